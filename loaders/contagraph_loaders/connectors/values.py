"""A driver's Python values as text that the parsers read in one way only."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from contagraph_loaders.errors import LoadError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def text_batch(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> pa.RecordBatch:
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    arrays = [_text_column(name, values) for name, values in zip(names, columns, strict=True)]
    return pa.RecordBatch.from_arrays(arrays, list(names))


def _text_column(name: str, values: Sequence[Any]) -> pa.Array:
    types = set(map(type, values)) - {type(None)}
    if types <= {str}:
        return pa.array(values, pa.string())
    with suppress(OverflowError):  # An integer past 64 bits.
        if (texts := _cast_by_arrow(types, values)) is not None:
            return texts
    return pa.array([_text(name, value) for value in values], pa.string())


def _cast_by_arrow(types: set[type], values: Sequence[Any]) -> pa.Array | None:
    """What `_text` would give, several times as fast, for the usual columns."""
    if types in ({int}, {bool}, {date}):
        return pa.array(values).cast(pa.string())
    if types == {float}:
        texts = pa.array(values, pa.float64()).cast(pa.string())
        return None if pc.any(pc.match_substring_regex(texts, "[a-z]")).as_py() else texts
    if types == {datetime}:
        zoned = {value.tzinfo is not None for value in values if value}
        if zoned == {False}:
            return pa.array(values, pa.timestamp("us")).cast(pa.string())
        if zoned == {True}:
            counts = [value and (value - _EPOCH) // _MICROSECOND for value in values]
            texts = pa.array(counts, pa.timestamp("us")).cast(pa.string())
            return pc.binary_join_element_wise(texts, "+00:00", "")
    return None


def _text(column: str, value: Any) -> str | None:
    match value:
        case None | str():
            return value
        case bool():
            return str(value).lower()
        case float():
            return None if value != value else _number(Decimal(repr(value)))
        case Decimal():
            return None if value.is_nan() else _number(value)
        case datetime():
            moment = value.astimezone(UTC) if value.tzinfo else value
            return moment.isoformat(" ", "microseconds")
        case timedelta():
            return f"{_number(Decimal(repr(value.total_seconds())))}s"
        case bytes() | bytearray() | memoryview():
            return bytes(value).hex()
        case list() | dict():
            raise LoadError(
                f'Column "{column}" holds lists or objects. Give a query that returns plain values.'
            )
    return str(value)


def _number(value: Decimal) -> str:
    """No exponent and no trailing zeros, so that the id 12 never becomes 12.0."""
    digits = f"{value:f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits
