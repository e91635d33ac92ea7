"""Runs one chain for some sweeps, and tallies what it sees.

A sweep visits everyone who is infected, and each other person with a chance, their attention,
that follows their risk. Their weight of staying uninfected is multiplied by that chance, which
makes the visit an exact step on the state together with the decision to visit. So a sweep
costs about as much as the outbreak is large, however large the population around it. The
unreported are gone through twice, since it is their number that is slow to move.

The tally adds the whole conditional distribution at each visit and not the one draw from it
(Rao-Blackwellisation), weighed by the inverse of the chance of that visit.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float32s, Float64s, Int32s, kernel
from contagraph.kernels.risk.census import OUTSIDE, Census, blank_census, list_infected, take_census
from contagraph.kernels.risk.conditional import gather, open_part, weigh
from contagraph.kernels.risk.lookahead import prefetch_ahead, prefetch_span
from contagraph.kernels.risk.model import (
    NO_ROOM,
    SHARE,
    VALUES,
    Model,
    Scratch,
    State,
    Sums,
    blank_sums,
    scratch_for,
)
from contagraph.kernels.risk.moves import any_strength, draw_onset, draw_strength, move_pull, settle
from contagraph.kernels.risk.numerics import chance, chance_at, lean, whole
from contagraph.kernels.risk.parameters import apply_parameters, draw_parameters


class Steering(NamedTuple):
    """Someone's attention is their own, plus the force of unreported contacts at these rates."""

    attention: Float32s
    rates: Float64s


class Stretch(NamedTuple):
    """Some sweeps of one chain."""

    state: State
    steering: Steering
    hold_share: bool  # while the first hidden cases are put in, which it would rise to forestall
    sweeps: int
    trees: int  # how many to keep; 0 in warm-up, which also leaves the steps untallied


class Tally(NamedTuple):
    """Sums over visits. Divided by `visits`, the others are probabilities."""

    visits: Float64s
    infected: Float64s
    source: Float64s
    by_step: Float32s  # people by steps


class Trace(NamedTuple):
    """One row for each sweep."""

    values: Float64s
    counts: Int32s  # the census' counts by step


class Progress(NamedTuple):
    state: State
    rates: Float64s  # by kind, at the end
    tally: Tally
    trace: Trace
    links: Int32s  # rows of (person, infector), from all the trees kept


def blank_tally(size: int, steps: int) -> Tally:
    by_step = np.zeros((size, steps), np.float32)
    return Tally(np.zeros(size), np.zeros(size), np.zeros(size), by_step)


def advance(model: Model, stretch: Stretch) -> Progress:
    """Run a stretch, from a copy of its state."""
    size, steps, sweeps = len(model.evidence.row), len(model.period), stretch.sweeps
    state = State._make(array.copy() for array in stretch.state)
    sums = blank_sums(model, stretch.steering.rates)
    tally = blank_tally(size, steps if stretch.trees else 0)
    trace = Trace(np.zeros((sweeps, VALUES)), np.zeros((sweeps, 3, steps), np.int32))
    stretch = stretch._replace(state=state)
    if stretch.hold_share:
        learned = model.priors.learned & (np.arange(VALUES) != SHARE)
        model = model._replace(priors=model.priors._replace(learned=learned))
    links = _run(model, stretch, sums, scratch_for(model), blank_census(model), tally, trace)
    return Progress(state, sums.rates, tally, trace, links.reshape(-1, 2))


@kernel
def _run(
    model: Model,
    stretch: Stretch,
    sums: Sums,
    work: Scratch,
    census: Census,
    tally: Tally,
    trace: Trace,
) -> Int32s:
    state = stretch.state
    infected = census.infected[: list_infected(state, census)]
    _resume(model, state, sums, infected)
    links, filled = np.empty(0, np.int32), 0
    for sweep in range(stretch.sweeps):
        apply_parameters(model, state, sums, infected)
        for people in (model.people, model.unreported):
            _visit(model, state, sums, work, people, stretch.steering.attention, tally)
        infected = census.infected[: list_infected(state, census)]
        take_census(model, state, sums, census, infected)
        draw_parameters(model, state, sums, census)
        _record(state, census, trace, sweep)
        if (sweep + 1) * stretch.trees // stretch.sweeps > sweep * stretch.trees // stretch.sweeps:
            if filled + 2 * len(infected) > len(links):
                shorter, links = links, np.empty(2 * filled + 4 * len(infected), np.int32)
                for place in range(filled):
                    links[place] = shorter[place]
            for place in range(len(infected)):
                if census.infector[place] != OUTSIDE:
                    links[filled], links[filled + 1] = infected[place], census.infector[place]
                    filled += 2
    return links[:filled]


@lean
def _resume(model: Model, state: State, sums: Sums, infected: Int32s) -> None:
    """Fill the sums that do not depend on the parameters."""
    rooms = model.rooms
    for person in infected:
        onset = whole(state.onset[person])
        if not model.evidence.reported[person]:
            move_pull(model, sums, whole(person), len(model.period), onset)
        if state.room[person] != NO_ROOM:
            sums.room_cases[state.room[person]] += 1
        for stay in range(rooms.offsets[person], rooms.offsets[person + 1]):
            room = rooms.room[stay]
            still_open = open_part(onset, state.moment[person], rooms.room_step[room])
            sums.room_open[room] -= rooms.taken[stay] * (1 - still_open)


@lean
def _visit(
    model: Model,
    state: State,
    sums: Sums,
    work: Scratch,
    people: Int32s,
    attention: Float32s,
    tally: Tally,
) -> None:
    steps, key, expected = len(model.period), np.uint64(chance(state.random) * 2**53), 0
    # Who will be visited, unless the sweep itself changes their pull: near enough to prefetch.
    for person in people:
        work.due[expected] = person
        heeded = chance_at(key, person) < attention[person] + sums.pull[person]
        expected += heeded | (state.onset[person] < steps)
    due, passed = work.due[:expected], 0
    for place in range(len(people)):
        person = whole(people[place])
        heed = min(attention[person] + max(sums.pull[person], 0), 1)
        was_infected = state.onset[person] < steps
        if not was_infected and chance_at(key, person) >= heed:
            continue
        while passed < expected and due[passed] <= person:
            prefetch_ahead(model, due, passed)
            passed += 1
        prefetch_span(tally.by_step, person * steps, (person + 1) * steps)
        strength = state.strength[person] if was_infected else any_strength(model, state)
        children = gather(model, state, sums, work, person)
        infected = weigh(model, state, sums, work, person, children, strength)
        never = heed * work.weight[steps]
        _tally(state, work, tally, person, infected, never)
        onset = draw_onset(state, work, was_infected, infected, never)
        if onset < steps:
            strength = draw_strength(model, state, sums, work, children, onset, strength)
        if onset < steps or was_infected:
            settle(model, state, sums, work, person, children, onset, strength)


@lean
def _tally(
    state: State, work: Scratch, tally: Tally, person: int, infected: float, never: float
) -> None:
    scale = 1 / (infected + never)
    tally.visits[person] += (infected + work.weight[len(state.outside)]) * scale
    tally.infected[person] += infected * scale
    by_step, source = tally.by_step[person], 0.0
    for step in range(len(by_step)):
        by_step[step] += work.weight[step] * scale
        source += work.weight[step] * state.outside[step] / work.hazard[step]
    tally.source[person] += source * scale


@lean
def _record(state: State, census: Census, trace: Trace, sweep: int) -> None:
    for place in range(VALUES):
        trace.values[sweep, place] = state.values[place]
    for row in range(len(census.counts)):
        for step in range(len(state.outside)):
            trace.counts[sweep, row, step] = census.counts[row, step]
