"""The tables of docs/methods/spread.md: chosen sets and interventions on two public networks."""

import tempfile
from pathlib import Path
from typing import Any

import contagraph
from harness import heading
from spread_data import NEW_YORK_WINDOW, haslemere, new_york

SAMPLES = 500_000
BUDGETS = (0.1, 0.3)
METHODS = ("sentinels", "susceptible", "max-degree", "random")


def line(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def compare_sets(name: str, database: contagraph.Database, window: dict[str, Any]) -> None:
    runs = {k: database.sentinels(k=k, samples=SAMPLES, **window) for k in range(10, 51, 10)}
    for figure, form in (("detection", ".2%"), ("expected_spread", ".4f")):
        heading(f"{name}: {figure}", ("k", *METHODS, "Widest 95% interval"))
        for k, run in runs.items():
            rows = {row["method"]: row for row in run.tables["sentinel_comparison"].to_pylist()}
            half = max(row[f"{figure}_high"] - row[f"{figure}_low"] for row in rows.values()) / 2
            line(k, *(format(rows[method][figure], form) for method in METHODS), f"±{half:{form}}")


def compare_interventions(name: str, database: contagraph.Database, window: dict[str, Any]) -> None:
    runs = [database.intervene(budget=b, samples=SAMPLES // 10, **window) for b in BUDGETS]
    heading(f"{name}: reduction", ("Scenario", "Budget 10%", "Budget 30%"))
    tables = [{row["scenario"]: row for row in run.table.to_pylist()} for run in runs]
    lists = {"scenario": ["vaccinate-degree", "vaccinate-guided"], "foresight": True}
    for budget, run, table in zip(BUDGETS, runs, tables, strict=True):
        same = {"samples": SAMPLES // 10, "campaign": run.summary["campaign"], **window}
        for row in database.intervene(budget=budget, **lists, **same).table.to_pylist():
            table[f"{row['scenario']} --foresight"] = row
    for scenario in tables[0]:
        form = "{reduction:.1%} ({reduction_low:.1%} to {reduction_high:.1%})"
        line(scenario, *(form.format(**table[scenario]) for table in tables))
    print(f"\n{runs[0].summary['baseline_infections']:.2f} infections with no measure.")


def trace_back(name: str, database: contagraph.Database, window: dict[str, Any]) -> None:
    heading(f"{name}: superspreaders", ("k", "Share of the susceptible set's infections"))
    for k in (10, 50):
        line(
            k,
            f"{database.superspreaders(k=k, samples=SAMPLES // 10, **window).summary['share']:.0%}",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for title, load, bounds in (
            ("Haslemere", haslemere, {}),
            ("New York", new_york, NEW_YORK_WINDOW),
        ):
            with load(Path(scratch)) as opened:
                for table in (compare_sets, compare_interventions, trace_back):
                    table(title, opened, bounds)
