"""A whole night on a town and on a city of ten times its size, as a user runs it.

With a number as its argument it runs only a town of that many people.
"""

import json
import sys
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq

from harness import CACHE, command, heading, row
from towns import INPUTS, town_files

SIZES = (100_000, 1_000_000)
CONTACTS_A_PERSON = 50
FIXED_REPORTS = 1_000
# The default forces would infect the whole town; these give outbreaks like the one that it has.
FORCES = {"hourly_force": 0.06, "crowding_force": 0.006}
SPREAD = {"infectious_period": "7d", **FORCES}
ANALYSES = {
    "reconstruct": {"outbreak": "fixed"},
    "risk": {},
    "sample-trees": FORCES,
    "effectors": {"k": 10, **FORCES},
    "sentinels": {"k": 20, **SPREAD},
    "susceptible": {"k": 20, **SPREAD},
    "superspreaders": {"k": 20, **SPREAD},
    "venues": SPREAD,
    "intervene": SPREAD,
    "trace": {"max_crowd": 500},
    "network": {"estimate": True},
}


def section(title, **options):
    return f"[[{title}]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in options.items())


def write_job(folder, files):
    """One percent of the people are reported; `reconstruct` gets the same number at each size."""
    reports = pq.read_table(files / "reports.parquet").select(["person", "time", "status"])
    positive = reports.filter(pc.field("status") == "positive")
    chosen = np.random.default_rng(0).permutation(len(positive))[:FIXED_REPORTS]
    pq.write_table(positive.take(chosen), folder / "fixed.parquet")
    parts = ['database = "town.duckdb"\nreport = "report.html"\noutbreaks = ["default"]\n']
    parts += [section("sources", kind=kind, path=f"{files}/{kind}.parquet") for kind in INPUTS]
    parts.append(section("sources", kind="reports", path="fixed.parquet", outbreak="fixed"))
    parts += [section("analyses", name=name, **options) for name, options in ANALYSES.items()]
    (folder / "nightly.toml").write_text("".join(parts))
    return folder / "nightly.toml"


def run_night(people):
    """Seconds by stage, peak memory and the size of the database."""
    files = town_files(people, CONTACTS_A_PERSON * people)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        database = Path(folder, "town.duckdb")
        config = write_job(Path(folder), files)
        cost = command(database, "nightly", "--config", config, "--as-of", "2024-04-01")
        with duckdb.connect(str(database), read_only=True) as con:
            steps = con.execute(
                """SELECT step, steps.seconds, coalesce((timings->>'window')::DOUBLE, 0)
                FROM night_steps steps LEFT JOIN runs USING (run_id) ORDER BY position"""
            ).fetchall()
        stages = {"load": 0.0, "read the window": sum(window for *_, window in steps)}
        for step, seconds, window in steps:
            stage = "load" if " from " in step else step
            stages[stage] = stages.get(stage, 0.0) + seconds - window
        stages["whole night"] = cost.seconds
        return stages, cost.peak_gb, database.stat().st_size / 1e9


def main():
    run_night(2_000)  # Compiles the kernels.
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    nights = [run_night(size) for size in sizes]
    labels = [f"{size:,} people, {CONTACTS_A_PERSON * size / 1e6:g}M contacts" for size in sizes]
    heading("A night", ["Stage", *labels, "Growth, at most 15x", "Met"])
    for stage in nights[0][0]:
        seconds = [stages[stage] for stages, *_ in nights]
        growth = seconds[-1] / seconds[0]
        row(stage, " | ".join(f"{one:.2f} s" for one in seconds), f"{growth:.1f}x", growth <= 15)
    peaks = [peak for _, peak, _ in nights]
    row("peak memory", " | ".join(f"{one:.1f} GB" for one in peaks), "under 12 GB", peaks[-1] < 12)
    row("database file", " | ".join(f"{size:.2f} GB" for *_, size in nights))


if __name__ == "__main__":
    main()
