"""Who infected whom: the cheapest time-respecting forest that reaches every report."""

from typing import Any

import numpy as np

from contagraph.analyses.estimate import Estimate, Links
from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.reconstruct.solving import Settings, solve
from contagraph.compute import Compute
from contagraph.store.window import NO_TIME, Window


@analysis
def reconstruct(run: Run, *, settings: Settings) -> None:
    """Who infected whom: one forest that reaches every positive report in time (CulT).

    It finds only people on the way to a report, and gives one explanation with no probabilities.
    With late or partial reports, use `risk`. The cost of each number of seeds is in seed_costs.

    Examples:
      contagraph reconstruct
      contagraph reconstruct -k 3 --from 2024-03-04
    """
    run.require_cases()
    solution = solve(run.window, settings, run.compute)
    for warning in solution.warnings:
        run.warn(warning)
    forest = solution.forest
    columns = solution.tree_columns()
    run.write("transmission_tree", **columns)
    run.write(
        "seed_costs",
        seeds=[trial.seeds for trial in solution.curve],
        cost=[trial.cost for trial in solution.curve],
        alpha=[trial.alpha for trial in solution.curve],
        chosen=[trial.seeds == solution.chosen.seeds for trial in solution.curve],
    )
    run.summary.update(
        people=len(forest.person),
        unreported=int((~columns["reported"]).sum()),
        seeds=forest.seeds,
        cost=forest.cost,
    )


def estimate(window: Window, compute: Compute, seed: int, **options: Any) -> Estimate:
    """The tree as scores of 0 and 1. The method draws no random numbers."""
    solution = solve(window, Settings(**options), compute)
    person, infector = solution.forest[:2]
    linked = infector >= 0
    score, source_score = np.zeros(window.size), np.zeros(window.size)
    score[person] = source_score[person[~linked]] = 1
    infected_at = np.full(window.size, NO_TIME)
    infected_at[person] = solution.infection_times()
    links = Links(infector[linked], person[linked], np.ones(int(linked.sum())))
    return Estimate(score, links=links, source_score=source_score, infected_at=infected_at)
