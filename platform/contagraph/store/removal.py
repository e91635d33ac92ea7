"""Removes rows, and then the people and venues that nothing names any more."""

from contagraph.store.claims import ROW_TABLES, claimants
from contagraph.store.details import refresh_people, refresh_venues
from contagraph.store.store import Store
from contagraph_loaders.sql import Scratch, row_number

_PEOPLE_IN = {
    "contacts": ("source", "target"),
    "visits": ("person",),
    "reports": ("person",),
    "people": ("person",),
}
_VENUES_IN: dict[str, tuple[str, ...]] = dict.fromkeys(("contacts", "visits", "venues"), ("venue",))


def release(store: Store, row_ids: str) -> int:
    """Remove those of a query's rows that no load or pulled record claims. Returns how many.

    Call it inside a transaction. A row that stays passes to a load that still claims it.
    """
    with Scratch(store.con) as scratch:
        rows = scratch.table(f"SELECT DISTINCT row_id FROM ({row_ids}) rows(row_id)")
        kept = scratch.table(f"SELECT row_id, earliest AS heir FROM ({claimants(rows)})")
        if scratch.row(f"SELECT count(*) FROM {kept}")[0]:
            for table in ROW_TABLES.values():
                store.con.execute(
                    f"UPDATE {table} SET load_id = heir FROM {kept} kept "
                    f"WHERE {table}.row_id = kept.row_id AND load_id != heir"
                )
            _refresh(store, kept)
        return remove(store, f"SELECT row_id FROM {rows} ANTI JOIN {kept} USING (row_id)")


def remove(store: Store, row_ids: str) -> int:
    """Remove a query's rows, whoever claims them. Returns how many, rejected rows aside."""
    with Scratch(store.con) as scratch:
        rows = scratch.table(f"FROM ({row_ids}) rows(row_id)")
        if not scratch.row(f"SELECT count(*) FROM {rows}")[0]:
            return 0
        doomed = f"row_id IN (FROM {rows})"
        people = scratch.table(_named(_PEOPLE_IN, doomed))
        venues = scratch.table(_named(_VENUES_IN, doomed))
        tombstones = " UNION ALL ".join(
            f"SELECT '{kind}' AS kind, row_id, id FROM {ROW_TABLES[kind]} "
            f"JOIN _people ON key = {_PEOPLE_IN[kind][0]} WHERE {doomed}"
            for kind in ("contacts", "visits", "reports")
        )
        _bury(store, scratch, tombstones)
        removed = {
            kind: store.value(f"DELETE FROM {table} WHERE {doomed}")
            for kind, table in ROW_TABLES.items()
        }
        _remove_unnamed(store, scratch, "people", people, _PEOPLE_IN)
        _remove_unnamed(store, scratch, "venues", venues, _VENUES_IN)
        if removed["people"]:
            refresh_people(store, f"FROM {people}")
        if removed["venues"]:
            refresh_venues(store, f"FROM {venues}")
    return int(sum(removed.values()) - removed["rejected"])


def _refresh(store: Store, rows: str) -> None:
    """These rows stay, but a later load's word on the same person or venue may now come first."""
    for kind, owner, refresh in (
        ("people", "person", refresh_people),
        ("venues", "venue", refresh_venues),
    ):
        keys = f"SELECT {owner} FROM {ROW_TABLES[kind]} SEMI JOIN {rows} USING (row_id)"
        if store.rows(f"{keys} LIMIT 1"):
            refresh(store, keys)


def _named(places: dict[str, tuple[str, ...]], condition: str) -> str:
    keys = " UNION ALL ".join(
        f"SELECT {column} AS key FROM {ROW_TABLES[kind]} WHERE {condition.format(key=column)}"
        for kind, columns in places.items()
        for column in columns
    )
    return f"SELECT DISTINCT key FROM ({keys}) WHERE key IS NOT NULL"


def _remove_unnamed(
    store: Store, scratch: Scratch, kind: str, keys: str, places: dict[str, tuple[str, ...]]
) -> None:
    still_named = _named(places, f"{{key}} IN (FROM {keys})")
    unnamed = f"key IN (FROM {scratch.table(f'FROM {keys} EXCEPT {still_named}')})"
    if _bury(store, scratch, f"SELECT '{kind}' AS kind, NULL, id FROM _{kind} WHERE {unnamed}"):
        store.con.execute(f"DELETE FROM _{kind} WHERE {unnamed}")


def _bury(store: Store, scratch: Scratch, tombstones: str) -> int:
    """Note what goes, for the Neo4j copy to follow."""
    table = scratch.table(tombstones)
    count = int(scratch.row(f"SELECT count(*) FROM {table}")[0])
    if count:
        removal = row_number(store.con, table, store.reserve("removal", count))
        store.con.execute(f"INSERT INTO _removed SELECT {removal}, * FROM {table}")
    return count
