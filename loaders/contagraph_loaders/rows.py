"""Makes a row out of its fields' values, and names the rules that it can break."""

from typing import NamedTuple

from contagraph_loaders import fields
from contagraph_loaders.mapping import Mapping, required
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import literal
from contagraph_loaders.values.numbers import QUANTITIES


class Rule(NamedTuple):
    broken: str
    """A SQL condition."""
    position: int
    complaint: str


def value_name(field: str, at: int) -> str:
    """The SQL column that holds a field's value as read from one position."""
    return f"{field}_{at}"


def read_columns(mapping: Mapping) -> list[tuple[str, int]]:
    """Each field with each of its positions. A time of day is read as part of its date."""
    pairs = [(field, at) for field, places in mapping.positions.items() for at in places]
    kept = [("attribute", at) for at in mapping.kept]
    return [(field, at) for field, at in pairs if field != "time_of_day"] + kept


def assemble(kind: str, mapping: Mapping, options: LoadOptions) -> str:
    """The select list of a finished row, over the columns of `value_name`."""

    def value(field: str, sql_type: str, default: str = "NULL") -> str:
        return f"coalesce({_first(mapping, field)}, {default})::{sql_type}"

    stated = "NULL" if options.duration is None else repr(options.duration.total_seconds())
    lasted = f"coalesce({_elapsed(mapping)}, {stated})" if "end" in mapping.positions else stated
    columns = {
        **{field: value(field, "VARCHAR") for field in (*fields.PERSON_FIELDS, "venue")},
        **{field: value(field, "VARCHAR") for field in ("name", "category")},
        **{field: value(field, "DOUBLE") for field in QUANTITIES},
        "time": value("time", "TIMESTAMP"),
        "duration_s": value("duration_s", "DOUBLE", lasted),
        "directed": value("directed", "BOOLEAN", str(options.directed)),
        "status": value("status", "BOOLEAN", "true"),
        "outbreak": value("outbreak", "VARCHAR", literal(options.outbreak or "default")),
        "date_kind": value("date_kind", "VARCHAR", _date_kind(mapping)),
    }
    selected = [
        f"{columns[field]} AS {'positive' if field == 'status' else field}"
        for field in fields.FIELDS[kind]
        if field in columns
    ]
    if kind == "people":
        selected.append(f"{_attributes(mapping)}::VARCHAR AS attributes")
    return ", ".join(selected)


def required_rules(kind: str, mapping: Mapping, options: LoadOptions) -> list[Rule]:
    positions = mapping.positions
    needed = required(kind, options)
    # An empty result is a test still pending, not a positive one.
    needed += ["status"] * ("status" in positions)
    needed += ["outbreak"] * ("outbreak" in positions and options.outbreak is None)
    return [
        Rule(f"{_first(mapping, field)} IS NULL", positions[field][0], f"the {field} is missing")
        for field in needed
    ]


def end_rules(mapping: Mapping) -> list[Rule]:
    if "end" not in mapping.positions:
        return []
    elapsed, at = _elapsed(mapping), mapping.positions["end"][0]
    longest = QUANTITIES["duration_s"].most
    return [
        Rule(f"{elapsed} < 0", at, "the end is before the start"),
        Rule(f"{elapsed} > {longest}", at, "the end is over 100 years after the start"),
    ]


def _first(mapping: Mapping, field: str) -> str:
    names = [value_name(field, at) for at in mapping.positions.get(field, [])]
    return f"coalesce({', '.join(names)})" if names else "NULL"


def _elapsed(mapping: Mapping) -> str:
    return f"(epoch_us({_first(mapping, 'end')}) - epoch_us({_first(mapping, 'time')})) / 1e6"


def _date_kind(mapping: Mapping) -> str:
    cases = [
        f"WHEN {value_name('time', at)} IS NOT NULL THEN '{fields.date_kind(mapping.header[at])}'"
        for at in mapping.positions.get("time", [])
    ]
    return f"CASE {' '.join(cases)} END" if cases else "NULL"


def _attributes(mapping: Mapping) -> str:
    """A JSON object with its keys in order and no empty values, so that equal rows are equal."""
    if not mapping.kept:
        return "NULL"
    pairs = ", ".join(
        f"{literal(mapping.header[at])}, {value_name('attribute', at)}"
        for at in sorted(mapping.kept, key=mapping.header.__getitem__)
    )
    return f"nullif(json_merge_patch('{{}}', json_object({pairs}))::VARCHAR, '{{}}')"
