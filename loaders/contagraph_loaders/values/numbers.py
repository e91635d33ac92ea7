"""Numbers with a decimal point or comma, and durations and distances with their units."""

from dataclasses import dataclass
from typing import NamedTuple

from contagraph_loaders import fields
from contagraph_loaders.formats.raw import NUMBER_MARK, RawTable, as_text, is_numeric
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import literal, lookup, matches
from contagraph_loaders.values.cells import Cells


class Quantity(NamedTuple):
    least: float
    most: float
    range_in_words: str
    units: dict[str, float]
    grouped: bool
    """Whether it can reach a thousand, so that 1,234 has two readings."""


_YEAR_S = 366 * 86400
QUANTITIES = {
    "duration_s": Quantity(0, 100 * _YEAR_S, "a duration of 0 to 100 years", fields.SECONDS, True),
    "distance_m": Quantity(0, 4e7, "a distance of 0 to 40,000 km", fields.METRES, True),
    "probability": Quantity(0, 1, "a probability from 0 to 1", {"%": 0.01}, False),
    "latitude": Quantity(-90, 90, "a latitude from -90 to 90", {"°": 1}, False),
    "longitude": Quantity(-180, 180, "a longitude from -180 to 180", {"°": 1}, False),
}

# 1h30m, PT1H30M, 01:30:00, and "0 days 01:30:00" from pandas.
_COMPOUND = (
    r"^(?:pt|p?(\d+) ?d(?:ays?)?,? ?t?)?(?:(\d+) ?h(?:rs?|ours?)? ?)?"
    r"(?:(\d+) ?m(?:ins?|inutes?)? ?)?(?:(\d+(?:\.\d+)?) ?s(?:ecs?|econds?)?)?"
    r"(?:(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?))?$"
)
_COMPOUND_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "hh": 3600, "mm": 60, "ss": 1}
_WIDE, _NARROW = (
    "０１２３４５６７８９．，：／－＋\u2212\u00a0\u202f\u2009\u2019",
    "0123456789.,:/-+-   '",
)


def narrowed(text: str) -> str:
    """In lower case, with the digits, signs and spaces of ASCII."""
    return (
        f"lower(CASE WHEN strlen({text}) = length({text}) THEN {text} "
        f"ELSE translate({text}, {literal(_WIDE)}, {literal(_NARROW)}) END)"
    )


def unit_of(field: str, name: str, options: LoadOptions) -> float | None:
    """What a bare number in a column is worth, by the options or else the column's name."""
    if field == "duration_s" and options.duration_unit:
        return options.duration_unit.total_seconds()
    if field == "distance_m" and options.distance_unit:
        return fields.METRES[options.distance_unit]
    if field not in fields.WITHOUT_UNIT.values():
        return 1.0
    # `--map duration_s=length` states the unit in the field's name.
    return fields.unit_in(name, QUANTITIES[field].units) or (1.0 if field in options.map else None)


def plain_number(raw: RawTable, at: int, options: LoadOptions) -> str:
    """The value of a number that has one reading, or null."""
    if is_numeric(raw.types[at]) and raw.types[at] != "FLOAT":
        return f"c{at}::DOUBLE"
    text = as_text(f"c{at}", raw.types[at])
    sure = f"NOT contains({text}, '_')"
    if options.decimal == "comma":
        sure += f" AND NOT contains({text}, '.')"
    elif raw.favours_commas and not options.decimal:
        sure += f" AND {text} NOT LIKE '%.___'"
    return f"CASE WHEN {sure} THEN TRY_CAST({text} AS DOUBLE) END"


def plain_quantity(field: str, raw: RawTable, at: int, options: LoadOptions) -> str:
    quantity = QUANTITIES[field]
    if raw.types[at] == "INTERVAL" and field == "duration_s":
        value = f"epoch(c{at})"
    elif unit := unit_of(field, raw.header[at], options):
        value = f"{plain_number(raw, at, options)} * {unit!r}::DOUBLE"
    else:
        return "NULL::DOUBLE"
    return f"CASE WHEN {value} BETWEEN {quantity.least} AND {quantity.most} THEN {value} END"


def both_readings(text: str, *, grouped: bool = True) -> str:
    """The columns `by_point` and `by_comma`: a number's value under each decimal mark, or null."""
    columns = []
    for name, mark, group in (("by_point", ".", ","), ("by_comma", ",", ".")):
        whole = rf"\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+" if grouped else r"\d+"
        number = rf"[+-]?({whole})?([{mark}]\d*)?(e[+-]?\d+)?"
        digits = f"""translate({text}, '{mark}{group} ''', '.')"""
        columns.append(
            f"CASE WHEN {matches(text, number)} THEN TRY_CAST({digits} AS DOUBLE) END AS {name}"
        )
    return ", ".join(columns)


@dataclass(frozen=True)
class DecimalMark:
    """How to choose between `by_point` and `by_comma` in one source."""

    value: str
    unsure: str

    def confirm(self, cells: Cells, positions: list[int], table: str) -> None:
        cells.stop_at(
            positions,
            f"FROM {table} WHERE {self.unsure}",
            "could have decimals or thousands. Pass --decimal point or --decimal comma.",
        )


def find_decimal_mark(cells: Cells, tables: list[str]) -> DecimalMark:
    """Let the numbers that have one reading, such as 1,5, settle those that have two."""
    raw, stated = cells.raw, cells.options.decimal
    is_number = f"suffix(text, '{NUMBER_MARK}')"
    by_comma = f"CASE WHEN {is_number} THEN by_point ELSE coalesce(by_comma, by_point) END"
    if stated == "point":
        return DecimalMark("by_point", "false")
    if stated == "comma":
        return DecimalMark(by_comma if raw.has_numbers else "by_comma", "false")
    readings = " UNION ALL ".join(f"SELECT by_point, by_comma FROM {table}" for table in tables)
    points, commas = cells.scratch.row(
        "SELECT count(by_point) FILTER (by_comma IS NULL) > 0, "
        f"count(by_comma) FILTER (by_point IS NULL) > 0 FROM ({readings})"
    )
    if commas and not points:
        cells.notes.append("Numbers have a decimal comma.")
        return DecimalMark(by_comma, "false")
    unsure = f"by_point != by_comma AND NOT {is_number}"
    # A format's own numbers say nothing of how people typed those that it holds as text.
    if points and not commas and not raw.has_numbers:
        unsure = "false"
    elif not (commas or raw.favours_commas):
        unsure += " AND contains(text, ',')"
    return DecimalMark("coalesce(by_point, by_comma)", unsure)


def split_quantities(cells: Cells, at: int, field: str) -> str:
    """A table of each spelling's `unit` and both readings of its number."""
    return cells.scratch.table(
        f"""SELECT text, narrow, unit, {both_readings("digits", grouped=QUANTITIES[field].grouped)}
        FROM (SELECT text, narrow, regexp_extract(narrow, '[a-z%°]*$') AS unit,
                     trim(regexp_replace(narrow, '[a-z%°]+$', '')) AS digits
              FROM (SELECT text, {narrowed("bare")} AS narrow FROM ({cells.spellings([at])})))"""
    )


def read_quantities(cells: Cells, at: int, field: str, split: str, mark: DecimalMark) -> str:
    quantity = QUANTITIES[field]
    mark.confirm(cells, [at], split)
    unit = unit_of(field, cells.raw.header[at], cells.options)
    if unit is None:
        fix = "--duration-unit 1s, 1m or 1h" if field == "duration_s" else "--distance-unit m or ft"
        cells.stop_at(
            [at], f"FROM {split} WHERE unit = '' AND {mark.value} != 0", f"has no unit. Pass {fix}."
        )
    units = {
        name: f"{worth!r}::DOUBLE" for name, worth in (quantity.units | {"": unit or 1}).items()
    }
    value = f"{mark.value} * {lookup('unit', units)}"
    if field == "duration_s":
        parts = f"regexp_extract(narrow, {literal(_COMPOUND)}, {list(_COMPOUND_SECONDS)})"
        total = " + ".join(
            f"coalesce(TRY_CAST(parts.{name} AS DOUBLE), 0) * {seconds}"
            for name, seconds in _COMPOUND_SECONDS.items()
        )
        found = " || ".join(f"parts.{name}" for name in _COMPOUND_SECONDS)
        value = f"coalesce({value}, CASE WHEN {found} != '' THEN {total} END)"
        split = f"(SELECT *, {parts} AS parts FROM {split})"
    return cells.scratch.table(
        f"""SELECT text, value, CASE WHEN value IS NULL THEN 'is not a number'
            WHEN value NOT BETWEEN {quantity.least} AND {quantity.most}
            THEN 'is not {quantity.range_in_words}' END AS problem
        FROM (SELECT text, {value} AS value FROM {split})"""
    )
