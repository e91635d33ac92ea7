"""The copy equals the SQL views, after every kind of change."""

from datetime import datetime, timedelta
from itertools import pairwise

import pytest
from graph_reference import START, assert_copied, load, load_village, random_contacts, save_tree

from contagraph.graph.settings import KEEP_ALL
from contagraph.graph.sync import SyncResult
from contagraph.store.runs import prune_runs

HOSTILE = [
    *("<script>alert(1)</script>", "=1+1", "O'Neil", 'say "hi"', "`tick`", "007", "7", "Zoë 🦠"),
    *("x'}) DETACH DELETE n //", "$size", "back\\slash", "\\u0060) DELETE n //"),
]


def test_loads_reach_neo4j_by_themselves(new_db, neo4j):
    db = new_db(neo4j=neo4j.settings)
    load_village(db)
    load(db, "contacts", [{"source": "p1", "target": "p2"}], undated=True)
    arrow = {"source": "p1", "target": "q", "time": START, "distance_m": 1.5, "probability": 0.25}
    load(db, "contacts", [arrow], directed=True)
    bar = {"venue": "bar", "name": "Bell", "category": "pub", "latitude": 51.1, "longitude": -0.7}
    load(db, "venues", [bar])
    assert_copied(db, neo4j)
    assert neo4j.query("MATCH ()-[c:CONTACTED]->() RETURN count(c) AS n") == [{"n": 32}]


@pytest.mark.parametrize(
    "time",
    [
        datetime(1854, 8, 31, 23, 59, 59, 999_999),
        datetime(1969, 12, 31, 23, 59, 59, 500_000),
        datetime(2024, 3, 4, 1, 2, 3, 456_789),
    ],
)
def test_times_are_native_utc_datetimes_to_the_microsecond(db, neo4j, sync, time):
    load(db, "contacts", [{"source": "a", "target": "b", "time": time}])
    sync(db)
    same = "MATCH ()-[c:CONTACTED]->() RETURN c.time = datetime($typed) AS same"
    assert neo4j.query(same, typed=time.isoformat() + "Z") == [{"same": True}]


def test_a_later_sync_sends_only_the_changes(db, neo4j, sync):
    load_village(db)
    save_tree(db, {"p1": None, "p2": "p1"})
    assert sync(db).contacts == 30
    state = neo4j.query("MATCH (n:ContagraphCopy) RETURN n")
    assert sync(db) == SyncResult()
    assert neo4j.query("MATCH (n:ContagraphCopy) RETURN n") == state
    load(db, "contacts", [{"source": "p1", "target": "new", "time": START}])
    assert sync(db) == SyncResult(people=1, contacts=1)
    assert_copied(db, neo4j)


def test_undone_loads_leave_the_copy_and_case_follows_the_reports(db, neo4j, sync):
    load_village(db)
    loads = load_village(db, seed=1)
    loads.append(load(db, "reports", [{"person": "only here", "time": START}]))
    loads.append(load(db, "visits", [{"person": "p1", "venue": "fair", "time": START}]))
    save_tree(db, {"only here": None, "p2": "only here", "p3": "p2"})
    sync(db)
    for load_id in loads:
        db.undo(load_id)
    sync(db)
    assert_copied(db, neo4j)
    assert neo4j.query("MATCH (n) WHERE n.id IN ['only here', 'fair'] RETURN n") == []
    load(db, "reports", [{"person": "only here", "time": START, "status": "negative"}])
    sync(db)
    assert_copied(db, neo4j)


def test_a_run_replaces_only_its_own_outbreak(db, neo4j, sync):
    load_village(db)
    save_tree(db, {"p1": None, "p2": "p1", "p5": None}, "flu")
    save_tree(db, {"p1": None, "p3": "p1"}, "measles")
    sync(db)
    measles = "MATCH ()-[i:INFECTED {outbreak: 'measles'}]->() SET i.seen = coalesce(i.seen, 0) + 1"
    neo4j.query(measles)
    latest = save_tree(db, {"p4": None, "p2": "p4"}, "flu")
    sync(db)
    assert_copied(db, neo4j)
    assert neo4j.query(f"{measles} RETURN i.seen AS seen") == [{"seen": 2}]
    shown = neo4j.query("MATCH (n:Run {outbreak: 'flu', latest: true}) RETURN n.run_id AS run")
    assert shown == [{"run": latest}]
    assert prune_runs(db._store, 1) == 1
    sync(db)
    assert_copied(db, neo4j)


def test_an_erased_person_is_nowhere_in_the_graph(db, neo4j, sync):
    load_village(db)
    load(db, "contacts", [{"source": "p1", "target": "secret", "time": START}])
    load(db, "reports", [{"person": "secret", "time": START}])
    gone = load(db, "reports", [{"person": "secret too", "time": START}])
    save_tree(db, {"p1": None, "secret": "p1", "p2": "secret"})
    sync(db)
    neo4j.query("MATCH (n:Person) WHERE n.id STARTS WITH 'secret' CREATE (n)-[:SEE]->(:Note)")
    db.undo(gone)
    sync(db)
    db.erase("secret", "secret too")
    sync(db)
    assert_copied(db, neo4j)
    assert "secret" not in str(neo4j.query("MATCH (n) RETURN n"))
    assert neo4j.query("MATCH (n:Note) RETURN count(n) AS notes") == [{"notes": 2}]


def test_only_recent_contacts_are_kept_and_the_copy_remembers_it(db, neo4j, sync, small_batches):
    def since(days):
        newest = db.sql("SELECT max(time) FROM contacts WHERE year(time) = 2024")[0][0].as_py()
        return newest - timedelta(days)

    load_village(db)
    load(db, "contacts", [{"source": "p1", "target": "p2"}], undated=True)
    load(db, "contacts", [{"source": "p1", "target": "p2", "time": datetime(2124, 3, 4)}])
    assert sync(db, keep=timedelta(4)).contacts < 25
    assert_copied(db, neo4j, since(4))
    load_village(db, seed=1, days=(2, 13))
    assert sync(db).expired > 0
    assert_copied(db, neo4j, since(4))
    assert sync(db, rebuild=True).keep_contacts == timedelta(4)
    sync(db, keep=timedelta(8))
    assert_copied(db, neo4j, since(8))
    assert sync(db, keep=KEEP_ALL).keep_contacts is None
    assert_copied(db, neo4j)


def test_hostile_text_stays_text(db, neo4j, sync):
    pairs = pairwise(HOSTILE)
    rows = [{"source": a, "target": b, "time": START, "venue": a} for a, b in pairs]
    first = load(db, "contacts", rows)
    load(db, "reports", [{"person": one, "time": START, "outbreak": one} for one in HOSTILE])
    for outbreak in HOSTILE[-4:]:
        save_tree(db, dict(zip(HOSTILE, [None, *HOSTILE], strict=False)), outbreak)
    sync(db)
    assert_copied(db, neo4j)
    assert {row["id"] for row in neo4j.query("MATCH (n:Case) RETURN n.id AS id")} == set(HOSTILE)
    db.undo(first)
    sync(db)
    assert_copied(db, neo4j)


def test_attributes_become_properties_and_go_with_their_load(db, neo4j, sync):
    odd = "ward`}) DELETE n //"
    load(db, "contacts", random_contacts(0, 1, people=2))
    people = load(db, "people", [{"person": "p1", "age": "41", odd: "B"}], keep=["age", odd])
    sync(db)
    (node,) = (row["n"] for row in neo4j.query("MATCH (n:Person {id: 'p1'}) RETURN n"))
    assert (str(node["attribute_age"]), node["attribute_" + odd]) == ("41", "B")
    db.undo(people)
    sync(db)
    keys = neo4j.query("MATCH (n:Person {id: 'p1'}) RETURN keys(n) AS keys")[0]["keys"]
    assert sorted(keys) == ["_contagraph", "id"]
