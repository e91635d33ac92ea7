"""Draws one person's infection anew, and keeps the state's running sums true."""

import math

import numpy as np

from contagraph.kernels.risk.conditional import emission, open_part
from contagraph.kernels.risk.model import DOSE_TAKEN, NO_ROOM, RATE, Model, Scratch, State
from contagraph.kernels.risk.network import STANDING
from contagraph.kernels.risk.numerics import chance, lean


@lean
def any_strength(model: Model, state: State) -> float:
    """A draw from the prior, rounded as the state will hold it."""
    return float(np.float32(model.strengths[int(chance(state.random) * len(model.strengths))]))


@lean
def draw_onset(state: State, work: Scratch, steps: int, infected: float, never: float) -> int:
    left = chance(state.random) * (infected + never)
    if left >= infected:
        return steps
    for step in range(steps - 1, 0, -1):
        left -= work.weight[step]
        if left < 0:
            return step
    return 0


@lean
def draw_strength(
    model: Model, state: State, work: Scratch, children: int, onset: int, strength: float
) -> float:
    """A Metropolis step that proposes from the prior."""
    proposed = any_strength(model, state)
    log_odds = state.values[RATE] * work.load[onset] * (strength - proposed)
    for child in range(children):
        dose = work.child_dose[child] * emission(model, onset, work.child_step[child])
        if dose > 0:
            rest = work.child_rest[child]
            ratio = (rest + dose * proposed) / (rest + dose * strength)
            log_odds += work.child_cases[child] * math.log(ratio)
    return proposed if log_odds > 0 or chance(state.random) < math.exp(log_odds) else strength


@lean
def settle(
    model: Model,
    state: State,
    work: Scratch,
    person: int,
    children: int,
    onset: int,
    strength: float,
) -> None:
    """Give a person a new infection step and strength, and draw the moment and room with them."""
    steps = len(model.period)
    was, was_strength = np.int64(state.onset[person]), np.float64(state.strength[person])
    was_moment = np.float64(state.moment[person])
    moment, in_rooms = 0.0, -1.0
    if onset < steps:
        hazard = work.hazard[onset]
        drawn = -math.log1p(chance(state.random) * math.expm1(-hazard)) / hazard
        moment = float(np.float32(drawn))
        in_rooms = work.force[onset] - work.arc_force[onset]
        in_rooms -= chance(state.random) * hazard / state.values[RATE]
        state.force[person] = work.arc_force[onset]

    change = strength * work.load[onset] - was_strength * work.load[was]
    for step in range(min(was, onset), min(max(was, onset) + 1, steps)):
        opened = open_part(onset, moment, step) - open_part(was, was_moment, step)
        change += work.force[step] * opened
    state.values[DOSE_TAKEN] += change

    for child in range(children):
        if work.child[child] >= 0:
            step = work.child_step[child]
            more = strength * emission(model, onset, step) - was_strength * emission(
                model, was, step
            )
            state.force[work.child[child]] += work.child_dose[child] * more

    if state.room[person] != NO_ROOM:
        state.room_cases[state.room[person]] -= 1
        state.room[person] = NO_ROOM
    for stay in range(model.rooms.offsets[person], model.rooms.offsets[person + 1]):
        room = model.rooms.room[stay]
        gives, takes = np.float64(model.rooms.given[stay]), np.float64(model.rooms.taken[stay])
        step = model.rooms.room_step[room]
        state.room_force[room] -= gives * was_strength * emission(model, was, step)
        if step == onset and in_rooms > 0:
            in_rooms -= takes * max(state.room_force[room], 0)
            if in_rooms <= 0:
                state.room[person] = room
                state.room_cases[room] += 1
        state.room_force[room] += gives * strength * emission(model, onset, step)
        opened = open_part(onset, moment, step) - open_part(was, was_moment, step)
        state.room_open[room] += takes * opened

    if not model.evidence.reported[person]:
        _move_pull(model, state, person, onset, strength)
    state.onset[person], state.strength[person], state.moment[person] = onset, strength, moment


@lean
def _move_pull(model: Model, state: State, person: int, onset: int, strength: float) -> None:
    arcs, steps = model.arcs, len(model.period)
    was, was_strength = state.onset[person], state.strength[person]
    earliest = min(was, onset)
    for arc in range(arcs.offsets[person], arcs.offsets[person + 1]):
        step = arcs.step[arc]
        if step == STANDING:
            more = strength * (onset < steps) - was_strength * (was < steps)
        elif step > earliest:
            more = strength * emission(model, onset, step) - was_strength * emission(
                model, was, step
            )
        else:
            continue
        state.pull[np.uint32(arcs.other[arc])] += arcs.given[arc] * more
