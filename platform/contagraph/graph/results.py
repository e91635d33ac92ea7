"""Copies the runs, and swaps each analysis' links, labels and properties in one transaction.

The copy keeps a digest of every part that it was sent, not just the number of the run: the rows of
a run change when someone in them is erased.
"""

import hashlib
import json
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa
from neo4j.exceptions import Neo4jError

from contagraph.graph.batches import EACH_ROW, Statement, batches, columns, find, property_map
from contagraph.graph.connection import is_out_of_memory
from contagraph.graph.nodes import RUN_COLUMNS, property_names, retire
from contagraph.graph.projections import Link, Mark, Projection, Properties, all_projections
from contagraph.graph.state import Copy
from contagraph.store.store import Store

_SENT = "sent_"
_RUNS, _PROPERTIES, _OUTBREAK = "runs", "properties", "outbreak "
_TABLES = {"Person": "_people", "Venue": "_venues"}

_RUN_ROWS = f"""SELECT run_id, {", ".join(RUN_COLUMNS)}, warnings::JSON::VARCHAR[] AS warnings,
        run_id = max(run_id) OVER (PARTITION BY outbreak) AS latest
    FROM _runs WHERE status = 'succeeded' AND analysis = $analysis"""


class _Analysis(NamedTuple):
    name: str
    relationships: list[Link | Mark]
    properties: list[Properties]
    latest: dict[str, int]
    """The run that is shown for each outbreak."""


def copy_results(copy: Copy) -> list[str]:
    """Returns the analyses too large for Neo4j's memory, which must not hold up the others."""
    names = {name.removeprefix(_SENT) for name in copy.state if name.startswith(_SENT)}
    names |= {name for (name,) in copy.store.rows("SELECT DISTINCT analysis FROM _runs")}
    too_large = []
    for name in sorted(names):
        try:
            _copy_analysis(copy, _describe(copy.store, name))
        except Neo4jError as error:
            if not is_out_of_memory(error):
                raise
            too_large.append(name)
    if copy.state.get("nodes_removed") and not too_large:
        copy.commit([], {"nodes_removed": None})
    return too_large


def _copy_analysis(copy: Copy, analysis: _Analysis) -> None:
    sent = json.loads(copy.state.get(_SENT + analysis.name, "{}"))
    wanted = _digests(copy.store, analysis)
    changed = {part for part in sent | wanted if sent.get(part) != wanted.get(part)}
    if not changed:
        return
    runs_in_graph = copy.read(
        "MATCH (n:Run {analysis: $name}) WHERE n._contagraph IS NOT NULL "
        "RETURN collect(n._contagraph)",
        name=analysis.name,
    )[0][0]
    progress = {
        _SENT + analysis.name: json.dumps(wanted) if wanted else None,
        "results_version": copy.state.get("results_version", 0) + 1,
    }
    copy.commit(partial(_swap, copy.store, analysis, changed, runs_in_graph), progress)
    copy.tally("analyses", 1)


def distrust_results(copy: Copy) -> None:
    """Have all results written again if the last sync removed nodes and did not get as far as them.

    A node takes its links with it. Should its person be back by now, no digest would show the loss.
    """
    if copy.state.get("nodes_removed"):
        stale = {
            name: json.dumps(dict.fromkeys(json.loads(sent), "stale"))
            for name, sent in copy.state.items()
            if name.startswith(_SENT)
        }
        copy.commit([], stale | {"nodes_removed": None})


def _describe(store: Store, name: str) -> _Analysis:
    own = [projection for projection in all_projections() if projection.analysis == name]
    latest = store.rows(
        f"SELECT outbreak, run_id FROM ({_RUN_ROWS}) WHERE latest", {"analysis": name}
    )
    return _Analysis(
        name,
        [projection for projection in own if not isinstance(projection, Properties)],
        [projection for projection in own if isinstance(projection, Properties)],
        dict(latest),
    )


def _digests(store: Store, analysis: _Analysis) -> dict[str, str]:
    if not analysis.latest:
        return {}

    def digest(queries: Sequence[str], **parameters: Any) -> str:
        sums = [
            store.rows(f"SELECT count(*), sum(hash(found)) FROM ({query}) found", parameters)
            for query in queries
        ]
        return hashlib.sha256(repr([queries, parameters, sums]).encode()).hexdigest()[:32]

    digests = {_RUNS: digest([_RUN_ROWS], analysis=analysis.name)}
    if queries := [_rows_query(projection) for projection in analysis.properties]:
        digests[_PROPERTIES] = digest(queries, run=max(analysis.latest.values()))
    if queries := [_rows_query(projection) for projection in analysis.relationships]:
        for outbreak, run in analysis.latest.items():
            digests[_OUTBREAK + outbreak] = digest(queries, run=run)
    return digests


def _rows_query(projection: Projection) -> str:
    """Without rows about a person or venue that has gone since the run, and so has no node."""
    if isinstance(projection, Link):
        known = "source IN (SELECT id FROM _people) AND target IN (SELECT id FROM _people)"
    else:
        known = f"id IN (SELECT id FROM {_TABLES[projection.node]})"
    return f"FROM ({projection.query}\n) WHERE {known}"


def _swap(
    store: Store, analysis: _Analysis, changed: set[str], runs_in_graph: list[int]
) -> Iterator[Statement]:
    runs = store.query(_RUN_ROWS, {"analysis": analysis.name})
    for batch in batches(runs):
        yield Statement(
            f"{EACH_ROW} MERGE (n:Run {{_contagraph: $all_run_id[i]}}) "
            f"SET n += {property_map(batch.schema)}",
            columns(batch),
        )
    outbreaks = sorted(part.removeprefix(_OUTBREAK) for part in changed - {_RUNS, _PROPERTIES})
    if outbreaks:
        yield from _swap_relationships(store, analysis, outbreaks)
    if _PROPERTIES in changed:
        yield from _swap_properties(store, analysis)
    yield from retire(store, "Run", sorted(set(runs_in_graph) - set(runs["run_id"].to_pylist())))


def _swap_relationships(
    store: Store, analysis: _Analysis, outbreaks: list[str]
) -> Iterator[Statement]:
    for type_ in sorted({projection.type for projection in analysis.relationships}):
        yield Statement(
            f"""MATCH ()-[link:{type_}]->()
            WHERE link.outbreak IN $outbreaks AND link.analysis = $analysis
                AND link._contagraph IS NOT NULL
            DELETE link""",
            {"analysis": analysis.name, "outbreaks": outbreaks},
        )
    for outbreak in filter(analysis.latest.__contains__, outbreaks):
        run = analysis.latest[outbreak]
        origin = {"analysis": analysis.name, "outbreak": outbreak, "run": run}
        for projection in analysis.relationships:
            for batch in batches(store.query(_rows_query(projection), {"run": run})):
                cypher = _create(projection, batch.schema)
                yield Statement(cypher, columns(batch) | origin, must_create=len(batch))
    labels = {mark.label for mark in analysis.relationships if isinstance(mark, Mark)}
    for label in sorted(filter(None, labels)):
        yield _drop_unearned(label)


def _create(projection: Link | Mark, schema: pa.Schema) -> str:
    ends = ["source", "target"] if isinstance(projection, Link) else ["id"]
    origin = ["_contagraph: $run", "analysis: $analysis", "outbreak: $outbreak", "run_id: $run"]
    link = f"[:{projection.type} {property_map(schema, without=ends, beside=origin)}]"
    if isinstance(projection, Link):
        return f"""{EACH_ROW}
            {find("source", "Person", "source")} {find("target", "Person", "target")}
            CREATE (source)-{link}->(target)"""
    label = f"SET n:{projection.label}" if projection.label else ""
    return f"""MATCH (run:Run {{_contagraph: $run}})
        {EACH_ROW} {find("n", projection.node, "id")}
        CREATE (run)-{link}->(n) {label}"""


def _drop_unearned(label: str) -> Statement:
    """A label stays while a run of any outbreak, or of another analysis, still gives it."""
    marks = [mark for mark in all_projections() if isinstance(mark, Mark) and mark.label == label]
    return Statement(
        f"""MATCH (n:{label}) WHERE n._contagraph IS NOT NULL AND NOT EXISTS {{
            (n)<-[link:{"|".join(sorted({mark.type for mark in marks}))}]-()
            WHERE link._contagraph IS NOT NULL AND link.analysis IN $analyses
        }} REMOVE n:{label}""",
        {"analyses": [mark.analysis for mark in marks]},
    )


def _swap_properties(store: Store, analysis: _Analysis) -> Iterator[Statement]:
    for projection in analysis.properties:
        names = property_names(store, projection)
        has_any = " OR ".join(f"n.`{name}` IS NOT NULL" for name in names)
        yield Statement(
            f"MATCH (n:{projection.node}) WHERE n._contagraph IS NOT NULL AND ({has_any}) "
            "SET n += $nothing",
            {"nothing": dict.fromkeys(names)},
        )
    for projection in analysis.properties if analysis.latest else []:
        rows = store.query(_rows_query(projection), {"run": max(analysis.latest.values())})
        for batch in batches(rows):
            yield Statement(
                f"{EACH_ROW} {find('n', projection.node, 'id')} "
                f"SET n += {property_map(batch.schema, without=['id'])}",
                columns(batch),
            )
