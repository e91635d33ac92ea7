"""Drops the steps of a walk that could only ever be erased again.

A walk that passes a cut vertex away from its goal must come back through it, and that loop is
erased. Forbidding the step leaves the distribution of trees exactly as it was. Traced contacts are
mostly chains and stars, where this turns a time quadratic in the length into a linear one, and a
faint link between two groups stops being a trap.
"""

import numpy as np

from contagraph.kernels.jit import Int32s, kernel
from contagraph.kernels.static.arcs import StaticArcs


@kernel
def _gates(arcs: StaticArcs, goals: Int32s) -> Int32s:
    """The nearest cut vertex between each node and all goals, by Hopcroft and Tarjan's search."""
    size = len(arcs.start) - 1
    found, lowest = np.full(size, -1, np.int32), np.full(size, size, np.int32)
    parent, order = np.full(size, -1, np.int32), np.zeros(size, np.int32)
    cursor = arcs.start.copy()
    for goal in goals:
        lowest[goal] = -1  # as if joined to one node above them all
    count = 0
    for node in goals:
        if found[node] >= 0:
            continue
        while node >= 0:
            if found[node] < 0:
                found[node], lowest[node] = count, min(lowest[node], count)
                order[count] = node
                count += 1
            arc, low = cursor[node], lowest[node]
            while arc < arcs.start[node + 1] and found[arcs.other[arc]] >= 0:
                low = min(low, found[arcs.other[arc]])
                arc += 1
            cursor[node], lowest[node] = arc + 1, low
            if arc < arcs.start[node + 1]:
                parent[arcs.other[arc]] = node
                node = arcs.other[arc]
            else:
                node = parent[node]
                if node >= 0:
                    lowest[node] = min(lowest[node], low)
    gate = np.full(size, -1, np.int32)
    for node in order[:count]:
        if parent[node] >= 0:
            cut = lowest[node] >= found[parent[node]]
            gate[node] = parent[node] if cut else gate[parent[node]]
    return gate


@kernel
def without_dead_ends(
    arcs: StaticArcs, two_way: StaticArcs, goals: Int32s, people: int
) -> StaticArcs:
    """The steps, less those into dead ends. `two_way` has every one of them in both directions.

    A crowd is no gate: walks pass through it without stopping, so they close no loop there.
    """
    gate = _gates(two_way, goals)
    start = np.zeros(len(arcs.start), np.int64)
    other, weight = np.empty_like(arcs.other), np.empty_like(arcs.weight)
    kept = 0
    for node in range(len(gate)):
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            if node >= people or gate[arcs.other[arc]] != node:
                other[kept], weight[kept] = arcs.other[arc], arcs.weight[arc]
                kept += 1
        start[node + 1] = kept
    return StaticArcs(start, other[:kept], weight[:kept])
