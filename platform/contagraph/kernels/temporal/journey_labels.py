"""What both journey searches share: the question, the labels that answer it, and their hops."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagraph.kernels.jit import Int32s, Int64s, inline, kernel
from contagraph.kernels.temporal.links import FOREVER

FOREMOST, LATEST, FASTEST, SHORTEST = range(4)

LABEL = np.dtype(
    [
        ("first", np.int64),
        ("last", np.int64),
        ("departure", np.int64),
        ("node", np.int32),
        ("parent", np.int32),
        ("link", np.int32),
        ("hops", np.int32),
        ("next", np.int32),
        ("beaten", np.int32),
    ]
)
"""One sequence of links that reaches `node`, at any moment from `first` to `last`.

`departure` is the latest moment at which it can leave the origin. Label 0 is the origin itself,
so that 0 elsewhere means "none".
"""

Labels = NDArray[Any]


class Rules(NamedTuple):
    kind: int
    min_wait: int
    """Ticks between hops: 0 lets ties chain, and 1 is the strict rule."""
    max_wait: int = FOREVER
    max_hops: int = FOREVER


class Found(NamedTuple):
    labels: Labels
    best: Int32s
    """For each person the label of their best journey, or 0."""


class Hops(NamedTuple):
    """The hops of some journeys, each journey's in order."""

    person: Int32s
    link: Int32s
    time: Int64s


@inline
def measure(kind: int, min_wait: int, first: int, departure: int, hops: int) -> int:
    """What a kind of journey makes least."""
    if kind == FOREMOST:
        return first
    if kind == LATEST:
        return -departure
    if kind == FASTEST:
        return max(first - departure, (hops - 1) * min_wait)
    return hops


@kernel
def unroll(labels: Labels, ends: Int32s, rules: Rules) -> Hops:
    """Follow each of `ends` back to the origin, and fix the moment of every hop.

    A link that lasts leaves a choice. Hops are as early as they can be, except in the kinds
    that want a late departure.
    """
    total = 0
    for end in ends:
        total += labels[end]["hops"]
    people, links = np.empty(total, np.int32), np.empty(total, np.int32)
    times = np.empty(total, np.int64)
    late = rules.kind == LATEST or rules.kind == FASTEST
    done = 0
    for end in ends:
        label = labels[end]
        count, time = label["hops"], label["first"]
        if rules.kind == LATEST:
            time = max(time, label["departure"] + (count - 1) * rules.min_wait)
        for slot in range(done + count - 1, done - 1, -1):
            people[slot], links[slot], times[slot] = label["node"], label["link"], time
            label = labels[label["parent"]]
            if late:
                time = min(label["last"], time - rules.min_wait)
            else:
                time = max(label["first"], time - rules.max_wait)
        done += count
    return Hops(people, links, times)
