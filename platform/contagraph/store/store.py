"""An open database: its connection, transactions and counters."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from contagraph.errors import DatabaseError, UsageError
from contagraph.store.opening import connect

if TYPE_CHECKING:
    from collections.abc import Callable

    import pyarrow as pa

    from contagraph.compute import Compute

Parameters = Sequence[Any] | Mapping[str, Any] | None

# DuckDB spills to disk past its share, which leaves the rest for the kernels' arrays.
_DUCKDB_SHARE = 0.3
_DUCKDB_LEAST, _DUCKDB_MOST = 500_000_000, 4_000_000_000


class Store:
    """The product's own handle on a database. Users get `contagraph.Database`, which wraps it."""

    def __init__(
        self, path: str | os.PathLike[str], *, read_only: bool = False, create: bool = True
    ) -> None:
        self.path = Path(path)
        self.read_only = read_only
        self.con = connect(self.path, read_only=read_only, create=create)
        self.on_commit: Callable[[], None] = lambda: None
        """Called when a load or a run has been saved."""
        self.cache: dict[str, Any] = {}
        """What was derived from the inputs, until they change."""
        self._in_transaction = False
        if not read_only:
            from contagraph.memory import memory_limit

            share = min(max(_DUCKDB_SHARE * memory_limit(), _DUCKDB_LEAST), _DUCKDB_MOST)
            self.con.execute(f"SET memory_limit = '{int(share)}B'")

    @cached_property
    def compute(self) -> Compute:
        from contagraph.compute import Compute

        return Compute()

    @cached_property
    def database_id(self) -> str:
        """Tells this database from every other, in Neo4j and in the digests of erased people."""
        return str(self.value("SELECT value FROM _settings WHERE name = 'database_id'"))

    def query(self, sql: str, parameters: Parameters = None) -> pa.Table:
        return self.con.execute(sql, parameters).to_arrow_table()

    def rows(self, sql: str, parameters: Parameters = None) -> list[tuple[Any, ...]]:
        return self.con.execute(sql, parameters).fetchall()

    def value(self, sql: str, parameters: Parameters = None) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    @contextmanager
    def registered(self, name: str, table: Any) -> Iterator[None]:
        """Let SQL read an Arrow table under this name."""
        self.con.register(name, table)
        try:
            yield
        finally:
            with suppress(duckdb.Error):  # A failed transaction takes no more statements.
                self.con.unregister(name)

    @contextmanager
    def transaction(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """All or nothing. Inside another transaction it is simply part of that one."""
        if self._in_transaction:
            yield self.con
            return
        if self.read_only:
            raise UsageError(f"{self.path} was opened read-only.")
        self._in_transaction = True
        try:
            self.con.begin()
            yield self.con
            self.con.commit()
        except BaseException as error:
            with suppress(duckdb.Error):
                self.con.rollback()
            if isinstance(error, duckdb.OperationalError | duckdb.FatalException):
                raise DatabaseError(f"{self.path} could not be written: {error}") from error
            raise
        finally:
            self._in_transaction = False

    def counter(self, name: str) -> int:
        """The last number that `reserve` gave out, or 0."""
        return int(self.value("SELECT value FROM _counters WHERE name = ?", [name]) or 0)

    def reserve(self, name: str, count: int = 1) -> int:
        """The first of `count` numbers that were never used. Call it inside a transaction."""
        last = self.counter(name)
        if count and last:
            self.con.execute("UPDATE _counters SET value = ? WHERE name = ?", [last + count, name])
        elif count:
            self.con.execute("INSERT INTO _counters VALUES (?, ?)", [name, count])
        return last + 1

    def changed(self) -> None:
        """Say that a change to the inputs has been committed."""
        self.cache.clear()
        self.on_commit()

    def close(self) -> None:
        self.cache.clear()
        if "compute" in self.__dict__:
            self.compute.close()
        self.con.close()
