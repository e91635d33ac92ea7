"""One person's distribution of infection steps, given everyone else's.

The weight of being infected in step t is the product of

- the likelihood of the person's reports and tests;
- escaping until t and not in t;
- exp(-strength * load[t]): that the people they met afterwards escaped them;
- for each contact infected while they met, the factor by which they raise that hazard.
"""

import math

import numpy as np

from contagraph.kernels.jit import Float64s
from contagraph.kernels.risk.model import NO_ROOM, SHARE, Model, Scratch, State, Sums
from contagraph.kernels.risk.numerics import decay, lean

_TINY = 1e-18
_FACTORS_PER_PRODUCT = 8  # no more are multiplied before taking logs, lest they overflow
_LARGE_EXPONENT = 20


@lean
def emission(profile: Float64s, onset: int, step: int) -> float:
    """The infectiousness in `step` of someone infected in `onset`."""
    return float(profile[max(step - onset, 0)])


@lean
def open_part(onset: int, moment: float, step: int) -> float:
    """The part of `step` in which someone could still be infected."""
    return 1.0 if step < onset else moment if step == onset else 0.0


@lean
def gather(model: Model, state: State, sums: Sums, work: Scratch, person: int) -> int:
    """Fill in the force on a person and from them. Returns the number of children."""
    steps = len(model.period)
    children = _gather_arcs(model, state, sums, work, person)
    onset, strength = state.onset[person], state.strength[person]
    for child in range(children):
        step = work.child_step[child]
        work.child_dose[child] *= sums.pace[step]
        own = work.child_dose[child] * strength * emission(sums.profile, onset, step)
        work.child_rest[child] = state.outside[step] + max(sums.force[work.child[child]] - own, 0)

    for step in range(steps):
        work.open_force[step] *= sums.pace[step]
        work.arc_force[step] *= sums.pace[step]
        work.force[step] = work.arc_force[step]
    rooms = model.rooms
    for stay in range(rooms.offsets[person], rooms.offsets[person + 1]):
        room = rooms.room[stay]
        step = rooms.room_step[room]
        rate = sums.rates[rooms.room_kind[room]] * sums.pace[step]
        gives, takes = np.float64(rooms.given[stay]), np.float64(rooms.taken[stay])
        rest = max(
            sums.room_force[room] - gives * strength * emission(sums.profile, onset, step), 0
        )
        work.force[step] += rate * takes * rest
        own_open = takes * open_part(onset, state.moment[person], step)
        work.open_force[step] += rate * gives * (sums.room_open[room] - own_open)
        cases = sums.room_cases[room] - (state.room[person] == room)
        if cases and gives > 0:
            work.child[children], work.child_step[children] = -1, step
            work.child_cases[children], work.child_dose[children] = cases, gives
            work.child_rest[children] = max(rest, _TINY)
            children += 1
    return children


@lean
def _gather_arcs(model: Model, state: State, sums: Sums, work: Scratch, person: int) -> int:
    arcs, steps = model.arcs, len(model.period)
    arc_force, open_force = work.arc_force, work.open_force
    for step in range(steps + 1):
        arc_force[step] = open_force[step] = 0
    children = 0
    # Unsigned indices spare the test for counting from the end.
    for arc in range(np.uint64(arcs.offsets[person]), np.uint64(arcs.offsets[person + 1])):
        other, when, rate = arcs.other[arc], arcs.step[arc], sums.rates[arcs.kind[arc]]
        onset, given = state.onset[other], rate * arcs.given[arc]
        if onset > when or onset == steps:
            open_force[when] += given
            continue
        taken = rate * arcs.taken[arc] * state.strength[other]
        if when == steps:
            open_force[steps] += given
            forces, opens = arc_force[onset:steps], open_force[onset:steps]
            for lag in range(len(forces)):
                forces[lag] += taken * sums.profile[lag]
                opens[lag] -= given
        elif when > onset:
            arc_force[when] += taken * sums.profile[when - onset]
            continue
        open_force[onset] += given * state.moment[other]
        if given > 0 and state.room[other] == NO_ROOM:
            child = 0
            while child < children and work.child[child] != other:  # met in several settings
                child += 1
            if child == children:
                children += 1
                work.child[child], work.child_step[child] = other, onset
                work.child_cases[child], work.child_dose[child] = 1, 0
            work.child_dose[child] += given
    standing, open_force[steps] = open_force[steps], 0
    for step in range(steps):
        open_force[step] += standing
    return children


@lean
def weigh(
    model: Model,
    state: State,
    sums: Sums,
    work: Scratch,
    person: int,
    children: int,
    strength: float,
) -> float:
    """Fill `work.weight`, after `gather`. Returns the total weight of being infected."""
    steps, profile = len(model.period), sums.profile
    load, exponent, gain, hazard = work.load, work.exponent, work.gain, work.hazard
    for step in range(steps + 1):
        load[step], gain[step] = 0, 1
    for lag in range(1, model.reach):
        later, infectiousness = work.open_force[lag:], profile[lag]
        for step in range(steps):
            load[step] += infectiousness * later[step]

    escaped = 0.0
    for step in range(steps):
        hazard[step] = state.outside[step] + work.force[step]
        exponent[step] = escaped + strength * max(load[step], 0)
        escaped += hazard[step]
    exponent[steps] = escaped
    if _credit_children(model, profile, work, children, strength) or exponent[0] > _LARGE_EXPONENT:
        lowest = escaped
        for step in range(steps):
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


@lean
def _credit_children(
    model: Model, profile: Float64s, work: Scratch, children: int, strength: float
) -> bool:
    """Multiply their factors into `gain`. Returns whether any went into `exponent` instead."""
    factors, in_logs = 0, False
    for child in range(children):
        when, cases = work.child_step[child], work.child_cases[child]
        ratio = work.child_dose[child] * strength / work.child_rest[child]
        if cases > 1:
            in_logs = True
            for lag in range(1, min(model.reach, when + 1)):
                work.exponent[when - lag] -= cases * math.log1p(ratio * profile[lag])
            continue
        for lag in range(1, min(model.reach, when + 1)):
            work.gain[np.uint64(when - lag)] *= 1 + ratio * profile[lag]
        factors += 1
        if factors == _FACTORS_PER_PRODUCT:
            factors = 0
            for step in range(len(model.period)):
                if work.gain[step] > 1e30:
                    work.exponent[step] -= math.log(work.gain[step])
                    work.gain[step], in_logs = 1, True
    return in_logs
