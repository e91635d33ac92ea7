"""Whom to test so as to detect an outbreak: reverse spread maximisation."""

import numpy as np

from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.spread.choosing import Candidates, HowMany
from contagraph.analyses.spread.comparing import choose_and_measure
from contagraph.analyses.spread.places import venues_of
from contagraph.analyses.spread.simulation import DEFAULT_OUTBREAKS, Outbreaks
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel


@analysis
def sentinels(
    run: Run,
    *,
    k: HowMany,
    candidate: Candidates = (),
    outbreaks: Outbreaks = DEFAULT_OUTBREAKS,
    model: TransmissionModel = DEFAULT_MODEL,
) -> None:
    """Whom to test so as to detect an outbreak.

    Simulates outbreaks over the window's contacts and visits, and chooses the k people who
    between them are reached by most. Detection is then measured on fresh outbreaks, beside
    other ways to choose (sentinel_comparison). Needs no reports.

    Example: contagraph sentinels -k 20 --infectious-period 7d
    """
    chosen, comparison = choose_and_measure(run, "sentinels", k, candidate, outbreaks, model)
    run.write(
        "sentinels",
        rank=np.arange(1, k + 1),
        person=run.window.ids(chosen.people),
        **chosen.detection.columns("detection"),
        probability=chosen.probability.value,
    )
    run.write("sentinel_comparison", **comparison)
    run.write("sentinel_venues", **venues_of(run.window, chosen.people))
