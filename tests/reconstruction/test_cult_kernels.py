import itertools

import numpy as np
import pytest
from cult_reference import algorithm_two, shortest_lengths

from contagraph.kernels.cult.events import Events
from contagraph.kernels.cult.forest import grow_forest
from contagraph.kernels.cult.gatherings import Stays, gather
from contagraph.kernels.cult.greedy import Cover, choose_seeds
from contagraph.kernels.cult.sweep import Sweep, fill_lengths


def tied_network(seed, people=7, contacts=16, times=3):
    """Events with few distinct times, zero weights and hubs, and the same network as pairs."""
    rng = np.random.default_rng(seed)
    rows, arcs = [], []
    for _ in range(contacts):
        a, b = rng.choice(people, 2, replace=False)
        time, weight, directed = rng.integers(times), float(rng.integers(5)), rng.random() < 0.6
        rows.append((a, b, time, directed, weight))
        arcs += [(a, b, time, weight)] + [(b, a, time, weight)] * (not directed)
    for time in range(times * (seed % 2)):
        shares = {one: float(rng.integers(4)) for one in rng.choice(people, 3, replace=False)}
        rows += [(one, people, time, False, share) for one, share in shares.items()]
        arcs += [(a, b, time, shares[a] + shares[b]) for a, b in itertools.permutations(shares, 2)]
    rows.sort(key=lambda row: row[2])
    types = (np.int32, np.int32, np.int64, np.bool_, np.float32)
    events = Events(*map(np.array, zip(*rows, strict=True), types), people, 1)
    reported = rng.choice(people, 4, replace=False).astype(np.int32)
    return events, arcs, reported, np.sort(rng.integers(-1, times + 1, 4))


def swept(events, reported, report_time):
    lengths = np.empty((events.people, len(reported)), np.float32)
    everyone = np.arange(events.people, dtype=np.int32)
    fill_lengths(Sweep(events, reported, report_time, everyone, lengths), np.arange(len(reported)))
    return lengths


def test_path_lengths_match_brute_force_on_networks_full_of_ties():
    for seed in range(150):
        events, arcs, reported, report_time = tied_network(seed)
        expected = [
            [shortest_lengths(arcs, start, *one) for one in zip(reported, report_time, strict=True)]
            for start in range(events.people)
        ]
        assert swept(events, reported, report_time).tolist() == expected, seed


@pytest.mark.parametrize("backward", [False, True])
def test_a_long_chain_of_one_time_is_followed_in_either_order(backward):
    size = 50_000
    source = np.arange(size - 1, dtype=np.int32)[:: -1 if backward else 1].copy()
    ones = np.ones(size - 1, np.float32)
    events = Events(source, source + 1, np.zeros(size - 1, np.int64), ones > 0, ones, size, 0)
    last, when = np.array([size - 1], np.int32), np.zeros(1, np.int64)
    assert swept(events, last, when)[0, 0] == size - 1
    assert grow_forest(events, np.zeros(1, np.int32), last, when).cost == size - 1


def test_the_path_to_a_single_report_is_the_shortest_from_any_seed():
    checked = 0
    for seed in range(150):
        events, arcs, reported, report_time = tied_network(seed)
        seeds = np.array([0, 1], np.int32)
        best = min(shortest_lengths(arcs, one, reported[-1], report_time[-1]) for one in seeds)
        if best < np.inf:
            assert grow_forest(events, seeds, reported[-1:], report_time[-1:]).cost == best, seed
            checked += 1
    assert checked > 100


def test_lazy_greedy_chooses_what_the_papers_algorithm_does():
    rng = np.random.default_rng(0)
    for _ in range(200):
        lengths = rng.random((12, 20), np.float32)
        lengths[rng.random(lengths.shape) < 0.5] = np.inf
        alpha = float(10 ** rng.uniform(-2, 2))
        cover = Cover(lengths, np.arange(12, dtype=np.int32), np.isfinite(lengths).any(axis=0))
        assert choose_seeds(cover, alpha).tolist() == algorithm_two(lengths.tolist(), alpha)


def gathered_pairs(stays, crowd):
    nothing = np.empty(0, np.int64)
    count = gather(stays, crowd, 1 << 60, nothing, nothing)
    member, opener = np.empty(count, np.int64), np.empty(count, np.int64)
    gather(stays, crowd, 1 << 60, member, opener)
    groups = [member[opener == one].tolist() for one in np.unique(opener)]
    return {pair for group in groups for pair in itertools.combinations(group, 2)}


def test_gatherings_join_exactly_the_stays_that_overlap_and_thinning_invents_none():
    rng = np.random.default_rng(0)
    for _ in range(50):
        venue, arrives = np.sort(rng.integers(0, 3, 40)).astype(np.int32), rng.integers(0, 20, 40)
        arrives = arrives[np.lexsort((arrives, venue))]
        leaves = arrives + rng.integers(1, 9, 40)
        stays = Stays(venue, arrives, leaves, leaves[np.lexsort((leaves, venue))])
        overlapping = {
            (a, b)
            for a, b in itertools.combinations(range(40), 2)
            if venue[a] == venue[b] and arrives[b] < stays.leaves[a]
        }
        assert gathered_pairs(stays, 1 << 30) == overlapping
        assert gathered_pairs(stays, 2) <= overlapping
