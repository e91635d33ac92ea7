"""SORMAS, read from its PostgreSQL schema: one disease's cases, tests, contacts and events.

People are known by `person.uuid`. The `person` table gives nothing else, and `location` is never
read, so the account needs no right to a name, phone or address.
"""

import re
from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple
from zoneinfo import ZoneInfo

import sqlalchemy as sa
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from contagraph_loaders.connectors.sql import SqlDatabase, SqlFeed
from contagraph_loaders.errors import LoadError

_CLASSIFICATIONS = {
    "confirmed": ["CONFIRMED", "CONFIRMED_NO_SYMPTOMS", "CONFIRMED_UNKNOWN_SYMPTOMS"],
    "probable": ["PROBABLE"],
    "suspect": ["SUSPECT"],
    "unclassified": ["NOT_CLASSIFIED"],
}
Classification = Annotated[
    Literal["confirmed", "probable", "suspect", "unclassified"],
    BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word),
]


class SormasOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    disease: str = Field(min_length=1, description="As SORMAS stores it: CORONAVIRUS, EVD, ...")
    timezone: str = Field(description="The zone of the SORMAS server, such as Africa/Lagos.")
    outbreak: str = Field("default", min_length=1, description="The outbreak to file reports in.")
    classifications: tuple[Classification, ...] = Field(
        ("confirmed", "probable"), min_length=1, description="The cases that count as positive."
    )
    directed: bool = Field(False, description="Let infection pass only from case to contact.")
    password_env: str | None = Field(None, description="The variable that holds the password.")
    skip_bad_rows: bool = Field(False, description="Put bad records in rejected_rows and go on.")

    @field_validator("disease")
    @classmethod
    def _as_stored(cls, disease: str) -> str:
        return disease.strip().upper()

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f'"{name}" is not a time zone, such as Europe/Berlin') from None
        return name


class _Query(NamedTuple):
    kind: str
    columns: list[str]
    """After the record's key."""
    sql: str


def _utc(column: str) -> str:
    return f"({column} AT TIME ZONE :zone) AT TIME ZONE 'UTC'"


def _span(first: str, last: str) -> str:
    """Seconds from `first` to the end of the day of `last`. Negative if they are swapped."""
    end = f"CAST({last} AS date) + interval '1 day'"
    return f"""CASE
        WHEN CAST({last} AS date) > CAST({first} AS date)
            THEN extract(epoch FROM ({_utc(f"({end})")}) - ({_utc(first)}))
        WHEN CAST({last} AS date) < CAST({first} AS date) THEN extract(epoch FROM {last} - {first})
        END"""


def _live(table: str) -> str:
    """`deleted` may be null. Archived records are closed, not wrong, and stay."""
    return f"{table}.deleted IS NOT TRUE"


_FIRST_CONTACT = (
    "(CASE WHEN contact.multidaycontact IS NOT FALSE THEN contact.firstcontactdate END)"
)
_CONTACT_START = f"""coalesce({_FIRST_CONTACT}, contact.lastcontactdate, contact.firstcontactdate,
    contact.reportdatetime)"""
_CONTACTS = f"""
    FROM contact
    JOIN cases named_cases ON named_cases.id = contact.caze_id
    JOIN cases ON cases.id = coalesce(named_cases.duplicateof_id, named_cases.id)
    JOIN person source ON source.id = cases.person_id
    JOIN person target ON target.id = contact.person_id
    WHERE cases.disease = :disease AND {_live("contact")} AND {_live("cases")}
        AND contact.duplicateof_id IS NULL AND source.id <> target.id
        AND contact.contactclassification <> 'NO_CONTACT' AND cases.caseclassification <> 'NO_CASE'
"""
_EVENTS = f"events.disease = :disease AND {_live('events')} AND events.eventstatus <> 'DROPPED'"
_SAMPLES = """samples
    LEFT JOIN cases named_cases ON named_cases.id = samples.associatedcase_id
    LEFT JOIN cases ON cases.id = coalesce(named_cases.duplicateof_id, named_cases.id)
    LEFT JOIN contact ON contact.id = samples.associatedcontact_id
    LEFT JOIN eventparticipant ON eventparticipant.id = samples.associatedeventparticipant_id
    LEFT JOIN events ON events.id = eventparticipant.event_id
    JOIN person ON person.id = coalesce(
        CASE WHEN cases.deleted IS NOT TRUE THEN cases.person_id END,
        CASE WHEN contact.deleted IS NOT TRUE THEN contact.person_id END,
        CASE WHEN eventparticipant.deleted IS NOT TRUE THEN eventparticipant.person_id END)"""


def _decisive(result: str) -> str:
    """A positive result does not outweigh the investigator's finding that there is no case."""
    return f"""({result} = 'NEGATIVE'
        OR {result} = 'POSITIVE' AND cases.caseclassification IS DISTINCT FROM 'NO_CASE')"""


_QUERIES = {
    "cases": _Query(
        "reports",
        ["person", "onset_date", "report_date"],
        f"""SELECT cases.uuid, person.uuid, {_utc("symptoms.onsetdate")}, {_utc("cases.reportdate")}
        FROM cases
        JOIN person ON person.id = cases.person_id
        LEFT JOIN symptoms ON symptoms.id = cases.symptoms_id
        WHERE cases.disease = :disease AND {_live("cases")} AND cases.duplicateof_id IS NULL
            AND cases.caseclassification = ANY(:classifications)""",
    ),
    # Antibodies tell of an infection at some earlier time, not of one on the day of the sample.
    "tests": _Query(
        "reports",
        ["person", "test_date", "status"],
        f"""SELECT pathogentest.uuid, person.uuid, {_utc("samples.sampledatetime")},
            lower(pathogentest.testresult)
        FROM {_SAMPLES} JOIN pathogentest ON pathogentest.sample_id = samples.id
        WHERE pathogentest.testeddisease = :disease AND {_live("pathogentest")}
            AND {_live("samples")} AND {_decisive("pathogentest.testresult")}
            AND strpos(pathogentest.testtype, 'ANTIBOD') = 0""",
    ),
    "samples": _Query(
        "reports",
        ["person", "test_date", "status"],
        f"""SELECT samples.uuid, person.uuid, {_utc("samples.sampledatetime")},
            lower(samples.pathogentestresult)
        FROM {_SAMPLES}
        WHERE coalesce(cases.disease, contact.disease, events.disease) = :disease
            AND {_live("samples")} AND {_decisive("samples.pathogentestresult")}
            AND NOT EXISTS (SELECT FROM pathogentest WHERE pathogentest.sample_id = samples.id)""",
    ),
    "contacts": _Query(
        "contacts",
        ["source", "target", "time", "duration_s"],
        f"""SELECT contact.uuid, source.uuid, target.uuid, {_utc(_CONTACT_START)},
            {_span(_FIRST_CONTACT, "contact.lastcontactdate")}
        {_CONTACTS}""",
    ),
    "events": _Query(
        "venues",
        ["venue", "category"],
        f"SELECT events.uuid, events.uuid, lower(events.typeofplace) FROM events WHERE {_EVENTS}",
    ),
    "event participants": _Query(
        "visits",
        ["person", "venue", "time", "duration_s"],
        f"""SELECT eventparticipant.uuid, person.uuid, events.uuid, {_utc("events.startdate")},
            {_span("events.startdate", "events.enddate")}
        FROM eventparticipant
        JOIN events ON events.id = eventparticipant.event_id
        JOIN person ON person.id = eventparticipant.person_id
        WHERE {_EVENTS} AND {_live("eventparticipant")}""",
    ),
}

# What older installations may lack, and what stands in for it.
_OPTIONAL = {
    "contact.multidaycontact": "CAST(NULL AS boolean)",
    "contact.firstcontactdate": "CAST(NULL AS timestamp)",
    "contact.duplicateof_id": "CAST(NULL AS bigint)",
    "cases.duplicateof_id": "CAST(NULL AS bigint)",
    "events.enddate": "CAST(NULL AS timestamp)",
    "samples.associatedcontact_id": "CAST(NULL AS bigint)",
    "samples.associatedeventparticipant_id": "CAST(NULL AS bigint)",
    "eventparticipant.deleted": "false",
}
_TABLES = [
    "person",
    "cases",
    "symptoms",
    "contact",
    "events",
    "eventparticipant",
    "samples",
    "pathogentest",
]


class Sormas:
    """The feeds of one disease."""

    def __init__(self, database: SqlDatabase, options: SormasOptions) -> None:
        if database.dialect != "postgresql":
            raise LoadError(f"{database.name}: SORMAS is read by a postgresql:// URL.")
        self.name = f"SORMAS {options.disease} at {database.name}"
        self._database = database
        self._parameters = {
            "disease": options.disease,
            "zone": options.timezone,
            "classifications": [
                stored for word in options.classifications for stored in _CLASSIFICATIONS[word]
            ],
        }
        self._absent = self._absent_columns()
        self._check_disease()

    def feeds(self) -> Iterator[tuple[str, str, SqlFeed]]:
        """The name, the kind of row, and the feed.

        The stamp is a digest that the server takes of the joined row. `changedate` would not do:
        an onset changes in `symptoms`, a merge in `person_id`, and neither need touch the case.
        """
        for name, (kind, columns, sql) in _QUERIES.items():
            digested = self._statement(
                f"""SELECT *, left(md5(CAST(joined AS text)), 16) AS digest
                FROM ({sql}) AS joined (uuid, {", ".join(columns)})"""
            )
            relation = digested.columns().subquery("pulled")
            feed = SqlFeed(self._database, relation, columns, ["uuid"], "digest")
            feed.stamp_is_digest = True
            yield name, kind, feed

    def notes(self) -> Iterator[str]:
        """What was left out or assumed."""
        undated = "contact.firstcontactdate IS NULL AND contact.lastcontactdate IS NULL"
        counted = {
            "contacts have no contact date and are dated by their report": (
                f"{_CONTACTS} AND {undated}"
            ),
            "contacts name no source case and were left out": f"""FROM contact
                WHERE contact.disease = :disease AND {_live("contact")} AND caze_id IS NULL""",
            "cases were left out for their classification (see --classification)": f"""FROM cases
                WHERE disease = :disease AND {_live("cases")} AND caseclassification <> 'NO_CASE'
                    AND caseclassification <> ALL(:classifications)""",
        }
        for note, rows in counted.items():
            if count := self._database.all(self._statement(f"SELECT count(*) {rows}"))[0][0]:
                yield f"{count:,} {note}."

    def _statement(self, sql: str) -> sa.TextClause:
        for column, stand_in in self._absent.items():
            sql = re.sub(rf"\b(named_)?{re.escape(column)}\b", stand_in, sql)
        used = {name: value for name, value in self._parameters.items() if f":{name}" in sql}
        return sa.text(sql).bindparams(**used)

    def _absent_columns(self) -> dict[str, str]:
        # The catalogue, not information_schema: a column that we may not read is not absent.
        listing = sa.text(
            """SELECT name, attname FROM unnest(CAST(:tables AS text[])) AS name
            JOIN pg_attribute ON attrelid = to_regclass(name) AND NOT attisdropped"""
        ).bindparams(tables=_TABLES)
        found = {f"{table}.{column}" for table, column in self._database.all(listing)}
        if missing := [table for table in _TABLES if f"{table}.id" not in found]:
            raise LoadError(
                f"{self._database.name} is not a SORMAS database: it has no table {missing[0]}."
            )
        return {column: stand_in for column, stand_in in _OPTIONAL.items() if column not in found}

    def _check_disease(self) -> None:
        """A misspelt disease would otherwise load nothing, in silence."""
        listing = " UNION ".join(f"SELECT disease FROM {t}" for t in ("cases", "contact", "events"))
        diseases = sorted(row[0] for row in self._database.all(sa.text(listing)) if row[0])
        if diseases and self._parameters["disease"] not in diseases:
            raise LoadError(
                f"{self._database.name} has no record of {self._parameters['disease']}. "
                f"Its diseases are {', '.join(diseases)}."
            )
