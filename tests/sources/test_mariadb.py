"""The `mysql` extra, on a real MariaDB (Debian's mariadb-server-core) on loopback."""

import getpass
import shutil
import socket
import subprocess

import pytest
from source_scenarios import SqlScenario, contents, rows

from contagraph.errors import InputError

pymysql = pytest.importorskip("pymysql")


@pytest.fixture
def mariadb_port(tmp_path):
    program = shutil.which("mariadbd") or shutil.which("mariadbd", path="/usr/sbin")
    if program is None:
        pytest.skip("MariaDB is not installed (apt-get install mariadb-server-core)")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    (data := tmp_path / "mariadb").mkdir()
    command = [
        *(program, "--no-defaults", f"--datadir={data}", f"--user={getpass.getuser()}"),
        *("--bind-address=127.0.0.1", f"--port={port}", "--socket=server.sock"),
        *("--skip-grant-tables", "--innodb-log-file-size=4M", "--innodb-buffer-pool-size=16M"),
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert any("ready for connections" in line for line in server.stderr)
            yield port
        finally:
            server.kill()


class MariadbScenario(SqlScenario):
    def __init__(self, port):
        self.connection = pymysql.connect(host="127.0.0.1", port=port, user="a", autocommit=True)
        self.execute(
            "CREATE DATABASE tracing; USE tracing; SET sql_mode = '', time_zone = '+00:00'"
        )
        super().__init__(f"mysql://a@127.0.0.1:{port}/tracing", key=["nr"], changed_at="changed")

    def execute(self, script):
        for statement in script.split(";"):
            self.connection.cursor().execute(statement)


def test_changes_and_zero_dates(mariadb_port, db, new_db):
    scenario = MariadbScenario(mariadb_port)
    scenario.pull(db)
    list(scenario.changes())
    scenario.pull(db)
    scenario.pull(fresh := new_db())
    assert contents(db) == contents(fresh)
    assert rows(db, "SELECT person FROM people ORDER BY 1") == [(p,) for p in ["007", *"bcdf"]]

    scenario.execute("UPDATE line_list SET onset = '0000-00-00', changed = now() WHERE nr = 2")
    with pytest.raises(InputError, match='record "2", column "onset": "0000-00-00"'):
        scenario.pull(db)
    scenario.connection.close()
