"""The weighted interactions that CulT's sweeps run over."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float32s, Int32s, Int64s, kernel, lean_kernel


class Events(NamedTuple):
    """Interactions in time order. Paths may chain several of the same time.

    A target of `people` or more is a hub: it joins those who are at one venue at that time, in
    place of their pairs. Hub numbers start anew at each time.
    """

    source: Int32s
    target: Int32s
    time: Int64s
    directed: Bools
    weight: Float32s
    people: int
    hubs: int


class TieScratch(NamedTuple):
    """Room to settle one group of equal times. Arc 2e is event e as given, 2e + 1 its reverse."""

    first_arc: Int64s
    next_arc: Int64s
    queue: Int32s
    queued: Bools
    read_in: Int32s
    """The last group in which a path was extended from each node."""


def tie_scratch(events: Events) -> TieScratch:
    nodes = events.people + events.hubs
    return TieScratch(
        np.full(nodes, -1, np.int64),
        np.empty(2 * _largest_tie(events.time), np.int64),
        np.empty(nodes + 1, np.int32),
        np.zeros(nodes, np.bool_),
        np.full(nodes, -1, np.int32),
    )


@kernel
def _largest_tie(time: Int64s) -> int:
    largest = run = 0
    for event in range(len(time)):
        run = run + 1 if event and time[event] == time[event - 1] else 1
        largest = max(largest, run)
    return largest


@lean_kernel
def link_arcs(
    near: Int32s, far: Int32s, directed: Bools, low: int, high: int, scratch: TieScratch
) -> None:
    """List the arcs of events low..high under their `near` node, and reverse ones under `far`."""
    first_arc, next_arc = scratch.first_arc, scratch.next_arc
    for event in range(low, high):
        first_arc[near[event]] = first_arc[far[event]] = -1
    for event in range(low, high):
        arc = 2 * (event - low)
        next_arc[arc] = first_arc[near[event]]
        first_arc[near[event]] = arc
        if not directed[event]:
            next_arc[arc + 1] = first_arc[far[event]]
            first_arc[far[event]] = arc + 1


@kernel
def report_time_weights(
    source: Int32s, target: Int32s, time: Int64s, report_time: Int64s, unit: float
) -> Float32s:
    """The paper's w(u, v, t) = (|t - tR(u)| + |t - tR(v)|) / 2. A hub adds nothing of its own."""
    weight = np.empty(len(time), np.float32)
    for event in range(len(time)):
        gap = abs(time[event] - report_time[source[event]])
        if target[event] < len(report_time):
            gap += abs(time[event] - report_time[target[event]])
        weight[event] = gap / (2 * unit)
    return weight
