"""`cypher` only reads, gives plain values, and never answers from parts of two runs."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from graph_reference import START, load, load_village, save_tree

from contagraph.errors import UsageError
from contagraph.graph import cypher as cypher_module
from contagraph.graph import results
from contagraph.graph.cypher import cypher

PEOPLE = 1500
TREE = """RETURN COLLECT { MATCH ()-[i:INFECTED]->() RETURN DISTINCT i.run_id } AS runs,
    COUNT { MATCH ()-[i:INFECTED]->() WHERE i.run_id > 0 } AS links,
    COLLECT { MATCH (seed:Seed) RETURN seed.id } AS seeds"""
# The recipe in docs/neo4j.md.
LOCK = "MATCH (copy:ContagraphCopy) SET copy.version = copy.version WITH count(*) AS locked "


def save_star(db, run):
    seed = f"p{run}"
    assert save_tree(db, {f"p{n}": seed for n in range(PEOPLE)} | {seed: None}) == run


def whole(run):
    return [{"runs": [run], "links": PEOPLE - 1, "seeds": [f"p{run}"]}]


@pytest.fixture
def crowd(db, sync):
    load(db, "people", [{"person": f"p{n}"} for n in range(PEOPLE)])
    save_star(db, 1)
    sync(db)
    return db


def test_any_client_sees_the_old_run_whole_until_the_new_one_commits(
    crowd, neo4j, sync, monkeypatch
):
    seen = []
    swap = results._swap

    def looking_in_between(*arguments):
        for statement in swap(*arguments):
            yield statement
            seen.append(neo4j.query(TREE))

    monkeypatch.setattr(results, "_swap", looking_in_between)
    save_star(crowd, 2)
    sync(crowd)
    assert len(seen) > 3 and all(answer == whole(1) for answer in seen)
    assert neo4j.query(TREE) == whole(2)


def test_readers_racing_the_commits_see_one_run_whole(crowd, neo4j, sync):
    finished = threading.Event()

    def keep_reading(read):
        answers = [read()]
        while not finished.is_set():
            answers.append(read())
        return [*answers, read()]

    readers = [lambda: cypher(neo4j.settings, TREE).to_pylist(), lambda: neo4j.query(LOCK + TREE)]
    assert all(read() == whole(1) for read in readers)
    with ThreadPoolExecutor() as pool:
        reading = [pool.submit(keep_reading, read) for read in readers]
        try:
            for run in range(2, 7):
                save_star(crowd, run)
                sync(crowd)
        finally:
            finished.set()
    for answers in (reader.result() for reader in reading):
        assert answers[-1] == whole(6)
        assert all(answer in map(whole, range(1, 7)) for answer in answers)


def test_a_query_that_overlaps_a_swap_is_run_again(crowd, neo4j, sync, monkeypatch):
    read = cypher_module._read

    def overlapping(*arguments):
        answer = read(*arguments)
        monkeypatch.undo()
        save_star(crowd, 2)
        sync(crowd)
        return answer

    monkeypatch.setattr(cypher_module, "_read", overlapping)
    assert cypher(neo4j.settings, TREE).to_pylist() == whole(2)


@pytest.mark.parametrize(
    "query",
    [
        "CREATE (:Intruder)",
        "MATCH (n) DETACH DELETE n",
        "CREATE INDEX intruder FOR (n:Kept) ON (n.id)",
        "CALL db.createLabel('Intruder')",
    ],
)
def test_writes_are_refused(neo4j, query):
    neo4j.query("CREATE (:Kept)")
    with pytest.raises(UsageError, match="only reads"):
        cypher(neo4j.settings, query)
    assert neo4j.query("MATCH (n) RETURN labels(n) AS labels") == [{"labels": ["Kept"]}]


def test_values_come_back_plain(new_db, neo4j):
    db = new_db(neo4j=neo4j.settings)
    load(db, "contacts", [{"source": "007", "target": "7", "time": START}])
    found = db.cypher(
        """MATCH path = (a)-[c:CONTACTED {time: $time}]->()
        RETURN a, path, datetime('2024-03-04T01:00+01:00') AS zoned, duration('PT90S') AS length""",
        {"time": START},
    )
    assert found.to_pylist() == [
        {
            "a": {"id": "007"},
            "path": [{"id": "007"}, {"id": "7"}],
            "zoned": datetime(2024, 3, 4),
            "length": timedelta(seconds=90),
        }
    ]
    mixed = db.cypher("UNWIND [1, 'a', null, [true]] AS value RETURN value")
    assert mixed["value"].to_pylist() == ["1", '"a"', None, "[true]"]
    assert db.cypher("MATCH (n:Case) RETURN n.id AS id").column_names == ["id"]


def test_the_command_takes_parameters_and_explains_mistakes(cli, db, neo4j, sync):
    load_village(db)
    sync(db)
    cli.env = neo4j.env
    hostile = "p1'}) RETURN 1 //`"
    query = "MATCH (n:Person {id: 'p1'}) RETURN $text AS text"
    assert cli.rows("cypher", query, "--param", f"text={hostile}") == [{"text": hostile}]
    assert "Invalid input" in cli("cypher", "MATCH (n RETURN n", code=1).stderr
    assert "Persn" in cli("cypher", "MATCH (n:Persn) RETURN n").stderr
