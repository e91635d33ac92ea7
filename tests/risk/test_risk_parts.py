"""The sampler's parts, each against a plain reference."""

from datetime import timedelta

import numpy as np
import pytest
from risk_windows import DAY_US, window_of
from scipy import signal, stats

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.risk.convergence import diagnose
from contagraph.analyses.risk.course import plan_course, strengths
from contagraph.analyses.risk.evidence import read_findings
from contagraph.analyses.risk.options import Disease
from contagraph.kernels.risk.rooms import pair_small_groups, seat_crowds


def likelihoods(reports, share=0.4, **disease):
    window = window_of(4, 20, reports=reports)
    course = plan_course(window, Disease(**disease), None)
    findings = read_findings(window, course)
    evidence = findings.evidence
    return course, findings, (evidence.base + share * evidence.slope)[evidence.row]


def test_the_course_keeps_the_means_that_were_given():
    course, _, _ = likelihoods([], generation_time="6d", report_delay="4d")
    ages = np.arange(course.steps + 1)
    assert course.profile(0) @ ages == pytest.approx(6, abs=0.05)
    assert course.delay(timedelta(days=4)) @ ages[:-1] == pytest.approx(4, abs=0.1)
    assert course.profile(0.5)[0] == 0
    assert course.profile(0.5).sum() == pytest.approx(1)
    assert strengths().mean() == pytest.approx(1)


@pytest.mark.parametrize(("generation", "hours"), [("12d", 24), ("4d", 24), ("3d", 12), ("4h", 1)])
def test_the_step_follows_the_generation_time(generation, hours):
    course, _, _ = likelihoods([], generation_time=generation, report_delay=generation)
    assert course.step == timedelta(hours=hours)


def test_report_likelihoods_match_a_simulation_of_reporting():
    course, _, table = likelihoods([(0, 12.5, True)])
    rng, draws = np.random.default_rng(0), 400_000
    late = rng.random(draws) < 0.05
    wait = np.where(late, rng.exponential(10, draws), rng.gamma(4.5, 5 / 4.5, draws)) / 1.05
    for day in (3, 8, 12, 17):
        reported_at = np.where(rng.random(draws) < 0.4, day + rng.random(draws) + wait, np.inf)
        on_the_day, not_yet = np.mean(np.floor(reported_at) == 12), np.mean(reported_at >= 20)
        assert table[0, course.lead + day] == pytest.approx(on_the_day, abs=0.002)
        assert table[1, course.lead + day] == pytest.approx(not_yet, abs=0.003)


def test_a_negative_test_speaks_only_of_the_days_before_it():
    course, _, table = likelihoods([(0, 10.5, False), (0, 10.6, False)], sensitivity=0.9)
    against_untested = (table[0] / table[1])[course.lead :]
    assert against_untested.min() == pytest.approx(0.1, abs=0.01)
    assert against_untested[9] > 0.8
    assert against_untested[11:] == pytest.approx(1)


def test_onsets_have_their_own_delay():
    course, _, table = likelihoods(
        [(0, 15.5, True, 0), (1, 15.5, True, 2)], onset_delay="3d", report_delay="9d"
    )
    days = np.arange(course.steps) - course.lead
    means = [np.average(days, weights=row[:-1]) for row in table[:2]]
    assert means == pytest.approx([12, 6], abs=0.3)


def test_old_cases_are_past_until_they_are_reported_again():
    reports = [(0, -100, True), (1, -100, True), (1, 5, True), (2, -40, True), (2, 1, True)]
    _, findings, _ = likelihoods([*reports, (3, -3, True)])
    assert findings.past.tolist() == [True, False, True, False]
    assert (findings.reported_at / DAY_US).tolist() == [-100, 5, -40, -3]


def crowd(people, untimed):
    rng = np.random.default_rng(people)
    arrivals, seconds = rng.uniform(0.3, 0.6, people), rng.uniform(1_800, 10_800, people)
    seconds[:untimed] = np.nan
    visits = [(person, 0, arrivals[person], seconds[person]) for person in range(people)]
    groups = Exposure(window_of(people, 1, visits=visits)).groups
    enter, leave = (side[np.argsort(groups.person)] for side in (groups.enter, groups.leave))
    dose = np.maximum(np.minimum.outer(leave, leave) - np.maximum.outer(enter, enter), 0)
    dose[:untimed] = dose[:, :untimed] = groups.untimed_force[0]
    np.fill_diagonal(dose, 0)
    return groups, dose


@pytest.mark.parametrize("untimed", [0, 3, 16])
def test_small_groups_become_exact_pairs(untimed):
    groups, expected = crowd(16, untimed)
    arcs, dose = pair_small_groups(groups, 16), np.zeros((16, 16))
    np.add.at(dose, (np.repeat(np.arange(16), np.diff(arcs.start)), arcs.other), arcs.force)
    assert dose == pytest.approx(expected)
    assert not len(seat_crowds(groups, np.ones(16, bool), 0).room)


@pytest.mark.parametrize("untimed", [0, 50, 300])
def test_rooms_stand_for_a_crowds_pairs_at_a_linear_cost(untimed):
    groups, expected = crowd(300, untimed)
    rooms = seat_crowds(groups, np.ones(300, bool), 0)
    given, taken = np.zeros((2, 300, len(rooms.room_step)))
    seats = np.repeat(np.arange(300), np.diff(rooms.offsets)), rooms.room
    given[seats], taken[seats] = rooms.given, rooms.taken
    dose = given @ taken.T * (1 - np.eye(300))
    assert len(rooms.room) < 6 * 300
    assert not len(pair_small_groups(groups, 300).other)
    assert dose[:untimed] == pytest.approx(expected[:untimed], rel=1e-5)
    assert dose[:, :untimed] == pytest.approx(expected[:, :untimed], rel=1e-5)
    assert dose.sum() == pytest.approx(expected.sum(), rel=0.05)
    assert stats.pearsonr(dose.ravel(), expected.ravel()).statistic > 0.97


def test_diagnostics_of_chains_with_a_known_memory():
    draws = signal.lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=(2, 40_000)))
    r_hat, samples = diagnose(draws)
    assert r_hat == pytest.approx(1, abs=0.005)
    assert samples == pytest.approx(draws.size * 0.1 / 1.9, rel=0.15)

    r_hat, samples = diagnose(draws + np.array([[0], [5]]))
    assert r_hat > 1.3
    assert samples < 20
    assert np.isnan(diagnose(np.ones((2, 100)))).all()
