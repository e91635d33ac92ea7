"""Cuts a window at the start of a campaign, without copying its arrays."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from contagraph.store.window import Contacts, Visits, Window
from contagraph.times import DAY_US, SECOND_US

Rows = TypeVar("Rows", Contacts, Visits)


def before(window: Window, time: int) -> Window:
    """What began before `time`. If that is the window's start, a day of its standing ties."""
    return replace(
        window,
        start=window.start if time > window.start else time - DAY_US,
        end=time,
        contacts=_between(window.contacts, window.start, time),
        visits=_between(window.visits, window.start, time),
    )


def after(window: Window, time: int) -> Window:
    """What may last until `time` or later. An Exposure leaves out the part before it."""

    def lasting(rows: Rows) -> Rows:
        longest = float(np.fmax.reduce(rows.duration_s, initial=0))
        return _between(rows, time - int(longest * SECOND_US), window.end)

    return replace(
        window, start=time, contacts=lasting(window.contacts), visits=lasting(window.visits)
    )


def _between(rows: Rows, start: int, end: int) -> Rows:
    first, last = np.searchsorted(rows.time, [start, end])
    columns: tuple[Any, ...] = rows
    return type(rows)(*(column[first:last] for column in columns))
