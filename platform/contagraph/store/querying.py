"""Runs a user's SQL, which may read anything and change nothing."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from contagraph.errors import DatabaseError, UsageError
from contagraph.store.store import Parameters, Store

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


@contextmanager
def reading(
    store: Store, query: str, parameters: Parameters = None
) -> Iterator[duckdb.DuckDBPyConnection]:
    """The connection, with the query's rows ready to fetch."""
    try:
        statements = store.con.extract_statements(query)
        if len(statements) != 1:
            raise UsageError(f"Give one SQL statement, not {len(statements)}.")
        if statements[0].type not in _READING:
            raise DatabaseError(
                f"sql is read-only, and this is {statements[0].type.name}. "
                "Change data with load, undo or erase, and write files with export."
            )
        store.con.execute("BEGIN TRANSACTION READ ONLY")
        try:
            yield store.con.execute(query, parameters)
        finally:
            with suppress(duckdb.Error):
                store.con.rollback()
    except duckdb.Error as error:
        raise DatabaseError(str(error)) from None
