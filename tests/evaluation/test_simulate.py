from datetime import timedelta

import networkx as nx
import numpy as np
import pytest
from small_data import MONTH, at, load

from contagraph.errors import InputError, TooLargeError, UsageError
from contagraph.synthetic import make_town

MODELS = ("seir", "si", "shortest-path", "independent-cascade", "forest-fire")
TOWN = make_town(300, 12_000)


@pytest.fixture
def town(db):
    db.load("contacts", TOWN.contacts)
    return db


def cases_of(result):
    rows = result.table.drop_columns(["outbreak", "run_id"]).to_pylist()
    return {row["person"]: row for row in rows}


def load_chain(db, length=8):
    load(
        db,
        "contacts",
        "source target time",
        [(f"p{n}", f"p{n + 1}", n) for n in range(length)],
        directed=True,
    )


def test_every_model_reaches_the_attack_rate_over_real_contacts(town):
    for model in MODELS:
        result = town.simulate(model, model=model)
        assert result.summary["infected"] == pytest.approx(90, rel=0.2)
        explained = town.sql(
            """SELECT DISTINCT c.person FROM simulated_cases c
            JOIN simulated_cases i ON i.person = c.infector AND i.outbreak = c.outbreak
            JOIN contacts m ON least(source, target) = least(c.person, i.person)
                AND greatest(source, target) = greatest(c.person, i.person)
            WHERE c.outbreak = ? AND i.time < c.time
                AND c.time BETWEEN m.time AND m.time + to_seconds(duration_s)""",
            [model],
        )
        assert len(explained) == result.summary["infected"] - 3


def test_shortest_path_spreads_along_shortest_paths(town):
    cases = cases_of(town.simulate("x", model="shortest-path"))
    graph = nx.Graph(
        zip(*TOWN.contacts.select(["source", "target"]).to_pydict().values(), strict=True)
    )
    sources = {person for person, case in cases.items() if case["infector"] is None}
    hops = nx.multi_source_dijkstra_path_length(graph, sources)
    assert all(hops[p] == hops[cases[p]["infector"]] + 1 for p in cases.keys() - sources)


def test_fixed_pace_uses_the_papers_rates_and_stops_at_the_attack_rate(town):
    fixed = {"pace": "fixed", "reporting": "frontier", "attack_rate": 0.5}
    si = town.simulate("si", model="si", **fixed)
    assert (si.summary["infected"], si.summary["probability"]) == (150, pytest.approx(0.1))
    stopped = town.sql("SELECT window_end FROM runs")[0][0].as_py()
    assert stopped - max(si.table["time"].to_pylist()) < timedelta(days=1)

    graph = nx.Graph(
        zip(*TOWN.contacts.select(["source", "target"]).to_pydict().values(), strict=True)
    )
    cascade = town.simulate("ic", model="independent-cascade", **fixed)
    threshold = 1 / np.linalg.eigvalsh(nx.to_numpy_array(graph))[-1]
    assert cascade.summary["probability"] == pytest.approx(threshold)
    assert "not the 150 asked for" in cascade.warnings[0]


def test_frontier_reports_the_leaves_so_many_contacts_later(town):
    cases = cases_of(town.simulate("x", model="si", reporting="frontier", frontier_delay=20))
    infectors = {case["infector"] for case in cases.values()}
    starts = sorted(time.replace(tzinfo=None) for time in TOWN.contacts["time"].to_pylist())
    for person, case in cases.items():
        assert (case["reported_at"] is None) == (person in infectors)
        later = [time for time in starts if time > case["time"]]
        if case["reported_at"] and len(later) >= 20:
            assert case["reported_at"] == later[19]


def test_random_reporting_finds_a_share_or_with_certainty_all_at_once(town):
    options = {"model": "si", "reporting": "random", "attack_rate": 0.8}
    some = town.simulate("some", **options).summary
    assert some["reported"] / some["infected"] == pytest.approx(0.4, abs=0.1)
    cases = cases_of(town.simulate("all", report_chance=1, **options)).values()
    assert all(case["reported_at"] == case["time"] for case in cases if case["infector"])


def test_reports_become_an_outbreak_that_agrees_with_the_truth(town):
    result = town.simulate("trial", report_chance=1, report_delay="12h", tested_share=0.5)
    cases = cases_of(result)
    reports = town.sql("FROM reports WHERE outbreak = 'trial'").to_pylist()
    positives = {row["person"]: row["time"] for row in reports if row["status"] == "positive"}
    assert positives == {p: case["reported_at"] for p, case in cases.items() if case["reported_at"]}
    hours = [(time - cases[p]["time"]) / timedelta(hours=1) for p, time in positives.items()]
    assert np.mean(hours) == pytest.approx(12, abs=2)
    negatives = [row for row in reports if row["status"] == "negative"]
    assert len(negatives) > 90
    assert all(
        row["time"] < cases[row["person"]]["time"] for row in negatives if row["person"] in cases
    )


def test_one_seed_one_outbreak_whatever_the_row_order(town, new_db):
    other = new_db()
    other.load("contacts", TOWN.contacts[::-1])
    first = cases_of(town.simulate("a", seed=5))
    assert cases_of(other.simulate("a", seed=5)) == first != cases_of(town.simulate("b", seed=6))


def test_direction_is_respected(db):
    load_chain(db)
    cases = cases_of(
        db.simulate(
            "x", model="forest-fire", pace="fixed", sources=1, attack_rate=1, reporting="frontier"
        )
    )
    assert all(case["infector"] in (None, f"p{int(p[1]) - 1}") for p, case in cases.items())
    assert "p8" in cases


def test_standing_ties_and_long_contacts_carry_infection_on_any_day(new_db):
    ring = [(f"p{n}", f"p{(n + step) % 100}") for n in range(100) for step in (1, 7)]
    ties, long = new_db(), new_db()
    load(ties, "contacts", "source target", ring, undated=True)
    load(
        long,
        "contacts",
        "source target time duration_s",
        [(*pair, 0, 28 * 86_400) for pair in ring],
    )
    for db in (ties, long):
        times = db.simulate("x", model="si", attack_rate=0.6, **MONTH).table["time"].to_pylist()
        assert len(times) == pytest.approx(60, abs=12)
        assert len({time.date() for time in times}) > 12


@pytest.mark.parametrize("duration", [3_600, None])
def test_a_crowd_spreads_infection_without_its_pairs(db, duration):
    crowd = [(f"p{n}", "arena", 24 * day + 18, duration) for n in range(5_000) for day in (0, 1, 2)]
    load(db, "visits", "person venue time duration_s", crowd)
    result = db.simulate("x", model="si", sources=50, attack_rate=0.1, reporting="frontier")
    assert result.summary["infected"] == pytest.approx(500, rel=0.2)
    assert {time.hour for time in result.table["time"].to_pylist()} == {18}


def test_refusals_leave_nothing_behind(db, monkeypatch):
    with pytest.raises(InputError, match="no contacts"):
        db.simulate("x")
    load_chain(db)
    load(db, "reports", "person time", [("p1", 3)], outbreak="flu")
    for name, cause in (("flu", "exists already"), ("default", "kept for real reports")):
        with pytest.raises(UsageError, match=cause):
            db.simulate(name)
    with pytest.raises(UsageError, match="transmission model"):
        db.simulate("x", probability=0.2)
    with pytest.raises(UsageError, match="--memory"):
        db.simulate("x", memory="2d")
    with pytest.raises(InputError, match="fewer --sources"):
        db.simulate("x", sources=50)
    with pytest.raises(InputError, match="shorten --generation-time"):
        db.simulate("x")
    load(db, "contacts", "source target", [("hub", f"p{n}") for n in range(500)], undated=True)
    monkeypatch.setenv("CONTAGRAPH_MEMORY_GB", "8")
    with pytest.raises(TooLargeError, match="Shorten the window"):
        db.simulate("x", start=at(0), end="9000-01-01")
    assert (len(db.sql("FROM runs")), len(db.sql("FROM reports"))) == (0, 1)
