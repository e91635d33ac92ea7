"""Loads small networks for the tests, through the real loaders."""

from datetime import datetime, timedelta

import pyarrow as pa

EPOCH = datetime(1970, 1, 1)
TICK = timedelta(microseconds=1)


def day(number):
    return EPOCH + timedelta(days=number)


def load(db, kind, header, rows, **options):
    columns = dict(zip(header.split(), zip(*rows, strict=True), strict=True))
    db.load(kind, pa.table(columns), **options)


def load_days(db, contacts, **options):
    """Contacts written as "AB3": A met B on day 3."""
    rows = [(one[0], one[1], day(int(one[2:]))) for one in contacts.split()]
    load(db, "contacts", "source target time", rows, **options)


def load_random_days(db, rows):
    """The reference's instant rows, a day a tick."""
    for directed in (False, True):
        chosen = [(str(a), str(b), day(tick)) for a, b, tick, _, way in rows if way == directed]
        if chosen:
            load(db, "contacts", "source target time", chosen, directed=directed)


def picked(table, columns):
    return [tuple(row[name] for name in columns.split()) for row in table.to_pylist()]
