"""Takes a load back."""

from dataclasses import dataclass

from contagraph.errors import InputError
from contagraph.store.claims import ROW_TABLES
from contagraph.store.ingest import announced
from contagraph.store.removal import release
from contagraph.store.store import Store
from contagraph_loaders.sql import Scratch


@dataclass(frozen=True)
class UndoResult:
    load_id: int
    kind: str
    removed: int
    """Rows of that kind that are gone."""
    kept: int
    """Rows of that kind that stay, because another load or source brought them too."""

    def __str__(self) -> str:
        kept = f"; {self.kept:,} stay, which other loads brought too" if self.kept else ""
        return (
            f"Load {self.load_id} is undone. Rows of {self.kind} removed: {self.removed:,}{kept}."
        )


def undo(store: Store, load_id: int) -> UndoResult:
    """Take back a load: its rows go, except those that another load or source also brought.

    People and venues that nothing names any more go too. Earlier runs keep their results.
    """
    load_id = int(load_id)
    with store.transaction(), Scratch(store.con) as scratch:
        kind = _live_kind(store, load_id)
        counted = [ROW_TABLES[kind]] if kind in ROW_TABLES else list(ROW_TABLES.values())[:-1]
        before = _count(store, counted)
        runs = f"(FROM _claims WHERE load_id = {load_id})"
        rows = scratch.table(
            " UNION ALL ".join(
                f"SELECT row_id, {table in counted} AS counted FROM {table} "
                f"JOIN {runs} ON row_id BETWEEN first_row AND last_row"
                for table in ROW_TABLES.values()
            )
        )
        brought = store.value(f"SELECT count(*) FROM {rows} WHERE counted")
        store.con.execute(
            f"""DELETE FROM _claims WHERE load_id = {load_id};
            DELETE FROM _loaded_files WHERE load_id = {load_id};
            UPDATE _loads SET status = 'undone' WHERE load_id = {load_id}"""
        )
        if store.rows(f"FROM _source_loads WHERE load_id = {load_id}"):
            from contagraph.store.pulling import forget_pull

            forget_pull(store, load_id)
        release(store, f"SELECT row_id FROM {rows}")
        removed = before - _count(store, counted)
    return announced(store, UndoResult(load_id, kind, removed, max(brought - removed, 0)))


def _live_kind(store: Store, load_id: int) -> str:
    for kind, status in store.rows(f"SELECT kind, status FROM _loads WHERE load_id = {load_id}"):
        if status != "loaded":
            raise InputError(f"Load {load_id} is undone already.")
        return str(kind)
    raise InputError(f"There is no load {load_id}. `contagraph loads` lists them.")


def _count(store: Store, tables: list[str]) -> int:
    return sum(int(store.value(f"SELECT count(*) FROM {table}")) for table in tables)
