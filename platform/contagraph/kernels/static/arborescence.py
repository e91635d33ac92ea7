"""The least-weight spanning arborescence, by Chu, Liu and Edmonds in Tarjan's O(m log n) form.

Every node follows its cheapest incoming arc. A cycle is contracted into a new node, whose arcs are
those of its members less what each member already pays; skew heaps with a lazy offset make that a
merge. The contractions form a tree, which is then unwound from the top.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float64s, Int32s, Int64s, kernel
from contagraph.kernels.static.arcs import StaticArcs, wide


class _Heaps(NamedTuple):
    key: Float64s
    offset: Float64s  # still to be added to this entry and all below it
    left: Int32s
    right: Int32s


@kernel
def _settle(heaps: _Heaps, entry: int) -> None:
    offset = heaps.offset[entry]
    heaps.key[entry] += offset
    heaps.offset[entry] = 0.0
    if heaps.left[entry] >= 0:
        heaps.offset[heaps.left[entry]] += offset
    if heaps.right[entry] >= 0:
        heaps.offset[heaps.right[entry]] += offset


@kernel
def _merge(heaps: _Heaps, one: int, other: int) -> int:
    top, last = -1, -1
    while one >= 0 and other >= 0:
        _settle(heaps, one)
        _settle(heaps, other)
        if heaps.key[other] < heaps.key[one]:
            one, other = other, one
        if last < 0:
            top = one
        else:
            heaps.left[last] = one
        last, one = one, heaps.right[one]
        heaps.right[last] = heaps.left[last]
    rest = max(one, other)
    if last < 0:
        return rest
    heaps.left[last] = rest
    return top


@kernel
def _outermost(inside: Int64s, node: int) -> int:
    while inside[node] != node:
        inside[node] = inside[inside[node]]
        node = inside[node]
    return node


@kernel
def spanning_arborescence(incoming: StaticArcs) -> Int32s:
    """Each node's parent, or -1, in the lightest of the spanning forests with the fewest roots.

    Weights are lengths and must not be negative. A component that no arc enters gets one root: the
    member that has paid most for its arcs, since the root is spared them.
    """
    size, count = len(incoming.start) - 1, len(incoming.other)
    key, offset = incoming.weight.copy(), np.full(count, 0.0)
    left, right = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
    heaps = _Heaps(key, offset, left, right)
    heap = np.full(2 * size, -1)
    for node in range(size):
        for arc in range(incoming.start[node], incoming.start[node + 1]):
            heap[node] = _merge(heaps, heap[node], wide(arc))

    inside, best_root = np.arange(2 * size), np.arange(2 * size)
    cycle, entering, seen = np.full(2 * size, -1), np.full(2 * size, -1), np.full(2 * size, -1)
    spared = np.full(2 * size, 0.0)
    nodes = size
    for origin in range(size):
        node = origin
        while seen[node] < 0:
            seen[node] = origin
            source = node
            while source == node and heap[node] >= 0:
                arc = heap[node]
                _settle(heaps, arc)
                heap[node] = _merge(heaps, wide(left[arc]), wide(right[arc]))
                source = _outermost(inside, wide(incoming.other[arc]))
            if source == node:
                break
            entering[node] = arc
            spared[node] += key[arc]
            if heap[node] >= 0:
                offset[heap[node]] -= key[arc]
            node = source
            if seen[node] == origin:
                spared[nodes] = -1.0
                while node != nodes:
                    inside[node] = cycle[node] = nodes
                    heap[nodes] = _merge(heaps, heap[nodes], heap[node])
                    if spared[node] > spared[nodes]:
                        spared[nodes], best_root[nodes] = spared[node], best_root[node]
                    node = _outermost(inside, wide(incoming.other[entering[node]]))
                nodes += 1

    target = np.zeros(count, np.int32)
    for node in range(size):
        target[incoming.start[node] : incoming.start[node + 1]] = node
    parent = np.full(size, -1, np.int32)
    entered = np.full(nodes, False)
    for outer in range(nodes - 1, -1, -1):
        if entered[outer]:
            continue
        node = best_root[outer]
        if entering[outer] >= 0:
            node = target[entering[outer]]
            parent[node] = incoming.other[entering[outer]]
        while node != outer:
            entered[node] = True
            node = cycle[node]
    return parent
