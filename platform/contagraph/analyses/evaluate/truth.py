"""What the methods are held against: a simulation, the user's own file, or later reports."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from contagraph.errors import InputError
from contagraph.kernels.jit import Bools, Int32s, Int64s
from contagraph.store.store import Store
from contagraph.store.window import NO_TIME, Window
from contagraph.times import parse_moment, to_micros

HIDDEN_SHARE = 0.25
_COLUMNS = ("person", "infector", "time")


@dataclass(frozen=True)
class Truth:
    """Arrays over the window's people."""

    infected: Bools
    complete: bool = True
    """False if others may have been infected too."""
    infector: Int32s | None = None
    """-1 for a source, and for the uninfected."""
    time: Int64s | None = None


class Simulated(NamedTuple):
    cases: pa.Table
    start: datetime
    end: datetime


def find_simulation(store: Store, outbreak: str) -> Simulated | None:
    """The truth behind an outbreak, unless its simulated reports have since been undone."""
    runs = store.rows(
        """SELECT run_id, window_start, window_end FROM _runs
        WHERE analysis = 'simulate' AND status = 'succeeded' AND outbreak = $1
            AND (summary ->> 'load_id')::INTEGER
                IN (SELECT load_id FROM _reports WHERE outbreak = $1)
        ORDER BY run_id DESC""",
        [outbreak],
    )
    if not runs:
        return None
    run_id, start, end = runs[0]
    cases = "SELECT person, infector, time FROM _simulated_cases WHERE run_id = ?"
    return Simulated(store.query(cases, [run_id]), start, end)


def read_cases(path: Path) -> pa.Table:
    """A CSV or Parquet file of all who were infected: person, and perhaps infector and time."""
    try:
        if path.suffix.lower() == ".parquet":
            rows = pyarrow.parquet.read_table(path)
        else:
            as_text = pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(_COLUMNS, pa.string()))
            rows = pyarrow.csv.read_csv(path, convert_options=as_text)
        present = [name for name in _COLUMNS if name in rows.column_names]
        columns = {name: _text(rows[name]) for name in present}
    except (OSError, KeyError, pa.ArrowException) as error:
        raise InputError(f"{path} cannot be read as CSV or Parquet: {error}") from None
    if "person" not in columns:
        raise InputError(f'{path} needs a column "person"; it has {", ".join(rows.column_names)}.')
    seen: set[str] = set()
    for row, person in enumerate(columns["person"], 1):
        if person is None or person in seen:
            cause = "is empty" if person is None else f'"{person}" is listed twice'
            raise InputError(f'{path}, row {row}, column "person": {cause}.')
        seen.add(person)
    table = {name: pa.array(values, pa.string()) for name, values in columns.items()}
    if "time" in columns:
        times = [_moment(text, path, row) for row, text in enumerate(columns["time"], 1)]
        table["time"] = pa.array(times, pa.timestamp("us"))
    return pa.table(table)


def _text(column: pa.ChunkedArray) -> list[str | None]:
    return [(text or "").strip() or None for text in column.cast(pa.string()).to_pylist()]


def _moment(text: str | None, path: Path, row: int) -> datetime | None:
    try:
        return None if text is None else parse_moment(text)
    except ValueError as error:
        raise InputError(f'{path}, row {row}, column "time": {error}.') from None


def truth_of(cases: pa.Table, window: Window) -> Truth:
    """The cases that were infected by the end of the window, among the people known by then."""

    def numbers(name: str) -> Int32s:
        return np.asarray(pc.index_in(cases[name], value_set=window.people).fill_null(-1))

    person = numbers("person")
    kept = person >= 0
    time = infector = None
    if "time" in cases.column_names:
        times = np.asarray(cases["time"].cast(pa.int64()).fill_null(NO_TIME))
        kept &= times < window.end
        time = np.full(window.size, NO_TIME)
        time[person[kept]] = times[kept]
    if "infector" in cases.column_names:
        infector = np.full(window.size, -1, np.int32)
        infector[person[kept]] = numbers("infector")[kept]
    infected = np.zeros(window.size, np.bool_)
    infected[person[kept]] = True
    return Truth(infected, True, infector, time)


def choose_cut(window: Window, hold_out: timedelta | None) -> int:
    """The moment from which a back-test hides everything."""
    first_reports = np.sort(window.first_positive[window.cases])
    if hold_out is not None:
        cut = window.end - to_micros(hold_out)
    else:
        later = first_reports[first_reports > first_reports[0]]
        hidden = max(1, round(HIDDEN_SHARE * len(first_reports)))
        cut = int(later[-hidden:].min(initial=window.end))
    before = int((first_reports < cut).sum())
    if not 0 < before < len(first_reports):
        raise InputError(
            f"A back-test needs cases on both sides of its cut; {window.describe()} has "
            f"{before:,} before and {len(first_reports) - before:,} after. Change --hold-out or "
            "--to, or make an outbreak with a known truth with `contagraph simulate`."
        )
    return cut


def later_cases(whole: Window, past: Window) -> Truth:
    """Who, of the people in `past`, was first reported after it."""
    later = whole.ids(np.flatnonzero(whole.first_positive >= past.end))
    return Truth(np.asarray(pc.is_in(past.people, value_set=later)), complete=False)
