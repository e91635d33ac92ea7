"""Where the trees of a static graph start, and the most probable tree from there."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from contagraph.analyses.static_graph import StaticGraph, lengths
from contagraph.compute import Compute
from contagraph.kernels.jit import Bools, Float64s, Int32s, Int64s
from contagraph.kernels.static.arcs import entered_parts, flood
from contagraph.kernels.static.steiner_paths import Paths, Search, grow_paths

RootRule = Literal["min-dist", "pagerank", "random"]

DAMPING = 0.85
_PAGERANK_TOLERANCE = 1e-8

# Each case or candidate costs a shortest-path search. All are tried while that is cheap.
_SEARCH_WORK = 20_000_000
_FEWEST_SEARCHES = 4


class Roots(NamedTuple):
    """A tree takes one root from each of choices[start[g] : start[g + 1]]."""

    start: Int64s
    choices: Int32s

    @classmethod
    def fixed(cls, roots: Int32s) -> "Roots":
        return cls(np.arange(len(roots) + 1), roots.astype(np.int32))

    def draw(self, seed: int) -> Int32s:
        return self.choices[np.random.default_rng(seed).integers(self.start[:-1], self.start[1:])]


class Tree(NamedTuple):
    """A forest over people, in the order of their numbers."""

    person: Int32s
    infector: Int32s  # -1 for a root
    probability: Float64s  # of the link; NaN for a root


def reached_from(graph: StaticGraph, sources: Bools) -> Bools:
    return flood(graph.outgoing, sources.astype(np.int32) - np.int32(1)) >= 0


def root_groups(graph: StaticGraph, cases: Bools) -> Int32s:
    """Number the sets that each need a root if all these cases are to be reached; others get -1.

    They are the strongly connected components that hold a case and that no other case reaches.
    Any member reaches all that the others do, so no choice among them leaves a walk without an end.
    """
    part = connected_components(graph.matrix, connection="strong")[1].astype(np.int32)
    needed = np.zeros(graph.size, np.bool_)
    needed[part[cases]] = True
    if not graph.symmetric:
        needed &= ~entered_parts(graph.outgoing, part, reached_from(graph, cases))
    group: Int32s = np.where(needed, np.cumsum(needed) - 1, -1).astype(np.int32)[part]
    return group


def personalised_pagerank(graph: StaticGraph, cases: Bools) -> Float64s:
    """Where a walker is found who follows the arcs and keeps starting again from a case."""
    restart = cases[: graph.people] / cases.sum()
    strength = np.where(graph.strength > 0, graph.strength, np.inf)
    rank: Float64s = restart
    change = 1.0
    while change > _PAGERANK_TOLERANCE:
        moved = DAMPING * graph.received(rank / strength)
        moved += (1 - moved.sum()) * restart
        rank, change = moved, np.abs(moved - rank).sum()
    return rank


def choose_roots(
    graph: StaticGraph, cases: Bools, given: Int32s, rule: RootRule, compute: Compute, seed: int
) -> Roots:
    """The given roots, then one by the rule wherever cases are still out of reach."""
    left = cases & ~reached_from(graph, graph.marking(given)) if len(given) else cases
    if not left.any():
        return Roots.fixed(given)
    group = root_groups(graph, left)
    if rule == "random":
        pool = ranked(group, left, np.zeros(graph.size))
        start = np.concatenate([np.arange(len(given)), len(given) + pool.start])
        return Roots(start, np.concatenate([given, pool.choices]))
    if rule == "pagerank":
        badness = -np.pad(personalised_pagerank(graph, left), (0, graph.size - graph.people))
    else:
        # Of people equally central, as all on the path between two cases are, prefer a case.
        badness = _distance_to_cases(graph, group, left, compute, seed).round(6) - 1e-7 * left
    best = ranked(group, graph.marking(slice(None)), badness)
    return Roots.fixed(np.concatenate([given, best.choices[best.start[:-1]]]))


def ranked(group: Int32s, allowed: Bools, badness: Float64s) -> Roots:
    """Each group's allowed nodes, best first."""
    nodes = np.flatnonzero(allowed & (group >= 0)).astype(np.int32)
    nodes = nodes[np.lexsort((badness[nodes], group[nodes]))]
    return Roots(np.searchsorted(group[nodes], np.arange(group.max() + 2)), nodes)


def turns(graph: StaticGraph, pool: Roots) -> list[Int32s]:
    """The first of every group, then the second, and so on while the searches are affordable."""
    sizes = np.diff(pool.start)
    count = min(sizes.max(), max(_FEWEST_SEARCHES, _SEARCH_WORK // graph.work))
    return [pool.choices[pool.start[:-1][sizes > turn] + turn] for turn in range(count)]


def _distance_to_cases(
    graph: StaticGraph, group: Int32s, cases: Bools, compute: Compute, seed: int
) -> Float64s:
    inside = graph if graph.symmetric else graph.within(group)
    pool = ranked(group, cases, np.random.default_rng(seed).random(graph.size))
    search = Search(lengths(inside.incoming), group >= 0, False)
    total = np.zeros(graph.size)
    for paths in compute.stream(grow_paths, search, turns(graph, pool), "roots", local=True):
        total += np.nan_to_num(paths.distance, posinf=0.0)
    return total


def steiner_tree(graph: StaticGraph, cases: Bools, roots: Int32s) -> Tree:
    """A minimum Steiner tree under -log p, approximately: see `grow_paths`."""
    return tree_of(graph, grow_paths(Search(lengths(graph.outgoing), cases, True), roots))


def tree_of(graph: StaticGraph, paths: Paths) -> Tree:
    return people_only(graph, paths.in_tree, paths.parent, np.exp(-paths.length))


def people_only(graph: StaticGraph, member: Bools, parent: Int32s, probability: Float64s) -> Tree:
    """A forest over nodes, with each link through a crowd joined into one."""
    person = np.flatnonzero(member[: graph.people]).astype(np.int32)
    infector, chance = parent[person], probability[person]
    through = infector >= graph.people
    chance[through] *= probability[infector[through]]
    infector[through] = parent[infector[through]]
    return Tree(person, infector, np.where(infector >= 0, chance, np.nan))
