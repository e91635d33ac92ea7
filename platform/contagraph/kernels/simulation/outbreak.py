"""One outbreak in continuous time, with the infector of every case.

The next infection is always the earliest one pending, as in Dijkstra's algorithm, so a run
costs only the encounters of the people infected. Each encounter has its own fixed random
number, which makes runs at different rates comparable and lets `fit` search for a size.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s, Int64s, kernel
from contagraph.kernels.rng import stream, uniform

NEVER = np.iinfo(np.int64).max
FOREVER = NEVER // 4  # a span that can still be added to a time
FIT_ROUNDS = 24


class Encounters(NamedTuple):
    """Chances to pass infection on, ordered by start. A dose is spread evenly over its span."""

    source: Int32s
    target: Int32s
    start: Int64s
    end: Int64s
    dose: Float32s
    directed: Bools


class Outgoing(NamedTuple):
    """For each person, the encounters in which they can infect, in order."""

    offsets: Int64s
    encounter: Int32s


class Course(NamedTuple):
    """How the infection would run in each person."""

    imported_at: Int64s  # NEVER for all but the seeds
    latent: Int64s
    infectious: Int64s
    strength: Float64s


class Rule(NamedTuple):
    """An encounter infects with probability 1 - exp(-rate * strength * dose)."""

    rate: float
    one_try: bool  # only the first encounter with each neighbour counts, and in full
    most_cases: int
    horizon: int  # exclusive
    key: int


class Cases(NamedTuple):
    """The infected, in order of infection. A seed's infector is -1."""

    person: Int32s
    infector: Int32s
    time: Int64s


@kernel
def index_outgoing(encounters: Encounters, size: int) -> Outgoing:
    """Group the encounters by who can infect in them."""
    offsets = np.zeros(size + 1, np.int64)
    for row in range(len(encounters.source)):
        offsets[encounters.source[row] + 1] += 1
        if not encounters.directed[row]:
            offsets[encounters.target[row] + 1] += 1
    for person in range(size):
        offsets[person + 1] += offsets[person]
    free = offsets.copy()
    rows = np.empty(offsets[size], np.int32)
    for row in range(len(encounters.source)):
        rows[free[encounters.source[row]]] = row
        free[encounters.source[row]] += 1
        if not encounters.directed[row]:
            rows[free[encounters.target[row]]] = row
            free[encounters.target[row]] += 1
    return Outgoing(offsets, rows)


@kernel
def spread(encounters: Encounters, outgoing: Outgoing, course: Course, rule: Rule) -> Cases:
    """Run the outbreak to its end, the horizon, or `most_cases`. Times rise along every chain."""
    size = len(course.latent)
    people = np.empty(size, np.int32)
    infectors = np.empty(size, np.int32)
    times = np.empty(size, np.int64)
    earliest = course.imported_at.copy()
    infected = np.zeros(size, np.bool_)
    tried_by = np.full(size, -1, np.int64)
    pending = [(earliest[seed], seed, -1) for seed in range(size) if earliest[seed] < rule.horizon]
    heapq.heapify(pending)
    count = 0
    while len(pending) and count < rule.most_cases:
        time, person, infector = heapq.heappop(pending)
        if infected[person]:
            continue
        infected[person] = True
        people[count], infectors[count], times[count] = person, infector, time
        count += 1
        opens = time + 1 + course.latent[person]
        closes = min(opens + course.infectious[person], rule.horizon)
        for slot in range(outgoing.offsets[person], outgoing.offsets[person + 1]):
            row = outgoing.encounter[slot]
            start = encounters.start[row]
            if start >= closes:
                break
            end = max(encounters.end[row], start + 1)
            first, last = max(start, opens), min(end, closes)
            other = np.int64(encounters.source[row]) + encounters.target[row] - person
            if first >= last or infected[other] or (rule.one_try and tried_by[other] == person):
                continue
            tried_by[other] = person
            force = rule.rate * course.strength[person] * encounters.dose[row]
            if not rule.one_try:
                force *= (last - first) / (end - start)
            needed = -np.log1p(-uniform(stream(rule.key, row))[1])
            if needed < force:
                arrival = first + np.int64(needed / force * (last - first))
                if arrival < earliest[other]:
                    earliest[other] = arrival
                    heapq.heappush(pending, (arrival, other, person))
    return Cases(people[:count], infectors[:count], times[:count])


def fit(run: Callable[[float], Cases], wanted: int, low: float, high: float) -> tuple[float, Cases]:
    """The setting from `low` to `high` whose outbreak is nearest in size to `wanted`.

    Bisects on a log scale. Size only tends to rise with the setting, since an earlier infection
    meets other people, so the best run seen is kept and not the last.
    """
    best = high, run(high)
    for _ in range(FIT_ROUNDS):
        if len(best[1].person) == wanted:
            break
        middle = float(np.sqrt(low * high))
        cases = run(middle)
        if abs(len(cases.person) - wanted) < abs(len(best[1].person) - wanted):
            best = middle, cases
        low, high = (middle, high) if len(cases.person) < wanted else (low, middle)
    return best


def draw_seir_course(
    imported_at: Int64s, generation_time: float, rng: np.random.Generator
) -> Course:
    """Gamma latent and infectious periods, and uneven infectiousness.

    With an infectious period D of shape 4, the mean time from its start to a transmission is
    E[D^2] / 2E[D] = 5/8 E[D]. A latent period of half the generation time and an infectious
    period of four fifths of it therefore add up to the generation time.
    """
    size = len(imported_at)
    return Course(
        imported_at=imported_at,
        latent=rng.gamma(4, 0.5 * generation_time / 4, size).astype(np.int64),
        infectious=rng.gamma(4, 0.8 * generation_time / 4, size).astype(np.int64),
        strength=rng.gamma(2, 1 / 2, size),
    )
