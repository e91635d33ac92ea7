"""Shortest-path trees, Steiner trees and arborescences against brute force."""

import itertools
import math

import numpy as np
import pytest
from static_inputs import as_static
from static_references import likelihood, random_graph, reachable, spanning_forests

from contagraph.analyses.effectors.trees import influence_tree
from contagraph.analyses.static_roots import steiner_tree
from contagraph.compute import Compute

COMPUTE = Compute(1)


def links_of(tree, pairs):
    """The tree's links, after checking that it is a forest of real arcs."""
    linked = tree.infector >= 0
    links = list(zip(tree.infector[linked].tolist(), tree.person[linked].tolist(), strict=True))
    assert tree.probability[linked] == pytest.approx([pairs[link] for link in links])
    assert reachable(links, tree.person[~linked].tolist()) == set(tree.person.tolist())
    return links


def best_paths(pairs, root):
    best = {root: []}
    for _ in pairs:
        for u, v in pairs:
            if u in best and likelihood(pairs, [*best[u], (u, v)]) > (
                likelihood(pairs, best[v]) if v in best else 0
            ):
                best[v] = [*best[u], (u, v)]
    return best


@pytest.mark.parametrize("seed", range(12))
def test_dsteiner_is_the_best_union_of_shortest_paths(seed):
    pairs = {(at, (at + 1) % 9): 0.2 + at / 97 for at in range(9)}
    pairs |= random_graph(np.random.default_rng(seed), 9, 0.25, two_way=False)
    graph, active = as_static(pairs, 9), [0, 3, 4, 7]
    unions = [{a for v in active for a in best_paths(pairs, root)[v]} for root in active]
    tree = influence_tree(graph, graph.marking(active), "dsteiner", COMPUTE)
    assert set(links_of(tree, pairs)) == max(unions, key=lambda links: likelihood(pairs, links))


@pytest.mark.parametrize("kind", ["dsteiner", "steiner", "arborescence"])
def test_every_kind_spans_the_active_on_broken_and_one_way_graphs(kind):
    for seed in range(60):
        pairs = random_graph(np.random.default_rng(seed), 11, 0.13, two_way=seed % 3 == 0)
        pairs = {arc: 1.0 if p > 0.7 else p for arc, p in pairs.items()}
        graph, active = as_static(pairs, 11), {0, 1, 4, 5, 8}
        tree = influence_tree(graph, graph.marking(list(active)), kind, COMPUTE)
        links = links_of(tree, pairs)
        assert active <= set(tree.person.tolist())
        if kind != "arborescence":
            assert set(tree.person.tolist()) - {infector for infector, _ in links} <= active
            assert set(tree.person[tree.infector < 0].tolist()) <= active


@pytest.mark.parametrize("seed", range(40))
def test_the_arborescence_is_the_most_probable_with_fewest_roots(seed):
    pairs = random_graph(np.random.default_rng(seed), 6, 0.2 + seed % 3 * 0.15, seed % 5 == 0)
    for count in range(1, 7):
        forests = [
            [(infector, person) for person, infector in forest.items()]
            for roots in itertools.combinations(range(6), count)
            for forest in spanning_forests(pairs, range(6), roots)
        ]
        if forests:
            break
    graph = as_static(pairs, 6)
    links = links_of(influence_tree(graph, np.ones(6, bool), "arborescence", COMPUTE), pairs)
    assert len(links) == 6 - count
    assert likelihood(pairs, links) == pytest.approx(max(likelihood(pairs, f) for f in forests))


@pytest.mark.parametrize("seed", range(12))
def test_the_steiner_tree_is_within_its_bound(seed):
    rng, pairs = np.random.default_rng(seed), {}
    while len(reachable(pairs, [0])) < 7:
        pairs = random_graph(rng, 7, 0.4, two_way=True)
    terminals, graph = {0, 2, 5, 6}, as_static(pairs, 7)
    best = max(
        likelihood(pairs, [(infector, person) for person, infector in forest.items()])
        for count in range(4)
        for more in itertools.combinations([1, 3, 4], count)
        for forest in spanning_forests(pairs, terminals | set(more), [0])
    )
    tree = steiner_tree(graph, graph.marking(list(terminals)), np.array([0], np.int32))
    assert terminals <= set(tree.person.tolist())
    found = -math.log(likelihood(pairs, links_of(tree, pairs)))
    assert -math.log(best) - 1e-9 <= found <= -math.log(best) * 2 * (1 - 1 / len(terminals))


def test_steiner_shares_a_path_that_dsteiner_does_not():
    pairs = {(0, 1): 0.5, (0, 2): 0.45, (1, 2): 0.8}
    graph, active = as_static(pairs, 3), np.ones(3, bool)
    assert links_of(influence_tree(graph, active, "dsteiner", COMPUTE), pairs) == [(0, 1), (0, 2)]
    assert links_of(influence_tree(graph, active, "steiner", COMPUTE), pairs) == [(0, 1), (1, 2)]
