"""The forest that joins each report to its nearest seed.

One forward sweep from all seeds at once records every shorter path that it finds as a label: a
person, the event that reached them, and the label that it extends. A union of shortest paths can
give someone two infectors, so each person keeps only the earliest label that a report uses. A label
is always younger than the one it extends, so no cycle can form, even among equal times.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.cult.events import Events, TieScratch, link_arcs, tie_scratch
from contagraph.kernels.jit import Float32s, Int32s, Int64s, kernel, lean_kernel

_NODE, _EVENT, _EXTENDS = range(3)


class Forest(NamedTuple):
    """One entry for each infected person, infectors first. A seed has infector and event -1."""

    person: Int32s
    infector: Int32s
    event: Int64s
    cost: float

    @property
    def seeds(self) -> int:
        return int((self.infector < 0).sum())


class _Labels(NamedTuple):
    labels: Int32s
    length: Float32s
    label: Int32s
    """Each node's shortest path so far."""
    last: Int32s
    """Each report's label at its report time."""


def grow_forest(events: Events, seeds: Int32s, reported: Int32s, report_time: Int64s) -> Forest:
    """Reports come in time order, and a seed reaches each of them in time."""
    nodes = events.people + events.hubs
    # Pages that are never written cost nothing, and starting again costs a whole sweep.
    room = len(events.time) // 2 + nodes
    while True:
        found = _Labels(
            np.empty((room, 3), np.int32),
            np.full(nodes, np.inf, np.float32),
            np.full(nodes, -1, np.int32),
            np.empty(len(reported), np.int32),
        )
        if _label(events, seeds, reported, report_time, tie_scratch(events), found):
            return Forest(*_prune(events, found.labels, found.last, reported))
        room *= 4


@lean_kernel
def _label(
    events: Events,
    seeds: Int32s,
    reported: Int32s,
    report_time: Int64s,
    scratch: TieScratch,
    found: _Labels,
) -> bool:
    """False if there was no room for all the labels."""
    source, target, time, directed, weight, people, hubs = events
    first_arc, next_arc, queue, queued, read_in = scratch
    labels, length, label, last = found
    count = 0
    for seed in seeds:
        length[seed], label[seed] = 0, count
        labels[count, _NODE], labels[count, _EVENT], labels[count, _EXTENDS] = seed, -1, -1
        count += 1
    report = low = 0
    while True:
        while report < len(reported) and (low == len(time) or report_time[report] < time[low]):
            last[report] = label[reported[report]]
            report += 1
        if report == len(reported):
            return True
        high = low + 1
        while high < len(time) and time[high] == time[low]:
            high += 1
        # Nearly always nothing gets shorter, which this plain loop finds fastest.
        shorter = False
        for event in range(low, high):
            one, other = length[source[event]], length[target[event]]
            shorter |= (one + weight[event] < other) | (other + weight[event] < one)
        # Else every arc of the group once; then the arcs out of whoever was reached too late.
        step, steps, front, back, arc = 0, 2 * (high - low), 0, 0, -1
        linked = False
        while shorter:
            if step < steps:
                this = step
                step += 1
                if this & 1 and directed[low + (this >> 1)]:
                    continue
            elif arc >= 0:
                this, arc = arc, next_arc[arc]
            elif front != back:
                if not linked:
                    link_arcs(source, target, directed, low, high, scratch)
                    linked = True
                queued[queue[front]] = False
                arc = first_arc[queue[front]]
                front = front + 1 if front + 1 < len(queue) else 0
                continue
            else:
                break
            event = low + (this >> 1)
            tail = target[event] if this & 1 else source[event]
            head = source[event] if this & 1 else target[event]
            read_in[tail] = low
            if length[tail] + weight[event] < length[head]:
                if count == len(labels):
                    return False
                length[head] = length[tail] + weight[event]
                labels[count, _NODE], labels[count, _EVENT] = head, event
                labels[count, _EXTENDS] = label[tail]
                label[head] = count
                count += 1
                if (linked or read_in[head] == low) and not queued[head]:
                    queued[head] = True
                    queue[back] = head
                    back = back + 1 if back + 1 < len(queue) else 0
        if hubs and shorter:
            for event in range(low, high):
                if target[event] >= people:
                    length[target[event]] = np.inf
        low = high


@kernel
def _prune(
    events: Events, labels: Int32s, last: Int32s, reported: Int32s
) -> tuple[Int32s, Int32s, Int64s, float]:
    """Keep each person's earliest used label, then only the people on the way to a report."""
    people = events.people
    used = np.zeros(last.max() + 1, np.bool_)
    earliest = np.full(people, len(labels), np.int64)
    for label in last:
        while label >= 0 and not used[label]:
            used[label] = True
            if labels[label, _NODE] < people:
                earliest[labels[label, _NODE]] = min(earliest[labels[label, _NODE]], label)
            label = labels[label, _EXTENDS]
    needed = np.zeros(people, np.bool_)
    for case in reported:
        needed[case] = True
    person = np.empty(people, np.int32)
    infector = np.empty(people, np.int32)
    event = np.empty(people, np.int64)
    slot, cost = people, 0.0
    for label in range(len(used) - 1, -1, -1):
        node = labels[label, _NODE]
        if node >= people or earliest[node] != label or not needed[node]:
            continue
        slot -= 1
        person[slot], infector[slot], event[slot] = node, -1, labels[label, _EVENT]
        while labels[label, _EXTENDS] >= 0 and infector[slot] < 0:
            cost += events.weight[labels[label, _EVENT]]
            label = labels[label, _EXTENDS]
            if labels[label, _NODE] < people:
                infector[slot] = labels[label, _NODE]
                needed[infector[slot]] = True
    return person[slot:].copy(), infector[slot:].copy(), event[slot:].copy(), cost
