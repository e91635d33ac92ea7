"""Lengths of time as people type them: 20s, 5m, 1h30m, 5.5d."""

import re
from datetime import timedelta

_SECONDS = {
    **dict.fromkeys(["us"], 1e-6),
    **dict.fromkeys(["ms"], 1e-3),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
    **dict.fromkeys(["w", "week", "weeks"], 604800.0),
}
_PART = re.compile(r"(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)\s*")


def parse_duration(value: str | timedelta) -> timedelta:
    """Read a length of time. A bare number has no unit, so it raises ValueError, except 0."""
    if isinstance(value, timedelta):
        return value
    text = str(value).strip().lower()
    if text == "0":
        return timedelta(0)
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or any(unit not in _SECONDS for _, unit in parts):
        raise ValueError(f'"{value}" is not a length of time; give a unit, as in 20s, 5m, 2h or 1d')
    try:
        return timedelta(seconds=sum(float(number) * _SECONDS[unit] for number, unit in parts))
    except OverflowError:
        raise ValueError(f'"{value}" is too long a time') from None


def format_duration(length: timedelta) -> str:
    """Spell a length of time in the largest unit that divides it."""
    for unit in ("d", "h", "m", "s", "ms"):
        count, rest = divmod(length, timedelta(seconds=_SECONDS[unit]))
        if not rest:
            return f"{count}{unit}"
    return f"{length // timedelta(microseconds=1)}us"
