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
from contagraph.kernels.journey_labels import (
    FASTEST,
    LABEL,
    LATEST,
    SHORTEST,
    Found,
    Labels,
    Rules,
    measure,
)
from contagraph.kernels.temporal_links import FOREVER, Arcs, arcs_during, first_from

MOST_LABELS = 60_000_000
MOST_STEPS = 20_000_000_000
_OUT_OF_ROOM, _OUT_OF_STEPS = -1, -2


class SearchTooLarge(Exception):
    """The journeys that must be told apart are past MOST_LABELS or MOST_STEPS."""


class _Question(NamedTuple):
    origin: int
    start: int
    stop: int
    by_departure: bool
    by_hops: bool
    most_steps: int


class _Scratch(NamedTuple):
    labels: Labels
    best: Int32s
    front: Int32s
    """A person's list of unbeaten labels; a venue's last label to have been spread."""
    cursor: Int64s
    """For a venue, the arc before which every visitor has had that label or a better one."""
    spent: Int32s
    """For an arc, the fewest hops with which it has been used to the full."""


class Search:
    """Answers one origin after another, clearing only what the last one touched."""

    def __init__(self, arcs: Arcs, rules: Rules, lasting: bool) -> None:
        nodes = len(arcs.longest)
        self._arcs, self._rules = arcs, rules
        self._by_departure = rules.kind in (LATEST, FASTEST)
        # Along links that last, each hop's wait pushes the departure earlier.
        self._by_hops = (
            rules.kind == SHORTEST
            or rules.max_hops < FOREVER
            or (self._by_departure and lasting and rules.min_wait > 0)
        )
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
        question = _Question(origin, start, stop, self._by_departure, self._by_hops, MOST_STEPS)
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
    labels, best, front, cursor, spent = scratch
    wait, patient = rules.min_wait, rules.max_wait == FOREVER
    by_departure, by_hops = question.by_departure, question.by_hops
    root = labels[0]
    root["first"], root["last"] = question.start - wait, question.stop
    root["departure"], root["node"] = FOREVER, question.origin
    root["hops"] = root["parent"] = root["beaten"] = 0
    count, steps = 1, 0
    queue = [(0, 0, 0, 0, 0)]
    while len(queue) > 0:
        rank, level, _, _, index = heapq.heappop(queue)
        label = labels[index]
        if label["beaten"]:
            continue
        if steps > question.most_steps:
            return count, _OUT_OF_STEPS
        node, leaves = label["node"], label["departure"]
        at_venue = node >= arcs.people
        if at_venue:
            opens, closes = label["first"], label["last"]
            hops, parent = np.int64(label["hops"]), np.int64(label["parent"])
        else:
            opens = label["first"] + wait
            closes = min(label["last"] + rules.max_wait, question.stop)
            hops, parent = label["hops"] + 1, index
            cursor[node] = 1
        giver = labels[parent]["node"]
        low, high = arcs_during(arcs, node, opens, closes)

        if at_venue:
            before = labels[front[node]]
            covered = (
                front[node] > 0
                and before["first"] <= opens
                and (before["hops"] <= hops or not by_hops)
            )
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
                low = first_from(arcs.link, low, high, before["link"])
                high = low + 1
            else:
                front[node], cursor[node] = index, high

        steps += high - low
        for arc in range(low, high):
            if arcs.last[arc] < opens:
                continue
            if spent[arc] and (spent[arc] <= hops or not by_hops):
                continue
            other = arcs.other[arc]
            first, last = max(arcs.first[arc], opens), min(arcs.last[arc], closes)
            if other == question.origin or other == giver or first > last:
                continue
            whole = first == arcs.first[arc] and last == min(arcs.last[arc], question.stop)
            if whole and not at_venue:
                spent[arc] = hops
            departure = min(leaves, last - (hops - 1) * wait) if by_departure else 0
            # Without patience labels seldom beat each other, and `spent` is the cheaper check.
            listed = other < arcs.people and (patient or at_venue or not whole)
            if listed:
                useful_until = min(last + rules.max_wait, question.stop)
                previous, rival, lost = 0, front[other], False
                while rival and not lost:
                    steps += 1
                    old = labels[rival]
                    old_until = min(old["last"] + rules.max_wait, question.stop)
                    extra_hops = old["hops"] - hops if by_hops else 0
                    if (
                        old["first"] <= first
                        and old_until >= useful_until
                        and extra_hops <= 0
                        and old["departure"] >= departure
                    ):
                        lost = True
                    elif (
                        first <= old["first"]
                        and useful_until >= old_until
                        and extra_hops >= 0
                        # Nothing from here on leaves later than the label in hand.
                        and departure >= min(old["departure"], leaves)
                    ):
                        old["beaten"] = departure >= old["departure"]
                        if previous:
                            labels[previous]["next"] = old["next"]
                        else:
                            front[other] = old["next"]
                    else:
                        previous = rival
                    rival = old["next"]
                if lost:
                    continue

            if count == len(labels):
                return count, _OUT_OF_ROOM
            new = labels[count]
            new["first"], new["last"], new["departure"] = first, last, departure
            new["node"], new["parent"], new["link"] = other, parent, arcs.link[arc]
            new["hops"], new["beaten"] = hops, 0
            if listed:
                new["next"], front[other] = front[other], count
            if other < arcs.people:
                old = labels[best[other]]
                if best[other] == 0 or (
                    measure(rules.kind, wait, first, departure, hops),
                    first,
                    hops,
                ) < (
                    measure(rules.kind, wait, old["first"], old["departure"], old["hops"]),
                    old["first"],
                    np.int64(old["hops"]),
                ):
                    best[other] = count
            if hops < rules.max_hops or other >= arcs.people:
                heapq.heappush(queue, (-departure, hops if by_hops else 0, first, -last, count))
            count += 1
    return count, 0
