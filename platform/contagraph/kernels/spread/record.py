"""What the cascade can note as it runs: causes, venues, and when a watched set is first hit."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Int32s, UInt64s, kernel
from contagraph.kernels.rng import below
from contagraph.kernels.spread.lanes import LANES, ONE, has_lane, lowest_lane
from contagraph.kernels.spread.network import Network, UInt32s


class Hits(NamedTuple):
    """The tries of one generation, whittled down in place to its infections."""

    source: UInt32s
    arc: UInt32s
    target: UInt32s
    lanes: UInt64s


class Record(NamedTuple):
    """What to note of infections after the first cases. An empty array is not filled.

    `watched[i]` belongs to the set `watched_set[i]` in the lanes `watched_lanes[i]`, and
    `seen_at[set, lane]` is lowered to the step of that set's first infection, first cases included.
    `venue_counts[venue + 1, lane]` counts infections. `cause` (a person, or a group's node) and
    `generation` are by person and lane; generations count on through the steps, and
    `step_generation` gives each step's first.
    """

    watched: Int32s
    watched_set: Int32s
    watched_lanes: UInt64s
    seen_at: Int32s
    venue_counts: Int32s
    cause: Int32s
    generation: Int32s
    step_generation: Int32s


_NO_LIST, _NO_TABLE = np.empty(0, np.int32), np.empty((0, LANES), np.int32)
NO_RECORD = Record(
    watched=_NO_LIST,
    watched_set=_NO_LIST,
    watched_lanes=np.empty(0, np.uint64),
    seen_at=_NO_TABLE,
    venue_counts=_NO_TABLE,
    cause=_NO_TABLE,
    generation=_NO_TABLE,
    step_generation=_NO_LIST,
)


@kernel
def shuffle_hits(hits: Hits, count: int, random: np.uint64) -> None:
    for one in range(1, count):
        random, other = below(random, one + 1)
        hits.source[one], hits.source[other] = hits.source[other], hits.source[one]
        hits.arc[one], hits.arc[other] = hits.arc[other], hits.arc[one]
        hits.target[one], hits.target[other] = hits.target[other], hits.target[one]
        hits.lanes[one], hits.lanes[other] = hits.lanes[other], hits.lanes[one]


@kernel
def note_hits(
    network: Network,
    groups: Groups,
    hits: Hits,
    count: int,
    record: Record,
    generation: int,
) -> None:
    for position in range(count):
        source, person = hits.source[position], hits.target[position]
        venue = -1
        if source >= network.size:
            venue = groups.venue[np.int64(source) - network.size]
        elif len(network.venue):
            venue = network.venue[hits.arc[position]]
        lanes = hits.lanes[position]
        while lanes:
            lane = lowest_lane(lanes)
            lanes &= lanes - ONE
            if len(record.venue_counts):
                record.venue_counts[venue + 1, lane] += 1
            if len(record.cause):
                record.cause[person, lane], record.generation[person, lane] = source, generation


@kernel
def note_watched(record: Record, infected: UInt64s, step: int) -> None:
    seen = np.zeros(len(record.seen_at), np.uint64)
    for entry in range(len(record.watched)):
        lanes = infected[record.watched[entry]] & record.watched_lanes[entry]
        seen[record.watched_set[entry]] |= lanes
    for row in range(len(seen)):
        for lane in range(LANES):
            if has_lane(seen[row], lane):
                record.seen_at[row, lane] = min(record.seen_at[row, lane], step)
