"""What the sampler is given, what it keeps between sweeps, and what it works in."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s, UInt64s
from contagraph.kernels.risk.network import KINDS, SETTINGS, Network
from contagraph.kernels.risk.rooms import Rooms

NO_ROOM = -1

# Places in State.values. RATE and EXPONENT are each followed by those of the other settings.
SHARE, BREADTH, CHANGE, RATE_SCALE, RATE = range(5)
EXPONENT = RATE + SETTINGS
VALUES = EXPONENT + SETTINGS


class Evidence(NamedTuple):
    """The likelihood of a person's reports and tests is `base + share * slope`.

    The tables have a column for each infection step and a last one for never. People with
    neither report nor test share one row.
    """

    row: Int32s
    base: Float32s
    slope: Float32s
    reported: Bools
    seen: Float64s  # the chance that a report, if one is ever made, has come by the end


class Priors(NamedTuple):
    """`first` and `second` are the two parameters of the prior of each of State.values.

    The share and the breadth are beta, and the change is gamma.
    A rate is gamma with shape `first` and the rate scale as
    its inverse scale, which is itself gamma, so that a setting with little data borrows from the
    others. An exponent is normal, by mean and standard deviation.
    """

    learned: Bools
    first: Float64s
    second: Float64s
    outside_shape: Float64s  # gamma, by period; 0 leaves that period's hazard as it is
    outside_rate: float  # gamma, of the number of infections from outside in a period


class Model(NamedTuple):
    arcs: Network
    rooms: Rooms
    evidence: Evidence
    priors: Priors
    people: Int32s  # those whose infection is in question
    unreported: Int32s  # of those
    # Infectiousness by steps since infection, 0 at 0 and from `reach` on, is a blend of two:
    narrow: Float64s
    broad: Float64s
    reach: int
    strengths: Float64s  # equally likely values of a person's own infectiousness
    size_of_kind: Float64s  # a kind's rate is its setting's times exp(exponent * size)
    changes_at: int  # from this step on, every rate is multiplied by the change
    period: Int32s  # of each step; the hazard from outside is learned for each period
    outside_shape: Float64s  # each step's part of its period's hazard from outside


class State(NamedTuple):
    """One draw of everything unknown.

    Two things are drawn beside the infection step, because the likelihood then factorises:
    `moment`, how far into the step the infection came, and `room`, where it came, if in one.
    """

    onset: NDArray[np.int16]  # the number of steps means never
    strength: Float32s
    moment: Float32s
    room: Int32s
    values: Float64s
    outside: Float64s  # the hazard from outside in each step
    random: UInt64s


class Sums(NamedTuple):
    """What follows from a state, kept up to date so that a visit stays local."""

    rates: Float64s  # by kind
    pace: Float64s  # by step: 1, or the change
    profile: Float64s
    force: Float64s  # on an infected person in their own step, over arcs
    pull: Float32s  # all force from unreported people; it only steers the visits
    steering: Float64s  # the fixed rates, by kind, in which pull is reckoned
    room_force: Float64s  # before the room's rate
    room_open: Float64s  # the sum of `taken` over those in the room who can still be infected
    room_cases: Int32s


class Scratch(NamedTuple):
    """What is worked out about the person being visited, mostly by step."""

    arc_force: Float64s
    force: Float64s
    open_force: Float64s  # what they would exert, at an infectiousness of 1, on the uninfected
    load: Float64s  # by infection step: that force, weighed by their infectiousness
    hazard: Float64s
    exponent: Float64s
    gain: Float64s
    weight: Float64s  # by infection step, and last for never: the conditional, not normalised
    # Infections that they may have caused: by an arc, one person each; in a room, all its cases.
    child: Int64s
    child_step: Int64s
    child_cases: Int64s
    child_dose: Float64s
    child_rest: Float64s  # the hazard that explains the infection without them
    due: Int32s  # people whom this sweep is expected to visit


def empty_state(model: Model, values: Float64s, outside: Float64s, seed: int) -> State:
    """A state in which nobody is infected."""
    size = len(model.evidence.row)
    return State(
        onset=np.full(size, len(model.period), np.int16),
        strength=np.ones(size, np.float32),
        moment=np.zeros(size, np.float32),
        room=np.full(size, NO_ROOM, np.int32),
        values=np.array(values, np.float64),
        outside=np.array(outside, np.float64),
        random=np.array([seed], np.uint64),
    )


def blank_sums(model: Model, steering: Float64s) -> Sums:
    size, rooms = len(model.evidence.row), len(model.rooms.room_step)
    return Sums(
        rates=np.zeros(KINDS),
        pace=np.ones(len(model.period)),
        profile=np.zeros_like(model.narrow),
        force=np.zeros(size),
        pull=np.zeros(size, np.float32),
        steering=steering,
        room_force=np.zeros(rooms),
        room_open=model.rooms.room_taken.copy(),
        room_cases=np.zeros(rooms, np.int32),
    )


def scratch_for(model: Model) -> Scratch:
    padded = len(model.period) + model.reach + 1
    most = int((np.diff(model.arcs.offsets) + np.diff(model.rooms.offsets)).max(initial=0))
    by_step = np.zeros((8, padded))
    counts, doses = np.zeros((3, most), np.int64), np.zeros((2, most))
    return Scratch._make([*by_step, *counts, *doses, np.empty(len(model.people), np.int32)])
