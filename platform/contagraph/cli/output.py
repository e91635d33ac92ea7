"""Prints rows to stdout as a table, CSV or JSON, and messages to stderr."""

from __future__ import annotations

import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any

import click

from contagraph.times import format_moment

if TYPE_CHECKING:
    import pyarrow as pa

TABLE_ROWS = 50
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help=f"A table of the first {TABLE_ROWS} rows (the default), or every row as csv or json.",
)


def say(message: str) -> None:
    click.echo(_harmless(message), err=True)


def print_table(table: pa.Table, form: str) -> None:
    shown = table.slice(0, TABLE_ROWS) if form == "table" else table
    rows = (
        row
        for batch in shown.to_batches(10_000)
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True)
    )
    print_rows(table.column_names, rows, form, len(table))


def print_rows(
    names: Sequence[str], rows: Iterable[Sequence[Any]], form: str, total: int | None = None
) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Data is UTF-8 whatever the locale; a table is for the terminal, which may know less.
        sys.stdout.reconfigure(
            encoding=None if form == "table" else "utf-8", errors="backslashreplace"
        )
    if form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(names)
        writer.writerows([_text(value) for value in row] for row in rows)
    elif form == "json":
        opening = "["
        for row in rows:
            record = dict(zip(names, map(_plain, row), strict=True))
            sys.stdout.write(f"{opening}\n{json.dumps(record, ensure_ascii=False)}")
            opening = ","
        sys.stdout.write("[]\n" if opening == "[" else "\n]\n")
    else:
        _print_aligned(names, list(islice(rows, TABLE_ROWS + 1)), total)
    sys.stdout.flush()


def _print_aligned(names: Sequence[str], rows: list[Sequence[Any]], total: int | None) -> None:
    cells = [[cell(value) for value in row] for row in [names, *rows[:TABLE_ROWS]]]
    columns = range(len(names))
    widths = [max(len(row[column]) for row in cells) for column in columns]
    numeric = [any(type(row[column]) in (int, float) for row in rows) for column in columns]
    cells.insert(1, ["-" * width for width in widths])
    for line in cells:
        padded = zip(line, widths, numeric, strict=True)
        click.echo(
            "  ".join(t.rjust(w) if right else t.ljust(w) for t, w, right in padded).rstrip()
        )
    if (total or len(rows)) > TABLE_ROWS:
        of = f" of {total:,}" if total else ""
        say(f"The first {TABLE_ROWS}{of} rows; --format csv or json gives them all.")


def cell(value: Any) -> str:
    """A value as a person reads it, on one line."""
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
    if isinstance(value, datetime):
        return format_moment(value.replace(microsecond=0))[:-1].replace("T", " ")
    return _harmless(_text(value)).replace("\n", "\\n").replace("\t", "\\t")


def _harmless(text: str) -> str:
    """Users' text must not drive the terminal."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value)
    plain = _plain(value)
    if plain is None or isinstance(plain, str):
        return plain or ""
    return json.dumps(plain, ensure_ascii=False)


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, datetime):
        return format_moment(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        seconds = f"{abs(value).total_seconds():f}".rstrip("0").rstrip(".")
        return f"{'-' * (value < timedelta(0))}PT{seconds}S"
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value)
