"""Records change at the source. After each pull the database equals a fresh full load."""

import subprocess
import sys
from datetime import datetime

import pytest
from source_scenarios import SqlScenario, contents, graph_contents, rows

import contagraph
from contagraph.store import sources

SOURCES = ["postgres", "sqlite, no key", "sormas", "godata"]
REPORTS = "SELECT person, strftime(time, '%m-%d'), status FROM reports ORDER BY ALL"
CONTACTS = "SELECT source, target FROM contacts ORDER BY ALL"
_TABLES = (
    [("007", "02-27", "positive"), ("b", "03-05", "positive"), ("c", "03-06", "negative")],
    [("007", "b"), ("007", "c"), ("b", "d"), ("c", "f")],
    ["007", "b", "c", "d", "f"],
)
_SYSTEMS = (
    [
        ("A", "02-28", "positive"),
        ("B", "03-06", "positive"),
        ("D", "03-12", "negative"),
        ("S", "03-09", "positive"),
    ],
    [("B", "D")],
)
AT_THE_END = {
    **dict.fromkeys(SOURCES, _TABLES),
    "sormas": (*_SYSTEMS, ["A", "B", "D", "S"]),
    "godata": (*_SYSTEMS, ["A", "B", "C", "D", "E", "S"]),
}


@pytest.mark.parametrize(("scenario", "name"), [(s, s) for s in SOURCES], indirect=["scenario"])
def test_each_pull_equals_a_fresh_load(scenario, name, db, new_db, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    scenario.pull(db)
    for number, _ in enumerate(scenario.changes()):
        before = contents(db)
        if number == 0:
            # Interrupted once rows were both added and removed, it loses and doubles nothing.
            with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
                patch.setattr(sources, "record_load", interrupt)
                scenario.pull(db)
            assert contents(db) == before
        scenario.pull(db)
        scenario.pull(fresh := new_db())
        assert contents(db) == contents(fresh) != before
    people = [person for (person,) in rows(db, "SELECT person FROM people ORDER BY 1")]
    assert (rows(db, REPORTS), rows(db, CONTACTS), people) == AT_THE_END[name]

    state = rows(db, "FROM loads"), rows(db, "FROM _counters ORDER BY 1")
    scenario.pull(db)
    assert (rows(db, "FROM loads"), rows(db, "FROM _counters ORDER BY 1")) == state
    assert not rows(db, "FROM loads WHERE rows_read != loaded + duplicates + rejected")
    assert not rows(db, "FROM duckdb_tables() WHERE temporary")


@pytest.mark.parametrize("scenario", ["postgres", "sormas", "godata"], indirect=True)
def test_the_neo4j_copy_equals_that_of_a_fresh_load(scenario, new_db, neo4j):
    followed = new_db(neo4j=neo4j.settings)
    scenario.pull(followed)
    list(scenario.changes())
    scenario.pull(followed)
    after_changes = graph_contents(neo4j)
    neo4j.empty()
    scenario.pull(new_db(neo4j=neo4j.settings))
    assert after_changes == graph_contents(neo4j)
    assert any(item[0] == "CONTACTED" for item in after_changes)


def test_a_killed_pull_loses_and_doubles_nothing(sqlite_url, db, new_db):
    scenario = SqlScenario(sqlite_url, key=["nr"], changed_at="changed")
    scenario.pull(db)
    before = contents(db)
    list(scenario.changes())
    db.close()
    script = """
import os, signal, sys, contagraph
from contagraph.store import sources
sources.record_load = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
contagraph.open(sys.argv[1]).load("contacts", sys.argv[2], table="meetings")"""
    assert subprocess.run([sys.executable, "-c", script, db.path, sqlite_url]).returncode == -9
    with contagraph.open(db.path) as again:
        assert contents(again) == before
        scenario.pull(again)
        scenario.pull(fresh := new_db())
        assert contents(again) == contents(fresh)


def test_a_row_stays_while_a_file_or_a_record_claims_it(sqlite_url, db):
    scenario = SqlScenario(sqlite_url)
    met = {"source": ["c"], "target": ["e"], "time": [datetime(2024, 3, 7, 12)], "duration_s": [60]}
    first = db.load("contacts", met)
    scenario.pull(db)
    db.undo(first.load_id)
    assert ("c", "e") in rows(db, CONTACTS)
    second = db.load("contacts", met)
    scenario.execute("DELETE FROM meetings WHERE nr = 5")
    scenario.pull(db)
    assert ("c", "e") in rows(db, CONTACTS)
    db.undo(second.load_id)
    assert ("c", "e") not in rows(db, CONTACTS)


def test_an_undone_pull_is_fetched_again_and_a_forgotten_source_is_gone(sqlite_url, cli):
    scenario = SqlScenario(sqlite_url)
    pull = "load", "contacts", sqlite_url, "--table", "meetings", "--key", "nr"
    cli(*pull, "--changed-at", "changed")
    scenario.execute("INSERT INTO meetings VALUES (9, 'x', 'y', '2024-03-09', 1, '2024-01-01')")
    cli(*pull, "--changed-at", "changed")
    cli("undo", 2)
    assert len(cli.sql("FROM contacts")) == 4
    cli(*pull, "--changed-at", "changed")
    assert len(cli.sql("FROM contacts")) == 5
    assert cli.sql("SELECT source_id, records FROM sources") == [{"source_id": 1, "records": 6}]

    edited = cli("load", "contacts", sqlite_url, "--query", "SELECT * FROM meetings WHERE nr = 9")
    assert "contagraph pull forget 1" in edited.stderr
    cli("pull", "forget", 1)
    assert cli.sql("SELECT person FROM people ORDER BY 1") == [{"person": "x"}, {"person": "y"}]
    assert "no source 1" in cli("pull", "forget", 1, code=1).stderr
