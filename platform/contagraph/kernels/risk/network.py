"""Doses arranged by person, so that a visit to someone reads one stretch of memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagraph.kernels.arcs import Arcs
from contagraph.kernels.jit import Bools, Float32s, Int32s, Int64s, kernel

Int16s = NDArray[np.int16]

STANDING = -1  # the step of an arc that holds in every step


class Layer(NamedTuple):
    """Arcs of one origin. `incoming` is `outgoing` itself where none is directed."""

    outgoing: Arcs
    incoming: Arcs
    standing: bool


class Network(NamedTuple):
    """Person p's arcs, both in and out, are offsets[p]:offsets[p + 1]."""

    offsets: Int64s
    other: Int32s
    step: Int16s
    taken: Float32s  # the dose from the other person
    given: Float32s  # the dose to them; the same array as `taken` if nothing is directed
    given_by_step: Float32s  # people by steps


def join_layers(layers: Sequence[Layer], included: Bools, lead: int, steps: int) -> Network:
    """Interleave the layers, `lead` steps later, with no dose to or from anyone not included."""
    sides = []
    for outgoing, incoming, standing in layers:
        sides.append((outgoing, standing, True, incoming is outgoing))
        if incoming is not outgoing:
            sides.append((incoming, standing, False, True))
    offsets = np.sum([arcs.start for arcs, *_ in sides], axis=0)
    total = int(offsets[-1])
    taken = np.empty(total, np.float32)
    network = Network(
        offsets,
        np.empty(total, np.int32),
        np.empty(total, np.int16),
        taken,
        np.empty(total, np.float32) if len(sides) > len(layers) else taken,
        np.zeros((len(included), steps), np.float32),
    )
    free = offsets[:-1].copy()
    for arcs, standing, gives, takes in sides:
        _append(network, free, arcs, included, STANDING if standing else lead, gives, takes)
    return network


@kernel
def _append(
    network: Network, free: Int64s, arcs: Arcs, included: Bools, lead: int, gives: bool, takes: bool
) -> None:
    for person in range(len(included)):
        by_step = network.given_by_step[person]
        place, standing_dose = free[person], 0.0
        for arc in range(arcs.start[person], arcs.start[person + 1]):
            other = arcs.other[arc]
            dose = arcs.force[arc] * (included[person] & included[other])
            step = STANDING if lead == STANDING else arcs.step[arc] + lead
            network.other[place], network.step[place] = other, step
            network.taken[place], network.given[place] = dose * takes, dose * gives
            place += 1
            if step == STANDING:
                standing_dose += dose * gives
            else:
                by_step[step] += dose * gives
        free[person] = place
        for step in range(len(by_step)):
            by_step[step] += standing_dose
