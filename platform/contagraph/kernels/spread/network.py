"""Lays the exposure out step by step, in the order in which the cascade reads it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagraph.kernels.arcs import Arcs
from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Int32s, Int64s, UInt64s, kernel
from contagraph.kernels.spread.lanes import LANES, ONE, as_chance

UInt32s = NDArray[np.uint32]


class Network(NamedTuple):
    """One row of arcs for each person and step with any; then each person's standing ties.

    Rows are found by rank in a bitmap, which costs a twentieth of a table of offsets: person p
    has a row in step s if bit p of has_row[s] is set, and rows_before counts the bits before its
    word. A visit is a certain arc to the node size + g of its group g. `chance` is a probability
    in units of 2**-32. `venue` is empty unless arcs are kept apart by venue.
    """

    size: int
    busiest_step: int
    has_row: UInt64s
    rows_before: UInt32s
    row_start: UInt32s
    tie_start: UInt32s
    target: UInt32s
    chance: UInt32s
    venue: Int32s


def lay_out(arcs: Arcs, ties: Arcs, groups: Groups, steps: int) -> Network:
    size = len(arcs.start) - 1
    has_row = np.zeros((steps, -(-size // LANES)), np.uint64)
    per_step = _mark_rows(arcs, groups, has_row)
    rows = np.bitwise_count(has_row)
    rows_through = np.cumsum(rows, dtype=np.uint32).reshape(rows.shape)
    dated = int(per_step.sum())
    total = dated + len(ties.other)
    network = Network(
        size=size,
        busiest_step=int(per_step.max()) + len(ties.other),
        has_row=has_row,
        rows_before=rows_through - rows,
        row_start=np.full(int(rows_through[-1, -1]) + 1, dated, np.uint32),
        tie_start=(ties.start + dated).astype(np.uint32),
        target=np.empty(total, np.uint32),
        chance=np.empty(total, np.uint32),
        venue=np.full(total if len(arcs.venue) + len(ties.venue) else 0, -1, np.int32),
    )
    _fill_rows(arcs, groups, network, np.cumsum(per_step) - per_step)
    network.target[dated:] = ties.other
    network.chance[dated:] = np.minimum(-np.expm1(-ties.force.astype(float)) * 2**32, 2**32 - 1)
    network.venue[dated:] = ties.venue
    return network


@kernel
def _mark_rows(arcs: Arcs, groups: Groups, has_row: UInt64s) -> Int64s:
    per_step = np.zeros(len(has_row), np.int64)
    for person in range(len(arcs.start) - 1):
        word, bit = person >> 6, ONE << np.uint64(person & 63)
        for arc in range(arcs.start[person], arcs.start[person + 1]):
            has_row[arcs.step[arc], word] |= bit
            per_step[arcs.step[arc]] += 1
        for visit in range(groups.person_start[person], groups.person_start[person + 1]):
            step = groups.step[groups.group[groups.person_member[visit]]]
            has_row[step, word] |= bit
            per_step[step] += 1
    return per_step


@kernel
def _fill_rows(arcs: Arcs, groups: Groups, network: Network, free: Int64s) -> None:
    next_row = np.empty(len(free), np.int64)
    for step in range(len(free)):
        next_row[step] = network.rows_before[step, 0]
    owner = np.full(len(free), -1, np.int64)
    for person in range(network.size):
        first, contacts = arcs.start[person], arcs.start[person + 1] - arcs.start[person]
        first_visit = groups.person_start[person]
        for entry in range(contacts + groups.person_start[person + 1] - first_visit):
            if entry < contacts:
                step, target = arcs.step[first + entry], arcs.other[first + entry]
                chance = as_chance(-np.expm1(-float(arcs.force[first + entry])))
                if len(arcs.venue):
                    network.venue[free[step]] = arcs.venue[first + entry]
            else:
                group = groups.group[groups.person_member[first_visit + entry - contacts]]
                step, target, chance = groups.step[group], network.size + group, as_chance(1.0)
            if owner[step] != person:
                owner[step] = person
                network.row_start[next_row[step]] = free[step]
                next_row[step] += 1
            network.target[free[step]], network.chance[free[step]] = target, chance
            free[step] += 1
