"""Ids, names and other text, and the words for a status or a yes."""

from collections.abc import Sequence

from contagraph_loaders import limits
from contagraph_loaders.formats.decoding import SHARED_LETTERS
from contagraph_loaders.formats.raw import RawTable
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import literal, literals, lookup, matches
from contagraph_loaders.values.cells import Cells, is_missing, trimmed

_YES = ("true", "t", "yes", "y", "1", "1.0")
_NO = ("false", "f", "no", "n", "0", "0.0")
_POSITIVE = (
    *_YES,
    *("positive", "pos", "+", "+ve", "detected", "reactive", "infected", "case", "confirmed"),
    *("confirmed case", "lab confirmed", "laboratory confirmed", "probable", "probable case"),
    *("positiv", "positif", "positivo"),
)
_NEGATIVE = (
    *_NO,
    *("negative", "neg", "-ve", "not detected", "undetected", "non reactive", "nonreactive"),
    *("not infected", "uninfected", "not a case", "no case", "discarded", "not a case discarded"),
    *("negativ", "negatif", "negativo"),
)
_POINTED_ID = r"\d+\.0"
_GROUPED_ID = r"[1-9]\d{0,2}([,. ]\d{3})+"
_ROUNDED_ID = r"\d([.,]\d+)?[Ee]\+\d\d"


def missing_texts(raw: RawTable, options: LoadOptions) -> Sequence[str]:
    return options.missing if not raw.has_nulls or "missing" in options.given() else ()


def is_plain_text(text: str, raw: RawTable, options: LoadOptions) -> str:
    """Whether `read_texts` would surely leave a text as it is."""
    doubtful = r"[\x00-\x1f\x7f-\x9f\x{fffd}]|[Ee]\+\d\d$"
    if not raw.has_nulls and options.numeric_ids != "keep":
        doubtful += f"|^({_POINTED_ID}|{_GROUPED_ID})$"
    if raw.guessed_encoding:
        doubtful += "|[^ -~]"
    return (
        f"{text} = {trimmed(text)} AND length({text}) <= {limits.FIELD_CHARACTERS} "
        f"AND NOT regexp_matches({text}, {literal(doubtful)}) "
        f"AND NOT {is_missing(text, missing_texts(raw, options))}"
    )


def read_texts(cells: Cells, at: int, *, is_id: bool = False, is_person: bool = False) -> str:
    """Text is kept as typed, apart from outer spaces."""
    raw = cells.raw
    problems = {
        f"length(bare) > {limits.FIELD_CHARACTERS}": (
            f"is longer than the limit of {limits.FIELD_CHARACTERS:,} characters"
        ),
        r"regexp_matches(bare, '[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]')": "holds a control character",
    }
    if is_id:
        problems[matches("bare", _ROUNDED_ID)] = "is an id that was rounded as a number"
    if is_id and raw.separator:
        problems["contains(bare, chr(65533))"] = "has lost a letter to a wrong encoding"
    if is_person and raw.separator:
        problems["contains(bare, chr(10))"] = "runs over a line end; is a quote left open?"
    cases = " ".join(f"WHEN {test} THEN {literal(text)}" for test, text in problems.items())
    table = cells.scratch.table(
        f"SELECT text, bare AS value, CASE {cases} END AS problem "
        f"FROM ({cells.spellings([at], missing_texts(raw, cells.options))})"
    )
    if raw.guessed_encoding:
        _confirm_code_page(cells, at, table)
    if is_id and not raw.has_nulls:
        _settle_numeric_ids(cells, at, table)
    return table


def _confirm_code_page(cells: Cells, at: int, table: str) -> None:
    # Words of other scripts come out as runs of accented letters.
    unsure = f"[^\\x00-\\x7f{SHARED_LETTERS}]|[^ -~]{{3}}|^[^a-zA-Z]*[À-ÿ][^a-zA-Z]*$"
    cells.stop_at(
        [at],
        f"FROM {table} WHERE regexp_matches(value, {literal(unsure)})",
        "is how this reads in the encoding cp1252, but the file is not UTF-8 and does not say "
        "what it is. If that is right, pass --encoding cp1252; if not, another such as cp1250.",
    )


def _settle_numeric_ids(cells: Cells, at: int, table: str) -> None:
    """pandas writes whole numbers as 12.0 once a column has a gap; a spreadsheet, as 1,200."""
    pointed, grouped = matches("value", _POINTED_ID), matches("value", _GROUPED_ID)
    if cells.options.numeric_ids == "whole":
        cells.scratch.con.execute(
            f"UPDATE {table} SET value = regexp_replace(value, '\\.0$|\\D', '', 'g') "
            f"WHERE {pointed} OR {grouped}"
        )
    elif cells.options.numeric_ids is None:
        # Beside ids of other shapes, such as 7 or 3.12, they are ids as typed.
        numeric = f"FROM {table} WHERE {matches('value', '[0-9., ]+')}"
        short = matches("value", "[0-9]{1,3}")
        all_pointed, all_grouped = cells.scratch.row(
            f"SELECT bool_and({pointed}), bool_or({grouped}) AND bool_and({grouped} OR {short}) "
            f"{numeric}"
        )
        if all_pointed or all_grouped:
            cells.stop_at(
                [at],
                f"{numeric} AND NOT {short}",
                "may be a whole number that was reformatted in saving, and would then match no "
                "id in other files. Pass --numeric-ids whole, or --numeric-ids keep.",
            )


def plain_word(field: str, text: str, options: LoadOptions) -> str:
    """The value of a word in its usual spelling, or null."""
    usual = {
        "status": {} if options.status_words else {"positive": "true", "negative": "false"},
        "directed": {"true": "true", "false": "false"},
        "date_kind": {kind: literal(kind) for kind in ("onset", "test", "report")},
    }[field]
    return lookup(text, usual) if usual else "NULL::BOOLEAN"


def read_words(cells: Cells, at: int, field: str) -> str:
    """A status, a yes or no, or a kind of date."""
    if field == "status":
        own = " ".join(
            f"WHEN word = {_word(literal(word.strip()))} THEN {status == 'positive'}"
            for word, status in cells.options.status_words.items()
        )
        value = f"CASE {own} {_either(_POSITIVE, _NEGATIVE)} END"
        problem = (
            "is neither positive nor negative; say which with --status-word WORD=positive, "
            "or leave the column unread with --map status="
        )
    elif field == "directed":
        value, problem = f"CASE {_either(_YES, _NO)} END", "is neither true nor false"
    else:
        value, problem = plain_word(field, "word", cells.options), "is not onset, test or report"
    return cells.scratch.table(
        f"SELECT text, {value} AS value, CASE WHEN value IS NULL THEN {literal(problem)} END "
        f"AS problem FROM (SELECT text, {_word('bare')} AS word FROM ({cells.spellings([at])}))"
    )


def _either(yes: Sequence[str], no: Sequence[str]) -> str:
    return f"WHEN word IN ({literals(yes)}) THEN true WHEN word IN ({literals(no)}) THEN false"


def _word(text: str) -> str:
    """In lower case, with single spaces, and without the prefix of Go.Data's tokens."""
    prefix = "^lng_reference_data_category_(lab_test_result|case_classification)_"
    bare = f"regexp_replace(lower(strip_accents(rtrim({text}, '.'))), '{prefix}', '')"
    return f"regexp_replace({bare}, '\\b[-_ ]+\\b|_', ' ', 'g')"
