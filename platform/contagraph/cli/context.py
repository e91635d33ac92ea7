"""Opens the database that the global options name."""

import logging
from pathlib import Path

import click

from contagraph.api import Database
from contagraph.cli.output import say
from contagraph.errors import DatabaseLockedError
from contagraph.store.snapshot import snapshot_path


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def database_path() -> Path:
    return Path(click.get_current_context().find_root().params["db"])


def open_database(*, create: bool = False, path: Path | None = None) -> Database:
    """Open for writing, until the command ends. Only commands that load may `create`."""
    return _open(path or database_path(), read_only=False, create=create)


def open_for_reading(path: Path | None = None) -> Database:
    """Open read-only, and fall back on the snapshot while the database is being written."""
    path = path or database_path()
    try:
        return _open(path, read_only=True, create=False)
    except DatabaseLockedError:
        snapshot = snapshot_path(path)
        if not snapshot.exists():
            raise
    say(f"{path} is being written, so this reads the snapshot {snapshot}.")
    return _open(snapshot, read_only=True, create=False)


def show_messages(handler: logging.Handler | None = None) -> None:
    """Send the product's messages to stderr, until the command ends."""
    logger = logging.getLogger("contagraph")
    if not logger.handlers:
        shown = handler or _Messages()
        logger.setLevel(logging.INFO)
        logger.addHandler(shown)
        click.get_current_context().call_on_close(lambda: logger.removeHandler(shown))


def _open(path: Path, *, read_only: bool, create: bool) -> Database:
    context = click.get_current_context()
    settings = context.find_root().params
    show_messages()
    database = Database(
        path,
        read_only=read_only,
        create=create,
        threads=settings["threads"],
        scheduler=settings["scheduler"],
        progress=True,
    )
    return context.with_resource(database)
