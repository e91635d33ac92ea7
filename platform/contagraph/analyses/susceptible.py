"""Who is most likely to be infected in an outbreak: expected spread maximisation."""

import numpy as np

from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.spread.choosing import Candidates, HowMany
from contagraph.analyses.spread.comparing import choose_and_measure
from contagraph.analyses.spread.places import venues_of
from contagraph.analyses.spread.simulation import DEFAULT_OUTBREAKS, Outbreaks
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel


@analysis
def susceptible(
    run: Run,
    *,
    k: HowMany,
    candidate: Candidates = (),
    outbreaks: Outbreaks = DEFAULT_OUTBREAKS,
    model: TransmissionModel = DEFAULT_MODEL,
) -> None:
    """Who is most likely to be infected in an outbreak.

    Simulates outbreaks over the window's contacts and visits, and chooses the k people who are
    infected most often. Their probabilities are then measured on fresh outbreaks, beside other
    ways to choose (susceptible_comparison). For who is infected now, see risk.

    Example: contagraph susceptible -k 20 --start-from cases
    """
    chosen, comparison = choose_and_measure(run, "susceptible", k, candidate, outbreaks, model)
    order = np.argsort(-chosen.probability.value, kind="stable")
    run.write(
        "susceptible",
        rank=np.arange(1, k + 1),
        person=run.window.ids(chosen.people[order]),
        **chosen.probability.at(order).columns("probability"),
    )
    run.write("susceptible_comparison", **comparison)
    run.write("susceptible_venues", **venues_of(run.window, chosen.people))
