"""Turns contacts in time order into each person's arcs, step by step, by counting sort."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s, kernel
from contagraph.kernels.prefetch import prefetch

_BLOCK, _BAND_BITS, _AHEAD = 1 << 21, 12, 16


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
        soon = min(link + _AHEAD, len(links.source) - 1)
        prefetch(start, links.source[soon] + 1)
        prefetch(start, links.target[soon] + 1)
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
    ongoing = np.empty(len(links.source), np.int32)
    staged = np.empty((2 * min(len(links.source), _BLOCK), 4), np.int32)
    carried = following = 0
    for step in range(timeline.steps):
        end = timeline.start + (step + 1) * timeline.step_us
        count = carried
        while following < len(links.source) and links.time[following] < end:
            time, length = links.time[following], links.length[following]
            if links.force[following] > 0 and time + max(length, 1) > timeline.start:
                ongoing[count] = following
                count += 1
            following += 1
        begin = end - timeline.memory * timeline.step_us
        span = max(begin, timeline.start), min(end, timeline.end)
        for first in range(0, count, _BLOCK):
            _place(
                links, ongoing[first : min(first + _BLOCK, count)], span, step, staged, arcs, free
            )
        carried = 0
        for link in ongoing[:count]:
            if links.time[link] + max(links.length[link], 1) > begin + timeline.step_us:
                ongoing[carried] = link
                carried += 1


@kernel
def _place(
    links: Links,
    block: Int32s,
    span: tuple[int, int],
    step: int,
    staged: Int32s,
    arcs: Arcs,
    free: Int64s,
) -> None:
    """Write the arcs of some contacts, first sorted into bands of people.

    Straight writes to a million places would each miss the cache and the page table.
    """
    band_start = np.zeros((len(free) >> _BAND_BITS) + 2, np.int64)
    for link in block:
        band_start[(links.source[link] >> _BAND_BITS) + 1] += 1
        band_start[(links.target[link] >> _BAND_BITS) + 1] += not links.directed[link]
    for band in range(1, len(band_start)):
        band_start[band] += band_start[band - 1]
    forces, with_venue = staged.view(np.float32), len(arcs.venue) > 0
    for link in block:
        time, length, force = links.time[link], links.length[link], links.force[link]
        if length > 0:
            force = np.float32(force * (min(time + length, span[1]) - max(time, span[0])) / length)
        person, other = links.source[link], links.target[link]
        for _ in range(1 if links.directed[link] else 2):
            row = band_start[person >> _BAND_BITS]
            band_start[person >> _BAND_BITS] = row + 1
            staged[row, 0], staged[row, 1], forces[row, 2] = person, other, force
            staged[row, 3] = links.venue[link] if with_venue else -1
            person, other = other, person
    rows = band_start[-1]
    for row in range(rows):
        soon = free[staged[min(row + _AHEAD, rows - 1), 0]]
        prefetch(arcs.other, soon)
        prefetch(arcs.step, soon)
        prefetch(arcs.force, soon)
        arc = free[staged[row, 0]]
        free[staged[row, 0]] = arc + 1
        arcs.other[arc], arcs.step[arc], arcs.force[arc] = staged[row, 1], step, forces[row, 2]
        if with_venue:
            arcs.venue[arc] = staged[row, 3]


@kernel
def merge_arcs(arcs: Arcs) -> int:
    """Sum, in place, the arcs of one pair in one step. Returns how many are left."""
    latest = np.full(len(arcs.start) - 1, -1, np.int32)
    kept = 0
    for person in range(len(arcs.start) - 1):
        first = arcs.start[person]
        arcs.start[person] = own = kept
        for arc in range(first, arcs.start[person + 1]):
            other, step, force = arcs.other[arc], arcs.step[arc], arcs.force[arc]
            prefetch(latest, arcs.other[min(arc + _AHEAD, len(arcs.other) - 1)])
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
