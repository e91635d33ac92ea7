"""The venues behind a result."""

import numpy as np
import pyarrow as pa

from contagraph.kernels.jit import Int32s, Int64s
from contagraph.store.window import Window


def venue_columns(window: Window, venues: Int64s) -> dict[str, pa.ChunkedArray]:
    rows = window.venues.take(venues)
    return {name: rows[name] for name in ("venue", "name", "category")}


def venues_of(window: Window, people: Int32s) -> dict[str, object]:
    """The venues where any of these people have a visit or a contact, as columns."""
    chosen = np.zeros(window.size, np.bool_)
    chosen[people] = True
    rows = [(window.visits.person, window.visits.venue)]
    for met in (window.contacts, window.ties):
        if met.venue.max(initial=-1) >= 0:
            rows += [(met.source, met.venue), (met.target, met.venue)]
    found = []
    for person, venue in rows:
        theirs = np.flatnonzero(chosen[person] & (venue >= 0))
        found.append(venue[theirs].astype(np.int64) * window.size + person[theirs])
    pairs = np.concatenate(found)
    venues, records = np.unique(pairs // window.size, return_counts=True)
    visitors = np.unique(np.unique(pairs) // window.size, return_counts=True)[1]
    return {**venue_columns(window, venues), "people": visitors, "records": records}


def categories_of(window: Window) -> tuple[pa.Array, Int64s]:
    """The sorted categories, with null last if a venue has none, and each venue's position."""
    listed = window.venues["category"].to_pylist()
    names = sorted(set(listed), key=lambda name: (name is None, name))
    position = {name: place for place, name in enumerate(names)}
    return pa.array(names, pa.string()), np.array([position[name] for name in listed], np.int64)


def has_venues(window: Window) -> bool:
    return any(
        rows.venue.max(initial=-1) >= 0 for rows in (window.visits, window.contacts, window.ties)
    )
