"""Visits in a form that costs the sampler no more than their number.

A small group becomes arcs between its members, which is exact. A crowd becomes rooms in which
the dose from one person to another is a product, `given * taken`, so that one sum for the room
stands for all its pairs. Timed visits are cut into slices of half their mean length, each a
room: two people's overlap is then exact in every slice that either of them fills, and otherwise
is what it would be if they had come at independent times within the slice.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.arcs import Arcs
from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s
from contagraph.kernels.risk.network import BANDS, VISITS

LARGEST_PAIRED = 16
_SMALL_CROWD = 8
_SLICES_PER_STAY = 2


class Rooms(NamedTuple):
    """Person p's stays are offsets[p]:offsets[p + 1], at most one in a room."""

    offsets: Int64s
    room: Int32s
    given: Float32s
    taken: Float32s
    room_step: Int32s
    room_kind: Int32s
    room_taken: Float64s  # the sum over its stays


class _Seats(NamedTuple):
    member: Int64s
    part: Int64s  # which of its group's rooms
    given: Float64s
    taken: Float64s


def pair_small_groups(groups: Groups, size: int) -> Arcs:
    """An arc each way for every two members who meet, in the groups that are not crowds."""
    members = np.flatnonzero(np.diff(groups.start)[groups.group] <= LARGEST_PAIRED)
    nobody = np.empty(0, np.int64)
    ones, others, forces = [nobody], [nobody], [np.empty(0, np.float32)]
    for gap in range(1, LARGEST_PAIRED):
        members = members[members + gap < groups.start[groups.group[members] + 1]]
        later = members + gap
        overlap = np.minimum(groups.leave[members], groups.leave[later]) - groups.enter[later]
        untimed_force = groups.untimed_force[groups.group[members]]
        force = np.where(_is_untimed(groups, members), untimed_force, overlap)
        met = (force > 0) & (groups.person[members] != groups.person[later])
        ones += [members[met], later[met]]
        others += [later[met], members[met]]
        forces += [force[met]] * 2
    one = np.concatenate(ones)
    order = np.argsort(groups.person[one], kind="stable")
    return Arcs(
        start=np.searchsorted(groups.person[one[order]], np.arange(size + 1)),
        other=groups.person[np.concatenate(others)[order]],
        step=groups.step[groups.group[one[order]]],
        force=np.concatenate(forces)[order],
        venue=np.empty(0, np.int32),
    )


def seat_crowds(groups: Groups, included: Bools, lead: int) -> Rooms:
    """The rooms of all groups too large to pair, `lead` steps later."""
    crowded = np.diff(groups.start)[groups.group] > LARGEST_PAIRED
    members = np.flatnonzero(crowded & included[groups.person])
    parts = (*_untimed_seats(groups, members), _timed_seats(groups, members))
    member, part, given, taken = (np.concatenate(column) for column in zip(*parts, strict=True))
    width = int(part.max(initial=0)) + 1
    rooms, seat_room = np.unique(
        groups.group[member].astype(np.int64) * width + part, return_inverse=True
    )
    count = max(len(rooms), 1)
    stays, stay = np.unique(
        groups.person[member].astype(np.int64) * count + seat_room, return_inverse=True
    )
    room = (stays % count).astype(np.int32)
    taken = np.bincount(stay, taken).astype(np.float32)
    room_taken = np.bincount(room, taken, len(rooms)).astype(np.float64)
    # `taken` is the part of the room's time that someone is there, so its sum is the mean crowd.
    band = np.rint(np.log2(np.maximum(room_taken / _SMALL_CROWD, 1)))
    return Rooms(
        offsets=np.searchsorted(stays, np.arange(len(included) + 1) * count),
        room=room,
        given=np.bincount(stay, given).astype(np.float32),
        taken=taken,
        room_step=(groups.step[rooms // width] + lead).astype(np.int32),
        room_kind=(VISITS * BANDS + band).astype(np.int32),
        room_taken=room_taken,
    )


def _is_untimed(groups: Groups, members: Int64s) -> Bools:
    group = groups.group[members]
    return np.asarray(members < groups.start[group] + groups.untimed[group])


def _untimed_seats(groups: Groups, members: Int64s) -> tuple[_Seats, _Seats]:
    """In room 0 the untimed give to everyone; in room 1 the timed give to the untimed."""
    members = members[groups.untimed[groups.group[members]] > 0]
    # Someone who came twice with a duration still meets the untimed once.
    keys = groups.group[members].astype(np.int64) << 32 | groups.person[members]
    members = members[np.unique(keys, return_index=True)[1]]
    group, untimed = groups.group[members], _is_untimed(groups, members)
    force = groups.untimed_force[group].astype(np.float64)
    mixed = groups.untimed[group] < np.diff(groups.start)[group]
    return (
        _Seats(members, np.zeros_like(members), force * untimed, np.ones(len(members))),
        _Seats(
            members[mixed],
            np.ones_like(members[mixed]),
            (force * ~untimed)[mixed],
            untimed[mixed].astype(np.float64),
        ),
    )


def _timed_seats(groups: Groups, members: Int64s) -> _Seats:
    members = members[groups.leave[members] > groups.enter[members]]
    group = groups.group[members]
    enter, leave = (
        groups.enter[members].astype(np.float64),
        groups.leave[members].astype(np.float64),
    )
    mean = np.bincount(group, leave - enter)[group] / np.bincount(group)[group]
    width = mean / _SLICES_PER_STAY
    first, last = np.floor(enter / width).astype(np.int64), np.ceil(leave / width).astype(np.int64)
    stay = np.repeat(np.arange(len(members)), last - first)
    part = np.arange(len(stay)) - (np.cumsum(last - first) - last)[stay]
    width = width[stay]
    inside = np.minimum(leave[stay], (part + 1) * width) - np.maximum(enter[stay], part * width)
    inside = np.maximum(inside, 0)
    return _Seats(members[stay], part + 2, inside, inside / width)
