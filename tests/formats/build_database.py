"""Writes format-NNNN.duckdb.xz: a database of this version with rows in every view.

Run it once when a release has a new revision, and commit the file. Never rebuild an old one: later
migrations are held against it.
"""

import lzma
import sqlite3
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import contagraph
from contagraph.synthetic import make_town
from contagraph_migrations import revisions

NIGHT = """database = "released.duckdb"
[[analyses]]
name = "reconstruct"
[[analyses]]
name = "risk"
sweeps = 100
"""


def fill():
    town = make_town(60, 900, visits=200)
    with closing(sqlite3.connect("lab.db")) as lab, lab:
        lab.execute("CREATE TABLE tests (id, person, time, status)")
        lab.execute("INSERT INTO tests VALUES (1, '007', '1969-07-20 20:17:40.000001', 'negative')")
    with contagraph.open("released.duckdb", neo4j=None) as db:
        for kind in ("venues", "contacts", "visits", "reports"):
            db.load(kind, getattr(town, kind))
        someone = town.contacts["source"][0].as_py()
        db.load("people", {"person": [someone, "gone"], "ward": ["Zoë's", "B"]}, keep=["ward"])
        db.load(
            "contacts",
            {"source": [someone, ""], "target": ["007", "x"]},
            undated=True,
            skip_bad_rows=True,
        )
        db.load("reports", "sqlite:///lab.db", table="tests", key="id", outbreak="lab")
        db.undo(db.load("reports", {"person": ["slip"], "time": ["2024-03-05"]}).load_ids[0])
        # A pull records where its database is; erase then writes the file anew, without that.
        for table, column in (("_loads", "source"), ("_sources", "name")):
            scrub = f"UPDATE {table} SET {column} = replace({column}, ?, '')"
            db._store.con.execute(scrub, [f"{Path.cwd()}/"])
        db.erase("gone")
        db.simulate("trial")
        db.evaluate(outbreak="trial", method=["risk", "pagerank"])
        db.sample_trees(samples=50)
        db.effectors(k=2)
        for name in ("sentinels", "susceptible", "superspreaders"):
            getattr(db, name)(k=3, samples=128)
        db.venues(samples=128)
        db.intervene(samples=128)
        db.journeys(someone)
        db.trace()
        db.network(step="7d", expansion=True)
    Path("nightly.toml").write_text(NIGHT)
    for as_of in ("2024-03-25", "2024-04-01"):
        assert contagraph.nightly("nightly.toml", as_of=as_of).exit_code == 0
    return Path("released.duckdb").read_bytes()


if __name__ == "__main__":
    target = Path(__file__).absolute().with_name(f"format-{revisions()[-1]}.duckdb.xz")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        packed = lzma.compress(fill())
    with target.open("xb") as file:
        file.write(packed)
