"""The snapshot: a copy of the database that analysts open while the job writes the original."""

import os
import subprocess
import sys
from pathlib import Path

import duckdb

from contagraph.errors import DatabaseError, UsageError
from contagraph.store.store import Store

_COPY = "import shutil, sys; shutil.copy(*sys.argv[1:])"


def snapshot_path(database: Path) -> Path:
    """outbreak.duckdb is published as outbreak.snapshot.duckdb."""
    return database.with_name(f"{database.stem}.snapshot{database.suffix or '.duckdb'}")


def publish(store: Store) -> Path:
    """Checkpoint, copy, rename. A reader of the old snapshot keeps the old one, whole."""
    if store.read_only:
        raise UsageError(f"{store.path} was opened read-only.")
    target = snapshot_path(store.path)
    draft = target.with_name(f"{target.name}.new")
    try:
        store.con.execute("CHECKPOINT")
        draft.unlink(missing_ok=True)  # The copier of a killed job may still be writing to it.
        _copy(store.path, draft)
        # A client that opened the old snapshot for writing may have left a log that fits only it.
        Path(f"{target}.wal").unlink(missing_ok=True)
        draft.replace(target)
    except (OSError, duckdb.Error) as error:
        raise DatabaseError(
            f"{target} could not be written: {error}. The last snapshot is unchanged."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
    return target


def _copy(source: Path, target: Path) -> None:
    # Closing any handle on a file drops the process's POSIX locks on it, DuckDB's among them,
    # so another process does the copying.
    done = subprocess.run(
        [sys.executable, "-I", "-S", "-c", _COPY, source, target], capture_output=True, text=True
    )
    if done.returncode:
        raise OSError(done.stderr.strip().rpartition("\n")[2] or "the copy was interrupted")
    with target.open("rb") as copied:
        os.fsync(copied.fileno())
