"""Small windows, and the model worked out the slow and obvious way."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pyarrow as pa

from contagraph.store.window import Contacts, Reports, Visits, Window

HOUR = 3600
DAY = 24 * HOUR
NAN = math.nan


def contact(source, target, at=0, lasts=NAN, metres=NAN, p=NAN, venue=-1, directed=False):
    return (source, target, int(at * 10**6), lasts, metres, p, venue, directed)


def visit(person, venue, at=0, lasts=NAN):
    return (person, venue, int(at * 10**6), lasts)


def window_of(size, contacts=(), ties=(), visits=(), days=1, venues=3):
    def columns(rows, kinds):
        rows = sorted(rows, key=lambda row: row[2])
        return [np.array([row[i] for row in rows], kind) for i, kind in enumerate(kinds)]

    met = ["i4", "i4", "i8", "f4", "f4", "f4", "i4", "?"]
    nothing = Reports(*columns([], ["i4", "i8", "?", "i1"]))
    names = [f"v{venue}" for venue in range(venues)]
    return Window(
        outbreak="default",
        start=0,
        end=days * DAY * 10**6,
        people=pa.array([f"{person:06}" for person in range(size)]),
        venues=pa.table({"venue": names, "name": names, "category": names}),
        contacts=Contacts(*columns(contacts, met)),
        ties=Contacts(*columns(ties, met)),
        visits=Visits(*columns(visits, ["i4", "i4", "i8", "f4"])),
        reports=nothing,
        earlier_reports=nothing,
    )


def contact_forces(contacts, days, memory=1):
    """{(day, source, target): force}, hour by hour, for contacts with their own probability."""
    forces = defaultdict(float)
    for source, target, at, lasts, _, p, _, directed in contacts:
        hours = [at // 10**6 // HOUR + h for h in range(int(lasts // HOUR) if lasts > 0 else 1)]
        for hour in hours:
            for day in range(hour // 24, min(hour // 24 + memory, days)):
                for pair in [(source, target)] + ([] if directed else [(target, source)]):
                    forces[day, *pair] += -math.log(1 - p) / len(hours)
    return forces


def visit_forces(visits, days, force=0.05, decay=0.1, memory=1):
    """The same for visits that begin and end on the hour."""
    forces = defaultdict(float)

    def meet(day, one, other, amount):
        for later in range(day, min(day + memory, days)):
            forces[later, one, other] += amount
            forces[later, other, one] += amount

    for day, venue in itertools.product(range(days), {row[1] for row in visits}):
        inside, untimed = defaultdict(set), set()
        for person, place, at, lasts in visits:
            first = at // 10**6 // HOUR
            if place == venue and lasts > 0:
                for hour in range(first, first + int(lasts // HOUR)):
                    if hour // 24 == day:
                        inside[hour].add(person)
            elif place == venue and first // 24 == day:
                untimed.add(person)
        timed = set().union(*inside.values())
        untimed -= timed
        stays = [p for hour, there in inside.items() for p in there - inside.get(hour - 1, set())]
        pairs = [*itertools.combinations(untimed, 2), *itertools.product(untimed, stays)]
        for one, other in pairs:
            meet(day, one, other, force * math.exp(-decay / len(timed | untimed)))
        for there in inside.values():
            for one, other in itertools.combinations(there, 2):
                meet(day, one, other, force * math.exp(-decay / len(there | untimed)))
    return forces


def outcomes(forces, days, first_cases, period=None, immune=()):
    """Every outbreak with its probability, as {frozenset of (person, day infected): chance}."""
    size = 1 + max(max(key[1:]) for key in forces)
    states = {frozenset((person, 0) for person in first_cases): 1.0}
    for day in range(days):
        ended = defaultdict(float)
        for state, chance in states.items():
            infectious = [p for p, since in state if period is None or day - since < period]
            pending = [(state, infectious, chance)]
            while pending:
                state, trying, chance = pending.pop()
                if not trying:
                    ended[state] += chance
                    continue
                closed = {p for p, _ in state} | set(immune)
                risks = {
                    other: 1 - math.exp(-sum(forces.get((day, p, other), 0) for p in trying))
                    for other in range(size)
                    if other not in closed
                }
                exposed = [other for other, risk in risks.items() if risk > 0]
                for hit in itertools.product([False, True], repeat=len(exposed)):
                    new = list(itertools.compress(exposed, hit))
                    odds = math.prod(risks[p] if p in new else 1 - risks[p] for p in exposed)
                    pending.append((state | {(p, day) for p in new}, new, chance * odds))
        states = ended
    return states


def infection_chances(forces, days, size, period=None):
    """Each person's chance of infection when the first case is anyone, at random."""
    chances = np.zeros(size)
    for first in range(size):
        for state, chance in outcomes(forces, days, [first], period).items():
            chances[[person for person, _ in state]] += chance / size
    return chances
