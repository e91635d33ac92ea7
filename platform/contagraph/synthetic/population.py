"""Who lives in the town: households, ages, districts, and how sociable each person is."""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Float64s, Int64s

HOUSEHOLD_SHARES = (0.28, 0.33, 0.16, 0.15, 0.06, 0.02)  # of one to six people
DISTRICT_PEOPLE = 2_500
DISTRICT_KM = 1.2


class Population(NamedTuple):
    """People in street order: neighbours in the arrays are neighbours in the town."""

    household: Int64s
    district: Int64s
    age: Int64s
    activity: Float64s
    east_km: Float64s
    north_km: Float64s

    @property
    def size(self) -> int:
        return len(self.age)


def make_population(size: int, rng: np.random.Generator) -> Population:
    """Fill households with up to two adults and their children, district by district."""
    members = rng.choice(len(HOUSEHOLD_SHARES), size, p=HOUSEHOLD_SHARES) + 1
    household = np.repeat(np.arange(size), members)[:size]
    place_in_household = np.arange(size) - np.searchsorted(household, household)
    head_age = np.where(members > 2, rng.integers(27, 52, size), rng.integers(22, 86, size))
    adult_age = head_age[household] + rng.integers(-3, 4, size)
    age = np.where(place_in_household < 2, adult_age, rng.integers(1, 19, size))

    homes = int(household[-1]) + 1
    districts = max(3, size // DISTRICT_PEOPLE)
    district = household * districts // homes
    # A sunflower spiral packs the districts evenly around the centre.
    radius = DISTRICT_KM * np.sqrt((district + 0.5) / np.pi)
    angle = district * np.pi * (3 - np.sqrt(5))
    offset = rng.normal(0, DISTRICT_KM / 4, (2, homes))[:, household]
    return Population(
        household=household,
        district=district,
        age=age,
        activity=rng.lognormal(0, 0.6, size),
        east_km=radius * np.cos(angle) + offset[0],
        north_km=radius * np.sin(angle) + offset[1],
    )


def cut_into_groups(count: int, sizes: Int64s) -> Int64s:
    """The group of each of `count` consecutive places; `sizes` must add up to at least that."""
    return np.searchsorted(np.cumsum(sizes), np.arange(count), side="right")


def draw_weighted(cumulative: Float64s, count: int, rng: np.random.Generator) -> Int64s:
    """Draw `count` indices by weight, in rising order, which keeps the search in the cache."""
    marks = np.sort(rng.random(count)) * cumulative[-1]
    return np.asarray(np.searchsorted(cumulative[:-1], marks, side="right"))
