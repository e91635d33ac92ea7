"""The measures of `network`, exact and estimated."""

import sys
from datetime import timedelta

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from journeys_data import day, load, load_days, load_random_days, picked
from journeys_reference import all_walks, best_values, moments, random_rows

from contagraph.errors import TooLargeError


def arrivals(moves, origin, wait, start=0):
    later = {move for move in moves if move[2] >= start}
    return best_values(all_walks(later, origin, wait), origin, "foremost")


@pytest.mark.parametrize(("ties", "wait"), [("strict", 1), ("chain", 0)])
@pytest.mark.parametrize("parts", [1, 5])
def test_measures_match_their_definitions(db, ties, wait, parts):
    rows = [row for seed in range(parts) for row in random_rows(seed, False, 0, ticks=9)]
    load_random_days(db, rows)
    moves = moments(rows, 7)
    people = sorted({person for row in rows for person in row[:2]})
    first, last = min(row[2] for row in rows), max(row[2] for row in rows)
    far = {u: {v: t - first + 1 for v, t in arrivals(moves, u, wait).items()} for u in people}
    result = db.network(ties=ties)
    for row in result.table.to_pylist():
        one = int(row["person"])
        assert row["reaches"] == len(far[one])
        assert row["reached_by"] == sum(one in found for found in far.values())
        closeness = sum(1 / distance for distance in far[one].values()) / (len(people) - 1)
        assert row["closeness"] == pytest.approx(closeness)
        assert row["degree"] == len({frozenset(move[:2]) for move in moves if one in move[:2]})

    def connected_within(length):
        return all(
            sum(t < start + length for t in arrivals(moves, u, wait, start).values())
            == len(people) - 1
            for start in range(first, last - length + 2)
            for u in people
        )

    distances = [distance for found in far.values() for distance in found.values()]
    diameter = next(filter(connected_within, range(1, last - first + 2)), None)
    assert (diameter is None) == (parts == 1)
    assert result.summary == {
        "people": len(people),
        "lifetime": last - first + 1,
        "connected_share": pytest.approx(len(distances) / len(people) / (len(people) - 1)),
        "mean_distance": pytest.approx(np.mean(distances)),
        "greatest_distance": max(distances),
        "diameter": diameter,
        "estimated": False,
    }


def test_potsdam_expansion_has_the_same_journeys(db, shared):
    db.load("contacts", shared / "datasets/potsdam/contacts.csv", directed=True, time_unit="1d")
    result = db.network(expansion=True)
    edges = picked(result.tables["static_expansion"], "source source_time target target_time")
    assert (len(edges), result.summary["lifetime"]) == (36 + 7 * 8, 8)
    graph = nx.DiGraph((edge[:2], edge[2:]) for edge in edges)
    earliest = {}
    for person, time in sorted(nx.descendants(graph, ("C", day(2))), reverse=True):
        earliest[person] = (time - day(1)).days
    assert earliest == {"C": 2, "H": 4, "B": 5, "M": 5, "G": 6, "W": 6, "P": 7}


def test_what_spans_steps_counts_in_each(db):
    load(db, "contacts", "source target time duration_s", [("A", "B", day(0.5), 86400)])
    load(db, "contacts", "source target", [("F", "G")], undated=True, directed=True)
    visits = [("C", day(1), 100_000), ("D", day(2), 60), ("E", day(2.5), 60)]
    load(db, "visits", "person time duration_s venue", [(*one, "ward") for one in visits])
    tables = db.network(expansion=True).tables
    assert picked(tables["network_snapshots"], "time people contacts ties visits") == [
        (day(0), 4, 1, 1, 0),
        (day(1), 5, 1, 1, 1),
        (day(2), 5, 0, 1, 3),
    ]
    edges = picked(tables["static_expansion"], "source target source_time")
    met = [f"{a}{b}{(time - day(0)).days}" for a, b, time in edges if a != b]
    assert " ".join(met) == "AB0 BA0 FG0 AB1 BA1 FG1 CD2 DC2 FG2"


def random_town(db, people, contacts):
    random = np.random.default_rng(0)
    source = random.integers(people, size=contacts)
    target = (source + random.integers(1, people, contacts)) % people
    time = pa.array(random.integers(28 * 24, size=contacts) * 3600, pa.timestamp("s"))
    columns = {"source": source.astype(str), "target": target.astype(str), "time": time}
    db.load("contacts", pa.table(columns))


@pytest.mark.parametrize("contacts", [6_000, 30_000])
def test_estimates_are_near_for_small_and_large_reach(db, contacts):
    random_town(db, 4000, contacts)
    exact, rough = db.network(), db.network(estimate=True)
    assert rough.summary["estimated"] and "estimates" in rough.warnings[0]
    true, near = (result.table.sort_by("person").to_pandas() for result in (exact, rough))
    assert true.reaches.sum() == true.reached_by.sum()
    for column in ("reaches", "reached_by"):
        assert np.quantile(abs(near[column] - true[column]) / (true[column] + 1), 0.9) < 0.25
    assert abs(near.closeness - true.closeness).mean() < 0.01
    assert near.closeness.mean() == pytest.approx(true.closeness.mean(), rel=0.25)
    assert near.degree.equals(true.degree)
    assert rough.summary["mean_distance"] == pytest.approx(exact.summary["mean_distance"], rel=0.05)


def test_threads_do_not_change_an_estimate(new_db):
    tables = []
    for threads in (1, 3):
        db = new_db(threads=threads)
        random_town(db, 1500, 6000)
        tables.append(db.network(estimate=True, samples=1000, seed=3).table)
    assert tables[0].equals(tables[1])


def test_a_crowd_of_twenty_thousand(db):
    rows = [(str(person), "stadium", day(0), 7200) for person in range(20_000)]
    load(db, "visits", "person venue time duration_s", rows)
    assert db.journeys("0").summary == {"reached": 19_999}
    table = db.network(estimate=True).table
    assert set(table["reaches"].to_pylist()) == {19_999}
    assert table["degree"].to_numpy().mean() == pytest.approx(19_999, rel=0.03)
    with pytest.raises(TooLargeError, match="static expansion"):
        db.network(expansion=True)


def test_long_exact_work_is_refused_with_an_offer(db, monkeypatch):
    load_days(db, "AB0 AB1 AB2")
    assert db.network().summary["diameter"] == 1
    module = sys.modules["contagraph.analyses.network"]
    monkeypatch.setattr(module, "MOST_WORK", 5)
    assert "diameter is left out" in db.network().warnings[0]
    monkeypatch.setattr(module, "MOST_WORK", 2)
    with pytest.raises(TooLargeError, match=r"core-hours.*--estimate"):
        db.network()
    assert db.network(force=True).summary["diameter"] == 1
    with pytest.raises(TooLargeError, match="longer --step"):
        db.network(step=timedelta(milliseconds=1))
