"""Keeps two jobs off one database. The system frees the lock when its holder dies."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from filelock import FileLock, Timeout

from contagraph.api import Database
from contagraph.errors import DatabaseLockedError

log = logging.getLogger(__name__)

_PAUSE_SECONDS = 0.25


@contextmanager
def job_lock(database: Path) -> Iterator[None]:
    lock = FileLock(f"{database.resolve()}.lock")
    try:
        # Not at once: `status` takes the lock for an instant, to see whether a job has it.
        lock.acquire(timeout=_PAUSE_SECONDS)
    except Timeout:
        raise DatabaseLockedError(
            f"Another nightly job is running on {database}. This one did nothing."
        ) from None
    try:
        yield
    finally:
        lock.release()


def job_is_running(database: Path) -> bool:
    try:
        with job_lock(database):
            return False
    except DatabaseLockedError:
        return True
    except OSError:
        # A reader who may not write here cannot take the lock, and so cannot tell.
        return Path(f"{database.resolve()}.lock").exists()


def open_patiently(opener: Callable[[], Database], wait: timedelta) -> Database:
    """A reader of the database itself blocks a writer, so wait for one to finish."""
    deadline = time.monotonic() + wait.total_seconds()
    told = False
    while True:
        try:
            return opener()
        except DatabaseLockedError:
            if time.monotonic() >= deadline:
                raise
        if not told:
            log.info("The database is open in another process; waiting for it.")
            told = True
        time.sleep(_PAUSE_SECONDS)
