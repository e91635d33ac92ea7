"""Wherever a sync stops, DuckDB keeps the work and the next sync ends in the same graph."""

import itertools
import threading
from datetime import timedelta

import pytest
from graph_reference import assert_copied, load, load_village, random_contacts, save_tree

from contagraph.errors import GraphBehindError
from contagraph.graph import batches, results
from contagraph.graph.batches import Statement
from contagraph.graph.connection import GraphError
from contagraph.graph.state import Copy
from contagraph.graph.sync import SyncResult

REPEATED = {"nodes_removed", "contacts_moving_to_us", "visits_moving_to_us"}


def after_each_commit(monkeypatch, happen):
    commit = Copy.commit

    def watched(copy, statements, progress):
        deleted = commit(copy, statements, progress)
        happen(progress, deleted)
        return deleted

    monkeypatch.setattr(Copy, "commit", watched)


def test_a_sync_that_dies_after_every_commit_still_arrives(
    db, neo4j, sync, small_batches, monkeypatch
):
    def die(progress, deleted):
        # The commit went through, but its answer never came.
        # A delete that is only being repeated is spared, or it would never be passed.
        if deleted or progress.keys() - REPEATED:
            raise GraphError("lost")

    def sync_in_pieces(**options):
        for deaths in range(200):
            try:
                sync(db, **options)
                return deaths
            except GraphBehindError as error:
                assert "lost" in str(error)
                options = {}
        raise AssertionError("no progress")

    after_each_commit(monkeypatch, die)
    loads = load_village(db)
    save_tree(db, {"p1": None, "p2": "p1"})
    assert sync_in_pieces() > 10
    assert_copied(db, neo4j)

    load_village(db, seed=1)
    db.undo(loads[1])
    db.undo(loads[2])
    newest = db.sql("SELECT max(time) FROM contacts")[0][0].as_py()
    sync_in_pieces(keep=timedelta(9))
    assert_copied(db, neo4j, newest - timedelta(9))

    assert sync_in_pieces(rebuild=True) > 10
    assert_copied(db, neo4j, newest - timedelta(9))


def test_a_limit_that_changes_while_it_is_half_applied(db, neo4j, sync, small_batches, monkeypatch):
    def die(progress, deleted):
        if progress.get("contacts_moving_to_us"):
            raise GraphError("lost")

    load_village(db)
    sync(db)
    newest = db.sql("SELECT max(time) FROM contacts")[0][0].as_py()
    for interrupted, final in ((1, 9), (2, 1), (9, 5)):
        with monkeypatch.context() as patch, pytest.raises(GraphBehindError):
            after_each_commit(patch, die)
            sync(db, keep=timedelta(interrupted))
        sync(db, keep=timedelta(final))
        assert_copied(db, neo4j, newest - timedelta(final))


def test_links_return_with_someone_who_was_removed_by_a_sync_that_died(
    db, neo4j, sync, monkeypatch
):
    def die(progress, deleted):
        raise GraphError("lost")

    load_village(db)
    ada = load(db, "people", [{"person": "ada"}])
    save_tree(db, {"p1": None, "ada": "p1"})
    sync(db)
    db.undo(ada)
    with monkeypatch.context() as patch, pytest.raises(GraphBehindError):
        after_each_commit(patch, die)
        sync(db)
    assert neo4j.query("MATCH ()-[i:INFECTED]->() RETURN i") == []
    load(db, "people", [{"person": "ada"}])
    sync(db)
    assert_copied(db, neo4j)


def test_neo4j_killed_in_mid_sync_loses_nothing(db, neo4j, sync, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 100)
    load(db, "contacts", random_contacts(0, 3000, people=200))
    save_tree(db, {"p1": None, "p2": "p1"})
    killer = threading.Thread(target=neo4j.stop)
    sent = itertools.count(1)

    def kill_during_the_next_batch(progress, deleted):
        if "contacts_row" in progress and next(sent) == 3:
            killer.start()

    after_each_commit(monkeypatch, kill_during_the_next_batch)
    with pytest.raises(GraphBehindError, match="cannot be reached"):
        sync(db)
    killer.join()
    neo4j.start()
    assert 0 < sync(db).contacts <= 2700
    assert_copied(db, neo4j)


def test_a_sync_stops_when_another_gets_in_between(db, neo4j, sync, monkeypatch):
    def interfere(progress, deleted):
        neo4j.query("MATCH (n:ContagraphCopy) SET n.sync = 'someone else'")

    load_village(db)
    after_each_commit(monkeypatch, interfere)
    with pytest.raises(GraphBehindError, match="Another sync"):
        sync(db)
    assert neo4j.query("MATCH (n:Person) RETURN n") == []


def test_results_too_large_for_neo4j_hold_up_nothing_else(db, neo4j, sync, monkeypatch):
    swap = results._swap

    def too_large(*arguments):
        yield from swap(*arguments)
        yield Statement("UNWIND range(1, 2000) AS n RETURN collect($text)", {"text": "x" * 10**6})

    load_village(db)
    old = save_tree(db, {"p1": None, "p2": "p1"})
    sync(db)
    load_village(db, seed=1)
    save_tree(db, {"p3": None, "p4": "p3"})
    with (
        monkeypatch.context() as patch,
        pytest.raises(GraphBehindError, match="reconstruct do not"),
    ):
        patch.setattr(results, "_swap", too_large)
        sync(db)
    assert neo4j.query("MATCH ()-[i:INFECTED]->() RETURN i.run_id AS run") == [{"run": old}]
    assert sync(db) == SyncResult(analyses=1)
    assert_copied(db, neo4j)


@pytest.fixture
def contacts_file(tmp_path):
    path = tmp_path / "contacts.csv"
    path.write_text("source,target,time\na,b,2024-03-04T10:00:00\n")
    return path


def test_with_neo4j_down_the_exit_code_is_3_and_sync_catches_up(
    cli, neo4j, neo4j_down, contacts_file
):
    failed = cli("load", "contacts", contacts_file, env=neo4j_down.env, code=3)
    assert "cannot be reached" in failed.stderr and neo4j_down.password not in failed.output
    assert cli.sql("SELECT source FROM contacts") == [{"source": "a"}]
    cli("sync", env=neo4j_down.env, code=3)
    cli("cypher", "RETURN 1", env=neo4j_down.env, code=1)
    assert "contacts 1" in cli("sync", env=neo4j.env).stderr
    met = cli.rows("cypher", "MATCH ()-[c:CONTACTED]->() RETURN c.time AS time", env=neo4j.env)
    assert met == [{"time": "2024-03-04T10:00:00Z"}]
    assert "last 14d" in cli("sync", "--keep-contacts", "14d", env=neo4j.env).stderr
    assert "last" not in cli("sync", "--keep-contacts", "all", env=neo4j.env).stderr


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"NEO4J_PASSWORD": "wrong-s3cret"}, "refused the login"),
        ({"NEO4J_PASSWORD": ""}, "refused the login"),
        ({"NEO4J_DATABASE": "elsewhere"}, "Check NEO4J_DATABASE"),
        ({"NEO4J_URI": "bolt://neo4j:wrong-s3cret@127.0.0.1:{port}"}, "must not hold"),
        ({"NEO4J_URI": "http://127.0.0.1:{port}"}, "not an address"),
    ],
)
def test_wrong_settings_are_named_and_show_no_password(cli, neo4j, wrong, message):
    env = neo4j.env | {name: value.format(port=neo4j.port) for name, value in wrong.items()}
    failed = cli("sync", env=env, code=3)
    assert message in failed.stderr
    assert "s3cret" not in failed.output and neo4j.password not in failed.output


def test_wrong_usage(cli, neo4j_down):
    assert "NEO4J_URI" in cli("sync", code=2).stderr
    assert "NEO4J_URI" in cli("cypher", "RETURN 1", code=2).stderr
    assert "unit" in cli("sync", "--keep-contacts", "14", code=2).stderr
    assert neo4j_down.password not in repr(neo4j_down.settings)
