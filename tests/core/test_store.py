import shutil
import subprocess
import sys
from contextlib import contextmanager
from datetime import datetime

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from sqlalchemy import String

import contagraph
import contagraph_migrations
from contagraph.analyses.framework import analysis
from contagraph.store.reading import read_window
from contagraph.store.schema import whole_schema
from contagraph.times import to_micros

CONTACTS = "source,target,time\na,b,2024-03-01\nb,c,2024-03-02\n"
REPORTS = "person,time\na,2024-03-02\nc,2024-03-03\n"


@pytest.fixture
def loaded(cli):
    cli("load", "contacts", "-", input=CONTACTS)
    cli("load", "reports", "-", input=REPORTS)
    return cli


@contextmanager
def held_by_a_writer(path):
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as holder:
        holder.stdout.readline()
        try:
            yield
        finally:
            holder.communicate("\n")


def test_the_migrations_build_the_declared_schema(db):
    found = db.sql(
        """SELECT table_name, column_name, is_nullable, data_type = 'VARCHAR' AS is_text
        FROM duckdb_columns() JOIN duckdb_tables() USING (table_oid, table_name)
        WHERE table_name <> '_schema_version'"""
    )
    declared = {
        (table.name, column.name, column.nullable, isinstance(column.type, String))
        for table in whole_schema().metadata.tables.values()
        for column in table.columns
    }
    assert {tuple(row.values()) for row in found.to_pylist()} == declared


def test_every_view_and_column_has_a_comment(db):
    bare = db.sql(
        """SELECT view_name, column_name FROM duckdb_views() views
        JOIN duckdb_columns() columns ON table_oid = view_oid
        WHERE NOT views.internal
            AND '' IN (coalesce(views.comment, ''), coalesce(columns.comment, ''))"""
    )
    assert bare.to_pylist() == []


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE _schema_version SET version_num = '9999'", "newer version"),
        ("DROP TABLE _schema_version", "not a Contagraph database"),
    ],
)
def test_a_newer_or_foreign_database_is_refused_untouched(loaded, statement, message):
    with duckdb.connect(str(loaded.path)) as con:
        con.execute(statement)
    before = loaded.path.read_bytes()
    assert message in loaded("reconstruct", code=1).stderr
    assert message in loaded("load", "reports", "-", input=REPORTS, code=1).stderr
    assert loaded.path.read_bytes() == before


def test_a_database_is_migrated_on_open_and_whole_or_not_at_all(tmp_path, monkeypatch):
    path = tmp_path / "old.duckdb"
    with contagraph.open(path) as db:
        db.load("reports", pa.table({"person": ["a"], "time": ["2024-03-01"]}))
    folder = shutil.copytree(contagraph_migrations.FOLDER, tmp_path / "migrations")
    head = contagraph_migrations.revisions()[-1]
    monkeypatch.setattr(contagraph_migrations, "FOLDER", folder)
    revision = (
        f'from alembic import op\nrevision, down_revision = "9000", "{head}"\n'
        'def upgrade():\n    op.execute("CREATE TABLE _added AS SELECT 1 AS one")\n'
    )
    (folder / "versions/9000_next.py").write_text(revision + '    op.execute("FROM absent")\n')
    with pytest.raises(contagraph.DatabaseError, match="absent"):
        contagraph.open(path)
    (folder / "versions/9000_next.py").write_text(revision)
    with contagraph.open(path, read_only=True) as db:
        assert db.sql("SELECT person, one FROM reports, _added").to_pylist() == [
            {"person": "a", "one": 1}
        ]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["--outbreak", "defualt"], 1, 'There is no outbreak "defualt"'),
        (["--from", "2030-01-01"], 1, "no positive reports in the window from 2030-01-01"),
        (["--from", "2024-03-03"], 1, "no contacts or visits"),
        (["--from", "2024-03-03", "--to", "2024-03-01"], 2, "The window is empty"),
        (["--from", "31/11/2018"], 2, '--from: "31/11/2018" is not a date'),
        (["-k", "0"], 2, "-k should be greater than or equal to 1, not 0"),
        (["--step", "5"], 2, "give a unit"),
    ],
)
def test_a_question_without_an_answer_changes_nothing(loaded, arguments, code, message):
    before = loaded.path.read_bytes()
    assert message in loaded("reconstruct", *arguments, code=code).stderr
    assert loaded.path.read_bytes() == before


def test_no_reports_and_no_database(cli):
    cli("load", "contacts", "-", input=CONTACTS)
    assert "no positive reports" in cli("reconstruct", code=1).stderr
    cli("load", "reports", "-", "--outbreak", "flu", input=REPORTS)
    assert 'choose from "flu"' in cli("reconstruct", code=1).stderr
    cli.path.unlink()
    assert "There is no database" in cli("reconstruct", code=1).stderr
    assert not cli.path.exists()


def test_a_locked_database_refuses_writers_and_sends_readers_to_the_snapshot(loaded):
    with held_by_a_writer(loaded.path):
        assert "is locked by process" in loaded("reconstruct", code=1).stderr
        assert "is locked by process" in loaded("sql", "FROM contacts", code=1).stderr
    loaded("publish")
    with held_by_a_writer(loaded.path):
        done = loaded("sql", "SELECT count(*) AS n FROM contacts", "--format", "csv")
    assert done.stdout == "n\n2\n"
    assert "reads the snapshot" in done.stderr


def test_publishing_keeps_the_database_locked(db):
    db.publish()
    script = "import duckdb, sys; duckdb.connect(sys.argv[1])"
    assert (
        b"lock"
        in subprocess.run([sys.executable, "-c", script, db.path], capture_output=True).stderr
    )


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM _contacts",
        "SELECT 1; DROP VIEW contacts",
        "EXPLAIN ANALYZE DELETE FROM _contacts",
    ],
)
def test_sql_changes_nothing(db, statement):
    db.load("contacts", pa.table({"source": ["a"], "target": ["b"], "time": ["2024-03-01"]}))
    with pytest.raises(contagraph.ContagraphError):
        db.sql(statement)
    assert len(db.sql("FROM contacts WHERE source = ?", ["a"])) == 1


def test_views_show_the_latest_run_of_each_outbreak_and_keep_the_history(loaded):
    loaded("load", "reports", "-", "--outbreak", "flu", input=REPORTS)
    for options in (["-k", 1], ["--outbreak", "flu"], ["-k", 2, "--seed", 7]):
        loaded("reconstruct", *options)
    runs = "SELECT DISTINCT run_id FROM {} ORDER BY 1"
    assert loaded.sql(runs.format("transmission_tree")) == [{"run_id": 2}, {"run_id": 3}]
    assert len(loaded.sql(runs.format("transmission_tree_history"))) == 3
    assert loaded.sql(
        "SELECT (parameters->>'k') AS k, seed, loads, window_start, version FROM runs OFFSET 2"
    ) == [
        {
            "k": "2",
            "seed": 7,
            "loads": [1, 2, 3],
            "window_start": "2024-03-01T00:00:00Z",
            "version": contagraph.__version__,
        }
    ]


def test_a_result_goes_straight_into_polars(loaded):
    with contagraph.open(loaded.path) as db:
        assert pl.DataFrame(db.reconstruct(k=1))["person"].sort().to_list() == ["a", "b", "c"]


def test_a_window_is_ordered_cut_to_its_bounds_and_blind_to_later_people(db):
    times = [datetime(1969, 12, 31, hour) for hour in (5, 0, 3, 9)]
    rows = {"source": ["b", "c", "a", "later"], "target": ["a", "b", "a", "a"], "time": times}
    db.load("contacts", pa.table(rows), duration="2h")
    start, end = datetime(1969, 12, 31, 1), datetime(1969, 12, 31, 5, 30)
    window = read_window(db._store, start=start, end=end)
    assert window.people.to_pylist() == ["a", "b", "c"]
    assert window.contacts.source.tolist() == [2, 1]
    assert window.contacts.time.tolist() == [to_micros(start), to_micros(times[0])]
    assert window.contacts.duration_s.tolist() == [3600, 1800]
    assert np.isnan(window.contacts.distance_m).all()


def test_work_that_cannot_fit_is_refused_with_what_to_change(loaded):
    done = loaded("reconstruct", env={"CONTAGRAPH_MEMORY_GB": "0.01"}, code=1)
    assert "Shorten it with --from and --to" in done.stderr


def test_an_unforeseen_error_is_recorded_and_an_interrupt_is_not(db):
    @analysis
    def broken(run, *, message: str):
        run.write("seed_costs", seeds=[1], cost=[0.0], chosen=[True])
        raise RuntimeError(message)

    with pytest.raises(KeyboardInterrupt):
        broken(db._store, message="Query interrupted")
    with pytest.raises(RuntimeError):
        broken(db._store, message="a bug")
    assert db.sql("SELECT status, error FROM runs").to_pylist() == [
        {"status": "failed", "error": "RuntimeError: a bug"}
    ]
    assert len(db.sql("FROM seed_costs_history")) == 0
