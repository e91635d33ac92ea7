"""Users' read-only Cypher queries, answered as Arrow."""

import json
import logging
from collections.abc import Mapping
from datetime import UTC, datetime, time, timedelta
from typing import Any

import neo4j
import pyarrow as pa
from neo4j.exceptions import ClientError, Neo4jError
from neo4j.graph import Entity, Path
from neo4j.spatial import Point
from neo4j.time import Date, DateTime, Duration, Time

from contagraph.errors import UsageError
from contagraph.graph.connection import GraphError, connected
from contagraph.graph.settings import Neo4jSettings
from contagraph.graph.state import FIND_COPY, LOCK_COPY

_TRIES = 20
_MAY_NOT_LOCK = ("Forbidden", "ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase")

_log = logging.getLogger(__name__)


def cypher(
    settings: Neo4jSettings, query: str, parameters: Mapping[str, Any] | None = None
) -> pa.Table:
    """Run one read-only query, and never answer from parts of two runs.

    Neo4j's readers take no snapshot, so a query that overlaps a commit can see both sides of it.
    The copy counts its swaps of results; if the count moved during the query, it is run again.
    """
    if not query.strip():
        raise UsageError("The query is empty.")
    values = {name: _parameter(value) for name, value in (parameters or {}).items()}
    with (
        connected(settings, notices=True) as driver,
        driver.session(database=settings.database, notifications_min_severity="OFF") as watcher,
        driver.session(database=settings.database, default_access_mode="READ") as reader,
    ):
        after = _results_version(watcher)
        for _ in range(_TRIES):
            before = after
            try:
                names, rows, notices = _read(reader, query, values)
            except Neo4jError as error:
                if error.code.endswith("AccessMode"):
                    raise UsageError("`cypher` only reads, and this query would write.") from None
                # A swap can delete a relationship from under the query.
                if (after := _results_version(watcher)) == before:
                    raise
                continue
            if (after := _results_version(watcher)) == before:
                for notice in notices:
                    _log.warning("%s", notice)
                return pa.table(
                    [_column([row[i] for row in rows]) for i in range(len(names))], names
                )
    raise GraphError("The results in Neo4j kept changing during the query. Try again later.")


def _read(
    session: neo4j.Session, query: str, parameters: dict[str, Any]
) -> tuple[list[str], list[list[Any]], list[str]]:
    with session.begin_transaction() as transaction:
        result = transaction.run(query, parameters)
        names = list(result.keys())
        rows = [[_plain(value) for value in record] for record in result]
        statuses = result.consume().gql_status_objects
        transaction.rollback()
    # A misspelt label matches nothing, which would otherwise pass for an answer.
    notices = [one for one in statuses if one.raw_classification == "UNRECOGNIZED"]
    return names, rows, [one.status_description.removeprefix("warn: ") for one in notices]


def _results_version(session: neo4j.Session) -> list[Any]:
    """Read under the copy's lock, which waits out a commit that is only partly visible."""
    try:
        with session.begin_transaction() as transaction:
            version = transaction.run(f"{LOCK_COPY} RETURN copy.results_version").value()
            transaction.rollback()
    except ClientError as error:
        if not error.code.endswith(_MAY_NOT_LOCK):
            raise
        version = session.run(f"{FIND_COPY} RETURN copy.results_version").value()
    return list(version)


def _parameter(value: Any) -> Any:
    """A time with no zone is UTC here as everywhere; in Neo4j it would equal no stored time."""
    if isinstance(value, datetime):
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    if isinstance(value, Mapping):
        return {key: _parameter(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_parameter(item) for item in value]
    return value


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, DateTime):
        moment = value.to_native()
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment
    if isinstance(value, Date):
        return value.to_native()
    if isinstance(value, Duration) and not value.months:
        return timedelta(value.days, value.seconds, value.nanoseconds / 1000)
    if isinstance(value, Duration | Time | time):
        return str(value)
    if isinstance(value, Point):
        return list(value)
    if isinstance(value, Path):
        return [_plain(node) for node in value.nodes]
    if isinstance(value, Entity | Mapping):
        return {key: _plain(value[key]) for key in sorted(value) if key != "_contagraph"}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value


def _column(values: list[Any]) -> pa.Array:
    """Cypher lets one column mix types and Arrow does not; such a column becomes JSON text."""
    if len({type(value) for value in values} - {type(None)}) <= 1 or all(
        type(value) in (int, float, type(None)) for value in values
    ):
        try:
            return pa.array(values)
        except (pa.ArrowException, TypeError):
            pass
    return pa.array(
        None if value is None else json.dumps(value, ensure_ascii=False, default=_json_text)
        for value in values
    )


def _json_text(value: object) -> str:
    return value.isoformat() + "Z" if isinstance(value, datetime) else str(value)
