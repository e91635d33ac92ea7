"""Removes people from everything that is stored, and keeps them from coming back."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column

from contagraph.errors import DatabaseError, InputError
from contagraph.store.godata_cache import forget_erased
from contagraph.store.ingest import announced
from contagraph.store.quoting import identifier
from contagraph.store.removal import remove
from contagraph.store.rewriting import require_sole_connection, rewrite
from contagraph.store.schema import whole_schema
from contagraph.store.snapshot import publish, snapshot_path
from contagraph.store.sources import forget_records
from contagraph.store.store import Store
from contagraph.times import now
from contagraph_loaders.values.cells import as_loaded

PLACEHOLDER = "(erased)"
WARNING = "Someone was erased from this result afterwards, which leaves gaps. Run it again."

# Text in which an id may be mentioned, and whether it is JSON.
_FREE_TEXT = {
    "_runs": {"parameters": True, "summary": True, "warnings": True, "error": False},
    "_loads": {"source": False, "options": True},
    "_sources": {"name": False},
    "_night_steps": {"step": False, "message": False},
    "_interventions": {"scenario": False, "detail": False},
    "_vaccination_plans": {"scenario": False},
    "_rejected_rows": {"source": False},
}


@dataclass(frozen=True)
class EraseResult:
    people: int
    rows: int
    """Contacts, visits, reports and attributes."""
    rejected_rows: int
    runs: int
    """Runs that lost rows, or were deleted."""

    def __str__(self) -> str:
        return (
            f"Erased {self.people:,} {'person' if self.people == 1 else 'people'}: "
            f"{self.rows:,} rows, {self.rejected_rows:,} rejected rows, and their part in "
            f"{self.runs:,} runs. Reports, exports and backups made earlier still hold them."
        )


def erase(store: Store, person: str, *others: str) -> EraseResult:
    """Remove people from inputs, results, rejected rows, the snapshot and Neo4j, for good.

    Only a salted digest of each id is kept, by which later loads and pulls leave them out. The
    database file is written anew, so name everyone in one call. Repeating a call is harmless,
    and finishes one that was interrupted.
    """
    people = sorted({as_loaded(str(one)) for one in (person, *others)})
    require_sole_connection(store)
    with store.transaction():
        _require_known(store, people)
        store.con.execute(
            """INSERT INTO _erased SELECT sha256(? || id) AS digest, ? FROM unnest(?) ids (id)
            WHERE digest NOT IN (SELECT digest FROM _erased)""",
            [store.database_id, now(), people],
        )
        result = EraseResult(
            len(people),
            _erase_inputs(store, people),
            _erase_rejected_rows(store, people),
            _erase_results(store, people),
        )
        _erase_mentions(store, people)
        forget_erased(store)
    try:
        rewrite(store)
        if snapshot_path(store.path).exists():
            publish(store)
    except DatabaseError as error:
        raise DatabaseError(
            f"{error} The erasure is saved, but files may still hold the data. Run erase again."
        ) from error
    return announced(store, result)


def _require_known(store: Store, people: Sequence[str]) -> None:
    """A mistyped id must not look like an erasure."""
    places = [("_people", "id"), ("_removed", "id"), ("_godata_records", "person")]
    places += [(column.table.name, identifier(column.name)) for column in _person_columns()]
    for person in people:
        erased = "FROM _erased WHERE digest = sha256(?)"
        if not person or not (
            store.rows(erased, [store.database_id + person])
            or any(store.rows(f"FROM {t} WHERE {c} = ? LIMIT 1", [person]) for t, c in places)
            or _rejected_rows(store, [person])
        ):
            raise InputError(f'There is nobody with the id "{person}". Nothing was erased.')


def _erase_inputs(store: Store, people: Sequence[str]) -> int:
    store.con.execute(
        """CREATE OR REPLACE TEMP TABLE erased_rows AS
        WITH keys AS (SELECT key FROM _people WHERE id IN (SELECT unnest(?)))
        SELECT row_id FROM _contacts WHERE source IN (FROM keys) OR target IN (FROM keys)
        UNION ALL SELECT row_id FROM _visits WHERE person IN (FROM keys)
        UNION ALL SELECT row_id FROM _reports WHERE person IN (FROM keys)
        UNION ALL SELECT row_id FROM _person_rows WHERE person IN (FROM keys)""",
        [people],
    )
    count = int(store.value("SELECT count(*) FROM erased_rows"))
    forget_records(
        store, "SELECT source_id, record FROM _source_rows SEMI JOIN erased_rows USING (row_id)"
    )
    remove(store, "SELECT row_id FROM erased_rows")
    store.con.execute("DROP TABLE erased_rows")
    store.con.execute("DELETE FROM _people WHERE id IN (SELECT unnest(?))", [people])
    # The Neo4j copy finds their nodes by the digests, and needs no tombstone to name them.
    store.con.execute("UPDATE _removed SET id = NULL WHERE id IN (SELECT unnest(?))", [people])
    return count


def _rejected_rows(store: Store, people: Sequence[str]) -> list[int]:
    """A rejected row may have any text in any column, so every column is searched."""
    mention = _mention(people)
    rows = store.rows("""SELECT row_id, cause, coalesce("row", 'null') FROM _rejected_rows""")
    return [
        place
        for place, cause, row in rows
        if any(f'"{person}"' in cause for person in people)
        or any(mention.search(text) for text in _strings(json.loads(row)))
    ]


def _erase_rejected_rows(store: Store, people: Sequence[str]) -> int:
    places = _rejected_rows(store, people)
    store.con.execute("DELETE FROM _rejected_rows WHERE row_id IN (SELECT unnest(?))", [places])
    return len(places)


def _person_columns() -> Iterator[Column[Any]]:
    for table in whole_schema().metadata.tables.values():
        yield from (column for column in table.columns if column.info.get("person"))


def _erase_results(store: Store, people: Sequence[str]) -> int:
    """A run that was asked about them goes whole; from others, their rows and references go."""
    about_them = [
        run_id
        for run_id, parameters in store.rows("SELECT run_id, parameters FROM _runs")
        if set(people) & set(_strings({**json.loads(parameters), "outbreak": None}))
    ]
    for table in [*(table.name for table in whole_schema().result_tables), "_runs"]:
        store.con.execute(f"DELETE FROM {table} WHERE run_id IN (SELECT unnest(?))", [about_them])
    touched: set[int] = set()
    for column in _person_columns():
        table, name = column.table.name, identifier(column.name)
        theirs = f"WHERE {name} IN (SELECT unnest(?))"
        is_result = "analysis" in column.table.info
        if is_result:
            runs = store.rows(f"SELECT DISTINCT run_id FROM {table} {theirs}", [people])
            touched.update(run_id for (run_id,) in runs)
        # In a result, no infector means a seed: better to say nothing than that.
        can_blank = column.nullable and not (is_result and column.name == "infector")
        change = f"UPDATE {table} SET {name} = NULL" if can_blank else f"DELETE FROM {table}"
        store.con.execute(f"{change} {theirs}", [people])
    store.con.execute(
        """UPDATE _runs SET warnings = to_json(list_append(warnings::JSON::VARCHAR[], $warning))
        WHERE run_id IN (SELECT unnest($runs)) AND NOT contains(warnings, $warning)""",
        {"warning": WARNING, "runs": list(touched)},
    )
    return len(about_them) + len(touched)


def _erase_mentions(store: Store, people: Sequence[str]) -> None:
    mention = _mention(people)
    for table, columns in _FREE_TEXT.items():
        for column, is_json in columns.items():
            for (text,) in store.rows(f"SELECT DISTINCT {column} FROM {table} WHERE {column} > ''"):
                value = json.loads(text) if is_json else text
                if (cleaned := _without(mention, value)) != value:
                    store.con.execute(
                        f"UPDATE {table} SET {column} = ? WHERE {column} = ?",
                        [json.dumps(cleaned, ensure_ascii=False) if is_json else cleaned, text],
                    )


def _mention(people: Sequence[str]) -> re.Pattern[str]:
    """An id as a word of its own: 12 is not in P-12, 0.12, 2024-12-01 or 12:30."""
    ids = "|".join(map(re.escape, sorted(people, key=len, reverse=True)))
    return re.compile(rf"(?<!\w)(?<!\w[-./:])(?:{ids})(?![-./:]?\w)")


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _without(mention: re.Pattern[str], value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without(mention, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without(mention, item) for item in value]
    return mention.sub(PLACEHOLDER, value) if isinstance(value, str) else value
