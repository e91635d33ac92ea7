"""The methods of `sample-trees`, from a graph and its cases to shares of people and links."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from contagraph.analyses.sample_trees.sampling import (
    Shares,
    prepare_walks,
    resampled_shares,
    walk_shares,
)
from contagraph.analyses.static_graph import StaticGraph
from contagraph.analyses.static_roots import (
    RootRule,
    Roots,
    choose_roots,
    personalised_pagerank,
    steiner_tree,
)
from contagraph.compute import Compute
from contagraph.kernels.jit import Bools, Float64s, Int32s
from contagraph.store.window import Window

Method = Literal["lerw", "trim", "guided", "steiner", "pagerank"]
Weighting = Literal["walk", "resample"]

SAMPLES = 1000
# Closeness is 1 on average. Without a floor, walks could not cross between distant clusters.
_LEAST_CLOSENESS = 0.1


@dataclass(frozen=True)
class Plan:
    method: Method = "lerw"
    weighting: Weighting = "walk"
    samples: int = SAMPLES
    root_by: RootRule = "min-dist"
    roots: Int32s = field(default_factory=lambda: np.zeros(0, np.int32))


def ruled_out(window: Window) -> Int32s:
    """The people with a negative report in the window and no positive one."""
    return np.setdiff1d(window.reports.person, window.cases)


def solve(graph: StaticGraph, cases: Bools, plan: Plan, compute: Compute, seed: int) -> Shares:
    """Run a method on a graph from which the negatives are already gone."""
    if plan.method == "pagerank":
        nobody = np.zeros(0, np.int32)
        return _exact(personalised_pagerank(graph, cases), nobody, nobody, nobody)
    roots = choose_roots(graph, cases, plan.roots, plan.root_by, compute, seed)
    if plan.method == "steiner":
        tree = steiner_tree(graph, cases, roots.draw(seed))
        linked = tree.infector >= 0
        member = np.bincount(tree.person, minlength=graph.people).astype(np.float64)
        return _exact(member, tree.person[~linked], tree.person[linked], tree.infector[linked])
    if plan.method == "guided":
        return _guided(graph, cases, roots, plan.samples, compute, seed)
    walks = prepare_walks(graph, cases, roots, trim=plan.method == "trim")
    if plan.weighting == "resample":
        return resampled_shares(graph, walks, plan.samples, compute, seed)
    return walk_shares(walks, plan.samples, compute, seed)


def _exact(score: Float64s, roots: Int32s, person: Int32s, infector: Int32s) -> Shares:
    root = np.bincount(roots, minlength=len(score)).astype(np.float64)
    certain = np.ones(len(person))
    return Shares(score, score * np.nan, root, person, infector, certain, certain * np.nan)


def _guided(
    graph: StaticGraph, cases: Bools, roots: Roots, samples: int, compute: Compute, seed: int
) -> Shares:
    """Trees that keep near the cases, and then one generation more.

    Plain walks stray far from the outbreak, and no Steiner tree holds an unreported person who
    infected nobody. So each arc is weighted by the squared closeness of its ends to the cases
    (personalised PageRank over weighted degree), and anyone outside a tree may still be infected
    by those in it. The standard error takes people's shares as independent.
    """
    strength = np.maximum(graph.strength, graph.received(np.ones(graph.people)))
    rank = personalised_pagerank(graph, cases) * strength.sum()
    closeness = np.divide(rank, strength, out=np.zeros(graph.people), where=strength > 0)
    closeness += _LEAST_CLOSENESS
    factor = np.pad(closeness**2, (0, graph.size - graph.people), constant_values=1.0)
    start, other, weight = graph.outgoing
    drawn = graph.reweighted(weight * (np.repeat(factor, np.diff(start)) * factor[other]))
    shares = walk_shares(prepare_walks(drawn, cases, roots, trim=False), samples, compute, seed)
    del drawn
    escape = np.exp(-graph.received(shares.person))
    from_others = graph.reweighted(weight**2).received(shares.person_error**2)
    variance = shares.person_error**2 + (1 - shares.person) ** 2 * from_others
    return shares._replace(
        person=1 - (1 - shares.person) * escape, person_error=escape * np.sqrt(variance)
    )
