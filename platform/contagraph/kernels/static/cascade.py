"""The independent cascade on a static graph, from several overlapping sets of seeds."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagraph.kernels.jit import Bools, Float64s, Int32s, kernel
from contagraph.kernels.rng import stream, uniform
from contagraph.kernels.static.arcs import StaticArcs, wide


class Cascades(NamedTuple):
    """Seed sets as rows of `member` over `seeds`.

    `lasting[i]` marks the seeds of set i that are in all later sets too. What they reach is kept
    from one set to the next, so nested sets cost one cascade in all.
    """

    outgoing: StaticArcs
    people: int  # nodes from here on are crowds: the force there is weight(u) * weight(v)
    seeds: Int32s
    member: Bools
    lasting: Bools
    value: Float64s  # of reaching each person


class Worlds(NamedTuple):
    seed: int
    first: int
    size: int  # at most 255


class _Spread(NamedTuple):
    active: Bools
    queue: Int32s
    pressure: Float64s  # summed weights of a crowd's members who have not yet tried it
    crowds: Int32s
    state: NDArray[np.uint64]


@kernel
def _try_crowd(arcs: StaticArcs, spread: _Spread, crowd: int, tail: int) -> int:
    """All new cases of a crowd try it together, so it costs its size and not the square."""
    pressure = spread.pressure[crowd]
    spread.pressure[crowd] = 0.0
    for arc in range(arcs.start[crowd], arcs.start[crowd + 1]):
        person = arcs.other[arc]
        if not spread.active[person]:
            spread.state[0], chance = uniform(spread.state[0])
            force = pressure * arcs.weight[arc]
            if chance < force and chance < -math.expm1(-force):
                spread.active[person], spread.queue[tail] = True, person
                tail += 1
    return tail


@kernel
def _continue(cascades: Cascades, spread: _Spread, chosen: Bools, tail: int) -> int:
    """Add the chosen seeds to a finished cascade of `tail` people; return its new size."""
    start, other, weight = cascades.outgoing
    active, queue, people = spread.active, spread.queue, cascades.people
    head = tail
    for place, seed in enumerate(cascades.seeds):
        if chosen[place] and not active[seed]:
            active[seed], queue[tail] = True, seed
            tail += 1
    while head < tail:
        waiting, state = 0, spread.state[0]
        while head < tail:
            node = queue[head]
            head += 1
            for arc in range(np.uint64(start[node]), np.uint64(start[node + 1])):
                reached = other[arc]
                if reached >= people:
                    if spread.pressure[reached] == 0.0:
                        spread.crowds[waiting] = reached
                        waiting += 1
                    spread.pressure[reached] += weight[arc]
                    continue
                # Without a branch: the outcome is a coin toss, which no processor can predict.
                state, chance = uniform(state)
                infected = (chance < weight[arc]) & (not active[reached])
                active[reached] |= infected
                queue[tail] = reached
                tail += infected
        spread.state[0] = state
        for place in range(waiting):
            tail = _try_crowd(cascades.outgoing, spread, wide(spread.crowds[place]), tail)
    return tail


@kernel
def simulate_sets(cascades: Cascades, worlds: Worlds) -> tuple[NDArray[np.uint8], Float64s]:
    """How often each set reached each person, and the value that it reached in each world."""
    size, sets = len(cascades.outgoing.start) - 1, len(cascades.member)
    active, queue = np.full(size, False), np.zeros(size + 1, np.int32)
    state = np.zeros(1, np.uint64)
    spread = _Spread(active, queue, np.full(size, 0.0), np.zeros(size, np.int32), state)
    times = np.zeros((sets, cascades.people), np.uint8)
    value = np.full((sets, worlds.size), 0.0)
    for world in range(worlds.size):
        state[0] = stream(worlds.seed, worlds.first + world)
        active[:] = False
        kept = wide(0)
        for which in range(sets):
            kept = _continue(cascades, spread, cascades.lasting[which], kept)
            reached = _continue(cascades, spread, cascades.member[which], kept)
            total = 0.0
            for person in range(cascades.people):
                times[which, person] += active[person]
                total += cascades.value[person] * active[person]
            value[which, world] = total
            for place in range(kept, reached):
                active[queue[place]] = False
    return times, value
