"""Simple rules that a method must beat to be worth its cost.

`reports_only` and `one_hop` are the baselines of Rozenshtein et al., "Reconstructing an Epidemic
over Time". `time_with_cases` is the rule of most contact tracing.
"""

import numpy as np
from scipy import sparse

from contagraph.analyses.estimate import Estimate, Links
from contagraph.analyses.simulate.encounters import visit_spans
from contagraph.kernels.jit import Bools, Float64s, Int32s, Int64s
from contagraph.store.window import NO_TIME, Window
from contagraph.times import DAY_US, SECOND_US

UNKNOWN_DURATION_S = 300


def reports_only(window: Window) -> Estimate:
    """The cases are all there is, and the first one reported is the source."""
    reported = window.first_positive != NO_TIME
    earliness = np.where(reported, window.end - window.first_positive, 0).astype(np.float64)
    return Estimate(reported.astype(np.float64), source_score=earliness)


def one_hop(window: Window) -> Estimate:
    """A case infects everyone whom they meet from their report on, and it goes no further."""
    since = np.where(window.first_positive == NO_TIME, window.end, window.first_positive)
    infected = since < window.end
    infectors, people, times = [], [], []
    for met, standing in ((window.contacts, False), (window.ties, True)):
        for one, other, able in (
            (met.source, met.target, True),
            (met.target, met.source, ~met.directed),
        ):
            rows = np.flatnonzero((since[one] < window.end) & able)
            begins, reported = met.time[rows], since[one[rows]]
            lasts = np.nan_to_num(met.duration_s[rows]).astype(np.float64) * SECOND_US
            later = standing | (begins >= reported) | (lasts > reported - begins)
            infectors.append(one[rows[later]])
            people.append(other[rows[later]])
            times.append(np.maximum(begins, reported)[later])
    infector, person, time = (
        np.concatenate(infectors),
        np.concatenate(people),
        np.concatenate(times),
    )
    infected[person] = True

    visits = window.visits
    start, end = visit_spans(window)
    infectious_from = np.maximum(start, since[visits.person])
    present = (infectious_from < end) & (since[visits.person] < window.end)
    infected[visits.person[_overlap(visits.venue, start, end, present, infectious_from) > 0]] = True

    order = np.lexsort((infector, time))
    order = order[time[order] < since[person[order]]]
    first = order[np.unique(person[order], return_index=True)[1]]
    infected_at = np.full(window.size, NO_TIME)
    infected_at[person[first]] = time[first]
    links = Links(infector[first], person[first], np.ones(len(first)))
    return Estimate(infected.astype(np.float64), links=links, infected_at=infected_at)


def time_with_cases(window: Window) -> Estimate:
    """Seconds spent with people who are reported at any time in the window.

    A person's infector is the case whom they spent most time with, of those reported before them.
    """
    case = window.first_positive != NO_TIME
    together = sparse.csr_array((window.size, window.size))
    for met, repeats in ((window.contacts, 1), (window.ties, (window.end - window.start) / DAY_US)):
        for one, other in ((met.source, met.target), (met.target, met.source)):
            rows = case[one]
            seconds = np.where(met.duration_s[rows] > 0, met.duration_s[rows], UNKNOWN_DURATION_S)
            together += sparse.csr_array(
                (seconds * np.float64(repeats), (one[rows], other[rows])), together.shape
            )
    pairs = together.tocoo()
    infector, person = pairs.row.astype(np.int32), pairs.col.astype(np.int32)
    before = ~case[person] | (window.first_positive[infector] < window.first_positive[person])
    return Estimate(
        together.sum(axis=0) + _seconds_at_venues(window, case),
        links=Links(infector[before], person[before], pairs.data[before]),
    )


def _seconds_at_venues(window: Window, case: Bools) -> Float64s:
    visits = window.visits
    start, end = visit_spans(window)
    timed, by_case = visits.duration_s > 0, case[visits.person]
    known = _overlap(visits.venue, start, end, by_case & timed, start) * timed
    # A visit with no duration takes up its day, of which only a few minutes count.
    guessed = _overlap(visits.venue, start, end, by_case, start) - known
    seconds = known / SECOND_US + guessed * (UNKNOWN_DURATION_S / DAY_US)
    return np.bincount(visits.person, seconds, window.size).astype(np.float64)


def _overlap(venue: Int32s, start: Int64s, end: Int64s, counted: Bools, since: Int64s) -> Int64s:
    """For each visit, the time shared with the `counted` visits, each taken from `since` on.

    It is the integral of the number present, so no pair is formed. The sums are whole numbers:
    they may wrap around, and their differences are still exact.
    """
    time = np.concatenate([start, end, since[counted], end[counted]])
    place = np.concatenate([venue, venue, venue[counted], venue[counted]])
    change = np.repeat([0, 1, -1], [2 * len(venue), counted.sum(), counted.sum()])
    order = np.lexsort((time, place))
    integral = np.zeros(len(time), np.int64)
    integral[order[1:]] = np.cumsum(np.cumsum(change[order])[:-1] * np.diff(time[order]))
    return integral[len(venue) : 2 * len(venue)] - integral[: len(venue)]
