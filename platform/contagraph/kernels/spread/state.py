"""The memory in which one thread runs the cascade, good for any number of batches."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.groups import Groups
from contagraph.kernels.jit import Float64s, UInt64s
from contagraph.kernels.spread.group_cascade import SPARE_ROWS
from contagraph.kernels.spread.lanes import LANES
from contagraph.kernels.spread.network import Network, UInt32s
from contagraph.kernels.spread.record import Hits

# A person's columns share a cache line: the lanes infected in the last generation, those that are
# infectious, those infected in this step, and a count of the person's tries in this step.
ARRIVING, INFECTIOUS, FRESH, TURNS, COLUMNS = range(5)


class State(NamedTuple):
    """`closed` has the lanes in which each node cannot be infected, or not again.

    Two bitmaps say who is infectious in any lane, and who tries next; `rows` lists the latter
    with the ends of their arcs. `coins` is by arc of the step.
    """

    closed: UInt64s
    people: UInt64s
    spreading: UInt64s
    frontier: UInt64s
    rows: UInt32s
    coins: UInt64s


class Crowd(NamedTuple):
    """The groups that a generation enters, in which lanes, and room for the largest of them."""

    entered: UInt32s
    arriving: UInt64s
    sources: UInt64s
    targets: UInt64s
    scratch: Float64s


class Workspace(NamedTuple):
    state: State
    hits: Hits
    crowd: Crowd


def new_workspace(network: Network, groups: Groups) -> Workspace:
    size, group_count = network.size, len(groups.step)
    tries = (2 if group_count else 1) * network.busiest_step + 1
    largest = int(np.diff(groups.start).max(initial=0))
    words, indices = np.uint64, np.uint32
    return Workspace(
        State(
            closed=np.zeros(size + group_count, words),
            people=np.zeros((size, COLUMNS), words),
            spreading=np.zeros(network.has_row.shape[1], words),
            frontier=np.zeros(network.has_row.shape[1], words),
            rows=np.empty((size, 3), indices),
            coins=np.empty(network.busiest_step, words),
        ),
        Hits(
            source=np.empty(tries, indices),
            arc=np.empty(tries, indices),
            target=np.empty(tries, indices),
            lanes=np.empty(tries, words),
        ),
        Crowd(
            entered=np.empty(group_count, indices),
            arriving=np.zeros(group_count, words),
            sources=np.empty(largest, words),
            targets=np.empty(largest, words),
            scratch=np.empty((SPARE_ROWS + largest, LANES)),
        ),
    )
