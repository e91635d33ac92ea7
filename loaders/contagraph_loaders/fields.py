"""The fields of each kind of input, and the header names that usually stand for them."""

import re
import unicodedata

FIELDS = {
    "contacts": (
        *("source", "target", "time", "time_of_day", "end", "duration_s", "distance_m"),
        *("probability", "venue", "directed"),
    ),
    "visits": (
        *("person", "venue", "time", "time_of_day", "end", "duration_s"),
        *("name", "category", "latitude", "longitude"),
    ),
    "venues": ("venue", "name", "category", "latitude", "longitude"),
    "reports": ("person", "time", "time_of_day", "status", "outbreak", "date_kind"),
    "people": ("person",),
}
REQUIRED = {
    "contacts": ("source", "target", "time"),
    "visits": ("person", "venue", "time"),
    "venues": ("venue",),
    "reports": ("person", "time"),
    "people": ("person",),
}
KINDS = tuple(FIELDS)
PERSON_FIELDS = ("source", "target", "person")
VENUE_DETAILS = ("name", "category", "latitude", "longitude")
WITHOUT_UNIT = {"duration": "duration_s", "distance": "distance_m"}

SECONDS = {
    **dict.fromkeys(["ms"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
}
METRES = {
    **dict.fromkeys(["m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["cm"], 0.01),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
}

_WHO = "(person|case|patient|user|participant|individual|subject|node|visitor|contact)"
_ID = "(id|uid|uuid|code|no|number)"
_WHEN = "(date|dt|time|datetime|timestamp|day)"
_PLACE = "(venue|place|location|site|poi)"
_MOMENT = f"(utc|local)?({_WHEN}|ts|t|when|unixtime|unixts|epoch)(utc|local)?"
_START = f"{_WHEN}?(start|begin){_WHEN}?|startedat|startsat"
_END = f"{_WHEN}?(end|stop){_WHEN}?|endedat|endsat|until"


def _dated(event: str) -> str:
    return f"{_WHEN}(of)?({event})|({event}){_WHEN}"


_DATE_KINDS = {
    "onset": "onset|symptomonset|" + _dated("onset|symptoms?(onset)?|onsetofsymptoms"),
    "test": "testedat|"
    + _dated("test|testing|tested|sample|sampletaken|specimen|swab|diag|diagnosis|result"),
    "report": "reportedat|" + _dated("report|reporting|reported|notification|confirmation"),
}

# Patterns for `squeeze`d names.
_NAMES = {
    "person": f"(?!contact$|node$){_WHO}{_ID}?|visualid",
    "venue": f"{_PLACE}{_ID}?",
    "end": _END,
    "duration_s": f"(contact|visit|stay)?duration(in)?({'|'.join(SECONDS)})?|seconds|minutes|hours",
    "distance_m": f"(distance|dist)(in)?({'|'.join(METRES)})?|metres|meters",
    "probability": "(transmission)?(probability|prob)",
    "directed": "directed",
    "name": f"{_PLACE}name",
    "category": f"{_PLACE}?category(name)?|{_PLACE}type",
    "latitude": f"{_PLACE}?(latitude|lat)",
    "longitude": f"{_PLACE}?(longitude|long|lon|lng)",
    "status": "(case|test)?status|(test|lab|pcr)?result|(case)?classification|positive",
    "outbreak": "outbreak(name)?",
    "date_kind": "datekind",
}
_NAMES_BY_KIND = {
    ("contacts", "time"): f"{_MOMENT}|{_START}|{_dated('(last)?contact|exposure')}",
    ("visits", "time"): f"{_MOMENT}|{_START}|{_dated('visit')}|timein|visitedat|arrivedat|"
    f"(arrival|arrived|entry|checkin|checkedin){_WHEN}?",
    ("visits", "end"): f"{_END}|timeout|leftat|(departure|left|exit|checkout|checkedout){_WHEN}?",
    ("reports", "time"): "|".join([_MOMENT, *_DATE_KINDS.values()]),
    ("venues", "name"): f"{_PLACE}?name",
    ("venues", "category"): _NAMES["category"] + "|type",
}
# Taken only where no column has one of the names above.
_LAST_RESORT = {
    ("reports", "person"): "id",
    ("people", "person"): "id",
    ("visits", "person"): "id",
    ("venues", "venue"): "id",
    ("visits", "venue"): f"{_PLACE}name",
}

# The two ends of a contact are known as a pair: alone, "source" is as often a funeral as a person.
_TAIL = f"{_WHO}?{_ID}?"
_PAIRS = [
    (f"source{_TAIL}", f"target{_TAIL}"),
    (f"from{_TAIL}", f"to{_TAIL}"),
    (f"infector{_ID}?", f"(infectee|infected|case){_ID}?|id"),
    (f"(index(case)?|case|person){_ID}?", f"contact{_ID}?"),
    (f"({_WHO}{_ID}?|id|p)(1|a){_ID}?", f"({_WHO}{_ID}?|id|p)(2|b){_ID}?"),
    (f"sender{_ID}?", f"(receiver|recipient){_ID}?"),
    ("src", "dst|dest"),
    ("ego", "alter"),
    ("i", "j"),
    ("u", "v"),
]


def words(name: str) -> list[str]:
    """The words of a header name, however they are cased and joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def squeeze(name: str) -> str:
    return "".join(words(name))


def candidates(kind: str, field: str, names: list[str]) -> list[int]:
    """The positions of the squeezed names that usually stand for a field."""
    usual = _NAMES_BY_KIND.get((kind, field), _NAMES.get(field))
    return _matching(usual, names) or _matching(_LAST_RESORT.get((kind, field)), names)


def pair_candidates(names: list[str]) -> list[tuple[list[int], list[int]]]:
    """For each usual way to name the ends of a contact, the positions that fit each end."""
    return [(_matching(source, names), _matching(target, names)) for source, target in _PAIRS]


def _matching(pattern: str | None, names: list[str]) -> list[int]:
    return [at for at, name in enumerate(names) if pattern and re.fullmatch(pattern, name)]


def date_kind(name: str) -> str:
    """What a date column of a line list marks, by its name."""
    for kind, pattern in _DATE_KINDS.items():
        if re.search(pattern, squeeze(name)):
            return kind
    return "report"


def names_a_date(name: str) -> bool:
    return bool({"date", "dt", "datetime", "onset", "datum", "fecha"} & set(words(name)))


def unit_in(name: str, units: dict[str, float]) -> float | None:
    """The unit that a header such as "Duration (min)" or "durationmin" ends in."""
    bare = re.sub("^(contact|visit|stay)?(duration|distance|dist)(in)?", "", squeeze(name))
    return units.get(bare) or units.get("".join(words(name)[-1:]))
