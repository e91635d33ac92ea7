"""`risk` on the synthetic town, beside DuckDB reading and sorting the same contacts.

By default growth is measured from a tenth of the town. With --large it is measured up to ten
times the town, which takes many minutes.
"""

import json
import sys
from pathlib import Path
from typing import Any

import duckdb

from harness import Cost, command, heading, read_and_sort, row
from towns import town_database

PEOPLE, CONTACTS = 100_000, 5_000_000
WINDOW = ("--from", "2024-03-04", "--to", "2024-04-01")


def run_risk(database: Path) -> tuple[Cost, dict[str, Any]]:
    cost = command(database, "risk", *WINDOW)
    with duckdb.connect(str(database), read_only=True) as con:
        [(summary, r_hat, samples)] = con.execute(
            """SELECT summary, max(r_hat), min(effective_samples)
            FROM risk_parameters JOIN runs USING (run_id) GROUP BY ALL"""
        ).fetchall()
    return cost, json.loads(summary) | {"r_hat": r_hat, "samples": samples}


def convergence(found: dict[str, Any]) -> str:
    return (
        f"R-hat {found['r_hat']:.2f}, {found['samples']:.0f} effective samples, "
        f"{found['sweeps']:,} sweeps"
    )


def main() -> None:
    tenth = town_database(PEOPLE // 10, CONTACTS // 10)
    command(tenth, "risk", "--sweeps", 40)  # compiles
    town = town_database(PEOPLE, CONTACTS)
    baseline = read_and_sort(town)
    cost, found = run_risk(town)

    heading("risk: 100,000 people, 5M contacts, 28 days")
    ratio = cost.seconds / baseline.seconds
    figure = f"{ratio:.0f}x ({cost.seconds:.1f} s against {baseline.seconds:.2f} s)"
    row("Time, against DuckDB's read and sort", figure, "at most 150x", ratio <= 150)
    row("Worst parameter", convergence(found), "converged", found["converged"])
    row("Sampling error of a probability above 0.05", f"{found['sampling_error']:.3f}")
    row("Peak memory", f"{cost.peak_gb:.1f} GB", "under 4 GB", cost.peak_gb < 4)
    row("Cores kept busy", f"{cost.cpu_seconds / cost.seconds:.1f}", "one for each chain")

    large = "--large" in sys.argv
    other, other_found = run_risk(town_database(10 * PEOPLE, 10 * CONTACTS) if large else tenth)
    smaller, larger = (cost, other) if large else (other, cost)
    growth = larger.seconds / smaller.seconds
    figure = f"{growth:.1f}x ({smaller.seconds:.1f} s to {larger.seconds:.1f} s)"
    size = "1M" if large else "10,000"
    row(f"Ten times the data (the other size: {size} people)", figure, "at most 15x", growth <= 15)
    row(f"Worst parameter at {size} people", convergence(other_found), "", other_found["converged"])
    row(f"Peak memory at {size} people", f"{other.peak_gb:.1f} GB")


if __name__ == "__main__":
    main()
