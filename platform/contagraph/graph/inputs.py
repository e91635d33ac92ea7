"""Copies the people, venues and reports that are new or changed since the last sync."""

import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from contagraph.graph.batches import EACH_ROW, Statement, batches, columns, find, property_map
from contagraph.graph.nodes import ATTRIBUTE_PREFIX, DROP_ATTRIBUTES, label_cases, revive
from contagraph.graph.state import Copy

REPORT_ROWS = """SELECT row_id AS _contagraph, people.id AS person, time,
        CASE WHEN positive THEN 'positive' ELSE 'negative' END AS status, outbreak, date_kind
    FROM _reports JOIN _people people ON people.key = _reports.person"""

_SET_PEOPLE = f"""{EACH_ROW}
    MERGE (n:Person {{_contagraph: $all_id[i]}}) SET n.id = $all_id[i]
    {DROP_ATTRIBUTES}
    SET n += $attributes[i]"""


def copy_people(copy: Copy) -> None:
    for batch, progress in _revised(copy, "people", "id, attributes"):
        ids = batch["id"].to_pylist()
        attributes = [_attribute_properties(text) for text in batch["attributes"].to_pylist()]
        write = Statement(_SET_PEOPLE, columns(batch.select(["id"])) | {"attributes": attributes})
        copy.commit([revive("Person", ids), write], progress)
        copy.tally("people", len(batch))


def copy_venues(copy: Copy) -> None:
    for batch, progress in _revised(copy, "venues", "id, name, category, latitude, longitude"):
        write = Statement(
            f"{EACH_ROW} MERGE (n:Venue {{_contagraph: $all_id[i]}}) "
            f"SET n += {property_map(batch.schema)}",
            columns(batch),
        )
        copy.commit([revive("Venue", batch["id"].to_pylist()), write], progress)
        copy.tally("venues", len(batch))


def copy_reports(copy: Copy) -> None:
    after = copy.state.get("reports_row", 0)
    rows = copy.store.query(f"{REPORT_ROWS} WHERE row_id > ? ORDER BY row_id", [after])
    for batch in batches(rows):
        # MERGE, since a rebuild keeps the nodes that users may have written on.
        write = Statement(
            f"""{EACH_ROW} {find("person", "Person", "person")}
            MERGE (n:Report {{_contagraph: $all__contagraph[i]}})
            SET n += {property_map(batch.schema, without=["_contagraph"])}
            CREATE (person)-[:REPORTED {{_contagraph: n._contagraph}}]->(n)""",
            columns(batch),
            must_create=len(batch),
        )
        progress = {"reports_row": batch["_contagraph"][-1].as_py()}
        copy.commit([write, label_cases(batch["person"].to_pylist())], progress)
        copy.tally("reports", len(batch))


def _revised(copy: Copy, kind: str, fields: str) -> Iterator[tuple[pa.Table, dict[str, Any]]]:
    """Batches with the progress that each makes. Many rows may share a revision, hence the key."""
    revision, key = copy.state.get(f"{kind}_revision", (0, 0))
    rows = copy.store.query(
        f"""SELECT revision, key, {fields} FROM _{kind}
        WHERE revision >= $revision AND (revision > $revision OR key > $key)
        ORDER BY revision, key""",
        {"revision": revision, "key": key},
    )
    for batch in batches(rows):
        reached = [batch["revision"][-1].as_py(), batch["key"][-1].as_py()]
        yield batch.drop_columns(["revision", "key"]), {f"{kind}_revision": reached}


def _attribute_properties(attributes: str | None) -> dict[str, Any]:
    if attributes is None:
        return {}
    return {
        # Neo4j allows any character in the name of a property but NUL.
        ATTRIBUTE_PREFIX + name.replace("\0", "\\0"): _storable(value)
        for name, value in json.loads(attributes).items()
    }


def _storable(value: Any) -> Any:
    too_wide = isinstance(value, int) and not -(2**63) <= value < 2**63
    nested = isinstance(value, list | dict)
    return json.dumps(value, ensure_ascii=False) if too_wide or nested else value
