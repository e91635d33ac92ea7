"""The temporal independent cascade, 64 outbreaks to a machine word.

The model is that of Haldar, Wang, Demirci, Oakley and Ferhatosmanoglu, "Temporal cascade model
for analyzing spread in evolving networks": within a step the cascade runs to its end, each arc
tried once, and in the next step everyone infectious tries again.

Every outbreak has its own coins. A coin is a hash of the outbreak, the step and the two people,
so scenarios that change the network still meet the same luck. Each generation goes through flat
lists (arcs to try, arcs that won, people infected), which keeps chance out of the branches.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.cascade_network import Network, UInt32s
from contagraph.kernels.cascade_record import Hits, Record, note_hits, note_watched, shuffle_hits
from contagraph.kernels.group_cascade import SPARE_ROWS, infect_group
from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Float32s, Int32s, Int64s, UInt64s, inline, kernel
from contagraph.kernels.lanes import LANES, NONE, ONE, count_lanes, has_lane, lowest_lane, toss
from contagraph.kernels.rng import GOLDEN, below, mix, stream

# Work is counted in arcs looked at, so that a cap on it is the same on every machine.
_ROW_WORK, _COIN_WORK, _MEMBER_WORK = 6, 2, 25
_TIE = np.uint64(1 << 63)


class Batch(NamedTuple):
    """Up to 64 outbreaks. `first[i]` starts infectious in `first_lanes[i]`, for `period` steps.

    `protected` holds the lanes in which each person cannot be infected, or is empty.
    """

    key: int
    period: int
    first: Int32s
    first_lanes: UInt64s
    protected: UInt64s


class State(NamedTuple):
    """Lanes by node; `spreading` is a bitmap of the people who are infectious in any lane."""

    closed: UInt64s
    infectious: UInt64s
    arriving: UInt64s
    fresh: UInt64s
    spreading: UInt64s
    frontier: UInt32s


class Crowd(NamedTuple):
    """Room for the largest group, and for the list of groups that a generation enters."""

    entered: UInt32s
    sources: UInt64s
    targets: UInt64s
    scratch: Float32s


class Workspace(NamedTuple):
    """One thread's memory, good for any number of batches."""

    state: State
    hits: Hits
    crowd: Crowd


def new_workspace(network: Network, groups: Groups) -> Workspace:
    size, nodes = network.size, network.size + len(groups.step)
    tries = (2 if len(groups.step) else 1) * network.busiest_step + 1
    largest = int(np.diff(groups.start).max(initial=0))
    words, indices = np.uint64, np.uint32
    return Workspace(
        State(
            closed=np.zeros(nodes, words),
            infectious=np.zeros(size, words),
            arriving=np.zeros(nodes, words),
            fresh=np.zeros(size, words),
            spreading=np.zeros(network.has_row.shape[1], words),
            frontier=np.empty(size + 1, indices),
        ),
        Hits(
            source=np.empty(tries, indices),
            arc=np.empty(tries, indices),
            target=np.empty(tries, indices),
            lanes=np.empty(tries, words),
        ),
        Crowd(
            entered=np.empty(len(groups.step), indices),
            sources=np.empty(largest, words),
            targets=np.empty(largest, words),
            scratch=np.empty((SPARE_ROWS + largest, LANES), np.float32),
        ),
    )


@kernel
def draw_first_cases(people: Int32s, key: int, count: int) -> Int32s:
    drawn = np.empty(count, np.int32)
    for lane in range(count):
        drawn[lane] = people[below(stream(key, lane), len(people))[1]]
    return drawn


@kernel
def run_batch(
    network: Network,
    groups: Groups,
    batch: Batch,
    space: Workspace,
    record: Record,
    infected: UInt64s,
) -> int:
    """Set each person's word in `infected`, first cases included. Returns the work done."""
    state, hits = space.state, space.hits
    steps = len(network.has_row)
    # Who is infected first matters only when the cause is noted; then no source may be favoured.
    recording = len(record.venue_counts) + len(record.cause) > 0
    _begin(batch, state, infected)
    work = network.size + steps * (len(state.spreading) + _ROW_WORK)
    recoveries = np.empty((0, 2), np.uint64)
    recoveries_end = np.zeros(steps + 1, np.int64)
    generation = 1
    for step in range(steps):
        if step >= batch.period:
            due = step - batch.period
            _recover(state, recoveries[recoveries_end[due] : recoveries_end[due + 1]])
        if len(record.cause):
            record.step_generation[step] = generation
        key = stream(batch.key, step)
        waiting = _open_step(network, state, step)
        opening = generation
        while waiting:
            count, looked_at = _list_tries(network, state, hits, step, waiting)
            work += looked_at + _ROW_WORK * waiting + _COIN_WORK * count
            count = _toss_coins(network, hits, key, count)
            if len(groups.step):
                count, members = _enter_groups(groups, space, key, count)
                work += _MEMBER_WORK * members
            if recording:
                shuffle_hits(hits, count, stream(batch.key, steps + generation))
                work += _ROW_WORK * count
            waiting = _infect(state, hits, count, infected)
            if recording:
                note_hits(network, groups, hits, count, record, generation)
            generation += 1
        if len(record.watched) and (step == 0 or generation > opening + 1):
            note_watched(record, infected, step)
            work += len(record.watched)
        if step + batch.period < steps:
            recoveries = _queue_recoveries(state, recoveries, recoveries_end, step)
    return work


@kernel
def _begin(batch: Batch, state: State, infected: UInt64s) -> None:
    for person in range(len(infected)):
        state.closed[person] = batch.protected[person] if len(batch.protected) else NONE
        state.infectious[person] = state.fresh[person] = infected[person] = NONE
    for word in range(len(state.spreading)):
        state.spreading[word] = NONE
    for position in range(len(batch.first)):
        person, lanes = batch.first[position], batch.first_lanes[position]
        state.closed[person] |= lanes
        infected[person] |= lanes
        state.infectious[person] = state.fresh[person] = infected[person]
        state.spreading[person >> 6] |= ONE << np.uint64(person & 63)


@inline
def _open_step(network: Network, state: State, step: int) -> int:
    """Put everyone who is infectious, and has an arc in this step, on the frontier."""
    with_ties = network.tie_start[0] < len(network.target)
    waiting = 0
    for word in range(len(state.spreading)):
        people = state.spreading[word] & (~NONE if with_ties else network.has_row[step, word])
        while people:
            person = word * LANES + lowest_lane(people)
            state.frontier[waiting] = person
            state.arriving[person] = state.infectious[person]
            waiting += 1
            people &= people - ONE
    return waiting


@kernel
def _list_tries(
    network: Network, state: State, hits: Hits, step: int, waiting: int
) -> tuple[int, int]:
    """List the frontier's arcs that lead to someone who can still be infected."""
    count = looked_at = NONE
    for position in range(waiting):
        person = state.frontier[position]
        lanes = state.arriving[person]
        state.arriving[person] = NONE
        word, bit = person >> np.uint32(6), np.uint64(person & np.uint32(63))
        rows = network.has_row[step, word]
        row = np.uint64(network.rows_before[step, word] + count_lanes(rows & ((ONE << bit) - ONE)))
        arc, end = network.row_start[row], network.row_start[row + has_lane(rows, bit)]
        for _ in range(2):
            looked_at += np.uint64(end - arc)
            for each in range(np.uint64(arc), np.uint64(end)):
                exposed = lanes & ~state.closed[network.target[each]]
                hits.source[count], hits.arc[count], hits.lanes[count] = person, each, exposed
                count += np.uint64(exposed != NONE)
            arc, end = network.tie_start[person], network.tie_start[person + np.uint32(1)]
    return int(np.int64(count)), int(np.int64(looked_at))


@kernel
def _toss_coins(network: Network, hits: Hits, key: np.uint64, count: int) -> int:
    first_tie, by_venue = network.tie_start[0], len(network.venue) > 0
    kept = NONE
    for position in range(count):
        source, arc = hits.source[position], hits.arc[position]
        target = network.target[arc]
        # Arcs kept apart by venue can share both ends, and still need a coin each.
        coin = np.uint64(source) << np.uint64(32) | np.uint64(arc if by_venue else target)
        coin |= _TIE if arc >= first_tie else NONE
        won = toss(mix(key + coin), network.chance[arc], hits.lanes[position])
        hits.source[kept], hits.arc[kept], hits.target[kept] = source, arc, target
        hits.lanes[kept] = won
        kept += np.uint64(won != NONE)
    return int(np.int64(kept))


@kernel
def _enter_groups(groups: Groups, space: Workspace, key: np.uint64, count: int) -> tuple[int, int]:
    """Replace the hits on groups by the hits that those groups make on their members."""
    state, hits, crowd = space.state, space.hits, space.crowd
    size = len(state.infectious)
    kept = entered = members = 0
    for position in range(count):
        target = hits.target[position]
        if target < size:
            hits.source[kept], hits.arc[kept] = hits.source[position], hits.arc[position]
            hits.target[kept], hits.lanes[kept] = target, hits.lanes[position]
            kept += 1
        else:
            if not state.arriving[target]:
                crowd.entered[entered] = target
                entered += 1
            state.arriving[target] |= hits.lanes[position]
    for position in range(entered):
        node = crowd.entered[position]
        lanes = state.arriving[node]
        state.arriving[node] = NONE
        group = np.int64(node) - size
        first, crowded = groups.start[group], groups.start[group + 1] - groups.start[group]
        exposed = NONE
        for member in range(crowded):
            crowd.targets[member] = lanes & ~state.closed[groups.person[first + member]]
            exposed |= crowd.targets[member]
        if not exposed:
            continue
        for member in range(crowded):
            crowd.sources[member] = exposed & state.infectious[groups.person[first + member]]
        members += crowded
        venue_key = mix(~key + np.uint64(groups.venue[group]) * GOLDEN)
        infect_group(groups, group, venue_key, crowd.sources, crowd.targets, crowd.scratch)
        for member in range(crowded):
            hits.source[kept], hits.target[kept] = node, groups.person[first + member]
            hits.lanes[kept] = crowd.targets[member]
            kept += crowd.targets[member] != NONE
    return kept, members


@kernel
def _infect(state: State, hits: Hits, count: int, infected: UInt64s) -> int:
    """Apply the hits, leaving in each the lanes where it came first. Returns the next frontier."""
    waiting = NONE
    for position in range(count):
        person = hits.target[position]
        lanes = hits.lanes[position] & ~state.closed[person]
        hits.lanes[position] = lanes
        state.closed[person] |= lanes
        state.frontier[waiting] = person
        waiting += np.uint64((state.arriving[person] == NONE) & (lanes != NONE))
        state.arriving[person] |= lanes
    for position in range(np.int64(waiting)):
        person = state.frontier[position]
        lanes = state.arriving[person]
        infected[person] |= lanes
        state.infectious[person] |= lanes
        state.fresh[person] |= lanes
        state.spreading[person >> np.uint32(6)] |= ONE << np.uint64(person & np.uint32(63))
    return int(np.int64(waiting))


@kernel
def _queue_recoveries(state: State, queue: UInt64s, ends: Int64s, step: int) -> UInt64s:
    """Append (person, lanes) for this step's infections, in a longer queue if need be."""
    end = ends[step]
    if end + len(state.fresh) > len(queue):
        longer = np.empty((2 * (end + len(state.fresh)), 2), np.uint64)
        for row in range(end):
            longer[row, 0], longer[row, 1] = queue[row, 0], queue[row, 1]
        queue = longer
    for word in range(len(state.spreading)):
        people = state.spreading[word]
        while people:
            person = word * LANES + lowest_lane(people)
            queue[end, 0], queue[end, 1] = person, state.fresh[person]
            end += state.fresh[person] != NONE
            state.fresh[person] = NONE
            people &= people - ONE
    ends[step + 1] = end
    return queue


@kernel
def _recover(state: State, due: UInt64s) -> None:
    for row in range(len(due)):
        person = due[row, 0]
        state.infectious[person] &= ~due[row, 1]
        if not state.infectious[person]:
            state.spreading[person >> np.uint64(6)] &= ~(ONE << (person & np.uint64(63)))
