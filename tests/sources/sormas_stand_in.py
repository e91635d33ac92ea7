"""The part of SORMAS's schema that the connector reads, in a real PostgreSQL."""

import itertools

import psycopg

TABLES = {
    "person": "firstname text NOT NULL DEFAULT 'Private', phone text DEFAULT 'Private'",
    "symptoms": "onsetdate timestamp",
    "cases": """person_id bigint NOT NULL REFERENCES person, disease text,
        caseclassification text NOT NULL, reportdate timestamp NOT NULL,
        symptoms_id bigint REFERENCES symptoms, duplicateof_id bigint REFERENCES cases,
        deleted boolean, archived boolean NOT NULL DEFAULT false""",
    "contact": """caze_id bigint REFERENCES cases, person_id bigint NOT NULL REFERENCES person,
        disease text, firstcontactdate timestamp, lastcontactdate timestamp,
        multidaycontact boolean, reportdatetime timestamp NOT NULL,
        contactclassification text NOT NULL, duplicateof_id bigint REFERENCES contact,
        deleted boolean, archived boolean NOT NULL DEFAULT false""",
    "events": """eventtitle text DEFAULT 'Private', eventstatus text NOT NULL, disease text,
        startdate timestamp, enddate timestamp, typeofplace text, deleted boolean""",
    "eventparticipant": """event_id bigint REFERENCES events, person_id bigint REFERENCES person,
        deleted boolean""",
    "samples": """associatedcase_id bigint REFERENCES cases,
        associatedcontact_id bigint REFERENCES contact,
        associatedeventparticipant_id bigint REFERENCES eventparticipant,
        sampledatetime timestamp NOT NULL, pathogentestresult text, deleted boolean""",
    "pathogentest": """sample_id bigint REFERENCES samples, testeddisease text,
        testtype text NOT NULL, testresult text NOT NULL, deleted boolean""",
}
# One change date for every row, which no edit here moves: the pull must not depend on it.
EVERY_TABLE = """id bigint PRIMARY KEY, uuid varchar(36) NOT NULL UNIQUE,
    changedate timestamp NOT NULL DEFAULT '2024-04-01'"""


class Sormas:
    """Records are named by their uuid, also in the columns that refer to them."""

    def __init__(self, url):
        self.url = url
        self.connection = psycopg.connect(url, autocommit=True)
        self._ids = {}
        self._numbers = itertools.count(1)
        for name, columns in TABLES.items():
            self.connection.execute(f"CREATE TABLE {name} ({EVERY_TABLE}, {columns})")

    def add(self, table, uuid, **columns):
        self._ids[uuid] = next(self._numbers)
        row = {"id": self._ids[uuid], "uuid": uuid, **self._resolved(columns)}
        marks = ", ".join(["%s"] * len(row))
        self.connection.execute(
            f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", list(row.values())
        )
        return uuid

    def edit(self, table, uuid, **columns):
        changes = ", ".join(f"{name} = %s" for name in columns)
        values = [*self._resolved(columns).values(), uuid]
        self.connection.execute(f"UPDATE {table} SET {changes} WHERE uuid = %s", values)

    def delete(self, table, uuid):
        self.connection.execute(f"DELETE FROM {table} WHERE uuid = %s", [uuid])

    def person(self, uuid):
        return uuid if uuid in self._ids else self.add("person", uuid)

    def case(self, uuid, person, onset=None, **columns):
        usual = {
            "person_id": self.person(person),
            "symptoms_id": self.add("symptoms", f"{uuid}-symptoms", onsetdate=onset),
            "disease": "EVD",
            "caseclassification": "CONFIRMED",
            "reportdate": "2024-03-20",
        }
        self.add("cases", uuid, **usual | columns)

    def contact(self, uuid, case, person, last, **columns):
        usual = {
            "caze_id": case,
            "person_id": self.person(person),
            "lastcontactdate": last,
            "disease": "EVD",
            "reportdatetime": "2024-03-21",
            "contactclassification": "CONFIRMED",
        }
        self.add("contact", uuid, **usual | columns)

    def event(self, uuid, people, start, **columns):
        usual = {"eventstatus": "EVENT", "disease": "EVD", "typeofplace": "FESTIVITIES"}
        self.add("events", uuid, startdate=start, **usual | columns)
        for person in map(self.person, people):
            self.add("eventparticipant", f"{uuid}-{person}", event_id=uuid, person_id=person)

    def test(self, uuid, taken, result, testtype="PCR_RT_PCR", disease="EVD", **owner):
        sample = self.add("samples", f"{uuid}-sample", sampledatetime=taken, **owner)
        columns = {"testeddisease": disease, "testtype": testtype, "testresult": result}
        self.add("pathogentest", uuid, sample_id=sample, **columns)

    def _resolved(self, columns):
        return {
            name: self._ids[value] if name.endswith("_id") and value else value
            for name, value in columns.items()
        }
