"""Draws one person's infection anew, and keeps the running sums true."""

import math

import numpy as np

from contagraph.kernels.risk.conditional import emission, open_part
from contagraph.kernels.risk.model import NO_ROOM, Model, Scratch, State, Sums
from contagraph.kernels.risk.numerics import chance, lean, whole


@lean
def any_strength(model: Model, state: State) -> float:
    """A draw from the prior, rounded as the state will hold it."""
    return float(np.float32(model.strengths[int(chance(state.random) * len(model.strengths))]))


@lean
def draw_onset(
    state: State, work: Scratch, was_infected: bool, infected: float, never: float
) -> int:
    """Whether someone is infected changes by a Metropolis flip, and the step is then drawn.

    A flip is accepted up to twice as often as a plain draw would make it, and the number
    of hidden cases moves that much faster.
    """
    steps, drawn = len(state.outside), chance(state.random)
    if (drawn * infected < never) if was_infected else (drawn * never >= infected):
        return steps
    left = chance(state.random) * infected
    for step in range(steps - 1, 0, -1):
        left -= work.weight[step]
        if left < 0:
            return step
    return 0


@lean
def draw_strength(
    model: Model,
    state: State,
    sums: Sums,
    work: Scratch,
    children: int,
    onset: int,
    strength: float,
) -> float:
    """A Metropolis step that proposes from the prior."""
    proposed = any_strength(model, state)
    log_odds = work.load[onset] * (strength - proposed)
    for child in range(children):
        dose = work.child_dose[child] * emission(sums.profile, onset, work.child_step[child])
        if dose > 0:
            rest = work.child_rest[child]
            ratio = (rest + dose * proposed) / (rest + dose * strength)
            log_odds += work.child_cases[child] * math.log(ratio)
    return proposed if log_odds > 0 or chance(state.random) < math.exp(log_odds) else strength


@lean
def settle(
    model: Model,
    state: State,
    sums: Sums,
    work: Scratch,
    person: int,
    children: int,
    onset: int,
    strength: float,
) -> None:
    """Give a person a new infection step and strength, and draw the moment and room with them."""
    profile, rooms = sums.profile, model.rooms
    was, was_strength = whole(state.onset[person]), np.float64(state.strength[person])
    was_moment = np.float64(state.moment[person])
    moment, in_rooms = 0.0, -1.0
    if onset < len(model.period):
        hazard = work.hazard[onset]
        moment = float(np.float32(-math.log1p(chance(state.random) * math.expm1(-hazard)) / hazard))
        in_rooms = work.force[onset] - work.arc_force[onset] - chance(state.random) * hazard
        sums.force[person] = work.arc_force[onset]

    for child in range(children):
        if work.child[child] >= 0:
            step = work.child_step[child]
            more = strength * emission(profile, onset, step)
            more -= was_strength * emission(profile, was, step)
            sums.force[work.child[child]] += work.child_dose[child] * more

    if state.room[person] != NO_ROOM:
        sums.room_cases[state.room[person]] -= 1
        state.room[person] = NO_ROOM
    for stay in range(rooms.offsets[person], rooms.offsets[person + 1]):
        room = rooms.room[stay]
        step = rooms.room_step[room]
        gives, takes = np.float64(rooms.given[stay]), np.float64(rooms.taken[stay])
        sums.room_force[room] -= gives * was_strength * emission(profile, was, step)
        if step == onset and in_rooms > 0:
            rate = sums.rates[rooms.room_kind[room]] * sums.pace[step]
            in_rooms -= rate * takes * max(sums.room_force[room], 0)
            if in_rooms <= 0:
                state.room[person] = room
                sums.room_cases[room] += 1
        sums.room_force[room] += gives * strength * emission(profile, onset, step)
        opened = open_part(onset, moment, step) - open_part(was, was_moment, step)
        sums.room_open[room] += takes * opened

    if onset != was and not model.evidence.reported[person]:
        move_pull(model, sums, person, was, onset)
    state.onset[person], state.strength[person], state.moment[person] = onset, strength, moment


@lean
def move_pull(model: Model, sums: Sums, person: int, was: int, onset: int) -> None:
    arcs, steps = model.arcs, len(model.period)
    earliest = min(was, onset)
    for arc in range(np.uint64(arcs.offsets[person]), np.uint64(arcs.offsets[person + 1])):
        step = arcs.step[arc]
        if step <= earliest:
            continue
        if step == steps:
            more = float((onset < steps) - (was < steps))
        else:
            more = emission(model.narrow, onset, step) - emission(model.narrow, was, step)
        sums.pull[arcs.other[arc]] += sums.steering[arcs.kind[arc]] * arcs.given[arc] * more
