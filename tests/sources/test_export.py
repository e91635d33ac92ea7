"""Exports, read back by other programs."""

import csv
from datetime import UTC, datetime
from itertools import pairwise

import networkx as nx
import pyarrow.parquet as pq
import pytest
from source_scenarios import rows

from contagraph.errors import InputError, UsageError

CHAIN = ["007", "=1+1", '<b>&"ü`', "a,b;=2"]


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def outbreak(db):
    days = [f"2024-03-0{day}T10:00:00.25" for day in (1, 3, 5)]
    db.load("contacts", {"source": CHAIN[:-1], "target": CHAIN[1:], "time": days}, directed=True)
    db.load("reports", {"person": CHAIN, "time": [f"2024-03-0{day}" for day in (2, 4, 6, 8)]})
    db.reconstruct(k=1)
    return db


def test_no_cell_is_a_formula_and_no_two_ids_become_one(db, tmp_path):
    ids = ["=1+1", "'=1+1", "+44", "-2+3", "@SUM(A1)", "＝1", "007", "O'Neil", "a=b"]
    db.load("venues", {"venue": ids, "longitude": [-3.5] * len(ids)})
    db.export("venues", tmp_path / "venues.csv")
    written = read_csv(tmp_path / "venues.csv")
    assert {row["venue"] for row in written} == {f"'{one}" for one in ids[:6]} | set(ids[6:])
    assert {(row["longitude"], row["name"]) for row in written} == {("-3.5", "")}


def test_every_view_can_be_exported(outbreak, tmp_path):
    views = (
        "SELECT view_name FROM duckdb_views() WHERE NOT internal AND view_name NOT LIKE '%history'"
    )
    for (view,) in rows(outbreak, views):
        table = outbreak.sql(f"FROM {view}")
        outbreak.export(view, tmp_path / "view.csv")
        assert len(read_csv(tmp_path / "view.csv")) == len(table)
    outbreak.export("contacts", tmp_path / "contacts.csv")
    assert read_csv(tmp_path / "contacts.csv")[0]["time"] == "2024-03-01T10:00:00.25Z"


def test_parquet_keeps_ids_and_says_that_times_are_utc(outbreak, new_db, tmp_path):
    outbreak.export("contacts", path := tmp_path / "contacts.parquet")
    table = pq.read_table(path)
    assert sorted(table["source"].to_pylist()) == sorted(CHAIN[:-1])
    assert min(table["time"].to_pylist()) == datetime(2024, 3, 1, 10, 0, 0, 250_000, UTC)
    (copy := new_db()).load("contacts", path)
    assert rows(copy, "FROM contacts ORDER BY ALL") == rows(outbreak, "FROM contacts ORDER BY ALL")


def test_a_tree_as_graphml(outbreak, tmp_path):
    outbreak.export("transmission_tree", tmp_path / "tree.graphml")
    tree = nx.read_graphml(tmp_path / "tree.graphml")
    assert tree.is_directed() and set(tree.edges) == set(pairwise(CHAIN))
    assert [tree.nodes[person]["generation"] for person in CHAIN] == [0, 1, 2, 3]
    assert tree.nodes["007"]["reported"] is True
    assert tree.edges["007", "=1+1"]["time"] == "2024-03-01T10:00:00.25Z"


def test_a_tree_for_epicontacts(outbreak, cli, tmp_path):
    outbreak.close()
    cli.path = outbreak.path
    cli("export", "transmission_tree", tmp_path / "tree", "--format", "epicontacts")
    linelist, links = (read_csv(tmp_path / "tree" / f"{n}.csv") for n in ("linelist", "contacts"))
    assert list(linelist[0])[:1] + list(links[0])[:2] == ["id", "from", "to"]
    assert sorted(row["id"] for row in linelist) == sorted(
        {r[end] for r in links for end in ("from", "to")}
    )
    assert (len(linelist), len(links)) == (4, 3)


def test_mistakes_are_named_and_overwrite_nothing(outbreak, tmp_path):
    outbreak.load("reports", {"person": ["007"], "time": ["2024-03-02"]}, outbreak="flu")
    outbreak.reconstruct(outbreak="flu")
    (tree := tmp_path / "tree.graphml").write_text("earlier")
    for view, path, options, error, message in [
        ("transmission_tree", tree, {}, UsageError, "--outbreak"),
        ("transmission_tree", tree, {"outbreak": "none"}, InputError, "no rows of the outbreak"),
        ("contacts", tree, {}, UsageError, "not a tree"),
        ("_people", tmp_path / "a.csv", {}, UsageError, "no view"),
        ("people", tmp_path / "a.txt", {}, UsageError, "--format"),
        ("people", tmp_path / "absent" / "a.csv", {}, UsageError, "folder that exists"),
        ("people", outbreak.path, {"format": "csv"}, UsageError, "name of a database"),
    ]:
        with pytest.raises(error, match=message):
            outbreak.export(view, path, **options)
    assert tree.read_text() == "earlier"
    assert outbreak.export("transmission_tree", tree, outbreak="flu").rows == 1
