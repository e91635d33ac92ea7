from itertools import combinations

import numpy as np
import pytest

from contagraph.kernels.simulation import outbreak
from contagraph.kernels.simulation.crowd_mixing import COMPANY, mix


def encounters_of(rows):
    types = (np.int32, np.int32, np.int64, np.int64, np.float32, np.bool_)
    columns = zip(*sorted(rows, key=lambda row: row[2]), strict=True)
    return outbreak.Encounters(*(np.array(c, t) for c, t in zip(columns, types, strict=True)))


def spreader(rows, size, latent=0, infectious=outbreak.FOREVER):
    encounters = encounters_of(rows)
    outgoing = outbreak.index_outgoing(encounters, size)
    imported = np.where(np.arange(size) == 0, -1, outbreak.NEVER)
    course = outbreak.Course(
        imported, np.full(size, latent), np.full(size, infectious), np.ones(size)
    )

    def run(rate, key=0, one_try=False, most=size):
        rule = outbreak.Rule(float(rate), one_try, most, 10**9, key)
        return outbreak.spread(encounters, outgoing, course, rule)

    return run


@pytest.mark.parametrize("seed", range(20))
def test_certain_spread_equals_a_walk_through_time(seed):
    rng = np.random.default_rng(seed)
    latent, infectious = int(rng.integers(0, 3)), int(rng.integers(3, 30))
    rows = []
    for _ in range(50):
        a, b = rng.choice(12, 2, replace=False)
        start = rng.integers(0, 30)
        rows.append((a, b, start, start + rng.integers(0, 4), 1, rng.random() < 0.3))
    expected = {0: -1}
    for now in range(40):
        able = {p for p, time in expected.items() if 0 <= now - time - 1 - latent < infectious}
        for a, b, start, end, _, directed in rows:
            if now == start or start <= now < end:
                if a in able:
                    expected.setdefault(b, now)
                if b in able and not directed:
                    expected.setdefault(a, now)
    cases = spreader(rows, 12, latent, infectious)(np.inf)
    assert dict(zip(cases.person, cases.time, strict=True)) == expected
    assert (np.diff(cases.time) >= 0).all()


@pytest.mark.parametrize(
    ("options", "one_try", "dose"),
    [
        ({}, False, 1.5),
        ({}, True, 1),
        ({"latent": 500}, False, 1),
        ({"infectious": 250}, False, 0.25),
    ],
)
def test_chance_of_infection_follows_the_dose_received(options, one_try, dose):
    run = spreader([(0, 1, 0, 1_000, 1, False), (1, 0, 2_000, 2_000, 0.5, False)], 2, **options)
    share = np.mean([len(run(0.7, key, one_try).person) == 2 for key in range(4_000)])
    assert share == pytest.approx(1 - np.exp(-0.7 * dose), abs=0.025)


def test_fit_finds_the_size_and_a_limit_keeps_the_earliest_cases():
    run = spreader([(0, n, n, n, 1, True) for n in range(1, 200)], 200)
    assert len(outbreak.fit(run, 60, 1e-4, 1e3)[1].person) == 60
    assert run(np.inf, most=3).person.tolist() == [0, 1, 2]


def test_seir_course_has_the_generation_time_asked_for():
    course = outbreak.draw_seir_course(np.zeros(50_000, np.int64), 1e6, np.random.default_rng(0))
    mean = np.average(course.latent + course.infectious / 2, weights=course.infectious)
    assert mean == pytest.approx(1e6, rel=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_small_groups_give_every_overlapping_pair(seed):
    rng = np.random.default_rng(seed)
    venue, start = np.arange(30) % 3, rng.integers(-10, 10, 30)
    end = start + rng.integers(1, 8, 30)
    expected = [
        (a, b, max(start[[a, b]]), min(end[[a, b]]))
        for a, b in combinations(range(30), 2)
        if venue[a] == venue[b] and max(start[[a, b]]) < min(end[[a, b]])
    ]
    found = zip(*mix(venue, start, end, rng), strict=True)
    assert sorted((min(a, b), max(a, b), *span) for a, b, *span in found) == expected


def test_a_crowd_gives_early_and_late_arrivals_the_same_small_company():
    start = np.arange(20_000)
    company = mix(np.zeros(20_000, int), start, start + 10**6, np.random.default_rng(0))
    met = np.bincount(np.concatenate(company[:2]), minlength=20_000)
    np.testing.assert_allclose(met.reshape(4, -1).mean(axis=1), COMPANY, rtol=0.03)
    assert len(set(zip(*company[:2], strict=True))) == len(company.first)
