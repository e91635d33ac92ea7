"""The SQL macros, from a bare DuckDB client, and the results in Neo4j."""

import random
from collections import Counter
from datetime import timedelta

import duckdb
from journeys_data import day, load, load_days, picked


def test_contacts_of_in_a_bare_client(db):
    contacts = [("A", "B", day(1), 60), ("C", "A", day(1.5), 86400), ("A", "D", day(5), 60)]
    load(db, "contacts", "source target time duration_s", contacts, directed=True)
    load(db, "contacts", "source target", [("H", "A")], undated=True)
    visits = [("A", day(3), 7200), ("E", day(3.0625), 7200), ("F", day(3.5), 60)]
    load(db, "visits", "person time duration_s venue", [(*one, "choir") for one in visits])
    with duckdb.connect(str(db.publish()), read_only=True) as con:
        assert con.sql("FROM contacts_of('A', '1970-01-03', '1970-01-06')").fetchall() == [
            ("H", None, None, "tie", None, "both"),
            ("C", day(1.5), 86400, "contact", None, "backward"),
            ("E", day(3.0625), 1800, "visit", "choir", "both"),
        ]
        assert len(con.sql("FROM contacts_of('A')")) == 5


def test_contacts_of_agrees_with_trace_on_visits(db):
    draw = random.Random(0)
    visits = [
        (f"p{draw.randrange(15)}", draw.choice("xy"), day(0) + timedelta(hours=draw.randrange(96)))
        for _ in range(80)
    ]
    rows = [(*visit, draw.choice([None, 3600, 30_000])) for visit in visits]
    load(db, "visits", "person venue time duration_s", rows)
    load(db, "reports", "person time", [(f"p{case}", day(1)) for case in range(6)])
    traced = picked(db.trace(direction="forward").table, "index_case person meetings")
    for case in (f"p{case}" for case in range(6)):
        listed = Counter(db.sql("FROM contacts_of(?)", [case])["person"].to_pylist())
        assert listed == {person: count for one, person, count in traced if one == case}


def test_ancestors_and_descendants_in_a_bare_client(db):
    load_days(db, "AB1 BC2 BD3 DE4", directed=True)
    reports = [(person, day(when)) for when, person in enumerate("ABCDE", start=1)]
    load(db, "reports", "person time", reports)
    load(db, "reports", "person time", reports[3:], outbreak="flu")
    db.reconstruct(k=1)
    db.reconstruct(k=1, outbreak="flu")
    with duckdb.connect(str(db.publish()), read_only=True) as con:

        def relatives(call):
            rows = con.sql(f"SELECT person || generations FROM {call}").fetchall()
            return " ".join(one for (one,) in rows)

        assert relatives("ancestors_of('E', in_outbreak := 'default')") == "D1 B2 A3"
        assert relatives("descendants_of('B', in_outbreak := 'default')") == "C1 D1 E2"
        assert relatives("descendants_of('D')") == "E1 E1"
        assert relatives("ancestors_of('A')") == relatives("ancestors_of('nobody')") == ""


def test_chains_and_measures_reach_neo4j(new_db, neo4j):
    db = new_db(neo4j=neo4j.settings)
    load_days(db, "XA1 AB5 BC6")
    load(db, "reports", "person time", [("A", day(4))])
    db.trace(max_hops=2)
    db.network()
    chain = db.cypher(
        """MATCH (a)-[link:TRACED {index_case: 'A'}]->(b)
        RETURN a.id + b.id AS pair, link.direction AS way, link.hops AS hops ORDER BY link.time"""
    )
    assert picked(chain, "pair way hops") == [
        ("XA", "backward", 1),
        ("AB", "forward", 1),
        ("BC", "forward", 2),
    ]
    measures = db.cypher("MATCH (p:Person {id: 'X'}) RETURN p.reaches AS reaches, p.degree AS met")
    assert picked(measures, "reaches met") == [(3, 1)]
