"""Sources whose columns have types: Parquet, and Arrow, pandas and Polars tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats.raw import (
    RawTable,
    as_text,
    column_list,
    is_numeric,
    marked_if_ambiguous,
)
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch, path_literal


class TypedTable(RawTable):
    has_nulls = True
    has_numbers = True

    def __init__(
        self,
        scratch: Scratch,
        label: str,
        relation: str,
        options: LoadOptions,
        *,
        header: list[str] | None = None,
        once: bool = False,
    ) -> None:
        """`relation` is anything that can follow FROM; `once` says that it is a stream."""
        described = scratch.rows(f"DESCRIBE FROM {relation}")
        if options.columns:
            if len(options.columns) > len(described):
                raise LoadError(f"{label} has {len(described)} columns; --columns names more.")
            header = ["" if name == "_" else name for name in options.columns]
        super().__init__(scratch, label, header or [row[0] for row in described])
        self.types = [row[1] for row in described]
        self._relation = f"{relation} AS source({column_list(range(len(described)))})"
        self._once = once

    def quick(self, positions: Sequence[int]) -> str:
        for at in positions:
            if self.types[at].endswith(("]", "BLOB")) or self.types[at].startswith(("STRU", "MAP")):
                raise LoadError(
                    f'{self.label}, column "{self.header[at]}": holds {self.types[at]}, '
                    "where single texts, numbers or times are needed."
                )
        if self._once:
            spooled = f"SELECT {column_list(positions)} FROM {self._relation}"
            self._relation, self._once = self.scratch.table(spooled), False
        return f"SELECT {column_list(positions)} FROM {self._relation}"

    def numbered(self, positions: Sequence[int]) -> str:
        texts = ", ".join(f"{self._text(at)} AS c{at}" for at in positions)
        return (
            f"SELECT row_number() OVER () AS line, NULL::VARCHAR AS flaw, {texts} "
            f"FROM ({self.quick(positions)})"
        )

    def _text(self, at: int) -> str:
        text = as_text(f"c{at}", self.types[at])
        return marked_if_ambiguous(text) if is_numeric(self.types[at]) else text


def open_parquet(scratch: Scratch, path: Path, label: str, options: LoadOptions) -> TypedTable:
    relation = f"read_parquet({path_literal(path)}, hive_partitioning = false)"
    return TypedTable(scratch, label, relation, options)


def open_table(scratch: Scratch, table: Any, label: str, options: LoadOptions) -> TypedTable:
    """Open an Arrow table or stream, a data frame, or a dictionary of columns."""
    try:
        arrow = _to_arrow(table)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise LoadError(f"{label} cannot be read as a table: {error}") from None
    header = list(arrow.schema.names)
    if not header:
        raise LoadError(f"{label} has no columns.")
    once = isinstance(arrow, pa.RecordBatchReader)
    if not once:
        arrow = arrow.rename_columns([f"c{at}" for at in range(len(header))])
        # DuckDB gives each thread whole batches.
        arrow = pa.Table.from_batches(arrow.to_batches(max_chunksize=1 << 17), arrow.schema)
    return TypedTable(scratch, label, scratch.register(arrow), options, header=header, once=once)


def _to_arrow(table: Any) -> Any:
    if isinstance(table, pa.Table | pa.RecordBatchReader):
        return table
    if type(table).__module__.partition(".")[0] == "pandas":
        if any(table.index.names):
            table = table.reset_index(allow_duplicates=True)
        columns = [_from_pandas(column) for _, column in table.items()]
        return pa.table(columns, names=[str(name) for name in table.columns])
    return pa.table(table)


def _from_pandas(column: Any) -> Any:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Mixed types, as a spreadsheet's columns have.
        return pa.array(column.astype("string"), from_pandas=True)
