"""CulT on outbreaks with known truth, made by its authors' generator."""

import json
import tempfile
from pathlib import Path

import numpy as np

import contagraph
from contagraph.analyses.scores import mcc
from harness import heading, shared_data


def main():
    scores = {}
    with tempfile.TemporaryDirectory() as folder:
        for case in sorted((shared_data() / "practice/cult").iterdir()):
            truth = json.loads((case / "truth.json").read_text())
            with contagraph.open(Path(folder, f"{case.name}.duckdb")) as db:
                db.load("contacts", case / "contacts.csv", time_unit="1s", directed=True)
                db.load("reports", case / "reports.csv", time_unit="1s")
                people = db.sql("FROM people")["person"].to_pylist()
                answers = {
                    "The true k": db.reconstruct(k=truth["k"]).table,
                    "k by the elbow": db.reconstruct().table,
                    "The true k, uniform weights": db.reconstruct(
                        k=truth["k"], weights="uniform"
                    ).table,
                    "The reports alone": db.sql("FROM reports"),
                }
            infected = np.isin(people, [str(one) for one in truth["infected"]])
            for name, rows in answers.items():
                found = np.isin(people, rows["person"].to_pylist())
                scores.setdefault(name, []).append(mcc(infected, found))
    heading("Reconstruction", ["Method", "Mean MCC"])
    for name, values in scores.items():
        print(f"| {name} | {np.mean(values):.3f} |")


if __name__ == "__main__":
    main()
