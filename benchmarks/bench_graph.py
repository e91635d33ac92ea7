"""The Neo4j sync beside a bare driver loop, on a server of its own. Needs Java and Maven.

Usage: python benchmarks/bench_graph.py [PEOPLE], with 50 contacts a person.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, timedelta
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

import contagraph
from contagraph.graph.batches import BATCH_ROWS
from contagraph.graph.sync import sync
from contagraph.synthetic import make_town
from harness import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.neo4j import Neo4jServer

DAYS = 28

BARE_PEOPLE = "UNWIND $rows AS row MERGE (:Bare {id: row.id})"
BARE_CONTACTS = """UNWIND $rows AS row
    MATCH (a:Bare {id: row.source}) MATCH (b:Bare {id: row.target})
    CREATE (a)-[:BARE {time: row.time, duration_s: row.duration_s, distance_m: row.distance_m,
        probability: row.probability, venue: row.venue, directed: row.directed}]->(b)"""


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def bare_loop(server: Neo4jServer, query: str, rows: list[dict[str, object]]) -> None:
    with server.session() as session:
        for first in range(0, len(rows), BATCH_ROWS):
            session.run(query, rows=rows[first : first + BATCH_ROWS]).consume()


def main(server: Neo4jServer, db: contagraph.Database, people: int) -> None:
    town = make_town(people, 50 * people, days=DAYS)

    def load_days(first: int, last: int) -> pa.Table:
        start, end = (town.start + timedelta(day) for day in (first, last))
        rows = town.contacts.filter((pc.field("time") >= start) & (pc.field("time") < end))
        return db.sql("FROM contacts WHERE load_id = ?", db.load("contacts", rows).load_ids)

    def ours(keep: timedelta | None = None) -> float:
        return seconds(lambda: sync(db._store, replace(server.settings, keep_contacts=keep)))

    db.load("people", town.people)
    db.load("venues", town.venues)
    ours()
    server.query("CREATE CONSTRAINT FOR (n:Bare) REQUIRE n.id IS UNIQUE")
    bare_loop(server, BARE_PEOPLE, db.sql("SELECT person AS id FROM people").to_pylist())

    # The two take turns on graphs of equal size. The first round warms Java up and is not counted.
    # The bare loop gets its rows ready-made, while the sync's time includes reading DuckDB.
    rounds = []
    for first, last in ((0, 4), (4, 11), (11, 18), (18, 25)):
        rows = load_days(first, last).drop_columns("load_id").to_pylist()
        for one in rows:
            one["time"] = one["time"].replace(tzinfo=UTC)
        rounds.append((len(rows), ours(), seconds(partial(bare_loop, server, BARE_CONTACTS, rows))))
    written, our_time, bare_time = map(sum, zip(*rounds[1:], strict=True))
    rate = written / our_time
    whole = len(town.contacts) / rate

    heading(f"Neo4j sync: {people:,} people, {len(town.contacts):,} contacts")
    ratio = bare_time / our_time
    figure = f"{ratio:.2f}x ({rate:,.0f} against {written / bare_time:,.0f} contacts/s)"
    row("Rate, against a bare loop of batched UNWIND", figure, "at least 0.8x", ratio >= 0.8)

    added = len(load_days(25, 26))
    night, share = ours(), added / len(town.contacts)
    figure = f"{night:.2f} s, {night / whole:.1%} of writing all"
    target = "its changes (under twice their share)"
    row(f"A further night, with {share:.1%} of the rows", figure, target, night / whole < 2 * share)
    row("A sync with nothing to send", f"{ours():.2f} s")

    row("Limiting the copy to the last 14 days", f"{ours(timedelta(14)):.2f} s")
    load_days(26, 27)
    night = ours()
    kept = server.query("MATCH ()-[c:CONTACTED]->() RETURN count(c) AS n")[0]["n"]
    recent = "FROM contacts WHERE time >= (SELECT max(time) - INTERVAL 14 DAY FROM contacts)"
    figure = f"{night:.2f} s; {kept:,} contacts kept"
    row("A night under that limit", figure, "only recent contacts", kept == len(db.sql(recent)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        neo4j = Neo4jServer(Path(folder, "neo4j"), java_options="")
        try:
            neo4j.start()
            with contagraph.open(Path(folder, "town.duckdb"), neo4j=None) as database:
                main(neo4j, database, int(sys.argv[1]) if sys.argv[1:] else 5_000)
        finally:
            neo4j.close()
