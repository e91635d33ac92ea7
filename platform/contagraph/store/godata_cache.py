"""Keeps Go.Data's slim records between pulls, so that only changes need be fetched."""

from contagraph.store.store import Store
from contagraph_loaders.connectors.godata.records import COLUMNS, RECORDS


def restore(store: Store, source_id: int) -> None:
    store.con.execute(
        f"INSERT INTO {RECORDS} SELECT {COLUMNS} FROM _godata_records WHERE source_id = {source_id}"
    )


def save(store: Store, source_id: int) -> None:
    forget_erased(store, RECORDS)
    kept = f"SELECT {COLUMNS} FROM _godata_records WHERE source_id = {source_id}"
    store.con.execute(
        f"""DELETE FROM _godata_records WHERE source_id = {source_id}
            AND key IN (SELECT key FROM ({kept} EXCEPT FROM {RECORDS}));
        INSERT INTO _godata_records SELECT {source_id}, * FROM (FROM {RECORDS} EXCEPT {kept})"""
    )


def forget_erased(store: Store, table: str = "_godata_records") -> None:
    """Empty the records that name someone erased. They stay, to be counted against the server's."""
    store.con.execute(
        f"""UPDATE {table} SET person = NULL, other = NULL, fields = NULL
        WHERE sha256($salt || person) IN (SELECT digest FROM _erased)
            OR sha256($salt || other) IN (SELECT digest FROM _erased)""",
        {"salt": store.database_id},
    )
