"""A real PostgreSQL for the tests: Debian's binaries, a throw-away cluster, loopback only."""

import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

USER = "tracer"
# Long and odd enough that finding it in any output proves a leak.
PASSWORD = "pg-s3cret-7f3a91"


class Postgres:
    """A running cluster that hands out empty databases."""

    def __init__(self, port):
        self.port = port
        self._numbers = itertools.count()

    def url(self, database):
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        import psycopg

        name = f"source_{next(self._numbers)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


def _binaries():
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(found, key=lambda path: float(path.parts[-3]), default=None)
    return newest and newest.parent


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="session")
def postgres():
    binaries = _binaries()
    if binaries is None:
        reason = "PostgreSQL is not installed (apt-get install postgresql)"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)

    # Not pytest's tmp_path: the server refuses to run as root, and nobody else may enter that.
    home = Path(tempfile.mkdtemp(prefix="contagraph-postgres-"))
    account = {"user": "nobody"} if os.geteuid() == 0 else {}
    if account:
        shutil.chown(home, **account)
    (home / "password").write_text(PASSWORD)
    data, port = home / "data", _free_port()

    def run(program, *arguments):
        command = [binaries / program, "--pgdata", data, *arguments]
        done = subprocess.run(command, cwd=home, capture_output=True, text=True, **account)
        if done.returncode:
            log = (home / "log").read_text() if (home / "log").exists() else ""
            pytest.fail(f"{program} failed:\n{done.stdout}{done.stderr}{log}")

    try:
        run(
            "initdb",
            *("--username", USER, "--pwfile", home / "password", "--auth", "md5"),
            *("--encoding", "UTF8", "--locale", "C", "--no-sync"),
        )
        settings = {
            "port": port,
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
            "fsync": "off",
            "autovacuum": "off",
        }
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        run("pg_ctl", "start", "--wait", "--log", home / "log", "--options", options)
        try:
            yield Postgres(port)
        finally:
            run("pg_ctl", "stop", "--mode", "immediate")
    finally:
        shutil.rmtree(home, ignore_errors=True)


@pytest.fixture
def postgres_url(postgres):
    """The URL, with its password, of a new empty database."""
    return postgres.new_database()
