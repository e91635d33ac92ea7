"""Draws an infector for everyone infected, and counts what the parameters are learned from."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float64s, Int32s, Int64s
from contagraph.kernels.risk.conditional import emission
from contagraph.kernels.risk.lookahead import prefetch_ahead
from contagraph.kernels.risk.model import NO_ROOM, Model, State, Sums
from contagraph.kernels.risk.network import KINDS
from contagraph.kernels.risk.numerics import chance, lean, whole

INFECTIONS, HIDDEN, IMPORTED = range(3)  # rows of Census.counts
OUTSIDE = -1


class Census(NamedTuple):
    infected: Int32s  # a list, as long as the first row of `counts` adds up to
    infector: Int32s  # of each in that list
    counts: Int32s  # by step
    open_people: Float64s  # how many could be infected in each step
    by_kind: Float64s  # infections
    by_age: Float64s  # infections, by the age of the infector's own
    dose: Float64s  # to those who could be infected, by side of the change, kind and that age
    under_profile: Float64s  # that dose by kind, weighed by the narrow and the broad profile
    # Each room's infectious people are listed once, so that a crowd is not scanned for each case.
    room_start: Int64s
    in_room: Int32s
    room_running: Float64s


def blank_census(model: Model) -> Census:
    size, steps, stays = len(model.evidence.row), len(model.period), len(model.rooms.room)
    return Census(
        infected=np.empty(size, np.int32),
        infector=np.empty(size, np.int32),
        counts=np.zeros((3, steps), np.int32),
        open_people=np.zeros(steps),
        by_kind=np.zeros(KINDS),
        by_age=np.zeros(model.reach),
        dose=np.zeros((2, KINDS, model.reach)),
        under_profile=np.zeros((2, KINDS)),
        room_start=np.zeros(len(model.rooms.room_step) + 1, np.int64),
        in_room=np.empty(stays, np.int32),
        room_running=np.empty(stays),
    )


@lean
def list_infected(state: State, census: Census) -> int:
    """Fill the start of `census.infected`, and return how much of it."""
    count = 0
    for person in range(len(state.onset)):
        census.infected[count] = person
        count += state.onset[person] < len(state.outside)
    return count


@lean
def take_census(model: Model, state: State, sums: Sums, census: Census, infected: Int32s) -> None:
    steps, counts = len(model.period), census.counts
    _clear(census)
    _list_rooms(model, state, sums, census, infected)
    for place in range(len(infected)):
        prefetch_ahead(model, infected, place)
        person = infected[place]
        onset, room = state.onset[person], state.room[person]
        _count_doses(model, state, sums, census, person)
        if room == NO_ROOM:
            infector, kind = _infector_over_arcs(model, state, sums, person)
        else:
            infector, kind = _infector_in_room(state, census, room), model.rooms.room_kind[room]
        census.infector[place] = infector
        if infector == OUTSIDE:
            counts[IMPORTED, onset] += 1
        else:
            census.by_kind[kind] += 1
            census.by_age[onset - state.onset[infector]] += 1
        counts[INFECTIONS, onset] += 1
        census.open_people[onset] += state.moment[person]
        counts[HIDDEN, onset] += not model.evidence.reported[person]
    remaining = len(model.people)
    for step in range(steps):
        remaining -= counts[INFECTIONS, step]
        census.open_people[step] += remaining


@lean
def _clear(census: Census) -> None:
    for step in range(len(census.open_people)):
        census.open_people[step] = 0
        for row in range(len(census.counts)):
            census.counts[row, step] = 0
    for kind in range(KINDS):
        census.by_kind[kind] = 0
        for age in range(len(census.by_age)):
            census.dose[0, kind, age] = census.dose[1, kind, age] = census.by_age[age] = 0


@lean
def _count_doses(model: Model, state: State, sums: Sums, census: Census, person: int) -> None:
    arcs, rooms, steps = model.arcs, model.rooms, len(model.period)
    onset, strength = state.onset[person], state.strength[person]
    ends = min(onset + model.reach, steps)
    for arc in range(np.uint64(arcs.offsets[person]), np.uint64(arcs.offsets[person + 1])):
        when = whole(arcs.step[arc])
        if when == steps or onset < when < ends:
            other, dose = arcs.other[arc], strength * arcs.given[arc]
            theirs = state.onset[other]
            first, last = (onset + 1, ends) if when == steps else (when, when + 1)
            for step in range(first, min(last, theirs + 1)):
                part = state.moment[other] if step == theirs else 1
                census.dose[int(step >= model.changes_at), arcs.kind[arc], step - onset] += (
                    dose * part
                )
    for stay in range(rooms.offsets[person], rooms.offsets[person + 1]):
        room = rooms.room[stay]
        step = rooms.room_step[room]
        if onset < step < ends:
            dose = strength * rooms.given[stay] * max(sums.room_open[room], 0)
            census.dose[int(step >= model.changes_at), rooms.room_kind[room], step - onset] += dose


@lean
def force_over_arcs(
    model: Model, state: State, sums: Sums, person: int, enough: float
) -> tuple[float, int]:
    """Add up the force on someone in their own step, until it is `enough`. Also the last arc."""
    arcs, steps, onset = model.arcs, len(model.period), state.onset[person]
    total, last = 0.0, -1
    for arc in range(np.uint64(arcs.offsets[person]), np.uint64(arcs.offsets[person + 1])):
        if arcs.step[arc] == onset or arcs.step[arc] == steps:
            other = arcs.other[arc]
            if state.onset[other] < onset:
                force = sums.rates[arcs.kind[arc]] * arcs.taken[arc] * state.strength[other]
                force *= emission(sums.profile, state.onset[other], onset) * sums.pace[onset]
                if force > 0:
                    total, last = total + force, whole(arc)
                    if total >= enough:
                        break
    return total, last


@lean
def _infector_over_arcs(model: Model, state: State, sums: Sums, person: int) -> tuple[int, int]:
    outside = state.outside[state.onset[person]]
    enough = chance(state.random) * (outside + max(sums.force[person], 0)) - outside
    arc = force_over_arcs(model, state, sums, person, enough)[1] if enough > 0 else -1
    if arc < 0:
        return OUTSIDE, 0
    return whole(model.arcs.other[arc]), whole(model.arcs.kind[arc])


@lean
def _list_rooms(model: Model, state: State, sums: Sums, census: Census, infected: Int32s) -> None:
    """A counting sort, by room, of the infectious people in the rooms that have a case."""
    rooms, start = model.rooms, census.room_start
    for room in range(len(start)):
        start[room] = 0
    for writing in range(2 if len(rooms.room) else 0):
        for person in infected:
            for stay in range(rooms.offsets[person], rooms.offsets[person + 1]):
                room = rooms.room[stay]
                force = rooms.given[stay] * state.strength[person]
                force *= emission(sums.profile, state.onset[person], rooms.room_step[room])
                if sums.room_cases[room] and force > 0:
                    if writing:
                        census.in_room[start[room + 1]] = person
                        census.room_running[start[room + 1]] = force
                    start[room + 1] += 1
        total = 0
        for room in range(len(start) - 1):
            if writing:
                for place in range(start[room] + 1, start[room + 1]):
                    census.room_running[place] += census.room_running[place - 1]
            else:
                start[room + 1], total = total, total + start[room + 1]


@lean
def _infector_in_room(state: State, census: Census, room: int) -> int:
    low, high = census.room_start[room], census.room_start[room + 1] - 1
    if low > high:  # Only rounding in the running sums can leave a room's case with no infector.
        return OUTSIDE
    wanted = chance(state.random) * census.room_running[high]
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if census.room_running[middle] > wanted else (middle + 1, high)
    return whole(census.in_room[low])
