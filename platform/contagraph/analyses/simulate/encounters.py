"""A window's contacts, ties and visits as one list of chances to pass infection on."""

from dataclasses import replace

import numpy as np

from contagraph.analyses.transmission import TransmissionModel, contact_force, tie_force
from contagraph.kernels.jit import Float32s, Int64s
from contagraph.kernels.simulation.crowd_mixing import COMPANY, mix
from contagraph.kernels.simulation.outbreak import Encounters
from contagraph.memory import require_memory
from contagraph.store.window import Contacts, Window
from contagraph.times import DAY_US, SECOND_US

_BYTES_PER_ENCOUNTER = 110  # at the peak, while they are sorted


def encounters_of(window: Window, model: TransmissionModel, rng: np.random.Generator) -> Encounters:
    """Each dose is a force of infection. What lasts for days is one encounter a day."""
    days = -(-(window.end - window.start) // DAY_US)
    count = days * len(window.ties.time)
    for rows, each in ((window.contacts, 1), (window.visits, COMPANY)):
        count += each * int(len(rows.time) + np.nansum(rows.duration_s) * SECOND_US // DAY_US)
    require_memory(
        count * _BYTES_PER_ENCOUNTER,
        f"Simulating on {count:,} encounters",
        "Shorten the window with --from and --to.",
    )
    of_visits = model.model_copy(update={"contact_unit": model.visit_unit})
    parts = [
        _of_contacts(window, model),
        _of_contacts(replace(window, contacts=_company(window, rng)), of_visits),
        _of_ties(window, model, days, rng),
    ]
    order = np.argsort(np.concatenate([part.start for part in parts]), kind="stable")
    return Encounters._make(np.concatenate(column)[order] for column in zip(*parts, strict=True))


def visit_spans(window: Window) -> tuple[Int64s, Int64s]:
    """When each visit begins and ends. One with no duration takes up its day of the window."""
    visits = window.visits
    untimed = ~(visits.duration_s > 0)
    start = np.where(untimed, visits.time - (visits.time - window.start) % DAY_US, visits.time)
    return start, start + np.where(untimed, DAY_US, np.maximum(_micros(visits.duration_s), 1))


def _micros(seconds: Float32s) -> Int64s:
    return (np.nan_to_num(seconds).astype(np.float64) * SECOND_US).astype(np.int64)


def _of_contacts(window: Window, model: TransmissionModel) -> Encounters:
    met = window.contacts
    end = met.time + _micros(met.duration_s)
    whole = Encounters(
        met.source, met.target, met.time, end, contact_force(window, model), met.directed
    )
    days = np.maximum(-(-(end - met.time) // DAY_US), 1)
    if (days == 1).all():
        return whole
    row = np.repeat(np.arange(len(days)), days)
    long = Encounters._make(column[row] for column in whole)
    start = long.start + (np.arange(len(row)) - (np.cumsum(days) - days)[row]) * DAY_US
    end = np.minimum(start + DAY_US, long.end)
    share = np.maximum(end - start, 1) / np.maximum(long.end - long.start, 1)
    return long._replace(start=start, end=end, dose=(long.dose * share).astype(np.float32))


def _company(window: Window, rng: np.random.Generator) -> Contacts:
    """The meetings of visitors, which last for an unknown time if either visit does."""
    visits = window.visits
    company = mix(visits.venue, *visit_spans(window), rng)
    time = np.maximum(visits.time[company.first], visits.time[company.second])
    kept = np.argsort(time, kind="stable")
    kept = kept[visits.person[company.first[kept]] != visits.person[company.second[kept]]]
    first, second, start, end = (column[kept] for column in company)
    untimed = ~(np.minimum(visits.duration_s[first], visits.duration_s[second]) > 0)
    unknown = np.full(len(first), np.nan, np.float32)
    return Contacts(
        source=visits.person[first],
        target=visits.person[second],
        time=time[kept],
        duration_s=np.where(untimed, np.nan, (end - start) / SECOND_US).astype(np.float32),
        distance_m=unknown,
        probability=unknown,
        venue=visits.venue[first],
        directed=np.zeros(len(first), np.bool_),
    )


def _of_ties(
    window: Window, model: TransmissionModel, days: int, rng: np.random.Generator
) -> Encounters:
    """The people of a standing tie meet at a random moment of every day."""
    ties = window.ties
    time = rng.integers(0, DAY_US, (len(ties.time), days)) + np.arange(days) * DAY_US + window.start
    row, day = np.nonzero(time < window.end)
    moment, force = time[row, day], tie_force(window, model)
    return Encounters(
        ties.source[row], ties.target[row], moment, moment, force[row], ties.directed[row]
    )
