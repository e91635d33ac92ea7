"""Writes a view to CSV or Parquet, and a tree to epicontacts' pair of files or to GraphML."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import duckdb

from contagraph.errors import DatabaseError, InputError, UsageError
from contagraph.store.graphml import write_graphml
from contagraph.store.quoting import identifier, literal
from contagraph.store.store import Store

Format = Literal["csv", "parquet", "epicontacts", "graphml"]
FORMATS: tuple[str, ...] = get_args(Format)

# Text that is already escaped is escaped again, so that two ids never become one.
_FORMULA = r"^(['\s]*[=+\-@＝＋－＠]|'*[\t\r\n])"
_NOT_TEXT = ("BOOLEAN", "DOUBLE", "FLOAT", "DECIMAL", "INTEGER", "INT", "DATE")


@dataclass(frozen=True)
class ExportResult:
    paths: tuple[Path, ...]
    rows: int
    """Rows of the view."""

    def __str__(self) -> str:
        return f"Wrote {self.rows:,} rows to {' and '.join(map(str, self.paths))}."


def export(
    store: Store,
    view: str,
    path: str | os.PathLike[str],
    *,
    format: Format | None = None,
    outbreak: str | None = None,
) -> ExportResult:
    """Write a view to a file, which appears whole or not at all.

    `format` defaults to the path's suffix. "epicontacts" takes a folder, for linelist.csv and
    contacts.csv. It and "graphml" need a view with the columns `infector` and `person`.
    """
    target = Path(path)
    form = format or target.suffix.lower().lstrip(".")
    if form not in FORMATS:
        raise UsageError(
            f"End the name in .csv, .parquet or .graphml, or give --format {'|'.join(FORMATS)}."
        )
    try:
        rows = _rows_of(store, view, outbreak)
        count = int(store.value(f"SELECT count(*) FROM ({rows})"))
        if form in ("csv", "parquet"):
            with _replacing(store, target) as draft:
                (_write_csv if form == "csv" else _write_parquet)(store, rows, draft)
            return ExportResult((target,), count)
        people, links = _tree(store, view, rows)
        if form == "graphml":
            with _replacing(store, target) as draft:
                write_graphml(store, _iso(store, people), _iso(store, links), draft)
            return ExportResult((target,), count)
        target.mkdir(exist_ok=True)
        paths = target / "linelist.csv", target / "contacts.csv"
        with _replacing(store, paths[0]) as linelist, _replacing(store, paths[1]) as contacts:
            _write_csv(store, people, linelist)
            _write_csv(store, links, contacts)
        return ExportResult(paths, count)
    except (duckdb.Error, OSError) as error:
        raise DatabaseError(f"{target} could not be written: {error}") from error


def _rows_of(store: Store, view: str, outbreak: str | None) -> str:
    listed = "SELECT view_name FROM duckdb_views() WHERE NOT internal AND NOT temporary ORDER BY 1"
    views = [name for (name,) in store.rows(listed)]
    if view not in views:
        shown = ", ".join(name for name in views if not name.endswith("_history"))
        raise UsageError(f'There is no view "{view}". Choose from {shown}.')
    rows = f"FROM {identifier(view)}"
    if outbreak is None:
        return rows
    if "outbreak" not in _columns(store, rows):
        raise UsageError(f"{view} is the same for every outbreak. Leave out --outbreak.")
    chosen = f"{rows} WHERE outbreak = {literal(outbreak)}"
    if not store.value(f"SELECT EXISTS ({chosen})"):
        raise InputError(f'{view} has no rows of the outbreak "{outbreak}".')
    return chosen


def _tree(store: Store, view: str, rows: str) -> tuple[str, str]:
    """Queries for the people (id, ...) and the links (from, to, ...)."""
    columns = _columns(store, rows)
    if not {"infector", "person"} <= set(columns):
        raise UsageError(
            f"{view} is not a tree. Choose a view with the columns infector and person, "
            "such as transmission_tree or risk_links."
        )
    runs = store.value(
        f"SELECT count(DISTINCT {'run_id' if 'run_id' in columns else 1}) FROM ({rows})"
    )
    if not runs:
        raise InputError(f"{view} is empty. Run the analysis that fills it first.")
    if runs > 1:
        raise UsageError(
            f"{view} holds {runs} runs, and a tree comes from one. "
            "Choose one with --outbreak, and a view without _history."
        )
    links = f"""SELECT infector AS "from", person AS "to", * EXCLUDE (infector, person)
        FROM ({rows}) WHERE infector NOT NULL ORDER BY ALL"""
    people = f"""SELECT id FROM (SELECT person AS id FROM ({rows})
        UNION SELECT infector FROM ({rows}) WHERE infector NOT NULL)"""
    # Where seeds have rows too, a row is about a person, and not only about a link.
    about_people = "SELECT count(*) = count(DISTINCT person) AND count(*) > count(infector)"
    if store.value(f"{about_people} FROM ({rows})"):
        people = f"""SELECT * EXCLUDE (infector, person)
            FROM ({people}) LEFT JOIN ({rows}) ON id = person"""
    return f"{people} ORDER BY id", links


def _columns(store: Store, rows: str) -> dict[str, str]:
    return {name: kind for name, kind, *_ in store.rows(f"DESCRIBE {rows}")}


def _iso(store: Store, rows: str) -> str:
    """The same rows, with times in ISO 8601 and all but numbers and flags as text."""

    def shown(column: str, kind: str) -> str:
        if kind == "TIMESTAMP":
            return f"replace({column}::VARCHAR, ' ', 'T') || 'Z'"
        if kind.partition("(")[0].endswith(_NOT_TEXT):
            return column
        return (
            f"{column}::VARCHAR" if kind in ("VARCHAR", "JSON") else f"to_json({column})::VARCHAR"
        )

    columns = {identifier(name): kind for name, kind in _columns(store, rows).items()}
    return f"SELECT {', '.join(f'{shown(c, k)} AS {c}' for c, k in columns.items())} FROM ({rows})"


def _write_csv(store: Store, rows: str, draft: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    texts = _iso(store, rows)
    columns = [
        identifier(name) for name, kind in _columns(store, texts).items() if kind == "VARCHAR"
    ]
    options = "FORMAT csv, HEADER"
    if columns:
        escaped = ", ".join(
            f"if(regexp_matches({c}, {literal(_FORMULA)}), '''' || {c}, {c}) AS {c}"
            for c in columns
        )
        texts = f"SELECT * REPLACE ({escaped}) FROM ({texts})"
        # Quoted, so that a spreadsheet which splits at semicolons finds no formula inside.
        options += f", FORCE_QUOTE ({', '.join(columns)})"
    store.con.execute(f"COPY ({texts}) TO {literal(str(draft))} ({options})")


def _write_parquet(store: Store, rows: str, draft: Path) -> None:
    times = [
        identifier(name) for name, kind in _columns(store, rows).items() if kind == "TIMESTAMP"
    ]
    if times:
        in_utc = ", ".join(f"{column}::TIMESTAMPTZ AS {column}" for column in times)
        rows = f"SELECT * REPLACE ({in_utc}) FROM ({rows})"
    store.con.execute(f"COPY ({rows}) TO {literal(str(draft))} (FORMAT parquet)")


@contextmanager
def _replacing(store: Store, target: Path) -> Iterator[Path]:
    if target.resolve() == store.path.resolve() or target.suffix in (".duckdb", ".wal"):
        raise UsageError(f"{target} is the name of a database. Choose another.")
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise UsageError(f"{target} is not the name of a file in a folder that exists.")
    draft = target.absolute().with_name(f".{target.name}.{os.getpid()}.new")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
