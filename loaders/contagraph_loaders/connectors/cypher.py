"""An existing Neo4j graph, read by a Cypher query in a read-only session."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice
from typing import Any
from urllib.parse import unquote, urlsplit

import neo4j
from neo4j.exceptions import DriverError, Neo4jError
from neo4j.graph import Node, Path, Relationship
from neo4j.time import Date, DateTime, Duration

from contagraph_loaders.connectors.credentials import secret_from, without_secrets
from contagraph_loaders.connectors.feeds import BATCH_ROWS, Batches, RemoteFeed
from contagraph_loaders.errors import LoadError

CONNECT_TIMEOUT_S = 30


class CypherDatabase:
    def __init__(self, session: neo4j.Session, name: str, password: str) -> None:
        self.name = name
        """The URL without user or password."""
        self._session = session
        self._password = password

    def batches(self, query: str, **parameters: Any) -> Iterator[list[neo4j.Record]]:
        with _explained(self.name, self._password):
            records = iter(self._session.run(query, parameters))
            while batch := list(islice(records, BATCH_ROWS)):
                yield batch

    def column_names(self, query: str) -> list[str]:
        with _explained(self.name, self._password):
            plan = self._session.run(f"EXPLAIN {query}")
            names = list(plan.keys())
            if plan.consume().query_type != "r":
                raise LoadError(f"{self.name}: the query would write. Sources are only read.")
            return names


@contextmanager
def open_graph(url: str, password_env: str | None = None) -> Iterator[CypherDatabase]:
    """`neo4j://user@host:7687/database`. NEO4J_PASSWORD is not used: it is another server's."""
    try:
        address = urlsplit(url)
        server = f"{address.scheme}://{address.netloc.rpartition('@')[2]}"
        usable = address.hostname and address.port != 0 and url.count("@") <= bool(address.username)
    except ValueError:
        usable = False
    if not usable:
        raise LoadError(
            "That is not a Neo4j URL. Write it as neo4j://user@host:7687/database, and give the "
            "password by --password-env or with its special characters percent-encoded."
        )
    password = secret_from(password_env) if password_env else unquote(address.password or "")
    database = unquote(address.path.strip("/"))
    name = f"{server}/{database}".rstrip("/")
    with _explained(name, password):
        driver = neo4j.GraphDatabase.driver(
            server,
            auth=(unquote(address.username or "neo4j"), password) if password else None,
            connection_timeout=CONNECT_TIMEOUT_S,
            telemetry_disabled=True,
        )
    with (
        driver,
        driver.session(
            database=database or None, default_access_mode=neo4j.READ_ACCESS, fetch_size=BATCH_ROWS
        ) as session,
    ):
        yield CypherDatabase(session, name, password)


@contextmanager
def _explained(name: str, password: str) -> Iterator[None]:
    try:
        yield
    except (Neo4jError, DriverError, OSError, ValueError) as error:
        cause = (getattr(error, "message", None) or str(error)).partition("\n")[0]
        raise LoadError(f"{name}: {without_secrets(cause, [password])}") from None


class CypherFeed(RemoteFeed):
    def __init__(
        self,
        database: CypherDatabase,
        query: str,
        columns: Sequence[str],
        keys: Sequence[str] = (),
        stamp: str | None = None,
    ) -> None:
        super().__init__(columns, keys, stamp)
        self._database = database
        self._query = query.strip().rstrip(";")

    def _fetch(self, names: Sequence[str], first_keys: Sequence[Any] | None) -> Batches:
        columns = ", ".join(f"{_quoted(name)} AS column_{n}" for n, name in enumerate(names))
        narrowed = "" if first_keys is None else f"WITH * WHERE {_quoted(self.keys[0])} IN $keys"
        query = f"CALL {{\n{self._query}\n}} {narrowed} RETURN {columns}"
        for rows in self._database.batches(query, keys=first_keys):
            yield [list(map(_plain, names, row)) for row in rows]


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _plain(column: str, value: Any) -> Any:
    if isinstance(value, Date | DateTime):
        return value.to_native()
    if isinstance(value, Duration):
        if value.months:
            return value.iso_format()  # A month has no fixed length; the parser refuses the row.
        return timedelta(value.days, value.seconds, value.nanoseconds / 1000)
    if isinstance(value, Node | Relationship | Path):
        raise LoadError(
            f'Column "{column}" holds whole nodes or relationships. '
            "Return their properties, as in: RETURN a.id AS source."
        )
    return value
