"""Sends Arrow rows to Cypher as one list a column, which packs far faster than a map a row.

Values only ever travel as parameters. The names in a statement are all the product's own.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from contagraph.times import SECOND_US

BATCH_ROWS = 20_000
PAGE_ROWS = 500_000
"""Read from DuckDB at a time, so that memory stays flat."""

EACH_ROW = "UNWIND range(0, $size - 1) AS i"


class Statement(NamedTuple):
    cypher: str
    parameters: Mapping[str, Any]
    must_create: int | None = None
    """Relationships. Fewer means that a node which should be there was not found."""


def batches(rows: pa.Table) -> Iterator[pa.Table]:
    for first in range(0, len(rows), BATCH_ROWS):
        yield rows.slice(first, BATCH_ROWS)


def batches_by(rows: pa.Table, person: str) -> Iterator[tuple[pa.Table, bool]]:
    """Batches that keep a person's rows together, and whether each is the last.

    Deleting a relationship means searching all of its person's, which is then done once, not once
    a batch. Only the last batch can record progress, but deleting again is harmless.
    """
    cut = list(batches(rows.sort_by(person)))
    return ((batch, batch is cut[-1]) for batch in cut)


def columns(rows: pa.Table) -> dict[str, Any]:
    """The parameters that `EACH_ROW`, `find` and `property_map` read."""
    parameters: dict[str, Any] = {"size": len(rows)}
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        if pa.types.is_timestamp(column.type):
            column = column.cast(pa.timestamp("us")).cast(pa.int64())
        elif pa.types.is_decimal(column.type):
            column = column.cast(pa.float64())
        parameters[f"all_{name}"] = column.to_pylist()
    return parameters


def find(variable: str, label: str, column: str) -> str:
    """Match our node for this row. The hint matters while a new graph has no statistics."""
    return (
        f"MATCH ({variable}:{label} {{_contagraph: $all_{column}[i]}}) "
        f"USING INDEX {variable}:{label}(_contagraph)"
    )


def property_map(
    schema: pa.Schema, *, without: Iterable[str] = (), beside: Iterable[str] = ()
) -> str:
    """A Cypher map of this row's columns and the entries `beside`. Times become datetimes."""
    skipped = set(without)
    entries = [f"`{field.name}`: {_value(field)}" for field in schema if field.name not in skipped]
    return "{" + ", ".join([*beside, *entries]) + "}"


def _value(field: pa.Field) -> str:
    value = f"$all_{field.name}[i]"
    if not pa.types.is_timestamp(field.type):
        return value
    # Cypher's % keeps the sign, and before 1970 the fraction must still count forwards.
    fraction = f"(({value} % {SECOND_US} + {SECOND_US}) % {SECOND_US})"
    moment = f"datetime.fromepoch(({value} - {fraction}) / {SECOND_US}, {fraction} * 1000)"
    return f"CASE WHEN {value} IS NOT NULL THEN {moment} END"
