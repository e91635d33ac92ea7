from dataclasses import replace

import pytest

from contagraph.graph import batches, clearing, meetings, removals
from contagraph.graph.sync import sync as sync_store


@pytest.fixture
def sync(neo4j):
    """Syncs a database that does not follow Neo4j by itself."""

    def run(db, keep=None, **options):
        return sync_store(db._store, replace(neo4j.settings, keep_contacts=keep), **options)

    return run


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 7)
    monkeypatch.setattr(clearing, "BATCH_ROWS", 25)
    monkeypatch.setattr(clearing, "_NODES_AT_ONCE", 8)
    monkeypatch.setattr(meetings, "PAGE_ROWS", 20)
    monkeypatch.setattr(removals, "PAGE_ROWS", 12)
