"""Who reaches whom, for 512 origins in one pass: one bit an origin, one cache line a person.

The pass plays the window forward. At each tick bits cross the links that open then, and the
links still open at people who have just gained some. Gains are held back until the round ends,
which is the strict rule; for chained ties the round repeats at the same tick. A venue holds the
bits of those present and forgets them when it empties, so a crowd is never taken in pairs.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float64s, Int32s, Int64s, UInt64s, kernel
from contagraph.kernels.prefetch import prefetch
from contagraph.kernels.temporal.links import FOREVER, Links

WORDS = 8
LANES = 64 * WORDS

_AHEAD = 8
_LOW_BITS = np.uint64(0x0101010101010101)
_OPEN_LINK = np.dtype([("last", np.int64), ("other", np.int32), ("next", np.int32)])


class Clock(NamedTuple):
    start: int
    """The first tick of step 1."""
    stop: int
    step: int
    wait: int
    """1 for the strict rule, 0 to let ties chain."""

    @property
    def steps(self) -> int:
        return (self.stop - self.start) // self.step + 1


class Seeds(NamedTuple):
    """Who holds each lane's bit from when, in time order."""

    person: Int32s
    lane: Int32s
    time: Int64s


class Reach(NamedTuple):
    """Distances are in steps, counting the first and the last. Seeds are not counted in lanes."""

    held: Int32s
    """For each person, the lanes that they hold at the end, their own included."""
    reached: Int64s
    """For each lane. This and the rest are filled in only when tallying."""
    closeness: Float64s
    distance: Float64s
    farthest: Int64s


def spread_bits(links: Links, clock: Clock, seeds: Seeds, tally: bool, goal: int = -1) -> Reach:
    """Sweep once. With `tally`, stop as soon as the lanes have reached `goal` people in all."""
    reach = Reach(
        np.zeros(links.people, np.int32),
        np.zeros(LANES, np.int64),
        np.zeros(LANES),
        np.zeros(LANES),
        np.zeros(LANES, np.int64),
    )
    counted = _rows(links.people if tally else 0)
    rows = _rows(links.nodes), _rows(links.nodes), counted
    # Slots are reused, so little of this is ever touched.
    pool = np.empty(2 * len(links.source) + 1, _OPEN_LINK)
    _spread(links, clock, seeds, goal, rows, pool, reach)
    _count_held(rows[0], reach.held)
    return reach


def _rows(count: int) -> UInt64s:
    """Zeroed rows, each on a cache line of its own."""
    raw = np.zeros((count + 1) * WORDS, np.uint64)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * WORDS]


@kernel
def _tally(bits: UInt64s, counted: UInt64s, people: Int32s, distance: int, reach: Reach) -> int:
    """Credit each lane with those of `people` whom it reached in this step."""
    gained = np.zeros(LANES, np.int64)
    # A word of `packed` is eight counters of a byte, emptied before they can overflow.
    packed = np.zeros(8 * WORDS, np.uint64)
    for low in range(0, len(people), 255):
        for index in range(low, min(low + 255, len(people))):
            ahead = people[min(index + _AHEAD, len(people) - 1)] * WORDS
            prefetch(bits, ahead)
            prefetch(counted, ahead)
            for word in range(WORDS):
                place = np.uint64(people[index] * WORDS + word)
                new = bits[place] & ~counted[place]
                counted[place] = bits[place]
                for shift in range(8):
                    packed[8 * word + shift] += (new >> np.uint64(shift)) & _LOW_BITS
        for slot in range(8 * WORDS):
            for byte in range(8):
                counter = (packed[slot] >> np.uint64(8 * byte)) & np.uint64(255)
                gained[64 * (slot // 8) + 8 * byte + slot % 8] += np.int64(counter)
            packed[slot] = 0
    total = 0
    for lane in range(LANES):
        count = gained[lane]
        if count:
            reach.reached[lane] += count
            reach.closeness[lane] += count / distance
            reach.distance[lane] += count * distance
            reach.farthest[lane] = distance
            total += count
    return total


@kernel
def _spread(
    links: Links,
    clock: Clock,
    seeds: Seeds,
    goal: int,
    rows: tuple[UInt64s, UInt64s, UInt64s],
    pool: np.ndarray,
    reach: Reach,
) -> None:
    # Arrays are unpacked once and helpers are closures: else each use counts a reference.
    source, target, first, last, directed, _, people, nodes = links
    seed_person, seed_lane, seed_time = seeds
    bits, incoming, counted = rows
    tally = len(counted) > 0
    head = np.zeros(nodes, np.int32)
    busy_until = np.full(nodes - people, -FOREVER, np.int64)
    # The fresh pass bits on in this round, and the gaining will in the next. Venues need no wait.
    fresh = np.empty(nodes + len(seed_person) + 1, np.int32)
    gaining, untallied = np.empty(people + 1, np.int32), np.empty(people, np.int32)
    queued, noted = np.zeros(nodes, np.int8), np.zeros(people, np.bool_)
    fresh_count = gaining_count = slots = free = 0

    def cross(giver: int, taker: int) -> None:
        nonlocal fresh_count, gaining_count
        giving, taking = np.uint64(giver * WORDS), np.uint64(taker * WORDS)
        more = np.uint64(0)
        for word in range(WORDS):
            more |= bits[giving + np.uint64(word)] & ~bits[taking + np.uint64(word)]
        if more:
            new = 1 - queued[taker]
            queued[taker] = 1
            if taker < people:
                gaining[gaining_count] = taker
                gaining_count += new
                for word in range(WORDS):
                    incoming[taking + np.uint64(word)] |= bits[giving + np.uint64(word)]
            else:
                fresh[fresh_count] = taker
                fresh_count += new
                for word in range(WORDS):
                    bits[taking + np.uint64(word)] |= bits[giving + np.uint64(word)]

    def first_open(start: int, now: int) -> int:
        """Free the closed links at the front of a list."""
        nonlocal free
        slot = start
        while slot and pool[slot]["last"] < now:
            following = pool[slot]["next"]
            pool[slot]["next"] = free
            free, slot = slot, following
        return slot

    def hold_open(giver: int, taker: int, until: int, now: int) -> None:
        nonlocal free, slots
        rest = first_open(head[giver], now)
        if free:
            slot, free = free, pool[free]["next"]
        else:
            slot = slots = slots + 1
        entry = pool[slot]
        entry["last"], entry["other"], entry["next"] = until, taker, rest
        head[giver] = slot

    def pass_on(giver: int, now: int) -> None:
        slot = first_open(head[giver], now)
        head[giver] = slot
        while slot:
            entry = pool[slot]
            cross(giver, entry["other"])
            slot = first_open(entry["next"], now)
            entry["next"] = slot

    link = seed = total = untallied_count = 0
    time, step_end = seed_time[0], clock.start
    while time <= clock.stop:
        if tally and time >= step_end:
            distance = (step_end - clock.start) // clock.step
            total += _tally(bits, counted, untallied[:untallied_count], distance, reach)
            for index in range(untallied_count):
                noted[untallied[index]] = False
            untallied_count = 0
            if total == goal:
                break
            step_end = time + clock.step - (time - clock.start) % clock.step

        while seed < len(seed_person) and seed_time[seed] <= time:
            place = seed_person[seed] * WORDS + seed_lane[seed] // 64
            bit = np.uint64(1) << np.uint64(seed_lane[seed] % 64)
            bits[place] |= bit
            if tally:
                counted[place] |= bit
            fresh[fresh_count] = seed_person[seed]
            fresh_count += 1
            seed += 1

        while link < len(source) and first[link] <= time:
            if link + 2 * _AHEAD < len(source):
                for ahead in (source[link + 2 * _AHEAD], target[link + 2 * _AHEAD]):
                    prefetch(bits, ahead * WORDS)
                    prefetch(incoming, ahead * WORDS)
                    prefetch(head, ahead)
                prefetch(pool, head[source[link + _AHEAD]])
                prefetch(pool, head[target[link + _AHEAD]])
            one, other, until = source[link], target[link], last[link]
            if until >= time:
                visit = other >= people
                if visit:
                    if busy_until[other - people] < time:
                        for word in range(WORDS):
                            bits[other * WORDS + word] = 0
                    busy_until[other - people] = max(busy_until[other - people], until)
                for _ in range(1 if directed[link] else 2):
                    cross(one, other)
                    if visit or until >= time + clock.wait:
                        hold_open(one, other, until, time)
                    one, other = other, one
            link += 1

        # People go first, so that a venue tells its crowd once in a round.
        for venues in (False, True):
            for index in range(fresh_count):
                if (fresh[index] >= people) == venues:
                    if venues:
                        queued[fresh[index]] = 0
                    pass_on(fresh[index], time)

        fresh_count = 0
        for index in range(gaining_count):
            person = gaining[index]
            row = np.uint64(person * WORDS)
            for word in range(WORDS):
                bits[row + np.uint64(word)] |= incoming[row + np.uint64(word)]
            queued[person] = 0
            if head[person]:
                fresh[fresh_count] = person
                fresh_count += 1
            if tally and not noted[person]:
                noted[person] = True
                untallied[untallied_count] = person
                untallied_count += 1
        gaining_count = 0
        if fresh_count:
            time += clock.wait
        else:
            time = first[link] if link < len(source) else FOREVER
            if seed < len(seed_person):
                time = min(time, seed_time[seed])

    if tally:
        distance = (step_end - clock.start) // clock.step
        _tally(bits, counted, untallied[:untallied_count], distance, reach)


@kernel
def _count_held(bits: UInt64s, held: Int32s) -> None:
    for place in range(len(held) * WORDS):
        rest, ones = bits[place], 0
        while rest:  # The compiler makes this one population count.
            rest &= rest - np.uint64(1)
            ones += 1
        held[place // WORDS] += ones
