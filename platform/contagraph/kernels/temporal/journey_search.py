"""Journeys under every rule: links that last, venues, chained ties, waits and a most hops.

A label-setting search in the manner of Martins, "On a multicriteria shortest path problem".
Labels leave the queue by latest departure, then fewest hops, then earliest arrival, each
counted only if the question depends on it. A label is dropped when another at the same person
is as good in every way that counts. The cost follows what the search touches.

With a greatest wait an early arrival is no longer better than a late one, and the search finds
walks: finding paths is then NP-hard (Casteigts, Himmel, Molter and Zschoche, "Finding Temporal
Paths Under Waiting Time Constraints").
"""

import heapq
from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Int32s, Int64s, kernel
from contagraph.kernels.prefetch import prefetch
from contagraph.kernels.temporal.journey_labels import (
    FASTEST,
    LABEL,
    LATEST,
    SHORTEST,
    Found,
    Labels,
    Rules,
    measure,
)
from contagraph.kernels.temporal.links import FOREVER, Arcs, arcs_during, first_from

MOST_LABELS = 60_000_000
MOST_STEPS = 20_000_000_000
_OUT_OF_ROOM, _OUT_OF_STEPS = -1, -2


class SearchTooLarge(Exception):
    """The journeys that must be told apart are past MOST_LABELS or MOST_STEPS."""


class _Question(NamedTuple):
    origin: int
    start: int
    stop: int
    most_steps: int


class _Scratch(NamedTuple):
    labels: Labels
    best: Int32s
    front: Int32s
    """A person's list of unbeaten labels; a venue's last label to have been spread."""
    cursor: Int64s
    """For a venue, the arc before which every visitor has had that label or a better one.

    For a person, whether their arcs have been looked at.
    """
    spent: Int32s
    """For an arc that has been used to the full, one more than the least burden of doing so."""


class Search:
    """Answers one origin after another, clearing only what the last one touched."""

    def __init__(self, arcs: Arcs, rules: Rules) -> None:
        nodes = len(arcs.longest)
        self._arcs, self._rules = arcs, rules
        self._used = 0
        self._scratch = _Scratch(
            np.empty(min(8 * nodes + 64, MOST_LABELS), LABEL),
            np.zeros(arcs.people, np.int32),
            np.zeros(nodes, np.int32),
            np.zeros(nodes, np.int64),
            np.zeros(len(arcs.other), np.int32),
        )

    def run(self, origin: int, start: int, stop: int) -> Found:
        """Journeys within the ticks `start` to `stop`. The answer holds until the next call."""
        question = _Question(origin, start, stop, MOST_STEPS)
        while True:
            _clear(self._arcs, self._scratch, self._used)
            self._used, status = _search(self._arcs, self._rules, question, self._scratch)
            if status == 0:
                return Found(self._scratch.labels[: self._used], self._scratch.best)
            if status == _OUT_OF_STEPS or self._used >= MOST_LABELS:
                raise SearchTooLarge
            _clear(self._arcs, self._scratch, self._used)
            room, self._used = min(8 * self._used, MOST_LABELS), 0
            self._scratch = self._scratch._replace(labels=np.empty(room, LABEL))


@kernel
def _clear(arcs: Arcs, scratch: _Scratch, used: int) -> None:
    for index in range(used):
        node = scratch.labels[index]["node"]
        scratch.front[node] = 0
        if node < arcs.people:
            scratch.best[node] = 0
            if scratch.cursor[node]:
                for arc in range(arcs.offset[node], arcs.offset[node + 1]):
                    scratch.spent[arc] = 0
        scratch.cursor[node] = 0


@kernel
def _search(arcs: Arcs, rules: Rules, question: _Question, scratch: _Scratch) -> tuple[int, int]:
    # Arrays are unpacked once and helpers are closures: else each use counts a reference.
    labels, best, front, cursor, spent = scratch
    _, arc_other, arc_first, arc_last, arc_link, _, people = arcs
    kind, wait, max_wait, max_hops = rules
    origin, start, stop, most_steps = question
    patient, by_departure = max_wait == FOREVER, kind in (LATEST, FASTEST)
    by_hops = kind == SHORTEST or max_hops < FOREVER

    def burden(first: int, departure: int, hops: int) -> int:
        """The hops if they can still count against a label, and else 0.

        While all its links are open together, each further wait pushes its departure earlier.
        """
        slides = by_departure and wait > 0 and departure > first - (hops - 1) * wait
        return hops if by_hops or slides else 0

    def burden_of(index: int) -> int:
        return burden(labels[index]["first"], labels[index]["departure"], labels[index]["hops"])

    def compete(
        person: int, first: int, last: int, departure: int, hops: int, latest: int
    ) -> tuple[bool, int]:
        """Whether a label is beaten at a person, and the rivals seen. Drops those that it beats."""
        until, own = min(last + max_wait, stop), burden(first, departure, hops)
        previous, rival, lost, seen = 0, np.int64(front[person]), False, 0
        while rival and not lost:
            old = labels[rival]
            old_until = min(old["last"] + max_wait, stop)
            if old["first"] <= first and old_until >= until and old["departure"] >= departure:
                lost = burden_of(int(rival)) <= hops
            # No label to come leaves later than `latest`.
            outdone = first <= old["first"] and until >= old_until and own <= old["hops"]
            if not lost and outdone and departure >= min(old["departure"], latest):
                old["beaten"] = departure >= old["departure"]
                if previous:
                    labels[previous]["next"] = old["next"]
                else:
                    front[person] = old["next"]
            else:
                previous = int(rival)
            rival, seen = np.int64(old["next"]), seen + 1
        return lost, seen

    def merit(index: int) -> tuple[int, int, int]:
        first, hops = labels[index]["first"], np.int64(labels[index]["hops"])
        return measure(kind, wait, first, labels[index]["departure"], int(hops)), first, int(hops)

    root = labels[0]
    root["first"], root["last"] = start - wait, stop
    root["departure"], root["node"] = FOREVER if by_departure else 0, origin
    root["hops"] = root["parent"] = root["beaten"] = 0
    count, steps = 1, 0
    queue = [(0, 0, 0, 0, 0)]
    while len(queue) > 0:
        rank, level, _, _, index = heapq.heappop(queue)
        label = labels[index]
        if label["beaten"]:
            continue
        if steps > most_steps:
            return count, _OUT_OF_STEPS
        node, leaves = label["node"], label["departure"]
        at_venue = node >= people
        if at_venue:
            opens, closes = label["first"], label["last"]
            hops, parent = label["hops"], label["parent"]
        else:
            opens, closes = label["first"] + wait, min(label["last"] + max_wait, stop)
            hops, parent = label["hops"] + 1, index
            cursor[node] = 1
        giver = labels[parent]["node"]
        low, high = arcs_during(arcs, node, opens, closes)

        if at_venue:
            before = labels[front[node]]
            covered = front[node] and before["first"] <= opens and burden_of(front[node]) <= hops
            if covered and patient:
                low = max(low, cursor[node])
                if low >= high:
                    continue
            if covered and not patient and opens <= before["last"]:
                # The crowd has had these moments. Only the one who brought them has not.
                if closes > before["last"]:
                    closes = before["last"]
                    label["first"] = closes + 1
                    heapq.heappush(queue, (rank, level, closes + 1, -label["last"], index))
                low = first_from(arc_link, low, high, before["link"])
                high = low + 1
            else:
                front[node], cursor[node] = index, high

        steps += high - low
        if patient:
            for arc in range(low, high):
                if not 0 < spent[arc] <= hops + 1:
                    prefetch(labels, front[arc_other[arc]])
        for arc in range(low, high):
            if 0 < spent[arc] <= hops + 1:
                continue
            other, first, last = arc_other[arc], max(arc_first[arc], opens), arc_last[arc]
            whole = first == arc_first[arc] and min(last, stop) <= closes
            last = min(last, closes)
            if first > last or other in (origin, np.int64(giver)):
                continue
            departure = min(leaves, last - (hops - 1) * wait) if by_departure else 0
            weight = burden(first, departure, hops)
            if whole and not at_venue:
                # If this very hop held the departure back, fewer hops would do better.
                spent[arc] = 1 + (hops if wait and departure < leaves else weight)
            # With a greatest wait labels seldom beat each other, and `spent` is the cheaper check.
            listed = other < people and (patient or at_venue or not whole)
            if listed:
                lost, seen = compete(other, first, last, departure, hops, leaves)
                steps += seen
                if lost:
                    continue

            if count == len(labels):
                return count, _OUT_OF_ROOM
            new = labels[count]
            new["first"], new["last"], new["departure"] = first, last, departure
            new["node"], new["parent"], new["link"] = other, parent, arc_link[arc]
            new["hops"], new["beaten"] = hops, 0
            if listed:
                new["next"], front[other] = front[other], count
            if other < people and (best[other] == 0 or merit(count) < merit(best[other])):
                best[other] = count
            if hops < max_hops or other >= people:
                heapq.heappush(queue, (-departure, weight or FOREVER, first, -last, count))
            count += 1
    return count, 0
