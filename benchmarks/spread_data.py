"""The two public networks on which the cascade is measured."""

import csv
from datetime import datetime
from pathlib import Path

import pyarrow as pa

import contagraph
from harness import shared_data

NEW_YORK_WINDOW = {"start": "2012-11-23", "end": "2012-12-18"}
"""The first 25 days of the check-ins."""


def haslemere(folder: Path) -> contagraph.Database:
    """Three days of distances, five minutes apart."""
    files = shared_data() / "datasets" / "haslemere"
    with (files / "Kissler_DataS2.csv").open() as lines:
        times = {n: datetime.strptime(at, "%a %d %b %Y %H:%M:%S") for n, at in csv.reader(lines)}
    with (files / "Kissler_DataS1.csv").open() as lines:
        steps, source, target, metres = zip(*csv.reader(lines), strict=True)
    rows = {"source": source, "target": target, "distance_m": metres}
    database = contagraph.open(folder / "haslemere.duckdb", neo4j=None)
    database.load("contacts", pa.table({**rows, "time": [times[step] for step in steps]}))
    return database


def new_york(folder: Path) -> contagraph.Database:
    """Check-ins in local time, so that a step is a local day."""
    with (shared_data() / "datasets" / "checkins" / "NYC_val.csv").open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines))

    def table(**columns: str) -> pa.Table:
        return pa.table({field: [row[name] for row in rows] for field, name in columns.items()})

    database = contagraph.open(folder / "new_york.duckdb", neo4j=None)
    database.load("venues", table(venue="PoiId", category="UpperCategory"))
    database.load("visits", table(person="UserId", venue="PoiId", time="LocalTime"))
    return database
