"""Reads a window out of DuckDB, which does the filtering, numbering and sorting."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from contagraph.errors import InputError, UsageError
from contagraph.memory import require_memory
from contagraph.store.store import Store
from contagraph.store.window import DATE_KINDS, Contacts, Reports, Visits, Window, near_matches
from contagraph.times import DAY_US, format_moment, from_micros, to_micros

DEFAULT_OUTBREAK = "default"

_BATCH_ROWS = 1 << 20
_BYTES_PER_CONTACT = 33
_STOP = "(epoch_us(time) + coalesce(duration_s * 1e6, 0)::BIGINT)"
_UNKNOWN = "'NaN'::FLOAT"


def read_window(
    store: Store,
    outbreak: str = DEFAULT_OUTBREAK,
    start: datetime | None = None,
    end: datetime | None = None,
) -> Window:
    """The window's arrays. Without bounds it covers all contacts, visits and these reports."""
    check_outbreak(store, outbreak)
    bounds = window_bounds(store, outbreak, start, end)
    # The analyses of a night share one window, whatever the outbreak.
    cached = store.cache.get("window")
    if cached is None or (cached.start, cached.end) != bounds:
        del cached
        store.cache.clear()
        cached = store.cache["window"] = _read_network(store, *bounds)
    reports = _read_reports(store, outbreak, cached.end)
    inside = reports.time >= cached.start
    columns: tuple[Any, ...] = reports
    return replace(
        cached,
        outbreak=outbreak,
        reports=Reports._make(column[inside] for column in columns),
        earlier_reports=Reports._make(column[~inside] for column in columns),
    )


def outbreaks(store: Store) -> list[str]:
    return [name for (name,) in store.rows("SELECT DISTINCT outbreak FROM _reports ORDER BY 1")]


def check_outbreak(store: Store, outbreak: str) -> None:
    """The default outbreak always exists, as some analyses need no reports."""
    known = outbreaks(store)
    if outbreak != DEFAULT_OUTBREAK and outbreak not in known:
        hint = near_matches(outbreak, pa.array(known, pa.string())) or known_outbreaks(store)
        raise InputError(f'There is no outbreak "{outbreak}".{hint}')


def known_outbreaks(store: Store) -> str:
    """A sentence that lists the outbreaks, or nothing."""
    known = [f'"{name}"' for name in outbreaks(store)]
    listed = ", ".join(known[:8]) + (", ..." if len(known) > 8 else "")
    return f" With --outbreak, choose from {listed}." if known else ""


def window_bounds(
    store: Store, outbreak: str, start: datetime | None, end: datetime | None
) -> tuple[int, int]:
    if start is not None and end is not None:
        if start >= end:
            raise UsageError(
                f"The window is empty: --from {format_moment(start)} "
                f"is not before --to {format_moment(end)}."
            )
        return to_micros(start), to_micros(end)
    spans = f"SELECT min(epoch_us(time)), max(greatest({_STOP}, epoch_us(time) + 1))"
    first, last = store.rows(
        f"""SELECT min(first), max(last) FROM (
            {spans} FROM _contacts UNION ALL {spans} FROM _visits UNION ALL
            SELECT min(epoch_us(time)), max(epoch_us(time)) + 1 FROM _reports WHERE outbreak = ?
        ) spans(first, last)""",
        [outbreak],
    )[0]
    # Standing ties hold through any window, so where nothing dated bounds it, one day stands in.
    if start is not None:
        opens = to_micros(start)
        return opens, last if last is not None and last > opens else opens + DAY_US
    if end is not None:
        closes = to_micros(end)
        return first if first is not None and first < closes else closes - DAY_US, closes
    return (0, DAY_US) if first is None else (first, last)


def _read_network(store: Store, start: int, end: int) -> Window:
    _number_people_and_venues(store, end)
    closes = f"'{from_micros(end)}'::TIMESTAMP"
    inside = f"time < {closes} AND (epoch_us(time) >= {start} OR {_STOP} > {start})"
    begins = f"greatest(epoch_us(time), {start})"
    lasts = (
        f"CASE WHEN duration_s IS NULL THEN NULL "
        f"WHEN epoch_us(time) >= {start} AND {_STOP} <= {end} THEN duration_s "
        f"ELSE (least({_STOP}, {end}) - {begins}) / 1e6 END"
    )
    visits = store.con.execute(
        f"""SELECT people.rank AS person, venues.rank AS venue, {begins} AS begins,
            coalesce(({lasts})::FLOAT, {_UNKNOWN}) AS lasts
        FROM _visits visits
        JOIN window_people people ON people.key = visits.person
        JOIN window_venues venues ON venues.key = visits.venue
        WHERE {inside} ORDER BY 3, 2, 1, 4"""
    ).fetchnumpy()
    no_reports = _read_reports(store, None, end)
    return Window(
        outbreak=DEFAULT_OUTBREAK,
        start=start,
        end=end,
        people=store.query("SELECT id FROM window_people ORDER BY rank")["id"].combine_chunks(),
        venues=store.query("SELECT id AS venue, name, category FROM window_venues ORDER BY rank"),
        contacts=_read_contacts(store, inside, begins, lasts),
        ties=_read_contacts(store, "time IS NULL", f"{start}::BIGINT", "duration_s"),
        visits=Visits(*visits.values()),
        reports=no_reports,
        earlier_reports=no_reports,
    )


def _number_people_and_venues(store: Store, end: int) -> None:
    """People first named after the window are left out, so later data never changes a result."""
    closes = f"'{from_micros(end)}'::TIMESTAMP"
    dated = ("_contacts", "_visits", "_reports")
    known = ""
    if any(store.value(f"SELECT 1 FROM {rows} WHERE time >= {closes} LIMIT 1") for rows in dated):
        known = f"""WHERE listed OR key IN (
            SELECT source FROM _contacts WHERE time IS NULL OR time < {closes}
            UNION SELECT target FROM _contacts WHERE time IS NULL OR time < {closes}
            UNION SELECT person FROM _visits WHERE time < {closes}
            UNION SELECT person FROM _reports WHERE time < {closes})"""
    rank = "(row_number() OVER (ORDER BY id) - 1)::INTEGER AS rank"
    store.con.execute(
        f"""CREATE OR REPLACE TEMP TABLE window_people AS
            SELECT key, id, {rank} FROM _people {known};
        CREATE OR REPLACE TEMP TABLE window_venues AS
            SELECT key, id, name, category, {rank} FROM _venues"""
    )


def _read_contacts(store: Store, condition: str, begins: str, lasts: str) -> Contacts:
    condition += " AND source <> target"
    count, *filled = store.rows(
        f"""SELECT count(*), count(duration_s), count(distance_m), count(probability),
            count(venue), count_if(directed) FROM _contacts WHERE {condition}"""
    )[0]
    require_memory(
        count * _BYTES_PER_CONTACT,
        f"A window of {count:,} contacts",
        "Shorten it with --from and --to.",
    )
    optional: dict[str, tuple[str, Any, Any]] = {
        "duration_s": (f"coalesce(({lasts})::FLOAT, {_UNKNOWN})", np.float32, np.nan),
        "distance_m": (f"coalesce(distance_m::FLOAT, {_UNKNOWN})", np.float32, np.nan),
        "probability": (f"coalesce(probability::FLOAT, {_UNKNOWN})", np.float32, np.nan),
        "venue": ("coalesce(venues.rank, -1)", np.int32, -1),
        "directed": ("directed", np.bool_, False),
    }
    arrays: dict[str, NDArray[Any]] = {
        "time": np.empty(count, np.int64),
        "source": np.empty(count, np.int32),
        "target": np.empty(count, np.int32),
    }
    # Columns that no contact has stay out of the sort, which is most of the cost.
    fetched = {"time": begins, "source": "sources.rank", "target": "targets.rank"}
    for used, (name, (sql, dtype, unknown)) in zip(filled, optional.items(), strict=True):
        arrays[name] = np.full(count, unknown, dtype)
        if used:
            fetched[name] = sql
    if count:
        venues = "LEFT JOIN window_venues venues ON venues.key = contacts.venue"
        batches = store.con.execute(
            f"""SELECT {", ".join(fetched.values())} FROM _contacts contacts
            JOIN window_people sources ON sources.key = contacts.source
            JOIN window_people targets ON targets.key = contacts.target
            {venues if "venue" in fetched else ""}
            WHERE {condition} ORDER BY ALL"""
        ).to_arrow_reader(_BATCH_ROWS)
        done = 0
        for batch in batches:
            for name, column in zip(fetched, batch.columns, strict=True):
                arrays[name][done : done + len(batch)] = column.to_numpy(zero_copy_only=False)
            done += len(batch)
    return Contacts(**arrays)


def _read_reports(store: Store, outbreak: str | None, end: int) -> Reports:
    columns = store.con.execute(
        f"""SELECT rank, epoch_us(time) AS time, positive,
            (coalesce(list_position({list(DATE_KINDS)}, date_kind), 3) - 1)::TINYINT AS kind
        FROM _reports JOIN window_people ON key = person
        WHERE outbreak = ? AND epoch_us(time) < ? ORDER BY 2, 1, 3, 4""",
        [outbreak, end],
    ).fetchnumpy()
    return Reports(*columns.values())
