"""Times in any spelling, as numbers or as spreadsheet serials, brought to UTC."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from contagraph_loaders import fields
from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats.raw import RawTable, as_text
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch, literal, matches
from contagraph_loaders.values import calendar, numbers, zones
from contagraph_loaders.values.cells import Cells

_ISO = r"[1-9]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|\+00(:00)?)?)?"
_NAIVE_ISO = r"[1-9]\d{3}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?"
_MOST_PERIODS = 100
_COMPACT = r"(19|20)\d{6}"
_IS_UTC = "(suffix({0}, 'Z') OR contains({0}, '+'))"
_POSSIBLE = "BETWEEN TIMESTAMP '1000-01-01' AND TIMESTAMP '9999-12-30'"
_MICROSECOND = timedelta(microseconds=1)
_SERIAL_ZERO = "TIMESTAMP '1899-12-30'"
# Serials of 2000 to 2049. Counts of days or steps are smaller, and Unix times larger.
_LIKELY_SERIALS = "BETWEEN 36526 AND 54788"


def is_wall_clock(raw: RawTable, at: int, options: LoadOptions) -> bool:
    """Whether `plain_time` gives local times for a column, which are yet to be brought to UTC."""
    is_absolute = raw.types[at] == "TIMESTAMP WITH TIME ZONE"
    return _is_local(options) and not (is_absolute or isinstance(options.time_unit, timedelta))


def plain_time(raw: RawTable, at: int, options: LoadOptions) -> str:
    """The value of a time that needs no decision about its column, or null."""
    sql_type, column = raw.types[at], f"c{at}"
    if sql_type == "TIMESTAMP WITH TIME ZONE":
        value = f"CASE WHEN isfinite({column}) THEN make_timestamp(epoch_us({column})) END"
    elif isinstance(options.time_unit, timedelta):
        return _counted(numbers.plain_number(raw, at, options), options)
    elif sql_type.startswith(("TIMESTAMP", "DATE")):
        value = f"TRY_CAST({column} AS TIMESTAMP)"
    else:
        return _iso(as_text(column, sql_type), _NAIVE_ISO if _is_local(options) else _ISO)
    return f"CASE WHEN {value} {_POSSIBLE} THEN {value} END"


def shift_to_utc(scratch: Scratch, table: str, zone: str) -> bool:
    """Bring a table's local `time` to UTC, unless one falls in a change of the clocks."""
    days = scratch.rows(f"SELECT DISTINCT time::DATE FROM {table}")
    periods = zones.periods(zone, [day for (day,) in days])
    if len(periods) > _MOST_PERIODS:
        return False
    cases = " ".join(
        f"WHEN time >= TIMESTAMP '{since}' THEN {before if before == after else 'NULL'}"
        for since, before, after in reversed(periods)
    )
    offset = f"CASE {cases} END"
    if scratch.rows(f"SELECT 1 FROM {table} WHERE {offset} IS NULL LIMIT 1"):
        return False
    scratch.con.execute(f"UPDATE {table} SET time = time - to_seconds({offset})")
    return True


def split_times(cells: Cells, positions: list[int]) -> str:
    """A table of each spelling as an ISO time, or else with both readings of it as a number."""
    return cells.scratch.table(
        f"""SELECT *, {numbers.both_readings("narrow")}
        FROM (SELECT text, iso, {_IS_UTC.format("bare")} AS is_utc, strlen(bare) > 10 AS is_timed,
                  CASE WHEN iso IS NULL THEN {numbers.narrowed("bare")} END AS narrow
              FROM (SELECT *, {_iso("bare")} AS iso FROM ({cells.spellings(positions)})))"""
    )


def read_times(cells: Cells, positions: list[int], split: str, mark: numbers.DecimalMark) -> str:
    """All time columns are read together, so that one's 31/01 settles another's 01/02."""
    scratch = cells.scratch
    is_number = "coalesce(by_point, by_comma) IS NOT NULL"
    has_numbers, has_others = scratch.row(
        f"SELECT bool_or({is_number}), bool_or(iso IS NULL AND NOT {is_number}) FROM {split}"
    )
    # Each part gives the time as written, its offset if it has one, and whether it has an hour.
    parts = [
        f"""SELECT text, iso AS written, CASE WHEN is_utc THEN 0 END AS offset_s,
        is_timed AS has_clock, NULL::VARCHAR AS problem FROM {split} WHERE iso IS NOT NULL"""
    ]
    if has_others:
        others = f"SELECT text, narrow FROM {split} WHERE iso IS NULL AND NOT {is_number}"
        apart = scratch.table(calendar.take_apart(others))
        together = calendar.put_together(apart, _day_order(cells, positions, apart))
        parts.append(f"SELECT text, written, offset_s, has_clock, problem FROM ({together})")
    if has_numbers:
        mark.confirm(cells, positions, split)
        counts = f"SELECT text, narrow, {mark.value} AS number FROM {split} WHERE {is_number}"
        parts.append(_read_numbers(cells, positions, counts, " UNION ALL ".join(parts)))
    written = scratch.table(
        f"""SELECT * REPLACE (CASE WHEN written {_POSSIBLE} THEN written END AS written,
            coalesce(problem, CASE WHEN written {_POSSIBLE} THEN NULL
                ELSE 'is not a time between the years 1000 and 9999' END) AS problem)
        FROM ({" UNION ALL ".join(parts)})"""
    )
    return _to_utc(cells, positions, written)


def _is_local(options: LoadOptions) -> bool:
    return options.timezone not in (None, "UTC")


def _iso(text: str, pattern: str = _ISO) -> str:
    return (
        f"CASE WHEN {text} < '9999' AND {matches(text, pattern)} "
        f"THEN TRY_CAST({text} AS TIMESTAMP) END"
    )


def _counted(number: str, options: LoadOptions) -> str:
    """So many time units after the origin."""
    assert isinstance(options.time_unit, timedelta)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    origin = options.origin or epoch
    if origin.tzinfo is None:
        origin = _local_origin(origin, options)
    start = (origin - epoch) // _MICROSECOND
    least, most = (
        (datetime(*day, tzinfo=UTC) - origin) // _MICROSECOND
        for day in ((1000, 1, 1), (9999, 12, 30))
    )
    elapsed = f"({number} * {options.time_unit // _MICROSECOND})"
    return (
        f"CASE WHEN {elapsed} BETWEEN {least} AND {most} "
        f"THEN make_timestamp({elapsed}::BIGINT + {start}) END"
    )


def _local_origin(origin: datetime, options: LoadOptions) -> datetime:
    first, second = (
        origin.replace(tzinfo=ZoneInfo(options.timezone or "UTC"), fold=fold) for fold in (0, 1)
    )
    if first.utcoffset() != second.utcoffset():
        raise LoadError(
            f"--origin {origin.isoformat()} falls in a change of the clocks in {options.timezone}. "
            f"Give its offset, as in {first.isoformat()}."
        )
    return first


def _day_order(cells: Cells, positions: list[int], apart: str) -> str:
    """How to read 01/02/2024: by the options, or by the dates that have one reading."""
    if cells.options.day_first or cells.options.month_first:
        return "dmy" if cells.options.day_first else "mdy"
    either = f"FROM {apart} WHERE shape = 'either'"
    day_first, month_first, short_year = cells.scratch.row(
        "SELECT bool_or(a BETWEEN 13 AND 31 AND b <= 12), "
        f"bool_or(b BETWEEN 13 AND 31 AND a <= 12), bool_or(short_year) {either}"
    )
    fix = "Pass --day-first or --month-first."
    if short_year:
        complaint = f"does not show which number is the day, the month or the year. {fix}"
        cells.stop_at(positions, f"{either} AND short_year", complaint)
    if day_first and month_first:
        complaint = f"has the month first, but other dates have the day first. {fix}"
        cells.stop_at(positions, f"{either} AND b BETWEEN 13 AND 31 AND a <= 12", complaint)
    if day_first or month_first:
        cells.notes.append(f"Dates have the {'day' if day_first else 'month'} first.")
    else:
        swappable = f"{either} AND a != b AND a BETWEEN 1 AND 12 AND b BETWEEN 1 AND 12"
        cells.stop_at(positions, swappable, f"could have the day or the month first. {fix}")
    return "mdy" if month_first else "dmy"


def _read_numbers(cells: Cells, positions: list[int], counts: str, dates: str) -> str:
    options = cells.options
    if isinstance(options.time_unit, timedelta):
        return f"SELECT text, {_counted('number', options)}, 0, true, NULL FROM ({counts})"
    # A serial holds a time of day to some microseconds only, and is often printed shorter.
    serial = (
        "CASE WHEN number BETWEEN 61 AND 2958465 "
        f"THEN {_SERIAL_ZERO} + to_seconds(round(number * 86400)::BIGINT) END"
    )
    compact = f"CASE WHEN {matches('narrow', _COMPACT)} THEN try_strptime(narrow, '%Y%m%d') END"
    problem = "NULL"
    if options.time_unit != "serial":
        serial, problem = _unstated_serial(cells, positions, counts, dates, serial, compact)
    return (
        f"SELECT text, coalesce({compact}, {serial}) AS moment, NULL, number % 1 != 0, "
        f"CASE WHEN moment IS NULL THEN {problem} END FROM ({counts})"
    )


def _unstated_serial(
    cells: Cells, positions: list[int], counts: str, dates: str, serial: str, compact: str
) -> tuple[str, str]:
    """Take numbers for serials only beside dates near them, or under a header that says date."""
    fix = "--time-unit 1s, 5m or 1d and an --origin, or --time-unit serial for spreadsheet days"
    first, last = cells.scratch.row(f"SELECT min(written), max(written) FROM ({dates})")
    if first is not None:
        margin = "INTERVAL 2 YEAR"
        near = f"BETWEEN TIMESTAMP '{first}' - {margin} AND TIMESTAMP '{last}' + {margin}"
        serial = f"CASE WHEN {serial} {near} THEN {serial} END"
    else:
        dated = all(fields.names_a_date(cells.raw.header[at]) for at in positions)
        likely = f"coalesce(number {_LIKELY_SERIALS}, false)" if dated else "false"
        unsure = f"FROM ({counts}) WHERE NOT {likely} AND {compact} IS NULL"
        cells.stop_at(positions, unsure, f"is a number with no unit. Pass {fix}.")
    if cells.scratch.row(f"SELECT count({serial}) FROM ({counts})")[0]:
        cells.notes.append("Numbers among the dates were read as a spreadsheet's days since 1900.")
    return serial, literal(f"is not a date; for numbers pass {fix}")


def _to_utc(cells: Cells, positions: list[int], written: str) -> str:
    options, scratch = cells.options, cells.scratch
    if not _is_local(options):
        if not options.timezone and scratch.row(f"SELECT bool_or(offset_s != 0) FROM {written}")[0]:
            cells.stop_at(
                positions,
                f"FROM {written} WHERE offset_s IS NULL AND has_clock AND problem IS NULL",
                "has no offset from UTC, though other times have one. Pass --timezone.",
            )
        value = "written - to_seconds(coalesce(offset_s, 0))"
        return f"(SELECT text, {value} AS value, problem FROM {written})"
    assert options.timezone
    days = scratch.rows(f"SELECT DISTINCT written::DATE FROM {written} WHERE written IS NOT NULL")
    periods = ", ".join(
        f"(TIMESTAMP '{since}', {before}, {after})"
        for since, before, after in zones.periods(options.timezone, [day for (day,) in days])
    )
    offset = "least(before, after)" if options.ambiguous_time == "later" else "before"
    offset = f"coalesce(offset_s, CASE WHEN has_clock THEN {offset} ELSE before END)"
    skipped = f"never happened in {options.timezone}: the clocks went forward"
    repeated = (
        f"happened twice in {options.timezone}, as the clocks went back; "
        "pass --ambiguous-time earlier or later"
    )
    return scratch.table(
        f"""SELECT text, written - to_seconds({offset}) AS value,
            coalesce(problem, CASE WHEN offset_s IS NOT NULL OR NOT has_clock THEN NULL
                WHEN before < after THEN {literal(skipped)}
                WHEN before > after AND {options.ambiguous_time is None} THEN {literal(repeated)}
            END) AS problem
        FROM {written} ASOF LEFT JOIN (VALUES {periods}) periods(since, before, after)
        ON written >= since"""
    )
