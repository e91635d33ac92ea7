"""Records runs, each in one transaction with its results, and reads them back."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from time import perf_counter
from typing import Any

import numpy as np
import pyarrow as pa

from contagraph.store.store import Store
from contagraph.times import format_moment, now, parse_moment
from contagraph.version import __version__
from contagraph_loaders.durations import format_duration


@dataclass(frozen=True)
class Result:
    """What an analysis returns. Arrow, pandas and Polars accept it as its first view."""

    run_id: int
    analysis: str
    outbreak: str
    summary: Mapping[str, Any]
    """The headline figures."""
    warnings: Sequence[str]
    """Reasons to doubt the result."""
    tables: Mapping[str, pa.Table] = field(repr=False)
    """This run's rows of each view that it wrote."""

    @property
    def table(self) -> pa.Table:
        """The analysis' first view."""
        return next(iter(self.tables.values()))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)


@dataclass
class RunRecord:
    analysis: str
    outbreak: str
    parameters: Mapping[str, Any]
    seed: int
    window_start: datetime | None
    window_end: datetime | None
    fingerprint: str
    started_at: datetime = field(default_factory=now)
    timings: dict[str, float] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def save_run(
    store: Store,
    record: RunRecord,
    tables: Mapping[str, pa.Table],
    extras: Sequence[Callable[[int], None]] = (),
) -> Result:
    began = perf_counter()
    with store.transaction() as con:
        run_id = store.reserve("run")
        for name, rows in tables.items():
            with store.registered("run_rows", rows):
                con.execute(
                    f"INSERT INTO _{name} BY NAME SELECT {run_id} AS run_id, * FROM run_rows"
                )
        for extra in extras:
            extra(run_id)
        record.timings["save"] = perf_counter() - began
        _insert(store, run_id, record, error=None)
    saved = {name: store.query(f"FROM {name}_history WHERE run_id = {run_id}") for name in tables}
    summary = json.loads(to_json(record.summary))
    return Result(run_id, record.analysis, record.outbreak, summary, record.warnings, saved)


def save_failure(store: Store, record: RunRecord, error: str) -> None:
    with store.transaction():
        _insert(store, store.reserve("run"), record, error)


def fingerprint(store: Store, analysis: str, options: Mapping[str, Any]) -> str:
    """Equal for two runs only if version, options and inputs are the same."""
    inputs = [store.counter(name) for name in ("row", "revision", "removal")]
    return hashlib.sha256(to_json([__version__, analysis, options, inputs]).encode()).hexdigest()


def standing_run(
    store: Store, analysis: str, outbreak: str, fingerprint: str, followed_by: int = 0
) -> int | None:
    """The latest run, or the one `followed_by` places before it, if it has this fingerprint."""
    found: int | None = store.value(
        """SELECT run_id FROM (
            FROM _runs WHERE analysis = ? AND outbreak = ? AND status = 'succeeded'
            ORDER BY run_id DESC LIMIT 1 OFFSET ?
        ) WHERE fingerprint = ?""",
        [analysis, outbreak, followed_by, fingerprint],
    )
    return found


def prune_runs(store: Store, keep: int) -> int:
    """Delete all but the last `keep` successful runs of each analysis and outbreak."""
    from contagraph.store.schema import whole_schema

    old = store.query(
        """SELECT run_id FROM _runs QUALIFY row_number() OVER (
            PARTITION BY analysis, outbreak, status ORDER BY run_id DESC) > ?""",
        [keep],
    )
    if len(old):
        with store.transaction() as con, store.registered("old_runs", old):
            for name in [*(table.name for table in whole_schema().result_tables), "_runs"]:
                con.execute(f"DELETE FROM {name} WHERE run_id IN (FROM old_runs)")
    return len(old)


def to_json(value: Any) -> str:
    return json.dumps(_plain(value), ensure_ascii=False, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if isinstance(value, date):
        return format_moment(parse_moment(value))
    if isinstance(value, timedelta):
        return format_duration(value)
    return value if value is None or isinstance(value, int | str) else str(value)


def _insert(store: Store, run_id: int, record: RunRecord, error: str | None) -> None:
    loads = store.rows("SELECT load_id FROM _loads WHERE status = 'loaded' ORDER BY 1")
    row = {
        "run_id": run_id,
        "analysis": record.analysis,
        "outbreak": record.outbreak,
        "status": "succeeded" if error is None else "failed",
        "parameters": to_json(record.parameters),
        "window_start": record.window_start,
        "window_end": record.window_end,
        "seed": record.seed,
        "version": __version__,
        "loads": to_json([load_id for (load_id,) in loads]),
        "fingerprint": record.fingerprint,
        "started_at": record.started_at,
        "seconds": (now() - record.started_at).total_seconds(),
        "timings": to_json({name: round(spent, 4) for name, spent in record.timings.items()}),
        "summary": to_json(record.summary),
        "warnings": to_json(record.warnings),
        "error": error,
    }
    marks = ", ".join("?" * len(row))
    store.con.execute(f"INSERT INTO _runs ({', '.join(row)}) VALUES ({marks})", list(row.values()))
