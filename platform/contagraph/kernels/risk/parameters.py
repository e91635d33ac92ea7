"""Draws the parameters, given a census in which every infection has its cause.

The rates and the hazards from outside are then conjugate. The rest are bounded numbers, drawn by
slice sampling with shrinkage (Neal, "Slice sampling"), which needs no step size.
"""

import math

from contagraph.kernels.jit import Int32s
from contagraph.kernels.risk.census import HIDDEN, IMPORTED, INFECTIONS, Census, force_over_arcs
from contagraph.kernels.risk.conditional import emission
from contagraph.kernels.risk.lookahead import prefetch_ahead
from contagraph.kernels.risk.model import (
    BREADTH,
    CHANGE,
    EXPONENT,
    RATE,
    RATE_SCALE,
    SHARE,
    VALUES,
    Model,
    State,
    Sums,
)
from contagraph.kernels.risk.network import BANDS, KINDS, SETTINGS
from contagraph.kernels.risk.numerics import chance, gamma, lean

EXPONENTS = (-1.25, 0.5)  # -1 makes the dose, or the crowd, count for nothing
_LEAST_HAZARD = 1e-14


@lean
def draw_parameters(model: Model, state: State, sums: Sums, census: Census) -> None:
    priors, values = model.priors, state.values
    if priors.learned[CHANGE]:
        _draw_change(model, state, sums, census)
    for kind in range(KINDS):
        narrow = broad = 0.0
        for age in range(1, model.reach):
            dose = census.dose[0, kind, age] + values[CHANGE] * census.dose[1, kind, age]
            narrow += dose * model.narrow[age]
            broad += dose * model.broad[age]
        census.under_profile[0, kind], census.under_profile[1, kind] = narrow, broad

    for place in range(VALUES):
        if priors.learned[place] and (place in (SHARE, BREADTH) or place >= EXPONENT):
            _slice(model, state, sums, census, place)
    scale_shape, scale_rate = priors.first[RATE_SCALE], priors.second[RATE_SCALE]
    for setting in range(SETTINGS):
        if priors.learned[RATE + setting]:
            shape, dose, _ = _of_setting(model, state, census, setting, values[EXPONENT + setting])
            values[RATE + setting] = gamma(state.random, shape) / dose
            scale_shape += priors.first[RATE + setting]
            scale_rate += values[RATE + setting]
    if priors.learned[RATE_SCALE]:
        values[RATE_SCALE] = gamma(state.random, scale_shape) / scale_rate
    _draw_outside(model, state, census)


@lean
def apply_parameters(model: Model, state: State, sums: Sums, infected: Int32s) -> None:
    """Work out again the sums that depend on them, which also clears any rounding."""
    values, rooms = state.values, model.rooms
    for kind in range(KINDS):
        setting = kind // BANDS
        bend = math.exp(values[EXPONENT + setting] * model.size_of_kind[kind])
        sums.rates[kind] = values[RATE + setting] * bend
    for age in range(model.reach):
        sums.profile[age] = _blend(model.narrow[age], model.broad[age], values[BREADTH])
    for step in range(model.changes_at, len(model.period)):
        sums.pace[step] = values[CHANGE]
    for room in range(len(sums.room_force)):
        sums.room_force[room] = 0
    for place in range(len(infected)):
        prefetch_ahead(model, infected, place)
        person = infected[place]
        sums.force[person] = force_over_arcs(model, state, sums, person, math.inf)[0]
        for stay in range(rooms.offsets[person], rooms.offsets[person + 1]):
            room = rooms.room[stay]
            shed = emission(sums.profile, state.onset[person], rooms.room_step[room])
            sums.room_force[room] += shed * state.strength[person] * rooms.given[stay]


@lean
def _blend(narrow: float, broad: float, breadth: float) -> float:
    return narrow + breadth * (broad - narrow)


@lean
def _of_setting(
    model: Model, state: State, census: Census, setting: int, exponent: float
) -> tuple[float, float, float]:
    """The shape and inverse scale of its rate's conditional, and its infections' summed size."""
    shape, dose, size = model.priors.first[RATE + setting], state.values[RATE_SCALE], 0.0
    for kind in range(setting * BANDS, (setting + 1) * BANDS):
        narrow, broad = census.under_profile[0, kind], census.under_profile[1, kind]
        if broad > 0:
            given = _blend(narrow, broad, state.values[BREADTH])
            dose += given * math.exp(exponent * model.size_of_kind[kind])
            shape += census.by_kind[kind]
            size += census.by_kind[kind] * model.size_of_kind[kind]
    return shape, dose, size


@lean
def _draw_change(model: Model, state: State, sums: Sums, census: Census) -> None:
    shape, dose = model.priors.first[CHANGE], model.priors.second[CHANGE]
    for step in range(model.changes_at, len(model.period)):
        shape += census.counts[INFECTIONS, step] - census.counts[IMPORTED, step]
    for kind in range(KINDS):
        for age in range(1, model.reach):
            dose += census.dose[1, kind, age] * sums.rates[kind] * sums.profile[age]
    state.values[CHANGE] = gamma(state.random, shape) / dose


@lean
def _draw_outside(model: Model, state: State, census: Census) -> None:
    priors, steps = model.priors, len(model.period)
    for period in range(len(priors.outside_shape)):
        shape, exposure = priors.outside_shape[period], priors.outside_rate * len(model.people)
        if shape == 0:
            continue
        for step in range(steps):
            if model.period[step] == period:
                shape += census.counts[IMPORTED, step]
                exposure += model.outside_shape[step] * census.open_people[step]
        hazard = max(gamma(state.random, shape) / exposure, _LEAST_HAZARD)
        for step in range(steps):
            if model.period[step] == period:
                state.outside[step] = hazard * model.outside_shape[step]


@lean
def _slice(model: Model, state: State, sums: Sums, census: Census, place: int) -> None:
    now = tried = state.values[place]
    low, high = EXPONENTS if place >= EXPONENT else (0.0, 1.0)
    level = math.inf
    while high - low > 1e-12:
        density = _log_density(model, state, sums, census, place, tried)
        if level == math.inf:
            level = density + math.log(1 - chance(state.random))
        elif density >= level:
            state.values[place] = tried
            return
        else:
            low, high = (tried, high) if tried < now else (low, tried)
        tried = low + (high - low) * chance(state.random)


@lean
def _log_density(
    model: Model, state: State, sums: Sums, census: Census, place: int, value: float
) -> float:
    first, second = model.priors.first[place], model.priors.second[place]
    if place >= EXPONENT:
        # The setting's rate is integrated out, and drawn afterwards.
        shape, dose, size = _of_setting(model, state, census, place - EXPONENT, value)
        distance = (value - first) / second
        return float(value * size - shape * math.log(dose) - distance * distance / 2)

    density = (first - 1) * math.log(value) + (second - 1) * math.log1p(-value)
    if place == SHARE:
        # It is not conjugate, since a recent infection may yet be reported.
        reported = 0
        for step in range(len(model.period)):
            hidden = census.counts[HIDDEN, step]
            reported += census.counts[INFECTIONS, step] - hidden
            if hidden:
                density += hidden * math.log(1 - value * model.evidence.seen[step])
        density += reported * math.log(value)
    else:
        for age in range(1, model.reach):
            if census.by_age[age]:
                shed = _blend(model.narrow[age], model.broad[age], value)
                density += census.by_age[age] * math.log(shed)
        for kind in range(KINDS):
            narrow, broad = census.under_profile[0, kind], census.under_profile[1, kind]
            density -= sums.rates[kind] * _blend(narrow, broad, value)
    return float(density)
