import json
import random
from datetime import datetime, timedelta

import pyarrow as pa
import pytest
from cult_reference import assert_valid_forest

import contagraph
from contagraph.analyses.scores import mcc


def day(number, hour=0):
    return datetime(2024, 3, 1) + timedelta(days=number, hours=hour)


def contacts(*rows):
    return pa.table(list(zip(*rows, strict=True)), names=["source", "target", "time"])


def reports(times):
    return pa.table({"person": list(times), "time": list(times.values())})


def links(result):
    return {row["person"]: row["infector"] for row in result.table.to_pylist()}


def bare(result):
    return result.table.drop_columns(["outbreak", "run_id"]).to_pylist()


def random_outbreak(seed, people=30, count=150, days=6, cases=9):
    rng = random.Random(seed)
    ids = [f"p{number}" for number in range(people)]
    met = sorted({(*rng.sample(ids, 2), day(rng.randrange(days))) for _ in range(count)})
    return met, {one: day(rng.randrange(1, days + 1)) for one in rng.sample(ids, cases)}


def test_a_contact_after_the_report_is_never_used(db):
    db.load("contacts", contacts(("a", "b", day(0)), ("a", "c", day(5))), directed=True)
    db.load("reports", reports({"b": day(1), "c": day(4)}))
    result = db.reconstruct(k=1)
    assert links(result) == {"b": None, "c": None}
    assert [row["unreachable"] for row in result.table.to_pylist()] == [False, True]
    assert "k = 1 cannot be met" in result.warnings[0]


@pytest.mark.parametrize("weights", ["report-time", "uniform"])
def test_the_result_is_a_forest_that_respects_time_and_ignores_row_order(new_db, weights):
    for seed in range(3):
        met, reported = random_outbreak(seed)
        first, shuffled = new_db(), new_db(threads=1)
        first.load("contacts", contacts(*met))
        first.load("reports", reports(reported))
        shuffled.load("reports", reports(dict(reversed(reported.items()))))
        shuffled.load("contacts", contacts(*random.Random(seed).sample(met, len(met))))
        pairs = {*met, *((b, a, time) for a, b, time in met)}
        for k in (None, 1, 3, 5):
            result = first.reconstruct(k=k, weights=weights)
            assert_valid_forest(bare(result), lambda *link, met=pairs: link in met, reported)
            assert bare(result) == bare(shuffled.reconstruct(k=k, weights=weights))
            too_many = k is not None and result.summary["seeds"] > k
            assert too_many == any("cannot be met" in warning for warning in result.warnings)


def test_alpha_candidates_and_the_stored_curve(db):
    db.load("contacts", contacts(*[("hub", leaf, day(1)) for leaf in "abc"]), directed=True)
    db.load("reports", reports({"a": day(2), "b": day(2), "c": day(3), "alone": day(1)}))
    assert db.reconstruct(alpha=0).summary["seeds"] == 4
    assert links(db.reconstruct(alpha=100))["a"] == "hub"
    assert db.reconstruct(k=2, reported_seeds=True).summary["seeds"] == 4
    result = db.reconstruct(candidate=["hub"])
    assert links(result) == {"hub": None, "a": "hub", "b": "hub", "c": "hub", "alone": None}
    # T is day 1, so the three links cost (0 + 1) / 2, (0 + 1) / 2 and (0 + 2) / 2 days.
    assert db.sql("SELECT seeds, cost FROM seed_costs WHERE chosen").to_pylist() == [
        {"seeds": 2, "cost": 2.0}
    ]
    with pytest.raises(contagraph.InputError, match='Did you mean "hub"'):
        db.reconstruct(candidate=["Hub"])
    with pytest.raises(contagraph.UsageError, match="not both"):
        db.reconstruct(k=1, alpha=2)


def test_the_elbow_finds_separate_clusters(db):
    met, reported = [], {}
    for cluster in range(3):
        met.append(("far", f"source{cluster}", day(0)))
        for case in range(6):
            met.append((f"source{cluster}", f"case{cluster}{case}", day(20)))
            reported[f"case{cluster}{case}"] = day(21)
    db.load("contacts", contacts(*met), directed=True)
    db.load("reports", reports(reported))
    seeds = [person for person, infector in links(db.reconstruct()).items() if infector is None]
    assert seeds == ["source0", "source1", "source2"]


def test_visits_ties_and_long_contacts_carry_infection(db):
    stays = {"a": (9, 2), "b": (10, 3), "late": (14, 1)}
    visits = [
        {"person": who, "venue": "cafe", "time": day(1, hour), "duration_s": hours * 3600}
        for who, (hour, hours) in stays.items()
    ]
    db.load("visits", pa.Table.from_pylist(visits))
    db.load("contacts", pa.table({"source": ["b"], "target": ["c"]}), undated=True)
    db.load("contacts", contacts(("c", "d", day(0))), duration="4d")
    db.load("reports", reports({"a": day(1, 12), "d": day(3), "late": day(3)}))
    tree = {row["person"]: row for row in bare(db.reconstruct(candidate=["a"]))}
    assert {who: row["infector"] for who, row in tree.items()} == {
        "a": None,
        "b": "a",
        "c": "b",
        "d": "c",
        "late": None,
    }
    assert (tree["b"]["time"], tree["b"]["venue"]) == (day(1, 10), "cafe")


def test_a_crowd_is_not_turned_into_pairs(db):
    size = 20_000
    people = [f"p{number}" for number in range(size)]
    arrivals = [day(1) + timedelta(seconds=number) for number in range(size)]
    visits = pa.table({"person": people, "venue": ["arena"] * size, "time": arrivals})
    db.load("visits", visits, duration="3h")
    db.load("reports", reports({"p5": day(3), "p6000": day(4), "p9000": day(4)}))
    result = db.reconstruct(k=1)
    assert result.summary["seeds"] == 1
    assert "brief overlaps" in result.warnings[0]


@pytest.mark.parametrize(
    "options", [{}, {"weights": "uniform"}, {"horizon": "2024-03-20", "k": 3}], ids=str
)
def test_online_equals_batch_after_every_update(db, options):
    met, reported = random_outbreak(7, people=60, count=240, days=5, cases=16)
    swept = []
    with contagraph.OnlineReconstruction(**options) as online:
        for today in range(1, 6):
            # Tracers also find old contacts late.
            fresh = [row for row in met if row[2] == day(today - 1)]
            fresh += [("p1", "newcomer", day(0))] * (today == 3)
            cases = {who: time - timedelta(hours=1) for who, time in reported.items()}
            cases = {who: time for who, time in cases.items() if reported[who] == day(today)}
            for feed, kind, rows in [
                (online.add_contacts, "contacts", contacts(*fresh)),
                (online.add_reports, "reports", reports(cases)),
            ]:
                feed(rows)
                db.load(kind, rows)
            assert online.tree().to_pylist() == bare(db.reconstruct(**options))
            swept.append(online.swept)
        online.tree()
        assert online.swept == 0
    if options.get("weights") == "uniform":
        assert swept[-1] == len(cases)


def test_accuracy_on_the_practice_cases(new_db, shared):
    scores = []
    for case in sorted((shared / "practice/cult").iterdir()):
        db, truth = new_db(), json.loads((case / "truth.json").read_text())
        db.load("contacts", case / "contacts.csv", time_unit="1s", directed=True)
        db.load("reports", case / "reports.csv", time_unit="1s")
        result = db.reconstruct(k=truth["k"])
        assert result.summary["seeds"] <= truth["k"]
        people = db.sql("SELECT person FROM people")["person"].to_pylist()
        found = links(result)
        infected = [int(one) in truth["infected"] for one in people]
        scores.append(mcc(infected, [one in found for one in people]))
    assert len(scores) == 5
    assert sum(scores) / 5 >= 0.87


def test_the_workplace_tree_is_the_same_in_sql_and_cypher(cli, neo4j, shared):
    cli.env = neo4j.env
    folder = shared / "datasets/workplace"
    published = folder / "workplace_InVS15_tij.dat.gz"
    layout = ["--columns", "time,source,target", "--time-unit", "1s", "--duration", "20s"]
    cli("load", "contacts", published, *layout)
    cli("load", "reports", folder / "simulated_reports.csv", "--time-unit", "1s")
    cli("reconstruct", "-k", 3)
    in_sql = cli.sql(
        "SELECT infector, person, time FROM transmission_tree WHERE infector NOTNULL ORDER BY 2"
    )
    in_cypher = cli.rows(
        "cypher",
        "MATCH (a)-[link:INFECTED]->(b) "
        "RETURN a.id AS infector, b.id AS person, link.time AS time ORDER BY person",
    )
    assert len(in_sql) >= 17
    assert in_sql == in_cypher
    assert neo4j.query("MATCH (seed:Seed) RETURN count(seed) AS seeds") == [{"seeds": 3}]
