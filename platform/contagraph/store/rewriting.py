"""Writes the database file anew. DuckDB only marks a deleted row, and leaves its bytes there."""

import os
import shutil
from pathlib import Path

import duckdb

from contagraph.errors import DatabaseError, DatabaseLockedError
from contagraph.store.opening import connect
from contagraph.store.quoting import identifier, literal
from contagraph.store.store import Store


def require_sole_connection(store: Store) -> None:
    """Another connection in this process would go on using the old file."""
    if store.value("FROM duckdb_connection_count()") > 1:
        raise DatabaseLockedError(
            f"{store.path} is open more than once in this process. "
            "Close the other connections; nothing was changed."
        )


def rewrite(store: Store) -> None:
    """Copy what is live to a new file, which then takes the old one's place and connection."""
    path = store.path.resolve()
    draft = path.with_name(f"{path.name}.rewritten")
    settings = store.rows("SELECT current_setting('memory_limit'), current_setting('threads')")[0]
    try:
        _discard(draft)
        store.con.execute("CHECKPOINT")  # No log may be left, to be replayed into the new file.
        _copy(store, draft)
        shutil.copymode(path, draft)
        if os.name == "nt":
            store.con.close()  # Windows replaces no file that is open.
        draft.replace(path)
    except (duckdb.Error, OSError) as error:
        raise DatabaseError(f"{path} could not be written anew: {error}") from error
    finally:
        _discard(draft)
    store.con.close()
    store.con = connect(store.path, read_only=False, create=False)
    store.con.execute(f"SET memory_limit = {literal(settings[0])}; SET threads = {settings[1]}")


def _copy(store: Store, draft: Path) -> None:
    current = identifier(store.value("SELECT current_database()"))
    store.con.execute(f"ATTACH {literal(str(draft))} AS contagraph_rewritten")
    try:
        store.con.execute(f"COPY FROM DATABASE {current} TO contagraph_rewritten")
        store.con.execute("CHECKPOINT contagraph_rewritten")
    finally:
        store.con.execute("DETACH contagraph_rewritten")


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    Path(f"{draft}.wal").unlink(missing_ok=True)
