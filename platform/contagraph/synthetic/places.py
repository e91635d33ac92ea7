"""The town's schools, workplaces and public venues, and the visits paid to the public ones."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float64s, Int64s
from contagraph.synthetic.population import (
    Population,
    cut_into_groups,
    draw_weighted,
)

HOUR_S = 3_600
DAY_S = 86_400
SCHOOL_PUPILS = 400
PEOPLE_PER_VENUE = 250
EVENT_SHARE = 0.15  # of all visits


class Kind(NamedTuple):
    """A kind of public venue, with the hour and length of a usual visit."""

    category: str
    hour: float
    hour_spread: float
    minutes: float


EVERYDAY_KINDS = (
    Kind("supermarket", 16.0, 2.5, 30),
    Kind("cafe", 11.5, 2.0, 45),
    Kind("restaurant", 19.0, 0.9, 90),
    Kind("gym", 18.0, 1.2, 65),
    Kind("bar", 20.5, 0.9, 120),
    Kind("library", 14.5, 2.0, 60),
    Kind("community hall", 18.5, 0.3, 100),
)
EVENT_KINDS = (
    Kind("stadium", 14.5, 0.3, 140),
    Kind("concert hall", 19.0, 0.2, 150),
    Kind("market", 10.5, 1.0, 70),
)
EVENT_WEEKDAYS = (5, 4, 6)
KINDS = EVERYDAY_KINDS + EVENT_KINDS
STREETS = (
    "Mill Lane", "Harbour", "Oak Road", "Station", "Castle", "Riverside", "Old Town", "Hilltop",
    "Abbey", "Foundry", "Orchard", "Bridge Street", "Meadow", "Northgate", "Canal", "Park View",
    "Elm Court", "Quarry", "Westfield", "Chapel Row", "Linden", "Southbank", "Beacon",
)  # fmt: skip


class Places(NamedTuple):
    """Every venue, the public ones first, and where each person studies or works (-1: nowhere)."""

    category: list[str]
    neighbour: Int64s  # a person who lives next door, which places the venue
    public_kind: Int64s  # index into KINDS; the last few hold the events
    school: Int64s
    workplace: Int64s

    def names(self) -> list[str]:
        """A different name for each venue."""
        seen: Counter[str] = Counter()
        names = []
        for index, category in enumerate(self.category):
            noun = "Works" if category == "workplace" else category.title()
            name = f"{STREETS[index % len(STREETS)]} {noun}"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} {seen[name]}")
        return names


class Stays(NamedTuple):
    """Visits, in time order, in seconds since the first midnight."""

    person: Int64s
    venue: Int64s
    second: Int64s
    duration_s: Int64s


def make_places(people: Population, rng: np.random.Generator) -> Places:
    """Pupils attend the nearest school; workers commute to workplaces of very uneven size."""
    everyday = max(len(EVERYDAY_KINDS), people.size // PEOPLE_PER_VENUE)
    public_kind = np.concatenate(
        [np.arange(everyday) % len(EVERYDAY_KINDS), np.arange(len(EVERYDAY_KINDS), len(KINDS))]
    )
    category = [KINDS[kind].category for kind in public_kind]
    neighbours = [
        np.arange(everyday) * people.size // everyday,
        rng.integers(0, min(people.size, 5_000), len(EVENT_KINDS)),
    ]

    def enrol(members: Int64s, group: Int64s, name: str) -> Int64s:
        venue = np.full(people.size, -1)
        venue[members] = len(category) + group
        first = np.unique(group, return_index=True)[1]
        category.extend([name] * len(first))
        neighbours.append(members[first])
        return venue

    pupils = np.flatnonzero((people.age >= 4) & (people.age <= 18))
    schools = max(1, round(len(pupils) / SCHOOL_PUPILS))
    school = enrol(pupils, np.arange(len(pupils)) * schools // max(1, len(pupils)), "school")

    employed = (people.age > 18) & (people.age < 66) & (rng.random(people.size) < 0.8)
    workers = np.flatnonzero(employed)
    commute = rng.standard_t(2, len(workers)) * 5_000
    workers = workers[np.argsort(workers + commute)]
    staff = np.clip(rng.lognormal(2.4, 1.1, len(workers)), 3, max(3, min(2_000, people.size // 8)))
    workplace = enrol(workers, cut_into_groups(len(workers), staff.astype(np.int64)), "workplace")
    return Places(category, np.concatenate(neighbours), public_kind, school, workplace)


def make_visits(
    people: Population, places: Places, count: int, weekdays: Int64s, rng: np.random.Generator
) -> Stays:
    """Exactly `count` visits, of which no person has two at one venue and second."""
    stays = np.empty((4, 0), np.int64)
    while stays.shape[1] < count:
        fresh = _draw_visits(people, places, count - stays.shape[1], weekdays, rng)
        stays = np.concatenate([stays, np.stack(fresh)], axis=1)
        # One start a second for each person is stricter than needed, and one key to sort.
        stays = stays[:, np.unique(stays[2] * people.size + stays[0], return_index=True)[1]]
    return Stays(*stays)


def _draw_visits(
    people: Population, places: Places, count: int, weekdays: Int64s, rng: np.random.Generator
) -> Stays:
    outgoing = people.activity * np.where(people.age < 16, 0.3, 1.0)
    person = draw_weighted(np.cumsum(outgoing), count, rng)
    day = rng.permutation(draw_weighted(np.cumsum(np.where(weekdays >= 4, 1.5, 1.0)), count, rng))
    venue = _venue_near(person / people.size, len(places.public_kind) - len(EVENT_KINDS), rng)

    event = np.where(rng.random(count) < EVENT_SHARE, rng.choice(3, count, p=(0.5, 0.2, 0.3)), -1)
    for index, weekday in enumerate(EVENT_WEEKDAYS):
        going: Bools = event == index
        if len(dates := np.flatnonzero(weekdays == weekday)):
            venue[going] = len(places.public_kind) - len(EVENT_KINDS) + index
            day[going] = rng.choice(dates, int(going.sum()))

    hour, spread, minutes = np.array([kind[1:] for kind in KINDS])[places.public_kind[venue]].T
    second = (np.clip(rng.normal(hour, spread), 6, 23) * HOUR_S).astype(np.int64)
    duration = np.ceil(minutes * rng.lognormal(0, 0.3, count)).astype(np.int64) * 60
    return Stays(person, venue, day * DAY_S + second, np.minimum(duration, DAY_S - second))


def _venue_near(home: Float64s, venues: int, rng: np.random.Generator) -> Int64s:
    """A venue near home; a fixed uneven share of the street makes some far more popular."""
    reach = np.cumsum(np.random.default_rng(venues).lognormal(0, 0.8, venues))
    along = (home + rng.standard_t(2, len(home)) * 5 / venues) % 1
    return np.asarray(np.searchsorted(reach[:-1], along * reach[-1]))
