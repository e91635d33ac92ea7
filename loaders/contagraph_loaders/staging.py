"""Turns a source's columns into checked, typed rows in temporary tables.

Most large sources are written by machines, so one pass first tries the plainest spelling of each
value. If any value is not plain, the source is read again with care: each distinct spelling is
parsed once, and what a column leaves open, such as the order of day and month, is settled.
"""

from contextlib import suppress
from dataclasses import dataclass, field

import duckdb

from contagraph_loaders import fields, rows
from contagraph_loaders.errors import LoadError
from contagraph_loaders.faults import Barred, Faults
from contagraph_loaders.files import readable
from contagraph_loaders.formats.raw import RawTable, as_text
from contagraph_loaders.mapping import Mapping, map_columns
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.values import numbers, times, words
from contagraph_loaders.values.cells import Cells, is_missing

_TIMES = ("time", "end")
_WORDS = ("status", "directed", "date_kind")


@dataclass
class Staged:
    kind: str
    label: str
    mapping: Mapping
    table: str
    """The good rows, with ids as text, and `record` if one was carried."""
    good: int
    people: str | None = None
    """A table of each `id` of a person in the good rows."""
    venues: str | None = None
    rejects: str | None = None
    """A table of the other rows: `line`, `column`, `cause`, `row`, `barred` and `record`."""
    rejected: int = 0
    plain: bool = False
    notes: list[str] = field(default_factory=list)

    @property
    def rows_read(self) -> int:
        return self.good + self.rejected


def stage(
    kind: str,
    raw: RawTable,
    options: LoadOptions,
    *,
    barred: Barred | None = None,
    carried: str | None = None,
) -> Staged:
    """Read every row. The tables last as long as `raw.scratch`.

    The column named `carried` comes through unread, as `record`.
    """
    record = raw.header.index(carried) if carried in raw.header else None
    try:
        header = ["" if at == record else name for at, name in enumerate(raw.header)]
        mapping = map_columns(kind, header, options)
    except LoadError as error:
        raise LoadError(f"{raw.label}: {error}") from None
    faults = Faults(kind, raw, mapping, options, barred)
    reading = _Reading(kind, raw, mapping, options, faults, record)
    with readable(raw.label):
        staged = reading.plainly() or reading.carefully()
    staged.notes[:0] = [str(mapping), *raw.notes]
    if raw.guessed_encoding:
        staged.notes.append("The file is not UTF-8, and was read as cp1252.")
    if kind == "reports" and "status" not in mapping.positions:
        staged.notes.append("With no column for status, every report is positive.")
    for name in ("outbreak", "directed"):
        if getattr(options, name) and name in mapping.positions:
            staged.notes.append(f"--{name} holds only where the column for it is empty.")
    return staged


@dataclass
class _Reading:
    kind: str
    raw: RawTable
    mapping: Mapping
    options: LoadOptions
    faults: Faults
    record: int | None

    @property
    def positions(self) -> list[int]:
        return self.mapping.used + ([] if self.record is None else [self.record])

    def plainly(self) -> Staged | None:
        """The rows, if every one is good and plainly spelled."""
        raw, scratch = self.raw, self.raw.scratch
        source = raw.quick(self.positions)
        if source is None or self.mapping.kept or "time_of_day" in self.mapping.positions:
            return None
        timed = [at for name, at in rows.read_columns(self.mapping) if name in _TIMES]
        local = any(times.is_wall_clock(raw, at, self.options) for at in timed)
        if local and len(timed) > 1:
            return None
        values, doubts = [], []
        for name, at in rows.read_columns(self.mapping):
            value = rows.value_name(name, at)
            values.append(f"{self._plain_value(name, at)} AS {value}")
            empty = f"c{at} IS NULL"
            if raw.types[at] in ("DOUBLE", "FLOAT"):
                empty += f" OR isnan(c{at})"
            doubts.append(f"{value} IS NULL AND NOT ({empty})")
        required = rows.required_rules(self.kind, self.mapping, self.options)
        doubts += [rule.broken for rule in required + rows.end_rules(self.mapping)]
        any_doubt = " OR ".join(f"({doubt})" for doubt in doubts)
        with suppress(duckdb.InvalidInputException):  # A malformed row.
            table = scratch.table(
                f"SELECT {self._row()}, {any_doubt} AS doubtful "
                f"FROM (SELECT *, {', '.join(values)} FROM ({source}))"
            )
            count, doubtful = scratch.row(f"SELECT count(*), bool_or(doubtful) FROM {table}")
            zone = self.options.timezone if local else None
            if not doubtful and (zone is None or times.shift_to_utc(scratch, table, zone)):
                staged = self._staged(table, count)
                if self._has_plain_texts(staged):
                    staged.plain = True
                    return staged
            scratch.drop(table)
        return None

    def _plain_value(self, name: str, at: int) -> str:
        if name in _TIMES:
            return times.plain_time(self.raw, at, self.options)
        if name in numbers.QUANTITIES:
            return numbers.plain_quantity(name, self.raw, at, self.options)
        text = as_text(f"c{at}", self.raw.types[at])
        return words.plain_word(name, text, self.options) if name in _WORDS else text

    def _has_plain_texts(self, staged: Staged) -> bool:
        """Texts are judged once each, not once a row."""
        texts = [f"SELECT id FROM {table}" for table in (staged.people, staged.venues) if table]
        texts += [
            f"SELECT DISTINCT {name} FROM {staged.table}"
            for name in ("name", "category", "outbreak")
            if name in self.mapping.positions
        ]
        plain = words.is_plain_text("id", self.raw, self.options)
        plain += f" AND NOT {self.faults.suspect_id('id')}"
        query = f"FROM ({' UNION ALL '.join(texts)}) WHERE NOT ({plain}) LIMIT 1"
        return not self.raw.scratch.rows(query)

    def carefully(self) -> Staged:
        """The good rows and the bad, each of those with its first fault."""
        scratch = self.raw.scratch
        cells = Cells(self.raw, self.options, scratch.table(self._numbered()))
        readings = self._read_values(cells)
        values = ", ".join(
            f"{name}.value AS {name}, {name}.problem AS {name}_problem" for name in readings
        )
        joins = " ".join(
            f"LEFT JOIN {table} {name} ON {name}.text = cells.c{at}"
            for name, (at, table) in readings.items()
        )
        last_line = f"(SELECT max(line) FROM {cells.table}) AS last_line"
        judged = scratch.table(
            f"""SELECT line, {self._row()}, fault, {self.faults.cause("fault")} AS cause
            FROM (SELECT *, {self.faults.first()} AS fault
                  FROM (SELECT cells.*, {last_line}, {values} FROM {cells.table} cells {joins}))"""
        )
        count, rejected = scratch.row(f"SELECT count(*), count(fault) FROM {judged}")
        rejects = None
        if rejected:
            rejects = scratch.table(self.faults.rejects(judged, cells.table, self.record))
            if not self.options.skip_bad_rows:
                self.faults.refuse(rejects, count)
        scratch.drop(cells.table)
        table = scratch.table(
            f"SELECT * EXCLUDE (line, fault, cause) FROM {judged} WHERE fault IS NULL ORDER BY line"
        )
        scratch.drop(judged)
        staged = self._staged(table, count - rejected)
        staged.rejects, staged.rejected, staged.notes = rejects, rejected, cells.notes
        return staged

    def _numbered(self) -> str:
        numbered = self.raw.numbered(self.positions)
        if "time_of_day" not in self.mapping.positions:
            return numbered
        day, clock = (f"c{self.mapping.positions[name][0]}" for name in ("time", "time_of_day"))
        joined = f"regexp_replace(trim({day}), '[ T]00:00:00$', '') || ' ' || trim({clock})"
        either_missing = " OR ".join(
            is_missing(f"trim(coalesce({part}, ''))", self.options.missing) for part in (day, clock)
        )
        return (
            f"SELECT * REPLACE (CASE WHEN {either_missing} THEN {day} ELSE {joined} END AS {day}) "
            f"FROM ({numbered})"
        )

    def _read_values(self, cells: Cells) -> dict[str, tuple[int, str]]:
        """For each value of a row, its position and the table of what its spellings mean."""
        columns = rows.read_columns(self.mapping)
        timed = [at for name, at in columns if name in _TIMES]
        splits = {
            name: numbers.split_quantities(cells, at, name)
            for name, at in columns
            if name in numbers.QUANTITIES
        }
        if timed:
            splits["time"] = times.split_times(cells, timed)
        if splits:
            mark = numbers.find_decimal_mark(cells, list(splits.values()))
        if timed:
            moments = times.read_times(cells, timed, splits["time"], mark)
        readings = {}
        for name, at in columns:
            if name in _TIMES:
                table = moments
            elif name in numbers.QUANTITIES:
                table = numbers.read_quantities(cells, at, name, splits[name], mark)
            elif name in _WORDS:
                table = words.read_words(cells, at, name)
            else:
                is_person = name in fields.PERSON_FIELDS
                is_id = is_person or name == "venue"
                table = words.read_texts(cells, at, is_id=is_id, is_person=is_person)
            readings[rows.value_name(name, at)] = at, table
        return readings

    def _row(self) -> str:
        row = rows.assemble(self.kind, self.mapping, self.options)
        return row if self.record is None else f"{row}, c{self.record}::VARCHAR AS record"

    def _staged(self, table: str, good: int) -> Staged:
        def distinct(names: tuple[str, ...]) -> str | None:
            present = [name for name in names if name in self.mapping.positions]
            ids = " UNION ALL ".join(f"SELECT {name} AS id FROM {table}" for name in present)
            query = f"SELECT DISTINCT id FROM ({ids}) WHERE id IS NOT NULL"
            return self.raw.scratch.table(query) if present else None

        people, venues = distinct(fields.PERSON_FIELDS), distinct(("venue",))
        return Staged(self.kind, self.raw.label, self.mapping, table, good, people, venues)
