"""Small inputs, with times in hours from the first midnight."""

from datetime import UTC, datetime, timedelta

import pyarrow as pa

FIRST = datetime(2024, 3, 4, tzinfo=UTC)
MONTH = {"start": "2024-03-04", "end": "2024-04-01"}


def at(hours):
    return FIRST + timedelta(hours=hours)


def load(db, kind, columns, rows, **options):
    records = [dict(zip(columns.split(), row, strict=True)) for row in rows]
    timed = [row | {"time": at(row["time"])} if "time" in row else row for row in records]
    db.load(kind, pa.Table.from_pylist(timed), **options)
