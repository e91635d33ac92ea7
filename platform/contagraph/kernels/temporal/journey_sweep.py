"""All four kinds of journey in one pass over contacts that take no time.

This is the edge-stream method of Wu et al., "Path Problems in Temporal Graphs". They keep a
list of journeys for each person. Where no contact takes time, whatever has arrived is usable
for ever after, so each person's best score so far is enough and the pass is linear.
"""

import numpy as np

from contagraph.kernels.jit import Int32s, kernel
from contagraph.kernels.temporal.journey_labels import (
    FOREMOST,
    LABEL,
    SHORTEST,
    Found,
    Labels,
    Rules,
    measure,
)
from contagraph.kernels.temporal.links import FOREVER, Links

_BATCH = 16
"""Contacts that are ruled out with one branch."""


def can_sweep(links: Links, rules: Rules) -> bool:
    return (
        rules.min_wait > 0
        and rules.max_wait == FOREVER
        and (rules.max_hops == FOREVER or rules.kind == SHORTEST)
        and links.nodes == links.people
        and not links.lasting()
    )


def sweep(links: Links, origin: int, rules: Rules) -> Found:
    # A contact improves at most one of its two people. Pages that stay untouched cost nothing.
    room = links.people if rules.kind == FOREMOST else len(links.source)
    found = Found(np.empty(room + 1, LABEL), np.zeros(links.people, np.int32))
    (_foremost if rules.kind == FOREMOST else _sweep)(links, origin, rules, *found)
    return found


@kernel
def _foremost(links: Links, origin: int, rules: Rules, labels: Labels, best: Int32s) -> None:
    """Nearly every contact joins two people on the same side, which one byte each can tell."""
    source, target, first, _, directed, _, _, _ = links
    reached = np.zeros(links.people, np.uint8)
    reached[origin] = 1
    labels[0]["first"] = labels[0]["last"] = -FOREVER
    labels[0]["hops"] = labels[0]["parent"] = 0
    count = 1

    def straddles(link: int) -> np.uint8:
        place = np.uint64(link)
        sides: np.uint8 = reached[np.uint32(source[place])] ^ reached[np.uint32(target[place])]
        return sides

    for low in range(0, len(source), _BATCH):
        if low + _BATCH <= len(source):
            some = np.uint8(0)
            for offset in range(_BATCH):
                some |= straddles(low + offset)
            if not some:
                continue
        for link in range(low, min(low + _BATCH, len(source))):
            if not straddles(link):
                continue
            giver, taker, time = source[link], target[link], first[link]
            if reached[taker]:
                if directed[link]:
                    continue
                giver, taker = taker, giver
            before = labels[best[giver]]
            if before["first"] + rules.min_wait <= time:
                label = labels[count]
                label["first"] = label["last"] = time
                label["node"], label["link"], label["parent"] = taker, link, best[giver]
                label["hops"], label["departure"] = before["hops"] + 1, 0
                reached[taker], best[taker] = 1, count
                count += 1
        if count == links.people:
            break


@kernel
def _sweep(links: Links, origin: int, rules: Rules, labels: Labels, best: Int32s) -> None:
    source, target, first, _, directed, _, _, _ = links
    kind, wait = rules.kind, rules.min_wait
    # A score is the hops, or else minus the departure: lower is better.
    usable = np.full(links.people, FOREVER, np.int64)
    promised = np.full(links.people, FOREVER, np.int64)
    least = np.full(links.people, FOREVER, np.int64)
    holder = np.zeros(links.people, np.int32)
    by_departure = kind != SHORTEST
    usable[origin] = promised[origin] = -FOREVER if by_departure else 0
    labels[0]["first"] = labels[0]["last"] = labels[0]["hops"] = labels[0]["parent"] = 0
    cost = 1 if kind == SHORTEST else 0
    count, waiting, due = 1, 1, FOREVER
    for link in range(len(source)):
        time = first[link]
        while due <= time:
            label = labels[waiting]
            score = -label["departure"] if by_departure else label["hops"]
            usable[label["node"]], holder[label["node"]] = score, waiting
            waiting += 1
            due = labels[waiting]["first"] + wait if waiting < count else FOREVER
        giver, taker = source[link], target[link]
        giving, taking = usable[np.uint32(giver)], usable[np.uint32(taker)]
        if abs(giving - taking) <= cost:
            continue
        if taking < giving:
            if directed[link]:
                continue
            giver, taker, giving = taker, giver, taking
        score = -time if giving == -FOREVER else giving + cost
        if score >= promised[taker] or (kind == SHORTEST and score > rules.max_hops):
            continue
        promised[taker] = score
        label = labels[count]
        label["first"] = label["last"] = time
        label["departure"] = -score
        label["node"], label["link"], label["parent"] = taker, link, holder[giver]
        label["hops"] = labels[holder[giver]]["hops"] + 1
        value = measure(kind, wait, time, -score, label["hops"])
        if value < least[taker]:
            least[taker], best[taker] = value, count
        due = min(due, time + wait)
        count += 1
