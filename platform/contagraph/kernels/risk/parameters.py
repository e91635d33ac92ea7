"""Draws the transmission rate, the hazard from outside and the reported share."""

import math

from contagraph.kernels.jit import Bools, Int32s
from contagraph.kernels.risk.model import DOSE_TAKEN, NO_ROOM, RATE, SHARE, Model, State
from contagraph.kernels.risk.numerics import chance, gamma, lean

INFECTIONS, HIDDEN, IMPORTED = range(3)  # rows of a sweep's counts by step
_LEAST_HAZARD = 1e-14


@lean
def take_census(model: Model, state: State, counts: Int32s, imported: Bools) -> int:
    """Count the infections by step, and draw which came from outside.

    Returns how many reports are of a true infection, which is drawn too.
    """
    steps, rate, share = len(model.period), state.values[RATE], state.values[SHARE]
    evidence = model.evidence
    true_reports = 0
    for step in range(steps):
        state.open_people[step] = 0
    for person in range(len(state.onset)):
        onset = state.onset[person]
        if onset == steps:
            continue
        counts[INFECTIONS, onset] += 1
        state.open_people[onset] += state.moment[person]
        outside = state.outside[onset]
        hazard = outside + rate * max(state.force[person], 0)
        imported[person] = state.room[person] == NO_ROOM and chance(state.random) * hazard < outside
        counts[IMPORTED, onset] += imported[person]
        if evidence.reported[person]:
            row = evidence.row[person]
            true = share * evidence.slope[row, onset]
            true_reports += chance(state.random) * (true + evidence.base[row, onset]) < true
        else:
            counts[HIDDEN, onset] += 1
    remaining = len(model.people)
    for step in range(steps):
        remaining -= counts[INFECTIONS, step]
        state.open_people[step] += remaining
    return true_reports


@lean
def draw_rates(model: Model, state: State, counts: Int32s) -> None:
    """Both are conjugate, once each infection has been put down to contacts or to outside."""
    steps, priors, people = len(model.period), model.priors, len(model.people)
    by_contact = 0
    for step in range(steps):
        by_contact += counts[INFECTIONS, step] - counts[IMPORTED, step]
    if priors.rate_shape > 0:
        dose = priors.rate_rate + max(state.values[DOSE_TAKEN], 0)
        state.values[RATE] = gamma(state.random, priors.rate_shape + by_contact) / dose

    for period in range(len(priors.outside_shape)):
        shape, exposure = priors.outside_shape[period], priors.outside_rate * people
        if shape == 0:
            continue
        for step in range(steps):
            if model.period[step] == period:
                shape += counts[IMPORTED, step]
                exposure += model.outside_shape[step] * state.open_people[step]
        hazard = max(gamma(state.random, shape) / exposure, _LEAST_HAZARD)
        for step in range(steps):
            if model.period[step] == period:
                state.outside[step] = hazard * model.outside_shape[step]


@lean
def draw_share(model: Model, state: State, counts: Int32s, true_reports: int) -> None:
    """Slice sampling with shrinkage (Neal, "Slice sampling").

    The share is not conjugate, since a recent infection may yet be reported.
    """
    if model.priors.share_reported == 0:
        return
    now = state.values[SHARE]
    level = _log_density(model, counts, true_reports, now) + math.log(1 - chance(state.random))
    low, high = 0.0, 1.0
    while high - low > 1e-12:
        share = low + (high - low) * chance(state.random)
        if _log_density(model, counts, true_reports, share) >= level:
            state.values[SHARE] = share
            return
        low, high = (share, high) if share < now else (low, share)


@lean
def _log_density(model: Model, counts: Int32s, true_reports: int, share: float) -> float:
    density = (model.priors.share_reported + true_reports - 1) * math.log(share)
    density += (model.priors.share_hidden - 1) * math.log1p(-share)
    for step in range(len(model.period)):
        if counts[HIDDEN, step]:
            density += counts[HIDDEN, step] * math.log1p(-share * model.evidence.seen[step])
    return float(density)
