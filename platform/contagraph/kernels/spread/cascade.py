"""The temporal independent cascade, 64 outbreaks to a machine word.

The model is that of Haldar, Wang, Demirci, Oakley and Ferhatosmanoglu, "Temporal cascade model
for analyzing spread in evolving networks": within a step the cascade runs to its end, each arc
tried once, and in the next step everyone infectious tries again.

Every outbreak has its own coins. A coin is a hash of the outbreak, the step and the two people,
so scenarios that change the network still meet the same luck.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Int32s, Int64s, UInt64s, inline, kernel
from contagraph.kernels.rng import GOLDEN, below, mix, stream
from contagraph.kernels.spread.generation import Turn, infect, list_tries, toss_coins
from contagraph.kernels.spread.group_cascade import infect_group
from contagraph.kernels.spread.lanes import LANES, NONE, ONE, lowest_lane
from contagraph.kernels.spread.network import Network
from contagraph.kernels.spread.record import Record, note_hits, note_watched, shuffle_hits
from contagraph.kernels.spread.state import FRESH, INFECTIOUS, TURNS, State, Workspace

# Work is counted in arcs looked at, so that a cap on it is the same on every machine.
_STEP_WORK, _COIN_WORK, _MEMBER_WORK, _NOTE_WORK = 20, 5, 20, 15


class Batch(NamedTuple):
    """Up to 64 outbreaks. `first[i]` starts infectious in `first_lanes[i]`, for `period` steps.

    `protected` holds the lanes in which each person cannot be infected, or is empty.
    """

    key: int
    period: int
    first: Int32s
    first_lanes: UInt64s
    protected: UInt64s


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
    work = network.size + steps * (len(state.spreading) + _STEP_WORK)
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
        _open_step(network, state, step)
        opening = generation
        while True:
            turn = Turn(key, step, generation == opening, not recording)
            count, listing, spread = list_tries(network, state, hits, turn, infected)
            work += listing + _COIN_WORK * count + len(state.frontier)
            count = toss_coins(network, hits, key, count)
            if count and len(groups.step):
                count, members = _enter_groups(groups, space, key, count)
                work += _MEMBER_WORK * members
            generation += 1
            if not (count or spread):
                break
            if recording:
                shuffle_hits(hits, count, stream(batch.key, steps + generation))
            infect(state, hits, count, infected)
            if recording:
                note_hits(network, groups, hits, count, record, generation - 1)
                work += _NOTE_WORK * count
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
        state.people[person, INFECTIOUS] = state.people[person, FRESH] = infected[person] = NONE
        state.people[person, TURNS] = NONE
    for word in range(len(state.spreading)):
        state.spreading[word] = NONE
    for position in range(len(batch.first)):
        person, lanes = batch.first[position], batch.first_lanes[position]
        state.closed[person] |= lanes
        infected[person] |= lanes
        state.people[person, INFECTIOUS] = state.people[person, FRESH] = infected[person]
        state.spreading[person >> 6] |= ONE << np.uint64(person & 63)


@inline
def _open_step(network: Network, state: State, step: int) -> None:
    """Have everyone who is infectious, and has an arc in this step, try."""
    with_ties = network.tie_start[0] < len(network.target)
    for word in range(len(state.spreading)):
        people = state.spreading[word] & (~NONE if with_ties else network.has_row[step, word])
        state.frontier[word] = people


@kernel
def _enter_groups(groups: Groups, space: Workspace, key: np.uint64, count: int) -> tuple[int, int]:
    """Replace the hits on groups by the hits that those groups make on their members."""
    state, hits, crowd = space.state, space.hits, space.crowd
    size = len(state.people)
    kept = entered = members = 0
    for position in range(count):
        target = hits.target[position]
        if target < size:
            hits.source[kept], hits.arc[kept] = hits.source[position], hits.arc[position]
            hits.target[kept], hits.lanes[kept] = target, hits.lanes[position]
            kept += 1
        else:
            if not crowd.arriving[target - size]:
                crowd.entered[entered] = target
                entered += 1
            crowd.arriving[target - size] |= hits.lanes[position]
    for position in range(entered):
        node = crowd.entered[position]
        lanes = crowd.arriving[node - size]
        crowd.arriving[node - size] = NONE
        group = int(np.int64(node)) - size
        first, crowded = groups.start[group], groups.start[group + 1] - groups.start[group]
        exposed = NONE
        for member in range(crowded):
            crowd.targets[member] = lanes & ~state.closed[groups.person[first + member]]
            exposed |= crowd.targets[member]
        if not exposed:
            continue
        for member in range(crowded):
            crowd.sources[member] = (
                exposed & state.people[groups.person[first + member], INFECTIOUS]
            )
        members += crowded
        venue_key = mix(~key + np.uint64(groups.venue[group]) * GOLDEN)
        infect_group(groups, group, venue_key, crowd.sources, crowd.targets, crowd.scratch)
        for member in range(crowded):
            hits.source[kept], hits.target[kept] = node, groups.person[first + member]
            hits.lanes[kept] = crowd.targets[member]
            kept += crowd.targets[member] != NONE
    return kept, members


@kernel
def _queue_recoveries(state: State, queue: UInt64s, ends: Int64s, step: int) -> UInt64s:
    """Append (person, lanes) for this step's infections, in a longer queue if need be."""
    end = ends[step]
    if end + len(state.people) > len(queue):
        longer = np.empty((2 * (end + len(state.people)), 2), np.uint64)
        for row in range(end):
            longer[row, 0], longer[row, 1] = queue[row, 0], queue[row, 1]
        queue = longer
    for word in range(len(state.spreading)):
        people = state.spreading[word]
        while people:
            person = word * LANES + lowest_lane(people)
            queue[end, 0], queue[end, 1] = person, state.people[person, FRESH]
            end += state.people[person, FRESH] != NONE
            state.people[person, FRESH] = NONE
            people &= people - ONE
    ends[step + 1] = end
    return queue


@kernel
def _recover(state: State, due: UInt64s) -> None:
    for row in range(len(due)):
        person = due[row, 0]
        state.people[person, INFECTIOUS] &= ~due[row, 1]
        if not state.people[person, INFECTIOUS]:
            state.spreading[person >> np.uint64(6)] &= ~(ONE << (person & np.uint64(63)))
