"""An erased person is nowhere, not even in the bytes of a file, and does not come back."""

import json

import pytest
from source_scenarios import contents, graph_contents, rows

import contagraph
from contagraph.errors import DatabaseError, DatabaseLockedError
from contagraph.store import rewriting
from contagraph.store.erasing import WARNING
from contagraph.store.snapshot import snapshot_path

GONE = "Zq'x-Wk7"
CONTACTS = f"""source,target,time
ann,{GONE},2024-03-02
{GONE},bob,2024-03-04
bob,cat,2024-03-06
{GONE},dan,not a date
ann,bob,{GONE}
ann,cat,not a date
"""


@pytest.fixture
def files(tmp_path):
    texts = {
        "contacts": CONTACTS,
        "reports": f"person,time\nann,2024-03-01\n{GONE},2024-03-05\nbob,2024-03-07\n",
        "visits": f"person,venue,time\n{GONE},their-home,2024-03-02\nann,shop,2024-03-02\n",
        "people": f"person,age\n{GONE},31\nann,40\n",
    }
    for kind, text in texts.items():
        (tmp_path / f"{kind}.csv").write_text(text)
    return {kind: tmp_path / f"{kind}.csv" for kind in texts}


def load(db, files):
    for kind, path in files.items():
        db.load(kind, path, skip_bad_rows=True, keep=["age"] if kind == "people" else None)


def places_that_name(db, person):
    """Decoded, because compression can hide text from a search of the bytes."""
    tables = rows(db, "SELECT table_name FROM duckdb_tables()")
    return [
        name
        for (name,) in tables
        if any(person in str(v) for r in rows(db, f"FROM {name}") for v in r)
    ]


def test_erase_reaches_every_table_and_file(db, files):
    load(db, files)
    db.undo(db.load("visits", {"person": [GONE], "venue": ["x"], "time": ["2024-03-09"]}).load_id)
    db.reconstruct(k=1)
    db.journeys(GONE)
    db.journeys("ann")
    db.publish()
    comments = rows(
        db, "SELECT table_name, comment FROM duckdb_columns() WHERE comment > '' ORDER BY ALL"
    )
    assert len(places_that_name(db, GONE)) >= 5
    assert GONE.encode() in db.path.read_bytes()

    result = db.erase(f" {GONE} ")
    assert (result.rows, result.rejected_rows, result.runs) == (5, 2, 3)
    assert places_that_name(db, GONE) == []
    assert rows(db, "SELECT source, target FROM contacts") == [("bob", "cat")]
    assert rows(db, "SELECT venue FROM venues") == [("shop",)]
    assert len(rows(db, "FROM rejected_rows")) == 1
    assert rows(db, "SELECT person, infector FROM transmission_tree") == [("ann", None)]
    assert [WARNING in warnings for (warnings,) in rows(db, "SELECT warnings FROM runs")] == [
        True
    ] * 2
    assert comments == rows(
        db, "SELECT table_name, comment FROM duckdb_columns() WHERE comment > '' ORDER BY ALL"
    )

    after = contents(db)
    for path in files.values():
        path.write_text(path.read_text() + "\n")
    load(db, files)
    assert contents(db) == after
    assert db.erase(GONE).rows == 0
    db.close()
    for path in (db.path, snapshot_path(db.path)):
        assert GONE.encode() not in path.read_bytes()
        with contagraph.open(path, read_only=True) as again:
            assert contents(again) == after


@pytest.mark.parametrize(
    ("scenario", "person"),
    [("sqlite", "b2"), ("godata", "B2")],
    indirect=["scenario"],
)
def test_a_later_pull_does_not_bring_them_back(scenario, person, db):
    scenario.pull(db)
    db.erase(person)
    after = contents(db)
    scenario.pull(db)
    assert contents(db) == after
    list(scenario.changes())
    scenario.pull(db)
    named = [
        f"'{person}'" in str(rows(db, f"FROM {table}"))
        for table in ("_people", "_removed", "_godata_records")
    ]
    assert not any(named)
    assert not rows(db, f"""FROM _godata_records WHERE fields LIKE '%"{person}"%'""")


def test_erase_reaches_neo4j(new_db, files, neo4j):
    db = new_db(neo4j=neo4j.settings)
    load(db, files)
    db.reconstruct(k=1)
    db.journeys(GONE)
    assert "Wk7" in str(graph_contents(neo4j))
    db.erase(GONE)
    followed = graph_contents(neo4j)
    assert "Wk7" not in json.dumps(neo4j.query("MATCH (n) RETURN properties(n)"), default=str)
    assert "Wk7" not in str(followed)
    db.sync(rebuild=True)
    assert followed == graph_contents(neo4j)


def test_a_short_id_takes_only_its_own(db):
    met = {"source": ["12", "112", "P-12"], "target": ["3"] * 3}
    db.load(
        "contacts", met | {"time": ["2024-12-12", "2024-12-12", "2024-12-32"]}, skip_bad_rows=True
    )
    db.erase("12")
    assert rows(db, "SELECT source FROM contacts") == [("112",)]
    assert len(rows(db, "FROM rejected_rows")) == 1


def test_a_mistyped_id_erases_nobody(cli, files):
    cli("load", "reports", files["reports"])
    assert 'nobody with the id "anne"' in cli("erase", "bob", "anne", code=1).stderr
    assert len(cli.sql("FROM people")) == 3
    assert "Erased 2 people" in cli("erase", "bob", "ann").stderr
    assert cli.sql("SELECT person FROM people") == [{"person": GONE}]


def test_a_failed_rewrite_is_finished_by_erasing_again(db, files, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    load(db, files)
    with monkeypatch.context() as patch, pytest.raises(DatabaseError, match="Run erase again"):
        patch.setattr(rewriting.shutil, "copymode", fail)
        db.erase(GONE)
    assert not list(db.path.parent.glob("*.rewritten*"))
    db.erase(GONE)
    db.close()
    assert GONE.encode() not in db.path.read_bytes()


def test_another_connection_is_not_left_on_the_old_file(db, files):
    load(db, files)
    db.close()
    with contagraph.open(db.path) as first, contagraph.open(db.path) as second:
        with pytest.raises(DatabaseLockedError, match="more than once"):
            first.erase(GONE)
        assert places_that_name(second, GONE)
