"""Copies contacts and visits, the bulk of the graph, and keeps only the recent ones if asked.

Each relationship carries its row's number. There is no index on it, which every write would pay
for: a relationship is found again from its person.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import pyarrow as pa

from contagraph.graph.batches import (
    EACH_ROW,
    PAGE_ROWS,
    Statement,
    batches,
    batches_by,
    columns,
    find,
    property_map,
)
from contagraph.graph.nodes import each_of
from contagraph.graph.state import Copy
from contagraph.times import from_micros, now, to_micros

_EARLIEST_US = to_micros(datetime.min)


class Meetings(NamedTuple):
    kind: str
    type: str
    target_label: str
    query: str
    """Turns `page`, some rows of the table, into source, target and the properties."""


CONTACTS = Meetings(
    "contacts",
    "CONTACTED",
    "Person",
    """SELECT row_id AS _contagraph, sources.id AS source, targets.id AS target, time, duration_s,
        distance_m, probability, venues.id AS venue, directed
    FROM page
    JOIN _people sources ON sources.key = page.source
    JOIN _people targets ON targets.key = page.target
    LEFT JOIN _venues venues ON venues.key = page.venue""",
)
VISITS = Meetings(
    "visits",
    "VISITED",
    "Venue",
    """SELECT row_id AS _contagraph, people.id AS source, venues.id AS target, time, duration_s
    FROM page
    JOIN _people people ON people.key = page.person
    JOIN _venues venues ON venues.key = page.venue""",
)


def copy_meetings(copy: Copy) -> None:
    since = _cutoff(copy)
    for meetings in (VISITS, CONTACTS):
        kind = meetings.kind
        if (unfinished := copy.state.get(f"{kind}_moving_to_us")) is not None:
            _move_cutoff(copy, meetings, unfinished)
        _move_cutoff(copy, meetings, since)
        recent = f"(time IS NULL OR time >= {_timestamp(since)})"
        for page in _pages(copy, meetings, recent, after=copy.state.get(f"{kind}_row", 0)):
            for batch in batches(page):
                copy.commit([_create(meetings, batch)], {f"{kind}_row": _last_row(batch)})
                copy.tally(kind, len(batch))


def delete(meetings: Meetings, people: Sequence[str], row_ids: Sequence[int]) -> Statement:
    """Delete these rows, each of which starts at one of these people."""
    return Statement(
        f"""{each_of("Person")}
        MATCH (n)-[link:{meetings.type}]->() WHERE link._contagraph IN $row_ids DELETE link""",
        {"keys": sorted(set(people)), "row_ids": row_ids},
    )


def _cutoff(copy: Copy) -> int:
    """Counted back from the newest row, so that an old data set is not emptied.

    A date in the future is a typing mistake, which must not push everything else out.
    """
    keep = copy.state.get("keep_contacts_us")
    if keep is None:
        return _EARLIEST_US
    newest = copy.store.value(
        """SELECT max(time) FROM (SELECT time FROM _contacts UNION ALL SELECT time FROM _visits)
        WHERE time <= ?""",
        [now()],
    )
    return _EARLIEST_US if newest is None else max(to_micros(newest) - int(keep), _EARLIEST_US)


def _move_cutoff(copy: Copy, meetings: Meetings, new: int) -> None:
    """Among the rows already passed, drop or bring back those between the old cutoff and the new.

    A move that was cut short is finished, from `moved_row` on, before any other starts.
    """
    kind = meetings.kind
    old = copy.state.get(f"{kind}_since_us", _EARLIEST_US)
    if new == old:
        return
    between = (
        f"time >= {_timestamp(min(old, new))} AND time < {_timestamp(max(old, new))} "
        f"AND row_id <= {copy.state.get(f'{kind}_row', 0):d}"
    )
    target, moved = f"{kind}_moving_to_us", f"{kind}_moved_row"
    for page in _pages(copy, meetings, between, after=copy.state.get(moved, 0)):
        if new < old:
            for batch in batches(page):
                copy.commit([_create(meetings, batch)], {target: new, moved: _last_row(batch)})
                copy.tally(kind, len(batch))
        else:
            for batch, last in batches_by(page, "source"):
                people, row_ids = batch["source"].to_pylist(), batch["_contagraph"].to_pylist()
                progress = {target: new, moved: _last_row(page)} if last else {target: new}
                copy.tally("expired", copy.commit([delete(meetings, people, row_ids)], progress))
    copy.commit([], {f"{kind}_since_us": new, target: None, moved: None})


def _pages(copy: Copy, meetings: Meetings, condition: str, *, after: int) -> Iterator[pa.Table]:
    """The rows in order, a range of row numbers at a time."""
    wanted = f"FROM _{meetings.kind} WHERE {condition}"
    while first := copy.store.value(f"SELECT min(row_id) {wanted} AND row_id > ?", [after]):
        after = first + PAGE_ROWS - 1
        page = f"WITH page AS ({wanted} AND row_id BETWEEN ? AND ?) {meetings.query}"
        yield copy.store.query(f"{page} ORDER BY row_id", [first, after])


def _create(meetings: Meetings, batch: pa.Table) -> Statement:
    properties = property_map(batch.schema, without=["source", "target"])
    return Statement(
        f"""{EACH_ROW}
        {find("source", "Person", "source")}
        {find("target", meetings.target_label, "target")}
        CREATE (source)-[:{meetings.type} {properties}]->(target)""",
        columns(batch),
        must_create=len(batch),
    )


def _last_row(batch: pa.Table) -> int:
    return int(batch["_contagraph"][-1].as_py())


def _timestamp(micros: int) -> str:
    return f"TIMESTAMP '{from_micros(micros).isoformat(' ')}'"
