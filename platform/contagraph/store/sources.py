"""Keeps the rows of a pulled source equal to what the source holds now."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from contagraph.errors import InputError
from contagraph.store.claims import ROW_TABLES
from contagraph.store.differences import NO_RECORDS, Difference, Part, compare
from contagraph.store.ingest import LoadResult, add_rows, combine, record_load
from contagraph.store.removal import release
from contagraph.store.store import Store
from contagraph.times import now
from contagraph.version import __version__
from contagraph_loaders.sql import Scratch

_TABLES = ("_source_records", "_source_rows", "_source_loads", "_godata_records", "_sources")


@dataclass(frozen=True)
class PullResult(LoadResult):
    """A load that can also take rows away. Unchanged records count as duplicates."""

    removed: int = 0
    """Rows whose records were deleted or changed at the source."""

    def __str__(self) -> str:
        gone = f" Rows that the source no longer has: {self.removed:,}." if self.removed else ""
        return super().__str__() + gone


@dataclass
class Source:
    """One table, query, disease or outbreak of another system, as of its last pull."""

    store: Store
    kind: str
    name: str
    identity: str
    reading: str
    source_id: int = 0
    """0 until the first pull is saved."""
    last_load: int = 0
    is_read_as_before: bool = False
    marks: dict[str, str] = field(default_factory=dict)
    """How far a connector has read."""
    notes: dict[str, list[str]] = field(default_factory=dict)
    """How each part was read, when it was last read whole."""

    @classmethod
    def find(cls, store: Store, kind: str, name: str, identity: Any, reading: Any) -> "Source":
        """`identity` tells sources apart; with another `reading`, every record is read anew."""
        source = cls(store, kind, name, _digest([kind, identity]), _digest([__version__, reading]))
        saved = "SELECT source_id, load_id, reading, marks FROM _sources WHERE identity = ?"
        for source_id, last_load, before, marks in store.rows(saved, [source.identity]):
            source.source_id, source.last_load = source_id, last_load
            if before == source.reading:
                source.is_read_as_before = True
                source.marks, source.notes = json.loads(marks)
        return source

    def compare(self, scratch: Scratch, part: Part) -> Difference:
        known = f"(FROM _source_records WHERE source_id = {self.source_id})"
        if part.options.dry_run or not self.is_read_as_before:
            known = NO_RECORDS
        difference = compare(self.store, scratch, part, known, self.notes.get(part.name, []))
        if difference.staged and difference.staged.rows_read == difference.count:
            self.notes[part.name] = difference.staged.notes
        return difference

    def save(self, differences: Sequence[Difference], options: Mapping[str, Any]) -> PullResult:
        """Apply the differences. Call it inside a transaction, so that a pull is all or nothing."""
        store = self.store
        with Scratch(store.con) as scratch:
            self.source_id = self.source_id or store.reserve("source")
            stale = self._forget_stale(scratch, differences)
            is_news = (
                not store.rows(
                    f"FROM _loads WHERE load_id = {self.last_load} AND status = 'loaded'"
                )
                or any(difference.staged for difference in differences)
                or bool(scratch.rows(f"FROM {stale} LIMIT 1"))
            )
            if is_news:
                self.last_load = store.reserve("load")
            added = combine(self.kind, [self._add(difference) for difference in differences])
            # Last, so that a row which a changed record still gives keeps its id.
            removed = release(store, f"SELECT row_id FROM {stale}")
        if is_news:
            text = json.dumps(options, ensure_ascii=False)
            record_load(store, self.last_load, self.kind, self.name, text, added)
            store.con.execute(f"INSERT INTO _source_loads VALUES {self.source_id, self.last_load}")
        store.con.execute(f"DELETE FROM _sources WHERE source_id = {self.source_id}")
        marks = json.dumps([self.marks, self.notes])
        row = self.source_id, self.identity, self.name, self.reading, marks
        store.con.execute(
            "INSERT INTO _sources VALUES (?, ?, ?, ?, ?, ?, ?)", [*row, self.last_load, now()]
        )
        return PullResult(**vars(replace(added, load_ids=(self.last_load,))), removed=removed)

    def _forget_stale(self, scratch: Scratch, differences: Sequence[Difference]) -> str:
        """Drop the claims of records that are gone or changed. Returns a table of their rows."""
        ours = f"source_id = {self.source_id}"
        present = " UNION ALL ".join(f"SELECT record FROM {d.present}" for d in differences)
        changed = " UNION ALL ".join(
            f"SELECT record FROM {d.fetched} WHERE changed" for d in differences
        )
        records = scratch.table(
            f"""SELECT record FROM _source_records ANTI JOIN ({present}) USING (record) WHERE {ours}
            UNION ALL SELECT record FROM _source_records SEMI JOIN ({changed}) USING (record)
            WHERE {ours}"""
        )
        stale = f"{ours} AND record IN (FROM {records})"
        rows = scratch.table(
            f"SELECT row_id FROM _source_rows WHERE {stale} UNION ALL {_rejected(ours)}"
        )
        # Rejected records are tried again by every pull, which claims those that still fail.
        scratch.con.execute(
            f"""DELETE FROM _source_rows WHERE {stale}; DELETE FROM _source_records WHERE {stale};
            DELETE FROM _claims WHERE load_id IN (SELECT load_id FROM _source_loads WHERE {ours})"""
        )
        return rows

    def _add(self, difference: Difference) -> LoadResult:
        con, fetched, staged = self.store.con, difference.fetched, difference.staged
        con.execute(
            f"""UPDATE _source_records old SET stamp = new.stamp FROM {fetched} new
            WHERE source_id = {self.source_id} AND old.record = new.record AND NOT changed
                AND old.stamp IS DISTINCT FROM new.stamp"""
        )
        added = LoadResult(self.kind)
        if staged:
            added = add_rows(self.store, staged, self.last_load, links="pulled_links")
            con.execute(
                f"""INSERT INTO _source_rows
                SELECT DISTINCT {self.source_id}, fetched.record, row_id, {self.last_load}
                FROM pulled_links links
                JOIN (SELECT DISTINCT key, record FROM {fetched} WHERE changed) fetched
                    ON key = links.record;
                INSERT INTO _source_records SELECT DISTINCT {self.source_id}, record, stamp, content
                FROM {fetched} WHERE key IN (SELECT record FROM pulled_links);
                DROP TABLE pulled_links"""
            )
        unchanged = difference.count - added.rows_read
        return replace(added, rows_read=difference.count, duplicates=added.duplicates + unchanged)


def forget_pull(store: Store, load_id: int) -> None:
    """For `undo`: take away the records that a pull brought. The next pull fetches them again."""
    source_id = store.value(
        f"DELETE FROM _source_loads WHERE load_id = {load_id} RETURNING source_id"
    )
    brought = f"FROM _source_rows WHERE load_id = {load_id}"
    forget_records(store, f"SELECT source_id, record {brought}")
    if not store.rows(f"FROM _source_loads WHERE source_id = {source_id}"):
        _delete(store, source_id)


def forget_records(store: Store, records: str) -> int:
    """Forget each `source_id`, `record` of a query, and release its rows. Returns how many went."""
    with Scratch(store.con) as scratch:
        doomed = f"(source_id, record) IN (FROM {scratch.table(records)})"
        rows = scratch.table(f"SELECT row_id FROM _source_rows WHERE {doomed}")
        for table in ("_source_rows", "_source_records"):
            store.con.execute(f"DELETE FROM {table} WHERE {doomed}")
        return release(store, f"FROM {rows}")


def forget_source(store: Store, source_id: int) -> int:
    """Undo every pull of a source in the view `sources`. Returns how many rows went."""
    ours = f"source_id = {int(source_id)}"
    with store.transaction(), Scratch(store.con) as scratch:
        if not store.rows(f"FROM _sources WHERE {ours}"):
            raise InputError(f"There is no source {source_id}. The view sources lists them.")
        rows = scratch.table(
            f"SELECT row_id FROM _source_rows WHERE {ours} UNION ALL {_rejected(ours)}"
        )
        pulls = f"load_id IN (SELECT load_id FROM _source_loads WHERE {ours})"
        store.con.execute(
            f"DELETE FROM _claims WHERE {pulls}; UPDATE _loads SET status = 'undone' WHERE {pulls}"
        )
        _delete(store, source_id)
        removed = release(store, f"FROM {rows}")
    store.changed()
    return removed


def _rejected(ours: str) -> str:
    return f"""SELECT row_id FROM {ROW_TABLES["rejected"]}
        JOIN (FROM _claims SEMI JOIN (FROM _source_loads WHERE {ours}) USING (load_id))
        ON row_id BETWEEN first_row AND last_row"""


def _delete(store: Store, source_id: int) -> None:
    for table in _TABLES:
        store.con.execute(f"DELETE FROM {table} WHERE source_id = {int(source_id)}")


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()
