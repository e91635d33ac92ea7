"""Turns a function into an analysis: options checked, window read, results saved as a run."""

import inspect
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from time import perf_counter
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from contagraph.analyses.options import Options, Scope, flatten
from contagraph.compute import Compute
from contagraph.errors import (
    ContagraphError,
    DatabaseError,
    GraphBehindError,
    TooLargeError,
    UsageError,
    pass_on_interrupt,
)
from contagraph.store.reading import check_outbreak, known_outbreaks, outbreaks, read_window
from contagraph.store.runs import Result, RunRecord, fingerprint, save_failure, save_run
from contagraph.store.store import Store
from contagraph.store.window import Window
from contagraph.times import from_micros

log = logging.getLogger(__name__)


class Run:
    """What an analysis works with, and where it leaves its results."""

    def __init__(self, store: Store, scope: Scope, record: RunRecord) -> None:
        self.store = store
        self.scope = scope
        self.record = record
        self.outbreak = scope.outbreak
        self.seed = scope.seed
        self.compute: Compute = store.compute
        self.summary = record.summary
        self.tables: dict[str, pa.Table] = {}
        self.extras: list[Callable[[int], None]] = []

    @cached_property
    def window(self) -> Window:
        began = perf_counter()
        window = read_window(self.store, self.outbreak, self.scope.start, self.scope.end)
        self.record.timings["window"] = perf_counter() - began
        self.record.window_start = from_micros(window.start)
        self.record.window_end = from_micros(window.end)
        return window

    def require_cases(self) -> None:
        """Stop unless the window has a positive report; name the other outbreaks, if any."""
        try:
            self.window.require_cases()
        except ContagraphError as error:
            if self.outbreak not in outbreaks(self.store):
                error.args = (f"{error}{known_outbreaks(self.store)}",)
            raise

    def write(self, view: str, /, **columns: Any) -> None:
        """Add rows to a result view; NaN becomes null. The first view written is the one shown."""
        rows = pa.table({name: _column(values) for name, values in columns.items()})
        if view in self.tables:
            rows = pa.concat_tables([self.tables[view], rows], promote_options="permissive")
        self.tables[view] = rows

    def also_save(self, write: Callable[[int], None]) -> None:
        """Have `write(run_id)` called inside the transaction that saves the run."""
        self.extras.append(write)

    def warn(self, message: str) -> None:
        """Give a reason to doubt the result. It is shown, and kept with the run."""
        self.record.warnings.append(message)
        log.warning(message)


class Analysis:
    """A function `(run, ...)`, made callable with a store and unchecked options."""

    def __init__(self, function: Callable[..., None]) -> None:
        self.function = function
        self.name = function.__name__.replace("_", "-")
        self.__doc__ = inspect.getdoc(function)

    @cached_property
    def options(self) -> Options:
        return Options(self.function)

    def __call__(self, store: Store, /, *positional: Any, **given: Any) -> Result:
        if len(positional) > len(self.options.positional):
            raise UsageError(f"Give the options of {self.name} by name.")
        named = dict(zip(self.options.positional, positional, strict=False))
        return self.run(store, *self.options.check(named | given))

    def fingerprint(self, store: Store, arguments: Mapping[str, Any], scope: Scope) -> str:
        return fingerprint(store, self.name, flatten(arguments) | dict(scope))

    def run(self, store: Store, arguments: Mapping[str, Any], scope: Scope) -> Result:
        """Run with checked options. An error that the user can mend leaves no trace."""
        if store.read_only:
            raise UsageError(f"{store.path} was opened read-only, and {self.name} saves a run.")
        check_outbreak(store, scope.outbreak)
        record = RunRecord(
            self.name,
            scope.outbreak,
            flatten(arguments),
            scope.seed,
            scope.start,
            scope.end,
            self.fingerprint(store, arguments, scope),
        )
        run = Run(store, scope, record)
        began = perf_counter()
        try:
            self.function(run, **arguments)
        except ContagraphError:
            raise
        except Exception as error:
            pass_on_interrupt(error)
            with suppress(ContagraphError):
                save_failure(store, record, f"{type(error).__name__}: {error}")
            if isinstance(error, MemoryError | duckdb.OutOfMemoryException):
                raise TooLargeError(
                    f"{self.name} ran out of memory. Shorten the window with --from and --to."
                ) from error
            if isinstance(error, duckdb.OperationalError | duckdb.FatalException):
                raise DatabaseError(f"{store.path} could not be read: {error}") from error
            raise
        record.timings["compute"] = perf_counter() - began - record.timings.get("window", 0)
        result = save_run(store, record, run.tables, run.extras)
        try:
            # An extra write may have added inputs, as `simulate` does.
            store.changed() if run.extras else store.on_commit()
        except GraphBehindError as behind:
            behind.result = result
            raise
        return result


def analysis(function: Callable[..., None]) -> Analysis:
    """Declare an analysis. Its signature gives the Python, command-line and nightly options."""
    return Analysis(function)


def _column(values: Any) -> Any:
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        return pa.array(values, mask=np.isnan(values))
    if isinstance(values, np.ndarray):
        return pa.array(values)
    return pa.array([None if value != value else value for value in values])
