"""The most probable tree or forest that spans the active people (section 6 of the paper)."""

from typing import Literal

import numpy as np

from contagraph.analyses.static_graph import StaticGraph, lengths
from contagraph.analyses.static_roots import (
    Tree,
    people_only,
    ranked,
    root_groups,
    tree_of,
    turns,
)
from contagraph.compute import Compute
from contagraph.kernels.jit import Bools
from contagraph.kernels.static.arborescence import spanning_arborescence
from contagraph.kernels.static.arcs import flood
from contagraph.kernels.static.steiner_paths import Search, grow_paths
from contagraph.memory import require_memory

TreeKind = Literal["dsteiner", "steiner", "arborescence"]

_ARBORESCENCE_BYTES_PER_ARC = 40


def influence_tree(graph: StaticGraph, active: Bools, kind: TreeKind, compute: Compute) -> Tree:
    if kind == "arborescence":
        return _arborescence(graph, active)
    return _best_rooted(graph, active, kind == "steiner", compute)


def _best_rooted(graph: StaticGraph, active: Bools, regrow: bool, compute: Compute) -> Tree:
    """Grow a tree from each candidate root, and keep the most probable.

    The paper's candidates have no incoming arc, and in a contact graph nobody is like that. Here
    they are the active people, those with the most direct influence on other active people first.
    Each group that needs a root tries its candidates at the same time, on its side of the graph.
    """
    group = root_groups(graph, active)
    near = graph.matrix @ active.astype(np.float64)
    candidates = turns(graph, ranked(group, active, -near))
    apart = graph.symmetric or group.max() == 0
    side = flood(graph.outgoing, group)
    search = Search(lengths((graph if apart else graph.within(side)).outgoing), active, regrow)
    best, least, whole = candidates[0].copy(), np.full(len(candidates[0]), np.inf), None
    searches = compute.stream(grow_paths, search, candidates, "trees", local=True)
    for roots, paths in zip(candidates, searches, strict=True):
        cost = np.bincount(side[paths.in_tree], paths.length[paths.in_tree], len(best))
        better = roots[cost[group[roots]] < least[group[roots]] * (1 - 1e-9)]
        best[group[better]], least[group[better]] = better, cost[group[better]]
        if len(better):
            whole = paths if apart and len(better) == len(best) else None
    if whole is None:
        whole = grow_paths(search if apart else search._replace(arcs=lengths(graph.outgoing)), best)
    return tree_of(graph, whole)


def _arborescence(graph: StaticGraph, active: Bools) -> Tree:
    """The forest that spans everyone, whoever is active, less its trees with nobody active."""
    start, other, weight = graph.incoming
    require_memory(
        len(other) * _ARBORESCENCE_BYTES_PER_ARC,
        f"An arborescence over {len(other):,} links",
        "Use --tree dsteiner.",
    )
    parent = spanning_arborescence(lengths(graph.incoming))
    probability = np.ones(graph.size)
    probability[(parent >= 0)] = weight[other == np.repeat(parent, np.diff(start))]
    top = np.where(parent < 0, np.arange(graph.size), parent)
    while (top != (higher := top[top])).any():
        top = higher
    return people_only(graph, np.isin(top, top[active]), parent, probability)
