"""Reconstruction that is fed batches as they arrive."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import pyarrow as pa

from contagraph.analyses.options import validated
from contagraph.analyses.reconstruct.paths import Paths
from contagraph.analyses.reconstruct.solving import Settings, solve
from contagraph.store.loading import load
from contagraph.store.reading import read_window
from contagraph.store.store import Store


class OnlineReconstruction:
    """Takes contacts, visits and reports in any order; `tree()` equals `reconstruct` on them all.

    The options are those of `reconstruct`. A report's path lengths are kept while no event up to
    its time has changed its weight or been added. With uniform weights, batches in time order cost
    only their new reports. With report-time weights a new case or a later last contact changes old
    weights, and the reports that they touch are swept again; a fixed `horizon` removes the second
    cause. The batches are held in a temporary database until `close`.
    """

    def __init__(self, **options: Any) -> None:
        self._settings: Settings = validated(Settings, options)
        self._folder = TemporaryDirectory(prefix="contagraph-")
        self._store = Store(Path(self._folder.name, "online.duckdb"))
        self._paths: Paths | None = None
        self.warnings: list[str] = []
        """Reasons to doubt the last tree."""
        self.swept = 0
        """The reports whose paths the last tree had to compute."""

    def add_contacts(self, source: Any, **options: Any) -> None:
        """Add a file or a table, with the options of `load`."""
        load(self._store, "contacts", source, **options)

    def add_visits(self, source: Any, **options: Any) -> None:
        load(self._store, "visits", source, **options)

    def add_reports(self, source: Any, **options: Any) -> None:
        """Add reports of the default outbreak."""
        load(self._store, "reports", source, **options)

    def tree(self) -> pa.Table:
        """The rows of transmission_tree, without `outbreak` and `run_id`."""
        window = read_window(self._store)
        solution = solve(window, self._settings, self._store.compute, self._paths)
        self._paths, self.warnings = solution.paths, solution.warnings
        self.swept = solution.paths.swept
        order = [(name, "ascending") for name in ("time", "generation", "person")]
        return pa.table(solution.tree_columns()).sort_by(order)

    def close(self) -> None:
        self._store.close()
        self._folder.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
