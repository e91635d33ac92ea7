"""A small village, as files with a nightly job on them."""

from datetime import timedelta
from functools import cache

import duckdb
import pyarrow.csv

from contagraph.synthetic import make_town
from contagraph.times import parse_moment

TOP = 'database = "outbreak.duckdb"\nwindow = "21d"\nreport = "report.html"\n'
FILES = "".join(
    f'[[sources]]\nkind = "{kind}"\npath = "{kind}*.csv"\n'
    for kind in ("contacts", "visits", "reports")
)
ANALYSES = """
[[analyses]]
name = "reconstruct"
[[analyses]]
name = "risk"
sweeps = 100
[[analyses]]
name = "sentinels"
k = 3
samples = 500
"""
RESULTS = ("transmission_tree", "risk", "risk_links", "sentinels")


@cache
def village():
    return make_town(150, 4_000, visits=300)


def last_night(days_before=0):
    return (parse_moment(village().end) - timedelta(days=days_before)).isoformat()


def write_job(folder, text=TOP + FILES + ANALYSES):
    folder.mkdir(exist_ok=True)
    for kind in ("contacts", "visits", "reports"):
        pyarrow.csv.write_csv(getattr(village(), kind), folder / f"{kind}.csv")
    (folder / "nightly.toml").write_text(text)
    return folder / "nightly.toml"


def read(database, query):
    with duckdb.connect(str(database), read_only=True) as con:
        return con.execute(query).fetchall()


def answers(database):
    """Inputs and results, without the numbers of the loads and runs that gave them."""
    views = dict.fromkeys(("contacts", "visits", "reports"), "load_id")
    views |= dict.fromkeys(RESULTS, "run_id")
    return {
        view: read(database, f"SELECT * EXCLUDE {number} FROM {view} ORDER BY ALL")
        for view, number in views.items()
    }
