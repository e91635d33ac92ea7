"""The samplers and their weights against enumeration."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from static_inputs import as_static
from static_references import (
    WORKED_GRAPH,
    WORKED_TREES,
    link_chances,
    random_graph,
    reachable,
    tree_distributions,
)

from contagraph.analyses.sample_trees.methods import Plan, solve
from contagraph.analyses.sample_trees.sampling import finished_trees, prepare_walks
from contagraph.analyses.sample_trees.weights import Sample, importance_weights
from contagraph.analyses.static_roots import Roots, choose_roots, personalised_pagerank
from contagraph.compute import Compute
from contagraph.errors import TooLargeError
from contagraph.kernels.static.tree_walks import Batch

COMPUTE = Compute(1)
DRAWS = 20_000
NOBODY = np.zeros(0, np.int32)


def draw(graph, roots, terminals, trim, seed):
    """Each tree's links as a number, and all the trees' entries."""
    walks = prepare_walks(graph, graph.marking(terminals), Roots.fixed(np.array(roots)), trim)
    trees = finished_trees(walks, Batch(seed, 0, DRAWS, 10**6))
    order = np.argsort(trees.begin)
    tree = np.repeat(order, (trees.end - trees.begin)[order])
    bits = np.where(
        trees.infector < 0, 0, 1 << (trees.infector * 7 + trees.person).astype(int).clip(0)
    )
    codes = np.bincount(tree, bits).astype(int)
    return codes, Sample(tree, trees.person, trees.infector)


def code_of(links):
    return sum(1 << (infector * 7 + person) for infector, person in links)


def assert_fits(codes, expected):
    """Pearson's test, with the trees too rare for it pooled."""
    seen = Counter(codes.tolist())
    assert seen.keys() <= {code_of(links) for links in expected}
    counts = np.array([(seen[code_of(links)], p * len(codes)) for links, p in expected.items()])
    rare = counts[:, 1] < 10
    cells = np.vstack([counts[~rare], counts[rare].sum(axis=0)]) if rare.any() else counts
    if len(cells) > 1:
        assert (
            stats.chisquare(cells[:, 0], cells[:, 1] * len(codes) / cells[:, 1].sum()).pvalue > 1e-4
        )


def check_both_weightings(graph, pairs, roots, terminals, trim, seed, walk, target):
    codes, sample = draw(graph, roots, terminals, trim, seed)
    assert_fits(codes, walk)
    inside = graph.without(graph.marking(list(set(range(graph.people)) - reachable(pairs, roots))))
    part = np.array([person not in reachable(pairs, roots) for person in range(graph.people)], int)
    weight = np.zeros(DRAWS)
    weight[sample.tree] = importance_weights(inside, part, sample, COMPUTE)[0]
    # Thinning by weight is rejection sampling: what is left are independent draws from the target.
    kept = np.random.default_rng(seed).random(DRAWS) < weight / weight.max()
    assert kept.sum() > 300
    assert_fits(codes[kept], target)
    return codes, weight


def path_links(path):
    return frozenset(itertools.pairwise(path))


def test_the_reference_gives_the_worked_table():
    walk, target = tree_distributions(WORKED_GRAPH, [0], [3])
    for path, chances in WORKED_TREES.items():
        assert (walk[path_links(path)], target[path_links(path)]) == pytest.approx(
            chances, abs=6e-5
        )


@pytest.mark.parametrize("trim", [False, True])
def test_both_samplers_and_weightings_give_the_worked_table(trim):
    walk, target = (
        {path_links(path): chances[column] for path, chances in WORKED_TREES.items()}
        for column in (0, 1)
    )
    check_both_weightings(as_static(WORKED_GRAPH, 5), WORKED_GRAPH, [0], [3], trim, 1, walk, target)


@pytest.mark.parametrize("trim", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_both_samplers_and_weightings_match_enumeration(seed, trim):
    rng = np.random.default_rng(seed)
    roots = [0, 1] if seed % 4 == 3 or seed % 8 == 6 else [0]
    pairs = {}
    while len(reachable(pairs, roots)) < 5:
        pairs = random_graph(rng, 6, 0.5, two_way=seed % 2 == 0)
    terminals = rng.choice(sorted(reachable(pairs, roots)), 2, replace=False).tolist()
    walk, target = tree_distributions(pairs, roots, terminals)
    codes, weight = check_both_weightings(
        as_static(pairs, 6), pairs, roots, terminals, trim, seed, walk, target
    )
    exact = {code_of(links): target[links] / walk[links] for links in walk}
    ratio = weight / np.array([exact[code] for code in codes])
    assert ratio == pytest.approx(ratio[0], rel=1e-5)


@pytest.mark.parametrize("trim", [False, True])
def test_a_crowd_draws_the_same_trees_as_its_pairs(trim):
    members = {1: 0.5, 2: 0.9, 3: 0.3, 4: 0.6}
    ties = {(0, 1): 0.4, (1, 0): 0.4, (0, 2): 0.2, (2, 0): 0.2, (4, 5): 0.7, (5, 4): 0.7}
    crowd = {arc: weight for one, weight in members.items() for arc in [(one, 6), (6, one)]}
    pairs = ties | {(u, v): members[u] * members[v] for u, v in itertools.permutations(members, 2)}
    graph = as_static(ties | crowd, 7, people=6)
    check_both_weightings(
        graph, pairs, [0], [3, 5], trim, 2, *tree_distributions(pairs, [0], [3, 5])
    )
    assert personalised_pagerank(graph, graph.marking([3])) == pytest.approx(
        personalised_pagerank(as_static(pairs, 6), graph.marking([3])[:6]), abs=1e-7
    )


@pytest.mark.parametrize("weighting", ["walk", "resample"])
def test_standard_errors_match_the_spread_between_seeds(weighting):
    graph = as_static(WORKED_GRAPH, 5)
    plan = Plan(weighting=weighting, samples=200, roots=np.array([0], np.int32))
    runs = [solve(graph, graph.marking([3]), plan, COMPUTE, seed) for seed in range(150)]
    spread = np.std([run.person for run in runs], axis=0)
    assert np.mean([run.person_error for run in runs], axis=0) == pytest.approx(spread, rel=0.2)


@pytest.mark.parametrize("weighting", ["walk", "resample"])
@pytest.mark.parametrize("two_way", [False, True])
def test_random_roots_and_separate_parts(weighting, two_way):
    part = {
        (u, v): WORKED_GRAPH[min(u, v), max(u, v)] if two_way else p
        for (u, v), p in WORKED_GRAPH.items()
    }
    graph = as_static(part | {(u + 5, v + 5): p for (u, v), p in part.items()}, 11)
    plan = Plan(weighting=weighting, samples=10_000, root_by="random")
    shares = solve(graph, graph.marking([0, 3, 5, 8, 10]), plan, COMPUTE, 3)
    if weighting == "walk":
        trees = {
            t: p / 2 for r in (0, 3) for t, p in tree_distributions(part, [r], [0, 3])[0].items()
        }
    else:
        trees = {
            t: np.prod([part[a] for a in t])
            for r in (0, 3)
            for t in tree_distributions(part, [r], [0, 3])[0]
        }
        trees = {links: weight / sum(trees.values()) for links, weight in trees.items()}
    expected = link_chances(trees)
    found = zip(
        shares.link_infector, shares.link_person, shares.link, shares.link_error, strict=True
    )
    assert len(shares.link) == 2 * len(expected)
    for infector, person, share, error in found:
        assert abs(share - expected[infector % 5, person % 5]) < 4 * error
    assert shares.root[10] == 1
    assert shares.root.sum() == pytest.approx(3)


def test_a_tree_does_not_depend_on_its_batch():
    graph = as_static(WORKED_GRAPH, 5)
    walks = prepare_walks(graph, graph.marking([3]), Roots.fixed(np.array([0])), False)

    def people(batch):
        trees = finished_trees(walks, batch)
        return [trees.person[a:b].tolist() for a, b in zip(trees.begin, trees.end, strict=True)]

    assert people(Batch(5, 0, 40, 1000))[13:] == people(Batch(5, 13, 27, 1000))


@pytest.mark.parametrize("backward", [None, 0.9])
def test_a_long_chain_with_a_faint_link_takes_one_step_a_person(backward):
    chain = {(at, at + 1): 1e-12 if at == 700 else 0.5 for at in range(1999)}
    graph = as_static(chain | {(v, u): backward or p for (u, v), p in chain.items()}, 2000)
    walks = prepare_walks(graph, graph.marking([1999]), Roots.fixed(np.array([0])), False)
    trees = finished_trees(walks, Batch(0, 0, 16, steps_per_tree=2000))
    assert (trees.infector == trees.person - 1).all()
    assert len(trees.person) == 16 * 2000


def test_walks_that_would_not_end_are_refused():
    graph = as_static({(0, 1): 1e-15, (0, 2): 1e-15, (1, 2): 0.9, (2, 1): 0.9}, 3)
    walks = prepare_walks(graph, graph.marking([2]), Roots.fixed(np.array([0])), False)
    with pytest.raises(TooLargeError, match="very faint"):
        finished_trees(walks, Batch(0, 0, 16, steps_per_tree=1000))


def weighted(pairs, size):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from((u, v, {"p": p, "length": -np.log(p)}) for (u, v), p in pairs.items())
    return graph


@pytest.mark.parametrize("seed", range(6))
def test_pagerank_matches_networkx(seed):
    pairs = random_graph(np.random.default_rng(seed), 12, 0.2, two_way=seed % 2)
    graph = as_static(pairs, 12)
    expected = nx.pagerank(
        weighted(pairs, 12), personalization={1: 1, 4: 1}, weight="p", tol=1e-12, max_iter=500
    )
    found = personalised_pagerank(graph, graph.marking([1, 4]))
    assert found == pytest.approx([expected[person] for person in range(12)], abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_root_rules_pick_the_best_person(seed):
    ring = {(at, (at + 1) % 12): 0.3 for at in range(12)}
    pairs = ring | random_graph(np.random.default_rng(seed), 12, 0.15, two_way=False)
    graph, cases = as_static(pairs, 12), [2, 5, 7, 11]
    distance = dict(nx.all_pairs_dijkstra_path_length(weighted(pairs, 12), weight="length"))
    total = [sum(distance[person][case] for case in cases) for person in range(12)]
    rank = nx.pagerank(weighted(pairs, 12), personalization=dict.fromkeys(cases, 1), weight="p")

    def root(rule):
        return choose_roots(graph, graph.marking(cases), NOBODY, rule, COMPUTE, 0).choices.item()

    assert total[root("min-dist")] == pytest.approx(min(total))
    assert root("pagerank") == max(rank, key=rank.get)


@pytest.mark.parametrize("rule", ["min-dist", "pagerank", "random"])
def test_roots_reach_every_case_and_none_is_spare(rule):
    for seed in range(40):
        pairs = random_graph(np.random.default_rng(seed), 10, 0.12, two_way=seed % 4 == 0)
        graph, cases = as_static(pairs, 10), {0, 2, 3, 6, 9}
        roots = choose_roots(graph, graph.marking(list(cases)), NOBODY, rule, COMPUTE, seed)
        roots = set(roots.draw(seed).tolist())
        assert cases <= reachable(pairs, roots)
        assert not any(cases <= reachable(pairs, roots - {root}) for root in roots)
