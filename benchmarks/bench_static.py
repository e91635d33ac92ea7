"""Speed and memory of sample-trees and effectors."""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa

import contagraph
from contagraph.analyses.sample_trees.methods import Plan, solve
from contagraph.analyses.sample_trees.sampling import prepare_walks, walk_shares
from contagraph.analyses.static_graph import static_graph
from contagraph.analyses.static_roots import Roots
from contagraph.compute import Compute, available_cores
from contagraph.store.reading import read_window
from harness import CACHE, best_of, command, heading, row, shared_data

PEOPLE, EDGES = 280_000, 1_500_000
AUTHORS_CPU_SECONDS = 0.96  # their C++ on email-univ, on a two-core AMD EPYC


def load_ties(db: contagraph.Database, source: object, target: object, p: float = 0.1) -> None:
    ties = pa.table({"source": source, "target": target}).cast(
        pa.schema({"source": pa.string(), "target": pa.string()})
    )
    ties = ties.append_column("probability", pa.array(np.full(len(ties), p)))
    db.load("contacts", ties, undated=True)


def load_cases(db: contagraph.Database, people: object, outbreak: str = "default") -> None:
    ids = pa.array(people).cast(pa.string())
    db.load(
        "reports", pa.table({"person": ids, "time": ["2024-03-04"] * len(ids)}), outbreak=outbreak
    )


def load_practice(db: contagraph.Database, name: str) -> dict[str, list[dict[str, str]]]:
    """Load a published graph, and each of its cascades as an outbreak; return who was infected."""
    edges = np.loadtxt(
        shared_data() / f"datasets/static_graphs/{name}.csv", int, skiprows=1, delimiter=","
    )
    load_ties(db, edges[:, 0], edges[:, 1])
    cascades: dict[str, list[dict[str, str]]] = {}
    with open(shared_data() / f"practice/trees/{name}.csv") as file:
        for infected in csv.DictReader(file):
            cascades.setdefault(infected["cascade"], []).append(infected)
    for cascade, rows in cascades.items():
        load_cases(db, [one["person"] for one in rows if one["observed"] == "1"], cascade)
    return cascades


def email(folder: Path) -> None:
    with contagraph.open(folder / "email.duckdb", threads=1) as db:
        drawing, whole = [], []
        for cascade, rows in load_practice(db, "email-univ").items():
            root = [one["person"] for one in rows if one["source"] == "1"]
            window = read_window(db._store, cascade)

            def draw(window=window, root=root):
                graph, plan = static_graph(window), Plan(roots=window.indices_of(root))
                solve(graph, graph.marking(window.cases), plan, Compute(1), 0)

            drawing.append(best_of(draw, 1).cpu_seconds)
            whole.append(best_of(lambda c=cascade, r=root: db.sample_trees(outbreak=c, root=r), 1))
    mean = np.mean(drawing)
    figure = f"{mean:.3f} CPU-s, {AUTHORS_CPU_SECONDS / mean:.0f}x the authors' stated speed"
    row("1,000 trees on email-univ, graph to shares", figure, "under 0.1 CPU-s", mean < 0.1)
    row("The same, saved as a run", f"{np.mean([one.cpu_seconds for one in whole]):.3f} CPU-s")


def social_graph(path: Path) -> None:
    """Heavy-tailed degrees, as on Digg; the cases are half of an outbreak grown on it."""
    rng = np.random.default_rng(0)
    weight = (np.arange(PEOPLE) + 30.0) ** -0.7
    label = rng.permutation(PEOPLE)
    source = np.append(np.arange(1, PEOPLE), rng.choice(PEOPLE, EDGES, p=weight / weight.sum()))
    target = rng.choice(PEOPLE, len(source), p=weight / weight.sum())
    key = np.minimum(source, target) * PEOPLE + np.maximum(source, target)
    first = np.sort(np.unique(key, return_index=True)[1])
    first = first[source[first] != target[first]][:EDGES]
    source, target = source[first], target[first]
    infected = np.arange(PEOPLE) == 5_000
    with contagraph.open(path) as db:
        load_ties(db, label[source], label[target])
        for outbreak, cases in [("default", 900), ("large", 5_000)]:
            while infected.sum() < 2 * cases:
                passed = np.flatnonzero(infected[source] != infected[target])
                passed = passed[rng.random(len(passed)) < 0.02]
                infected[source[passed]] = infected[target[passed]] = True
            load_cases(db, label[rng.choice(np.flatnonzero(infected), cases, False)], outbreak)


def large(folder: Path) -> None:
    path = folder / "large.duckdb"
    social_graph(path)
    with contagraph.open(path) as db:
        trees = best_of(db.sample_trees, 2)
        effectors = best_of(lambda: db.effectors(k=10, outbreak="large"), 2)
        window = read_window(db._store)
    graph = static_graph(window)
    walks = prepare_walks(graph, graph.marking(window.cases), Roots.fixed(window.cases[:1]), False)
    drawing = best_of(lambda: walk_shares(walks, 1000, Compute(), 0), 1, warm_up=False)
    peak = command(path, "sample-trees").peak_gb
    name = "1,000 trees: 280,000 people, 1.5M edges, 900 cases"
    row(name, f"{trees.seconds:.2f} s, {peak:.2f} GB", "under 2 GB", peak < 2)
    cores, busy = available_cores(), drawing.cpu_seconds / drawing.seconds
    figure = f"{busy:.1f} of {cores}; {trees.cpu_seconds / trees.seconds:.1f} over the whole run"
    row("Cores busy while drawing them", figure, "all cores", busy > 0.75 * min(cores, 8))
    figure = f"{effectors.seconds:.2f} s, {effectors.seconds / trees.seconds:.2f}x the trees"
    figure += f" ({effectors.cpu_seconds:.1f} against {trees.cpu_seconds:.1f} CPU-s)"
    row("effectors -k 10, 5,000 cases", figure, "under 1x", effectors.seconds < trees.seconds)


def extremes(folder: Path) -> None:
    people = np.arange(100_000)
    for shape, source in [("chain", people[:-1]), ("star", 0 * people[1:])]:
        path = folder / f"{shape}.duckdb"
        with contagraph.open(path) as db:
            load_ties(db, source, people[1:], 0.9)
            load_cases(db, people)
        cost = command(path, "effectors", "-k", 10)
        figure = f"{cost.seconds:.1f} s, {cost.peak_gb:.2f} GB"
        row(f"effectors -k 10, {shape} of 100,000, p = 0.9", figure, "fits", cost.peak_gb < 2)


if __name__ == "__main__":
    heading("Static graphs")
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        for part in (email, large, extremes):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
