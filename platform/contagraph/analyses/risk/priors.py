"""What is assumed before the data: little, and in a way that the unit of dose does not affect."""

import numpy as np

from contagraph.analyses.risk.course import Course
from contagraph.kernels.jit import Float64s
from contagraph.kernels.risk.model import (
    BREADTH,
    CHANGE,
    EXPONENT,
    RATE,
    RATE_SCALE,
    SHARE,
    VALUES,
    Model,
    Priors,
    State,
    empty_state,
)
from contagraph.kernels.risk.network import BANDS, KINDS, SETTINGS, TIES, VISITS, Network
from contagraph.kernels.risk.rooms import Rooms

LEAD_PERIODS = 3

_SHARE = (2.0, 4.0)  # a third on average, and from 8% to 66% nine times in ten
_BREADTH = (1.0, 4.0)
_CHANGE = (1.5, 1.5)
_RATE_SHAPE, _RATE_SCALE_SHAPE = 1.5, 2.0
_USUAL_REPRODUCTION = 2.0
_DOSE_EXPONENT = (0.0, 0.2)
_CROWD_EXPONENT = (-0.5, 0.4)  # halfway between meeting everyone and meeting a fixed number
_OUTSIDE_SHAPE, _EARLY_OUTSIDE_SHAPE = 0.5, 0.25


def total_doses(network: Network, rooms: Rooms, course: Course) -> Float64s:
    """The dose given in a mean step of the window, by setting and band."""
    others = rooms.room_taken[rooms.room] - rooms.taken
    in_rooms = np.bincount(rooms.room_kind[rooms.room], rooms.given * others, KINDS)
    doses = (network.dose_by_kind + in_rooms).reshape(SETTINGS, BANDS)
    doses[np.arange(SETTINGS) != TIES] /= course.steps - course.lead
    return doses


def sizes_of_kinds(doses: Float64s) -> Float64s:
    """The log of each band's dose against the typical one, or of its crowd against a small one."""
    typical = doses @ np.arange(BANDS) / np.maximum(doses.sum(axis=1), 1e-300)
    typical[VISITS] = 0
    return np.asarray(np.log(2) * (np.arange(BANDS) - typical[:, None]).ravel())


def choose_priors(course: Course, doses: Float64s, people: int, periods: int, cases: int) -> Priors:
    first, second, learned = np.zeros(VALUES), np.ones(VALUES), np.ones(VALUES, np.bool_)
    first[SHARE], second[SHARE] = _SHARE
    first[BREADTH], second[BREADTH] = _BREADTH
    first[CHANGE], second[CHANGE] = _CHANGE
    first[EXPONENT:], second[EXPONENT:] = _DOSE_EXPONENT
    first[EXPONENT + VISITS], second[EXPONENT + VISITS] = _CROWD_EXPONENT
    bends = np.exp(np.repeat(first[EXPONENT:], BANDS) * sizes_of_kinds(doses))
    usual_dose = float(doses.ravel() @ bends) / max(people, 1) or 1.0
    first[RATE:EXPONENT] = _RATE_SHAPE
    first[RATE_SCALE], second[RATE_SCALE] = _RATE_SCALE_SHAPE, _USUAL_REPRODUCTION / usual_dose

    learned[SHARE] = course.disease.reported_share is None
    learned[CHANGE] = course.changes_at < course.steps
    learned[RATE:EXPONENT] = (doses > 0).any(axis=1)
    learned[EXPONENT:] = (doses > 0).sum(axis=1) > 1
    outside_shape = np.full(periods, _OUTSIDE_SHAPE)
    outside_shape[: LEAD_PERIODS - 1] = _EARLY_OUTSIDE_SHAPE
    return Priors(learned, first, second, outside_shape, outside_rate=1 / (cases + 1))


def starting_states(model: Model, share: float | None, chains: int, seed: int) -> list[State]:
    """Empty states whose parameters lie well apart, so that their agreement means something."""
    priors, steps = model.priors, len(model.period)
    cases = max(int(model.evidence.reported[model.people].sum()), 1)
    outside = np.full(steps, cases / (max(len(model.people), 1) * steps))
    keys = np.random.SeedSequence(seed).generate_state(chains, np.uint64)
    states = []
    for key, place in zip(keys, np.linspace(0, 1, chains), strict=True):
        values = priors.first.copy()
        values[SHARE] = share or 0.3 + 0.3 * place
        values[CHANGE] = 1
        values[BREADTH] = 0.1 + 0.2 * place
        values[RATE_SCALE] = priors.first[RATE_SCALE] / priors.second[RATE_SCALE]
        values[RATE:EXPONENT] = priors.second[RATE_SCALE] * (0.5 - 0.25 * place)
        states.append(empty_state(model, values, outside, int(key)))
    return states
