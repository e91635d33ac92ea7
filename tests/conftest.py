"""Fixtures for every test: real databases, the command line and the public data sets."""

import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

import contagraph
from contagraph.cli.main import main

pytest_plugins = ["support.neo4j", "support.postgres"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

# The tests never touch a server or a database of the person who runs them.
for name in list(os.environ):
    if name.startswith(("NEO4J_", "CONTAGRAPH_")) and name != "CONTAGRAPH_TEST_DATA":
        del os.environ[name]


@pytest.fixture(scope="session")
def shared():
    """The folder with datasets/ and practice/."""
    folder = os.environ.get("CONTAGRAPH_TEST_DATA")
    if not folder or not Path(folder, "datasets").is_dir():
        pytest.skip("CONTAGRAPH_TEST_DATA does not name the folder of public data sets")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "empty.duckdb"
    contagraph.open(path).close()
    return path


@pytest.fixture
def new_db(empty_database, tmp_path):
    """Opens a further empty database, with the options of contagraph.open."""
    opened = []

    def make(name=None, **options):
        # Copying is ten times as fast as migrating; the copy only needs an id of its own.
        path = shutil.copy(empty_database, tmp_path / (name or f"db{len(opened)}.duckdb"))
        database = contagraph.open(path, **options)
        database._store.con.execute(
            "UPDATE _settings SET value = uuid()::VARCHAR WHERE name = 'database_id'"
        )
        opened.append(database)
        return database

    yield make
    for database in opened:
        database.close()


@pytest.fixture
def db(new_db):
    return new_db()


class Cli:
    """Runs the command line in this process, on a database of its own. A traceback fails."""

    def __init__(self, path):
        self.path = path
        self.env = {}

    def __call__(self, *arguments, code=0, env=None, input=None):
        done = CliRunner().invoke(
            main,
            ["--db", str(self.path), *map(str, arguments)],
            env={**self.env, **(env or {})},
            input=input,
            catch_exceptions=False,
        )
        assert done.exit_code == code, done.output
        return done

    def rows(self, *arguments, **options):
        return json.loads(self(*arguments, "--format", "json", **options).stdout)

    def sql(self, query):
        return self.rows("sql", query)


@pytest.fixture
def cli(new_db):
    database = new_db("cli.duckdb")
    database.close()
    return Cli(database.path)
