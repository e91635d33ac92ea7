"""Turns a source's columns into checked, typed rows in temporary tables.

Most large sources are written by machines, so one pass first tries the plainest spelling of each
value. If any value is not plain, the source is read again with care: each distinct spelling is
parsed once, and what a column leaves open, such as the order of day and month, is settled.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import duckdb

from contagraph_loaders import fields, rows
from contagraph_loaders.errors import LoadError
from contagraph_loaders.files import readable
from contagraph_loaders.formats.raw import RawTable, as_text
from contagraph_loaders.mapping import Mapping, map_columns
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import literal, literals
from contagraph_loaders.values import numbers, times, words
from contagraph_loaders.values.cells import Cells, is_missing, place, shown, trimmed

Barred = Callable[[str], str]
"""Gives the SQL condition that an id is of someone who may not be loaded."""

_TIMES = ("time", "end")
_WORDS = ("status", "directed", "date_kind")
_SHOWN_BAD_ROWS = 5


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
    reading = _Reading(kind, raw, mapping, options, barred, record)
    with readable(raw.label):
        staged = reading.plainly() or reading.carefully()
    staged.notes[:0] = [str(mapping), *raw.notes]
    if raw.guessed_encoding:
        staged.notes.append("The file is not UTF-8, and was read as cp1252.")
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
    barred: Barred | None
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
        values, doubts = [], []
        for name, at in rows.read_columns(self.mapping):
            value = rows.value_name(name, at)
            values.append(f"{self._plain_value(name, at)} AS {value}")
            empty = f"c{at} IS NULL"
            if raw.types[at] in ("DOUBLE", "FLOAT"):
                empty += f" OR isnan(c{at})"
            doubts.append(f"{value} IS NULL AND NOT ({empty})")
        doubts += [rule.broken for rule in rows.rules(self.kind, self.mapping, self.options)]
        with suppress(duckdb.InvalidInputException):  # A malformed row.
            table = scratch.table(
                f"SELECT {self._row()}, {' OR '.join(f'({doubt})' for doubt in doubts)} AS doubtful "
                f"FROM (SELECT *, {', '.join(values)} FROM ({source}))"
            )
            count, doubtful = scratch.row(f"SELECT count(*), bool_or(doubtful) FROM {table}")
            if not doubtful:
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
        if names := self._header_cells():
            plain += f" AND id NOT IN ({literals(names.values())})"
        if self.barred:
            plain += f" AND NOT {self.barred('id')}"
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
        faults = self._faults()
        first_fault = " ".join(f"WHEN {rule.broken} THEN {n}" for n, rule in enumerate(faults))
        judged = scratch.table(
            f"SELECT line, {self._row()}, CASE {first_fault} END::TINYINT AS fault, "
            f"CASE fault {' '.join(f'WHEN {n} THEN {r.complaint}' for n, r in enumerate(faults))} "
            f"END AS cause FROM (SELECT cells.*, {values} FROM {cells.table} cells {joins})"
        )
        rejects = scratch.table(self._rejects(judged, cells.table, faults))
        scratch.drop(cells.table)
        count, rejected = scratch.row(f"SELECT count(*), count(fault) FROM {judged}")
        if rejected and not self.options.skip_bad_rows:
            self._refuse(rejects, count)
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

    def _faults(self) -> list[rows.Rule]:
        """Every fault in order of precedence, with its complaint as SQL. The first is `barred`."""
        columns = rows.read_columns(self.mapping)
        barred = "false"
        if self.barred:
            # In a malformed row an id may have slipped into any column.
            slipped = " OR ".join(self.barred(trimmed(f"c{at}")) for at in self.mapping.used)
            ids = [rows.value_name(n, at) for n, at in columns if n in fields.PERSON_FIELDS]
            barred = " OR ".join(
                [*map(self.barred, ids), f"CASE WHEN flaw IS NOT NULL THEN {slipped} END"]
            )
        faults = [
            rows.Rule(barred, -1, "'the row names someone who was erased'"),
            rows.Rule("flaw IS NOT NULL", -1, "flaw"),
        ]
        if names := self._header_cells():
            same = " AND ".join(f"trim(c{at}) = {literal(name)}" for at, name in names.items())
            faults.append(rows.Rule(same, -1, "'the row repeats the header'"))
        earlier_times: list[str] = []
        for name, at in columns:
            value = rows.value_name(name, at)
            broken = f"{value}_problem IS NOT NULL"
            if name == "time":  # A date that is not needed need not be right.
                broken = " AND ".join([broken, *earlier_times])
                earlier_times.append(f"{value} IS NULL")
            faults.append(rows.Rule(broken, at, f"{shown(f'c{at}')} || ' ' || {value}_problem"))
        for rule in rows.rules(self.kind, self.mapping, self.options):
            complaint = literal(rule.complaint)
            if rule.complaint.endswith("missing"):
                cell = f"c{rule.position}"
                complaint += (
                    f" || CASE WHEN {trimmed(cell)} != '' THEN ' (' || {shown(cell)} || "
                    "' stands for no value; see --missing)' ELSE '' END"
                )
            faults.append(rule._replace(complaint=complaint))
        return faults

    def _header_cells(self) -> dict[int, str]:
        """The header's ids, by which to know it again where files were joined end to end."""
        if not self.raw.separator or self.options.columns:
            return {}
        ids = [self.mapping.positions.get(name, []) for name in (*fields.PERSON_FIELDS, "venue")]
        names = {at: self.raw.header[at] for places in ids for at in places}
        return names if all(len(name) > 1 for name in names.values()) else {}

    def _rejects(self, judged: str, cells: str, faults: list[rows.Rule]) -> str:
        header = self.raw.header
        columns = ", ".join(
            "NULL" if rule.position < 0 else literal(header[rule.position]) for rule in faults
        )
        # Only what would have been loaded is kept: other columns may hold names and addresses.
        pairs = ", ".join(f"{literal(header[at])}, left(c{at}, 1000)" for at in self.positions)
        barred = "fault = 0"
        if self.barred:
            at_fault = ", ".join("NULL" if r.position < 0 else f"c{r.position}" for r in faults)
            barred += f" OR coalesce({self.barred(f'trim(([{at_fault}])[fault + 1])')}, false)"
        record = "NULL::VARCHAR" if self.record is None else shown(f"c{self.record}")
        return f"""SELECT line, ([{columns}])[fault + 1]::VARCHAR AS "column", cause,
                json_object({pairs})::VARCHAR AS "row", {barred} AS barred, {record} AS record
            FROM {cells} JOIN (FROM {judged} WHERE fault IS NOT NULL) USING (line) ORDER BY line"""

    def _refuse(self, rejects: str, count: int) -> None:
        found = self.raw.scratch.rows(
            f'SELECT line, "column", cause, count(*) OVER (), record FROM {rejects} '
            f"WHERE NOT barred ORDER BY line LIMIT {_SHOWN_BAD_ROWS}"
        )
        if found:
            lines = [
                f"{place(self.raw, line, column, record)}: {cause}{'.' * (cause[-1] != '?')}"
                for line, column, cause, _, record in found
            ]
            bad = found[0][3]
            lines.append(
                f"{bad:,} of {count:,} rows {'is' if bad == 1 else 'are'} bad; nothing was loaded. "
                f"Fix {'it' if bad == 1 else 'them'}, or pass --skip-bad-rows."
            )
            raise LoadError("\n".join(lines))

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
