"""What Go.Data's records mean: reports, contacts, visits, venues and people."""

from collections.abc import Iterator, Sequence

import duckdb
import pyarrow as pa

from contagraph_loaders.connectors.feeds import Feed
from contagraph_loaders.connectors.godata.options import GoDataOptions
from contagraph_loaders.connectors.godata.records import PEOPLE, RECORDS, TOKEN
from contagraph_loaders.errors import LoadError

_CLASSIFICATION = f"{TOKEN}CASE_CLASSIFICATION_"
_STANDARD = {"CONFIRMED", "PROBABLE", "SUSPECT", "UNCLASSIFIED"}
_DISCARDED = f"'{_CLASSIFICATION}NOT_A_CASE_DISCARDED'"
_POSITIVE, _NEGATIVE = (f"'{TOKEN}LAB_TEST_RESULT_{word}'" for word in ("POSITIVE", "NEGATIVE"))


class _QueryFeed(Feed):
    """A query whose first column is the record's id, and whose columns are all text."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, query: str) -> None:
        self._rows = connection.execute(query).to_arrow_table()
        super().__init__(self._rows.column_names[1:], self._rows.column_names[:1])

    def rows(self) -> Iterator[pa.RecordBatch]:
        yield from self._rows.to_batches()


def _field(name: str) -> str:
    return f"(fields ->> '{name}')"


def _span(first: str, last: str) -> str:
    """Seconds from `first` to the end of the day `last`. Negative if they are swapped."""
    gap = f"epoch(try_cast({last} AS TIMESTAMPTZ)) - epoch(try_cast({first} AS TIMESTAMPTZ))"
    return (
        f"(CASE WHEN {gap} > 0 THEN {gap} + 86400 WHEN {gap} < 0 THEN {gap} END)::BIGINT::VARCHAR"
    )


def _word(field: str, category: str) -> str:
    return f"lower(replace({_field(field)}, '{TOKEN}{category}_', ''))"


_ID = f"{_field('id')} AS record"
_FIRST, _LAST = _field("dateOfFirstContact"), _field("contactDate")
_EVENT_IDS = f"SELECT {_field('id')} FROM {RECORDS} WHERE collection = 'events' AND fields NOT NULL"
# Someone whom the account may not see is in no list, and their links stay.
_WITH = f"""WITH
    live AS (FROM {RECORDS} WHERE NOT deleted AND fields NOT NULL),
    gone AS (SELECT {_field("id")} AS id FROM {RECORDS}
        WHERE deleted AND fields NOT NULL AND collection IN {(*PEOPLE, "events")}),
    discarded AS (SELECT person AS id FROM live
        WHERE collection = 'cases' AND {_field("classification")} = {_DISCARDED}),
    links AS (
        SELECT *,
            {_field("sourceIsEvent")} = 'true' OR coalesce(person IN ({_EVENT_IDS}), false)
                AS from_event,
            {_field("targetIsEvent")} = 'true' OR coalesce(other IN ({_EVENT_IDS}), false)
                AS to_event
        FROM live
        ANTI JOIN (FROM gone UNION FROM discarded) one ON one.id = person
        ANTI JOIN (FROM gone UNION FROM discarded) another ON another.id = other
        WHERE collection = 'relationships' AND {_field("active")} IS DISTINCT FROM 'false')
"""


def feeds(
    connection: duckdb.DuckDBPyConnection, options: GoDataOptions
) -> Iterator[tuple[str, str, Feed]]:
    """The name, the kind of row, and the feed."""
    counted = _tokens(connection, options.classifications)
    oriented = f"{_field('oriented')} = 'true'" if options.directed else "true"
    queries = {
        ("people", "people"): f"""SELECT {_ID}, person, {_field("visualId")} AS visual_id
            FROM live WHERE collection IN {PEOPLE}""",
        ("events", "venues"): f"""SELECT {_ID}, {_field("id")} AS venue,
                {_field("visualId")} AS name, {_word("eventCategory", "EVENT_CATEGORY")} AS category
            FROM live WHERE collection = 'events'""",
        ("cases", "reports"): f"""SELECT {_ID}, person, {_field("dateOfOnset")} AS onset_date,
                {_field("dateOfReporting")} AS report_date
            FROM live WHERE collection = 'cases' AND {_field("classification")} IN ({counted})""",
        # Antibodies tell of an earlier infection, not of one on the day of the sample; and a
        # positive result does not outweigh the investigator's finding that there is no case.
        ("lab results", "reports"): f"""SELECT {_ID}, person,
                coalesce({_field("dateSampleTaken")}, {_field("dateTesting")},
                    {_field("dateOfResult")}) AS test_date,
                {_word("result", "LAB_TEST_RESULT")} AS status
            FROM live ANTI JOIN gone ON gone.id = person
            WHERE collection = 'lab-results'
                AND {_field("testType")} IS DISTINCT FROM '{TOKEN}TYPE_OF_LAB_TEST_IG_C_OR_IG_M'
                AND ({_field("result")} = {_NEGATIVE} OR {_field("result")} = {_POSITIVE}
                    AND {_field("classification")} IS DISTINCT FROM {_DISCARDED}
                    AND NOT coalesce(person IN (FROM discarded), false))""",
        ("relationships", "contacts"): f"""SELECT {_ID},
                CASE WHEN {oriented} THEN person END AS source, other AS target,
                coalesce({_FIRST}, {_LAST}) AS time, {_span(_FIRST, _LAST)} AS duration_s
            FROM links WHERE NOT from_event AND NOT to_event""",
        ("links to events", "visits"): f"""SELECT {_ID},
                CASE WHEN from_event THEN other ELSE person END AS person,
                CASE WHEN from_event THEN person ELSE other END AS venue,
                coalesce({_FIRST}, {_LAST}) AS time, {_span(_FIRST, _LAST)} AS duration_s
            FROM links WHERE from_event <> to_event""",
    }
    for (name, kind), query in queries.items():
        yield name, kind, _QueryFeed(connection, _WITH + query)


def notes(connection: duckdb.DuckDBPyConnection, options: GoDataOptions) -> Iterator[str]:
    """What was left out, or may be missing."""
    counted = _tokens(connection, options.classifications)
    known = f"SELECT person FROM live WHERE collection IN {PEOPLE}"
    doubts = {
        "cases were left out for their classification (see --classification)": f"""FROM live
            WHERE collection = 'cases'
                AND coalesce({_field("classification")}, '') NOT IN ({counted}, {_DISCARDED})""",
        "relationships name someone who is in no list that was read, and were kept": f"""FROM links
            WHERE NOT from_event AND person NOT IN ({known})
                OR NOT to_event AND other NOT IN ({known})""",
    }
    for note, rows in doubts.items():
        if count := connection.execute(f"{_WITH} SELECT count(*) {rows}").fetchall()[0][0]:
            yield f"{count:,} {note}."


def _tokens(connection: duckdb.DuckDBPyConnection, words: Sequence[str]) -> str:
    """As an SQL list. Sites add classifications of their own, so any that is in use is allowed."""
    in_use = connection.execute(
        f"""SELECT DISTINCT upper({_word("classification", "CASE_CLASSIFICATION")}) AS word
        FROM {RECORDS} WHERE collection = 'cases' AND word SIMILAR TO '\\w+'"""
    )
    known = _STANDARD | {word for (word,) in in_use.fetchall()}
    for word in words:
        if word.upper() not in known:
            choices = ", ".join(sorted(known)).lower()
            raise LoadError(f'"{word}" is not a classification. Choose from {choices}.')
    return ", ".join(f"'{_CLASSIFICATION}{word.upper()}'" for word in words)
