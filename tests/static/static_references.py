"""Slow, plain versions of the static methods. Graphs are {(infector, person): probability}."""

import itertools
import math
from collections import Counter

import numpy as np

# Root 0, terminal 3.
WORKED_GRAPH = {
    (0, 1): 0.5, (1, 0): 0.2, (0, 2): 0.1, (2, 0): 0.4, (1, 2): 0.6, (2, 1): 0.3, (1, 3): 0.2,
    (3, 1): 0.7, (2, 3): 0.5, (3, 2): 0.1, (2, 4): 0.8, (4, 2): 0.9, (4, 3): 0.3, (3, 4): 0.6,
}  # fmt: skip
# Path: its probability under the walks, and under the target.
WORKED_TREES = {
    (0, 1, 2, 3): (0.3515, 0.3731),
    (0, 1, 2, 4, 3): (0.1205, 0.1791),
    (0, 1, 3): (0.2779, 0.2488),
    (0, 2, 1, 3): (0.0141, 0.0149),
    (0, 2, 3): (0.1758, 0.1244),
    (0, 2, 4, 3): (0.0603, 0.0597),
}


def random_graph(rng, size, density, two_way):
    graph = {}
    for one, other in itertools.permutations(range(size), 2):
        if (one < other or not two_way) and rng.random() < density:
            graph[one, other] = round(rng.uniform(0.1, 0.9), 3)
            if two_way:
                graph[other, one] = graph[one, other]
    return graph


def reachable(graph, sources):
    found = set(sources)
    while more := {person for infector, person in graph if infector in found} - found:
        found |= more
    return found


def spanning_forests(graph, people, roots):
    """Every {person: infector} over `people` whose chains all end at a root."""
    others = [person for person in people if person not in roots]
    choices = [[u for u, v in graph if v == person and u in people] for person in others]
    for infectors in itertools.product(*choices):
        links = set(zip(infectors, others, strict=True))
        if reachable(links, roots) == set(people):
            yield dict(zip(others, infectors, strict=True))


def likelihood(graph, links):
    return math.prod(graph[link] for link in links)


def tree_distributions(graph, roots, terminals):
    """The chance of each set of links: for a trimmed random spanning forest, and for the target."""
    walk = Counter()
    for forest in spanning_forests(graph, reachable(graph, roots), roots):
        links = set()
        for person in terminals:
            while person in forest:
                links.add((forest[person], person))
                person = forest[person]
        walk[frozenset(links)] += likelihood(graph, [(u, v) for v, u in forest.items()])
    target = {links: likelihood(graph, links) for links in walk}
    return tuple(
        {links: weight / sum(weights.values()) for links, weight in weights.items()}
        for weights in (walk, target)
    )


def link_chances(distribution):
    chances = Counter()
    for links, chance in distribution.items():
        for link in links:
            chances[link] += chance
    return chances


def cascade_cost(graph, activation, effectors):
    """The paper's cost, summed over every outcome of every arc."""
    reached = np.zeros(len(activation))
    for outcome in itertools.product([False, True], repeat=len(graph)):
        arcs = dict(zip(graph, outcome, strict=True))
        chance = math.prod(graph[arc] if live else 1 - graph[arc] for arc, live in arcs.items())
        for person in reachable([arc for arc, live in arcs.items() if live], effectors):
            reached[person] += chance
    return np.abs(reached - activation).sum()


def forest_cost(parent, probability, activation, effectors):
    def chance(person):
        if person in effectors:
            return 1.0
        return 0.0 if parent[person] < 0 else probability[person] * chance(parent[person])

    return sum(abs(activation[person] - chance(person)) for person in range(len(parent)))


def least_forest_cost(parent, probability, activation, eligible, k):
    sets = (chosen for count in range(k + 1) for chosen in itertools.combinations(eligible, count))
    return min(forest_cost(parent, probability, activation, chosen) for chosen in sets)
