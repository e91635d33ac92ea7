"""What the sampler is given, what it keeps between sweeps, and what it works in."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s, UInt64s
from contagraph.kernels.risk.network import Int16s, Network
from contagraph.kernels.risk.rooms import Rooms

NO_ROOM = -1
RATE, SHARE, DOSE_TAKEN = range(3)  # places in State.values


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
    """Gamma priors as shape and rate, and a beta prior. A shape of 0 fixes the parameter."""

    rate_shape: float
    rate_rate: float
    share_reported: float
    share_hidden: float
    outside_shape: Float64s  # by period
    outside_rate: float  # of the number of infections from outside in a period


class Model(NamedTuple):
    arcs: Network
    rooms: Rooms
    evidence: Evidence
    priors: Priors
    people: Int32s  # those whose infection is in question
    profile: Float64s  # infectiousness by steps since infection; 0 at 0, and from `reach` on
    reach: int
    strengths: Float64s  # equally likely values of a person's own infectiousness
    period: Int32s  # of each step; the hazard from outside is learned for each period
    outside_shape: Float64s  # each step's part of its period's hazard from outside


class State(NamedTuple):
    """One draw of everything unknown, with the running sums that make a visit local.

    Two things are drawn beside the infection step, because the likelihood then factorises:
    `moment`, how far into the step the infection came, and `room`, where it came, if in one.
    """

    onset: Int16s  # the number of steps means never
    strength: Float32s
    moment: Float32s
    room: Int32s
    force: Float64s  # on an infected person in their own step, over arcs, before the rate
    pull: Float32s  # all force from unreported people; it only steers the visits
    room_force: Float64s
    room_open: Float64s  # the sum of `taken` over those in the room who can still be infected
    room_cases: Int32s
    values: Float64s
    outside: Float64s  # the hazard from outside in each step
    open_people: Float64s  # how many could be infected in each step, as of the last census
    random: UInt64s


class Scratch(NamedTuple):
    """What is worked out about the person being visited, mostly by step."""

    arc_force: Float64s
    force: Float64s
    open_dose: Float64s  # the dose that they give to people not yet infected
    load: Float64s  # by infection step: that dose, weighed by their infectiousness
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


def empty_state(model: Model, rate: float, share: float, outside: Float64s, seed: int) -> State:
    """A state in which nobody is infected."""
    size, steps = model.arcs.given_by_step.shape
    rooms = len(model.rooms.room_step)
    return State(
        onset=np.full(size, steps, np.int16),
        strength=np.ones(size, np.float32),
        moment=np.zeros(size, np.float32),
        room=np.full(size, NO_ROOM, np.int32),
        force=np.zeros(size),
        pull=np.zeros(size, np.float32),
        room_force=np.zeros(rooms),
        room_open=np.bincount(model.rooms.room, model.rooms.taken, rooms).astype(np.float64),
        room_cases=np.zeros(rooms, np.int32),
        values=np.array([rate, share, 0.0]),
        outside=np.array(outside, np.float64),
        open_people=np.zeros(steps),
        random=np.array([seed], np.uint64),
    )


def scratch_for(model: Model) -> Scratch:
    padded = len(model.period) + model.reach + 1
    most = int((np.diff(model.arcs.offsets) + np.diff(model.rooms.offsets)).max(initial=0))
    by_step = np.zeros((8, padded))
    counts, doses = np.zeros((3, most), np.int64), np.zeros((2, most))
    return Scratch(*by_step, *counts, *doses)
