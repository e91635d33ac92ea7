"""Connects to Neo4j, and puts its failures into words that hold no secret."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

import neo4j
from neo4j import exceptions

from contagraph.errors import ContagraphError
from contagraph.graph.settings import Neo4jSettings

MORE_MEMORY = "Raise its server.memory.heap.max_size."

_CONNECT_TIMEOUT_S = 10
# With no host the driver would pick one by itself.
_BOLT_ADDRESS = re.compile(r"(bolt|neo4j)(\+s|\+ssc)?://[^:/?]")
_NOT_AN_ADDRESS = "NEO4J_URI is not an address such as bolt://127.0.0.1:7687."

# Otherwise Python prints the driver's own account of each failure ahead of ours.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class GraphError(ContagraphError):
    """Neo4j cannot be reached, or refuses what was asked."""


@contextmanager
def connected(settings: Neo4jSettings, *, notices: bool = False) -> Iterator[neo4j.Driver]:
    """A driver whose errors, also those raised inside the block, become `GraphError`."""
    if "@" in settings.uri:
        raise GraphError(
            "NEO4J_URI must not hold a user or password; use NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if not _BOLT_ADDRESS.match(settings.uri):
        raise GraphError(_NOT_AN_ADDRESS)
    try:
        driver = neo4j.GraphDatabase.driver(
            settings.uri,
            auth=(settings.username, settings.password) if settings.password else None,
            connection_timeout=_CONNECT_TIMEOUT_S,
            connection_acquisition_timeout=2 * _CONNECT_TIMEOUT_S,
            notifications_min_severity="WARNING" if notices else "OFF",
            telemetry_disabled=True,
        )
    except (exceptions.DriverError, ValueError):
        raise GraphError(_NOT_AN_ADDRESS) from None
    try:
        with driver:
            try:
                driver.verify_connectivity()
            except ValueError as error:  # How the driver reports a port or host that it cannot use.
                raise exceptions.ServiceUnavailable(str(error)) from None
            yield driver
    except (exceptions.Neo4jError, exceptions.DriverError) as error:
        raise GraphError(_explain(error, settings)) from None


def is_out_of_memory(error: exceptions.Neo4jError) -> bool:
    return "OutOfMemory" in error.code or "MemoryLimit" in error.code


def _explain(error: Exception, settings: Neo4jSettings) -> str:
    server = f"Neo4j at {settings.uri.partition('?')[0]}"
    if isinstance(error, exceptions.AuthError):
        return f"{server} refused the login. Check NEO4J_USERNAME and NEO4J_PASSWORD."
    if not isinstance(error, exceptions.Neo4jError):
        cause = str(error).strip().splitlines()[-1].rstrip(".")
        if reason := re.search(r"\(reason (?:\[Errno -?\d+\] )?(.+)\)$", cause):
            cause = reason[1]
        return f"{server} cannot be reached ({cause})."
    if is_out_of_memory(error):
        return f"{server} ran out of memory. {MORE_MEMORY}"
    if error.code.endswith("DatabaseNotFound"):
        return f'{server} has no database "{settings.database}". Check NEO4J_DATABASE.'
    return f"{server} answered: {error.message}"
