"""The length of the shortest time-respecting path from everyone to each report.

The paper's Algorithm 3 sweeps forward once for each candidate seed. Sweeping backward with one lane
for each report gives the same lengths for |R||E| in place of |C||E|, and the lanes vectorise.
A path to a report uses only events at or before the report's time.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.cult.events import Events, TieScratch, link_arcs, tie_scratch
from contagraph.kernels.cult.lanes import LANES, relax
from contagraph.kernels.jit import Bools, Float32s, Int32s, Int64s, lean_kernel
from contagraph.kernels.prefetch import prefetch

_CACHE_LINE = 64
_AHEAD = 8


class Sweep(NamedTuple):
    events: Events
    reported: Int32s
    report_time: Int64s
    """Rising."""
    candidates: Int32s
    lengths: Float32s
    """Filled in: a row for each candidate, a column for each report; infinite with no path."""


def fill_lengths(sweep: Sweep, columns: Int64s) -> None:
    """Fill up to LANES columns, given in rising order."""
    events = sweep.events
    size = (events.people + events.hubs) * LANES
    room = np.full(size + _CACHE_LINE, np.inf, np.float32)
    skip = -room.ctypes.data % _CACHE_LINE // room.itemsize
    rows = room[skip : skip + size].reshape(-1, LANES)
    reported, report_time = sweep.reported[columns], sweep.report_time[columns]
    high = int(np.searchsorted(events.time, report_time[-1], side="right"))
    reached = np.zeros(len(rows), np.bool_)
    _sweep(events, high, reported, report_time, rows, reached, tie_scratch(events))
    _copy_out(rows, sweep.candidates, columns, sweep.lengths)


@lean_kernel
def _sweep(
    events: Events,
    high: int,
    reported: Int32s,
    report_time: Int64s,
    rows: Float32s,
    reached: Bools,
    scratch: TieScratch,
) -> None:
    source, target, time, directed, weight, people, _ = events
    _, _, queue, queued, read_in = scratch
    lane = len(reported) - 1
    group = 0
    while high > 0:
        now = time[high - 1]
        while lane >= 0 and report_time[lane] >= now:
            rows[reported[lane], lane] = 0
            reached[reported[lane]] = True
            lane -= 1
        low, waiting, used_hub = high, 0, False
        group += 1
        while low > 0 and time[low - 1] == now:
            low -= 1
            if low >= _AHEAD:
                for line in range(0, LANES, _CACHE_LINE // 4):
                    prefetch(rows, source[low - _AHEAD] * LANES + line)
                    prefetch(rows, target[low - _AHEAD] * LANES + line)
            tail, head = source[low], target[low]
            used_hub |= head >= people
            for _ in range(1 if directed[low] else 2):
                read_in[head] = group
                if reached[head] and relax(rows, tail, head, weight[low]):
                    reached[tail] = True
                    # Whoever read this row earlier in the group read it too soon.
                    if read_in[tail] == group and not queued[tail] and high - low > 1:
                        queued[tail] = True
                        queue[waiting] = tail
                        waiting += 1
                tail, head = head, tail
        if waiting:
            _settle(events, low, high, rows, reached, scratch, waiting)
        if used_hub:
            for event in range(low, high):
                if target[event] >= people and reached[target[event]]:
                    reached[target[event]] = False
                    for cleared in range(LANES):
                        rows[target[event], cleared] = np.inf
        high = low
    for unmet in range(lane + 1):
        rows[reported[unmet], unmet] = 0


@lean_kernel
def _settle(
    events: Events,
    low: int,
    high: int,
    rows: Float32s,
    reached: Bools,
    scratch: TieScratch,
    back: int,
) -> None:
    """Carry changes through one group of equal times until none is left."""
    source, target, weight = events.source, events.target, events.weight
    first_arc, next_arc, queue, queued, _ = scratch
    link_arcs(target, source, events.directed, low, high, scratch)
    front = 0
    while front != back:
        head = queue[front]
        front = front + 1 if front + 1 < len(queue) else 0
        queued[head] = False
        arc = first_arc[head]
        while arc >= 0:
            event = low + (arc >> 1)
            tail = target[event] if arc & 1 else source[event]
            if relax(rows, tail, head, weight[event]):
                reached[tail] = True
                if not queued[tail]:
                    queued[tail] = True
                    queue[back] = tail
                    back = back + 1 if back + 1 < len(queue) else 0
            arc = next_arc[arc]


@lean_kernel
def _copy_out(rows: Float32s, candidates: Int32s, columns: Int64s, lengths: Float32s) -> None:
    for row in range(len(candidates)):
        for lane in range(len(columns)):
            lengths[row, columns[lane]] = rows[candidates[row], lane]
