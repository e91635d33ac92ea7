"""Small windows, written out by hand. Times are in days, and people are numbers."""

import numpy as np
import pyarrow as pa

from contagraph.store.window import Contacts, Reports, Visits, Window

DAY_US = 86_400_000_000


def window_of(size, days, contacts=(), ties=(), visits=(), reports=()):
    """Contacts: (source, target, day, probability, directed). Ties: the same without a day.

    Visits: (person, venue, day, seconds or NaN). Reports: (person, day, positive[, date kind]).
    """
    visits = sorted(visits, key=lambda row: (row[2], row[1], row[0]))
    person, venue, day, seconds = np.array(visits, float).reshape(-1, 4).T
    venues = [f"v{number}" for number in range(int(venue.max(initial=-1)) + 1)]
    names = pa.array(venues, pa.string())
    return Window(
        outbreak="default",
        start=0,
        end=round(days * DAY_US),
        people=pa.array([f"p{number:05}" for number in range(size)]),
        venues=pa.table({"venue": names, "name": names, "category": names}),
        contacts=_contacts(contacts),
        ties=_contacts([(a, b, 0, chance, directed) for a, b, chance, directed in ties]),
        visits=Visits(
            person.astype(np.int32), venue.astype(np.int32), _time(day), seconds.astype(np.float32)
        ),
        reports=_reports([row for row in reports if row[1] >= 0]),
        earlier_reports=_reports([row for row in reports if row[1] < 0]),
    )


def _time(days):
    return np.rint(days * DAY_US).astype(np.int64)


def _contacts(rows):
    rows = sorted(rows, key=lambda row: row[2])
    source, target, day, chance, directed = np.array(rows, float).reshape(-1, 5).T
    unknown = np.full(len(rows), np.nan, np.float32)
    return Contacts(
        source.astype(np.int32),
        target.astype(np.int32),
        _time(day),
        unknown,
        unknown,
        chance.astype(np.float32),
        np.full(len(rows), -1, np.int32),
        directed.astype(bool),
    )


def _reports(rows):
    rows = sorted(((*row, 2)[:4] for row in rows), key=lambda row: row[1])
    person, day, positive, kind = np.array(rows, float).reshape(-1, 4).T
    return Reports(person.astype(np.int32), _time(day), positive.astype(bool), kind.astype(np.int8))
