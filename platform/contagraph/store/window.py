"""A stretch of time as numpy arrays: what every analysis works on.

People are numbered by the order of their ids, and rows are sorted on every field, so the arrays
are the same whatever the order of loading. Times are microseconds since 1970, in UTC.
"""

import difflib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from contagraph.errors import InputError, NoCasesError
from contagraph.times import format_moment, from_micros
from contagraph_loaders.values.cells import as_loaded

NO_TIME = np.iinfo(np.int64).min
"""In an array of times, becomes null."""

DATE_KINDS = ("onset", "test", "report")


class Contacts(NamedTuple):
    """An undirected contact is one row. NaN and venue -1 stand for unknown."""

    source: NDArray[np.int32]
    target: NDArray[np.int32]
    time: NDArray[np.int64]
    duration_s: NDArray[np.float32]
    distance_m: NDArray[np.float32]
    probability: NDArray[np.float32]
    venue: NDArray[np.int32]
    directed: NDArray[np.bool_]


class Visits(NamedTuple):
    person: NDArray[np.int32]
    venue: NDArray[np.int32]
    time: NDArray[np.int64]
    duration_s: NDArray[np.float32]


class Reports(NamedTuple):
    person: NDArray[np.int32]
    time: NDArray[np.int64]
    positive: NDArray[np.bool_]
    date_kind: NDArray[np.int8]
    """A position in DATE_KINDS."""


@dataclass(frozen=True)
class Window:
    """All that is known of one outbreak from `start` up to, but not at, `end`.

    Dated rows are in time order, and cut to the window where they run over either end of it.
    Self-contacts are left out. The arrays are shared between analyses: never write to them.
    """

    outbreak: str
    start: int
    end: int
    people: pa.Array
    """Sorted ids of everyone who was known by the end of the window."""
    venues: pa.Table
    """venue, name and category, sorted by id."""
    contacts: Contacts
    ties: Contacts
    """Standing ties. Their time is `start`, and their duration is per day."""
    visits: Visits
    reports: Reports
    earlier_reports: Reports

    @property
    def size(self) -> int:
        return len(self.people)

    @cached_property
    def active(self) -> NDArray[np.bool_]:
        """Who has a contact, a tie or a visit in the window."""
        active = np.zeros(self.size, np.bool_)
        for met in (self.contacts, self.ties):
            active[met.source] = True
            active[met.target] = True
        active[self.visits.person] = True
        return active

    @cached_property
    def first_positive(self) -> NDArray[np.int64]:
        """Each person's first positive report in the window, or NO_TIME."""
        positive = self.reports.positive
        cases, first = np.unique(self.reports.person[positive], return_index=True)
        times = np.full(self.size, NO_TIME)
        times[cases] = self.reports.time[positive][first]
        return times

    @property
    def cases(self) -> NDArray[np.int32]:
        """The people with a positive report in the window."""
        return np.flatnonzero(self.first_positive != NO_TIME).astype(np.int32)

    def describe(self) -> str:
        start, end = (format_moment(from_micros(time)) for time in (self.start, self.end))
        return f"the window from {start} to {end}"

    def require_contacts(self) -> None:
        if not len(self.contacts.time) + len(self.ties.time) + len(self.visits.time):
            raise InputError(
                f"There are no contacts or visits in {self.describe()}. "
                "Load some, or widen --from and --to."
            )

    def require_cases(self) -> None:
        if not self.reports.positive.any():
            raise NoCasesError(
                f'Outbreak "{self.outbreak}" has no positive reports in {self.describe()}. '
                "Load some with `contagraph load reports`, or widen --from and --to."
            )

    def ids(self, people: ArrayLike) -> pa.Array:
        """The ids of people given by number. A negative number becomes null."""
        return _take(self.people, people)

    def venue_ids(self, venues: ArrayLike) -> pa.Array:
        return _take(self.venues["venue"].combine_chunks(), venues)

    def index_of(self, person: str) -> int:
        """A person's number. An unknown id raises InputError, with near matches."""
        return int(self.indices_of([person])[0])

    def indices_of(self, people: list[str]) -> NDArray[np.int32]:
        return _find(self.people, people, "person")

    def venue_indices_of(self, venues: list[str]) -> NDArray[np.int32]:
        return _find(self.venues["venue"].combine_chunks(), venues, "venue")


def moments(micros: ArrayLike) -> pa.Array:
    """Times as a result column. NO_TIME becomes null."""
    times = np.asarray(micros, np.int64)
    return pa.array(times, pa.timestamp("us"), mask=times == NO_TIME)


def lengths_us(duration_s: NDArray[np.float32]) -> NDArray[np.int64]:
    """Durations in microseconds, 0 where unknown.

    Rounded to milliseconds, lest the noise of a float32 carry a record into the next one or step.
    """
    millis = np.rint(np.fmax(duration_s, 0).astype(np.float64) * 1000)
    return np.asarray(millis.astype(np.int64) * 1000)


def near_matches(wanted: str, known: pa.Array) -> str:
    """A sentence that offers the ids most like `wanted`, or nothing."""
    folded = pc.utf8_ltrim(pc.utf8_lower(known), "0")
    key = wanted.lower().lstrip("0")
    matches = known.filter(pc.equal(folded, key)).to_pylist()[:3]
    if not matches:
        # difflib is slow, so among many ids it sees only those that begin or end alike.
        half = max(1, len(key) // 2)
        alike = pc.or_(pc.starts_with(folded, key[:half]), pc.ends_with(folded, key[-half:]))
        pool = known if len(known) <= 20_000 else known.filter(alike)[:20_000]
        matches = difflib.get_close_matches(wanted, pool.to_pylist(), n=3, cutoff=0.5)
    return " Did you mean " + " or ".join(f'"{one}"' for one in matches) + "?" if matches else ""


def _take(known: pa.Array, numbers: ArrayLike) -> pa.Array:
    positions = np.asarray(numbers, np.int64)
    return known.take(pa.array(positions, mask=positions < 0))


def _find(known: pa.Array, wanted: list[str], noun: str) -> NDArray[np.int32]:
    names = [as_loaded(str(name)) for name in wanted]
    found = pc.index_in(pa.array(names, known.type), value_set=known)
    if found.null_count:
        missing = names[found.to_pylist().index(None)]
        raise InputError(f'There is no {noun} "{missing}".{near_matches(missing, known)}')
    return np.array(found, np.int32)
