"""The five analyses, on real databases, against answers worked out by hand or by enumeration."""

from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest
from spread_reference import DAY, contact, contact_forces, infection_chances, outcomes

from contagraph.analyses.spread import effort
from contagraph.errors import InputError, TooLargeError
from contagraph.graph.projections.spread import PROJECTIONS
from contagraph.synthetic import make_town

START = datetime(2024, 3, 4)
CERTAIN = {"crowding_force": 100, "crowding_decay": 0}


def load(db, kind, header, rows, **options):
    columns = dict(zip(header.split(), map(list, zip(*rows, strict=True)), strict=True))
    if "day" in columns:
        columns["time"] = [START + timedelta(days=day) for day in columns.pop("day")]
    db.load(kind, pa.table(columns), **options)


def load_contacts(db, rows, **options):
    load(db, "contacts", "source target day probability", rows, **options)


def by(result, key, value, view=None):
    table = result.tables[view] if view else result.table
    return dict(zip(table[key].to_pylist(), table[value].to_pylist(), strict=True))


def near(expected, tolerance=0.012):
    return pytest.approx(expected, abs=tolerance)


LINKS = [(0, 1, 0, 0.6), (1, 2, 0, 0.5), (2, 3, 1, 0.7), (0, 3, 1, 0.2), (3, 4, 2, 0.9)]
FORCES = contact_forces([contact(a, b, day * DAY, p=p) for a, b, day, p in LINKS], 3)


@pytest.fixture
def small(db):
    load_contacts(db, [(str(a), str(b), day, p) for a, b, day, p in LINKS])
    return db


@pytest.fixture
def village(db):
    fill_village(db)
    return db


def fill_village(db, reverse=False):
    town = make_town(200, 3000, days=8, visits=600)
    for kind in ("venues", "contacts", "visits", "reports"):
        rows = getattr(town, kind)
        db.load(kind, rows.take(np.arange(len(rows))[::-1]) if reverse else rows)


@pytest.mark.parametrize("days", [None, 1])
def test_susceptible_matches_enumeration(small, days):
    result = small.susceptible(k=5, samples=30_001, infectious_period=days and f"{days}d")
    exact = infection_chances(FORCES, 3, 5, days)
    found = by(result, "person", "probability")
    assert found == near({str(person): chance for person, chance in enumerate(exact)})
    assert list(found.values()) == sorted(found.values(), reverse=True)
    assert result.summary["samples"] == 30_001
    assert result.summary["expected_spread"] == near(exact.sum(), 0.04)


def test_sentinels_and_their_rivals_match_enumeration(small):
    result = small.sentinels(k=2, samples=40_000)
    ends = [(dict(s), p / 5) for first in range(5) for s, p in outcomes(FORCES, 3, [first]).items()]

    def detection(people):
        return sum(chance for end, chance in ends if end.keys() & people)

    chosen = [int(person) for person in result.table["person"].to_pylist()]
    assert result.table["detection"].to_pylist() == near([detection(chosen[:n]) for n in (1, 2)])
    assert detection(chosen[:1]) == max(detection([person]) for person in range(5))
    rows = {row["method"]: row for row in result.tables["sentinel_comparison"].to_pylist()}
    days = sum(
        chance * (1 + min(end[person] for person in end.keys() & chosen))
        for end, chance in ends
        if end.keys() & chosen
    )
    assert rows["sentinels"]["days_to_detection"] == near(days / detection(chosen), 0.02)
    assert rows["sentinels"]["reverse_spread"] == near(5 * detection(chosen), 0.05)
    assert rows["max-degree"]["detection"] == near(detection([3, 0]))
    pairs = [(a, b) for a in range(5) for b in range(a)]
    assert rows["random"]["detection"] == near(np.mean([detection(pair) for pair in pairs]))
    spread = infection_chances(FORCES, 3, 5).mean() * 2
    assert rows["random"]["expected_spread"] == near(spread, 0.02)


def test_sentinels_spread_out_where_susceptible_people_cluster(db):
    load_contacts(db, [(*pair, 0, 1.0) for pair in ("ab", "bc", "xy")])
    assert db.sentinels(k=2).table["detection"].to_pylist() == near([0.6, 1], 0.03)
    assert set(db.susceptible(k=2).table["person"].to_pylist()) < set("abc")
    assert list(by(db.sentinels(k=2, candidate=["y", "c"]), "person", "rank")) == ["c", "y"]


def test_outbreaks_can_start_from_the_current_cases(small):
    rows = [("0", 0, "positive"), ("4", 0, "positive"), ("4", 1, "negative")]
    load(small, "reports", "person day status", rows)
    found = by(small.susceptible(k=4, start_from="cases", samples=30_000), "person", "probability")
    ends = outcomes(FORCES, 3, [0]).items()
    exact = {str(n): sum(p for end, p in ends if n in dict(end)) for n in range(1, 5)}
    assert found == near(exact)


def test_a_static_graph_is_one_step(db):
    load(db, "contacts", "source target probability", [("a", "b", 0.4)], undated=True)
    assert db.susceptible(k=1, first_case="a", samples=20_000).table["probability"][0].as_py() == (
        near(0.4)
    )
    assert len(db.intervene().table) == 7


def test_sampling_meets_the_error_or_says_so(small, monkeypatch):
    result = small.sentinels(k=1, error=0.005)
    row = result.table.to_pylist()[0]
    assert row["detection_high"] - row["detection_low"] <= 0.01 * row["detection"]
    assert not result.warnings
    monkeypatch.setattr(effort, "_LEAST_ALLOWANCE", 200_000)
    few, short = small.sentinels(k=1, error=0.005).warnings
    assert "to choose by" in few and "not 0.005" in short


def test_superspreaders_follow_chains_that_arrive_in_time(db):
    links = [("a", "hub", 0), ("b", "hub", 0), ("hub", "case", 1), ("late", "case", 3)]
    load_contacts(db, [(*link, 1.0) for link in links], directed=True)
    load(db, "reports", "person day", [("case", 2)])
    result = db.superspreaders(k=4, samples=20_000)
    shares = by(result, "person", "share")
    assert next(iter(shares)) == "hub" and not shares.get("late")
    assert [shares[person] for person in ("hub", "a", "b")] == near([1, 1 / 3, 1 / 3], 0.02)
    assert by(result, "person", "direct_share")["a"] == 0
    assert result.table["cumulative_share"].to_pylist() == [1] * 4
    from_set = db.superspreaders(k=1, trace_from="susceptible", samples=20_000)
    assert by(from_set, "person", "share") == near({"hub": 0.75}, 0.02)


def test_superspreaders_share_a_venue_by_time_and_spare_the_recovered(db):
    visits = [("long", 1, 3000), ("short", 1, 1000), ("case", 1, 3000), ("over", 1, 3000)]
    load(db, "visits", "person day duration_s venue", [(*row, "bar") for row in visits])
    load_contacts(db, [("x", "y", 0, 0.5)])
    load(db, "reports", "person day", [("case", 2)])
    options = {"first_case": ["long", "short", "over"], "samples": 20_000, **CERTAIN}
    shares = by(db.superspreaders(k=3, **options), "person", "direct_share")
    assert shares == near({"long": 3 / 7, "over": 3 / 7, "short": 1 / 7})
    with pytest.raises(InputError, match="None of 20,000"):
        db.superspreaders(k=3, infectious_period="1d", **options)


def test_superspreaders_weigh_outbreaks_with_more_cases_than_chains(db):
    links = [("big", f"c{n}") for n in range(150)] + [("small", f"d{n}") for n in range(50)]
    load_contacts(db, [(*link, 0, 1.0) for link in links], directed=True)
    load(db, "reports", "person day", [(case, 0) for _, case in links])
    result = db.superspreaders(k=2, first_case=["big", "small"], samples=1000)
    assert by(result, "person", "share") == near({"big": 0.75, "small": 0.25})


def test_venues_count_infections_where_they_happen(db):
    load(db, "venues", "venue category", [("pub", "bar"), ("inn", "bar"), ("gym", "sport")])
    rows = [("a", "b", 0, 1.0, "pub"), ("a", "b", 0, 1.0, "inn"), ("a", "c", 0, 0.5, None)]
    load(db, "contacts", "source target day probability venue", rows)
    load(db, "visits", "person venue day", [(person, "gym", 1) for person in "bde"])
    result = db.venues(first_case="a", samples=20_000, **CERTAIN)
    assert by(result, "venue", "infections") == near({"gym": 2, "pub": 0.5, "inn": 0.5})
    shares = by(result, "category", "share", "category_infections")
    assert shares == near({"sport": 2 / 3.5, "bar": 1 / 3.5})
    assert db.venues(k=1, **CERTAIN).table["venue"].to_pylist() == ["gym"]
    visited = db.sentinels(k=2, candidate=["b", "d"])
    assert by(visited, "venue", "people", "sentinel_venues") == {"gym": 2, "pub": 1, "inn": 1}


def test_named_measures_and_their_random_twins(db):
    load(db, "venues", "venue category", [("pub", "bar"), ("gym", "sport")])
    load(db, "contacts", "source target day probability venue", [("a", "b", 0, 1.0, "pub")])
    load(db, "visits", "person venue day", [(person, "gym", 1) for person in "bcd"])
    result = db.intervene(
        first_case="a",
        close_venue="pub",
        close_category="sport",
        isolate="c",
        max_occupancy=1,
        samples=20_000,
        **CERTAIN,
    )
    reduction, removed = (
        by(result, "scenario", name) for name in ("reduction", "meetings_removed")
    )
    names = ["close-venue", "close-category", "isolate", "max-occupancy"]
    assert [reduction[name] for name in names] == pytest.approx([1, 2 / 3, 1 / 3, 1])
    for prefix in ("", "drop-random-as-"):
        assert [removed[prefix + name] for name in names] == [0.25, 0.75, 0.5, 1]
    # With half of the meetings kept, b is infected half the time, and then c and d with 5/8.
    assert reduction["drop-random-as-isolate"] == near(1 - 0.5 * (1 + 2 * 5 / 8) / 3)


def test_no_budget_changes_nothing_and_a_full_one_everything(village):
    for row in village.intervene(budget=0, samples=100).table.to_pylist():
        assert (row["reduction_low"], row["reduction"], row["reduction_high"]) == (0, 0, 0)
    full = by(village.intervene(budget=1, samples=100), "scenario", "reduction")
    assert full.pop("drop-busiest") > 0
    assert list(full.values()) == [1] * 7
    spent = village.intervene(budget=0.02, busiest=2, samples=10).table.to_pylist()
    for row in spent:
        expected = (0.02, 0) if row["scenario"].startswith("drop") else (0, 4)
        assert (row["meetings_removed"], row["people_vaccinated"]) == pytest.approx(expected)


def test_protocols_see_only_the_time_before_the_campaign(db):
    askers = [f"p{n}" for n in range(17)]
    past = [(one, "often", day, 0.01) for one in askers for day in (0, 0.1, 0.2)]
    past += [(one, "last", 0.5, 0.01) for one in askers] + [("first", "often", 0, 0.01)]
    future = [("first", "often", 1, 1.0), ("often", "p0", 1, 1.0), ("first", "last", 1, 1.0)]
    future += [("p1", other, 1, 0.5) for other in askers[2:] for _ in range(5)]
    load_contacts(db, past + future)
    options = {"first_case": "first", "budget": 1 / 19, "samples": 30_000}
    result = db.intervene(**options)
    # One dose: it saves 2 of 3 infections at "often", and 1 of 3 at "last" or at p0.
    each_names_p0 = 2 / 17
    expected = {
        "random": 4 / 19,
        "degree": 2,
        "guided": 2,
        "weight": (2 * 18 + each_names_p0) / 20,
        "recent": (17 + 2 + each_names_p0) / 20,
        "neighbourhood": (17 * 1.5 + 2 + 1 / 17 + 1 / 18) / (20 - 1 / 18),
    }
    found = by(result, "scenario", "reduction")
    assert {name: 3 * found[f"vaccinate-{name}"] for name in expected} == near(expected, 0.02)
    assert result.tables["vaccination_plans"]["person"].to_pylist() == ["often"] * 2
    seer = db.intervene(
        scenario="vaccinate-degree", foresight=True, campaign="2024-03-05", **options
    )
    assert seer.tables["vaccination_plans"]["person"].to_pylist() == ["p1"]
    leaky = db.intervene(scenario="vaccinate-degree", efficacy=0.3, **options)
    assert leaky.table["reduction"][0].as_py() == near(0.2)


def test_a_campaign_cuts_what_spans_it(db):
    rows = [("a", "b", 0, 0.75, 2 * DAY), ("a", "c", 0.5, 1.0, 60)]
    load(db, "contacts", "source target day probability duration_s", rows)
    load(db, "visits", "person venue day", [("a", "bar", 0.9), ("d", "bar", 0.9)])
    result = db.intervene(first_case="a", isolate="b", campaign="2024-03-05", samples=20_000)
    assert result.summary["baseline_infections"] == near(0.5)
    assert by(result, "scenario", "meetings_removed")["isolate"] == 1


def test_results_depend_on_the_seed_alone(new_db):
    def results(db, seed=0):
        options = {"seed": seed, "samples": 700, "infectious_period": "3d"}
        runs = [db.intervene(max_occupancy=3, scenario="vaccinate-recent", **options)]
        for name in ("sentinels", "susceptible", "superspreaders", "venues"):
            runs.append(getattr(db, name)(k=5, **options))
        for mark in PROJECTIONS:
            run = next(run for run in runs if run.analysis == mark.analysis)
            rows = db.sql(mark.query, {"run": run.run_id})
            assert len(rows) == (0 if mark.analysis == "intervene" else 5)
        return [table.drop_columns("run_id") for run in runs for table in run.tables.values()]

    one, other = new_db(threads=1), new_db(threads=3)
    fill_village(one)
    fill_village(other, reverse=True)
    assert results(one) == results(other) != results(other, seed=1)


def test_nets_that_cannot_fit_are_refused(village, monkeypatch):
    monkeypatch.setattr("contagraph.analyses.spread.choosing._BYTES_PER_PIN", 10**6)
    with pytest.raises(TooLargeError, match="fewer --samples"):
        village.sentinels(k=1, samples=10**7)


def test_mistakes_get_a_clear_message(cli, tmp_path):
    assert "no contacts or visits" in cli("sentinels", "-k", 1, code=1).stderr
    path = tmp_path / "contacts.csv"
    path.write_text("source,target,time\na,b,2024-03-04\nb,c,2024-03-04\n")
    cli("load", "contacts", path)
    for line, code, message in [
        ("sentinels -k 4", 2, "only 3 people"),
        ("superspreaders -k 4", 2, "only 3 people"),
        ("superspreaders -k 1 --set-size 4", 2, "only 3 people"),
        ("susceptible -k 2 --candidate a", 2, "only 1 candidates"),
        ("susceptible -k 1 --candidate z", 1, 'no person "z"'),
        ("susceptible -k 1 --from 2025-01-01", 1, "no contacts or visits"),
        ("susceptible -k 1 --start-from cases", 1, "no positive reports"),
        ("intervene --budget 1.5", 2, "--budget should be less than or equal to 1"),
        ("intervene --efficacy -0.1", 2, "--efficacy should be greater"),
        ("intervene --close-venue pub", 1, 'no venue "pub"'),
        ("intervene --close-category bar", 1, 'category "bar"'),
        ("intervene --max-occupancy 5", 1, "needs venues"),
        ("intervene --campaign 2020-01-01", 2, "is outside the window"),
        ("intervene --scenario vaccinate-recent", 1, "Nobody meets before"),
        ("venues", 1, "has a venue"),
    ]:
        assert message in cli(*line.split(), code=code).stderr, line
    assert not cli.sql("FROM runs")
    assert [row["rank"] for row in cli.rows("sentinels", "-k", 3)] == [1, 2, 3]
    assert len(cli.rows("superspreaders")) == 3
    assert {row["scenario"] for row in cli.rows("intervene")} == {"drop-random", "vaccinate-random"}


def test_sentinels_that_add_no_detection_are_chosen_for_speed(db):
    pairs = [(f"a{n}", f"b{n}", 0, 1.0) for n in range(4)]
    clique = [("c0", f"c{n}", 0, 1.0) for n in range(1, 6)]
    triple = [("d0", f"d{n}", 0, 1.0) for n in (1, 2)]
    everyone = [("c0", other, 3, 1.0) for other in ("a0", "a1", "a2", "a3", "d0")]
    load_contacts(db, pairs + clique + triple + everyone + [(*r[:2], 3, 1.0) for r in pairs])
    load_contacts(db, [(*row[:2], 3, 1.0) for row in clique + triple])
    result = db.sentinels(k=3)
    assert result.summary["chosen_for_speed"] == 2
    assert [person[0] for person in result.table["person"].to_pylist()][:2] == ["c", "d"]


def test_each_method_leads_on_its_own_measure_on_haslemere(db, shared):
    path = shared / "datasets" / "haslemere" / "Kissler_DataS1.csv"
    db.load("contacts", path, columns="time,source,target,distance_m", time_unit="5m")
    result = db.sentinels(k=20, step="16h", samples=50_000)
    for figure, leader in (("detection", "sentinels"), ("expected_spread", "susceptible")):
        scores = by(result, "method", figure, "sentinel_comparison")
        assert max(scores, key=scores.get) == leader
