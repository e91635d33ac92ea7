"""Shortest paths from a set of roots, and the two Steiner-tree heuristics built on them."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float64s, Int32s, kernel
from contagraph.kernels.static.arcs import StaticArcs, wide


class Search(NamedTuple):
    """A graph whose weights are lengths, and the nodes that must be reached."""

    arcs: StaticArcs
    terminal: Bools
    regrow: bool


class Paths(NamedTuple):
    distance: Float64s
    parent: Int32s  # -1 for a root, and where nothing reaches
    length: Float64s  # of the arc from the parent
    in_tree: Bools  # on the way from a root to a terminal


class _Heap(NamedTuple):
    key: Float64s
    node: Int32s
    place: Int32s


@kernel
def _lower(heap: _Heap, count: int, node: int, key: float) -> int:
    """Insert a node or lower its key; return the new size of the heap."""
    place = wide(heap.place[node])
    if place < 0:
        place = count
        count += 1
    while place > 0 and heap.key[(place - 1) >> 2] > key:
        above = (place - 1) >> 2
        heap.key[place], heap.node[place] = heap.key[above], heap.node[above]
        heap.place[heap.node[place]] = place
        place = above
    heap.key[place], heap.node[place], heap.place[node] = key, node, place
    return count


@kernel
def _pop(heap: _Heap, count: int) -> int:
    """Remove the nearest node, leaving `count` in the heap."""
    nearest = heap.node[0]
    key, node = heap.key[count], heap.node[count]
    place = 0
    while 4 * place + 1 < count:
        least = 4 * place + 1
        for child in range(least + 1, min(least + 4, count)):
            if heap.key[child] < heap.key[least]:
                least = child
        if heap.key[least] >= key:
            break
        heap.key[place], heap.node[place] = heap.key[least], heap.node[least]
        heap.place[heap.node[place]] = place
        place = least
    heap.key[place], heap.node[place], heap.place[node] = key, node, place
    heap.place[nearest] = -1
    return wide(nearest)


@kernel
def grow_paths(search: Search, roots: Int32s) -> Paths:
    """Dijkstra's algorithm from all roots at once, until every terminal is reached.

    The union of the paths to the terminals is the dSteiner tree of Lappas and others. With
    `regrow`, each path becomes a set of roots as soon as it is found, so the next terminal is the
    one nearest to the whole tree: Takahashi and Matsuyama's heuristic, which on a two-way graph is
    within twice the minimum Steiner tree.
    """
    start, other, weight = search.arcs
    size = len(start) - 1
    distance, length = np.full(size, np.inf), np.full(size, 0.0)
    parent = np.full(size, -1, np.int32)
    in_tree = np.full(size, False)
    heap = _Heap(np.full(size, 0.0), np.full(size, -1, np.int32), np.full(size, -1, np.int32))
    count = wide(0)
    for root in roots:
        distance[root] = 0.0
        in_tree[root] = True
        count = _lower(heap, count, wide(root), 0.0)
    waiting = 0
    for node in range(size):
        waiting += search.terminal[node] and not in_tree[node]

    while count > 0 and waiting > 0:
        count -= 1
        node = _pop(heap, count)
        if search.terminal[node]:
            member = node
            while not in_tree[member]:
                in_tree[member] = True
                waiting -= search.terminal[member]
                if search.regrow:
                    distance[member] = 0.0
                    count = _lower(heap, count, member, 0.0)
                member = wide(parent[member])
        here = distance[node]
        for arc in range(start[node], start[node + 1]):
            reached, further = other[arc], here + weight[arc]
            if further < distance[reached]:
                distance[reached], parent[reached], length[reached] = further, node, weight[arc]
                count = _lower(heap, count, wide(reached), further)
    return Paths(distance, parent, length, in_tree)
