"""Strict journeys against TGLib and Reticula, on the measures that those get right."""

import random

import numpy as np
import pytest
from journeys_reference import as_links

from contagraph.kernels.temporal.journey_labels import (
    FASTEST,
    FOREMOST,
    LATEST,
    SHORTEST,
    Rules,
    unroll,
)
from contagraph.kernels.temporal.journey_search import Search
from contagraph.kernels.temporal.journey_sweep import sweep
from contagraph.kernels.temporal.links import arcs_of
from contagraph.kernels.temporal.reach_sweep import Clock, Seeds, spread_bits

PEOPLE, TICKS = 60, 25


def network(seed, directed):
    draw = random.Random(seed)
    contacts = {(*draw.sample(range(PEOPLE), 2), draw.randint(1, TICKS)) for _ in range(300)}
    return sorted(((u, v, t, t, directed) for u, v, t in contacts), key=lambda row: row[2:] + row)


def times_of(found, rules):
    return {
        int(person): unroll(found.labels, found.best[person : person + 1], rules).time.tolist()
        for person in np.flatnonzero(found.best)
    }


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_tglib(tmp_path, seed, directed):
    tglib = pytest.importorskip("pytglib")
    rows = network(seed, directed)
    links, file = as_links(rows, PEOPLE), tmp_path / "edges.txt"
    file.write_text("".join(f"{u} {v} {t}\n" for u, v, t, *_ in rows))
    graph = tglib.load_ordered_edge_list(str(file), directed)
    node_of = dict(graph.getNodeMap())
    # TGLib's contacts take one tick to cross.
    for kind, function, value in [
        (FOREMOST, tglib.earliest_arrival_times, lambda times: times[-1] + 1),
        (FASTEST, tglib.minimum_durations, lambda times: times[-1] + 1 - times[0]),
        (SHORTEST, tglib.minimum_hops, len),
    ]:
        rules = Rules(kind, 1)
        search = Search(arcs_of(links), rules)
        for origin in list(node_of)[:10]:
            theirs = list(function(graph, node_of[origin], (0, TICKS + 1)))
            expected = {p: theirs[n] for p, n in node_of.items() if theirs[n] < 999 and p != origin}
            for found in (sweep(links, origin, rules), search.run(origin, 0, TICKS)):
                assert {p: value(t) for p, t in times_of(found, rules).items()} == expected


@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_reticula(seed):
    reticula = pytest.importorskip("reticula")
    rows = network(seed, directed=True)
    links, types = as_links(rows, PEOPLE), (reticula.int64, reticula.int64)
    edge = reticula.directed_temporal_edge[types]
    graph = reticula.directed_temporal_network[types]([edge(*row[:3]) for row in rows])
    simple = reticula.temporal_adjacency.simple[edge]()
    everyone = np.arange(PEOPLE, dtype=np.int32)
    seeds = Seeds(everyone, everyone, np.zeros(PEOPLE, np.int64))
    reach = spread_bits(links, Clock(0, TICKS, 1, 1), seeds, tally=True)

    def arrivals(origin, after):
        cluster = reticula.out_cluster(graph, simple, origin, after)
        spans = cluster.interval_sets().items()
        return {person: min(span)[0] for person, span in spans if person != origin}

    for origin in range(10):
        expected = arrivals(origin, 0)
        ours = times_of(sweep(links, origin, Rules(FOREMOST, 1)), Rules(FOREMOST, 1))
        assert {person: times[-1] for person, times in ours.items()} == expected
        assert reach.reached[origin] == len(expected)
        # Reticula's start is exclusive: a journey that leaves at t is seen from t - 1.
        latest = {person: t for t in range(1, TICKS + 1) for person in arrivals(origin, t - 1)}
        ours = times_of(sweep(links, origin, Rules(LATEST, 1)), Rules(LATEST, 1))
        assert {person: times[0] for person, times in ours.items()} == latest
