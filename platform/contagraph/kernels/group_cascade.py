"""One generation of infection inside a group, in 64 outbreaks, at a cost linear in its members.

A coin for every pair would cost the square. Instead each visit draws one resistance for each
outbreak, and gives way once the summed force of the infectious members passes it (Sellke's
construction). Forces add, so this is the same process as the independent coins.
"""

import numpy as np

from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Float32s, UInt64s, inline
from contagraph.kernels.lanes import LANES, NONE, ONE, has_lane, lowest_lane
from contagraph.kernels.rng import GOLDEN, mix

# Rows of the scratch array; after them comes one row for each member.
_PRESENT, _GATHERED, _STEADY, _LOAD, SPARE_ROWS = range(5)


@inline
def _draw(key: np.uint32, lane: int) -> np.float32:
    """A number in [0, 1), by a 32-bit hash so that a vector holds twice the lanes."""
    value = np.uint32(key + np.uint32(lane) * np.uint32(0x9E3779B9))
    value = np.uint32(np.uint32(value ^ (value >> np.uint32(16))) * np.uint32(0x7FEB352D))
    value = np.uint32(np.uint32(value ^ (value >> np.uint32(15))) * np.uint32(0x846CA68B))
    return np.float32(np.int32(value >> np.uint32(8))) * np.float32(2.0**-24)


@inline
def _give_way(key: np.uint64, scratch: Float32s, lanes: np.uint64) -> np.uint64:
    """The lanes whose draw is below 1 - exp(-load). The load itself bounds that from above."""
    short_key = np.uint32(mix(key) >> np.uint64(32))
    maybe = NONE
    for lane in range(LANES):
        maybe |= np.uint64(_draw(short_key, lane) < scratch[_LOAD, lane]) << np.uint64(lane)
    maybe &= lanes
    won = NONE
    while maybe:
        lane = lowest_lane(maybe)
        spared = np.exp(-scratch[_LOAD, lane])
        won |= np.uint64(_draw(short_key, lane) < np.float32(1) - spared) << np.uint64(lane)
        maybe &= maybe - ONE
    return won


@inline
def _add(scratch: Float32s, row: int, lanes: np.uint64, amount: np.float32) -> None:
    for lane in range(LANES):
        scratch[row, lane] += amount if has_lane(lanes, lane) else np.float32(0)


@inline
def infect_group(
    groups: Groups,
    group: int,
    key: np.uint64,
    sources: UInt64s,
    targets: UInt64s,
    scratch: Float32s,
) -> None:
    """Cut `targets`, each member's open lanes, down to those that `sources` infect.

    Both are indexed from the group's first member. Draws depend on the key, the person and the
    time of arrival, so they hold from one generation, and one scenario, to the next.
    """
    first, end = groups.start[group], groups.start[group + 1]
    untimed, force = groups.untimed[group], groups.untimed_force[group]
    for lane in range(LANES):
        scratch[_PRESENT, lane] = scratch[_GATHERED, lane] = 0
        scratch[_STEADY, lane] = scratch[_LOAD, lane] = 0
    if untimed:
        for position in range(end - first):
            if sources[position]:
                _add(scratch, _LOAD, sources[position], force)
            if position == untimed - 1:
                for lane in range(LANES):
                    scratch[_STEADY, lane] = scratch[_LOAD, lane]
    entering = leaving = first + untimed
    clock = np.float32(0)
    for event in range(2 * (end - first) - untimed):
        if event < untimed:
            member = first + event
            position = event
        else:
            member = groups.by_leave[leaving]
            enters = entering < end and groups.enter[entering] <= groups.leave[member]
            if enters:
                member = entering
            entering += enters
            leaving += not enters
            position = member - first
            if not sources[position] | targets[position]:
                continue
            now = groups.enter[member] if enters else groups.leave[member]
            for lane in range(LANES):
                scratch[_GATHERED, lane] += scratch[_PRESENT, lane] * (now - clock)
            clock = now
            _add(scratch, _PRESENT, sources[position], np.float32(1 if enters else -1))
            if enters:
                for lane in range(LANES):
                    scratch[SPARE_ROWS + position, lane] = scratch[_GATHERED, lane]
                continue
            for lane in range(LANES):
                since = scratch[_GATHERED, lane] - scratch[SPARE_ROWS + position, lane]
                scratch[_LOAD, lane] = since + scratch[_STEADY, lane]
        if targets[position]:
            own = mix(key + np.uint64(groups.person[member]) * GOLDEN)
            own += np.uint64(groups.arrival[member])
            targets[position] = _give_way(own, scratch, targets[position])
