"""Average precision of the sample-trees methods, over people with no positive report."""

import tempfile
from pathlib import Path

import numpy as np

import contagraph
from bench_static import load_practice
from contagraph.analyses.scores import average_precision
from harness import CACHE, heading

GRAPHS = ("email-univ", "grqc")
# Name, options, and whether the method is told the true root.
METHODS = [
    ("`lerw`, true root", {}, True),
    ("`lerw`, root by `min-dist`", {}, False),
    ("`lerw`, root by `pagerank`", {"root_by": "pagerank"}, False),
    ("`lerw`, root by `random`", {"root_by": "random"}, False),
    ("`lerw`, true root, `resample`, 100 trees", {"weighting": "resample", "samples": 100}, True),
    ("`steiner`, true root", {"method": "steiner"}, True),
    ("`pagerank`", {"method": "pagerank"}, False),
    ("`guided`, true root", {"method": "guided"}, True),
    ("`guided`, root by `min-dist`", {"method": "guided"}, False),
]


def precisions(path: Path, graph: str) -> list[float]:
    found = []
    with contagraph.open(path) as db:
        cascades = load_practice(db, graph)
        everyone = set(db.sql("SELECT person FROM people")["person"].to_pylist())
        for _, options, rooted in METHODS:
            scores = []
            for cascade, rows in cascades.items():
                root = [one["person"] for one in rows if rooted and one["source"] == "1"]
                table = db.sample_trees(outbreak=cascade, root=root, **options).table
                share = {one["person"]: one["probability"] for one in table.to_pylist()}
                infected = {one["person"] for one in rows}
                hidden = sorted(everyone - {o["person"] for o in rows if o["observed"] == "1"})
                truth = [person in infected for person in hidden]
                scores.append(average_precision(truth, [share.get(one, 0) for one in hidden]))
            found.append(float(np.mean(scores)))
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        columns = [precisions(Path(scratch, f"{graph}.duckdb"), graph) for graph in GRAPHS]
    heading("Tree sampling: mean average precision", ("Method", *GRAPHS))
    for (name, _, _), *figures in zip(METHODS, *columns, strict=True):
        print(f"| {name} | {' | '.join(f'{figure:.3f}' for figure in figures)} |")
