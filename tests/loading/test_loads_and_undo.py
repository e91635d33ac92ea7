"""Duplicates, bad rows, reloading, undoing, and erased people."""

import json
import random

import pytest
from loading_helpers import rows

from contagraph.errors import InputError, UsageError

HEADER = "source,target,time\n"
INPUTS = ("people", "venues", "contacts", "visits", "reports", "rejected_rows")


def counts(result):
    assert result.rows_read == result.loaded + result.duplicates + result.rejected
    return result.loaded, result.duplicates, result.rejected


def sizes(db):
    tables = rows(db, "SELECT table_name FROM duckdb_tables()")
    return {name: rows(db, f"SELECT count(*) FROM {name}")[0][0] for (name,) in tables}


def test_a_bad_row_stops_the_load_and_changes_nothing(cli, tmp_path):
    (path := tmp_path / "c.csv").write_text("from,to,date\na,b,01/11/2018\nb,c,31/11/2018\n")
    assert cli("load", "contacts", path, code=1).stderr == (
        f'Error: {path}, line 3, column "date": "31/11/2018" is not a date '
        "(November has 30 days).\n"
        "1 of 2 rows is bad; nothing was loaded. Fix it, or pass --skip-bad-rows.\n"
    )
    assert cli.rows("loads") == cli.sql("FROM people") == []


def test_skipped_rows_are_kept_without_unread_columns(db, tmp_path):
    lines = ["id,date,phone", "a,2024-01-01,555", "", "a,2024-01-01,556", "b,soon,557", "c"]
    (path := tmp_path / "r.csv").write_text("\n".join(lines))
    assert counts(db.load("reports", path, skip_bad_rows=True)) == (1, 1, 2)
    assert rows(db, 'SELECT line, "column", cause, "row" FROM rejected_rows') == [
        (5, "date", '"soon" is not a date', '{"id":"b","date":"soon"}'),
        (6, None, "the row has 1 field where 3 are expected", '{"id":"c","date":""}'),
    ]
    assert rows(db, "SELECT person FROM people") == [("a",)]
    path.write_text("\n".join([*lines, "d,2024-01-02,558"]))
    assert counts(db.load("reports", path, skip_bad_rows=True)) == (1, 2, 2)
    db.undo(1)
    assert rows(db, "SELECT line, load_id FROM rejected_rows") == [(5, 2), (6, 2)]
    db.undo(2)
    assert not any(rows(db, f"FROM {view}") for view in INPUTS)


def test_a_pattern_loads_every_file_or_none(db, tmp_path):
    (tmp_path / "c1.csv").write_text(HEADER + "a,b,2024-01-01\n")
    (tmp_path / "c2.csv").write_text("to;from;date\nb;a;2024-01-01\nc;b;never\n")
    before = sizes(db)
    with pytest.raises(InputError, match=r"c2\.csv, line 3"):
        db.load("contacts", tmp_path / "c*.csv")
    assert sizes(db) == before
    result = db.load("contacts", tmp_path / "c*.csv", skip_bad_rows=True)
    assert counts(result) == (1, 1, 1) and result.load_ids == (1, 2)


def test_reloading_does_not_grow_the_database(db, tmp_path):
    (path := tmp_path / "c.csv").write_text(HEADER + "a,b,2024-01-01\n" * 2 + "b,c,2024-01-02\n")
    assert counts(db.load("contacts", path)) == (2, 1, 0)
    before = sizes(db)
    again = db.load("contacts", path)
    assert counts(again) == (0, 3, 0) and again.load_id == 1 and sizes(db) == before
    assert counts(db.load("contacts", path, directed=True)) == (2, 1, 0)
    db.undo(1)
    assert counts(db.load("contacts", path)) == (2, 1, 0)


def test_a_file_that_grows(db, tmp_path):
    path, text = tmp_path / "c.csv", HEADER + "a,b,2024-01-01\n"
    for added, expected in (
        ("", (1, 0, 0)),
        ("b,c,2024-01-02\na,b,2024-01-01\nc,d,2024-01-03", (2, 2, 0)),
        (" 10:00\n", (1, 3, 0)),  # The last line was still being written.
        ("d,e,2024-01-04\n", (1, 4, 0)),
    ):
        path.write_text(text := text + added)
        assert counts(db.load("contacts", path)) == expected
    path.write_text(text + "e,f,soon\n")
    with pytest.raises(InputError, match="line 7"):
        db.load("contacts", path)
    for load_id in (1, 2, 3):
        db.undo(load_id)
    assert rows(db, "SELECT source, hour(time), load_id FROM contacts ORDER BY 1") == [
        ("a", 0, 4),
        ("b", 0, 4),
        ("c", 10, 4),
        ("d", 0, 4),
    ]


def test_random_loads_and_undos_leave_the_union_of_the_live_loads(db):
    chance = random.Random(0)
    live, ever_seen = {}, set()
    for _ in range(24):
        if live and chance.random() < 0.4:
            gone = live.pop(load_id := chance.choice(list(live)))
            undone = db.undo(load_id)
            assert undone.removed == len(gone.difference(*live.values()))
            assert undone.kept == len(gone) - undone.removed
        else:
            drawn = [
                (chance.choice("abcdef"), "z", chance.choice(["u", "v", None])) for _ in range(6)
            ]
            columns = dict(
                zip(("source", "target", "venue"), zip(*drawn, strict=True), strict=True)
            )
            result = db.load("contacts", columns, undated=True)
            assert result.loaded == len(set(drawn).difference(*live.values()))
            live[result.load_id] = set(drawn)
        expected = set().union(*live.values())
        found = rows(db, "SELECT source, target, venue, load_id FROM contacts")
        assert len(found) == len(expected)
        assert all(row[:3] in live[row[3]] for row in found)
        people = {(person,) for row in expected for person in row[:2]}
        assert set(rows(db, "SELECT person FROM people")) == people
        assert {v for (v,) in rows(db, "SELECT venue FROM venues")} == {r[2] for r in expected} - {
            None
        }
        # The Neo4j copy relies on every row id being either there or in _removed, once.
        present = set(rows(db, "SELECT row_id FROM _contacts"))
        removed = rows(db, "SELECT row_id FROM _removed WHERE kind = 'contacts'")
        ever_seen |= present
        assert sorted(removed) == sorted(ever_seen - present)


def test_numbers_stay_within_their_counters_inside_a_transaction(db, tmp_path):
    (path := tmp_path / "c.csv").write_text(HEADER + "a,b,2024-01-01\nb,c,soon\nc,d,2024-01-01\n")
    with db._store.transaction():
        db.load("contacts", path, skip_bad_rows=True)
    assert rows(db, "SELECT row_id FROM _contacts ORDER BY 1") == [(1,), (2,)]
    assert rows(db, "SELECT line FROM rejected_rows") == [(3,)]
    db.undo(1)
    assert rows(db, "SELECT min(removal), max(removal) FROM _removed") == [(1, 6)]
    assert db._store.counter("removal") == 6


def test_the_latest_load_describes_a_venue_until_it_is_undone(db):
    visit = {"person": ["a"], "venue": ["v"], "time": ["2024-01-01"]}
    db.load("visits", visit | {"venue_name": ["Old"], "lat": [1.0], "lon": [2.0]})
    db.load("venues", {"venue": ["v", "w"], "name": ["New", None], "category": ["bar", None]})
    assert rows(db, "FROM venues ORDER BY 1")[0] == ("v", "New", "bar", 1, 2)
    db.load("visits", visit | {"venue_name": ["Old"], "lat": [1.0], "lon": [2.0]})
    assert rows(db, "SELECT name FROM venues WHERE venue = 'v'") == [("Old",)]
    db.undo(3)
    assert rows(db, "SELECT name FROM venues WHERE venue = 'v'") == [("New",)]
    db.undo(2)
    assert rows(db, "FROM venues") == [("v", "Old", None, 1, 2)]


def test_people_keep_only_what_was_asked(db):
    def attributes():
        return {person: json.loads(text or "{}") for person, text in rows(db, "FROM people")}

    db.load("contacts", {"from": ["a"], "to": ["b"]}, undated=True)
    first = {"id": ["a", "c"], "age": [30, None], "it's": ["x", "y"], "phone": ["1", "2"]}
    db.load("people", first, keep=["age", "it's"])
    db.load("people", {"id": ["a"], "age": [31]}, keep="age")
    assert attributes() == {"a": {"age": "31", "it's": "x"}, "b": {}, "c": {"it's": "y"}}
    db.undo(2)
    assert attributes() == {"a": {"age": "31"}, "b": {}}
    db.undo(3)
    assert rows(db, "SELECT DISTINCT attributes, listed FROM _people") == [(None, False)]


def test_erased_people_never_come_back(db, tmp_path):
    (path := tmp_path / "c.csv").write_text(HEADER + "gone,b,2024-01-01\nb,c,2024-01-01\n")
    db.load("contacts", path)
    db.erase("gone")
    path.write_text(path.read_text() + "b, gone ,never\nb,c,gone\nx,y,gone,2024-01-01\n")
    assert counts(db.load("contacts", path)) == (0, 1, 4)
    assert rows(db, "SELECT person FROM people ORDER BY 1") == [("b",), ("c",)]
    assert rows(db, "FROM rejected_rows") == []


def test_the_commands(cli):
    text = "Who;Met;Day\na;b;01/02/2024\n"
    options = ["--map", "source=Who", "--map", "target=met", "--day-first", "--duration", "15m"]
    dry = cli("load", "contacts", "-", *options, "--dry-run", "--format", "json", input=text)
    assert json.loads(dry.stdout)[0]["time"] == "2024-02-01T00:00:00Z"
    assert 'source = "Who"' in dry.stderr and cli.rows("loads") == []
    assert "1 loaded" in cli("load", "contacts", "-", *options, input=text).stderr
    assert cli.sql("SELECT duration_s FROM contacts") == [{"duration_s": 900}]
    assert "removed: 1" in cli("undo", 1).stderr
    assert [load["status"] for load in cli.rows("loads")] == ["undone"]
    assert "undone already" in cli("undo", 1, code=1).stderr
    assert "no load 9" in cli("undo", 9, code=1).stderr
    assert "FIELD=COLUMN" in cli("load", "contacts", "-", "--map", "source", code=2).stderr


def test_a_dry_run_or_a_refused_load_creates_no_database(cli, tmp_path):
    cli.path = tmp_path / "new.duckdb"
    cli("load", "people", "-", "--dry-run", input="id\na\n")
    assert "no column for time" in cli("load", "reports", "-", input="id\na\n", code=1).stderr
    assert not list(tmp_path.glob("new.duckdb*"))


def test_wrong_options(db):
    for kind, options, message in (
        ("cases", {}, "cannot be loaded"),
        ("reports", {"dayfirst": True}, "no such option"),
        ("reports", {"directed": True}, "--directed is for contacts"),
        ("reports", {"timezone": "Mars"}, "--timezone"),
        ("reports", {"time_unit": "5"}, "give a unit"),
        ("reports", {"day_first": True, "month_first": True}, "exclude each other"),
        ("reports", {"map": {"source": "x"}}, 'no field "source"'),
        ("reports", {"table": "cases"}, "database URL"),
    ):
        with pytest.raises(UsageError, match=message):
            db.load(kind, "unread.csv", **options)
