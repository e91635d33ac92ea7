"""An SEIR outbreak in the town, and the late, partial reports that a team would see of it."""

from typing import Any, NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Float64s, Int32s, Int64s
from contagraph.kernels.simulation import outbreak
from contagraph.kernels.simulation.crowd_mixing import mix
from contagraph.synthetic.meetings import Meetings
from contagraph.synthetic.places import DAY_S, HOUR_S, Stays

GENERATION_TIME_S = 5 * DAY_S
REPORT_DELAY_S = 5 * DAY_S
CASES_PER_REPORT = 4  # about 40% are ever reported, and the latest of those not yet
TRACED_SHARE = 0.75
VISIT_CLOSENESS = 0.5  # an hour in the same venue against an hour face to face


class Epidemic(NamedTuple):
    """The truth and the reports, in seconds since the first midnight."""

    cases: outbreak.Cases
    tested: Int64s
    tested_at: Int64s
    positive: Bools


class Diary:
    """The contacts and the company that visitors keep, filled in day by day to spare a copy."""

    def __init__(self, contacts: int, stays: Stays, rng: np.random.Generator) -> None:
        company = mix(stays.venue, stays.second, stays.second + stays.duration_s, rng)
        order = np.argsort(company.start, kind="stable")
        self._company = np.stack(
            [stays.person[company.first], stays.person[company.second], company.start, company.end]
        )[:, order]
        types = (np.int32, np.int32, np.int64, np.int64, np.float32, np.bool_)
        columns: list[Any] = [np.zeros(contacts + len(order), dtype) for dtype in types]
        self.encounters = outbreak.Encounters(*columns)
        self._filled = 0

    def add(self, day: int, meetings: Meetings) -> None:
        """Add the next day."""
        today = slice(*np.searchsorted(self._company[2], [day * DAY_S, (day + 1) * DAY_S]))
        begun = meetings.second + day * DAY_S
        met = np.stack([meetings.source, meetings.target, begun, begun + meetings.duration_s])
        source, target, start, end = np.concatenate([met, self._company[:, today]], axis=1)
        dose = (end - start) / HOUR_S
        dose[len(begun) :] *= VISIT_CLOSENESS
        order = np.argsort(start, kind="stable")
        rows = slice(self._filled, self._filled + len(order))
        columns: tuple[Any, ...] = self.encounters
        for column, values in zip(columns, (source, target, start, end, dose), strict=False):
            column[rows] = values[order]
        self._filled = rows.stop


def make_epidemic(
    encounters: outbreak.Encounters,
    activity: Float64s,
    *,
    days: int,
    reported: int,
    seeds: int,
    rng: np.random.Generator,
) -> Epidemic:
    """Fit the transmission rate to the size asked for, then report `reported` of the cases."""
    size, horizon = len(activity), days * DAY_S
    wanted = min(CASES_PER_REPORT * reported, size)
    imported_at = np.full(size, outbreak.NEVER)
    sociable = activity**2
    first_cases = rng.choice(size, seeds, replace=False, p=sociable / sociable.sum())
    imported_at[first_cases] = (rng.random(seeds) ** 2 * horizon / 5).astype(np.int64)
    course = outbreak.draw_seir_course(imported_at, GENERATION_TIME_S, rng)
    outgoing = outbreak.index_outgoing(encounters, size)
    key = int(rng.integers(2**63))

    def run(rate: float) -> outbreak.Cases:
        rule = outbreak.Rule(rate, False, 2 * wanted + 1, horizon, key)
        return outbreak.spread(encounters, outgoing, course, rule)

    _, cases = outbreak.fit(run, wanted, 1e-4, 1e3)
    due = cases.time + rng.gamma(4, REPORT_DELAY_S / 4, len(cases.time)).astype(np.int64)
    found = rng.permutation(np.flatnonzero(due < horizon))[:reported]
    cleared, cleared_at = _negative_tests(
        encounters, outgoing, cases, cases.person[found], due[found], rng
    )
    in_time = cleared_at < horizon
    tested = np.concatenate([cases.person[found], cleared[in_time]]).astype(np.int64)
    tested_at = np.concatenate([due[found], cleared_at[in_time]])
    order = np.lexsort((tested, tested_at))
    return Epidemic(cases, tested[order], tested_at[order], order < len(found))


def _negative_tests(
    encounters: outbreak.Encounters,
    outgoing: outbreak.Outgoing,
    cases: outbreak.Cases,
    reported: Int32s,
    reported_at: Int64s,
    rng: np.random.Generator,
) -> tuple[Int64s, Int64s]:
    """Tracers test a contact of some cases a day later; those not yet infected are negative."""
    first, last = outgoing.offsets[reported], outgoing.offsets[reported + 1]
    traced = (last > first) & (rng.random(len(reported)) < TRACED_SHARE)
    row = outgoing.encounter[rng.integers(first[traced], last[traced])]
    contact = encounters.source[row].astype(np.int64) + encounters.target[row] - reported[traced]
    contact, once = np.unique(contact, return_index=True)
    tested_at = reported_at[traced][once] + DAY_S
    infected_at = np.full(len(outgoing.offsets) - 1, outbreak.NEVER)
    infected_at[cases.person] = cases.time
    clear = infected_at[contact] > tested_at
    return contact[clear], tested_at[clear]
