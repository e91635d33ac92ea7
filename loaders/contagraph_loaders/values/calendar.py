"""Takes a written date apart: 2024-01-31, 31/01/2024 9:30 pm, Wed 31 Jan 2024 21:30 +01:00."""

from contagraph_loaders.sql import literal

# English, then German, French, Spanish and Portuguese where they differ. No word names two months.
_MONTHS = [
    "jan january januar janv janvier ene enero janeiro",
    "feb february februar fev fevr fevrier febrero fevereiro",
    "mar march marz mrz mars marzo marco",
    "apr april avr avril abr abril",
    "may mai mayo maio",
    "jun june juni juin junio junho",
    "jul july juli juil juillet julio julho",
    "aug august aout ago agosto",
    "sep sept september septembre septiembre set setembro",
    "oct october okt oktober octobre octubre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dezembro",
]
_CLOCK = (
    r"([ ,_]+(?:at )?|t)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?([ap])\.?m\.?)?"
    r"(?: ?(z|utc|gmt))?(?: ?([+-])(\d\d?)(?::?(\d\d))?)?"
)
_CLOCK_PARTS = ["lead", "h", "m", "s", "fraction", "half", "utc", "sign", "zone_h", "zone_m"]
_DAY = (
    r"^[ ,]*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
    r"(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?[-/. ,年]+(?:de |of )?"
    r"(\d{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/. ,月]+(?:de )?(\d{1,4})[.日 ]*$"
)


def take_apart(spellings: str) -> str:
    """A query that adds to rows with a lower-case `narrow` the parts of the date in it.

    `a`, `b` and `c` are its three numbers as written, and `shape` their order: ymd, dmy, mdy, or
    "either" for 01/02/2024. `clock_us` is the time of day, if it is a possible one.
    """
    without_clock = f"regexp_replace(strip_accents(narrow), {literal(_CLOCK)}, ' ')"
    # Stata and SAS write 31jan2024.
    day = rf"regexp_replace({without_clock}, '^(\d\d?)([a-z]{{3}})(\d+ *)$', '\1 \2 \3')"
    parts = f"""SELECT *, regexp_extract(narrow, {literal(_CLOCK)}, {_CLOCK_PARTS}) AS clock,
        regexp_extract({day}, {literal(_DAY)}, ['a', 'b', 'c']) AS day FROM ({spellings})"""
    numbers = ", ".join(
        f"coalesce(TRY_CAST(clock.{part} AS BIGINT), 0) AS {part}"
        for part in ("h", "m", "s", "zone_h", "zone_m")
    )
    return f"""SELECT * EXCLUDE (clock, day, h, m, s, zone_h, zone_m),
            CASE WHEN a IS NULL OR b IS NULL OR c IS NULL THEN NULL
                WHEN regexp_full_match(day.a, '\\d{{4}}')
                THEN CASE WHEN length(day.c) <= 2 THEN 'ymd' END
                WHEN length(day.c) NOT IN (2, 4) THEN NULL
                WHEN day.a >= 'a' THEN CASE WHEN day.b < 'a' THEN 'mdy' END
                WHEN day.b >= 'a' THEN 'dmy' ELSE 'either' END AS shape,
            length(day.c) = 2 AS short_year,
            clock.h != '' AS has_clock,
            CASE WHEN m > 59 OR s > 59 OR h > 24 OR h = 24 AND m + s > 0 THEN NULL
                WHEN clock.half != '' AND h NOT BETWEEN 1 AND 12 OR zone_h > 14 OR zone_m > 59
                THEN NULL
                -- 10:00-11:00 is a span of time, not a time with an offset.
                WHEN clock.sign = '-' AND clock.s || clock.utc = '' AND clock.lead != 't' THEN NULL
                ELSE (CASE clock.half WHEN 'a' THEN h % 12 WHEN 'p' THEN h % 12 + 12 ELSE h END
                    * 3600 + m * 60 + s) * 1000000 + rpad(clock.fraction, 6, '0')::BIGINT
            END AS clock_us,
            CASE WHEN clock.utc || clock.sign != ''
                THEN (zone_h * 3600 + zone_m * 60) * CASE clock.sign WHEN '-' THEN -1 ELSE 1 END
            END AS offset_s
        FROM (SELECT *, {numbers}, {_month_or_number("day.a")} AS a,
                  {_month_or_number("day.b")} AS b, TRY_CAST(day.c AS INTEGER) AS c
              FROM ({parts}))"""


def put_together(parts: str, either: str) -> str:
    """A query that adds `written`, the time on its writer's clock, or else a `problem`."""
    ordered = f"""SELECT *, replace(shape, 'either', '{either}') AS ordering,
        CASE WHEN ordering = 'ymd' THEN a WHEN NOT short_year THEN c
            WHEN c < 69 THEN 2000 + c ELSE 1900 + c END AS year,
        CASE ordering WHEN 'mdy' THEN a ELSE b END AS month,
        CASE ordering WHEN 'ymd' THEN c WHEN 'mdy' THEN b ELSE a END AS day FROM {parts}"""
    first = "make_date(year, month, 1)"
    checked = f"""SELECT *, CASE WHEN shape IS NULL THEN 'is not a date'
        WHEN year < 1000 THEN 'is not a date (the year is before 1000)'
        WHEN month NOT BETWEEN 1 AND 12 THEN 'is not a date (there is no month ' || month || ')'
        WHEN day = 0 THEN 'is not a date (there is no day 0)'
        WHEN day > dayofmonth(last_day({first})) THEN
            'is not a date (' || monthname({first}) || if(month = 2, ' ' || year, '')
            || ' has ' || dayofmonth(last_day({first})) || ' days)'
        WHEN clock_us IS NULL THEN 'has no possible time of day' END AS problem FROM ({ordered})"""
    return f"""SELECT *, CASE WHEN problem IS NULL
        THEN make_date(year, month, day) + to_microseconds(clock_us) END AS written
        FROM ({checked})"""


def _month_or_number(text: str) -> str:
    named = {name: month for month, names in enumerate(_MONTHS, 1) for name in names.split()}
    # As two strings, because a list of a hundred literals is slow to plan.
    position = f"list_position(string_split('{' '.join(named)}', ' '), {text})"
    months = "".join(chr(64 + month) for month in named.values())
    by_name = f"ascii('{months}'[{position}]) - 64"
    return f"CASE WHEN {text} >= 'a' THEN {by_name} ELSE TRY_CAST({text} AS INTEGER) END"
