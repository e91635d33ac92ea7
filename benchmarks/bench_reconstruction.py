"""CulT: a small case, the sweep beside the paper's Algorithm 3, and a town."""

import json
import tempfile
from functools import partial
from pathlib import Path

import numba
import numpy as np

import contagraph
from contagraph.analyses.reconstruct.events import build_network
from contagraph.analyses.reconstruct.paths import measure_paths
from contagraph.analyses.reconstruct.solving import Settings, solve
from contagraph.compute import Compute
from contagraph.store.reading import read_window
from contagraph.times import DAY_US
from harness import best_of, command, heading, read_and_sort, row, shared_data
from towns import town_database


@numba.njit
def algorithm_three(source, target, time, directed, weight, people, sources, reported, report_time):
    """One forward pass for each source, with no paths kept and no care for ties."""
    lengths = np.empty((len(sources), len(reported)), np.float32)
    length = np.empty(people, np.float32)
    for at, start in enumerate(sources):
        length[:] = np.inf
        length[start] = 0
        event = 0
        for report in range(len(reported)):
            while event < len(time) and time[event] <= report_time[report]:
                a, b = source[event], target[event]
                if b < people:
                    length[b] = min(length[b], length[a] + weight[event])
                    if not directed[event]:
                        length[a] = min(length[a], length[b] + weight[event])
                event += 1
            lengths[at, report] = length[reported[report]]
    return lengths


def compare_sweeps(label, window, most_sources, repeats):
    events = build_network(window, "report-time", DAY_US, None).events
    everyone = np.arange(window.size, dtype=np.int32)
    sweep = partial(measure_paths, window, events, everyone, Compute(1), None)
    _, reported, report_time, *_ = sweep().sweep
    sources = everyone[:: max(1, window.size // most_sources)]
    plain = best_of(lambda: algorithm_three(*events[:6], sources, reported, report_time), repeats)
    ours = best_of(sweep, repeats, warm_up=False)
    ratio = plain.seconds * window.size / len(sources) / ours.seconds
    sampled = " (sampled)" * (len(sources) < window.size)
    measure = f"Path sweep against a compiled Algorithm 3{sampled}, one thread, {label}"
    row(measure, f"{ratio:,.0f}x", "5x", ratio >= 5)


def growth_in_reports(town):
    figures = []
    for count in (250, 1_000, 4_000):
        with contagraph.open(town) as db:
            # Random people, at the times of the town's own reports.
            reports = db.sql(
                """SELECT person, time FROM (
                    SELECT person, row_number() OVER (ORDER BY hash(person)) AS place FROM people
                ) JOIN (
                    SELECT time, row_number() OVER (ORDER BY hash(person)) % 1000 AS slot
                    FROM reports WHERE outbreak = 'default' AND status = 'positive'
                ) ON slot = place % 1000 WHERE place <= ?""",
                [count],
            )
            db.load("reports", reports, outbreak=f"first {count}")
        cost = command(town, "reconstruct", "--outbreak", f"first {count}")
        figures.append(f"{cost.seconds:.0f} s, {cost.peak_gb:.1f} GB")
    row("The same town with 250, 1,000 and 4,000 people reported at random", "; ".join(figures))


def main():
    heading("Reconstruction")
    solved, saved = [], []
    with tempfile.TemporaryDirectory() as folder:
        for case in sorted((shared_data() / "practice/cult").iterdir()):
            k = json.loads((case / "truth.json").read_text())["k"]
            with contagraph.open(Path(folder, f"{case.name}.duckdb")) as db:
                db.load("contacts", case / "contacts.csv", time_unit="1s", directed=True)
                db.load("reports", case / "reports.csv", time_unit="1s")
                window = read_window(db._store)
                solved.append(best_of(partial(solve, window, Settings(k=k), Compute()), 9).seconds)
                saved.append(best_of(partial(db.reconstruct, k=k), 5).seconds)
    slowest = 1000 * max(solved)
    row("Slowest of five 100-person cases, warm", f"{slowest:.1f} ms", "20 ms", slowest < 20)
    row("The same, with its run saved", f"{1000 * max(saved):.0f} ms")
    compare_sweeps("100 people", window, 100, 20)

    town = town_database(100_000, 5_000_000)
    with contagraph.open(town) as db:
        compare_sweeps("100,000 people", read_window(db._store), 20, 1)
    baseline = read_and_sort(town).seconds
    for label, options in [("elbow", []), ("-k 100", ["-k", 100])]:
        cost = command(town, "reconstruct", *options)
        ratio = cost.seconds / baseline
        row(
            f"100,000 people, 5M contacts, 1,000 reports, {label}",
            f"{cost.seconds:.1f} s, {ratio:.0f}x read and sort, {cost.peak_gb:.1f} GB",
            "40x, 4 GB",
            ratio <= 40 and cost.peak_gb < 4,
        )
    growth_in_reports(town)


if __name__ == "__main__":
    main()
