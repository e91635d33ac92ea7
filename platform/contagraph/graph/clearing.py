"""The first half of a rebuild: empties the copy of all that is ours, except the nodes that stay.

Users may have written on a node or linked to it, so a node that DuckDB still has is kept and
filled again. Every step can be repeated, and the next sync finishes one that was cut short.
"""

import pyarrow as pa

from contagraph.graph.batches import BATCH_ROWS, Statement, batches
from contagraph.graph.inputs import REPORT_ROWS
from contagraph.graph.nodes import each_of, retire, strip
from contagraph.graph.state import Copy

_NODES_AT_ONCE = 2_000

_MICROS = "n.{0}.epochSeconds * 1000000 + n.{0}.microsecond"

# What makes a node the same thing on both sides, in Cypher and in SQL. In a restored file the
# number of a report or a run may since have been given to another one.
_IDENTITY = {
    "Person": ("''", "SELECT id, '' FROM _people"),
    "Venue": ("''", "SELECT id, '' FROM _venues"),
    "Report": (
        f"toString({_MICROS.format('time')}) + n.status + n.outbreak + '/' + n.person",
        f"""SELECT _contagraph, epoch_us(time) || status || outbreak || '/' || person
        FROM ({REPORT_ROWS})""",
    ),
    "Run": (
        f"toString({_MICROS.format('started_at')}) + n.analysis",
        "SELECT run_id, epoch_us(started_at) || analysis FROM _runs WHERE status = 'succeeded'",
    ),
}


def clear(copy: Copy) -> None:
    found = {label: _nodes(copy, label) for label in _IDENTITY}
    for label, nodes in found.items():
        for first in range(0, len(nodes), _NODES_AT_ONCE):
            _unlink(copy, label, nodes["key"].slice(first, _NODES_AT_ONCE).to_pylist())
    for label, nodes in found.items():
        for batch in batches(nodes):
            rows = list(zip(batch["key"].to_pylist(), batch["stays"].to_pylist(), strict=True))
            statements = retire(copy.store, label, [key for key, stays in rows if not stays])
            if label in ("Person", "Venue"):
                statements.append(strip(copy.store, label, [key for key, stays in rows if stays]))
            copy.commit(statements, {})
    last_removal = copy.store.value("SELECT max(removal) FROM _removed")
    copy.commit([], {"clearing": None, "removal": last_removal})


def _nodes(copy: Copy, label: str) -> pa.Table:
    """The `key` of each of our nodes, and whether it `stays`."""
    in_cypher, in_sql = _IDENTITY[label]
    found = copy.read(
        f"MATCH (n:{label}) WHERE n._contagraph IS NOT NULL RETURN n._contagraph, {in_cypher}"
    )
    if not found:
        return pa.table({"key": []})
    keys, identities = zip(*found, strict=True)
    nodes = pa.table({"key": keys, "identity": pa.array(identities, pa.string())})
    with copy.store.registered("graph_nodes", nodes):
        return copy.store.query(
            f"""SELECT nodes.key, known.key IS NOT NULL AS stays FROM graph_nodes nodes
            LEFT JOIN ({in_sql}) known(key, identity)
                ON known.key = nodes.key AND known.identity = nodes.identity"""
        )


def _unlink(copy: Copy, label: str, keys: list[str | int]) -> None:
    some = Statement(
        f"""{each_of(label)}
        MATCH (n)-[link]->() WHERE link._contagraph IS NOT NULL
        WITH link LIMIT $limit DELETE link""",
        {"keys": keys, "limit": BATCH_ROWS},
    )
    while copy.commit([some], {}) == BATCH_ROWS:
        pass
