"""Brute force for journeys: every pair at every tick, then every sequence of those."""

import random
from collections import defaultdict

import numpy as np

from contagraph.kernels.temporal.links import Links

KINDS = ("foremost", "latest", "fastest", "shortest")


def random_rows(seed, lasting, venues, people=7, ticks=12):
    """(source, target, first, last, directed); a target past the people is a venue."""
    draw = random.Random(seed)
    rows = []
    for _ in range(draw.randint(3, 18)):
        source, target = draw.sample(range(people), 2)
        first = draw.randrange(ticks)
        last = min(first + draw.choice([0, 0, 1, 2, 5, 9]) * lasting, ticks - 1)
        if venues and draw.random() < 0.6:
            rows.append((source, people + draw.randrange(venues), first, last, False))
        else:
            rows.append((source, target, first, last, draw.random() < 0.4))
    return sorted(rows, key=lambda row: row[2])


def as_links(rows, people, venues=0):
    types = (np.int32, np.int32, np.int64, np.int64, np.bool_)
    columns = [np.array(c, t) for c, t in zip(zip(*rows, strict=True), types, strict=True)]
    return Links(*columns, np.arange(len(rows), dtype=np.int32), people, people + venues)


def moments(rows, people):
    """Every (giver, taker, tick) at which something could pass."""
    found, present = set(), defaultdict(set)
    for source, target, first, last, directed in rows:
        for tick in range(first, last + 1):
            if target >= people:
                present[target, tick].add(source)
                continue
            found.add((source, target, tick))
            if not directed:
                found.add((target, source, tick))
    for (_, tick), crowd in present.items():
        found |= {(one, other, tick) for one in crowd for other in crowd if one != other}
    return found


def all_walks(moves, origin, min_wait, max_wait=None, max_hops=None):
    """{(person, departure, arrival): fewest hops} over every walk from the origin."""
    seen = {}
    level = {(taker, tick, tick) for giver, taker, tick in moves if giver == origin}
    hops = 1
    while level and (max_hops is None or hops <= max_hops):
        seen |= dict.fromkeys(level, hops)
        level = {
            (taker, departure, tick)
            for person, departure, arrival in level
            for giver, taker, tick in moves
            if giver == person
            and tick - arrival >= min_wait
            and (max_wait is None or tick - arrival <= max_wait)
        } - seen.keys()
        hops += 1
    return seen


def value_of(kind, departure, arrival, hops):
    return (arrival, -departure, arrival - departure, hops)[KINDS.index(kind)]


def best_values(walks, origin, kind):
    values = defaultdict(list)
    for (person, departure, arrival), hops in walks.items():
        if person != origin:
            values[person].append(value_of(kind, departure, arrival, hops))
    return {person: min(found) for person, found in values.items()}
