"""From a window's contacts, ties and visits to probabilities between people."""

import itertools
import math
from datetime import timedelta

import numpy as np
import pyarrow as pa
import pytest
from static_inputs import DAY_ONE, by_link, by_person, load_reports, load_ties

from contagraph.analyses.static_graph import static_graph
from contagraph.analyses.transmission import TransmissionModel
from contagraph.store.reading import read_window

FLAT = TransmissionModel(crowding_decay=0)  # 0.05 for an hour of overlap, whatever the crowd


def probabilities(db, model=FLAT, **bounds):
    window = read_window(db._store, **bounds)
    graph, ids = static_graph(window, model), window.people.to_pylist()
    dense = graph.among(np.arange(window.size))
    return graph, {(ids[u], ids[v]): dense[u, v] for u, v in zip(*dense.nonzero(), strict=True)}


def load_visits(db, people, hours=None, lengths=None, venue="hall"):
    visits = {
        "person": [str(person) for person in people],
        "venue": [venue] * len(people),
        "time": [DAY_ONE + timedelta(hours=hour) for hour in hours or [0] * len(people)],
    }
    if lengths:
        visits["duration_s"] = [length and length * 3600 for length in lengths]
    db.load("visits", pa.table(visits))


def test_contacts_ties_and_visits_of_a_pair_combine(db):
    met = {"source": ["a", "b", "b"], "target": ["b", "a", "c"], "probability": [0.5, 0.2, 0.0]}
    db.load("contacts", pa.table(met | {"time": [DAY_ONE + timedelta(days=d) for d in range(3)]}))
    load_ties(db, {("a", "b"): 0.25, ("c", "d"): 1.0})
    load_visits(db, ["a", "b"], lengths=[2, 3])
    both_ways = 0.5 * 0.8 * math.exp(-0.1)
    graph, found = probabilities(db)
    assert not graph.symmetric
    assert found == pytest.approx(
        {("a", "b"): 1 - both_ways * 0.75, ("b", "a"): 1 - both_ways, ("c", "d"): 1}
    )
    assert found["c", "d"] == 1


def test_a_tie_with_a_duration_acts_on_every_day(db):
    tie = {"source": ["a"], "target": ["b"], "duration_s": [360]}
    db.load("contacts", pa.table(tie), undated=True)
    graph, found = probabilities(db, start=DAY_ONE, end=DAY_ONE + timedelta(days=10))
    assert graph.symmetric
    assert found["a", "b"] == pytest.approx(1 - math.exp(-0.5 * 0.1 * 10))


def test_visits_meet_by_their_overlap(db):
    rng = np.random.default_rng(0)
    hours, lengths = (
        rng.integers(0, 12, 14).tolist(),
        [*rng.integers(1, 6, 12).tolist(), None, None],
    )
    load_visits(db, range(14), hours, lengths)
    expected = {}
    for u, v in itertools.permutations(range(14), 2):
        overlap = 1
        if lengths[u] and lengths[v]:
            overlap = min(hours[u] + lengths[u], hours[v] + lengths[v]) - max(hours[u], hours[v])
        if overlap > 0:
            expected[str(u), str(v)] = 1 - math.exp(-0.05 * overlap)
    assert probabilities(db)[1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("lengths", [None, [1] * 150])
def test_a_crowd_of_equal_stays_keeps_the_probability_of_every_pair(db, lengths):
    load_visits(db, range(150), lengths=lengths)
    graph, found = probabilities(db)
    assert graph.size == 151
    assert len(found) == 150 * 149
    assert list(found.values()) == pytest.approx([1 - math.exp(-0.05)] * len(found), rel=1e-5)


def test_a_venue_of_20_000_costs_its_size(db):
    load_visits(db, range(20_000))
    load_ties(db, {("home", 7): 0.5}, directed=False)
    load_reports(db, ["home", 11, 12])
    assert len(static_graph(read_window(db._store)).outgoing.other) == 40_002

    sampled = db.sample_trees(root="home", samples=50)
    assert "well mixed" in sampled.warnings[0]
    assert by_link(sampled.tables["tree_links"])["home", "7"] == 1
    for kind in ("dsteiner", "arborescence"):
        tree = db.effectors(k=1, tree=kind, samples=4).tables["influence_tree"]
        links = {round(p, 5) for p in by_person(tree, "probability").values() if p}
        assert links == {0.5, round(1 - math.exp(-0.05), 5)}
        assert tree["infector"].null_count == 1
