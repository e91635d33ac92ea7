"""Takes out of the copy what was undone, deleted at its source, or erased."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from contagraph.graph.batches import PAGE_ROWS, Statement, batches_by
from contagraph.graph.meetings import CONTACTS, VISITS, delete
from contagraph.graph.nodes import each_of, label_cases, retire
from contagraph.graph.state import Copy

# A person or venue that has been loaded again since keeps its node.
_REMOVED = """SELECT removal, kind, row_id, id FROM _removed
    WHERE removal > ? AND id IS NOT NULL AND CASE kind
        WHEN 'people' THEN id NOT IN (SELECT id FROM _people)
        WHEN 'venues' THEN id NOT IN (SELECT id FROM _venues)
        ELSE true END
    ORDER BY removal LIMIT ?"""


def apply_removals(copy: Copy) -> None:
    while page := copy.store.query(_REMOVED, [copy.state.get("removal", 0), PAGE_ROWS]):
        for batch, last in batches_by(page, "id"):
            _remove(copy, batch, {"removal": page["removal"][-1].as_py()} if last else {})


def _remove(copy: Copy, removed: pa.Table, progress: dict[str, Any]) -> None:
    statements = []
    for meetings in (CONTACTS, VISITS):
        if rows := _of_kind(removed, meetings.kind):
            statements.append(delete(meetings, rows["id"].to_pylist(), rows["row_id"].to_pylist()))
    if rows := _of_kind(removed, "reports"):
        statements += retire(copy.store, "Report", rows["row_id"].to_pylist())
        statements.append(label_cases(rows["id"].to_pylist()))
    for kind, label in (("people", "Person"), ("venues", "Venue")):
        if rows := _of_kind(removed, kind):
            statements += retire(copy.store, label, rows["id"].unique().to_pylist())
            progress["nodes_removed"] = True
    copy.commit(statements, progress)
    copy.tally("removed", len(removed))


def apply_erasures(copy: Copy) -> None:
    """Delete erased people whole, with whatever users attached to them.

    DuckDB no longer knows their ids, only digests, so every id in the graph is held against those.
    """
    count, digest = copy.store.rows("SELECT count(*), sum(hash(digest))::VARCHAR FROM _erased")[0]
    if not count or copy.state.get("erased") == digest:
        return
    statements = []
    for label in ("Person", "FormerPerson"):
        found = copy.read(f"MATCH (n:{label}) WHERE n._contagraph IS NOT NULL RETURN n._contagraph")
        people = pa.table({"key": pa.array((key for (key,) in found), pa.string())})
        with copy.store.registered("graph_people", people):
            erased = copy.store.query(
                "FROM graph_people WHERE sha256(? || key) IN (SELECT digest FROM _erased)",
                [copy.store.database_id],
            )["key"].to_pylist()
        if erased:
            statements += _erase(label, erased)
            copy.tally("removed", len(erased))
    copy.commit(statements, {"erased": digest})


def _erase(label: str, people: list[str]) -> list[Statement]:
    indexed = label == "Person"
    found = each_of(label) if indexed else f"MATCH (n:{label}) WHERE n._contagraph IN $keys"
    reports = "MATCH (n:Report) WHERE n._contagraph IS NOT NULL AND n.person IN $keys"
    return [Statement(f"{match} DETACH DELETE n", {"keys": people}) for match in (reports, found)]


def _of_kind(removed: pa.Table, kind: str) -> pa.Table:
    return removed.filter(pc.field("kind") == kind)
