"""One person's distribution of infection steps, given everyone else's.

The weight of being infected in step t is the product of

- the likelihood of the person's reports and tests;
- escaping until t and not in t;
- exp(-rate * strength * load[t]): that the people they met afterwards escaped them;
- for each contact infected while they met, the factor by which they raise that hazard.
"""

import math

import numpy as np

from contagraph.kernels.risk.model import NO_ROOM, RATE, SHARE, Model, Scratch, State
from contagraph.kernels.risk.network import STANDING
from contagraph.kernels.risk.numerics import decay, lean

TINY = 1e-18
_FACTORS_PER_PRODUCT = 8  # no more are multiplied before taking logs, lest they overflow


@lean
def emission(model: Model, onset: int, step: int) -> float:
    """The infectiousness in `step` of someone infected in `onset`."""
    return float(model.profile[max(step - onset, 0)])


@lean
def open_part(onset: int, moment: float, step: int) -> float:
    """The part of `step` in which someone could still be infected."""
    return 1.0 if step < onset else moment if step == onset else 0.0


@lean
def gather(model: Model, state: State, work: Scratch, person: int) -> int:
    """Fill in the force on a person and the dose that they give. Returns the number of children."""
    arcs, steps = model.arcs, len(model.period)
    given_by_step = arcs.given_by_step[person]
    for step in range(steps):
        work.arc_force[step] = 0
        work.open_dose[step] = given_by_step[step]
    children = 0
    first = arcs.offsets[person]
    others = arcs.other[first : arcs.offsets[person + 1]]
    for place in range(len(others)):
        other = np.uint32(others[place])
        onset = state.onset[other]
        if onset == steps:
            continue
        arc = first + place
        when = arcs.step[arc]
        if when != STANDING and when < onset:
            continue
        given, taken = arcs.given[arc], arcs.taken[arc] * state.strength[other]
        if when > onset:
            work.arc_force[when] += taken * model.profile[when - onset]
            work.open_dose[when] -= given
            continue
        if when == STANDING:
            forces, doses = work.arc_force[onset:steps], work.open_dose[onset:steps]
            for lag in range(1, len(forces)):
                forces[lag] += taken * model.profile[lag]
                doses[lag] -= given
        work.open_dose[onset] -= given * (1 - state.moment[other])
        if given > 0 and state.room[other] == NO_ROOM:
            child = 0
            while child < children and work.child[child] != other:  # met in several layers
                child += 1
            if child == children:
                children += 1
                work.child[child], work.child_step[child] = other, onset
                work.child_cases[child], work.child_dose[child] = 1, 0
            work.child_dose[child] += given

    own_onset, own_strength = state.onset[person], state.strength[person]
    for child in range(children):
        step = work.child_step[child]
        own = work.child_dose[child] * own_strength * emission(model, own_onset, step)
        rest = max(state.force[work.child[child]] - own, 0)
        work.child_rest[child] = max(state.outside[step] / state.values[RATE] + rest, TINY)

    for step in range(steps):
        work.force[step] = work.arc_force[step]
    for stay in range(model.rooms.offsets[person], model.rooms.offsets[person + 1]):
        room = model.rooms.room[stay]
        gives, takes = np.float64(model.rooms.given[stay]), np.float64(model.rooms.taken[stay])
        step = model.rooms.room_step[room]
        own = gives * own_strength * emission(model, own_onset, step)
        rest = max(state.room_force[room] - own, 0)
        work.force[step] += takes * rest
        own_open = takes * open_part(own_onset, state.moment[person], step)
        work.open_dose[step] += gives * (state.room_open[room] - own_open)
        cases = state.room_cases[room] - (state.room[person] == room)
        if cases and gives > 0:
            work.child[children], work.child_step[children] = -1, step
            work.child_cases[children], work.child_dose[children] = cases, gives
            work.child_rest[children] = max(rest, TINY)
            children += 1
    return children


@lean
def weigh(
    model: Model, state: State, work: Scratch, person: int, children: int, strength: float
) -> float:
    """Fill `work.weight`, after `gather`. Returns the total weight of being infected."""
    steps, rate = len(model.period), state.values[RATE]
    load, exponent, gain, hazard = work.load, work.exponent, work.gain, work.hazard
    for step in range(steps + 1):
        load[step] = 0
    for lag in range(1, model.reach):
        later, infectiousness = work.open_dose[lag:], model.profile[lag]
        for step in range(steps):
            load[step] += infectiousness * later[step]

    for step in range(steps):
        hazard[step] = state.outside[step] + rate * work.force[step]
    escaped = 0.0
    for step in range(steps + 1):
        exponent[step] = escaped + rate * strength * max(load[step], 0)
        escaped += hazard[step]
        gain[step] = 1

    factors, in_logs = 0, False
    for child in range(children):
        when, cases = work.child_step[child], work.child_cases[child]
        ratio = work.child_dose[child] * strength / work.child_rest[child]
        if cases > 2:
            in_logs = True
            for lag in range(1, min(model.reach, when + 1)):
                exponent[when - lag] -= cases * math.log1p(ratio * model.profile[lag])
            continue
        for _ in range(cases):
            for lag in range(1, min(model.reach, when + 1)):
                gain[when - lag] *= 1 + ratio * model.profile[lag]
        factors += cases
        if factors >= _FACTORS_PER_PRODUCT:
            factors, in_logs = 0, True
            for step in range(steps):
                if gain[step] > 1:
                    exponent[step] -= math.log(gain[step])
                    gain[step] = 1
    if in_logs or exponent[0] > 20:
        lowest = exponent[0]
        for step in range(steps + 1):
            lowest = min(lowest, exponent[step])
        for step in range(steps + 1):
            exponent[step] -= lowest

    row, share = model.evidence.row[person], state.values[SHARE]
    base, slope = model.evidence.base[row], model.evidence.slope[row]
    total = 0.0
    for step in range(steps):
        struck = hazard[step] if hazard[step] < 1e-6 else 1 - decay(hazard[step])
        weight = (base[step] + share * slope[step]) * gain[step] * struck * decay(exponent[step])
        work.weight[step] = weight
        total += weight
    work.weight[steps] = base[steps] * decay(exponent[steps])
    return total
