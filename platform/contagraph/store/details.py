"""Works out each person's attributes and each venue's details from all that loads said of them.

The latest load that gives a value wins. Within one load the greatest value wins, so that the
order of rows does not matter.
"""

from contagraph.store.claims import claimants
from contagraph.store.store import Store
from contagraph_loaders.sql import Scratch


def refresh_people(store: Store, keys: str) -> None:
    """Bring up to date the people whose keys a query gives."""
    with Scratch(store.con) as scratch:
        said = _said(scratch, "_person_rows", "person", keys)
        pairs = f"""SELECT person, key, arg_max(value::VARCHAR, (latest, value::VARCHAR)) AS value
            FROM (FROM {said} WHERE versions > 1), json_each(attributes) GROUP BY ALL"""
        listed = "string_agg(to_json(key) || ':' || value, ',' ORDER BY key)"
        merged = f"SELECT person, '{{' || {listed} || '}}' FROM ({pairs}) GROUP BY person"
        fresh = f"""SELECT key, attributes, key IN (SELECT person FROM {said}) AS listed
            FROM (SELECT DISTINCT * FROM ({keys})) keys(key)
            LEFT JOIN (SELECT person, attributes FROM {said} WHERE versions = 1
                       UNION ALL {merged}) ON key = person"""
        _update(store, scratch, "_people", ["attributes", "listed"], fresh)


def refresh_venues(store: Store, keys: str) -> None:
    """Bring up to date the venues whose keys a query gives."""
    with Scratch(store.con) as scratch:
        said = _said(scratch, "_venue_rows", "venue", keys)
        # Latitude and longitude come from one row, if any row has both.
        placed = "latitude + longitude IS NOT NULL, latest, latitude, longitude"
        fresh = f"""SELECT key, arg_max(name, (latest, name)) AS name,
                arg_max(category, (latest, category)) AS category,
                arg_max(latitude, ({placed})) AS latitude,
                arg_max(longitude, ({placed})) AS longitude
            FROM (SELECT DISTINCT * FROM ({keys})) keys(key) LEFT JOIN {said} ON key = venue
            GROUP BY key"""
        _update(store, scratch, "_venues", ["name", "category", "latitude", "longitude"], fresh)


def _said(scratch: Scratch, table: str, owner: str, keys: str) -> str:
    rows = scratch.table(f"FROM {table} WHERE {owner} IN ({keys})")
    return scratch.table(
        f"""SELECT rows.*, greatest(load_id, claims.latest) AS latest,
            count(*) OVER (PARTITION BY {owner}) AS versions
        FROM {rows} rows LEFT JOIN ({claimants(rows)}) claims USING (row_id)"""
    )


def _update(store: Store, scratch: Scratch, table: str, columns: list[str], fresh: str) -> None:
    differs = " OR ".join(f"fresh.{name} IS DISTINCT FROM old.{name}" for name in columns)
    changed = scratch.table(
        f"SELECT fresh.* FROM ({fresh}) fresh JOIN {table} old USING (key) WHERE {differs}"
    )
    if scratch.row(f"SELECT count(*) FROM {changed}")[0]:
        settings = ", ".join(f"{name} = changed.{name}" for name in columns)
        store.con.execute(
            f"UPDATE {table} SET {settings}, revision = {store.reserve('revision')} "
            f"FROM {changed} changed WHERE {table}.key = changed.key"
        )
