"""Rows of cells, from text or a spreadsheet: where the table starts, and rows that do not fit."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa

from contagraph_loaders import fields, limits
from contagraph_loaders.errors import LoadError
from contagraph_loaders.mapping import header_score
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch

Record = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""

_BATCH_ROWS = 50_000


@dataclass(frozen=True)
class Layout:
    header: list[str]
    header_line: int
    """Rows after this line are data."""
    width: int
    least: int
    """The fewest cells that a row may have."""
    open_ended: bool = False
    """Whether a row may have more than `width` cells."""
    score: tuple[int, ...] = ()
    """Higher for a reading that fits the kind of input better."""
    titles: int = 0


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


def find_layout(kind: str, head: list[Record], options: LoadOptions) -> Layout:
    """Find the header among the first rows, none of them blank, or lay --columns over them."""
    if options.columns:
        return _named_layout(head, options.columns)
    scored = []
    widths = Counter(len(cells) for _, cells in head)
    for above, (line, cells) in enumerate(head[: limits.LINES_ABOVE_HEADER + 1]):
        # Further down, "u" and "v" are likelier two people than a header.
        full = above and len(cells) <= len(head[0][1]) and all(map(str.strip, head[0][1]))
        names = [cell for cell in cells[: limits.COLUMNS] if len(cell.strip()) > 1 or not full]
        fits, known = header_score(kind, names, options)
        header = [cell.strip().strip("\ufeff\u200b") for cell in cells]
        least = max((at + 1 for at, name in enumerate(header) if name), default=0)
        score = (fits, known, widths[len(cells)])
        scored.append(Layout(header, line, len(cells), least, score=score, titles=above))
        if fits and not _outdone(kind, known, head[above + 1 : above + 2], options):
            return scored[-1]
    return max(scored, key=lambda layout: (layout.score, layout.least))


def _outdone(kind: str, known: int, following: list[Record], options: LoadOptions) -> bool:
    """Whether the next row is the better header, as below a title such as "Venue"."""
    return known == 1 and any(header_score(kind, c, options) > (True, 1) for _, c in following)


def _named_layout(head: list[Record], columns: list[str]) -> Layout:
    header = ["" if name == "_" else name for name in columns]
    least = max((at + 1 for at, name in enumerate(header) if name), default=0)
    widths = Counter(len(cells) for _, cells in head)
    width = max(widths.most_common(1)[0][0], least)
    wide_enough = sum(count for cells, count in widths.items() if cells >= max(least, 2))
    header = (header + [""] * width)[:width]
    return Layout(header, head[0][0] - 1, width, least, width > least, (wide_enough,))


def check_layout(
    kind: str, layout: Layout, first: Record, label: str, options: LoadOptions
) -> list[str]:
    """Refuse what would be misread, and return notes on what was passed over."""
    if layout.width > limits.COLUMNS:
        raise LoadError(f"{label} has {layout.width:,} columns; the limit is {limits.COLUMNS:,}.")
    if options.columns:
        line, cells = first
        named = [cell for cell, name in zip(cells, layout.header, strict=False) if name]
        same = list(map(fields.squeeze, named)) == [fields.squeeze(n) for n in layout.header if n]
        if same or header_score(kind, [cell for cell in named if len(cell) > 1], options)[0]:
            raise LoadError(
                f"{label}, line {line}: this looks like a header, but --columns is for files "
                f"without one. Drop --columns, or add --skip-lines {line}."
            )
    if layout.titles:
        return [f"The header is on line {layout.header_line}; what is above it was not read."]
    return []


def spool(
    scratch: Scratch, records: Iterable[Record], layout: Layout, positions: Sequence[int]
) -> str:
    """A query for the data rows, in the form of `RawTable.numbered`."""
    names = ["line", "flaw", *(f"c{at}" for at in positions)]
    schema = pa.schema([(name, pa.int64() if name == "line" else pa.string()) for name in names])
    table = scratch.table(f"FROM {scratch.register(schema.empty_table())}")
    rows = _fitted(records, layout, positions)
    while batch := list(islice(rows, _BATCH_ROWS)):
        with Scratch(scratch.con) as brief:
            arrow = pa.table(list(zip(*batch, strict=True)), schema=schema)
            scratch.con.execute(f"INSERT INTO {table} FROM {brief.register(arrow)}")
    return f"FROM {table}"


def _fitted(
    records: Iterable[Record], layout: Layout, positions: Sequence[int]
) -> Iterator[tuple[int | str | None, ...]]:
    for line, cells in records:
        if line <= layout.header_line or is_blank(cells):
            continue
        flaw = None
        if len(cells) != layout.width:
            too_many = not layout.open_ended and not is_blank(cells[layout.width :])
            if too_many or len(cells) < layout.least:
                count = f"{len(cells)} field" + "s" * (len(cells) > 1)
                flaw = f"the row has {count} where {layout.width} are expected"
            cells = cells + [""] * (layout.width - len(cells))
        yield (line, flaw, *[cells[at] for at in positions])
