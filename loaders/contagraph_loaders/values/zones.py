"""A time zone's offsets as a small table, since converting each row in ICU is far slower."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

_DAY_S = 86_400


class Period(NamedTuple):
    """From the local time `since`, the offsets in seconds `before` and `after` a clock change.

    They differ only in the hour that a change repeats (before > after) or skips (before < after).
    """

    since: datetime
    before: int
    after: int


def periods(zone_name: str, days: Iterable[date]) -> list[Period]:
    """In order, and right for every time on these days."""
    zone = ZoneInfo(zone_name)
    found = [Period(datetime.min, 0, 0)]
    for day in sorted(days):
        for since in _turning_points(zone, datetime.combine(day, time())):
            offsets = _offset(zone, since, 0), _offset(zone, since, 1)
            if offsets != found[-1][1:]:
                found.append(Period(since, *offsets))
    return found


def _turning_points(zone: ZoneInfo, midnight: datetime) -> list[datetime]:
    seconds = {0} | {_first_change(zone, midnight, fold) for fold in (0, 1)}
    return [midnight + timedelta(seconds=second) for second in sorted(seconds - {_DAY_S})]


def _first_change(zone: ZoneInfo, midnight: datetime, fold: int) -> int:
    start = _offset(zone, midnight, fold)

    def has_changed(second: int) -> bool:
        return _offset(zone, midnight + timedelta(seconds=second), fold) != start

    return bisect_left(range(_DAY_S), True, key=has_changed) if has_changed(_DAY_S - 1) else _DAY_S


def _offset(zone: ZoneInfo, local: datetime, fold: int) -> int:
    return (zone.utcoffset(local.replace(fold=fold)) or timedelta()) // timedelta(seconds=1)
