"""Who reaches whom, for 512 origins in one pass: one bit an origin, one cache line a person.

The pass plays the window forward. At each tick bits cross the links that open then, and the
links still open at people who have just gained some. Gains are held back until the round ends,
which is the strict rule; for chained ties the round repeats at the same tick. A venue holds the
bits of those present and forgets them when it empties, so a crowd is never taken in pairs.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float64s, Int32s, Int64s, UInt64s, inline, kernel
from contagraph.kernels.temporal_links import FOREVER, Links

WORDS = 8
LANES = 64 * WORDS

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
    rows = _rows(links.nodes), _rows(links.people), counted
    # Slots are reused, so little of this is ever touched.
    pool = np.empty(2 * len(links.source) + 1, _OPEN_LINK)
    _spread(links, clock, seeds, goal, rows, pool, reach)
    return reach


def _rows(count: int) -> UInt64s:
    """Zeroed rows, each on a cache line of its own."""
    raw = np.zeros((count + 1) * WORDS, np.uint64)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + count * WORDS]


@inline
def _has_more(bits: UInt64s, giver: int, taker: int) -> bool:
    more = np.uint64(0)
    for word in range(WORDS):
        more |= bits[np.uint64(giver * WORDS + word)] & ~bits[np.uint64(taker * WORDS + word)]
    return bool(more != 0)


@inline
def _merge(into: UInt64s, taker: int, bits: UInt64s, giver: int) -> None:
    for word in range(WORDS):
        into[np.uint64(taker * WORDS + word)] |= bits[np.uint64(giver * WORDS + word)]


@kernel
def _tally(bits: UInt64s, counted: UInt64s, people: Int32s, distance: int, reach: Reach) -> int:
    """Credit each lane with those of `people` whom it reached in this step."""
    gained = np.zeros(LANES, np.uint64)
    for person in people:
        for word in range(WORDS):
            new = bits[person * WORDS + word] & ~counted[person * WORDS + word]
            counted[person * WORDS + word] |= new
            if new:
                for bit in range(64):
                    gained[np.uint64(64 * word + bit)] += (new >> np.uint64(bit)) & np.uint64(1)
    total = 0
    for lane in range(LANES):
        count = int(np.int64(gained[lane]))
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
    bits, incoming, counted = rows
    people, tally = links.people, len(counted) > 0
    head = np.zeros(links.nodes, np.int32)
    busy_until = np.full(links.nodes - people, -FOREVER, np.int64)
    # `fresh` pass bits on in this round; `gaining` people will in the next. Venues need no wait.
    fresh = np.empty(links.nodes + len(seeds.person), np.int32)
    gaining, untallied = np.empty(people, np.int32), np.empty(people, np.int32)
    queued, noted = np.zeros(links.nodes, np.bool_), np.zeros(people, np.bool_)
    fresh_count = gaining_count = untallied_count = total = 0
    link = seed = free = 0
    slots = 1
    time = seeds.time[0]
    step_end = clock.start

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

        while seed < len(seeds.person) and seeds.time[seed] <= time:
            place = seeds.person[seed] * WORDS + seeds.lane[seed] // 64
            bit = np.uint64(1) << np.uint64(seeds.lane[seed] % 64)
            bits[place] |= bit
            if tally:
                counted[place] |= bit
            if link > 0:
                fresh[fresh_count] = seeds.person[seed]
                fresh_count += 1
            seed += 1

        # First those who have just gained, then the links that open, and last the venues.
        done, opened = 0, False
        while True:
            if not opened and (done == fresh_count or fresh[done] >= people):
                opened = True
                while link < len(links.source) and links.first[link] <= time:
                    giver, taker, last = links.source[link], links.target[link], links.last[link]
                    ways = 1 if links.directed[link] else 2
                    link += 1
                    if last < time:
                        continue
                    visit = taker >= people
                    if visit:
                        if busy_until[taker - people] < time:
                            for word in range(WORDS):
                                bits[taker * WORDS + word] = 0
                        busy_until[taker - people] = max(busy_until[taker - people], last)
                    for _ in range(ways):
                        if _has_more(bits, giver, taker):
                            if taker < people:
                                _merge(incoming, taker, bits, giver)
                                if not queued[taker]:
                                    gaining[gaining_count] = taker
                                    gaining_count += 1
                            else:
                                _merge(bits, taker, bits, giver)
                                if not queued[taker]:
                                    fresh[fresh_count] = taker
                                    fresh_count += 1
                            queued[taker] = True
                        if visit or last >= time + clock.wait:
                            slot = head[giver]
                            while slot and pool[slot]["last"] < time:
                                following = pool[slot]["next"]
                                pool[slot]["next"], free = free, slot
                                slot = following
                            if free:
                                head[giver], free = free, pool[free]["next"]
                            else:
                                head[giver], slots = slots, slots + 1
                            entry = pool[head[giver]]
                            entry["last"], entry["other"], entry["next"] = last, taker, slot
                        giver, taker = taker, giver
            if done == fresh_count:
                break
            giver = fresh[done]
            done += 1
            if giver >= people:
                queued[giver] = False
            previous, slot = 0, head[giver]
            while slot:
                entry = pool[slot]
                following, taker = entry["next"], entry["other"]
                if entry["last"] < time:
                    if previous:
                        pool[previous]["next"] = following
                    else:
                        head[giver] = following
                    entry["next"], free = free, slot
                else:
                    previous = slot
                    if _has_more(bits, giver, taker):
                        if taker < people:
                            _merge(incoming, taker, bits, giver)
                            if not queued[taker]:
                                gaining[gaining_count] = taker
                                gaining_count += 1
                        else:
                            _merge(bits, taker, bits, giver)
                            if not queued[taker]:
                                fresh[fresh_count] = taker
                                fresh_count += 1
                        queued[taker] = True
                slot = following

        fresh_count = 0
        for index in range(gaining_count):
            person = gaining[index]
            _merge(bits, person, incoming, person)
            queued[person] = False
            if head[person]:
                fresh[fresh_count] = person
                fresh_count += 1
            if tally and not noted[person]:
                noted[person], untallied[untallied_count] = True, person
                untallied_count += 1
        gaining_count = 0
        if fresh_count:
            time += clock.wait
        else:
            time = links.first[link] if link < len(links.source) else FOREVER
            if seed < len(seeds.person):
                time = min(time, seeds.time[seed])

    if tally:
        distance = (step_end - clock.start) // clock.step
        _tally(bits, counted, untallied[:untallied_count], distance, reach)
    for person in range(people):
        held = 0
        for word in range(WORDS):
            rest = bits[person * WORDS + word]
            while rest:  # compiles to one population count
                rest &= rest - np.uint64(1)
                held += 1
        reach.held[person] = held
