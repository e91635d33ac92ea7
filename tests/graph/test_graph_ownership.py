"""Users' own data is left alone, and two databases are never mixed."""

import shutil

import pytest
from graph_reference import START, assert_copied, bag, load, load_village, save_tree

import contagraph
from contagraph.errors import GraphBehindError
from contagraph.store.runs import prune_runs

THEIR_NODES = (
    "MATCH (n) WHERE n.mine RETURN labels(n) AS labels, properties(n) AS all ORDER BY n.id"
)
THEIR_LINKS = "MATCH (a)-[r]->(b) WHERE r.mine RETURN elementId(a), type(r), elementId(b)"
THEIR_NOTES = "MATCH (n:Watched) RETURN elementId(n), n.note"


def test_users_nodes_links_and_notes_survive_everything(db, neo4j, sync):
    neo4j.query(
        """CREATE (a:Person:Case:Seed {id: 'p1', mine: true}), (b:Person {id: 'p2', mine: true}),
        (a)-[:CONTACTED {mine: true}]->(b),
        (a)-[:INFECTED {mine: true, outbreak: 'default'}]->(b)"""
    )
    nodes = neo4j.query(THEIR_NODES)
    load_village(db)
    save_tree(db, {"p1": None, "p2": "p1"})
    sync(db)
    neo4j.query(
        """MATCH (n:Person|Venue|Report|Run), (other:Person {_contagraph: 'p3'})
        WHERE n._contagraph IS NOT NULL SET n:Watched, n.note = 'call back'
        CREATE (n)-[:INFECTED {mine: true, outbreak: 'default'}]->(other)
        CREATE (other)-[:CONTACTED {mine: true}]->(n)"""
    )
    links, notes = bag(neo4j.query(THEIR_LINKS)), bag(neo4j.query(THEIR_NOTES))

    for rebuild in (False, True):
        save_tree(db, {"p3": None, "p4": "p3"})
        sync(db, rebuild=rebuild)
        assert_copied(db, neo4j)
        assert neo4j.query(THEIR_NODES) == nodes
        assert bag(neo4j.query(THEIR_LINKS)) == links
        assert bag(neo4j.query(THEIR_NOTES)) == notes
        assert neo4j.query("MATCH (n:FormerReport|FormerRun) RETURN n") == []

    prune_runs(db._store, 1)
    for load_id in db.sql("SELECT load_id FROM loads")[0].to_pylist():
        db.undo(load_id)
    sync(db)
    assert_copied(db, neo4j)
    assert neo4j.query(THEIR_NODES) == nodes
    assert bag(neo4j.query(THEIR_LINKS)) == links
    assert bag(neo4j.query(THEIR_NOTES)) == notes


def test_someone_who_returns_gets_their_notes_back(db, neo4j, sync):
    first = load(db, "reports", [{"person": "ada", "time": START}])
    sync(db)
    neo4j.query("MATCH (n:Person) SET n.note = 'call back'")
    db.undo(first)
    sync(db)
    noted = "MATCH (n {id: 'ada'}) RETURN labels(n) AS labels, n.note AS note"
    assert neo4j.query(noted) == [{"labels": ["FormerPerson"], "note": "call back"}]
    load(db, "reports", [{"person": "ada", "time": START, "status": "negative"}])
    sync(db)
    assert neo4j.query(noted) == [{"labels": ["Person"], "note": "call back"}]


def test_another_database_is_refused_until_it_takes_over(new_db, neo4j, sync):
    first, second = new_db(), new_db()
    load_village(first)
    save_tree(first, {"p1": None, "p2": "p1"})
    load(second, "reports", [{"person": "p1", "time": START, "status": "negative"}])
    sync(first)
    for rebuild in (False, True):
        with pytest.raises(GraphBehindError, match="another Contagraph database"):
            sync(second, rebuild=rebuild)
    assert_copied(first, neo4j)
    sync(second, take_over=True)
    assert_copied(second, neo4j)
    with pytest.raises(GraphBehindError, match="another Contagraph database"):
        sync(first)


def test_a_restored_file_is_noticed_even_after_it_has_grown_again(db, neo4j, sync, tmp_path):
    load_village(db)
    sync(db)
    backup = shutil.copy(db.publish(), tmp_path / "backup.duckdb")
    load_village(db, seed=1)
    save_tree(db, {"p1": None, "p2": "p1"})
    sync(db)
    neo4j.query("MATCH (n:Run) SET n.note = 'about the lost run'")
    with contagraph.open(backup) as restored:
        load_village(restored, seed=2)
        load_village(restored, seed=3)
        save_tree(restored, {"p3": None})
        with pytest.raises(GraphBehindError, match="restored from a backup"):
            sync(restored)
        assert_copied(db, neo4j)
        sync(restored, rebuild=True)
        assert_copied(restored, neo4j)
    assert neo4j.query("MATCH (n:Run) RETURN n.note AS note") == [{"note": None}]
    with pytest.raises(GraphBehindError, match="a copy of it has synced"):
        sync(db)


def test_a_node_deleted_by_hand_is_reported_and_a_rebuild_mends_it(db, neo4j, sync):
    load_village(db)
    sync(db)
    neo4j.query("MATCH (n:Person {id: 'p1'}) DETACH DELETE n")
    load(db, "contacts", [{"source": "p1", "target": "p2", "time": START}])
    with pytest.raises(GraphBehindError, match="--rebuild"):
        sync(db)
    sync(db, rebuild=True)
    assert_copied(db, neo4j)


def test_losing_the_record_of_progress_doubles_nothing(db, neo4j, sync):
    load_village(db)
    sync(db)
    neo4j.query("MATCH (n:ContagraphCopy) DELETE n")
    sync(db)
    assert_copied(db, neo4j)


def test_a_newer_copy_is_left_alone(db, neo4j, sync):
    sync(db)
    neo4j.query("MATCH (n:ContagraphCopy) SET n.version = 9999")
    load_village(db)
    with pytest.raises(GraphBehindError, match="newer version"):
        sync(db, rebuild=True)
    assert neo4j.query("MATCH (n:Person) RETURN n") == []


def test_the_migrations_leave_constraints(db, neo4j, sync):
    sync(db)
    found = neo4j.query("SHOW CONSTRAINTS YIELD labelsOrTypes RETURN labelsOrTypes[0] AS label")
    assert {row["label"] for row in found} >= {"Person", "Venue", "Report", "Run"}
