"""Turns each person's reports and tests into a likelihood for every infection step."""

from typing import Any, NamedTuple

import numpy as np

from contagraph.analyses.risk.course import Course
from contagraph.kernels.jit import Bools, Float64s, Int64s
from contagraph.kernels.risk.model import Evidence
from contagraph.store.window import DATE_KINDS, NO_TIME, Reports, Window
from contagraph.times import DAY_US, to_micros

_GENERATIONS_PER_EPISODE = 12
_LINGERING = 0.1  # a case's chance, against the peak, of testing positive again at any age
_LEAST_ERROR = 1e-6  # no test is taken as certain, or contradictions would have no explanation
_LEAST_LIKELIHOOD = 1e-20
_IMPOSSIBLE = 1e-37  # near the least that a float32 holds; a true 0 could leave no state at all


class Findings(NamedTuple):
    evidence: Evidence
    reported_at: Int64s
    """The positive report that opened each person's latest episode, or NO_TIME."""
    past: Bools
    """Reported before the first step: certainly infected, and no longer part of the spread."""


def read_findings(window: Window, course: Course) -> Findings:
    both: Any = zip(window.earlier_reports, window.reports, strict=True)
    reports = Reports._make(np.concatenate(columns) for columns in both)
    step = course.step_of(reports.time)
    opening = _episode_openings(reports, course)
    reported_at = np.full(window.size, NO_TIME)
    reported_at[reports.person[opening]] = reports.time[opening]
    past = np.zeros(window.size, np.bool_)
    past[reports.person[opening]] = step[opening] < 0
    opening = opening[step[opening] >= 0]

    # Results of one kind in one step count once: they are mostly one test, entered twice.
    keys = (reports.person.astype(np.int64) * course.steps + step) * 2 + reports.positive
    current = np.flatnonzero((step >= 0) & ~past[reports.person])
    current = current[np.unique(keys[current], return_index=True)[1]]
    tests = current[~np.isin(keys[current], keys[opening])]
    row = np.zeros(window.size, np.int32)
    known = np.unique(reports.person[current])
    row[known] = np.arange(1, len(known) + 1)

    log_tests = np.zeros((len(known) + 1, course.steps + 1), np.float32)
    by_result = _test_likelihoods(course).astype(np.float32)
    outcome = by_result[reports.positive[tests].astype(np.intp), step[tests]]
    np.add.at(log_tests, row[reports.person[tests]], outcome)
    log_tests -= log_tests.max(axis=1, keepdims=True)
    base = np.maximum(np.exp(log_tests), np.float32(_LEAST_LIKELIHOOD))

    seen = _seen(course, reports)
    slope = base * np.append(-seen, 0).astype(np.float32)
    cases = row[reports.person[opening]]
    is_onset = (reports.date_kind[opening] == DATE_KINDS.index("onset")).astype(np.intp)
    slope[cases] = base[cases] * _report_likelihoods(course)[is_onset, step[opening]]
    # A false report needs a test, and those are as frequent as the recorded results show.
    test_chance = max(len(current), 1) / (window.size * course.steps)
    base[cases, -1] *= test_chance * max(1 - course.disease.specificity, _LEAST_ERROR)
    # If they were infected at all, the report was of that infection, and so came after it.
    base[cases, :-1] = _IMPOSSIBLE
    return Findings(Evidence(row, base, slope, reported_at != NO_TIME, seen), reported_at, past)


def _episode_openings(reports: Reports, course: Course) -> Int64s:
    """For each case, the row of their first positive. After a long gap one opens a reinfection."""
    rows = np.flatnonzero(reports.positive)
    rows = rows[np.argsort(reports.person[rows], kind="stable")]
    gap = _GENERATIONS_PER_EPISODE * to_micros(course.disease.generation_time)
    opens = np.diff(reports.person[rows], prepend=-1) != 0
    opens[1:] |= np.diff(reports.time[rows]) > gap
    rows = rows[opens]
    return np.asarray(rows[np.diff(reports.person[rows], append=-1) != 0])


def _ages(course: Course) -> Int64s:
    """By step of a result and step of infection. It is negative for later infections and never."""
    return np.arange(course.steps)[:, None] - np.arange(course.steps + 1)


def _test_likelihoods(course: Course) -> Float64s:
    """Logs, by result (negative, positive), step of the test and step of infection."""
    ages = _ages(course)
    sensitivity = min(course.disease.sensitivity, 1 - _LEAST_ERROR)
    false = max(1 - course.disease.specificity, _LEAST_ERROR)
    found = sensitivity * course.detectable[ages] * (ages >= 0)
    found_again = np.maximum(found, _LINGERING * sensitivity * (ages >= 0))
    return np.log([(1 - found) * (1 - false), found_again + (1 - found_again) * false])


def _report_likelihoods(course: Course) -> Float64s:
    """By whether the date is an onset, step of the report and step of infection."""
    ages, disease = _ages(course), course.disease
    tables = []
    for mean in (disease.report_delay, disease.onset_delay or disease.report_delay):
        delay = course.delay(mean)
        table = delay[ages] * (ages >= 0)
        table[:, 0] = np.maximum(1 - np.cumsum(delay) + delay, 0)  # the first step, or before it
        tables.append(table)
    return np.array(tables)


def _seen(course: Course, reports: Reports) -> Float64s:
    """By step of infection: the chance that a report, if there is ever one, has come."""
    delay = course.delay(course.disease.report_delay)
    # A bare date stands for its whole day, even where the window ends just after its midnight.
    end = course.window_end
    if not (reports.time % DAY_US).any():
        end = -(-end // DAY_US) * DAY_US
    unseen = max(int(course.time_of(np.array([course.steps]))[0]) - end, 0) / course.step_us
    return (np.cumsum(delay) - unseen * delay)[::-1].copy()
