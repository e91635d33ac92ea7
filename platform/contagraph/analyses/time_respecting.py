"""What `journeys`, `trace` and `network` share: their options, and the window as links."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Annotated, Any, Literal, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pydantic import BaseModel, Field, model_validator

from contagraph.analyses.options import STRICT, Duration, PositiveDuration
from contagraph.errors import TooLargeError
from contagraph.kernels.jit import Bools, Float32s, Int32s, Int64s
from contagraph.kernels.temporal.journey_labels import Rules
from contagraph.kernels.temporal.journey_search import SearchTooLarge
from contagraph.kernels.temporal.links import FOREVER, Arcs, Links, arcs_of
from contagraph.memory import require_memory
from contagraph.store.window import Window, lengths_us
from contagraph.times import to_micros

MOST_ROWS = 30_000_000
SHORTER_WINDOW = "Shorten the window with --from and --to."

_LONGEST = 1 << 59
"""Longer than any window, and small enough that sums of such lengths do not overflow."""
_BYTES_PER_LINK, _BYTES_PER_ARC = 45, 28

Ties = Annotated[
    Literal["strict", "chain"],
    Field(description="strict: times must rise along a journey. chain: they may be equal."),
]
VisitStep = Annotated[
    PositiveDuration, Field(description="Visits with no duration meet within one such step.")
]


class Waits(BaseModel):
    """How one hop may follow another."""

    model_config = STRICT

    ties: Ties = "strict"
    min_wait: Duration = Field(
        timedelta(0), description="The least time between hops: the latent period."
    )
    max_wait: Duration | None = Field(
        None,
        description="The most time between hops: the end of the infectious period. "
        "Journeys are then walks, which may pass a person twice.",
    )

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        if self.max_wait is not None and self.max_wait < self.min_wait:
            raise ValueError("--max-wait is shorter than --min-wait, so no hop can follow another")
        if self.max_wait == timedelta(0) and self.ties == "strict":
            raise ValueError("--max-wait 0 allows only equal times, which need --ties chain")
        return self

    def rules(self, kind: int, max_hops: int | None) -> Rules:
        return Rules(
            kind,
            max(ticks(self.min_wait), int(self.ties == "strict")),
            FOREVER if self.max_wait is None else ticks(self.max_wait),
            min(max_hops or FOREVER, FOREVER),
        )


def ticks(length: timedelta) -> int:
    return min(to_micros(length), _LONGEST)


def window_links(
    window: Window, step: timedelta, around: Bools | None = None, counted: Bools | None = None
) -> Links:
    """The window's ties, contacts and visits; with `around`, those within a hop of these people.

    `counted` marks the visits to use. A tick is a microsecond.
    `row` counts through the ties, the contacts and the visits in turn.
    """
    window.require_contacts()
    ties, contacts, visits = window.ties, window.contacts, window.visits
    kept: list[Any] = [slice(None)] * 3
    if around is not None:
        visited = np.isin(visits.venue, visits.venue[around[visits.person]])
        counted = visited if counted is None else counted & visited
        kept[:2] = [
            np.flatnonzero(around[met.source] | around[met.target]) for met in (ties, contacts)
        ]
    if counted is not None:
        kept[2] = np.flatnonzero(counted)

    def joined(*parts: NDArray[Any]) -> NDArray[Any]:
        filled = [part[keep] for part, keep in zip(parts, kept, strict=True) if len(part)]
        return filled[0] if len(filled) == 1 else np.concatenate(filled)

    first = joined(ties.time, contacts.time, visits.time)
    require_memory(len(first) * _BYTES_PER_LINK, f"Ordering {len(first):,} links", SHORTER_WINDOW)
    order = np.argsort(first, kind="stable") if len(visits.time) else slice(None)
    first = first[order]
    last = joined(
        np.full(len(ties.time), window.end - 1),
        _last_ticks(contacts.time, contacts.duration_s),
        _last_ticks_of_visits(window, ticks(step)),
    )[order]
    np.minimum(last, window.end - 1, out=last)
    sizes = np.cumsum([len(ties.time), len(contacts.time), len(visits.time)])
    return Links(
        joined(ties.source, contacts.source, visits.person)[order],
        joined(ties.target, contacts.target, visits.venue + np.int32(window.size))[order],
        first,
        first if np.array_equal(first, last) else last,
        joined(ties.directed, contacts.directed, np.zeros(len(visits.time), np.bool_))[order],
        joined(*np.split(np.arange(sizes[-1], dtype=np.int32), sizes[:2]))[order],
        window.size,
        window.size + (len(window.venues) if len(visits.time) else 0),
    )


def _last_ticks(time: Int64s, duration_s: Float32s) -> Int64s:
    last = np.empty_like(time)
    for low in range(0, len(time), 1 << 16):
        part = slice(low, low + (1 << 16))
        last[part] = time[part] + np.maximum(lengths_us(duration_s[part]) - 1, 0)
    return last


def _last_ticks_of_visits(window: Window, step: int) -> Int64s:
    """A visit with no duration lasts until the venue's last arrival in its step.

    So it meets everyone else who comes in that step, yet visits that have only a date stay
    instants, to which the rule for ties applies.
    """
    visits = window.visits
    last = _last_ticks(visits.time, visits.duration_s)
    untimed = ~(visits.duration_s > 0)
    if untimed.any():
        order = np.argsort(visits.venue, kind="stable")
        time = visits.time[order]
        changes = (np.diff(visits.venue[order]) != 0) | (np.diff(time // step) != 0)
        ends = np.append(np.flatnonzero(changes), len(time) - 1)
        last_arrival = np.empty_like(time)
        last_arrival[order] = np.repeat(time[ends], np.diff(ends, prepend=-1))
        last[untimed] = last_arrival[untimed]
    return last


def indexed(links: Links) -> Arcs:
    count = len(links.source)
    require_memory(2 * count * _BYTES_PER_ARC, f"Indexing {count:,} links", SHORTER_WINDOW)
    return arcs_of(links)


@contextmanager
def refusing_large_searches() -> Iterator[None]:
    try:
        yield
    except SearchTooLarge:
        raise TooLargeError(
            "There are too many journeys to tell apart. Give --max-hops, lengthen or drop "
            "--max-wait, or shorten the window with --from and --to."
        ) from None


class Records:
    """The ties, contacts and visits behind some links, by the links' `row`."""

    def __init__(self, window: Window, rows: Int32s) -> None:
        self._window, self._rows = window, rows
        self._starts = np.cumsum([0, len(window.ties.time), len(window.contacts.time)])
        self._part = self._starts.searchsorted(rows, side="right") - 1

    def via(self) -> pa.Array:
        return pa.array(["tie", "contact", "visit"]).take(self._part)

    def venue(self) -> pa.Array:
        parts = (self._window.ties.venue, self._window.contacts.venue, self._window.visits.venue)
        venues = np.empty(len(self._rows), np.int32)
        for number, (part, start) in enumerate(zip(parts, self._starts, strict=True)):
            here = self._part == number
            venues[here] = part[self._rows[here] - start]
        return self._window.venue_ids(venues)
