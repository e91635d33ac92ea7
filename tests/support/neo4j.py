"""A real Neo4j of the tests' own, on a free loopback port. NEO4J_URI is never used."""

import os
import secrets
import shutil
import socket
import subprocess
import threading
from pathlib import Path

import pytest

from contagraph.graph.settings import Neo4jSettings

LAUNCHER = Path(__file__).parents[2] / "tools" / "neo4j" / "run.sh"
START_TIMEOUT_S = 600
# A short-lived server never earns back the optimising compiler or a concurrent collector.
QUICK_START = "-Xmx768m -Dpagecache.mb=128 -XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


class Neo4jServer:
    """A server whose data and port stay the same through stop() and start()."""

    def __init__(self, folder, java_options=QUICK_START):
        self._folder = Path(folder)
        self._java_options = java_options
        self._process = None
        self._driver = None
        self._held_port = _hold_port(0)
        self.port = self._held_port.getsockname()[1]
        self.uri = f"bolt://127.0.0.1:{self.port}"
        self.username = "neo4j"
        self.password = secrets.token_hex(12)
        self.settings = Neo4jSettings(self.uri, self.username, self.password)
        self.env = {
            "NEO4J_URI": self.uri,
            "NEO4J_USERNAME": self.username,
            "NEO4J_PASSWORD": self.password,
        }

    @property
    def pid(self):
        return self._process.pid

    def start(self):
        """Return once the server answers. Does nothing if it runs already."""
        import neo4j

        if self._process is not None:
            return
        self._held_port.close()
        self._process = subprocess.Popen(
            ["bash", LAUNCHER, self._folder, str(self.port)],
            env=os.environ
            | {
                "NEO4J_PASSWORD": self.password,
                "NEO4J_JAVA_OPTIONS": f"{self._java_options} -Dstop.with.stdin=true",
            },
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._wait_until_ready()
        self._driver = neo4j.GraphDatabase.driver(
            self.uri,
            auth=(self.username, self.password),
            telemetry_disabled=True,
            notifications_min_severity="OFF",
        )

    def _wait_until_ready(self):
        watchdog = threading.Timer(START_TIMEOUT_S, self._process.kill)
        watchdog.start()
        output = []
        try:
            for line in self._process.stdout:
                if line.startswith("Neo4j is ready"):
                    return
                output.append(line)
        finally:
            watchdog.cancel()
        self.stop()
        raise RuntimeError("Neo4j did not start:\n" + "".join(output))

    def stop(self):
        """Kill the server without warning; start() recovers what it had committed."""
        if self._process is None:
            return
        self._process.kill()
        self._process.communicate()
        if self._driver is not None:
            self._driver.close()
        self._process = self._driver = None
        self._held_port = _hold_port(self.port)

    def close(self):
        self.stop()
        self._held_port.close()

    def session(self):
        return self._driver.session()

    def query(self, cypher, /, **parameters):
        """Run any Cypher, writes included. Rows are dicts, with Python's own datetimes."""
        with self.session() as session:
            return [_native(row) for row in session.run(cypher, parameters).data()]

    def empty(self):
        self.query("MATCH (n) DETACH DELETE n")


def _hold_port(port):
    """Bound but not listening: connections are refused, and nothing else can answer there."""
    held = socket.socket()
    held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    held.bind(("127.0.0.1", port))
    return held


def _native(value):
    if isinstance(value, dict):
        return {key: _native(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_native(item) for item in value]
    return value.to_native() if hasattr(value, "to_native") else value


def missing_tools():
    return [tool for tool in ("java", "javac", "mvn") if shutil.which(tool) is None]


@pytest.fixture(scope="session")
def neo4j_server(tmp_path_factory):
    if missing := missing_tools():
        reason = f"Neo4j tests need Java 17 and Maven; not found: {', '.join(missing)}"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    server = Neo4jServer(tmp_path_factory.mktemp("neo4j"))
    try:
        server.start()
        yield server
    finally:
        server.close()


@pytest.fixture
def neo4j(neo4j_server):
    """The session's server, running and empty."""
    neo4j_server.start()
    neo4j_server.empty()
    return neo4j_server


@pytest.fixture
def neo4j_down():
    """Like `neo4j`, but never started: its address refuses connections. Needs no Java."""
    server = Neo4jServer("never-started")
    yield server
    server.close()
