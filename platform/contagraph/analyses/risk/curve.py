"""The outbreak step by step: infections, those not reported, and the reproduction number."""

from typing import Any

import numpy as np

from contagraph.analyses.risk.posterior import INTERVAL, Posterior
from contagraph.kernels.jit import Float64s
from contagraph.kernels.risk.census import HIDDEN, IMPORTED, INFECTIONS
from contagraph.store.window import moments

_MOST_DRAWS = 4_000
_GENERATIONS_SMOOTHED = 1.4  # a week for a generation time of five days, which evens out weekends
_LEAST_INFECTIOUS = 2.0  # cases' worth of infectiousness, below which a ratio says nothing


def epidemic_curve(posterior: Posterior, seed: int) -> dict[str, Any]:
    """The columns of `risk_curve`. They start with the first step that is likely to hold a case."""
    course, findings = posterior.course, posterior.findings
    every = posterior.draws.trace().counts.reshape(-1, 3, course.steps)
    counts = every[:: -(-len(every) // _MOST_DRAWS)].astype(np.float64)
    reported_at = findings.reported_at[findings.evidence.reported & ~findings.past]
    columns: dict[str, Any] = {
        "reported": np.bincount(course.step_of(reported_at), minlength=course.steps)
    }
    for name, row in (("infections", INFECTIONS), ("hidden", HIDDEN)):
        low, high = np.quantile(counts[:, row], INTERVAL, axis=0, method="inverted_cdf")
        mean = counts[:, row].mean(axis=0)
        # Where nearly every draw is 0, the mean lies above the upper quantile.
        low, high = np.minimum(low, mean), np.maximum(high, mean)
        columns |= {name: mean, f"{name}_low": low, f"{name}_high": high}
    low, middle, high = _reproduction(posterior, counts, np.random.default_rng(seed))
    columns |= {"reproduction": middle, "reproduction_low": low, "reproduction_high": high}

    begun = (np.cumsum(columns["infections"]) > 0.5) | (columns["reported"] > 0)
    begun[course.lead] = True
    shown = np.arange(begun.argmax(), course.steps)
    return {"time": moments(course.time_of(shown))} | {
        name: values[shown] for name, values in columns.items()
    }


def _reproduction(posterior: Posterior, counts: Float64s, rng: np.random.Generator) -> Float64s:
    """Infections by contact for each case's worth of infectiousness, over a trailing span.

    This is the estimate of Cori, Ferguson, Fraser and Cauchemez, "A new framework and software to
    estimate time-varying reproduction numbers during epidemics", taken over every draw. It starts
    with the window, before which the contacts are not known.
    """
    course = posterior.course
    steps = np.arange(course.steps)
    ages = steps - steps[:, None]
    span = max(round(_GENERATIONS_SMOOTHED * course.generation), 1)
    trailing = (ages >= 0) & (ages < span) & (steps[:, None] >= course.lead)
    infectious = counts[:, INFECTIONS] @ posterior.profile[np.maximum(ages, 0)] @ trailing
    caused = (counts[:, INFECTIONS] - counts[:, IMPORTED]) @ trailing
    drawn = rng.gamma(caused + 0.5) / (infectious + 0.5)
    quantiles = np.quantile(drawn, [INTERVAL[0], 0.5, INTERVAL[1]], axis=0)
    return np.where(np.median(infectious, axis=0) >= _LEAST_INFECTIOUS, quantiles, np.nan)
