"""Opens a database file: creates it whole, migrates it, or says why it cannot."""

import os
import re
from pathlib import Path
from typing import Any

import duckdb

from contagraph.errors import DatabaseError, DatabaseLockedError
from contagraph_migrations import VERSION_TABLE, revisions

_SETTINGS = {
    "autoinstall_known_extensions": "false",
    # Pinned, so that a later DuckDB keeps writing files that today's clients open.
    "storage_compatibility_version": "v1.4.0",
}


def connect(path: Path, *, read_only: bool, create: bool) -> duckdb.DuckDBPyConnection:
    """A connection to a database of this version."""
    if not path.exists():
        if read_only or not create:
            raise DatabaseError(
                f"There is no database at {path}. Load some data first, or name another with --db."
            )
        _create(path)
    elif not read_only and Path(f"{path}.wal").exists():
        # A writer would replay the log, and so change a file that it may have to refuse.
        with _connect(path, read_only=True) as probe:
            _is_current(probe, path)
    connection = _connect(path, read_only)
    try:
        if _is_current(connection, path):
            return connection
    except BaseException:
        connection.close()
        raise
    connection.close()
    _migrate(path)
    return _connect(path, read_only)


def _connect(path: Path, read_only: bool) -> duckdb.DuckDBPyConnection:
    settings: dict[str, Any] = dict(_SETTINGS)
    try:
        connection = duckdb.connect(str(path.absolute()), read_only=read_only, config=settings)
    except duckdb.Error as error:
        raise _explain(error, path) from None
    connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    return connection


def _explain(error: duckdb.Error, path: Path) -> DatabaseError:
    message = str(error)
    if "Could not set lock" in message or "different configuration" in message:
        holder = re.search(r"PID (\d+)", message)
        who = f"process {holder[1]}" if holder else "another connection"
        return DatabaseLockedError(
            f"{path} is locked by {who}. Close it or wait for it; nothing was changed. "
            "Readers can use the snapshot that `contagraph publish` writes."
        )
    return DatabaseError(f"{path} cannot be opened: {message}")


def _is_current(connection: duckdb.DuckDBPyConnection, path: Path) -> bool:
    try:
        found = connection.execute(f"SELECT version_num FROM {VERSION_TABLE}").fetchall()[0][0]
    except (duckdb.CatalogException, IndexError):
        if connection.execute("SHOW ALL TABLES").fetchall():
            raise DatabaseError(
                f"{path} holds other data and is not a Contagraph database. It was left as it is."
            ) from None
        return False
    if found not in revisions():
        raise DatabaseError(
            f"{path} was written by a newer version of Contagraph (format {found}; this one reads "
            f"up to {revisions()[-1]}). Upgrade Contagraph. The file was left as it is."
        )
    return bool(found == revisions()[-1])


def _create(path: Path) -> None:
    """Build the file under another name, so that a crash never leaves half a database."""
    if not path.parent.is_dir():
        raise DatabaseError(f"{path} cannot be created: there is no folder {path.parent}.")
    draft = path.with_name(f"{path.name}.{os.getpid()}.new")
    try:
        _migrate(draft)
        if not path.exists():
            # The log of a deleted database must not be replayed into the new one.
            Path(f"{path}.wal").unlink(missing_ok=True)
            draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
        Path(f"{draft}.wal").unlink(missing_ok=True)


def _migrate(path: Path) -> None:
    from sqlalchemy.exc import DBAPIError

    from contagraph.store.migrating import migrate

    try:
        migrate(path.absolute(), _SETTINGS)
    except DBAPIError as error:
        if not isinstance(error.orig, duckdb.Error):
            raise
        raise _explain(error.orig, path) from None
    with _connect(path, read_only=False) as connection:
        connection.execute(
            "INSERT INTO _settings SELECT 'database_id', uuid()::VARCHAR "
            "WHERE NOT EXISTS (FROM _settings WHERE name = 'database_id'); CHECKPOINT"
        )
