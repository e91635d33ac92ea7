"""Random Steiner trees by loop-erased walks against the direction of transmission.

Xiao, Aslay and Gionis, "Robust Cascade Reconstruction by Steiner Tree Sampling". LERW walks from
the terminals only; TRIM walks from everybody (Wilson's spanning tree) and drops the branches with
no terminal. The two draw from the same distribution.

A step on a large graph is a cache miss, so several trees advance in turn and their misses overlap.
Each tree has a random stream of its own, so it does not depend on its neighbours or its chunk.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Int32s, Int64s, inline, kernel
from contagraph.kernels.rng import below, bits, stream
from contagraph.kernels.static.arcs import StaticArcs, wide

LANES = 8
_CERTAIN = 2**31 - 1


class Walks(NamedTuple):
    """Everything that is the same for all trees. Every start must be able to reach a root."""

    start: Int64s
    steps: Int32s  # from `alias_steps`
    people: int  # nodes from here on are crowds, which a walk passes straight through
    starts: Int32s
    terminals: Int32s
    group_start: Int64s  # each tree takes one root from each group of `root_choices`
    root_choices: Int32s
    # Where every arc equals its reverse, the spanning tree of a component does not depend on the
    # root. Walks then end at the group's anchor, which is easy to hit, and the path from the root
    # is turned round afterwards. Empty where that does not hold.
    anchors: Int32s


class Batch(NamedTuple):
    seed: int
    first: int
    size: int
    steps_per_tree: int  # on average; past this the batch gives up


class Trees(NamedTuple):
    """Tree i is entries begin[i] .. end[i], roots first; end[i] is 0 if the steps ran out."""

    begin: Int64s
    end: Int64s
    person: Int32s
    infector: Int32s  # -1 for a root


@kernel
def alias_steps(incoming: StaticArcs) -> Int32s:
    """Walker's alias table of every row: (threshold, node below it, node above it) for each arc."""
    start, other, weight = incoming
    steps = np.zeros((len(other), 3), np.int32)
    widest = 0
    for node in range(len(start) - 1):
        widest = max(widest, start[node + 1] - start[node])
    share, stacks = np.full(widest, 0.0), np.zeros(widest, np.int64)
    for node in range(len(start) - 1):
        first, degree = start[node], start[node + 1] - start[node]
        total = 0.0
        for slot in range(degree):
            total += weight[first + slot]
        light, heavy = 0, degree
        for slot in range(degree):
            arc = first + slot
            steps[arc, 0], steps[arc, 1], steps[arc, 2] = _CERTAIN, other[arc], other[arc]
            share[slot] = weight[arc] / total * degree
            if share[slot] < 1.0:
                stacks[light] = slot
                light += 1
            else:
                heavy -= 1
                stacks[heavy] = slot
        while light > 0 and heavy < degree:
            light -= 1
            taker, giver = stacks[light], stacks[heavy]
            steps[first + taker, 0] = int(share[taker] * _CERTAIN)
            steps[first + taker, 2] = other[first + giver]
            share[giver] -= 1.0 - share[taker]
            if share[giver] < 1.0:
                heavy += 1
                stacks[light] = giver
                light += 1
    return steps


@inline
def _step(start: Int64s, steps: Int32s, node: int, drawn: np.uint64) -> int:
    here = np.uint64(node)
    degree = np.uint64(start[here + np.uint64(1)] - start[here])
    arc = np.uint64(start[here]) + (((drawn >> np.uint64(32)) * degree) >> np.uint64(32))
    above = wide(drawn & np.uint64(_CERTAIN)) >= steps[arc, 0]
    return wide(steps[arc, np.uint64(1) + np.uint64(above)])


@kernel
def _turn_round(after: Int32s, root: int, anchor: int) -> None:
    node, previous = wide(root), wide(-1)
    while node != anchor:
        following = wide(after[node])
        after[node] = previous
        node, previous = following, node
    after[node] = previous


@kernel
def _copy_out(walks: Walks, roots: Int32s, after: Int32s, out: Int32s, used: int) -> int:
    """Write the roots and every terminal's path to them; return the entries now used."""
    written = -2
    for group in range(len(walks.anchors)):
        _turn_round(after, wide(roots[group]), wide(walks.anchors[group]))
    for root in roots:
        out[used, 0], out[used, 1] = root, -1
        after[root] = written
        used += 1
    for node in walks.terminals:
        while after[node] != written:
            infector = after[node]
            out[used, 0], out[used, 1] = node, infector
            after[node] = written
            node = infector
            used += 1
    return used


@kernel
def draw_trees(walks: Walks, batch: Batch) -> Trees:
    """Trees `first` .. `first + size` of the seed, or as many as the step limit allows."""
    start, steps, people = walks.start, walks.steps, walks.people
    groups = len(walks.group_start) - 1
    begin, end = np.zeros(batch.size, np.int64), np.zeros(batch.size, np.int64)
    out = np.empty((2 * people, 2), np.int32)
    after = np.empty(
        (LANES, people), np.int32
    )  # the last exit from each node: loops erase themselves
    in_tree = np.zeros(people, np.uint8)  # one bit a lane
    roots = np.zeros((LANES, groups), np.int32)
    states = np.zeros(LANES, np.uint64)
    tree, at, origin = np.full(LANES, -1), np.full(LANES, -1), np.full(LANES, -1)
    cursor = np.zeros(LANES, np.int64)
    begun = finished = used = taken = wide(0)

    while finished < batch.size and taken < batch.steps_per_tree * (finished + LANES):
        for lane in range(LANES):
            bit = np.uint8(1 << lane)
            node = at[lane]
            if node >= 0:
                state, drawn = bits(states[lane])
                reached = _step(start, steps, node, drawn)
                if reached >= people:
                    state, drawn = bits(state)
                    reached = _step(start, steps, reached, drawn)
                states[lane], after[lane, node], at[lane] = state, reached, reached
                taken += 1
                if not in_tree[reached] & bit:
                    continue
                node = origin[lane]
                while not in_tree[node] & bit:
                    in_tree[node] |= bit
                    node = after[lane, node]
            elif begun < batch.size:
                tree[lane], cursor[lane] = begun, -len(walks.anchors)
                state = stream(batch.seed, batch.first + begun)
                begun += 1
                for person in range(people):
                    in_tree[person] &= ~bit
                for group in range(groups):
                    first = walks.group_start[group]
                    state, choice = below(state, walks.group_start[group + 1] - first)
                    root = roots[lane, group] = walks.root_choices[first + choice]
                    in_tree[walks.anchors[group] if len(walks.anchors) else root] |= bit
                states[lane] = state
            else:
                continue

            # The next walk; with anchors, the roots walk first.
            at[lane] = -1
            while at[lane] < 0 and cursor[lane] < len(walks.starts):
                place = cursor[lane]
                node = walks.starts[place] if place >= 0 else roots[lane, groups + place]
                cursor[lane] += 1
                if not in_tree[node] & bit:
                    at[lane] = origin[lane] = node
            if at[lane] < 0:
                if used + people > len(out):
                    out = np.concatenate((out, out))
                begin[tree[lane]] = used
                used = end[tree[lane]] = _copy_out(walks, roots[lane], after[lane], out, used)
                finished += 1
    return Trees(begin, end, out[:used, 0].copy(), out[:used, 1].copy())
