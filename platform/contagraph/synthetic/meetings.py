"""Who meets whom, and when: lasting relationships, met again and again, and strangers."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float64s, Int64s
from contagraph.synthetic.places import DAY_S, HOUR_S, Places
from contagraph.synthetic.population import (
    Population,
    cut_into_groups,
    draw_weighted,
)

CLASS_PUPILS = 24
TEAM_WORKERS = 9


class Habit(NamedTuple):
    """How the contacts of one setting fall over the week and the day."""

    weekday_share: float
    weekend_share: float
    hours: tuple[tuple[float, float], ...]  # equally likely spells
    median_minutes: float


HOME = Habit(0.22, 0.30, ((6.5, 8), (17, 22.5), (18, 20)), 40)
SCHOOL = Habit(0.22, 0.0, ((8.5, 12), (12, 13), (13, 15)), 15)
WORK = Habit(0.32, 0.04, ((8, 12), (12, 13.5), (13, 17.5)), 12)
FRIENDS = Habit(0.14, 0.28, ((11, 18), (18, 22.5), (18, 21)), 25)
STRANGERS = Habit(0.10, 0.12, ((7, 21), (10, 18)), 3)


class Setting(NamedTuple):
    """The pairs who can meet in one setting, and how often each does."""

    habit: Habit
    first: Int64s
    second: Int64s
    venue: Int64s
    cumulative_weight: Float64s


class Meetings(NamedTuple):
    """One day's contacts, in time order; `second` counts from midnight."""

    source: Int64s
    target: Int64s
    second: Int64s
    duration_s: Int64s
    venue: Int64s


def make_settings(people: Population, places: Places, rng: np.random.Generator) -> list[Setting]:
    """Households, classes, teams, circles of friends, and passers-by."""
    everyone = np.arange(people.size)
    nowhere = np.full(people.size, -1)

    def setting(habit: Habit, venue: Int64s, *layers: tuple[Int64s, Int64s, int, float]) -> Setting:
        """Each layer pairs people in a row with the next few, if those are of the same group."""
        pairs = [(_neighbours(row, group, reach), weight) for row, group, reach, weight in layers]
        first = np.concatenate([pair[0] for pair, _ in pairs])
        second = np.concatenate([pair[1] for pair, _ in pairs])
        weight = np.concatenate([np.full(len(pair[0]), weight) for pair, weight in pairs])
        weight *= rng.gamma(1.5, size=len(first))
        if habit is not HOME:
            weight *= people.activity[first] * people.activity[second]
        return Setting(habit, first, second, venue[first], np.cumsum(weight))

    def institution(habit: Habit, venue: Int64s, rank: Float64s, unit: int) -> Setting:
        members = np.flatnonzero(venue >= 0)
        ranked = members[np.lexsort((rank[members], venue[members]))]
        place = np.arange(len(members)) - np.searchsorted(venue[ranked], venue[ranked])
        mixed = members[np.lexsort((rng.random(len(members)), venue[members]))]
        units = venue[ranked] * people.size + place // unit
        return setting(habit, venue, (ranked, units, 6, 1.0), (mixed, venue[mixed], 2, 0.4))

    locality = np.argsort(everyone + rng.standard_t(2, people.size) * 2_000)
    peers = locality[np.argsort(people.age[locality] // 18, kind="stable")]
    circles = cut_into_groups(people.size, rng.integers(3, 9, people.size))
    streets = [np.argsort(everyone + rng.normal(0, 3_000, people.size)) for _ in range(2)]
    settings = [
        setting(HOME, nowhere, (everyone, people.household, 5, 1.0)),
        institution(SCHOOL, places.school, people.age + rng.random(people.size), CLASS_PUPILS),
        institution(WORK, places.workplace, rng.random(people.size), TEAM_WORKERS),
        setting(FRIENDS, nowhere, (peers, circles, 4, 1.0)),
        setting(STRANGERS, nowhere, *[(street, nowhere, 4, 1.0) for street in streets]),
    ]
    return [each for each in settings if len(each.first)]


def _neighbours(row: Int64s, group: Int64s, reach: int) -> tuple[Int64s, Int64s]:
    together = [np.flatnonzero(group[gap:] == group[:-gap]) for gap in range(1, reach + 1)]
    return (
        row[np.concatenate(together)],
        row[np.concatenate([places + gap for gap, places in enumerate(together, 1)])],
    )


def share_out(
    settings: list[Setting], contacts: int, weekdays: Int64s, rng: np.random.Generator
) -> Int64s:
    """How many of the contacts fall on each day (rows) in each setting (columns)."""
    shares = np.where(
        weekdays[:, None] < 5,
        [each.habit.weekday_share for each in settings],
        [each.habit.weekend_share for each in settings],
    )
    return rng.multinomial(contacts, shares.ravel() / shares.sum()).reshape(shares.shape)


def make_day(settings: list[Setting], counts: Int64s, rng: np.random.Generator) -> Meetings:
    """One day's contacts; no pair meets twice in the same second."""
    parts = [_draw(each, int(count), rng) for each, count in zip(settings, counts, strict=True)]
    source, target, second, duration, venue = (np.concatenate(c) for c in zip(*parts, strict=True))
    low, high = np.minimum(source, target), np.maximum(source, target)
    width = int(high.max(initial=0)) + 1
    while True:
        key = (second * width + low) * width + high
        order = np.argsort(key)
        if not (repeated := np.diff(key[order]) == 0).any():
            break
        # Moving both of a clashing pair leaves nothing to the order in which the sort put them.
        clashing = np.union1d(order[1:][repeated], order[:-1][repeated])
        second[clashing] = rng.integers(7 * HOUR_S, 22 * HOUR_S, len(clashing))
    duration = np.minimum(duration, DAY_S - second)
    return Meetings(source[order], target[order], second[order], duration[order], venue[order])


def _draw(setting: Setting, count: int, rng: np.random.Generator) -> Meetings:
    pair = draw_weighted(setting.cumulative_weight, count, rng)
    opens, closes = (np.array(setting.habit.hours) * HOUR_S).T
    spell = rng.integers(0, len(opens), count)
    second = opens[spell] + rng.random(count) * (closes - opens)[spell]
    minutes = setting.habit.median_minutes * rng.lognormal(0, 0.8, count)
    return Meetings(
        source=setting.first[pair],
        target=setting.second[pair],
        second=second.astype(np.int64),
        duration_s=np.ceil(np.minimum(minutes, 480)).astype(np.int64) * 60,
        venue=setting.venue[pair],
    )
