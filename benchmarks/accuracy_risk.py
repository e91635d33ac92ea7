"""How well `risk` finds hidden cases, and whether its probabilities hold: docs/methods/risk.md.

    python benchmarks/accuracy_risk.py [--practice]

--practice stops after the 20 workplace outbreaks.
"""

import logging
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import contagraph
from contagraph.analyses.scores import average_precision, brier_skill, calibration
from harness import heading, row, shared_data

WINDOW = {"start": "2024-03-04", "end": "2024-04-01"}
DELAYS = {"generation_time": "5.5d", "report_delay": "5.5d"}
ENOUGH_PEOPLE = 100
SIMULATIONS = 10


class Outcome(NamedTuple):
    """Of the people with no positive report in one outbreak."""

    infected: Any
    probability: Any
    covered: bool  # the interval of the hidden cases holds their true number


def outcome(result: Any, infected: pa.ChunkedArray) -> Outcome:
    people = result.table.filter(~pc.field("reported"))
    truth = np.isin(people["person"].to_pylist(), infected.to_pylist())
    low, high = result.summary["hidden_cases_low"], result.summary["hidden_cases_high"]
    return Outcome(truth, people["probability"].to_numpy(), low <= truth.sum() <= high)


def mean(measure: Any, outcomes: list[Outcome]) -> float:
    return float(np.nanmean([measure(one.infected, one.probability) for one in outcomes]))


def totals(outcomes: list[Outcome]) -> list[str]:
    return [
        f"{np.mean([one.probability.sum() for one in outcomes]):.0f}",
        f"{np.mean([one.infected.sum() for one in outcomes]):.0f}",
        f"{sum(one.covered for one in outcomes)} of {len(outcomes)}",
    ]


@contextmanager
def workplace(folder: Path) -> Iterator[contagraph.Database]:
    with tempfile.TemporaryDirectory() as scratch, contagraph.open(Path(scratch, "db")) as db:
        db.load("contacts", folder / "contacts.csv.gz")
        yield db


def practice(folder: Path) -> None:
    truth = duckdb.read_csv(str(folder / "truth.csv")).to_arrow_table()
    with workplace(folder) as db:
        db.load("reports", folder / "reports.csv")
        outcomes = [
            outcome(
                db.risk(outbreak=name, **DELAYS, **WINDOW),
                truth.filter(pc.field("outbreak") == name)["person"],
            )
            for name in sorted(set(truth["outbreak"].to_pylist()))
        ]
    infected, probability = (np.concatenate(part) for part in list(zip(*outcomes, strict=True))[:2])
    bands = calibration(infected, probability)
    gaps = np.abs(bands.observed - bands.expected)
    worst = gaps[bands.people >= ENOUGH_PEOPLE].max()
    tenths = np.array_split(np.argsort(probability), 10)
    worst_tenth = max(abs(infected[part].mean() - probability[part].mean()) for part in tenths)
    precision, skill = mean(average_precision, outcomes), mean(brier_skill, outcomes)

    heading("risk on 20 workplace outbreaks")
    row("Mean average precision", f"{precision:.3f}", "at least 0.59", precision >= 0.59)
    row("Mean Brier skill", f"{skill:.3f}", "at least 0.20", skill >= 0.2)
    row(f"Worst band of {ENOUGH_PEOPLE} people or more", f"{worst:.3f}", "0.07", worst <= 0.07)
    row("Worst tenth of the people", f"{worst_tenth:.3f}", "0.07", worst_tenth <= 0.07)
    row("Hidden cases: estimated, true, interval holds", ", ".join(totals(outcomes)))
    heading("Calibration", ["From", "People", "Expected", "Observed"])
    for lower, _, people, expected, observed in zip(*bands, strict=True):
        print(f"| {lower:.1f} | {people:,} | {expected:.2f} | {observed:.2f} |")


def other_shares(folder: Path) -> None:
    columns = ["True share", "Given", "Average precision", "Brier skill"]
    heading("Other reported shares", [*columns, "Hidden, estimated", "True", "Interval holds"])
    with workplace(folder) as db:
        for share in (0.2, 0.7):
            cases = {
                name: db.simulate(name, report_chance=share, seed=seed, **WINDOW).table["person"]
                for seed, name in enumerate(f"{share}/{n}" for n in range(SIMULATIONS))
            }
            for given in (None, share):
                options = {"reported_share": given, "sweeps": 800, **WINDOW}
                outcomes = [outcome(db.risk(outbreak=one, **options), cases[one]) for one in cases]
                scores = [f"{mean(one, outcomes):.2f}" for one in (average_precision, brier_skill)]
                cells = [f"{share:.0%}", "yes" if given else "no", *scores, *totals(outcomes)]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    data = shared_data() / "practice" / "risk"
    practice(data)
    if "--practice" not in sys.argv:
        other_shares(data)
