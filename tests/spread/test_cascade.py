"""The kernels against exact enumeration, brute force and cynetdiff."""

import itertools
import math
from collections import Counter
from datetime import timedelta

import networkx as nx
import numpy as np
import pytest
from cynetdiff.utils import networkx_to_ic_model
from spread_reference import (
    DAY,
    HOUR,
    contact,
    contact_forces,
    infection_chances,
    outcomes,
    visit,
    visit_forces,
    window_of,
)

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.spread.intervals import Moments, proportion
from contagraph.analyses.spread.simulation import Chunk, Origin, Runner, degrees, prepare
from contagraph.analyses.transmission import TransmissionModel
from contagraph.kernels.spread.admission import admit
from contagraph.kernels.spread.cover import (
    count_outbreak_sizes,
    find_pins,
    gather_nets,
    greedy_cover,
)
from contagraph.kernels.spread.record import NO_RECORD

SAMPLES = 64_000
STRONG = TransmissionModel(crowding_force=0.2, crowding_decay=1)


def simulate(window, first=None, period=None, model=STRONG, samples=SAMPLES):
    """A row of booleans for each outbreak."""
    people = np.arange(window.size) if first is None else first
    origin = Origin(np.array(people, np.int32), first is not None)
    simulation = prepare(Exposure(window, model), period and timedelta(days=period), origin)
    words = Runner(simulation, Chunk(1, 0, samples)).run_all()
    bits = (words[:, None, :] >> np.arange(64, dtype=np.uint64)[:, None]) & np.uint64(1)
    return bits.reshape(-1, window.size)[:samples].astype(bool)


def assert_close(found, exact, samples=SAMPLES):
    exact = np.clip(exact, 0, 1)
    assert np.all(np.abs(found - exact) <= 4.5 * np.sqrt(exact * (1 - exact) / samples) + 5e-5)


def tiny_network(seed, size=6, days=3):
    """Contacts, ties and visits of every kind, and their forces."""
    rng = np.random.default_rng(seed)

    def pair():
        return rng.choice(size, 2, replace=False).tolist()

    def moment():
        return rng.integers(48) * HOUR, rng.choice([np.nan, 2 * HOUR, 9 * HOUR, 20 * HOUR])

    contacts = [
        contact(*pair(), *moment(), p=rng.uniform(0, 0.7), directed=rng.random() < 0.4)
        for _ in range(6)
    ]
    ties = [contact(*contacts[0][:2], p=0.15), contact(*pair(), p=0.3, directed=True)]
    visits = [visit(rng.integers(size), rng.integers(2), *moment()) for _ in range(10)]
    daily = [(*tie[:2], day * DAY * 10**6, *tie[3:]) for tie in ties for day in range(days)]
    forces = Counter(contact_forces(contacts + daily, days))
    forces.update(visit_forces(visits, days, 0.2, 1))
    return window_of(size, contacts, ties, visits, days), forces


@pytest.mark.parametrize("period", [None, 1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_infection_probabilities_match_exact_enumeration(seed, period):
    window, forces = tiny_network(seed)
    assert_close(simulate(window, period=period).mean(0), infection_chances(forces, 3, 6, period))


@pytest.mark.parametrize("seed", range(4, 7))
def test_whole_outbreaks_have_the_exact_distribution(seed):
    window, forces = tiny_network(seed)
    exact = np.zeros(64)
    for state, chance in outcomes(forces, 3, [0, 1], period=2).items():
        exact[sum(1 << person for person, _ in state)] += chance
    found = simulate(window, [0, 1], period=2) @ (1 << np.arange(6))
    assert_close(np.bincount(found, minlength=64) / SAMPLES, exact)


def test_a_step_chains_whatever_the_order_and_steps_never_run_backward():
    contacts = [contact(2, 3, 0, p=1), contact(1, 2, DAY, p=1), contact(0, 1, DAY + 5, p=1)]
    assert (simulate(window_of(4, contacts, days=2), [0], samples=70) == [1, 1, 1, 0]).all()


def test_coins_are_exact_at_small_chances_and_independent_between_lanes():
    chances = [0, 0.0003, 0.002, 1 / 256, 0.5, 0.999, 1]
    contacts = [contact(0, 1 + other, p=p) for other, p in enumerate(chances)]
    infected = simulate(window_of(8, contacts), [0], samples=4 * SAMPLES)
    assert_close(infected.mean(0), [1, *chances], 4 * SAMPLES)
    assert infected[:, 5].reshape(-1, 64).sum(1).var() == pytest.approx(16, rel=0.1)


def test_mean_spread_matches_cynetdiff_on_one_step():
    graph = nx.gnm_random_graph(300, 3000, seed=1, directed=True)
    rng = np.random.default_rng(1)
    nx.set_edge_attributes(graph, {e: rng.uniform(0, 0.3) for e in graph.edges}, "activation_prob")
    peer, numbers = networkx_to_ic_model(graph, rng=1)
    peer.set_seeds([numbers[0], numbers[1]])
    theirs = []
    for _ in range(10_000):
        peer.reset_model()
        peer.advance_until_completion()
        theirs.append(peer.get_num_activated_nodes())
    arcs = [contact(a, b, p=p, directed=True) for a, b, p in graph.edges(data="activation_prob")]
    ours = simulate(window_of(300, arcs), [0, 1], samples=20_000).sum(1)
    error = math.sqrt(np.var(theirs) / len(theirs) + ours.var() / len(ours))
    assert abs(ours.mean() - np.mean(theirs)) < 4 * error


@pytest.mark.parametrize("lasts", [np.nan, HOUR])
def test_a_crowd_of_20000_is_never_pairs_and_reaches_the_final_size(lasts):
    size = 20_000
    window = window_of(size, visits=[visit(person, 0, lasts=lasts) for person in range(size)])
    model = TransmissionModel(crowding_force=2 / size, crowding_decay=0)
    assert sum(part.nbytes for part in Exposure(window, model).groups) < 50 * size
    reached = simulate(window, range(20), model=model, samples=64).mean()
    assert reached == pytest.approx(0.7968, abs=0.005)  # The root of z = 1 - exp(-2z).


def test_a_lower_force_never_infects_someone_whom_a_higher_one_spared():
    window, _ = tiny_network(1)
    weak = simulate(window, model=TransmissionModel(crowding_force=0.05, crowding_decay=1))
    strong = simulate(window)
    assert (weak <= strong).all() and (weak < strong).any()


def test_degree_counts_distinct_contacts_and_fellow_visitors():
    contacts = [contact(0, 1), contact(0, 1, DAY), contact(2, 0, directed=True)]
    visits = [visit(3, 0, 0, 10), visit(4, 0, 5, 10), visit(5, 0, 12, 10), visit(0, 0)]
    window = window_of(6, contacts, [contact(0, 1)], visits, days=2)
    assert degrees(Exposure(window)).tolist() == [4, 1, 1, 2, 3, 2]


@pytest.mark.parametrize("seed", range(20))
def test_greedy_cover_against_the_optimum(seed):
    rng = np.random.default_rng(seed)
    member = rng.random((3, 64, 10)) < rng.uniform(0.02, 0.4, 10)
    words = (member.astype(np.uint64) << np.arange(64, dtype=np.uint64)[:, None]).sum(1)
    assert (count_outbreak_sizes(words) == member.sum(2)).all()
    nets = gather_nets([find_pins(words[:1], 0), find_pins(words[1:], 1)], 10)
    candidates = rng.permutation(10)[:8].astype(np.int32)
    chosen, gains = greedy_cover(nets, 3, candidates, 4, candidates[:0])
    rest = candidates[candidates != chosen[0]]
    assert (greedy_cover(nets, 3, rest, 3, chosen[:1])[0] == chosen[1:]).all()

    def covered(people):
        return member[:, :, list(people)].any(2).sum()

    plain = []
    for _ in range(4):
        left = [person for person in candidates if person not in plain]
        plain.append(max(left, key=lambda person: covered([*plain, person])))
    assert chosen.tolist() == plain
    assert gains.sum() == covered(chosen)
    best = max(map(covered, itertools.combinations(candidates, 4)))
    assert gains.sum() >= (1 - 1 / math.e) * best


def test_admission_is_first_come_first_served():
    rows = [(0, 0, 0, 10), (1, 0, 1, 4), (2, 0, 2, 9), (0, 0, 3, 12), (3, 0, 4, 20), (4, 0, 11, 13)]
    person, venue, arrival, departure = np.array([*rows, (4, 1, 11, 13)]).T.copy()
    admitted = admit(person.astype(np.int32), venue.astype(np.int32), arrival, departure, 2)
    assert admitted.tolist() == [True, True, False, True, True, False, True]


def test_intervals_hold_the_truth_95_times_in_100():
    rng = np.random.default_rng(0)
    whole = rng.poisson(rng.exponential(8, (2000, 500)))
    moments = Moments.of(rng.binomial(whole[:, :200], 0.3), whole[:, :200])
    moments += Moments.of(rng.binomial(whole[:, 200:], 0.3), whole[:, 200:])
    shares = proportion(rng.binomial(500, 0.1, 2000), 500)
    for interval, truth in ((moments.ratio(), 0.3), (moments.mean(), 2.4), (shares, 0.1)):
        held = (interval.low <= truth) & (truth <= interval.high)
        assert held.mean() == pytest.approx(0.95, abs=0.02)


def test_noting_causes_changes_no_outbreak():
    """Kept coins and hasty generations are shortcuts that a recording run cannot take."""
    rng = np.random.default_rng(0)
    met = [contact(*rng.choice(200, 2, False), rng.integers(3) * DAY, p=0.3) for _ in range(1100)]
    visits = [visit(rng.integers(200), n % 3, rng.integers(60) * HOUR, HOUR) for n in range(300)]
    window = window_of(200, met[:1000], met[1000:], visits, days=3)
    origin = Origin(np.arange(200, dtype=np.int32), together=False)
    runner = Runner(prepare(Exposure(window, STRONG), timedelta(days=2), origin), Chunk(0, 0, 256))
    infected = np.empty(200, np.uint64)
    for plain, (batch, _) in zip(runner.run_all(), runner.batches(), strict=True):
        counts = np.zeros((4, 64), np.int32)
        runner.run(batch, infected, NO_RECORD._replace(venue_counts=counts))
        assert (infected == plain).all()
        assert (counts.sum(0) + 1 == count_outbreak_sizes(plain[None])).all()
