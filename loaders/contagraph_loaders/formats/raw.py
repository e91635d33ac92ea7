"""A source's columns before any value is read."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from contagraph_loaders.sql import Scratch, matches

NUMBER_MARK = "\u200b"
"""An invisible end to the text of a true number such as 1.234, which is never a thousand."""
LIKE_THOUSANDS = r"-?[1-9]\d{0,2}\.\d{3}"


class RawTable(ABC):
    """In SQL the column at position 3 is `c3`, so no header name ever enters a statement."""

    counted_in = "row"
    """What a message calls the place of a row."""
    has_nulls = False
    """Whether the format has a null of its own, so that an id "NA" is an id."""
    has_numbers = False
    """Whether the format has numbers of its own, which have a decimal point."""
    favours_commas = False
    """Whether the format is as common where 1.234 is a thousand."""
    separator: str | None = None
    guessed_encoding = False

    def __init__(self, scratch: Scratch, label: str, header: list[str]) -> None:
        self.scratch = scratch
        self.label = label
        self.header = header
        self.types = ["VARCHAR"] * len(header)
        self.notes: list[str] = []

    def quick(self, positions: Sequence[int]) -> str | None:
        """A query for these columns, if there is a quicker one than `numbered`.

        It may fail on a malformed row, which `numbered` would describe.
        """
        return None

    @abstractmethod
    def numbered(self, positions: Sequence[int]) -> str:
        """A query for `line`, `flaw` (why the row is malformed) and these columns as text."""


def column_list(positions: Sequence[int]) -> str:
    return ", ".join(f"c{at}" for at in positions)


def marked_if_ambiguous(number: str) -> str:
    return f"{number} || if({matches(number, LIKE_THOUSANDS)}, '{NUMBER_MARK}', '')"


def is_numeric(sql_type: str) -> bool:
    return sql_type.endswith(("INT", "INTEGER")) or sql_type.startswith(
        ("DOUBLE", "FLOAT", "DECIMAL")
    )


def as_text(column: str, sql_type: str) -> str:
    """A typed value as a file would spell it. The float 12.0 is "12", and NaN is missing."""
    if sql_type == "VARCHAR":
        return column
    if sql_type.startswith(("DOUBLE", "FLOAT", "DECIMAL")):
        return (
            f"CASE WHEN isnan({column}::DOUBLE) THEN NULL "
            f"WHEN {column} = trunc({column}) AND abs({column}::DOUBLE) < 9e15 "
            f"THEN {column}::BIGINT::VARCHAR ELSE {column}::VARCHAR END"
        )
    if sql_type == "TIMESTAMP WITH TIME ZONE":
        return f"TRY(make_timestamp(epoch_us({column})))::VARCHAR || 'Z'"
    if sql_type == "INTERVAL":
        return f"printf('%.6f s', epoch({column}))"
    return f"{column}::VARCHAR"
