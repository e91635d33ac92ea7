"""Turns a window's contacts, standing ties and visits into CulT's weighted events."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from contagraph.kernels.cult.events import Events, report_time_weights
from contagraph.kernels.cult.gatherings import Stays, gather
from contagraph.kernels.jit import Bools, Int32s, Int64s
from contagraph.memory import require_memory
from contagraph.store.window import NO_TIME, Contacts, Window, lengths_us
from contagraph.times import DAY_US

Weights = Literal["report-time", "uniform"]

_BYTES_PER_ADDED_EVENT = 100
_EXACT_MEMBERS = 2_000_000
_MEMBERS_PER_STAY = 4
_CROWDS = (1 << 30, 256, 64, 16, 4, 2)


class _Rows(NamedTuple):
    source: Int32s
    target: Int32s
    time: Int64s
    directed: Bools
    venue: Int32s


@dataclass(frozen=True)
class Network:
    events: Events
    venue: Int32s
    """Of each event, or -1."""
    crowd: int | None
    """Where crowds were thinned: people met only after one in this many was new."""


def build_network(window: Window, weights: Weights, step: int, horizon: int | None) -> Network:
    """Events up to the last report, as no path uses a later one."""
    last = int(window.first_positive.max())
    met = window.contacts
    stop = np.searchsorted(met.time, last, side="right")
    rows = _Rows(*(getattr(met, name)[:stop] for name in _Rows._fields))
    at_venues, hubs, crowd = _gatherings(window, step, last)
    lasting = np.flatnonzero(met.duration_s[:stop] > 0)
    added = [
        _repeats(
            met, lasting, met.time[lasting] + lengths_us(met.duration_s[lasting]), step, last, 1
        ),
        _repeats(window.ties, np.arange(len(window.ties.time)), last + 1, step, last, 0),
        at_venues,
    ]
    if any(len(part.time) for part in added):
        extra = _Rows(*map(np.concatenate, zip(*added, strict=True)))
        order = np.argsort(extra.time, kind="stable")
        places = np.searchsorted(rows.time, extra.time[order], side="right")
        pairs: Iterable[tuple[Any, Any]] = zip(rows, extra, strict=True)
        rows = _Rows._make(np.insert(old, places, new[order]) for old, new in pairs)
    if weights == "uniform":
        weight = np.where(rows.target < window.size, np.float32(1), np.float32(0.5))
    else:
        report_time = known_report_times(window)
        report_time[report_time == NO_TIME] = _horizon(window, last) if horizon is None else horizon
        weight = report_time_weights(*rows[:3], report_time, float(DAY_US))
    return Network(Events(*rows[:4], weight, window.size, hubs), rows.venue, crowd)


def known_report_times(window: Window) -> Int64s:
    """Each person's first positive report in the window, else their last before it."""
    times = np.full(window.size, NO_TIME)
    earlier = window.earlier_reports
    np.maximum.at(times, earlier.person[earlier.positive], earlier.time[earlier.positive])
    return np.where(window.first_positive == NO_TIME, times, window.first_positive)


def _horizon(window: Window, last_report: int) -> int:
    """The paper's T: the time of the last interaction."""
    lasts = [int(rows.time[-1]) for rows in (window.contacts, window.visits) if len(rows.time)]
    return max([*lasts, last_report] if len(window.ties.time) else lasts)


def _steps_of(
    begins: Int64s, ends: Int64s | int, step: int, last: int, skip: int
) -> tuple[Int64s, Int64s]:
    """For each step that a span touches, but its first `skip`: the span, and when it is there."""
    counts = np.maximum((np.minimum(ends, last + 1) - 1) // step - begins // step + 1 - skip, 0)
    total = int(counts.sum())
    if total > _EXACT_MEMBERS:
        require_memory(
            total * _BYTES_PER_ADDED_EVENT,
            f"Counting ties, visits and long contacts in every step ({total:,} times)",
            "Use a longer --step or a shorter window.",
        )
    spans = np.flatnonzero(counts)
    counts = counts[spans]
    span = np.repeat(spans, counts)
    nth = np.arange(total) - np.repeat(np.cumsum(counts) - counts, counts) + skip
    return span, np.maximum((begins[span] // step + nth) * step, begins[span])


def _repeats(
    met: Contacts, chosen: Int64s, ends: Int64s | int, step: int, last: int, skip: int
) -> _Rows:
    span, time = _steps_of(met.time[chosen], ends, step, last, skip)
    row = chosen[span]
    return _Rows(met.source[row], met.target[row], time, met.directed[row], met.venue[row])


def _gatherings(window: Window, step: int, last: int) -> tuple[_Rows, int, int | None]:
    """Visitors joined to hubs, the most hubs at one time, and how far crowds were thinned."""
    visits = window.visits
    came = visits.time[: np.searchsorted(visits.time, last, side="right")]
    until = came + lengths_us(visits.duration_s[: len(came)])
    until = np.where(until > came, until, (came // step + 1) * step)
    visit, arrives = _steps_of(came, until, step, last, 0)
    order = np.lexsort((arrives, visits.venue[visit]))
    visit, arrives = visit[order], arrives[order]
    leaves = np.minimum(until[visit], (arrives // step + 1) * step)
    venue = visits.venue[visit]
    stays = Stays(venue, arrives, leaves, leaves[np.lexsort((leaves, venue))])

    limit = max(_EXACT_MEMBERS, _MEMBERS_PER_STAY * len(visit))
    nothing = np.empty(0, np.int64)
    for crowd in _CROWDS:
        room = limit if crowd != _CROWDS[-1] else np.iinfo(np.int64).max
        if (count := gather(stays, crowd, room, nothing, nothing)) <= room:
            break
    member, opener = np.empty(count, np.int64), np.empty(count, np.int64)
    gather(stays, crowd, room, member, opener)

    openers, gathering = np.unique(opener, return_inverse=True)
    by_time = np.argsort(arrives[openers], kind="stable")
    times = arrives[openers][by_time]
    hub = np.empty(len(openers), np.int32)
    hub[by_time] = np.arange(len(times)) - np.searchsorted(times, times)
    rows = _Rows(
        visits.person[visit[member]],
        hub[gathering] + np.int32(window.size),
        arrives[opener],
        np.zeros(count, np.bool_),
        stays.venue[member],
    )
    return rows, int(hub.max(initial=-1)) + 1, None if crowd == _CROWDS[0] else crowd
