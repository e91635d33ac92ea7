"""What on a node is Contagraph's, and how to let go of a node without harming what users added."""

from collections.abc import Sequence
from typing import Any

from contagraph.graph.batches import Statement
from contagraph.graph.projections import Mark, Properties, all_projections
from contagraph.store.store import Store

ATTRIBUTE_PREFIX = "attribute_"

RUN_COLUMNS = (
    *("analysis", "outbreak", "parameters", "window_start", "window_end", "seed", "version"),
    *("started_at", "seconds", "summary"),
)
_OWN_PROPERTIES = {
    "Person": (),
    "Venue": ("name", "category", "latitude", "longitude"),
    "Report": ("person", "time", "status", "outbreak", "date_kind"),
    "Run": (*RUN_COLUMNS, "warnings", "latest"),
}

DROP_ATTRIBUTES = (
    f"FOREACH (key IN [key IN keys(n) WHERE key STARTS WITH '{ATTRIBUTE_PREFIX}'] | REMOVE n[key])"
)


def each_of(label: str) -> str:
    """Match as `n` our node for each of `$keys`."""
    return (
        f"UNWIND $keys AS wanted MATCH (n:{label} {{_contagraph: wanted}}) "
        f"USING INDEX n:{label}(_contagraph)"
    )


def property_names(store: Store, projection: Properties) -> list[str]:
    names = store.query(f"FROM ({projection.query}\n) LIMIT 0", {"run": 0}).column_names
    return [name for name in names if name != "id"]


def strip(store: Store, label: str, keys: Sequence[Any]) -> Statement:
    """Take our further labels and properties off these nodes, leaving only what names them."""
    labels = ["Case"] if label == "Person" else []
    properties = list(_OWN_PROPERTIES[label])
    for projection in all_projections():
        if isinstance(projection, Mark) and projection.node == label and projection.label:
            labels.append(projection.label)
        elif isinstance(projection, Properties) and projection.node == label:
            properties += property_names(store, projection)
    clauses = [each_of(label), "SET n += $nothing", *(f"REMOVE n:{name}" for name in labels)]
    if label == "Person":
        clauses.append(DROP_ATTRIBUTES)
    return Statement(" ".join(clauses), {"keys": keys, "nothing": dict.fromkeys(properties)})


def retire(store: Store, label: str, keys: Sequence[Any]) -> list[Statement]:
    """Delete these nodes. One that carries anything of a user's stays, as `:FormerPerson` etc."""
    if not keys:
        return []
    unlink = f"""{each_of(label)}
        MATCH (n)-[link]-() WHERE link._contagraph IS NOT NULL
        WITH DISTINCT link DELETE link"""
    let_go = f"""{each_of(label)}
        REMOVE n:{label} SET n:Former{label}
        WITH n WHERE size(labels(n)) = 1 AND NOT EXISTS {{ (n)--() }}
            AND all(key IN keys(n) WHERE key IN ['_contagraph', 'id', 'run_id'])
        DELETE n"""
    return [
        Statement(unlink, {"keys": keys}),
        strip(store, label, keys),
        Statement(let_go, {"keys": keys}),
    ]


def revive(label: str, keys: Sequence[Any]) -> Statement:
    """Someone who is loaded again gets back the node that a user had written on."""
    return Statement(
        f"MATCH (n:Former{label}) WHERE n._contagraph IN $keys "
        f"REMOVE n:Former{label} SET n:{label}",
        {"keys": keys},
    )


def label_cases(people: Sequence[str]) -> Statement:
    """Make `:Case` agree with the reports of these people."""
    return Statement(
        f"""{each_of("Person")}
        WITH n, EXISTS {{
            (n)-[link:REPORTED]->(:Report {{status: 'positive'}}) WHERE link._contagraph IS NOT NULL
        }} AS positive
        FOREACH (_ IN CASE WHEN positive THEN [1] ELSE [] END | SET n:Case)
        FOREACH (_ IN CASE WHEN positive THEN [] ELSE [1] END | REMOVE n:Case)""",
        {"keys": sorted(set(people))},
    )
