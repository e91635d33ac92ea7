"""Turns contacts in time order into each person's arcs, step by step, by counting sort."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s, kernel


class Timeline(NamedTuple):
    """Equal steps from `start`, in microseconds. Force acts in its own and `memory` - 1 more."""

    start: int
    end: int
    step_us: int
    steps: int
    memory: int


class Links(NamedTuple):
    """Contacts in time order. `length` is in microseconds, and 0 for an instant."""

    source: Int32s
    target: Int32s
    directed: Bools
    time: Int64s
    length: Int64s
    force: Float32s
    venue: Int32s


class Arcs(NamedTuple):
    """Person p's arcs are start[p]:start[p + 1], ordered by step.

    `venue` is empty, and a pair has one arc a step, unless the venues were asked for.
    """

    start: Int64s
    other: Int32s
    step: Int32s
    force: Float32s
    venue: Int32s


@kernel
def _last_step(time: int, length: int, timeline: Timeline) -> int:
    last = (time + max(length - 1, 0) - timeline.start) // timeline.step_us
    return min(last + timeline.memory, timeline.steps) - 1 if last >= 0 else -1


@kernel
def count_arcs(links: Links, timeline: Timeline, size: int) -> Int64s:
    """Where each person's arcs start before any are merged; the last entry is their number."""
    start = np.zeros(size + 1, np.int64)
    for link in range(len(links.source)):
        if links.force[link] > 0:
            first = max((links.time[link] - timeline.start) // timeline.step_us, 0)
            steps = max(_last_step(links.time[link], links.length[link], timeline) + 1 - first, 0)
            start[links.source[link] + 1] += steps
            if not links.directed[link]:
                start[links.target[link] + 1] += steps
    for person in range(size):
        start[person + 1] += start[person]
    return start


@kernel
def fill_arcs(links: Links, timeline: Timeline, arcs: Arcs) -> None:
    """Share each contact's force among its steps by time. `arcs.start` is from `count_arcs`."""
    free = arcs.start[:-1].copy()
    with_venue = len(arcs.venue) > 0
    ongoing = np.empty(len(links.source), np.int32)
    carried = following = 0
    for step in range(timeline.steps):
        end = timeline.start + (step + 1) * timeline.step_us
        begin = max(end - timeline.memory * timeline.step_us, timeline.start)
        end = min(end, timeline.end)
        count = carried
        while following < len(links.source) and links.time[following] < end:
            time, length = links.time[following], links.length[following]
            if links.force[following] > 0 and _last_step(time, length, timeline) >= step:
                ongoing[count] = following
                count += 1
            following += 1
        carried = 0
        for link in ongoing[:count]:
            time, length, force = links.time[link], links.length[link], links.force[link]
            if length > 0:
                force = np.float32(force * (min(time + length, end) - max(time, begin)) / length)
            person, other = links.source[link], links.target[link]
            for _ in range(1 if links.directed[link] else 2):
                arc = free[person]
                free[person] = arc + 1
                arcs.other[arc], arcs.step[arc], arcs.force[arc] = other, step, force
                if with_venue:
                    arcs.venue[arc] = links.venue[link]
                person, other = other, person
            if _last_step(time, length, timeline) > step:
                ongoing[carried] = link
                carried += 1


@kernel
def merge_arcs(arcs: Arcs) -> int:
    """Sum, in place, the arcs of one pair in one step. Returns how many are left."""
    latest = np.full(len(arcs.start) - 1, -1, np.int64)
    kept = 0
    for person in range(len(arcs.start) - 1):
        first = arcs.start[person]
        arcs.start[person] = own = kept
        for arc in range(first, arcs.start[person + 1]):
            other, step, force = arcs.other[arc], arcs.step[arc], arcs.force[arc]
            twin = latest[other]
            if twin >= own and arcs.step[twin] == step:
                arcs.force[twin] += force
            else:
                arcs.other[kept], arcs.step[kept], arcs.force[kept] = other, step, force
                latest[other] = kept
                kept += 1
    arcs.start[-1] = kept
    return kept


@kernel
def sum_neighbours(arcs: Arcs, ties: Arcs, steps: int, counted: Bools) -> tuple[Int64s, Float64s]:
    """How many `counted` people each person can infect, and how many they would on average."""
    size = len(counted)
    degree, reach = np.zeros(size, np.int64), np.zeros(size)
    total = np.zeros(size, np.float32)
    met = np.empty(size + 1, np.int32)
    for person in range(size):
        distinct = 0
        for these, times in ((arcs, 1), (ties, steps)):
            for arc in range(these.start[person], these.start[person + 1]):
                other = met[distinct] = these.other[arc]
                distinct += total[other] == 0
                total[other] += max(these.force[arc] * times, 1e-30)
        for other in met[:distinct]:
            degree[person] += counted[other]
            reach[person] += counted[other] * (1 - np.exp(-total[other]))
            total[other] = 0
    return degree, reach


@kernel
def counting_order(keys: Int32s, size: int) -> tuple[Int32s, Int64s]:
    """A stable order of keys in [0, size), and where each key starts in it."""
    start = np.zeros(size + 1, np.int64)
    for key in keys:
        start[key + 1] += 1
    for key in range(size):
        start[key + 1] += start[key]
    free = start[:-1].copy()
    order = np.empty(len(keys), np.int32)
    for position in range(len(keys)):
        order[free[keys[position]]] = position
        free[keys[position]] += 1
    return order, start


@kernel
def count_present(source: Int32s, target: Int32s, venue: Int32s, size: int) -> Int32s:
    """For each contact, how many people have one of these contacts at its venue (0 with none)."""
    order, start = counting_order(venue + np.int32(1), venue.max() + 2)
    present = np.zeros(len(venue), np.int32)
    seen_at = np.zeros(size, np.int32)
    for place in range(1, len(start) - 1):
        people = 0
        for link in order[start[place] : start[place + 1]]:
            people += (seen_at[source[link]] != place) + (seen_at[target[link]] != place)
            seen_at[source[link]] = seen_at[target[link]] = place
        for link in order[start[place] : start[place + 1]]:
            present[link] = people
    return present
