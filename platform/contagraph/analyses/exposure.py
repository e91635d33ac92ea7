"""Who can infect whom in each step of a window, and with what force."""

from datetime import timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contagraph.analyses.options import DAY
from contagraph.analyses.transmission import (
    DEFAULT_MODEL,
    TransmissionModel,
    contact_force,
    tie_force,
)
from contagraph.errors import TooLargeError, UsageError
from contagraph.kernels.arcs import (
    Arcs,
    Links,
    Timeline,
    count_arcs,
    counting_order,
    fill_arcs,
    merge_arcs,
)
from contagraph.kernels.groups import Crowding, Groups, Stays, form_groups
from contagraph.kernels.jit import Bools, Float32s, Int32s, Int64s
from contagraph.memory import require_memory
from contagraph.store.window import Contacts, Visits, Window
from contagraph.times import DAY_US, SECOND_US, to_micros
from contagraph_loaders.durations import format_duration

MOST_STEPS = 1_000_000
COARSER = "Use a longer --step, or shorten the window with --from and --to."

_MOST_ENTRIES = 2**31 - 1
_BYTES_PER_STAY = 120


class Exposure:
    """Steps run from the window's start. Each part is built when it is first used.

    Contacts are `outgoing` and `incoming`, standing ties are kept apart as they hold in every
    step, and visits are `groups`. With `by_venue`, arcs are not summed, and each has its venue.
    """

    def __init__(
        self,
        window: Window,
        model: TransmissionModel = DEFAULT_MODEL,
        step: timedelta = DAY,
        *,
        by_venue: bool = False,
    ) -> None:
        self.window, self.model, self.by_venue = window, model, by_venue
        self.start = int(window.start)
        length = int(window.end) - self.start
        # Ties count for the whole of the last step, but a step far past the window adds no time.
        self.step_us = min(to_micros(step), max(length, DAY_US))
        self.steps = -(-length // self.step_us)
        if self.steps > MOST_STEPS:
            raise TooLargeError(
                f"A step of {format_duration(step)} cuts {window.describe()} into "
                f"{self.steps:,} steps, and the limit is {MOST_STEPS:,}. {COARSER}"
            )
        memory, rest = divmod(model.memory or step, step)
        if rest:
            raise UsageError(
                f"--memory {format_duration(memory * step + rest)} is not a whole number of "
                f"steps of {format_duration(step)}."
            )
        self.timeline = Timeline(
            self.start, int(window.end), self.step_us, self.steps, min(memory, MOST_STEPS)
        )

    def step_of(self, times: ArrayLike) -> Int64s:
        return (np.asarray(times, np.int64) - self.start) // self.step_us

    @cached_property
    def outgoing(self) -> Arcs:
        return self.contact_arcs(contact_force(self.window, self.model))

    @cached_property
    def incoming(self) -> Arcs:
        if not self.window.contacts.directed.any():
            return self.outgoing
        return self.contact_arcs(contact_force(self.window, self.model), reverse=True)

    @cached_property
    def ties_outgoing(self) -> Arcs:
        return self.tie_arcs(tie_force(self.window, self.model))

    @cached_property
    def ties_incoming(self) -> Arcs:
        if not self.window.ties.directed.any():
            return self.ties_outgoing
        return self.tie_arcs(tie_force(self.window, self.model), reverse=True)

    @cached_property
    def groups(self) -> Groups:
        return self.visit_groups(self.window.visits)

    def contact_arcs(self, force: Float32s, *, reverse: bool = False) -> Arcs:
        """The arcs if the window's contacts had these forces."""
        contacts = self.window.contacts
        links = self._links(contacts, contacts.time, lengths(contacts.duration_s), force, reverse)
        return _arcs(links, self.timeline, self.window.size, self.by_venue)

    def tie_arcs(self, daily_force: Float32s, *, reverse: bool = False) -> Arcs:
        """The arcs, with their force in one step, if the ties had these forces in a day."""
        force = daily_force * np.float32(self.timeline.memory * self.step_us / DAY_US)
        zeros = np.zeros(len(force), np.int64)
        links = self._links(self.window.ties, zeros, zeros, force, reverse)
        return _arcs(links, _ONE_STEP, self.window.size, self.by_venue)

    def visit_groups(self, visits: Visits) -> Groups:
        """The groups of these visits, which are in time order."""
        model = self.model
        crowding = Crowding(
            float(model.crowding_force),
            float(model.crowding_decay),
            float(to_micros(model.visit_unit)),
        )
        return form_groups(self._stays(visits), crowding, self.window.size)

    def _links(
        self, met: Contacts, time: Int64s, length: Int64s, force: Float32s, reverse: bool
    ) -> Links:
        source, target = (met.target, met.source) if reverse else (met.source, met.target)
        return Links(source, target, met.directed, time, length, force, met.venue)

    def _stays(self, visits: Visits) -> Stays:
        length = lengths(visits.duration_s)
        departure = np.minimum(visits.time + length, self.timeline.end)
        first = np.maximum(self.step_of(visits.time), 0)
        spanned = np.maximum(self.step_of(departure - (length > 0)) + 1 - first, 0)
        memory = min(self.timeline.memory, self.steps)
        _require_room(int(spanned.sum()) * memory, _BYTES_PER_STAY, "visits")
        visit, own_step = _unroll(spanned)
        own_step += first[visit]
        # Force that lingers is the same group once more in each later step.
        stay, lag = _unroll(np.minimum(memory, self.steps - own_step))
        visit, own_step = visit[stay], own_step[stay]
        step = own_step + lag
        order = counting_order(visits.venue[visit], len(self.window.venues))[0]
        for key in (own_step, step) if memory > 1 else (step,):
            order = order[counting_order(key[order].astype(np.int32), self.steps)[0]]
        visit, own_step, step = visit[order], own_step[order], step[order]
        venue, opens = visits.venue[visit], self.start + own_step * self.step_us
        new_group = np.ones(len(visit), np.bool_)
        new_group[1:] = (np.diff(venue) | np.diff(step) | np.diff(own_step)) != 0
        return Stays(
            person=visits.person[visit],
            venue=venue,
            step=step.astype(np.int32),
            arrival=np.maximum(visits.time[visit], opens),
            departure=np.minimum(departure[visit], opens + self.step_us),
            opens=new_group,
        )


_ONE_STEP = Timeline(start=0, end=1, step_us=1, steps=1, memory=1)


def sum_by_pair(one: Int32s, other: Int32s, weight: Float32s, size: int) -> Arcs:
    """Each person's partners in these undirected pairs, with the summed weight as the force."""
    zeros = np.zeros(len(one), np.int64)
    directed: Bools = np.zeros(len(one), np.bool_)
    links = Links(one, other, directed, zeros, zeros, weight, np.empty(0, np.int32))
    return _arcs(links, _ONE_STEP, size, by_venue=False)


def lengths(duration_s: Float32s) -> Int64s:
    """Durations in microseconds; 0 where unknown."""
    micros = np.fmax(duration_s, 0, dtype=np.float64)
    micros *= SECOND_US
    return micros.astype(np.int64)


def _arcs(links: Links, timeline: Timeline, size: int, by_venue: bool) -> Arcs:
    start = count_arcs(links, timeline, size)
    total = int(start[-1])
    _require_room(total, 16 if by_venue else 12, "contacts")
    other, step = np.empty(total, np.int32), np.empty(total, np.int32)
    force, venue = np.empty(total, np.float32), np.empty(total * by_venue, np.int32)
    arcs = Arcs(start, other, step, force, venue)
    fill_arcs(links, timeline, arcs)
    kept = total if by_venue else merge_arcs(arcs)
    return Arcs(start, other[:kept], step[:kept], force[:kept], venue)


def _require_room(entries: int, bytes_each: int, rows: str) -> None:
    work = f"Cutting the {rows} into {entries:,} pieces, one for each step,"
    if entries > _MOST_ENTRIES:
        raise TooLargeError(f"{work} is past the limit of {_MOST_ENTRIES:,}. {COARSER}")
    require_memory(entries * bytes_each, work, COARSER)


def _unroll(counts: NDArray[np.int64]) -> tuple[Int64s, Int64s]:
    """Each position `counts` times over, and beside it 0, 1, ... up to its count."""
    position = np.repeat(np.arange(len(counts)), counts)
    return position, np.arange(len(position)) - (np.cumsum(counts) - counts)[position]
