"""The dynamic programme, the heuristics and the simulated cost against brute force."""

import itertools

import numpy as np
import pytest
from static_inputs import as_static
from static_references import cascade_cost, forest_cost, least_forest_cost, random_graph

from contagraph.analyses.effectors.choice import METHODS, Chooser, arrange
from contagraph.analyses.effectors.graph_cost import graph_costs
from contagraph.analyses.static_roots import Tree
from contagraph.compute import Compute
from contagraph.errors import TooLargeError


def chooser_for(parent, probability, activation, k):
    """The chooser, and a function that gives its choice as people."""
    activation = np.array(activation, float)
    tree = Tree(np.arange(len(parent)), np.array(parent), np.array(probability, float))
    forest, rows = arrange(tree, activation, activation >= 0.5)
    chooser = Chooser(forest, k, seed=0)
    return chooser, lambda method, budget: set(rows[chooser.choose(method, budget)[1:]].tolist())


def random_forest(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 12))
    reach, label = (2 if seed % 2 else size), rng.permutation(size)
    parent = np.full(size, -1)
    for node in range(1, size):
        if seed % 3 or rng.random() < 0.7:
            parent[label[node]] = label[rng.integers(max(0, node - reach), node)]
    probability = rng.choice([1.0, 1.0, 0.5, 1e-14, *rng.random(6)], size)
    activation = rng.random(size) if seed % 4 == 0 else rng.random(size) < 0.65
    activation[0] = 1
    return parent, probability, activation.astype(float)


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_the_programme_equals_brute_force_and_no_heuristic_beats_it(first):
    for seed in range(first, first + 50):
        forest = random_forest(seed)
        eligible = np.flatnonzero(forest[2] >= 0.5).tolist()
        chooser, choose = chooser_for(*forest, k=4)
        least = [least_forest_cost(*forest, eligible, k) for k in range(chooser.most + 1)]
        for k, method in itertools.product(range(chooser.most + 1), METHODS):
            chosen = choose(method, k)
            assert chosen <= set(eligible)
            assert len(chosen) == chooser.count(method, k) <= k
            assert chooser.cost(method, k) == pytest.approx(forest_cost(*forest, chosen), abs=1e-8)
            assert chooser.cost(method, k) >= least[k] - 1e-9
            if method == "exact":
                assert chooser.cost(method, k) == pytest.approx(least[k], abs=1e-9)
                assert not chosen or least[len(chosen) - 1] > least[k] + 1e-10


def test_the_heuristics_take_whom_the_paper_says():
    for seed in range(60):
        parent, probability, activation = forest = random_forest(seed)
        chooser, choose = chooser_for(*forest, k=2)
        eligible = np.flatnonzero(activation >= 0.5).tolist()
        for method, badness in {
            "sort": {one: forest_cost(*forest, {one}) for one in eligible},
            "out-degree": {one: -probability[parent == one].sum() for one in eligible},
        }.items():
            taken = sorted(badness[one] for one in choose(method, chooser.most))
            assert taken == pytest.approx(sorted(badness.values())[:2])


def test_only_the_nearest_effector_counts():
    chooser, choose = chooser_for([-1, 0, 1], [0, 0.5, 0.5], [1, 1, 1], k=2)
    assert choose("sort", 2) == {0, 1}
    assert chooser.cost("sort", 2) == pytest.approx(0.5)  # the paper's equation 1 gives 0.375


def test_fewer_effectors_can_be_better():
    _, choose = chooser_for([-1, -1, 1, 1], [0, 0, 1, 1], [1, 1, 0, 0], k=2)
    assert choose("exact", 2) == {0}


@pytest.mark.parametrize(("probability", "each_gains"), [(0.5, 2), (1.0, None)])
def test_a_chain_of_100_000(probability, each_gains):
    size = 100_000
    chooser, choose = chooser_for(
        np.arange(size) - 1, np.full(size, probability), np.ones(size), 10
    )
    if each_gains:
        assert chooser.cost("exact", 10) == pytest.approx(size - 10 * each_gains, abs=1e-6)
        assert len(choose("exact", 10)) == 10
    else:
        assert (chooser.cost("exact", 10), choose("exact", 10)) == (0, {0})


def test_a_star_of_100_000():
    size = 100_000
    probability = np.linspace(0.1, 0.9, size)
    chooser, choose = chooser_for(
        np.minimum(np.arange(size) - 1, 0), probability, np.ones(size), 10
    )
    assert choose("exact", 10) == set(range(10))
    assert chooser.cost("exact", 10) == pytest.approx((1 - probability[10:]).sum())


def test_tables_that_are_too_large_are_refused():
    with pytest.raises(TooLargeError, match="-k up to 4,999"):
        chooser_for(np.arange(20_000) - 1, np.ones(20_000), np.ones(20_000), k=10_000)


def check_simulation(graph, pairs, activation, sets):
    seeds = [np.array(chosen, np.int32) for chosen in sets]
    cost, error = graph_costs(graph, np.array(activation, float), seeds, 20_000, Compute(1), 1)
    exact = np.array([cascade_cost(pairs, activation, chosen) for chosen in sets])
    assert (np.abs(cost - exact) <= 4 * error + 1e-9).all()
    assert error.max() < 0.02


@pytest.mark.parametrize("seed", range(4))
def test_the_cost_on_the_graph_matches_enumeration(seed):
    pairs = dict(list(random_graph(np.random.default_rng(seed), 5, 0.55, False).items())[:9])
    sets = [[], [3], [0, 1], [0, 2], [0, 2, 3]]
    check_simulation(as_static(pairs, 5), pairs, [1, 1, 1, 1, 0], sets)


def test_a_crowd_spreads_as_its_pairs_do():
    crowd = {arc: 0.6 for member in (1, 2, 3) for arc in [(member, 5), (5, member)]}
    ties = {(0, 1): 0.7, (0, 2): 0.4, (3, 4): 0.9}
    pairs = ties | dict.fromkeys(itertools.permutations((1, 2, 3), 2), 0.36)
    check_simulation(as_static(ties | crowd, 6, 5), pairs, [1, 1, 0, 0, 0], [[0], [0, 1]])
