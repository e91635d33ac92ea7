"""Tables and queries, on real PostgreSQL, SQLite, MariaDB and Neo4j."""

import sqlite3
from datetime import datetime

import psycopg
import pytest
from source_scenarios import SqlScenario, contents, rows

from contagraph.errors import InputError, UsageError
from contagraph_loaders.connectors import sql
from support.postgres import PASSWORD


@pytest.fixture
def fetched(monkeypatch):
    """Every row that left the source."""
    seen = []
    original = sql.SqlDatabase.batches

    def batches(self, statement):
        for batch in original(self, statement):
            seen.extend(map(tuple, batch))
            yield batch

    monkeypatch.setattr(sql.SqlDatabase, "batches", batches)
    return seen


def run(url, script):
    with psycopg.connect(url) as connection:
        connection.execute(script)


def test_postgres_types_arrive_unchanged(postgres_url, db):
    run(
        postgres_url,
        """CREATE SCHEMA "Field Work";
        CREATE TABLE "Field Work"."100% Met" ("From" numeric(8, 2), "To" uuid, "when" timestamptz,
            duration interval, distance_m float8, directed boolean, "record" text);
        INSERT INTO "Field Work"."100% Met" VALUES (12, '00000000-0000-0000-0000-00000000000a',
            '1969-07-20 22:17:40.000001+02', '1 day 90.5 seconds', 1.234, true, 'a room')""",
    )
    url = postgres_url.replace("postgresql:", "postgres:")
    db.load("contacts", url, table="Field Work.100% Met", map={"venue": "record"})
    uuid, landing = "00000000-0000-0000-0000-00000000000a", datetime(1969, 7, 20, 20, 17, 40, 1)
    assert contents(db)["contacts"] == [("12", uuid, landing, 86490.5, 1.234, None, "a room", True)]


def test_a_query_is_taken_as_written(postgres_url, db):
    query = """SELECT 'a:b' AS person, '2024-03-01 10:00'::timestamp AS time
        WHERE 'x%y' LIKE '%x%' -- and :nothing else
    ;"""
    db.load("reports", postgres_url, query=query, timezone="Europe/Berlin")
    assert rows(db, "SELECT person, time FROM reports") == [("a:b", datetime(2024, 3, 1, 9))]


@pytest.mark.parametrize("key", [["id"], ["site", "nr"]])
def test_only_changed_records_and_mapped_columns_are_fetched(postgres_url, db, fetched, key):
    run(
        postgres_url,
        """CREATE TABLE cases AS SELECT n::bigint * 100000000 AS nr, n / 10 AS site,
            md5(n::text)::uuid AS id, 'p' || n AS person, 'Private' AS phone,
            date '2024-03-01' AS onset, n AS version FROM generate_series(1, 100) n""",
    )
    options = {"table": "cases", "key": key, "changed_at": "version"}
    db.load("reports", postgres_url, **options)
    assert "Private" not in str(fetched)
    run(postgres_url, "UPDATE cases SET onset = '2024-03-02', version = 101 WHERE person = 'p7'")
    fetched.clear()
    result = db.load("reports", postgres_url, **options)
    assert (result.rows_read, result.loaded, result.removed) == (100, 1, 1)
    whole_rows = [row for row in fetched if len(row) > len(key) + 1]
    assert len(whole_rows) == (2 if len(key) == 1 else 10)  # Also the newest of last time.


def test_equal_change_dates_across_batches(sqlite_url, db, monkeypatch):
    monkeypatch.setattr(sql, "BATCH_ROWS", 2)
    monkeypatch.setattr(sql, "_KEYS_PER_QUERY", 2)
    scenario = SqlScenario(sqlite_url, key=["nr"], changed_at="changed")
    more = ", ".join(f"({n}, 'x', 'y{n}', '2024-03-01', 1, '2024-01-01')" for n in range(10, 30))
    scenario.execute(f"INSERT INTO meetings VALUES {more}")
    scenario.pull(db)
    scenario.execute("UPDATE meetings SET duration_s = 2, changed = '2024-05-01' WHERE nr > 24")
    scenario.pull(db)
    counts = "SELECT duration_s, count(*) FROM contacts WHERE source = 'x' GROUP BY 1 ORDER BY 1"
    assert rows(db, counts) == [(1, 15), (2, 5)]


def test_day_and_month_are_judged_on_the_whole_column(sqlite_url, db):
    scenario = SqlScenario(sqlite_url, key=["nr"], changed_at="changed")
    scenario.execute("UPDATE line_list SET onset = '25/03/2024'")
    scenario.pull(db)
    scenario.execute(
        "UPDATE line_list SET onset = '02/04/2024', changed = '2024-05-01' WHERE nr = 2"
    )
    scenario.pull(db)
    assert rows(db, "SELECT time FROM reports WHERE person = 'b'") == [(datetime(2024, 4, 2),)]
    scenario.execute(
        "UPDATE line_list SET onset = '04/13/2024', changed = '2024-05-02' WHERE nr = 3"
    )
    with pytest.raises(InputError, match="--day-first"):
        scenario.pull(db)


def test_other_options_read_every_record_anew(sqlite_url, db):
    SqlScenario(sqlite_url)
    options = {"table": "meetings", "key": "nr", "changed_at": "changed"}
    db.load("contacts", sqlite_url, **options)
    db.load("contacts", sqlite_url, **options, directed=True)
    assert rows(db, "SELECT directed, count(*) FROM contacts GROUP BY 1") == [(True, 4)]


def test_one_table_can_be_pulled_with_two_maps(sqlite_url, db):
    SqlScenario(sqlite_url)
    for column in ("onset", "changed", "onset"):
        db.load("reports", sqlite_url, table="line_list", map={"time": column})
    assert len(rows(db, "FROM reports")) == 10


def test_bad_records_stop_the_pull_or_are_listed_until_mended(sqlite_url, db):
    scenario = SqlScenario(sqlite_url, key=["nr"], changed_at="changed")
    scenario.pull(db)
    before = contents(db)
    scenario.execute(
        "UPDATE line_list SET onset = '2024-11-31', changed = '2024-05-01' WHERE nr = 2"
    )
    with pytest.raises(InputError, match=r'record "2", column "onset": "2024-11-31"'):
        scenario.pull(db)
    assert contents(db) == before
    scenario.options["skip_bad_rows"] = True
    for _ in range(2):
        scenario.pull(db)
        assert rows(db, 'SELECT "column" FROM rejected_rows') == [("onset",)]
        assert not rows(db, "FROM reports WHERE person = 'b'")
    scenario.execute("UPDATE line_list SET onset = '2024-03-05' WHERE nr = 2")
    scenario.pull(db)
    assert contents(db) == before


def test_a_dry_run_changes_nothing(sqlite_url, db):
    SqlScenario(sqlite_url)
    result = db.load("contacts", sqlite_url, table="meetings", dry_run=True)
    assert (result.loaded, result.duplicates, len(result.preview)) == (4, 1, 5)
    assert not rows(db, "FROM people") + rows(db, "FROM sources") + rows(db, "FROM loads")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, UsageError, "either --table or --query"),
        ({"table": "meetings", "changed_at": "changed"}, UsageError, "needs --key"),
        ({"table": "meetings", "sheet": "1"}, UsageError, "--sheet is for files"),
        ({"table": "nothing"}, InputError, "no such table"),
        ({"table": "meetings", "key": "number"}, InputError, 'no column "number" for --key'),
        ({"table": "meetings", "key": "source"}, InputError, '3 rows have the key "007"'),
        ({"table": "meetings", "key": "nr,duration_s"}, InputError, "1 row has no key"),
        ({"table": "line_list"}, InputError, "found no column for source"),
        ({"query": "DELETE FROM meetings RETURNING *"}, InputError, "syntax error"),
    ],
)
def test_mistakes_are_named(sqlite_url, db, options, error, message):
    SqlScenario(sqlite_url)
    with pytest.raises(error, match=message):
        db.load("contacts", sqlite_url, **options)
    source = sqlite3.connect(sqlite_url.removeprefix("sqlite:///"))
    assert source.execute("SELECT count(*) FROM meetings").fetchall() == [(5,)]
    source.close()


def test_a_missing_sqlite_file_is_not_created(tmp_path, db):
    with pytest.raises(InputError, match="no database file"):
        db.load("people", f"sqlite:///{tmp_path}/absent.db", table="people")
    assert not (tmp_path / "absent.db").exists()


def test_postgres_is_only_read(postgres_url, db):
    run(postgres_url, "CREATE SEQUENCE numbers")
    with pytest.raises(InputError, match="read-only transaction"):
        db.load("people", postgres_url, query="SELECT nextval('numbers') AS person")


def test_no_password_is_shown_or_stored(postgres_url, cli):
    SqlScenario(postgres_url)
    bare = postgres_url.replace(f":{PASSWORD}", "")
    load = ["load", "contacts", "--table", "meetings"]
    said = [
        cli(*load, postgres_url),
        cli(*load, f"{bare}?password={PASSWORD}"),
        cli(*load, bare, "--password-env", "SECRET", env={"SECRET": PASSWORD}),
        cli(*load, bare, "--password-env", PASSWORD, code=1),
        cli(*load, postgres_url.replace(PASSWORD, f"{PASSWORD}x"), code=1),
        cli(*load, postgres_url.replace(PASSWORD, f"x@{PASSWORD}"), code=1),
        cli(*load, f"{postgres_url}_absent", code=1),
    ]
    assert PASSWORD not in "".join(done.output for done in said)
    assert PASSWORD.encode() not in cli.path.read_bytes()
    assert len(cli.sql("FROM sources")) == 1


def test_a_neo4j_graph_by_cypher(neo4j, db, new_db, monkeypatch):
    monkeypatch.setenv("GRAPH_PASSWORD", neo4j.password)
    neo4j.query(
        """UNWIND range(1, 9) AS n
        CREATE (:Patient {code: '00' + n, name: 'Private'})-[:MET {nr: n, version: n,
            at: datetime('2024-03-01T10:00+01:00'), took: duration({minutes: n})}]
            ->(:Patient {code: n})"""
    )
    options = {
        "query": """MATCH (a)-[m:MET]->(b) RETURN a.code AS source, b.code AS target, a AS unused,
            m.at AS time, m.took AS duration, m.nr AS nr, m.version AS version;""",
        "password_env": "GRAPH_PASSWORD",
    }
    db.load("contacts", neo4j.uri, **options, key="nr", changed_at="version")
    assert contents(db)["contacts"][0][:4] == ("001", "1", datetime(2024, 3, 1, 9), 60)
    neo4j.query("MATCH ()-[m:MET {nr: 2}]->() SET m.at = date('2024-03-05'), m.version = 10")
    neo4j.query("MATCH ()-[m:MET {nr: 3}]->() DELETE m")
    result = db.load("contacts", neo4j.uri, **options, key="nr", changed_at="version")
    assert (result.loaded, result.removed) == (1, 2)
    (fresh := new_db()).load("contacts", neo4j.uri, **options)
    assert contents(db) == contents(fresh)

    for query, message in [
        ("MATCH (a) DETACH DELETE a RETURN 1 AS person", "only read"),
        ("MATCH (a) RETURN a AS person", "whole nodes"),
        ("MATCH a RETURN", "Invalid input"),
    ]:
        with pytest.raises(InputError, match=message):
            db.load("people", neo4j.uri, **options | {"query": query})
    assert neo4j.query("MATCH (a:Patient) RETURN count(a) AS n") == [{"n": 18}]
    with pytest.raises(InputError, match="unauthorized") as refused:
        db.load("people", neo4j.uri.replace("//", "//neo4j:wrong-word@"), query="RETURN 1 AS id")
    assert "wrong-word" not in str(refused.value)
