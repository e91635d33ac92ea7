"""Which of the simulated cases are reported, and when.

`random` and `frontier` are the schemes RS and FR of Rozenshtein et al., "Reconstructing an
Epidemic over Time".
"""

import numpy as np
from scipy.optimize import brentq

from contagraph.analyses.simulate.scenario import Scenario
from contagraph.kernels.jit import Int64s
from contagraph.kernels.simulation.outbreak import NEVER, Cases, Encounters, index_outgoing
from contagraph.store.window import DATE_KINDS, NO_TIME, Reports, Window
from contagraph.times import to_micros

REPORTED_SHARE = 0.4
DELAY_SHAPE = 4


def report_times(
    cases: Cases,
    encounters: Encounters,
    size: int,
    end: int,
    scenario: Scenario,
    rng: np.random.Generator,
) -> Int64s:
    """When each case is reported, before `end`, or NO_TIME."""
    count = len(cases.person)
    if scenario.reporting == "random":
        due = _at_own_contacts(cases, encounters, size, end, scenario.report_chance, rng)
    elif scenario.reporting == "frontier":
        leaf = ~np.isin(cases.person, cases.infector)
        found = leaf & (rng.random(count) < (scenario.report_chance or 1))
        later = after_contacts(encounters, cases.time, scenario.frontier_delay)
        due = np.where(found, np.minimum(later, end - 1), NEVER)
    else:
        delay = rng.gamma(DELAY_SHAPE, to_micros(scenario.report_delay) / DELAY_SHAPE, count)
        found = rng.random(count) < (scenario.report_chance or REPORTED_SHARE)
        due = np.where(
            found & (delay < end - cases.time), cases.time + delay.astype(np.int64), NEVER
        )
    return np.where(due < end, due, NO_TIME)


def after_contacts(encounters: Encounters, times: Int64s, contacts: int) -> Int64s:
    """The moment by which so many more encounters have begun, or all of them have."""
    row = np.searchsorted(encounters.start, times, side="right") - 1 + contacts
    return np.maximum(times, encounters.start[np.clip(row, 0, len(encounters.start) - 1)])


def _at_own_contacts(
    cases: Cases,
    encounters: Encounters,
    size: int,
    end: int,
    chance: float | None,
    rng: np.random.Generator,
) -> Int64s:
    """Each encounter of a case, from the infecting one on, is a chance to be found."""
    own = index_outgoing(encounters._replace(directed=np.zeros_like(encounters.directed)), size)
    chances = []
    for person, time in zip(cases.person, cases.time, strict=True):
        rows = own.encounter[own.offsets[person] : own.offsets[person + 1]]
        rows = rows[(encounters.end[rows] >= time) & (encounters.start[rows] < end)]
        chances.append(np.maximum(encounters.start[rows], time))
    counts = np.array([len(times) for times in chances])
    if chance is None:
        share = REPORTED_SHARE * np.mean(counts > 0)
        chance = brentq(lambda each: 1 - np.mean((1 - each) ** counts) - share, 0, 1) or 1
    missed = rng.geometric(chance, len(counts)) - 1
    return np.array([t[n] if n < len(t) else NEVER for t, n in zip(chances, missed, strict=True)])


def all_reports(
    window: Window, cases: Cases, reported_at: Int64s, tested_share: float, rng: np.random.Generator
) -> Reports:
    """The positive reports, and the negative tests of people who were not yet infected."""
    infected_at = np.full(window.size, NEVER)
    infected_at[cases.person] = cases.time
    tested_at = rng.integers(window.start, window.end, window.size)
    tested = window.active & (rng.random(window.size) < tested_share)
    clear = np.flatnonzero(tested & (tested_at < infected_at))
    found = reported_at != NO_TIME
    person = np.concatenate([cases.person[found], clear]).astype(np.int32)
    time = np.concatenate([reported_at[found], tested_at[clear]])
    order = np.lexsort((person, time))
    positive = order < found.sum()
    kind = np.full(len(order), DATE_KINDS.index("report"), np.int8)
    return Reports(person[order], time[order], positive, kind)
