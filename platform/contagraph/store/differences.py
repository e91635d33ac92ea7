"""Finds which records of a source are new, changed or gone, and stages the rows of the first two.

Nothing is written here. A record is known by a digest of its key, or else of its content.
"""

import gc
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import pyarrow as pa

from contagraph.store.ingest import stage_raw
from contagraph.store.store import Store
from contagraph_loaders.connectors.feeds import Feed, RemoteFeed
from contagraph_loaders.errors import LoadError
from contagraph_loaders.files import readable
from contagraph_loaders.formats.raw import column_list
from contagraph_loaders.formats.typed import TypedTable
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch, literal
from contagraph_loaders.staging import Staged

NO_RECORDS = "(FROM _source_records LIMIT 0)"
# Past either of these, one scan is cheaper than looking records up by key.
_MOST_LOOKUPS, _LARGEST_SHARE_LOOKED_UP = 500_000, 0.5


@dataclass(frozen=True)
class Part:
    """The records of one kind in a source, such as SORMAS's tests."""

    name: str
    label: str
    """For messages."""
    kind: str
    options: LoadOptions
    feed: Feed


@dataclass(frozen=True)
class Difference:
    """The fields that are text name temporary tables."""

    part: Part
    present: str
    """Each `record` that exists now."""
    count: int
    fetched: str
    """`key`, `record`, `stamp`, `content` and `changed`, of those that were fetched."""
    staged: Staged | None
    """The rows of the changed ones, if any. Their column `record` is `key` here."""


def compare(
    store: Store, scratch: Scratch, part: Part, known: str, notes: Collection[str]
) -> Difference:
    """`known` is the source's part of _source_records, and `notes` is how that was read.

    What is inferred from a column, such as the order of day and month, or is wrong with it, must
    be judged on the whole column, as a fresh load would. So if the changed records alone fail, or
    are read in a new way, all records are read.
    """
    with readable(part.label):
        if known != NO_RECORDS:
            difference, changed = _fetch(scratch, part, known)
            with suppress(LoadError):
                difference = _stage(store, scratch, difference, changed)
                if not difference.staged or set(difference.staged.notes) <= set(notes):
                    return difference
        return _stage(store, scratch, *_fetch(scratch, part, NO_RECORDS))


def _fetch(scratch: Scratch, part: Part, known: str) -> tuple[Difference, str]:
    """The difference with nothing staged yet, and a query for the changed records' fields."""
    feed = part.feed
    fields = column_list(range(1, len(feed.columns) + 1))
    digest = f"md5({literal(part.name)} || '/' || {{}})::UUID"
    content = f"to_json([{fields}])::VARCHAR"
    present = None
    if isinstance(feed, RemoteFeed) and feed.stamp:
        stamps = _spool(scratch, feed.stamps(), "key, changed_at")
        _require_keys(scratch, part, stamps)
        present = scratch.table(
            f"""SELECT key, {digest.format("key")} AS record,
                CASE WHEN changed_at IS DISTINCT FROM ({_unsettled(feed, stamps)})
                    THEN {_short("changed_at")} END AS stamp FROM {stamps}"""
        )
        scratch.drop(stamps)
        wanted = scratch.table(f"FROM {present} ANTI JOIN {known} USING (record, stamp)")
        raw = _spool(scratch, _rows(scratch, feed, present, wanted), f"key, {fields}")
        _require_keys(scratch, part, f"(FROM {raw} SEMI JOIN {wanted} USING (key))")
        rows = f"FROM {raw} JOIN {wanted} USING (key)"
    elif feed.keys:
        raw = _spool(scratch, feed.rows(), f"key, {fields}")
        _require_keys(scratch, part, raw)
        rows = f"SELECT *, {digest.format('key')} AS record, NULL::BIGINT AS stamp FROM {raw}"
    else:
        raw = _spool(scratch, feed.rows(), fields)
        rows = f"""SELECT *, {content} AS key, {digest.format(content)} AS record,
            NULL::BIGINT AS stamp FROM {raw}"""
    fetched = scratch.table(
        f"""SELECT new.*, old.record IS NULL AS changed
        FROM (SELECT *, {_short(content)} AS content FROM ({rows})) new
        LEFT JOIN {known} old USING (record, content)"""
    )
    scratch.drop(raw)
    present = present or fetched
    (count,) = scratch.row(f"SELECT count(*) FROM {present}")
    changed = f"(SELECT key, {fields} FROM {fetched} WHERE changed)"
    return Difference(part, present, count, fetched, None), changed


def _stage(store: Store, scratch: Scratch, found: Difference, changed: str) -> Difference:
    if not scratch.rows(f"FROM {changed} LIMIT 1"):
        return found
    part = found.part
    header = ["record", *part.feed.columns]
    raw = TypedTable(scratch, part.label, changed, part.options, header=header)
    staged = stage_raw(store, part.kind, raw, part.options, carried="record")
    return replace(found, staged=staged)


def _short(text: str) -> str:
    return f"(md5_number_lower({text}) >> 1)::BIGINT"


def _unsettled(feed: RemoteFeed, stamps: str) -> str:
    """The newest change date: a record can change again, and still bear that one."""
    if feed.stamp_is_digest:
        return "NULL"
    return f"""SELECT changed_at FROM {stamps}
        WHERE coalesce(try_cast(changed_at AS TIMESTAMPTZ) < now() + INTERVAL 1 DAY, true)
        ORDER BY try_cast(changed_at AS DOUBLE) DESC NULLS LAST, changed_at DESC NULLS LAST
        LIMIT 1"""


def _rows(
    scratch: Scratch, feed: RemoteFeed, present: str, wanted: str
) -> Iterable[pa.RecordBatch]:
    count, of = scratch.row(f"SELECT count(*), (SELECT count(*) FROM {present}) FROM {wanted}")
    if count > min(_MOST_LOOKUPS, _LARGEST_SHARE_LOOKED_UP * of):
        return feed.rows()
    return feed.rows([key for (key,) in scratch.rows(f"SELECT key FROM {wanted}")]) if count else []


def _spool(scratch: Scratch, batches: Iterable[pa.RecordBatch], names: str) -> str:
    columns = ", ".join(f"NULL::VARCHAR AS {name}" for name in names.split(","))
    table = scratch.table(f"SELECT {columns} LIMIT 0")
    with _collector_paused():
        for batch in batches:
            with Scratch(scratch.con) as moment:
                numbered = batch.rename_columns([f"c{at}" for at in range(batch.num_columns)])
                scratch.con.execute(f"INSERT INTO {table} FROM {moment.register(numbered)}")
            gc.collect(0)
    return table


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A driver's rows set off full garbage collections, which would take a third of a pull."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _require_keys(scratch: Scratch, part: Part, rows: str) -> None:
    faults = f"""SELECT key, count(*) FROM {rows} GROUP BY key
        HAVING count(*) > 1 OR key IS NULL ORDER BY key LIMIT 1"""
    for key, count in scratch.rows(faults):
        fault = "no key" if key is None else f'the key "{key}"'
        raise LoadError(
            f"{part.label}: {count:,} {'row has' if count == 1 else 'rows have'} {fault}. "
            "--key must name columns that are never empty and tell every two rows apart."
        )
