"""The lengths of the shortest paths from candidate seeds to reports, kept between updates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from contagraph.compute import Compute
from contagraph.kernels.cult.events import Events
from contagraph.kernels.cult.lanes import LANES
from contagraph.kernels.cult.sweep import Sweep, fill_lengths
from contagraph.kernels.jit import Int32s, Int64s
from contagraph.memory import require_memory
from contagraph.store.window import Window

_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Paths:
    sweep: Sweep
    people: pa.Array
    swept: int
    """Reports whose lengths had to be computed."""


def measure_paths(
    window: Window, events: Events, candidates: Int32s, compute: Compute, before: Paths | None
) -> Paths:
    """Sweep for every report, except those whose lengths `before` already holds exactly."""
    cases = window.cases
    reported = cases[np.argsort(window.first_positive[cases], kind="stable")]
    require_memory(
        4 * (len(candidates) * len(reported) + compute.threads * window.size * LANES),
        f"Joining {len(candidates):,} candidate seeds to {len(reported):,} reports",
        "Pass --reported-seeds or --candidate, shorten the window, or use `risk`.",
    )
    lengths = np.empty((len(candidates), len(reported)), np.float32)
    sweep = Sweep(events, reported, window.first_positive[reported], candidates, lengths)
    missing = np.arange(len(reported)) if before is None else _reuse(before, window.people, sweep)
    # The latest reports have the longest sweeps, so they go first and fill whole blocks.
    blocks = [missing[max(stop - LANES, 0) : stop] for stop in range(len(missing), 0, -LANES)]
    compute.map(fill_lengths, sweep, blocks, "Paths to reports", local=True)
    return Paths(sweep, window.people, len(missing))


def _reuse(before: Paths, people: pa.Array, sweep: Sweep) -> Int64s:
    """Copy the columns of reports whose events and weights are unchanged; return the others."""
    old = before.sweep
    everything = np.arange(len(sweep.reported))
    found = pc.index_in(before.people, value_set=people)
    if found.null_count:
        return everything
    hubs = np.arange(old.events.hubs, dtype=np.int32) + len(people)
    renumbered = np.concatenate([found.to_numpy(), hubs])
    row_of = np.full(len(people), -1)
    row_of[renumbered[old.candidates]] = np.arange(len(old.candidates))
    rows = row_of[sweep.candidates]
    # A new person has no early events; a known one who has become a candidate may have some.
    if np.isin(sweep.candidates[rows < 0], renumbered).any():
        return everything

    changed_at = _first_change(old.events, sweep.events, renumbered)
    known = zip(renumbered[old.reported].tolist(), old.report_time.tolist(), strict=True)
    column_of = {report: column for column, report in enumerate(known) if report[1] < changed_at}
    missing = []
    for column, report in enumerate(zip(sweep.reported, sweep.report_time, strict=True)):
        if report in column_of:
            lengths = old.lengths[rows, column_of[report]]
            sweep.lengths[:, column] = np.where(rows < 0, np.inf, lengths)
        else:
            missing.append(column)
    return np.array(missing, np.int64)


def _first_change(old: Events, new: Events, renumbered: Int32s) -> int:
    shared = min(len(old.time), len(new.time))
    differs = np.zeros(shared, np.bool_)
    were: tuple[Any, ...] = (renumbered[old.source], renumbered[old.target], *old[2:5])
    are: tuple[Any, ...] = new[:5]
    for was, now in zip(were, are, strict=True):
        differs |= was[:shared] != now[:shared]
    first = int(differs.argmax()) if differs.any() else shared
    return min(
        (int(one.time[first]) for one in (old, new) if first < len(one.time)), default=_NEVER
    )
