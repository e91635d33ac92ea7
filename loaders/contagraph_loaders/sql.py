"""Quoting, and the temporary tables and files of one load."""

import tempfile
import uuid
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb


def literal(text: str) -> str:
    """Text as a SQL value, whatever it holds."""
    quoted = "'" + text.replace("'", "''") + "'"
    return "(" + quoted.replace("\0", "' || chr(0) || '") + ")" if "\0" in text else quoted


def literals(texts: Iterable[str]) -> str:
    return ", ".join(literal(text) for text in texts)


def path_literal(path: Path) -> str:
    """A path that DuckDB will not take for a pattern."""
    return literal("".join(f"[{c}]" if c in "*?[" else c for c in str(path.absolute())))


def matches(text: str, pattern: str) -> str:
    return f"regexp_full_match({text}, {literal(pattern)})"


def lookup(text: str, table: dict[str, str]) -> str:
    """The SQL value that `table` gives for a text, or null."""
    cases = " ".join(f"WHEN {literal(key)} THEN {value}" for key, value in table.items())
    return f"CASE {text} {cases} END"


def row_number(con: duckdb.DuckDBPyConnection, table: str, first: int = 0) -> str:
    """SQL that counts a temporary table's rows from `first`, on every core, unlike a window.

    Row ids start at 0 once a table is committed, but at some 2**55 until then.
    """
    start = con.execute(f"SELECT coalesce(min(rowid), 0) FROM {table}").fetchall()[0][0]
    return f"(rowid - {start} + {first})"


class Scratch(ExitStack):
    """Temporary tables and files, which go when the `with` block ends."""

    def __init__(self, con: duckdb.DuckDBPyConnection) -> None:
        super().__init__()
        self.con = con

    def table(self, query: str) -> str:
        """Keep the rows of a query in order. Returns the name."""
        name = _fresh_name()
        self.con.execute(f"CREATE TEMP TABLE {name} AS {query}")
        self.callback(self.drop, name)
        return name

    def drop(self, name: str) -> None:
        with suppress(duckdb.Error):  # A failed transaction takes no more statements.
            self.con.execute(f"DROP TABLE IF EXISTS {name}")

    def register(self, arrow: Any) -> str:
        """Let SQL read an Arrow table or stream. Returns the name."""
        name = _fresh_name()
        self.con.register(name, arrow)
        self.callback(self._unregister, name)
        return name

    def _unregister(self, name: str) -> None:
        with suppress(duckdb.Error):
            self.con.unregister(name)

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.con.execute(query).fetchall()

    def row(self, query: str) -> tuple[Any, ...]:
        return self.rows(query)[0]

    def file(self) -> Path:
        """A new path in a folder that only this user can read."""
        return self._folder / _fresh_name()

    @cached_property
    def _folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="contagraph-")))


def _fresh_name() -> str:
    return f"scratch_{uuid.uuid4().hex}"
