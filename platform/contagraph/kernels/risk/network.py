"""Doses arranged by person, so that a visit to someone reads one stretch of memory.

Every dose has a kind, which selects its transmission rate: its setting, and a band within that.
The bands of contacts and ties double in dose; those of visits double in the size of the crowd.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagraph.kernels.arcs import Arcs
from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s, kernel

SETTINGS = 3
CONTACTS, TIES, VISITS = range(SETTINGS)
BANDS = 32
KINDS = SETTINGS * BANDS
_LOWEST_EXPONENT = 127 - 21  # the first band ends at a dose of 2 ** -20


class Layer(NamedTuple):
    """The arcs of one setting. `incoming` is `outgoing` itself where none is directed."""

    outgoing: Arcs
    incoming: Arcs
    setting: int


class Network(NamedTuple):
    """Person p's arcs, both in and out, are offsets[p]:offsets[p + 1]."""

    offsets: Int64s
    other: NDArray[np.uint32]
    step: NDArray[np.uint16]  # the number of steps for a tie, which holds in all of them
    kind: NDArray[np.uint8]
    taken: Float32s  # the dose from the other person
    given: Float32s  # the dose to them; the same array as `taken` if nothing is directed
    dose_by_kind: Float64s  # of ties, in one step


class _Side(NamedTuple):
    setting: int
    gives: bool
    takes: bool
    lead: int
    steps: int


def join_layers(layers: Sequence[Layer], included: Bools, lead: int, steps: int) -> Network:
    """Interleave the layers, `lead` steps later, with no dose to or from anyone not included."""
    sides = []
    for outgoing, incoming, setting in layers:
        sides.append((outgoing, _Side(setting, True, incoming is outgoing, lead, steps)))
        if incoming is not outgoing:
            sides.append((incoming, _Side(setting, False, True, lead, steps)))
    offsets = np.sum([arcs.start for arcs, _ in sides], axis=0)
    total = int(offsets[-1])
    taken = np.empty(total, np.float32)
    network = Network(
        offsets,
        np.empty(total, np.uint32),
        np.empty(total, np.uint16),
        np.empty(total, np.uint8),
        taken,
        np.empty(total, np.float32) if len(sides) > len(layers) else taken,
        np.zeros(KINDS),
    )
    free = offsets[:-1].copy()
    for arcs, side in sides:
        _append(network, free, arcs, arcs.force.view(np.int32), included, side)
    return network


@kernel
def _append(
    network: Network, free: Int64s, arcs: Arcs, dose_bits: Int32s, included: Bools, side: _Side
) -> None:
    for person in range(len(included)):
        place = free[person]
        for arc in range(arcs.start[person], arcs.start[person + 1]):
            other = arcs.other[arc]
            dose = arcs.force[arc] * (included[person] & included[other])
            band = min(max((dose_bits[arc] >> 23) - _LOWEST_EXPONENT, 0), BANDS - 1)
            kind = side.setting * BANDS + (0 if side.setting == VISITS else band)
            network.other[place], network.kind[place] = other, kind
            network.step[place] = side.steps if side.setting == TIES else arcs.step[arc] + side.lead
            network.taken[place], network.given[place] = dose * side.takes, dose * side.gives
            network.dose_by_kind[kind] += dose * side.gives
            place += 1
        free[person] = place
