"""A database written by any release opens, whole, and can be worked on."""

import lzma
from pathlib import Path

import duckdb
import pytest

import contagraph
from contagraph_migrations import revisions

RELEASED = sorted(Path(__file__).parent.glob("format-*.duckdb.xz"))
VIEWS = "SELECT view_name FROM duckdb_views() WHERE NOT internal"
COLUMNS = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"


def unpacked(packed, folder):
    path = folder / "released.duckdb"
    path.write_bytes(lzma.decompress(packed.read_bytes()))
    return path


@pytest.mark.parametrize("packed", RELEASED, ids=lambda path: path.name)
def test_every_view_keeps_its_columns_and_rows(packed, tmp_path):
    path = unpacked(packed, tmp_path)
    with duckdb.connect(str(path), read_only=True) as con:
        names = [name for (name,) in con.execute(VIEWS).fetchall()]
        before = {name: con.execute(f"FROM {name} ORDER BY ALL").to_arrow_table() for name in names}
    assert [name for name, rows in before.items() if not len(rows)] == []
    with contagraph.open(path) as db:
        for name, rows in before.items():
            columns = ", ".join(f'"{column}"' for column in rows.column_names)
            assert db.sql(f"SELECT {columns} FROM {name} ORDER BY ALL").equals(rows), name
        added = db.load("reports", {"person": ["007", "gone"], "time": ["2024-03-30"] * 2})
        assert (added.loaded, added.rejected) == (1, 1)
        result = db.reconstruct(start="2024-03-04")
        assert result.run_id > max(before["runs"]["run_id"].to_pylist())
        assert "007" in result.table["person"].to_pylist()


def test_the_schema_changes_only_with_a_new_revision(db, tmp_path):
    assert RELEASED[-1].name == f"format-{revisions()[-1]}.duckdb.xz", "run build_database.py"
    with contagraph.open(unpacked(RELEASED[-1], tmp_path)) as released:
        assert released.sql(f"{COLUMNS} ORDER BY ALL").equals(db.sql(f"{COLUMNS} ORDER BY ALL"))
