"""Reach, closeness and degree for everyone, and the shape of the window in time."""

from datetime import timedelta
from typing import Annotated

import numpy as np
from pydantic import Field

from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.network.reach import diameter, estimated_reach, exact_reach, sweep_work
from contagraph.analyses.network.snapshots import static_expansion, write_snapshots
from contagraph.analyses.options import DAY, Step
from contagraph.analyses.time_respecting import Ties, ticks, window_links
from contagraph.errors import TooLargeError
from contagraph.kernels.jit import Int64s
from contagraph.kernels.temporal.co_presence import Crowds, company_of, count_company, crowds_of
from contagraph.kernels.temporal.links import Links
from contagraph.kernels.temporal.reach_sweep import LANES, Clock
from contagraph.store.window import moments
from contagraph.times import SECOND_US

MOST_WORK = 50_000_000_000
"""Operations of an exact measure that start without --force."""
MOST_STEPS = 1_000_000

_WORK_PER_HOUR = 200_000_000_000
_PAIRS_PER_LINK, _PAIRS_AT_LEAST = 10, 200_000_000
_PEOPLE_PER_CHUNK = 20_000


@analysis
def network(
    run: Run,
    *,
    ties: Ties = "strict",
    step: Step = DAY,
    estimate: Annotated[
        bool, Field(description="Estimate from samples, in time that grows linearly.")
    ] = False,
    samples: Annotated[
        int, Field(ge=1, description=f"People sampled by --estimate; rounded up to {LANES}s.")
    ] = LANES,
    force: Annotated[bool, Field(description="Run an exact measure however long.")] = False,
    expansion: Annotated[
        bool, Field(description="Also save the edge list static_expansion.")
    ] = False,
) -> None:
    """For everyone: how many they can reach and be reached by, their closeness and degree.

    The window's lifetime, temporal distance and diameter are in the view network_summary, and
    its steps in network_snapshots.

    Example: contagraph network --step 1h --estimate
    """
    window = run.window
    links = window_links(window, step)
    clock = _clock(run, links, step, ties)
    crowds = crowds_of(links)
    active = np.flatnonzero(window.active).astype(np.int32)
    blocks = -(-samples // LANES)
    estimated = estimate and len(active) > blocks * LANES
    work = sweep_work(links, crowds, len(active))
    if not (estimate or force) and work + crowds.pairs() > MOST_WORK:
        raise TooLargeError(
            f"Exact measures for {len(active):,} people take {_cost(work + crowds.pairs())}. "
            "Pass --estimate, whose time grows linearly, or --force to wait for them."
        )
    expanded = static_expansion(window, links, crowds, clock) if expansion else None

    random = np.random.default_rng(run.seed)
    if estimated:
        reach = estimated_reach(run.compute, links, clock, active, blocks, random)
        run.warn(
            f"Reach, closeness and distances are estimates from {blocks * LANES:,} people. "
            "Small differences between people mean nothing; more --samples narrow them."
        )
    else:
        reach = exact_reach(run.compute, links, clock, active)
    run.write(
        "network",
        person=window.people,
        reaches=reach.reaches,
        reached_by=reach.reached_by,
        closeness=reach.closeness,
        degree=_degrees(run, links, crowds, random if estimated else None),
    )

    longest = None
    if not estimated and reach.connected_share == 1:
        if force or work * clock.steps <= MOST_WORK:
            longest = diameter(run.compute, links, clock, active)
        else:
            run.warn(
                f"The diameter is left out: it takes up to {_cost(work * clock.steps)}. "
                "Pass a longer --step, or --force; greatest_distance is a lower bound."
            )
    first = int(links.first[0])
    figures = {
        "people": len(active),
        "lifetime": clock.steps - (first - clock.start) // clock.step,
        "connected_share": reach.connected_share,
        "mean_distance": reach.mean_distance,
        "greatest_distance": reach.greatest_distance,
        "diameter": longest,
        "estimated": estimated,
    }
    run.summary.update(figures)
    run.write(
        "network_summary",
        first_time=moments([first]),
        last_time=moments([clock.stop]),
        step_s=[clock.step / SECOND_US],
        **{name: [figure] for name, figure in figures.items()},
    )
    write_snapshots(run, links, clock)
    if expanded is not None:
        run.write("static_expansion", **expanded)


def _clock(run: Run, links: Links, step: timedelta, ties: str) -> Clock:
    opens = int(links.first[0]) if run.scope.start is None else run.window.start
    length = ticks(step)
    clock = Clock(opens - opens % length, int(links.last.max()), length, int(ties == "strict"))
    if clock.steps > MOST_STEPS:
        raise TooLargeError(
            f"The window has {clock.steps:,} steps, and the most is {MOST_STEPS:,}. "
            "Pass a longer --step."
        )
    return clock


def _cost(work: int) -> str:
    return f"{work / 1e9:,.0f} billion operations, roughly {work / _WORK_PER_HOUR:,.1f} core-hours"


def _degrees(run: Run, links: Links, crowds: Crowds, random: np.random.Generator | None) -> Int64s:
    """Exact, except that an estimate counts only a sample of the company in very large crowds."""
    affordable = max(_PAIRS_PER_LINK * len(links.source), _PAIRS_AT_LEAST)
    share, sampled = 1.0, np.ones(links.people, np.bool_)
    if random is not None and crowds.pairs() > affordable:
        share = affordable / crowds.pairs()
        sampled = random.random(links.people) < share
        run.warn(f"In degree, the company at venues is estimated from {share:.1%} of the people.")
    lows = range(0, links.people, _PEOPLE_PER_CHUNK)
    spans = [(low, min(low + _PEOPLE_PER_CHUNK, links.people)) for low in lows]
    company = company_of(links, crowds, sampled)
    parts = run.compute.map(count_company, company, spans, "Degrees", local=True)
    degrees = np.concatenate([directly + np.rint(others / share) for directly, others in parts])
    capped: Int64s = np.minimum(degrees, run.window.active.sum() - 1).astype(np.int64)
    return capped
