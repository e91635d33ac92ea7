"""A weighted directed graph in compressed rows, and the passes that cut one down."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from contagraph.kernels.jit import Bools, Float64s, Int32s, Int64s, kernel

# numba compiles a function anew for each width of integer, and for each literal, that it is given.
wide = cast(Callable[[Any], int], np.int64)


class StaticArcs(NamedTuple):
    """Node v is joined to other[start[v] : start[v + 1]]; the holder says in which direction."""

    start: Int64s
    other: Int32s
    weight: Float64s


@kernel
def within(arcs: StaticArcs, part: Int32s) -> StaticArcs:
    """The arcs whose ends lie in the same part. Part -1 is left out altogether."""
    start = np.zeros(len(arcs.start), np.int64)
    other, weight = np.empty_like(arcs.other), np.empty_like(arcs.weight)
    kept = 0
    for node in range(len(part)):
        if part[node] >= 0:
            for arc in range(arcs.start[node], arcs.start[node + 1]):
                if part[arcs.other[arc]] == part[node]:
                    other[kept], weight[kept] = arcs.other[arc], arcs.weight[arc]
                    kept += 1
        start[node + 1] = kept
    return StaticArcs(start, other[:kept], weight[:kept])


@kernel
def flood(arcs: StaticArcs, labels: Int32s) -> Int32s:
    """Spread labels along arcs to the nodes marked -1, nearest first."""
    label = labels.copy()
    queue = np.zeros(len(label), np.int32)
    head, tail = 0, 0
    for node in range(len(label)):
        if label[node] >= 0:
            queue[tail] = node
            tail += 1
    while head < tail < len(label):
        node = queue[head]
        head += 1
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            if label[arcs.other[arc]] < 0:
                label[arcs.other[arc]] = label[node]
                queue[tail] = arcs.other[arc]
                tail += 1
    return label


@kernel
def entered_parts(arcs: StaticArcs, part: Int32s, source: Bools) -> Bools:
    """For each part number, whether an arc from a `source` node of another part enters it."""
    entered = np.full(len(part), False)
    for node in range(len(part)):
        if source[node]:
            for arc in range(arcs.start[node], arcs.start[node + 1]):
                if part[arcs.other[arc]] != part[node]:
                    entered[part[arcs.other[arc]]] = True
    return entered
