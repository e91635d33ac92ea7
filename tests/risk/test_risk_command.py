"""`risk` and `explain` as a user meets them."""

from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from risk_windows import window_of

from contagraph.analyses.risk import estimate
from contagraph.compute import Compute
from contagraph.errors import InputError, TooLargeError, UsageError
from contagraph.synthetic import make_town

START = datetime(2024, 3, 1)
WINDOW = {"start": "2024-03-01", "end": "2024-03-21"}


def day(number):
    return START + timedelta(days=number)


def load(db, kind, rows, **options):
    names = {
        "contacts": ("source", "target", "time", "duration_s"),
        "visits": ("person", "venue", "time", "duration_s"),
        "reports": ("person", "time", "status"),
    }[kind]
    db.load(
        kind, pa.Table.from_pylist([dict(zip(names, row, strict=True)) for row in rows]), **options
    )


def by_person(result):
    return {row["person"]: row for row in result.table.to_pylist()}


@pytest.fixture
def story(db):
    """Ann infects Bo, who is never reported, and he infects Cy and Di. Ed met Ann too early."""
    met = [
        ("ann", "bo", 5),
        ("bo", "cy", 10),
        ("bo", "di", 10),
        ("ed", "ann", -9),
        ("fay", "gus", 9),
    ]
    quiet = [(f"x{n}", f"x{n + 1}", n % 20) for n in range(200)]
    load(db, "contacts", [(a, b, day(when + 0.5), 7200) for a, b, when in met + quiet])
    load(db, "visits", [(who, "gym", day(5.7), 3600) for who in ("ann", "hal")])
    found = [("ann", 5), ("cy", 15), ("di", 16)]
    load(db, "reports", [(who, day(when), "positive") for who, when in found])
    return db


def test_the_hidden_link_is_found_and_dated(story):
    result = story.risk(**WINDOW)
    people = by_person(result)
    assert next(iter(people)) == "bo"
    bo = people["bo"]
    assert bo["probability"] > 0.9
    assert (bo["likely_infector"], bo["infected_at"], bo["reported"]) == ("ann", day(5), False)
    assert bo["infected_from"] <= day(5) < bo["infected_to"]
    assert people["cy"]["likely_infector"] == "bo"
    assert people["ann"]["likely_infector"] is None
    assert people["ann"]["source_probability"] > 0.9
    assert people["ann"]["infectious_now"] < 0.01 < people["di"]["infectious_now"]
    assert max(people[who]["probability"] for who in ("ed", "fay")) < 0.05
    assert any("so few cases" in warning for warning in result.warnings)


def test_explain_gives_the_contacts_and_reports(story):
    story.risk(**WINDOW)
    load(story, "contacts", [("ann", "bo", day(5.6), 60)])  # the run did not see this one
    rows = {(row["reason"], row["other"]): row for row in story.explain("bo").to_pylist()}
    assert next(iter(rows)) == ("risk", None)
    assert {other for reason, other in rows if reason == "infected"} >= {"cy", "di"}
    ann = rows["infected by", "ann"]
    assert (ann["time"], ann["contacts"], ann["duration_s"]) == (day(5.5), 1, 7200)
    assert ann["probability"] > 0.8
    assert ann["detail"] == "Positive on 2024-03-06."

    [visit] = [row for row in story.explain("hal").to_pylist() if row["other"] == "ann"]
    assert (visit["venue"], visit["duration_s"]) == ("gym", 3600)
    assert [row["reason"] for row in story.explain("ann").to_pylist()][:2] == ["risk", "report"]


def test_explain_says_what_is_missing(story):
    with pytest.raises(InputError, match="Run `contagraph risk` first"):
        story.explain("bo")
    story.risk(sweeps=40)
    with pytest.raises(InputError, match='Did you mean "bo"'):
        story.explain("Bo")
    with pytest.raises(InputError, match="no outbreak"):
        story.explain("bo", outbreak="flu")
    load(story, "contacts", [("new", "bo", day(3), 60)])
    with pytest.raises(InputError, match="not known in the window"):
        story.explain("new")


def test_cases_reported_before_the_window_still_count(story):
    load(story, "reports", [("fay", day(-90), "positive")])
    people = by_person(story.risk(start="2024-03-06T06:00", end="2024-03-13"))
    assert people["ann"]["infected_to"] <= day(5.25)
    assert people["bo"]["likely_infector"] == "ann"
    assert people["bo"]["probability"] > 10 * people["x50"]["probability"]
    assert (people["fay"]["probability"], people["fay"]["infectious_now"]) == (1, 0)
    assert people["fay"]["infected_at"] < day(-90)


@pytest.mark.parametrize("certain", [{}, {"sensitivity": 1, "specificity": 1}])
def test_contradictions_are_weighed_and_break_nothing(story, certain):
    tests = [("loner", 8, "positive"), ("cy", 15, "negative"), ("cy", 16, "negative")]
    tests += [("di", when, "negative") for when in range(20)] + [("ann", 19, "positive")]
    load(story, "reports", [(who, day(when), status) for who, when, status in tests])
    result = story.risk(**WINDOW, **certain)
    people = by_person(result)
    assert all(0 <= row["probability"] <= 1 for row in people.values())
    assert people["loner"]["source_probability"] == pytest.approx(people["loner"]["probability"])
    assert people["loner"]["probability"] > 0.8
    assert people["cy"]["probability"] > 0.5
    assert certain or people["di"]["probability"] < 0.5


def test_impossible_requests_are_refused(story, new_db):
    with pytest.raises(UsageError, match="longer than the generation time"):
        story.risk(step="7d")
    with pytest.raises(TooLargeError, match="the limit is 1,000"):
        story.risk(step="5m")
    with pytest.raises(InputError, match="no positive reports"):
        story.risk(end="2024-03-02")
    alone = new_db()
    load(alone, "reports", [("ann", day(0), "positive")])
    with pytest.raises(InputError, match="no contacts or visits"):
        alone.risk()


def test_a_venue_of_thousands_with_one_superspreader():
    """Hundreds of cases from one room would overflow a plain product of their factors."""
    visits = [(person, 0, 5.5, 7200) for person in range(5_000)]
    reports = [(0, 5.8, True), *((person, 8.5 + person % 5, True) for person in range(1, 400))]
    found = estimate(
        window_of(10_000, 20, visits=visits, reports=reports), Compute(), 0, sweeps=100
    )
    assert np.isfinite(found.score).all()
    assert found.score[400:5_000].mean() > 10 * found.score[5_000:].mean()
    assert np.median(found.infected_at[1:400]) // 86_400_000_000 == 5


def test_one_case_with_hundreds_of_infected_contacts():
    contacts = [(0, person, 5.5, 0.5, False) for person in range(1, 600)]
    reports = [(person, 8.5 + person % 5, True) for person in range(1, 400)]
    found = estimate(window_of(5_000, 20, contacts, reports=reports), Compute(), 0, sweeps=200)
    assert found.score[0] > 0.99
    assert found.links.score[found.links.infector == 0].sum() > 350


@pytest.fixture(scope="module")
def town():
    return make_town(600, 20_000, visits=2_000)


def load_town(db, town, shuffle=False):
    for kind in ("contacts", "visits", "reports"):
        rows = getattr(town, kind)
        db.load(
            kind, rows.take(np.random.default_rng(0).permutation(len(rows))) if shuffle else rows
        )
    return db


def test_one_seed_gives_one_result(new_db, town):
    one = load_town(new_db(threads=1), town)
    two = load_town(new_db(threads=2), town, shuffle=True)
    first = one.risk(sweeps=100)
    assert first.tables == two.risk(sweeps=100).tables
    assert first.table["probability"] != one.risk(sweeps=100, seed=1).table["probability"]
    assert not first.summary["converged"]
    assert any("not converged" in warning for warning in first.warnings)


def test_the_views_agree_with_each_other_and_the_truth(db, town):
    result = load_town(db, town).risk(sweeps=1_000, reported_share=0.4)
    people, summary = result.table.to_pandas(), result.summary
    links, curve = (result.tables[name].to_pandas() for name in ("risk_links", "risk_curve"))
    hidden = people.probability[~people.reported].sum()
    assert hidden == pytest.approx(summary["hidden_cases"], rel=0.05)
    assert hidden == pytest.approx(curve.hidden.sum(), rel=0.05)
    truly_hidden = len(town.truth) - summary["reported_cases"]
    assert summary["hidden_cases_low"] <= truly_hidden <= summary["hidden_cases_high"]
    assert summary["reported_share"] == 0.4
    assert curve.reported.sum() == summary["reported_cases"]

    linked = links.groupby("person").probability.sum().reindex(people.person, fill_value=0)
    assert (linked.to_numpy() <= people.probability + 1e-6).all()
    assert linked.sum() > 0.8 * people.probability.sum()
    assert (
        people[["infectious_now", "source_probability"]].max(axis=1) <= people.probability
    ).all()
    assert (people.infected_from <= people.infected_at).all()
    assert (people.infected_at < people.infected_to).all()
    known = curve.dropna()
    assert len(known) > 14
    assert (known.reproduction_low < known.reproduction_high).all()
    assert 1 < known.reproduction.median() < 3


def test_a_slowdown_is_not_taken_for_saturation_once_its_date_is_given(db, town):
    """The contacts go on as before, but nobody is infected after day 18."""
    changed_at = town.start + timedelta(days=18)
    early = town.truth.filter(pc.field("time") < changed_at)
    reported_at = pc.add(early["time"], pa.scalar(timedelta(days=5)))
    db.load("contacts", town.contacts)
    db.load("reports", pa.table({"person": early["person"], "time": reported_at}))
    result = db.risk(changed_at=changed_at, sweeps=600)
    learned = {row["parameter"]: row for row in result.tables["risk_parameters"].to_pylist()}
    assert learned["change_factor"]["high"] < 0.7
    assert result.summary["hidden_cases"] < db.risk(sweeps=600).summary["hidden_cases"]
    outside_the_window = db.risk(changed_at="2020-01-01", sweeps=40)
    assert outside_the_window.table["probability"] == db.risk(sweeps=40).table["probability"]


def test_it_warns_when_it_finds_most_people_infected(db):
    met = [(f"a{a}", f"a{b}", day(a % 7), 3600) for a in range(30) for b in range(a)]
    load(db, "contacts", met)
    load(db, "reports", [(f"a{n}", day(8 + n % 4), "positive") for n in range(12)])
    warnings = db.risk(reported_share=0.1, sweeps=200).warnings
    assert any("of the unreported were infected" in warning for warning in warnings)


def test_mers_from_its_line_list_and_undated_links(cli, shared):
    folder = shared / "datasets" / "mers_korea"
    dates = ("--map", "person=id", "--map", "time=dt_onset,dt_report")
    cli("load", "reports", folder / "linelist.csv", *dates)
    cli("load", "contacts", folder / "contacts.csv", "--undated")
    delays = ("--generation-time", "12d", "--onset-delay", "7d", "--report-delay", "12d")
    people = {row["person"]: row for row in cli.rows("risk", *delays)}

    assert people["SK_1"]["source_probability"] > 0.95
    assert min(people, key=lambda person: people[person]["infected_at"]) == "SK_1"
    assert people["SK_14"]["likely_infector"] == people["SK_16"]["likely_infector"] == "SK_1"
    spreaders = cli.sql(
        "SELECT infector FROM risk_links WHERE infector IS NOT NULL "
        "GROUP BY ALL ORDER BY sum(probability) DESC LIMIT 3"
    )
    assert {row["infector"] for row in spreaders} == {"SK_1", "SK_14", "SK_16"}
    assert not cli.sql("FROM risk JOIN reports USING (person) WHERE infected_at > time")
    assert "Nearly everyone" in cli.sql("SELECT warnings FROM runs")[0]["warnings"][0]
    assert "SK_1" in cli("explain", "SK_14").stdout
