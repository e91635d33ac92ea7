"""The cells of a source as text, for reading each distinct spelling once."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats.raw import NUMBER_MARK, RawTable
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch, literal, literals

_SPACES = " \t\n\r\u00a0\u2002\u2003\u2007\u2009\u200b\u202f\u3000\ufeff"


def trimmed(text: str) -> str:
    """Without outer spaces, and in one form where two look alike: accents, no-break spaces."""
    bare = f"trim({text}, {literal(_SPACES)})"
    return (
        f"CASE WHEN strlen({text}) != length({text}) AND NOT contains({text}, chr(0)) "
        f"THEN nfc_normalize(replace({bare}, chr(160), ' ')) "
        f"WHEN ascii({text}) > 32 AND ascii(right({text}, 1)) > 32 "
        f"THEN {text} ELSE {bare} END"
    )


def as_loaded(typed: str) -> str:
    """What `trimmed` makes of an id, for one that is typed as an argument."""
    return unicodedata.normalize("NFC", typed.strip(_SPACES).replace("\u00a0", " "))


def is_missing(text: str, words: Sequence[str]) -> str:
    return f"{text} IN ({literals(['', *words])})"


def unmarked(text: str) -> str:
    return f"rtrim({text}, '{NUMBER_MARK}')"


def shown(text: str) -> str:
    """SQL for a value in quotes, short and safe to print."""
    short = (
        f"CASE WHEN length({text}) > 60 THEN left({text}, 57) || '...' ELSE {unmarked(text)} END"
    )
    return f"""'"' || regexp_replace({short}, '[\\x00-\\x1f\\x7f-\\x9f]', '?', 'g') || '"'"""


@dataclass
class Cells:
    """A reader of values turns `spellings` into a table of `text`, `value` and `problem`.

    A text that is in no such table is a missing value.
    """

    raw: RawTable
    options: LoadOptions
    table: str
    """In the form of `RawTable.numbered`."""
    notes: list[str] = field(default_factory=list)

    @property
    def scratch(self) -> Scratch:
        return self.raw.scratch

    def spellings(self, positions: Sequence[int], missing: Sequence[str] | None = None) -> str:
        """A query for each distinct `text` of these columns that is not missing, and its `bare`."""
        texts = " UNION ALL ".join(
            f"SELECT c{at} AS text FROM {self.table} WHERE flaw IS NULL" for at in positions
        )
        words = self.options.missing if missing is None else missing
        return (
            f"FROM (SELECT text, {trimmed('text')} AS bare "
            f"FROM (SELECT DISTINCT text FROM ({texts}))) WHERE NOT {is_missing('bare', words)}"
        )

    def stop_at(self, positions: Sequence[int], texts: str, complaint: str) -> None:
        """Stop at the first cell among the texts of a query, if any. No row is to blame for it."""
        found = " UNION ALL ".join(
            f"SELECT line, {at} AS position, c{at} AS text FROM {self.table} "
            f"WHERE flaw IS NULL AND c{at} IN (SELECT text FROM ({texts}))"
            for at in positions
        )
        query = f"SELECT line, position, {shown('text')} FROM ({found}) ORDER BY ALL LIMIT 1"
        for line, at, text in self.scratch.rows(query):
            raise LoadError(f"{place(self.raw, line, self.raw.header[at])}: {text} {complaint}")


def place(raw: RawTable, line: int, column: str | None, record: str | None = None) -> str:
    row = f"record {record}" if record else f"{raw.counted_in} {line}"
    return f"{raw.label}, {row}" + (f', column "{column}"' if column else "")
