"""Who infected whom, who is infected but unreported, whom to test and what to close.

    import contagraph

    with contagraph.open("outbreak.duckdb") as db:
        db.load("contacts", "contacts.csv")
        db.load("reports", "cases.csv")
        tree = db.reconstruct(k=3).table

The names in `__all__` are the public API; the modules below this one are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from contagraph.errors import (
    ContagraphError,
    DatabaseError,
    DatabaseLockedError,
    GraphBehindError,
    InputError,
    TooLargeError,
    UsageError,
)
from contagraph.version import __version__

if TYPE_CHECKING:
    from contagraph.analyses.reconstruct.online import OnlineReconstruction
    from contagraph.api import Database, open
    from contagraph.graph.settings import Neo4jSettings
    from contagraph.jobs.nightly import nightly
    from contagraph.store.runs import Result

__all__ = [
    "ContagraphError",
    "Database",
    "DatabaseError",
    "DatabaseLockedError",
    "GraphBehindError",
    "InputError",
    "Neo4jSettings",
    "OnlineReconstruction",
    "Result",
    "TooLargeError",
    "UsageError",
    "__version__",
    "nightly",
    "open",
]

# Imported on first use, so that `contagraph --help` loads neither DuckDB nor numba.
_HOMES = {
    "Database": "api",
    "Neo4jSettings": "graph.settings",
    "OnlineReconstruction": "analyses.reconstruct.online",
    "Result": "store.runs",
    "nightly": "jobs.nightly",
    "open": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'contagraph' has no attribute '{name}'")
    return getattr(importlib.import_module(f"contagraph.{_HOMES[name]}"), name)
