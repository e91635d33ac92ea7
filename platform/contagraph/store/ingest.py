"""Adds staged rows to the database: new people and venues, then the rows that it lacks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from contagraph.errors import GraphBehindError, InputError
from contagraph.store.claims import ROW_TABLES, claim_rows, claim_run
from contagraph.store.details import refresh_people, refresh_venues
from contagraph.store.store import Store
from contagraph.times import now
from contagraph_loaders.errors import LoadError
from contagraph_loaders.fields import PERSON_FIELDS, VENUE_DETAILS
from contagraph_loaders.files import readable
from contagraph_loaders.formats.raw import RawTable
from contagraph_loaders.formats.typed import TypedTable, open_table
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch, literal, row_number
from contagraph_loaders.staging import Staged, stage

if TYPE_CHECKING:
    import pyarrow as pa

Outcome = TypeVar("Outcome")

_PREVIEW_ROWS = 10

# Two rows are the same if all of these are.
COLUMNS = {
    "contacts": (
        *("source", "target", "time", "duration_s", "distance_m", "probability"),
        *("venue", "directed"),
    ),
    "visits": ("person", "venue", "time", "duration_s"),
    "reports": ("person", "time", "positive", "outbreak", "date_kind"),
    "people": ("person", "attributes"),
    "venues": ("venue", *VENUE_DETAILS),
    "rejected": ("source", "line", '"column"', "cause", '"row"'),
}


@dataclass(frozen=True)
class LoadResult:
    """What a load did. Always, `rows_read == loaded + duplicates + rejected`."""

    kind: str
    load_ids: tuple[int, ...] = ()
    """One for each file, or for an unchanged file its earlier load. None in a dry run."""
    rows_read: int = 0
    loaded: int = 0
    duplicates: int = 0
    rejected: int = 0
    notes: tuple[str, ...] = ()
    """How the source was read: the columns, and whatever was inferred."""
    preview: pa.Table | None = field(default=None, repr=False)
    """In a dry run, the first rows as they would be loaded."""

    @property
    def load_id(self) -> int | None:
        """The last of `load_ids`."""
        return self.load_ids[-1] if self.load_ids else None

    def __str__(self) -> str:
        counts = (
            f"{self.rows_read:,} row{'s' * (self.rows_read != 1)} of {self.kind} read: "
            f"{self.loaded:,} {'loaded' if self.preview is None else 'would be loaded'}, "
            f"{self.duplicates:,} duplicate{'s' * (self.duplicates != 1)}, "
            f"{self.rejected:,} rejected"
        )
        if self.preview is not None:
            return f"{counts}. This was a dry run; nothing was changed."
        loads = ", ".join(map(str, self.load_ids))
        if len(self.load_ids) > 5:
            loads = f"{self.load_ids[0]} to {self.load_ids[-1]}, of {len(self.load_ids)} files"
        return counts + (f" (load{'s' * (len(self.load_ids) > 1)} {loads})." if loads else ".")


@contextmanager
def workspace(store: Store) -> Iterator[Scratch]:
    """Room for temporary tables, in which a loader's error becomes the product's."""
    try:
        with Scratch(store.con) as scratch:
            yield scratch
    except LoadError as error:
        raise InputError(str(error)) from None


def stage_raw(
    store: Store, kind: str, raw: RawTable, options: LoadOptions, carried: str | None = None
) -> Staged:
    """Check and type a source's rows, and set aside those that name someone who was erased."""

    def is_erased(person: str) -> str:
        return f"(sha256({literal(store.database_id)} || {person}) IN (SELECT digest FROM _erased))"

    if not store.rows("FROM _erased LIMIT 1"):
        return stage(kind, raw, options, carried=carried)
    staged = stage(kind, raw, options, barred=is_erased, carried=carried)
    if staged.rejects and (count := store.value(f"SELECT count_if(barred) FROM {staged.rejects}")):
        staged.notes.append(f"Rows that name erased people, counted as rejected: {count:,}.")
    return staged


@contextmanager
def staged_table(
    store: Store, kind: str, table: Any, options: LoadOptions, label: str
) -> Iterator[Staged]:
    """Stage an Arrow table or stream, or the DuckDB table of that name, with its `record`."""
    with workspace(store) as scratch:
        with readable(label):
            if isinstance(table, str):
                raw = TypedTable(scratch, label, table, options)
            else:
                raw = open_table(scratch, table, label, options)
        yield stage_raw(store, kind, raw, options, carried="record")


def add_rows(store: Store, staged: Staged, load_id: int, links: str | None = None) -> LoadResult:
    """Add what is new. Call it inside a transaction.

    The load claims its rows, unless `links` names a temporary table to create. That table then
    gives each `record` with the `kind` and `row_id` of its rows, for the caller to claim.
    """
    if links:
        columns = "record VARCHAR, kind VARCHAR, row_id BIGINT"
        store.con.execute(f"CREATE OR REPLACE TEMP TABLE {links} ({columns})")
    _add_ids(store, "_people", staged.people)
    _add_ids(store, "_venues", staged.venues)
    rows = f"SELECT {row_number(store.con, staged.table)} AS n, * FROM {staged.table}"
    loaded = _Addition(store, staged.kind, load_id, rows, links).run() if staged.good else 0
    if staged.kind == "people":
        refresh_people(store, f"SELECT key FROM _people SEMI JOIN {staged.people} USING (id)")
    if has_venue_details(staged):
        if staged.kind == "visits":
            described = " OR ".join(f"{name} IS NOT NULL" for name in VENUE_DETAILS)
            _Addition(store, "venues", load_id, f"{rows} WHERE {described}", links).run()
        refresh_venues(store, f"SELECT key FROM _venues SEMI JOIN {staged.venues} USING (id)")
    if staged.rejects:
        # A pulled record has no line of its own.
        n = row_number(store.con, staged.rejects)
        rejects = f"""SELECT {n} AS n, {literal(staged.label)} AS source, "column", cause, "row",
            CASE WHEN record IS NULL THEN line END AS line FROM {staged.rejects} WHERE NOT barred"""
        _Addition(store, "rejected", load_id, rejects, None).run()
    counts = staged.rows_read, loaded, staged.good - loaded, staged.rejected
    return LoadResult(staged.kind, (load_id,), *counts, notes=tuple(staged.notes))


def has_venue_details(staged: Staged) -> bool:
    return staged.kind == "venues" or any(n in staged.mapping.positions for n in VENUE_DETAILS)


def record_load(
    store: Store, load_id: int, kind: str, source: str, options: str, added: LoadResult
) -> None:
    """List a load. `options` is JSON; neither it nor `source` may hold a secret."""
    store.con.execute(
        f"""INSERT INTO _loads VALUES ({load_id}, {literal(kind)}, {literal(source)},
        {literal(options)}, 'loaded', '{now()}',
        {added.rows_read}, {added.loaded}, {added.duplicates}, {added.rejected})"""
    )


def announced(store: Store, result: Outcome) -> Outcome:
    """Say that a change is committed. If Neo4j cannot follow, the error carries the result."""
    try:
        store.changed()
    except GraphBehindError as behind:
        behind.result = result
        raise
    return result


class _DryRunError(Exception):
    pass


@contextmanager
def trial_or_transaction(store: Store, *, keep: bool) -> Iterator[None]:
    """A dry run does the whole load and rolls it back, so its counts are the true ones."""
    with suppress(_DryRunError), store.transaction():
        yield
        if not keep:
            raise _DryRunError


def preview(store: Store, staged: list[Staged]) -> pa.Table:
    """The first rows, as the view of their kind would show them."""
    names = list(COLUMNS[staged[0].kind])
    if staged[0].kind == "visits" and has_venue_details(staged[0]):
        names += VENUE_DETAILS
    status = "CASE WHEN positive THEN 'positive' ELSE 'negative' END AS status"
    columns = ", ".join(status if name == "positive" else name for name in names)
    filled = [each for each in staged if each.good][:_PREVIEW_ROWS] or staged[:1]
    rows = " UNION ALL ".join(f"SELECT {columns} FROM {each.table}" for each in filled)
    return store.query(f"{rows} LIMIT {_PREVIEW_ROWS}")


def combine(kind: str, results: list[LoadResult]) -> LoadResult:
    """Several files' results as one."""
    return LoadResult(
        kind,
        tuple(load for result in results for load in result.load_ids),
        sum(result.rows_read for result in results),
        sum(result.loaded for result in results),
        sum(result.duplicates for result in results),
        sum(result.rejected for result in results),
        tuple(dict.fromkeys(note for result in results for note in result.notes)),
    )


def _add_ids(store: Store, table: str, ids: str | None) -> None:
    new = f"{ids} ANTI JOIN {table} USING (id)"
    if ids and (count := store.value(f"SELECT count(*) FROM {new}")):
        first = store.reserve("person" if table == "_people" else "venue", count)
        listed = ", false AS listed" if table == "_people" else ""
        store.con.execute(
            f"""INSERT INTO {table} BY NAME SELECT {first - 1} + row_number() OVER (ORDER BY id)
            AS key, id, {store.reserve("revision")} AS revision{listed} FROM {new} ORDER BY id"""
        )


@dataclass
class _Addition:
    """Adds to one table the rows of a query, which numbers them `n` and gives ids as text."""

    store: Store
    kind: str
    load_id: int
    rows: str
    links: str | None

    def run(self) -> int:
        """Returns how many rows were new."""
        store, table = self.store, ROW_TABLES[self.kind]
        with Scratch(store.con) as scratch:
            count, last = scratch.row(f"SELECT count(*), max(n) FROM ({self.rows})")
            if not count:
                return 0
            repeats = scratch.table(self._repeats())
            known = scratch.table(self._known(table))
            old = scratch.table(f"SELECT n FROM {repeats} UNION SELECT n FROM {known}")
            old_count, known_count = scratch.row(
                f"SELECT count(*), (SELECT count(*) FROM {known}) FROM {old}"
            )
            # Ids follow the rows' numbers, gaps and all: counting them off would take one thread.
            first = store.reserve("row", last + 1) if count > old_count else 0
            if first:
                fresh = f"FROM ({self.rows}) ANTI JOIN {old} USING (n)" if old_count else self.rows
                store.con.execute(
                    f"INSERT INTO {table} BY NAME SELECT {first} + n AS row_id, * EXCLUDE (n), "
                    f"{self.load_id} AS load_id FROM ({self._keyed(fresh)})"
                )
            if self.links:
                store.con.execute(
                    f"""INSERT INTO {self.links} SELECT record, '{self.kind}',
                        coalesce(row_id, {first} + coalesce(original, n))
                    FROM ({self.rows}) LEFT JOIN {known} USING (n) LEFT JOIN {repeats} USING (n)"""
                )
            if first and not self.links:
                claim_run(store, self.load_id, first, first + last)
            if known_count and not self.links:
                claim_rows(store, self.load_id, f"SELECT row_id FROM {known}")
        return int(count - old_count)

    def _repeats(self) -> str:
        """Rows that equal an earlier one. Grouping hashes first is far cheaper than whole rows."""
        columns = ", ".join(COLUMNS[self.kind])
        return f"""WITH rows AS NOT MATERIALIZED ({self.rows})
            SELECT n, min(n) OVER (PARTITION BY {columns}) AS original FROM rows
            WHERE hash({columns}) IN
                (SELECT hash({columns}) AS digest FROM rows GROUP BY digest HAVING count(*) > 1)
            QUALIFY n != original"""

    def _known(self, table: str) -> str:
        """Rows that are stored already, sought only in the span of time that the new ones cover."""
        stored = table
        if "time" in COLUMNS[self.kind]:
            first, last, undated = self.store.rows(
                f"SELECT min(time), max(time), bool_or(time IS NULL) FROM ({self.rows})"
            )[0]
            spans = [f"time BETWEEN '{first}' AND '{last}'"] * bool(first)
            stored = f"(FROM {table} WHERE {' OR '.join(spans + ['time IS NULL'] * undated)})"
        if not self.store.rows(f"SELECT 1 FROM {stored} LIMIT 1"):
            return "SELECT 0::BIGINT AS n, 0::BIGINT AS row_id LIMIT 0"
        same = " AND ".join(f"new.{c} IS NOT DISTINCT FROM old.{c}" for c in COLUMNS[self.kind])
        return f"SELECT n, row_id FROM ({self._keyed(self.rows)}) new JOIN {stored} old ON {same}"

    def _keyed(self, rows: str) -> str:
        """The rows with keys in place of ids."""
        columns, joins = [], []
        for name in COLUMNS[self.kind]:
            if self.kind != "rejected" and name in (*PERSON_FIELDS, "venue"):
                ids = "_venues" if name == "venue" else "_people"
                columns.append(f"{name}s.key AS {name}")
                joins.append(f"LEFT JOIN {ids} {name}s ON {name}s.id = rows.{name}")
            else:
                columns.append(f"rows.{name}")
        return f"SELECT n, {', '.join(columns)} FROM ({rows}) rows {' '.join(joins)}"
