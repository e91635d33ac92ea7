"""Both searches and the bit sweep against brute force, on small networks full of ties."""

from itertools import pairwise

import numpy as np
import pytest
from journeys_reference import (
    KINDS,
    all_walks,
    as_links,
    best_values,
    moments,
    random_rows,
    value_of,
)

from contagraph.kernels.temporal import co_presence, journey_search
from contagraph.kernels.temporal.journey_labels import FOREMOST, SHORTEST, Rules, unroll
from contagraph.kernels.temporal.journey_search import Search, SearchTooLarge
from contagraph.kernels.temporal.journey_sweep import can_sweep, sweep
from contagraph.kernels.temporal.links import FOREVER, arcs_of
from contagraph.kernels.temporal.reach_sweep import Clock, Seeds, spread_bits

PEOPLE, TICKS = 7, 12
SHAPES = [(False, 0), (True, 0), (False, 2), (True, 2)]


def checked_values(found, rules, origin, moves):
    """Each journey's measure, worked out from its hops once they are shown to be allowed."""
    values = {}
    for person in np.flatnonzero(found.best):
        hops = unroll(found.labels, found.best[person : person + 1], rules)
        chain, times = [origin, *hops.person.tolist()], hops.time.tolist()
        assert chain[-1] == person
        assert set(zip(chain, chain[1:], times, strict=False)) <= moves
        assert all(rules.min_wait <= b - a <= rules.max_wait for a, b in pairwise(times))
        assert len(times) <= rules.max_hops
        assert rules.max_wait < FOREVER or len(set(chain)) == len(chain)
        values[person] = value_of(KINDS[rules.kind], times[0], times[-1], len(times))
    return values


@pytest.mark.parametrize(("lasting", "venues"), SHAPES)
@pytest.mark.parametrize(
    ("min_wait", "max_wait", "max_hops"),
    [
        *[(wait, None, None) for wait in (0, 1, 2)],
        *[(wait, None, 2) for wait in (0, 1)],
        *[(0, 0, None), (0, 1, None), (1, 1, None), (1, 3, None), (2, 3, 3)],
    ],
)
def test_journeys_match_brute_force(lasting, venues, min_wait, max_wait, max_hops):
    limits = [FOREVER if limit is None else limit for limit in (max_wait, max_hops)]
    for seed in range(40):
        rows = random_rows(seed, lasting, venues)
        links, moves = as_links(rows, PEOPLE, venues), moments(rows, PEOPLE)
        all_rules = [Rules(kind, min_wait, *limits) for kind in range(4)]
        searches = [Search(arcs_of(links), rules) for rules in all_rules]
        for origin, start, stop in [(0, 0, TICKS - 1), (1, 2, 9), (2, 0, TICKS - 1)]:
            inside = {move for move in moves if start <= move[2] <= stop}
            walks = all_walks(inside, origin, min_wait, max_wait, max_hops)
            for kind, rules, search in zip(KINDS, all_rules, searches, strict=True):
                expected = best_values(walks, origin, kind)
                found = search.run(origin, start, stop)
                assert checked_values(found, rules, origin, inside) == expected, (seed, kind)
                if start == 0 and can_sweep(links, rules):
                    found = sweep(links, origin, rules)
                    assert checked_values(found, rules, origin, inside) == expected, (seed, kind)


@pytest.mark.parametrize(("lasting", "venues"), SHAPES)
@pytest.mark.parametrize("wait", [0, 1])
def test_bit_sweep_matches_brute_force(lasting, venues, wait):
    lanes = np.arange(PEOPLE, dtype=np.int32) * 73
    for seed in range(60):
        rows = random_rows(seed, lasting, venues)
        start, step = seed % 3, 1 + seed % 4
        times = start + np.arange(PEOPLE) * (seed % 2)
        seeds = Seeds(np.arange(PEOPLE, dtype=np.int32), lanes, times)
        clock = Clock(start, TICKS - 1, step, wait)
        reach = spread_bits(as_links(rows, PEOPLE, venues), clock, seeds, tally=True)
        held = np.ones(PEOPLE, int)
        for origin, lane in enumerate(lanes):
            moves = {move for move in moments(rows, PEOPLE) if move[2] >= times[origin]}
            arrivals = best_values(all_walks(moves, origin, wait), origin, "foremost")
            distances = [(arrival - start) // step + 1 for arrival in arrivals.values()]
            held[list(arrivals)] += 1
            assert reach.reached[lane] == len(distances), seed
            assert reach.distance[lane] == sum(distances)
            assert reach.farthest[lane] == max(distances, default=0)
            assert reach.closeness[lane] == pytest.approx(sum(1 / d for d in distances))
        assert reach.held.tolist() == held.tolist()


def test_company_and_presence_match_brute_force():
    for seed in range(60):
        rows = random_rows(seed, True, 2)
        links = as_links(rows, PEOPLE, 2)
        pairs = {frozenset(move[:2]) for move in moments(rows, PEOPLE)}
        crowds = co_presence.crowds_of(links)
        company = co_presence.company_of(links, crowds, np.ones(PEOPLE, bool))
        degree = sum(co_presence.count_company(company, (0, PEOPLE)))
        assert degree.tolist() == [sum(one in pair for pair in pairs) for one in range(PEOPLE)]
        about = [
            {p for row in rows if row[2] // 3 <= step <= row[3] // 3 for p in row[:2] if p < PEOPLE}
            for step in range(4)
        ]
        assert co_presence.people_by_step(links, 0, 3, 4).tolist() == list(map(len, about))


@pytest.mark.parametrize("max_wait", [FOREVER, 5000])
@pytest.mark.parametrize("kind", [FOREMOST, SHORTEST])
def test_a_crowd_is_not_taken_in_pairs(monkeypatch, kind, max_wait):
    crowd = 20_000
    rows = [(person, crowd, person, person + crowd // 2, False) for person in range(crowd)]
    monkeypatch.setattr(journey_search, "MOST_STEPS", 100 * crowd)
    search = Search(arcs_of(as_links(rows, crowd, 1)), Rules(kind, 1, max_wait))
    assert np.count_nonzero(search.run(0, 0, 2 * crowd).best) == crowd - 1


def test_a_search_that_outgrows_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(journey_search, "MOST_LABELS", 1000)
    links = as_links([(0, 1, 0, 0, False), (1, 2, 0, 10**6, False)], 3)
    with pytest.raises(SearchTooLarge):
        Search(arcs_of(links), Rules(SHORTEST, 1, 1)).run(0, 0, 10**6)
