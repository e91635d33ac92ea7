"""Nets, the sets of people that simulated outbreaks reach, and the greedy cover of them."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Int32s, Int64s, UInt64s, kernel
from contagraph.kernels.spread.lanes import LANES, NONE, ONE, count_lanes, has_lane, lowest_lane


class Nets(NamedTuple):
    """Person p is in the nets `lanes` of the batches `batch`, both over start[p]:start[p + 1].

    Twelve bytes hold up to 64 pins, and nothing is kept for a batch that missed the person, so
    the same form is compact for outbreaks that die out and for those that reach everyone.
    """

    start: Int64s
    batch: Int32s
    lanes: UInt64s


class Pins(NamedTuple):
    """The words of some batches that are not zero, in any order."""

    person: Int32s
    batch: Int32s
    lanes: UInt64s


@kernel
def find_pins(infected: UInt64s, first_batch: int) -> Pins:
    """The pins of `infected`, which has a row for each batch and a word for each person."""
    count = 0
    for word in infected.ravel():
        count += word != NONE
    person, batch = np.empty(count + 1, np.int32), np.empty(count + 1, np.int32)
    lanes = np.empty(count + 1, np.uint64)
    pin = 0
    for row in range(infected.shape[0]):
        for column in range(infected.shape[1]):
            person[pin], batch[pin], lanes[pin] = column, first_batch + row, infected[row, column]
            pin += lanes[pin] != NONE
    return Pins(person[:count], batch[:count], lanes[:count])


def gather_nets(parts: list[Pins], size: int) -> Nets:
    """Sort pins by person."""
    start = np.zeros(size + 1, np.int64)
    for part in parts:
        start[1:] += np.bincount(part.person, minlength=size)
    np.cumsum(start, out=start)
    nets = Nets(start, np.empty(start[-1], np.int32), np.empty(start[-1], np.uint64))
    free = start[:-1].copy()
    for part in parts:
        _place(part, nets, free)
    return nets


@kernel
def _place(pins: Pins, nets: Nets, free: Int64s) -> None:
    for pin in range(len(pins.person)):
        place = free[pins.person[pin]]
        free[pins.person[pin]] = place + 1
        nets.batch[place], nets.lanes[place] = pins.batch[pin], pins.lanes[pin]


@kernel
def count_outbreak_sizes(infected: UInt64s) -> Int64s:
    """How many people each outbreak reached, by batch and lane."""
    sizes = np.zeros((len(infected), LANES), np.int64)
    for row in range(len(infected)):
        for lanes in infected[row]:
            if count_lanes(lanes) > 6:
                for lane in range(LANES):
                    sizes[row, lane] += np.int64(has_lane(lanes, lane))
            else:
                while lanes:
                    sizes[row, lowest_lane(lanes)] += 1
                    lanes &= lanes - ONE
    return sizes


@kernel
def _gain(nets: Nets, covered: UInt64s, person: int) -> int:
    gain = 0
    for pin in range(nets.start[person], nets.start[person + 1]):
        gain += count_lanes(nets.lanes[pin] & ~covered[nets.batch[pin]])
    return gain


@kernel
def _cover(nets: Nets, covered: UInt64s, person: int) -> None:
    for pin in range(nets.start[person], nets.start[person + 1]):
        covered[nets.batch[pin]] |= nets.lanes[pin]


@kernel
def _sift_down(heap: Int64s, length: int, place: int) -> None:
    value = heap[place]
    while 2 * place + 1 < length:
        child = 2 * place + 1
        child += child + 1 < length and heap[child + 1] > heap[child]
        if heap[child] <= value:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = value


@kernel
def greedy_cover(
    nets: Nets, batches: int, candidates: Int32s, k: int, given: Int32s
) -> tuple[Int32s, Int64s]:
    """Choose k people, each in most of the nets not yet covered; ties go to earlier candidates.

    Gains only fall, so a stale one is an upper bound and only the top of the heap is ever
    recomputed (Minoux's lazy greedy). Nets with anyone `given` are covered from the start.
    Returns the people and their gains.
    """
    covered = np.zeros(batches, np.uint64)
    for person in given:
        _cover(nets, covered, person)
    length = count = len(candidates)
    heap = np.empty(count, np.int64)
    for position in range(count - 1, -1, -1):
        heap[position] = _gain(nets, covered, candidates[position]) * count + count - 1 - position
        _sift_down(heap, length, position)
    chosen, gains = np.empty(k, np.int32), np.empty(k, np.int64)
    while count - length < k:
        bound, precedence = divmod(heap[0], count)
        person = candidates[count - 1 - precedence]
        gain = _gain(nets, covered, person)
        if gain < bound:
            heap[0] = gain * count + precedence
        else:
            chosen[count - length], gains[count - length] = person, gain
            _cover(nets, covered, person)
            length -= 1
            heap[0] = heap[length]
        _sift_down(heap, length, 0)
    return chosen, gains
