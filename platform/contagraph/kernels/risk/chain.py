"""Runs one chain for some sweeps, and tallies what it sees.

A sweep visits everyone who is infected, and each other person with a chance, their attention,
that follows their risk. Their weight of staying uninfected is multiplied by that chance, which
makes the visit an exact Gibbs step on the state together with the decision to visit. So a sweep
costs about as much as the outbreak is large, however large the population around it.

The tally adds the whole conditional distribution at each visit and not the one draw from it
(Rao-Blackwellisation), weighed by the inverse of the chance of that visit.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float32s, Float64s, Int32s, kernel
from contagraph.kernels.risk.conditional import gather, weigh
from contagraph.kernels.risk.model import RATE, SHARE, Model, Scratch, State, scratch_for
from contagraph.kernels.risk.moves import any_strength, draw_onset, draw_strength, settle
from contagraph.kernels.risk.numerics import chance, lean
from contagraph.kernels.risk.parameters import draw_rates, draw_share, take_census
from contagraph.kernels.risk.trees import draw_tree

_ATTENTION_PER_FORCE = 1.0


class Stretch(NamedTuple):
    """Some sweeps of one chain."""

    state: State
    attention: Float32s  # for each person, before the pull of unreported contacts is added
    sweeps: int
    trees: int  # how many to draw; 0 in warm-up, which also leaves the steps untallied


class Tally(NamedTuple):
    """Sums over visits. Divided by `visits`, the others are probabilities."""

    visits: Float64s
    infected: Float64s
    source: Float64s
    by_step: Float32s  # people by steps


class Trace(NamedTuple):
    """One row for each sweep."""

    rate: Float64s
    share: Float64s
    counts: Int32s  # sweeps by (infections, hidden, imported) by steps


class Progress(NamedTuple):
    state: State
    tally: Tally
    trace: Trace
    links: Int32s  # rows of (person, infector), from all the trees drawn


def advance(model: Model, stretch: Stretch) -> Progress:
    """Run a stretch from a copy of its state. Cutting it in two would give the same states."""
    size, steps = model.arcs.given_by_step.shape
    state = State(*(array.copy() for array in stretch.state))
    by_step = np.zeros((size if stretch.trees else 0, steps), np.float32)
    tally = Tally(np.zeros(size), np.zeros(size), np.zeros(size), by_step)
    counts = np.zeros((stretch.sweeps, 3, steps), np.int32)
    trace = Trace(np.zeros(stretch.sweeps), np.zeros(stretch.sweeps), counts)
    links = _run(model, stretch._replace(state=state), scratch_for(model), tally, trace)
    return Progress(state, tally, trace, links)


@kernel
def _run(model: Model, stretch: Stretch, work: Scratch, tally: Tally, trace: Trace) -> Int32s:
    state, size = stretch.state, len(stretch.state.onset)
    imported = np.zeros(size, np.bool_)
    links, filled = np.empty((size, 2), np.int32), 0
    for sweep in range(stretch.sweeps):
        _sweep(model, state, work, stretch.attention, tally)
        counts = trace.counts[sweep]
        true_reports = take_census(model, state, counts, imported)
        if (sweep + 1) * stretch.trees // stretch.sweeps > sweep * stretch.trees // stretch.sweeps:
            if filled + size > len(links):
                links = _doubled(links, filled)
            filled = draw_tree(model, state, imported, links, filled)
        draw_rates(model, state, counts)
        draw_share(model, state, counts, true_reports)
        trace.rate[sweep], trace.share[sweep] = state.values[RATE], state.values[SHARE]
    return links[:filled]


@kernel
def _doubled(links: Int32s, filled: int) -> Int32s:
    larger = np.empty((2 * len(links), 2), np.int32)
    for row in range(filled):
        larger[row, 0], larger[row, 1] = links[row, 0], links[row, 1]
    return larger


@lean
def _sweep(model: Model, state: State, work: Scratch, attention: Float32s, tally: Tally) -> None:
    steps, per_pull = len(model.period), _ATTENTION_PER_FORCE * state.values[RATE]
    for person in model.people:
        heed = min(attention[person] + per_pull * max(state.pull[person], 0), 1)
        was_infected = state.onset[person] < steps
        if not was_infected and chance(state.random) >= heed:
            continue
        strength = state.strength[person] if was_infected else any_strength(model, state)
        children = gather(model, state, work, person)
        infected = weigh(model, state, work, person, children, strength)
        never = heed * work.weight[steps]
        _tally(state, work, tally, person, infected, never)
        onset = draw_onset(state, work, steps, infected, never)
        if onset < steps:
            strength = draw_strength(model, state, work, children, onset, strength)
        if onset < steps or was_infected:
            settle(model, state, work, person, children, onset, strength)


@lean
def _tally(
    state: State, work: Scratch, tally: Tally, person: int, infected: float, never: float
) -> None:
    steps, scale = len(state.outside), 1 / (infected + never)
    tally.visits[person] += (infected + work.weight[steps]) * scale
    tally.infected[person] += infected * scale
    if len(tally.by_step):
        by_step, source = tally.by_step[person], 0.0
        for step in range(steps):
            by_step[step] += work.weight[step] * scale
            source += work.weight[step] * state.outside[step] / work.hazard[step]
        tally.source[person] += source * scale
