"""What makes a row bad, how that is worded, and what is kept of a row that is refused."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from contagraph_loaders import fields, limits, rows
from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats.raw import RawTable
from contagraph_loaders.mapping import Mapping
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.rows import Rule
from contagraph_loaders.sql import literal, literals
from contagraph_loaders.values.cells import place, shown, trimmed, unmarked

Barred = Callable[[str], str]
"""Gives the SQL condition that an id is of someone who may not be loaded."""

_NO_COLUMN = -1
_TOTALS = ("Total", "TOTAL", "Totals", "Grand Total", "Grand total")
_SHOWN_BAD_ROWS = 5


@dataclass
class Faults:
    """SQL over a row's cells, its values, and for each value its `_problem`."""

    kind: str
    raw: RawTable
    mapping: Mapping
    options: LoadOptions
    barred: Barred | None

    def suspect_id(self, text: str) -> str:
        """Whether a well-formed id might still make its row bad."""
        suspect = f"{text} IN ({literals([*self._header_ids.values(), *_TOTALS])})"
        return f"({suspect} OR {self.barred(text)})" if self.barred else suspect

    def first(self) -> str:
        """The number of a row's first fault, or null."""
        cases = " ".join(f"WHEN {rule.broken} THEN {n}" for n, rule in enumerate(self._rules))
        return f"CASE {cases} END::SMALLINT"

    def cause(self, fault: str) -> str:
        return self._by_fault(fault, [rule.complaint for rule in self._rules])

    def rejects(self, judged: str, cells: str, record: int | None) -> str:
        """A query for the bad rows, in the form of `Staged.rejects`."""
        header = self.raw.header
        places = [rule.position for rule in self._rules]
        column = self._by_fault("fault", ["NULL" if p < 0 else literal(header[p]) for p in places])
        # Only what would have been loaded is kept: other columns may hold names and addresses.
        pairs = ", ".join(
            f"{literal(header[at])}, left({unmarked(f'c{at}')}, {limits.FIELD_CHARACTERS})"
            for at in self.mapping.used + ([] if record is None else [record])
        )
        barred = "fault = 0"
        if self.barred:
            cell = self._by_fault("fault", ["NULL" if p < 0 else f"c{p}" for p in places])
            barred += f" OR coalesce({self.barred(f'trim({cell})')}, false)"
        key = "NULL::VARCHAR" if record is None else shown(f"c{record}")
        return f"""SELECT line, {column} AS "column", cause, json_object({pairs})::VARCHAR AS "row",
                {barred} AS barred, {key} AS record
            FROM {cells} JOIN (SELECT line, fault, cause FROM {judged} WHERE fault IS NOT NULL)
            USING (line) ORDER BY line"""

    def refuse(self, rejects: str, rows_read: int) -> None:
        """Stop, with the first few bad rows. Those of erased people are no reason to."""
        found = self.raw.scratch.rows(
            f'SELECT line, "column", cause, record, count(*) OVER () FROM {rejects} '
            f"WHERE NOT barred ORDER BY line LIMIT {_SHOWN_BAD_ROWS}"
        )
        if not found:
            return
        lines = [
            f"{place(self.raw, line, column, record)}: {cause}{'.' * (cause[-1] not in '?=')}"
            for line, column, cause, record, _ in found
        ]
        bad = found[0][-1]
        verb, pronoun = ("is", "it") if bad == 1 else ("are", "them")
        lines.append(
            f"{bad:,} of {rows_read:,} rows {verb} bad; nothing was loaded. "
            f"Fix {pronoun}, or pass --skip-bad-rows."
        )
        raise LoadError("\n".join(lines))

    @cached_property
    def _rules(self) -> list[Rule]:
        """In order of precedence, with complaints as SQL. Number 0 is a barred person."""
        found = [
            Rule(self._names_barred(), _NO_COLUMN, "'the row names someone who was erased'"),
            Rule("flaw IS NOT NULL", _NO_COLUMN, "flaw"),
        ]
        if names := self._header_ids:
            same = " AND ".join(f"trim(c{at}) = {literal(name)}" for at, name in names.items())
            found.append(Rule(same, _NO_COLUMN, "'the row repeats the header'"))
        if not self.raw.has_nulls and 0 in self.mapping.used:
            total = f"line = last_line AND c0 IN ({literals(_TOTALS)})"
            found.append(Rule(total, _NO_COLUMN, "'the row is a total'"))
        earlier_times: list[str] = []
        for name, at in rows.read_columns(self.mapping):
            value = rows.value_name(name, at)
            broken = f"{value}_problem IS NOT NULL"
            if name == "time":  # A date that is not needed need not be right.
                broken = " AND ".join([broken, *earlier_times])
                earlier_times.append(f"{value} IS NULL")
            found.append(Rule(broken, at, f"{shown(f'c{at}')} || ' ' || {value}_problem"))
        for rule in rows.required_rules(self.kind, self.mapping, self.options):
            cell = f"c{rule.position}"
            word = f"' (' || {shown(cell)} || ' stands for no value; see --missing)'"
            said = f"{literal(rule.complaint)} || if({trimmed(cell)} != '', {word}, '')"
            found.append(rule._replace(complaint=said))
        ends = rows.end_rules(self.mapping)
        return found + [rule._replace(complaint=literal(rule.complaint)) for rule in ends]

    def _names_barred(self) -> str:
        if not self.barred:
            return "false"
        columns = rows.read_columns(self.mapping)
        ids = [rows.value_name(name, at) for name, at in columns if name in fields.PERSON_FIELDS]
        # In a malformed row an id may have slipped into any column.
        slipped = [f"if(flaw IS NULL, NULL, trim(c{at}))" for at in self.mapping.used]
        return " OR ".join(map(self.barred, ids + slipped))

    @cached_property
    def _header_ids(self) -> dict[int, str]:
        """The header's cells above ids, by which to know it again in files joined end to end."""
        if self.raw.has_nulls or self.options.columns:
            return {}
        ids = [self.mapping.positions.get(name, []) for name in (*fields.PERSON_FIELDS, "venue")]
        names = {at: self.raw.header[at] for places in ids for at in places}
        return names if all(len(name) > 1 for name in names.values()) else {}

    @staticmethod
    def _by_fault(fault: str, values: list[str]) -> str:
        cases = " ".join(f"WHEN {n} THEN {value}" for n, value in enumerate(values))
        return f"CASE {fault} {cases} END::VARCHAR"
