"""Excel workbooks. Cells become the text that a CSV would hold, and are then read like it."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from contagraph_loaders import limits
from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats import grid
from contagraph_loaders.formats.raw import LIKE_THOUSANDS, NUMBER_MARK, RawTable
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch

_CELL_ADDRESS = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,10})["']""")


class Sheet(RawTable):
    has_numbers = True
    favours_commas = True

    def __init__(
        self, scratch: Scratch, kind: str, path: Path, label: str, options: LoadOptions
    ) -> None:
        has_errors = _survey(path, label)
        self._skipped = options.skip_lines
        sheets = _read_sheets(path, label, options.sheet)
        readings = {}
        for name, sheet in sheets.items():
            filled = (record for record in self._records(sheet) if not grid.is_blank(record[1]))
            if head := list(islice(filled, limits.LINES_ABOVE_HEADER + 1)):
                readings[name] = grid.find_layout(kind, head, options), head[0]
        if not readings:
            raise LoadError(f"{label} is empty.")
        fitting = [name for name, (layout, _) in readings.items() if layout.score[0]]
        name, *others = fitting or readings
        if others:
            names = ", ".join(f'"{each}"' for each in [name, *others])
            raise LoadError(f"{label} has the sheets {names}. Choose one with --sheet.")
        self._sheet = sheets[name]
        self._layout, first = readings[name]
        super().__init__(scratch, label, self._layout.header)
        self.notes += grid.check_layout(kind, self._layout, first, label, options)
        if has_errors:
            self.notes.append("Cells that show an error, such as #DIV/0!, were read as empty.")
        if len(sheets) > 1:
            self.notes.append(f'Read the sheet "{name}".')

    def numbered(self, positions: Sequence[int]) -> str:
        return grid.spool(self.scratch, self._records(self._sheet), self._layout, positions)

    def _records(self, sheet: CalamineSheet) -> Iterator[grid.Record]:
        if sheet.start is None:
            return
        # Calamine counts rows from the top of the sheet, but columns from the first one in use.
        for line, cells in islice(enumerate(sheet.iter_rows(), 1), self._skipped, None):
            yield line, [cell if isinstance(cell, str) else _spell(cell) for cell in cells]


def _read_sheets(path: Path, label: str, wanted: str | None) -> dict[str, CalamineSheet]:
    try:
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            names = workbook.sheet_names
            if wanted is not None and wanted not in names:
                listed = ", ".join(f'"{name}"' for name in names)
                raise LoadError(f'{label} has no sheet "{wanted}". Its sheets are {listed}.')
            return {n: workbook.get_sheet_by_name(n) for n in ([wanted] if wanted else names)}
    except CalamineError as error:
        raise LoadError(f"{label} cannot be read as a workbook: {error}.") from None


def _spell(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.6f} s"
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return str(cell) + NUMBER_MARK * bool(re.fullmatch(LIKE_THOUSANDS, str(cell)))


def _survey(path: Path, label: str) -> bool:
    """Refuse a workbook that is too large, and tell whether any cell holds an error.

    Calamine holds each sheet as a full rectangle, which one far-off cell can make enormous.
    """
    with zipfile.ZipFile(path) as archive:
        most = min(limits.most_unpacked(path.stat().st_size), limits.UNPACKED_WORKBOOK_BYTES)
        if sum(member.file_size for member in archive.infolist()) > most:
            raise LoadError(
                f"{label} unpacks to more than the limit of {most:,} bytes. Save it as CSV."
            )
        cells, has_errors = 0, False
        for member in archive.infolist():
            if "worksheets/" in member.filename.lower():
                rows, columns, before = 0, 0, b""
                with archive.open(member) as file:
                    while chunk := file.read(1 << 20):
                        if found := _CELL_ADDRESS.findall(before + chunk):
                            letters, numbers = map(set, zip(*found, strict=True))
                            rows = max(rows, *map(int, numbers))
                            columns = max(columns, *map(_column_number, letters))
                        has_errors = has_errors or b' t="e"' in before + chunk
                        before = chunk[-20:]
                cells += rows * columns
    if cells > limits.SHEET_CELLS:
        raise LoadError(
            f"{label} spans {cells:,} cells; the limit is {limits.SHEET_CELLS:,}. "
            "Delete stray cells far from the table, or save it as CSV."
        )
    return has_errors


def _column_number(letters: bytes) -> int:
    return sum(int(26**place) * (code - 64) for place, code in enumerate(reversed(letters)))
