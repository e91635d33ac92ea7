"""Go.Data's documents cut down to what is needed, in a DuckDB table.

A row depends on several documents: a relationship counts only while both its people do. So the
slim records are kept between pulls, changes are applied to them, and the rows are derived anew.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import duckdb
import pyarrow as pa

from contagraph_loaders.connectors.feeds import BATCH_ROWS

TOKEN = "LNG_REFERENCE_DATA_CATEGORY_"
RECORDS = "godata_records"
"""The temporary table."""
COLUMNS = "collection, key, deleted, person, other, fields"

PEOPLE = ("cases", "contacts", "contacts-of-contacts")
FIELDS = {
    "cases": ["visualId", "classification", "dateOfOnset", "dateOfReporting"],
    "contacts": ["visualId"],
    "contacts-of-contacts": ["visualId"],
    # Not an event's name, which is often a person's: "Funeral of ...".
    "events": ["visualId", "eventCategory"],
    "relationships": ["persons", "contactDate", "dateOfFirstContact", "active"],
    "lab-results": [
        *("personId", "result", "testType"),
        *("dateSampleTaken", "dateTesting", "dateOfResult"),
    ],
}
"""All that is ever asked for, besides ids and change dates."""

_SCHEMA = pa.schema(
    [(name, pa.bool_() if name == "deleted" else pa.string()) for name in COLUMNS.split(", ")]
)


class Records:
    """`person` and `other` are the people that a record names, by which it can be erased."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        connection.execute(
            f"""CREATE OR REPLACE TEMP TABLE {RECORDS} (collection VARCHAR, key VARCHAR,
            deleted BOOLEAN, person VARCHAR, other VARCHAR, fields VARCHAR)"""
        )

    def put(self, collection: str, documents: Iterable[Mapping[str, Any]]) -> None:
        """Add records or replace them, also a contact that has become a case."""
        remaining = iter(documents)
        while batch := [_slim(collection, each) for each in islice(remaining, BATCH_ROWS)]:
            self._connection.register("godata_batch", pa.Table.from_pylist(batch, _SCHEMA))
            self._connection.execute(
                f"""DELETE FROM {RECORDS} WHERE key IN (SELECT key FROM godata_batch);
                INSERT INTO {RECORDS} FROM godata_batch"""
            )
            self._connection.unregister("godata_batch")

    def clear(self, collection: str) -> None:
        self._connection.execute(f"DELETE FROM {RECORDS} WHERE collection = ?", [collection])

    def live(self, collection: str) -> int:
        counted = f"SELECT count(*) FROM {RECORDS} WHERE collection = ? AND NOT deleted"
        return int(self._connection.execute(counted, [collection]).fetchall()[0][0])


def record_key(collection: str, document_id: str) -> str:
    """A digest, because the id of a person's record is the person's, and may have to be erased."""
    space = "people" if collection in PEOPLE else collection
    return hashlib.sha256(f"{space}/{document_id}".encode()).hexdigest()[:32]


def _slim(collection: str, document: Mapping[str, Any]) -> dict[str, Any]:
    fields = {name: document.get(name) for name in ["id", *FIELDS[collection]]}
    person = document["id"] if collection in PEOPLE else fields.pop("personId", None)
    other = None
    if collection == "relationships":
        del fields["persons"]
        source, target, fields["oriented"] = _ends(document)
        person, other = source.get("id"), target.get("id")
        for name, end in (("sourceIsEvent", source), ("targetIsEvent", target)):
            fields[name] = end.get("type") == f"{TOKEN}PERSON_TYPE_EVENT"
    elif collection == "lab-results" and isinstance(tested := document.get("person"), dict):
        fields["classification"] = tested.get("classification")  # Only exports embed the person.
    return {
        "collection": collection,
        "key": record_key(collection, document["id"]),
        "deleted": document.get("deleted") is True,
        "person": person if person is None else str(person).strip(),
        "other": other if other is None else str(other).strip(),
        "fields": json.dumps({name: value for name, value in fields.items() if value != ""}),
    }


def _ends(link: Mapping[str, Any]) -> tuple[Mapping[str, Any], Mapping[str, Any], bool]:
    """Source, target, and whether the record says which is which: their order means nothing."""
    exported = [link.get("sourcePerson"), link.get("targetPerson")]
    if all(isinstance(end, dict) for end in exported):
        source, target = ({"id": end.get("_id")} | end for end in exported if end is not None)
        return source, target, True
    ends = link.get("persons")
    if not isinstance(ends, list) or [isinstance(end, dict) for end in ends] != [True, True]:
        return {}, {}, False
    first, second = ({"id": end.get("_id")} | end for end in ends)
    forward = bool(first.get("source") or second.get("target"))
    backward = bool(second.get("source") or first.get("target"))
    if forward == backward:
        first, second = sorted((first, second), key=lambda end: str(end["id"]))
        return first, second, False
    return (first, second, True) if forward else (second, first, True)
