"""Contacts, standing ties and visits as one table of links that are open for a while.

Nodes are the people, then the venues. A visit links a person to a venue, so a crowd costs one
link a visitor and no pairs. Times are whole ticks, and a link is open from `first` to `last`,
both included.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Int32s, Int64s, inline, kernel

FOREVER = 1 << 61
"""Later than any date, and still safe to add to one."""


class Links(NamedTuple):
    """Links in the order of `first`. The target of a visit is its venue."""

    source: Int32s
    target: Int32s
    first: Int64s
    last: Int64s
    directed: Bools
    row: Int32s
    """The caller's own number for each link, which sorting and filtering carry along."""
    people: int
    nodes: int

    def take(self, chosen: Int64s | Bools) -> "Links":
        return self._replace(
            source=self.source[chosen],
            target=self.target[chosen],
            first=self.first[chosen],
            last=self.last[chosen],
            directed=self.directed[chosen],
            row=self.row[chosen],
        )

    def mirrored(self) -> "Links":
        """Time and direction reversed: a journey to someone becomes a journey from them."""
        turned = self.take(np.argsort(self.last, kind="stable")[::-1])
        one_way = turned.directed
        turned.source[one_way], turned.target[one_way] = (
            turned.target[one_way],
            turned.source[one_way],
        )
        np.negative(turned.first, out=turned.first)
        np.negative(turned.last, out=turned.last)
        return turned._replace(first=turned.last, last=turned.first)

    def visits(self) -> Bools:
        return self.target >= self.people

    def lasting(self) -> bool:
        return self.last is not self.first and bool(np.any(self.last > self.first))


class Arcs(NamedTuple):
    """The links that leave each node, in the order of `first`."""

    offset: Int64s
    other: Int32s
    first: Int64s
    last: Int64s
    link: Int32s
    longest: Int64s
    """For each node, its longest link: how far back one that is still open can have begun."""
    people: int


@kernel
def arcs_of(links: Links) -> Arcs:
    offset = np.zeros(links.nodes + 1, np.int64)
    for link in range(len(links.source)):
        offset[links.source[link] + 1] += 1
        if not links.directed[link]:
            offset[links.target[link] + 1] += 1
    for node in range(links.nodes):
        offset[node + 1] += offset[node]
    count = offset[links.nodes]
    other, link_of = np.empty(count, np.int32), np.empty(count, np.int32)
    free = offset.copy()
    for link in range(len(links.source)):
        source, target = links.source[link], links.target[link]
        other[free[source]], link_of[free[source]] = target, link
        free[source] += 1
        if not links.directed[link]:
            other[free[target]], link_of[free[target]] = source, link
            free[target] += 1
    first, last = np.empty(count, np.int64), np.empty(count, np.int64)
    longest = np.zeros(links.nodes, np.int64)
    for node in range(links.nodes):
        for arc in range(offset[node], offset[node + 1]):
            first[arc], last[arc] = links.first[link_of[arc]], links.last[link_of[arc]]
            longest[node] = max(longest[node], last[arc] - first[arc])
    return Arcs(offset, other, first, last, link_of, longest, links.people)


@inline
def first_from(values: Int32s | Int64s, low: int, high: int, wanted: int) -> int:
    """The first place from `low` to `high` whose value is at least `wanted`."""
    while low < high:
        middle = (low + high) // 2
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def arcs_during(arcs: Arcs, node: int, opens: int, closes: int) -> tuple[int, int]:
    """The span of a node's arcs that holds all those open at some tick of a period."""
    end = arcs.offset[node + 1]
    low = first_from(arcs.first, arcs.offset[node], end, opens - arcs.longest[node])
    return low, first_from(arcs.first, low, end, closes + 1)
