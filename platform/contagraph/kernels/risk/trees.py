"""Draws an infector for everyone who, in the current state, was infected by a contact."""

import numpy as np

from contagraph.kernels.jit import Bools, Float64s, Int32s, Int64s, kernel
from contagraph.kernels.risk.conditional import emission
from contagraph.kernels.risk.model import NO_ROOM, Model, State
from contagraph.kernels.risk.network import STANDING
from contagraph.kernels.risk.numerics import chance, lean


@kernel
def draw_tree(model: Model, state: State, imported: Bools, links: Int32s, filled: int) -> int:
    """Append (person, infector) rows to `links`, which has room. Returns the rows now filled."""
    # Each room's infectious people are listed once, so a crowd is not scanned for every case.
    ends = np.zeros(len(state.room_cases) + 1, np.int64)
    _list_infectious(model, state, ends, np.empty(0, np.int32), np.empty(0, np.float64))
    total = 0
    for room in range(len(ends)):
        ends[room], total = total, total + ends[room]
    who, running = np.empty(total, np.int32), np.empty(total, np.float64)
    _list_infectious(model, state, ends, who, running)
    for room in range(len(state.room_cases)):
        for place in range(ends[room] + 1, ends[room + 1]):
            running[place] += running[place - 1]

    for person in range(len(state.onset)):
        if state.onset[person] == len(model.period) or imported[person]:
            continue
        room = state.room[person]
        if room == NO_ROOM:
            infector = _over_arcs(model, state, person)
        else:
            infector = _in_room(state, who, running, ends[room], ends[room + 1])
        if infector >= 0:
            links[filled, 0], links[filled, 1] = person, infector
            filled += 1
    return filled


@lean
def _list_infectious(
    model: Model, state: State, ends: Int64s, who: Int32s, force: Float64s
) -> None:
    """Advance `ends[room + 1]` for each, and write them there unless this pass only counts."""
    for person in range(len(state.onset) if len(state.room_cases) else 0):
        onset = state.onset[person]
        if onset == len(model.period):
            continue
        for stay in range(model.rooms.offsets[person], model.rooms.offsets[person + 1]):
            room = model.rooms.room[stay]
            infectiousness = emission(model, onset, model.rooms.room_step[room])
            if state.room_cases[room] and infectiousness > 0:
                if len(who):
                    who[ends[room + 1]] = person
                    weight = model.rooms.given[stay] * state.strength[person]
                    force[ends[room + 1]] = weight * infectiousness
                ends[room + 1] += 1


@lean
def _over_arcs(model: Model, state: State, person: int) -> int:
    arcs, step = model.arcs, state.onset[person]
    left, infector = chance(state.random) * state.force[person], -1
    for arc in range(arcs.offsets[person], arcs.offsets[person + 1]):
        if arcs.step[arc] == step or arcs.step[arc] == STANDING:
            other = arcs.other[arc]
            force = (
                arcs.taken[arc] * state.strength[other] * emission(model, state.onset[other], step)
            )
            if force > 0:
                left, infector = left - force, other
                if left < 0:
                    break
    return infector


@lean
def _in_room(state: State, who: Int32s, running: Float64s, low: int, high: int) -> int:
    if low == high:
        return -1
    high -= 1
    wanted = chance(state.random) * running[high]
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if running[middle] > wanted else (middle + 1, high)
    return int(who[low])
