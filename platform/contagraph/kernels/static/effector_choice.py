"""The best effectors on a forest, exactly, by dynamic programming.

Lappas, Terzi, Gunopulos and Mannila, "Finding Effectors in Social Networks", section 5, with two
corrections. Paths to a person share links, so only the nearest effector above counts; and the
recursion needs that ancestor in its state. The ancestor matters only through the chance that it
activates the node, so the state here is (node, that chance, budget).

Storing every state would take depth x nodes x budget cells. Each node keeps two rows instead: its
costs as an effector, and its costs for the last chance that was asked of it. A descent stops at a
node whose row already answers, which happens wherever the chance has become negligible or links are
certain. Memory is nodes x budget whatever the shape, and nothing recurses.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float64s, Int64s, kernel
from contagraph.kernels.static.arcs import wide

# Taking a smaller chance as none moves the cost of a million people by under 1e-7.
NEGLIGIBLE = 1e-13


class Forest(NamedTuple):
    """Trees in breadth-first order under node 0, which is nobody and joins them by chance 0.

    The budget is split among the trees just as among any node's children (section 5.4).
    """

    parent: Int64s
    first_child: Int64s  # the children of v are first_child[v] .. first_child[v + 1]
    probability: Float64s  # of the link from the parent
    activation: Float64s
    eligible: Bools


class Tables(NamedTuple):
    """Least cost of each subtree with at most 0, 1, ... effectors, in rows of uneven length."""

    row: Int64s
    chosen: Float64s  # when the subtree's root is an effector
    best: Float64s  # when effectors above activate it with chance `asked`
    asked: Float64s
    queue: Int64s
    scratch: Float64s


@kernel
def empty_tables(forest: Forest, budget: int) -> Tables:
    """Rows only as long as a subtree has eligible people, which keeps a star linear."""
    size = len(forest.parent)
    eligible = np.zeros(size, np.int64)
    for node in range(size - 1, 0, -1):
        eligible[node] += forest.eligible[node]
        eligible[forest.parent[node]] += eligible[node]
    row = np.zeros(size + 1, np.int64)
    for node in range(size):
        row[node + 1] = row[node] + min(budget, eligible[node]) + 1
    return Tables(
        row,
        np.full(row[size], np.inf),
        np.full(row[size], np.inf),
        np.full(size, -1.0),
        np.zeros(size, np.int64),
        np.full(row[1], 0.0),
    )


@kernel
def _add_child(tables: Tables, child: int, filled: int, width: int) -> int:
    """Share each budget in `scratch` with one more child; return how many cells are now filled."""
    scratch, best, start = tables.scratch, tables.best, tables.row[child]
    offered = tables.row[child + 1] - start
    grown = min(width, filled + offered - 1)
    for budget in range(grown - 1, -1, -1):
        least = np.inf
        for share in range(max(0, budget - filled + 1), min(budget + 1, offered)):
            least = min(least, scratch[budget - share] + best[start + share])
        scratch[budget] = least
    return int(grown)


@kernel
def _add_children(forest: Forest, tables: Tables, node: int) -> int:
    width = tables.row[node + 1] - tables.row[node]
    tables.scratch[0] = 0.0
    filled = wide(1)
    for child in range(forest.first_child[node], forest.first_child[node + 1]):
        filled = _add_child(tables, child, filled, width)
    return filled


@kernel
def _refresh_below(forest: Forest, tables: Tables, top: int, chance: float) -> int:
    """Bring the rows of `top`'s children up to date for that chance; return the nodes visited."""
    _, first_child, probability, activation, _ = forest
    row, chosen, best, asked, queue, scratch = tables
    queue[0] = top
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        above = asked[node] if head else chance
        head += 1
        for child in range(first_child[node], first_child[node + 1]):
            wanted = above * probability[child]
            if wanted < NEGLIGIBLE:
                wanted = 0.0
            if wanted != asked[child]:
                asked[child] = wanted
                queue[tail] = child
                tail += 1
    for place in range(tail - 1, 0, -1):
        node = queue[place]
        child = first_child[node]
        own, start = abs(activation[node] - asked[node]), row[node]
        if first_child[node + 1] == child + 1:  # a chain, where nothing is shared
            cell, passed_over = np.uint64(start), 0.0
            for below in range(np.uint64(row[child]), np.uint64(row[child + 1])):
                passed_over = own + best[below]
                best[cell] = min(passed_over, chosen[cell])
                cell += np.uint64(1)
            if cell < np.uint64(row[node + 1]):
                best[cell] = min(passed_over, chosen[cell])
        else:
            filled = _add_children(forest, tables, node)
            for budget in range(row[node + 1] - start):
                passed_over = own + scratch[min(budget, filled - 1)]
                best[start + budget] = min(passed_over, chosen[start + budget])
    return tail


@kernel
def fill_tables(forest: Forest, tables: Tables, node: int, visits: int) -> int:
    """Work from `node` toward node 0 for about `visits` node visits; return where to go on.

    At 0 the tables are complete.
    """
    while node > 0 and visits > 0:
        if forest.eligible[node]:
            visits -= _refresh_below(forest, tables, node, 1.0)
            _add_children(forest, tables, node)
            start = tables.row[node]
            own = 1.0 - forest.activation[node]
            for budget in range(1, tables.row[node + 1] - start):
                tables.chosen[start + budget] = own + tables.scratch[budget - 1]
        node -= 1
    return node


@kernel
def least_costs(forest: Forest, tables: Tables) -> Float64s:
    """The least cost of the whole forest with at most 0, 1, ... effectors."""
    _refresh_below(forest, tables, wide(0), 0.0)
    _add_children(forest, tables, wide(0))
    return tables.scratch.copy()


@kernel
def _split_budget(forest: Forest, tables: Tables, node: int, budgets: Int64s) -> None:
    """Hand `node`'s budget to its children as the least cost did."""
    first, last = forest.first_child[node], forest.first_child[node + 1]
    width = budgets[node] + 1
    before = np.full((last - first, width), np.inf)
    tables.scratch[0] = 0.0
    filled = wide(1)
    for child in range(first, last):
        for budget in range(width):
            before[child - first, budget] = tables.scratch[min(budget, filled - 1)]
        filled = _add_child(tables, child, filled, width)
    left = budgets[node]
    for child in range(last - 1, first - 1, -1):
        start = tables.row[child]
        least = np.inf
        for share in range(min(left + 1, tables.row[child + 1] - start)):
            cost = before[child - first, left - share] + tables.best[start + share]
            if cost < least:
                least = cost
                budgets[child] = share
        left -= budgets[child]


@kernel
def best_set(forest: Forest, tables: Tables, budget: int) -> Bools:
    """Which nodes achieve the least cost with at most `budget` effectors."""
    size = len(forest.parent)
    effector = np.full(size, False)
    budgets = np.zeros(size, np.int64)
    budgets[0] = budget
    for node in range(size):
        if budgets[node] == 0:
            continue
        cell = tables.row[node] + budgets[node]
        chance = max(tables.asked[node], 0.0)
        if node > 0 and tables.chosen[cell] <= tables.best[cell]:
            effector[node] = True
            budgets[node] -= 1
            chance = 1.0
        _refresh_below(forest, tables, node, chance)
        _split_budget(forest, tables, node, budgets)
    return effector


@kernel
def explain(forest: Forest, effector: Bools) -> tuple[Float64s, Int64s]:
    """Each node's chance of being activated, and its nearest effector above (or itself, or -1)."""
    size = len(forest.parent)
    chance = np.full(size, 0.0)
    nearest = np.full(size, -1)
    for node in range(1, size):
        if effector[node]:
            chance[node], nearest[node] = 1.0, node
        else:
            chance[node] = chance[forest.parent[node]] * forest.probability[node]
            nearest[node] = nearest[forest.parent[node]]
    return chance, nearest


@kernel
def lone_gains(forest: Forest, tables: Tables) -> Float64s:
    """How much each eligible node lowers the cost as the only effector, from complete tables."""
    gain = forest.activation.copy()
    for node in range(len(gain) - 1, 0, -1):
        gain[forest.parent[node]] += gain[node]
        if forest.eligible[node]:
            gain[node] -= tables.chosen[tables.row[node] + 1]
    return gain
