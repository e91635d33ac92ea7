"""All four kinds of journey in one pass over contacts that take no time.

This is the edge-stream method of Wu et al., "Path Problems in Temporal Graphs". They keep a
list of journeys for each person. Where no contact takes time, whatever has arrived is usable
for ever after, so each person's best score so far is enough and the pass is linear.
"""

import numpy as np

from contagraph.kernels.jit import Int32s, kernel
from contagraph.kernels.journey_labels import (
    FOREMOST,
    LABEL,
    SHORTEST,
    Found,
    Labels,
    Rules,
    measure,
)
from contagraph.kernels.temporal_links import FOREVER, Links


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
    _sweep(links, origin, rules, found.labels, found.best)
    return found


@kernel
def _sweep(links: Links, origin: int, rules: Rules, labels: Labels, best: Int32s) -> None:
    kind, wait = rules.kind, rules.min_wait
    # Lower is better: nothing but being reached, the hops, or minus the departure.
    usable = np.full(links.people, FOREVER, np.int64)
    promised = np.full(links.people, FOREVER, np.int64)
    least = np.full(links.people, FOREVER, np.int64)
    holder = np.zeros(links.people, np.int32)
    by_departure = kind != FOREMOST and kind != SHORTEST
    usable[origin] = promised[origin] = -FOREVER if by_departure else 0
    labels[0]["first"] = labels[0]["last"] = labels[0]["hops"] = labels[0]["parent"] = 0
    cost = 1 if kind == SHORTEST else 0
    count, waiting, due = 1, 1, FOREVER
    for link in range(len(links.source)):
        time = links.first[link]
        while due <= time:
            label = labels[waiting]
            score = -label["departure"] if by_departure else cost * label["hops"]
            usable[label["node"]], holder[label["node"]] = score, waiting
            waiting += 1
            due = labels[waiting]["first"] + wait if waiting < count else FOREVER
        giver, taker = links.source[link], links.target[link]
        giving, taking = usable[np.uint32(giver)], usable[np.uint32(taker)]
        if abs(giving - taking) <= cost:
            continue
        if taking < giving:
            if links.directed[link]:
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
        if kind == FOREMOST and count == links.people:
            break
