"""One generation of infection inside a group, in 64 outbreaks, at a cost linear in its members.

A coin for every pair would cost the square. Instead each visit draws one resistance for each
outbreak, and gives way once the summed force of the infectious members passes it (Sellke's
construction). Forces add, so this is the same process as the independent coins.
"""

import numpy as np

from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Float64s, UInt64s, kernel
from contagraph.kernels.rng import GOLDEN, mix, uniform
from contagraph.kernels.spread.lanes import LANES, NONE, ONE, lowest_lane

# Rows of the scratch array, by lane. After them comes a row for each member.
_PRESENT, _OFFSET, _FROM_ALL, _FROM_UNTIMED, SPARE_ROWS = range(5)


@kernel
def infect_group(
    groups: Groups,
    group: int,
    key: np.uint64,
    sources: UInt64s,
    targets: UInt64s,
    scratch: Float64s,
) -> None:
    """Cut `targets`, each member's open lanes, down to those that `sources` infect.

    Both are indexed from the group's first member. The force given off up to a time on the
    group's clock is present * time - offset, and a timed visit takes the difference between its
    ends. Draws depend on the key, the person and the time of arrival, so they hold from one
    generation, and one scenario, to the next.
    """
    first, end = groups.start[group], groups.start[group + 1]
    untimed, force = groups.untimed[group], groups.untimed_force[group]
    for row in range(SPARE_ROWS):
        for lane in range(LANES):
            scratch[row, lane] = 0
    for position in range(end - first if untimed else 0):
        lanes = sources[position]
        while lanes:
            lane = lowest_lane(lanes)
            lanes &= lanes - ONE
            scratch[_FROM_ALL, lane] += force
            scratch[_FROM_UNTIMED, lane] += force if position < untimed else 0
    entering = leaving = first + untimed
    for event in range(2 * (end - first) - untimed):
        member, enters = first + event, False
        if event >= untimed:
            member = groups.by_leave[leaving]
            enters = entering < end and groups.enter[entering] <= groups.leave[member]
            member = entering if enters else member
            entering += enters
            leaving += not enters
        position = member - first
        now = float(groups.enter[member] if enters else groups.leave[member])
        lanes, change = sources[position] if event >= untimed else NONE, 1.0 if enters else -1.0
        while lanes:
            lane = lowest_lane(lanes)
            lanes &= lanes - ONE
            scratch[_PRESENT, lane] += change
            scratch[_OFFSET, lane] += change * now
        own = mix(key + np.uint64(groups.person[member]) * GOLDEN)
        own = mix(own + np.uint64(groups.arrival[member]))
        lanes, won = targets[position], NONE
        while lanes:
            lane = lowest_lane(lanes)
            lanes &= lanes - ONE
            load = scratch[_PRESENT, lane] * now - scratch[_OFFSET, lane]
            if enters:
                scratch[SPARE_ROWS + position, lane] = load
                continue
            if event < untimed:
                load = scratch[_FROM_ALL, lane]
            else:
                load += scratch[_FROM_UNTIMED, lane] - scratch[SPARE_ROWS + position, lane]
            draw = uniform(own + np.uint64(lane) * GOLDEN)[1]
            # The load bounds 1 - exp(-load) from above, which mostly spares the exponential.
            if draw < load and draw < 1 - np.exp(-load):
                won |= ONE << np.uint64(lane)
        if not enters:
            targets[position] = won
