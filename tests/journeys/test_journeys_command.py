"""`journeys` as a user runs it."""

from datetime import datetime, timedelta

import pytest
from journeys_data import TICK, day, load, load_days, load_random_days, picked
from journeys_reference import KINDS, all_walks, best_values, moments, random_rows, value_of

from contagraph.errors import InputError, TooLargeError, UsageError


def at(hour, days=0):
    return datetime(2024, 3, 4 + days, hour)


def test_potsdam(cli, shared):
    file = shared / "datasets/potsdam/contacts.csv"
    cli("load", "contacts", file, "--directed", "--time-unit", "1d")
    rows = cli.rows("journeys", "C", "--from", day(2).isoformat())
    arrivals = {row["person"]: int(row["arrival"][8:10]) - 1 for row in rows}
    assert arrivals == {"H": 4, "B": 5, "M": 5, "G": 6, "W": 6, "P": 7}
    hops = cli.sql("SELECT source, target FROM journey_hops WHERE person = 'P'")
    assert [hop["source"] + hop["target"] for hop in hops] == ["CH", "HB", "BP"]


def test_reachability_is_not_transitive(db):
    load_days(db, "AB2 BC1")
    assert picked(db.journeys("A").table, "person") == [("B",)]
    assert ("C",) in picked(db.journeys("B").table, "person")
    nothing = db.journeys("A", only="C")
    assert len(nothing.table) == 0
    assert 'No journey leads from "A" to "C"' in nothing.warnings[0]


@pytest.mark.parametrize("seed", [1, 4])
def test_every_kind_both_ways_matches_brute_force(db, seed):
    rows = random_rows(seed, False, 0, ticks=5) + random_rows(seed + 100, False, 0, ticks=5)
    load_random_days(db, rows)
    moves, asked = moments(rows, 7), rows[0][0]
    for ties, wait in [("strict", 1), ("chain", 0)]:
        walks = {origin: all_walks(moves, origin, wait) for origin in range(7)}
        for kind in KINDS:
            best = {origin: best_values(walks[origin], origin, kind) for origin in range(7)}
            toward = {origin: found[asked] for origin, found in best.items() if asked in found}
            for direction, expected in [("forward", best[asked]), ("backward", toward)]:
                result = db.journeys(str(asked), kind=kind, ties=ties, direction=direction)
                values, hops = {}, result.tables["journey_hops"].to_pylist()
                for row in result.table.to_pylist():
                    own = [hop for hop in hops if hop["person"] == row["person"]]
                    chain = [row["source"], *(hop["target"] for hop in own)]
                    times = [(hop["time"] - day(0)).days for hop in own]
                    assert [hop["source"] for hop in own] == chain[:-1]
                    assert {chain[0], chain[-1]} == {str(asked), row["person"]}
                    assert times == sorted(times)
                    assert (day(times[0]), day(times[-1])) == (row["departure"], row["arrival"])
                    people = list(map(int, chain))
                    assert set(zip(people, people[1:], times, strict=False)) <= moves
                    values[int(row["person"])] = value_of(kind, times[0], times[-1], row["hops"])
                assert values == expected


def test_waits_and_most_hops(db):
    load_days(db, "AB0 BC1 BD3 BE9 DF5")

    def reached(**options):
        return "".join(sorted(db.journeys("A", **options).table["person"].to_pylist()))

    assert reached(min_wait="2d") == "BDEF"
    assert reached(min_wait="2d", max_wait="3d") == "BDF"
    assert reached(max_hops=2) == "BCDE"
    assert "walks" in db.journeys("A", max_wait="3d").warnings[0]


def test_contacts_count_while_they_last_and_ties_always(db):
    contacts = [("A", "B", at(10), 60), ("B", "C", at(9), 7200), ("B", "D", at(9), 3600)]
    load(db, "contacts", "source target time duration_s", contacts)
    load(db, "contacts", "source target", [("C", "E")], undated=True)
    result = db.journeys("A")
    assert picked(result.table, "person arrival") == [
        ("B", at(10)),
        ("C", at(10) + TICK),
        ("E", at(10) + 2 * TICK),
    ]
    assert picked(result.tables["journey_hops"], "person via")[-1] == ("E", "tie")
    assert "several people at once" in result.warnings[0]
    assert len(db.journeys("A", min_wait="1h").table) == 1


def test_visits_meet_when_they_overlap(db):
    visits = [("A", at(9), 7200), ("B", at(10), 7200), ("C", at(11), 600), ("D", at(12), 600)]
    load(db, "visits", "person time duration_s venue", [(*one, "cafe") for one in visits])
    hops = db.journeys("A").tables["journey_hops"]
    assert picked(hops, "person source target time via venue") == [
        ("B", "A", "B", at(10), "visit", "cafe"),
        ("C", "A", "B", at(10), "visit", "cafe"),
        ("C", "B", "C", at(11), "visit", "cafe"),
    ]


def test_visits_with_no_duration_meet_within_a_step(db):
    visits = [("A", "cafe", at(15)), ("B", "cafe", at(9)), ("C", "cafe", at(9, days=1))]
    dated = [("A", "gym", at(0, days=2)), ("D", "gym", at(0, days=2))]
    dated += [("D", "pub", at(0, days=2)), ("E", "pub", at(0, days=2))]
    load(db, "visits", "person venue time", visits + dated)
    assert picked(db.journeys("A").table, "person arrival") == [("B", at(15)), ("D", at(0, 2))]
    assert picked(db.journeys("A", ties="chain").table, "person")[-1] == ("E",)
    assert picked(db.journeys("A", step=timedelta(hours=1)).table, "person") == [("D",)]


def test_bad_questions_are_explained(db, monkeypatch):
    load(db, "contacts", "source target time", [("alice", "bob", at(9))])
    with pytest.raises(InputError, match='Did you mean "alice"'):
        db.journeys("alise")
    with pytest.raises(InputError, match='Did you mean "bob"'):
        db.journeys("alice", only="Bob")
    with pytest.raises(UsageError, match="shorter than --min-wait"):
        db.journeys("alice", min_wait="2d", max_wait="1d")
    with pytest.raises(InputError, match="no contacts or visits"):
        db.journeys("alice", start="2030-01-01")
    monkeypatch.setattr("contagraph.analyses.journeys.MOST_ROWS", 0)
    with pytest.raises(TooLargeError, match="--only"):
        db.journeys("alice")
    assert len(db.sql("FROM runs")) == 0
