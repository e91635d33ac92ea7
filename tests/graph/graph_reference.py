"""What the graph should hold, worked out from the public SQL views alone, and small inputs."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta

import pyarrow as pa

from contagraph.store.runs import RunRecord, save_run

START = datetime(2024, 3, 4)

SAME_IN_BOTH = [
    ("SELECT person FROM people", "MATCH (n:Person) WHERE n._contagraph IS NOT NULL RETURN n.id"),
    (
        "SELECT venue, name, category, latitude, longitude FROM venues",
        "MATCH (n:Venue) RETURN n.id, n.name, n.category, n.latitude, n.longitude",
    ),
    (
        """SELECT source, target, time, duration_s, distance_m, probability, venue, directed
        FROM contacts WHERE time IS NULL OR time >= $since""",
        """MATCH (a)-[c:CONTACTED]->(b) WHERE c._contagraph IS NOT NULL
        RETURN a.id, b.id, c.time, c.duration_s, c.distance_m, c.probability, c.venue,
            c.directed""",
    ),
    (
        "SELECT person, venue, time, duration_s FROM visits WHERE time >= $since",
        "MATCH (p)-[v:VISITED]->(place) RETURN p.id, place.id, v.time, v.duration_s",
    ),
    (
        "SELECT person, time, status, outbreak, date_kind FROM reports",
        """MATCH (r:Report) OPTIONAL MATCH (p)-[:REPORTED]->(r)
        RETURN p.id, r.time, r.status, r.outbreak, r.date_kind""",
    ),
    (
        "SELECT DISTINCT person FROM reports WHERE status = 'positive'",
        "MATCH (n:Case) WHERE n._contagraph IS NOT NULL RETURN n.id",
    ),
    (
        "SELECT run_id, analysis, outbreak, started_at FROM runs WHERE status = 'succeeded'",
        "MATCH (n:Run) RETURN n.run_id, n.analysis, n.outbreak, n.started_at",
    ),
    (
        """SELECT infector, person, time, outbreak, run_id FROM transmission_tree
        WHERE infector IN (SELECT person FROM people) AND person IN (SELECT person FROM people)""",
        """MATCH (a)-[i:INFECTED]->(b) WHERE i._contagraph IS NOT NULL
        RETURN a.id, b.id, i.time, i.outbreak, i.run_id""",
    ),
    (
        """SELECT run_id, person, outbreak FROM transmission_tree
        WHERE infector IS NULL AND person IN (SELECT person FROM people)""",
        "MATCH (run:Run)-[s:SEED]->(p) RETURN run.run_id, p.id, s.outbreak",
    ),
    (
        """SELECT DISTINCT person FROM transmission_tree
        WHERE infector IS NULL AND person IN (SELECT person FROM people)""",
        "MATCH (n:Seed) WHERE n._contagraph IS NOT NULL RETURN n.id",
    ),
]


def assert_copied(db, neo4j, since=datetime.min):
    for sql, cypher in SAME_IN_BOTH:
        expected = db.sql(sql, {"since": since} if "$since" in sql else None).to_pylist()
        assert bag(neo4j.query(cypher)) == bag(expected), cypher


def bag(rows):
    def plain(value):
        zoned = isinstance(value, datetime) and value.tzinfo
        return value.astimezone(UTC).replace(tzinfo=None) if zoned else value

    return Counter(tuple(map(plain, row.values())) for row in rows)


def load(db, kind, rows, **options):
    """Returns the number of the load."""
    return db.load(kind, pa.Table.from_pylist(rows), **options).load_ids[0]


def random_contacts(seed, count, *, people=12, days=(0, 10)):
    draw = random.Random(seed)
    return [
        {
            "source": f"p{source}",
            "target": f"p{target}",
            "time": START + timedelta(days=draw.uniform(*days)),
            "duration_s": draw.choice([None, 60.0, 900.5]),
            "venue": draw.choice([None, "bar", "school"]),
        }
        for source, target in (draw.sample(range(people), 2) for _ in range(count))
    ]


def load_village(db, seed=0, days=(0, 10)):
    """Some of every kind of input. Returns the numbers of the loads."""
    rows = random_contacts(seed, 30, days=days)
    visits = [{"person": r["source"], "venue": "bar", "time": r["time"]} for r in rows[:12]]
    reports = [
        {"person": r["target"], "time": r["time"], "status": ["positive", "negative"][i % 2]}
        for i, r in enumerate(rows[:8])
    ]
    return [load(db, "contacts", rows), load(db, "visits", visits), load(db, "reports", reports)]


def save_tree(db, infectors, outbreak="default"):
    """Store {person: infector} as a run of `reconstruct`, without waiting for its kernels."""
    rows = [
        {
            **{"person": person, "infector": infector, "time": START + timedelta(seconds=order)},
            **{"reported": True, "unreachable": False, "seed": "", "generation": 0},
        }
        for order, (person, infector) in enumerate(infectors.items())
    ]
    record = RunRecord("reconstruct", outbreak, {}, 0, START, None, "")
    return save_run(db._store, record, {"transmission_tree": pa.Table.from_pylist(rows)}).run_id
