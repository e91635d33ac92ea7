"""Text separated by commas, semicolons, tabs, bars or spaces.

DuckDB reads a regular file. It neither numbers lines nor reads on past a malformed one, so a file
with ragged rows, inner blank lines or line breaks in quotes may go through Python's reader.
"""

import csv
import re
import shutil
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import cached_property
from itertools import dropwhile, islice
from pathlib import Path

import duckdb

from contagraph_loaders import limits
from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats import grid
from contagraph_loaders.formats.decoding import Decoded, chunks
from contagraph_loaders.formats.raw import RawTable, column_list
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch, literal, path_literal, row_number

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_HEAD_LINES = 200
_COMMENT = re.compile(r"[#%]+(\s|$)|\s*$")
_DATE_AND_CLOCK = re.compile(r"(?<![^ ])(\d+[-/.]\d+[-/.]\d+) (\d+:\d\d[^ \n]*(?: [AaPp][Mm]\b)?)")

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


class DelimitedText(RawTable):
    counted_in = "line"
    separator: str

    def __init__(
        self, scratch: Scratch, kind: str, text: Decoded, label: str, options: LoadOptions
    ) -> None:
        self.path, self.label = text.path, label
        self.guessed_encoding = text.guessed
        with closing(self._lines()) as lines:
            self._head = list(islice(lines, options.skip_lines + _HEAD_LINES))
        self._skipped = options.skip_lines
        separators = options.separator or self._declared_separator() or "".join(_SEPARATORS)
        if options.columns:
            rest = self._head[self._skipped :]
            self._skipped += len(rest) - len(list(dropwhile(_COMMENT.match, rest)))
        self.separator, self.layout, first = self._choose_reading(kind, separators, options)
        super().__init__(scratch, label, self.layout.header)
        self.favours_commas = self.separator == ";"
        self.notes += grid.check_layout(kind, self.layout, first, label, options)
        if self._skipped > options.skip_lines and options.columns:
            self.notes.append(f"The rows start on line {first[0]}; what is above was not read.")
        if self.separator != "," and self.layout.width > 1:
            name = _SEPARATORS.get(self.separator, f'"{self.separator}"')
            self.notes.append(f"Fields are separated by {name}.")

    def quick(self, positions: Sequence[int]) -> str | None:
        return self._reader and f"SELECT {column_list(positions)} FROM {self._reader}"

    def numbered(self, positions: Sequence[int]) -> str:
        if self._reader:
            cells = column_list(range(self.layout.width))
            with suppress(duckdb.InvalidInputException):
                table = self.scratch.table(
                    f"SELECT {column_list(positions)}, "
                    f"NOT regexp_matches(concat({cells}), '[^\\s\\xa0]') AS blank "
                    f"FROM {self._reader}"
                )
                above = self.layout.header_line
                if self.scratch.row(f"SELECT count(*) FROM {table}")[0] == self._length() - above:
                    line = row_number(self.scratch.con, table, above + 1)
                    return (
                        f"SELECT {line} AS line, NULL::VARCHAR AS flaw, "
                        f"{column_list(positions)} FROM {table} WHERE NOT blank"
                    )
                self.scratch.drop(table)
        with closing(self._lines()) as lines:
            records = self._records(lines, self.separator, strict=True)
            return grid.spool(self.scratch, records, self.layout, positions)

    def _lines(self) -> Generator[str, None, None]:
        with self.path.open("rb") as file:
            for number, line in enumerate(iter(lambda: file.readline(limits.LINE_BYTES + 1), b"")):
                if len(line) > limits.LINE_BYTES:
                    raise LoadError(
                        f"{self.label}, line {number + 1}: the line is longer than the limit of "
                        f"{limits.LINE_BYTES:,} bytes."
                    )
                yield line.decode()

    def _length(self) -> int:
        """The number of lines, without the empty ones at the end."""
        ends, last = 0, b""
        for chunk in chunks(self.path):
            ends, last = ends + chunk.count(b"\n"), chunk
        return ends - (len(last) - len(last.rstrip(b"\n"))) + 1

    def _declared_separator(self) -> str | None:
        """Excel's first line, `sep=;`."""
        declared = self._head and re.fullmatch(r'"?sep=([^"\n])"?[,;\s]*', self._head[0])
        if not declared:
            return None
        self._skipped = max(self._skipped, 1)
        return declared[1]

    def _choose_reading(
        self, kind: str, separators: str, options: LoadOptions
    ) -> tuple[str, grid.Layout, grid.Record]:
        text = "".join(self._head[self._skipped :])
        readings = []
        for separator in [each for each in separators if each in text] or separators[0]:
            records = self._records(self._head, separator, strict=False)
            if head := [record for record in records if not grid.is_blank(record[1])]:
                readings.append((separator, grid.find_layout(kind, head, options), head[0]))
        if not readings:
            raise LoadError(f"{self.label} is empty.")
        if len(separators) > 1 and [reading[0] for reading in readings] == [" "]:
            # It may also be one column, with spaces in its values.
            head = [(line, [" ".join(cells)]) for line, cells in head]
            readings.append((",", grid.find_layout(kind, head, options), head[0]))

        def merit(reading: tuple[str, grid.Layout, grid.Record]) -> tuple[int, ...]:
            separator, layout, _ = reading
            # Spaces also occur inside names and titles, so they separate only as a last resort.
            if options.columns:
                return (separator != " " or layout.least > 1, *layout.score)
            fits, known, rows_as_wide = layout.score
            return (fits, fits and separator != " ", known, separator != " ", rows_as_wide)

        return max(readings, key=merit)

    def _records(
        self, lines: Iterable[str], separator: str, *, strict: bool
    ) -> Iterator[grid.Record]:
        lines = islice(lines, self._skipped, None)
        if separator == " ":
            lines = map(_single_spaced, lines)
        elif strict:
            closing_quote = re.compile(f'" +(?={re.escape(separator)}|$)')
            lines = (closing_quote.sub('"', line) if '" ' in line else line for line in lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        line = self._skipped + 1
        try:
            for cells in reader:
                yield line, cells
                line = self._skipped + reader.line_num + 1
        except csv.Error as error:
            if strict:
                raise LoadError(
                    f"{self.label}, line {line}: a quote opens here and is not closed at the end "
                    f'of its field ({error}). Write a quote inside quotes as "".'
                ) from None

    @cached_property
    def _reader(self) -> str | None:
        """DuckDB's reader for the data rows, unless it would take them differently."""
        above = self.layout.header_line
        head = self._head[above:]
        if self.separator == " " and any(_single_spaced(line) != line for line in head):
            return None
        if self.separator != " " and self._has_spaced_quotes():
            return None
        if not head or any("\n" in name for name in self.header):
            return None
        path = self.path
        if above > 1 or (above and self._head[0].count('"') % 2):
            path, above = self._copy_from(sum(len(line.encode()) for line in self._head[:above])), 0
        columns = ", ".join(f"c{at}: 'VARCHAR'" for at in range(self.layout.width))
        return (
            f"read_csv({path_literal(path)}, auto_detect = false, header = {bool(above)}, "
            f"delim = {literal(self.separator)}, quote = '\"', escape = '\"', strict_mode = true, "
            f"compression = 'none', hive_partitioning = false, columns = {{{columns}}}, "
            f"max_line_size = {limits.LINE_BYTES}, buffer_size = {8 * limits.LINE_BYTES})"
        )

    def _has_spaced_quotes(self) -> bool:
        """Whether a field may open with spaces and then a quote, which DuckDB would keep."""
        before = b""
        for chunk in chunks(self.path):
            if b'"' in chunk and b' "' in (text := before + chunk):
                starts = (self.separator.encode(), b" ", b"\n")
                if any(start + b' "' in text for start in starts):
                    return True
            before = chunk[-4:]
        return False

    def _copy_from(self, offset: int) -> Path:
        copy = self.scratch.file()
        with self.path.open("rb") as file, copy.open("wb") as output:
            file.seek(offset)
            shutil.copyfileobj(file, output)
        return copy


def _single_spaced(line: str) -> str:
    """One space between fields, with a date and its time of day kept together as one."""
    if '"' in line:
        return line.strip() + "\n"
    line = " ".join(line.split()) + "\n"
    return _DATE_AND_CLOCK.sub(r'"\1 \2"', line) if ":" in line else line
