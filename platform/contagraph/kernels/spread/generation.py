"""One generation of the cascade along arcs: list the tries, toss their coins, infect.

Flat lists keep chance out of the branches and let memory be fetched ahead. They are filtered
through bit masks, as a store whose address waits for a coin holds up the loads behind it.
Indices are unsigned, which spares numba's test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import UInt64s, inline, kernel
from contagraph.kernels.prefetch import prefetch
from contagraph.kernels.rng import mix
from contagraph.kernels.spread.lanes import LANES, NONE, ONE, count_lanes, lowest_lane, toss
from contagraph.kernels.spread.network import Network
from contagraph.kernels.spread.record import Hits
from contagraph.kernels.spread.state import ARRIVING, COLUMNS, FRESH, INFECTIOUS, TURNS, State

_ROW_WORK = np.uint64(10)
_KEEP_COINS, _TURNS_A_STEP = 2, 8
_AHEAD = 8
_TIE = np.uint64(1 << 63)


class Turn(NamedTuple):
    """`opening` is the first generation of a step. A `hasty` one may run into the next."""

    key: np.uint64
    step: int
    opening: bool
    hasty: bool


@inline
def _coin(key: np.uint64, source: np.uint64, name: np.uint64, is_tie: bool) -> np.uint64:
    """An arc's name is its target; or its position, if venues keep a pair's arcs apart."""
    return mix(key + (source << np.uint64(32) | name | (_TIE if is_tie else NONE)))


@kernel
def _mark(state: State, infected: UInt64s, person: np.uint64, lanes: np.uint64) -> None:
    state.closed[person] |= lanes
    infected[person] |= lanes
    state.people[person, ARRIVING] |= lanes
    state.people[person, INFECTIOUS] |= lanes
    state.people[person, FRESH] |= lanes
    word, bit = person >> np.uint64(6), ONE << (person & np.uint64(63))
    state.frontier[word] |= bit
    state.spreading[word] |= bit


@inline
def _find_rows(network: Network, state: State, step: int) -> int:
    waiting = 0
    for word in range(len(state.frontier)):
        people = state.frontier[word]
        state.frontier[word] = NONE
        while people:
            bit, rows = np.uint64(lowest_lane(people)), network.has_row[step, word]
            people &= people - ONE
            earlier = count_lanes(rows & ((ONE << bit) - ONE))
            row = np.uint64(network.rows_before[step, word] + earlier)
            state.rows[waiting, 0] = np.uint64(word * LANES) + bit
            state.rows[waiting, 1] = network.row_start[row]
            state.rows[waiting, 2] = network.row_start[row + (rows >> bit & ONE)]
            waiting += 1
    return waiting


@kernel
def list_tries(
    network: Network, state: State, hits: Hits, turn: Turn, infected: UInt64s
) -> tuple[int, int, bool]:
    """Empty the frontier into a list of its arcs that lead to someone still open to infection.

    Outbreaks reach a person in different generations of one step. On the second
    time, the coins of the person's arcs are tossed in all lanes and kept. From then on only the
    winners are listed, or, if generations need not be kept apart, infected on the spot.
    Returns the number listed, the work, and whether anyone was infected.
    """
    count = work = spread = NONE
    step, size = turn.step, np.uint64(network.size)
    with_ties, by_venue = network.tie_start[0] < len(network.target), len(network.venue) > 0
    step_start = np.uint64(network.row_start[network.rows_before[step, 0]])
    tie_shift = np.uint64(len(network.target) - network.busiest_step)
    waiting = _find_rows(network, state, step)
    for position in range(waiting):
        soon = min(position + _AHEAD, waiting - 1)
        prefetch(state.people, state.rows[soon, 0] * COLUMNS)
        prefetch(network.target, state.rows[soon, 1])
        prefetch(network.chance, state.rows[soon, 1])
        person, shift = np.uint64(state.rows[position, 0]), step_start
        arc, end = np.uint64(state.rows[position, 1]), np.uint64(state.rows[position, 2])
        lanes = state.people[person, INFECTIOUS if turn.opening else ARRIVING]
        state.people[person, ARRIVING] = NONE
        if not lanes:
            continue
        tries = max(int(np.int64(state.people[person, TURNS])) - step * _TURNS_A_STEP, 0) + 1
        state.people[person, TURNS] = step * _TURNS_A_STEP + min(tries, _KEEP_COINS)
        kept = tries >= _KEEP_COINS
        for tied in range(2 if with_ties else 1):
            if tied:
                arc, shift = np.uint64(network.tie_start[person]), tie_shift
                end = np.uint64(network.tie_start[person + ONE])
            work += end - arc + _ROW_WORK
            for offset in range(end - arc if tries == _KEEP_COINS else NONE):
                each = arc + np.uint64(offset)
                name = each if by_venue else np.uint64(network.target[each])
                coin = _coin(turn.key, person, name, tied == 1)
                state.coins[each - shift] = toss(coin, network.chance[each], ~NONE)
            while arc < end:
                first, useful, bit = arc, NONE, ONE
                while bit and arc < end:
                    exposed = lanes & ~state.closed[network.target[arc]]
                    if kept:
                        exposed &= state.coins[arc - shift]
                    useful |= bit if exposed else NONE
                    arc, bit = arc + ONE, bit << ONE
                while useful:
                    each = first + np.uint64(lowest_lane(useful))
                    useful &= useful - ONE
                    target = np.uint64(network.target[each])
                    exposed = lanes & ~state.closed[target]
                    if kept and turn.hasty and target < size:
                        exposed &= state.coins[each - shift]
                        spread |= exposed
                        _mark(state, infected, target, exposed)
                    else:
                        hits.source[count], hits.arc[count] = person, each
                        hits.lanes[count] = exposed
                        count += ONE
    return int(np.int64(count)), int(np.int64(work)), bool(spread)


@kernel
def toss_coins(network: Network, hits: Hits, key: np.uint64, count: int) -> int:
    """Keep the tries that win, in the lanes where they do."""
    first_tie, by_venue = network.tie_start[0], len(network.venue) > 0
    kept = NONE
    for block in range(0, count, LANES):
        winners = NONE
        for offset in range(min(LANES, count - block)):
            position = np.uint64(block + offset)
            source, arc = np.uint64(hits.source[position]), np.uint64(hits.arc[position])
            name = arc if by_venue else np.uint64(network.target[arc])
            coin = _coin(key, source, name, arc >= first_tie)
            won = toss(coin, network.chance[arc], hits.lanes[position])
            hits.lanes[position] = won
            winners |= np.uint64(won != NONE) << np.uint64(offset)
        while winners:
            position = np.uint64(block + lowest_lane(winners))
            winners &= winners - ONE
            arc = np.uint64(hits.arc[position])
            hits.source[kept], hits.lanes[kept] = hits.source[position], hits.lanes[position]
            hits.arc[kept], hits.target[kept] = arc, network.target[arc]
            kept += ONE
    return int(np.int64(kept))


@kernel
def infect(state: State, hits: Hits, count: int, infected: UInt64s) -> None:
    """Apply the hits, leaving in each the lanes where it came first, and fill the frontier."""
    for position in range(count):
        soon = hits.target[min(position + _AHEAD, count - 1)]
        prefetch(state.people, soon * COLUMNS)
        prefetch(state.closed, soon)
        prefetch(infected, soon)
        person = np.uint64(hits.target[position])
        lanes = hits.lanes[position] & ~state.closed[person]
        hits.lanes[position] = lanes
        _mark(state, infected, person, lanes)
