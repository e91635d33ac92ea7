"""Three sources that change as real ones do, and the means to compare two loads of them."""

import json
import sqlite3
from collections import Counter

import psycopg
from godata_stand_in import USERNAME, day

INPUTS = {
    "contacts": "* EXCLUDE (load_id)",
    "visits": "* EXCLUDE (load_id)",
    "reports": "* EXCLUDE (load_id)",
    "venues": "*",
    "people": "*",
    "rejected_rows": '"column", cause, "row"',
}


def rows(db, query):
    return [tuple(row.values()) for row in db.sql(query).to_pylist()]


def contents(db):
    return {view: rows(db, f"SELECT {it} FROM {view} ORDER BY ALL") for view, it in INPUTS.items()}


def graph_contents(neo4j):
    """Every node and relationship, without the numbers that depend on the order of loading."""

    def plain(properties):
        kept = {k: v for k, v in properties.items() if k != "load_id" and k[0] != "_"}
        return json.dumps(kept, sort_keys=True, default=str)

    nodes = neo4j.query(
        "MATCH (n) WHERE n:Person OR n:Venue OR n:Report OR n:Run "
        "RETURN labels(n) AS labels, properties(n) AS own"
    )
    links = neo4j.query(
        "MATCH (a)-[r]->(b) RETURN type(r) AS type, properties(a) AS start, "
        "properties(r) AS own, properties(b) AS end"
    )
    return Counter(
        [(*sorted(node["labels"]), plain(node["own"])) for node in nodes]
        + [(r["type"], plain(r["start"]), plain(r["own"]), plain(r["end"])) for r in links]
    )


class SqlScenario:
    """A line list and its contacts. Most edits carry the same change date."""

    SETUP = """
        CREATE TABLE line_list (nr integer PRIMARY KEY, person text, full_name text, onset date,
            status text, deleted integer, changed timestamp);
        CREATE TABLE meetings (nr integer PRIMARY KEY, source text, target text, time timestamp,
            duration_s integer, changed timestamp);
        INSERT INTO line_list VALUES
            (1, '007', 'Private', '2024-03-01', 'positive', 0, '2024-04-01 00:00:00'),
            (2, 'b', 'Private', '2024-03-05', 'positive', 0, '2024-04-01 00:00:00'),
            (3, 'c', 'Private', '2024-03-06', 'positive', 0, '2024-04-01 00:00:00'),
            (4, 'b2', 'Private', '2024-03-05', 'positive', 0, '2024-04-01 00:00:00'),
            (5, 'd', 'Private', '2024-03-09', 'positive', 0, '2024-04-02 00:00:00');
        INSERT INTO meetings VALUES
            (1, '007', 'b', '2024-03-02 10:00:00', 600, '2024-04-01 00:00:00'),
            (2, '007', 'c', '2024-03-02 11:00:00', NULL, '2024-04-01 00:00:00'),
            (3, 'b2', 'd', '2024-03-06 09:30:00', 60, '2024-04-01 00:00:00'),
            (4, '007', 'b', '2024-03-02 10:00:00', 600, '2024-04-01 00:00:00'),
            (5, 'c', 'e', '2024-03-07 12:00:00', 60, '2024-04-02 00:00:00')"""
    CHANGES = (
        # A corrected date.
        "UPDATE line_list SET onset = '2024-02-28', changed = '2024-04-03 00:00:00' WHERE nr = 1",
        # A reclassification, and a second edit, both under the change date of the last pull.
        """UPDATE line_list SET status = 'negative', changed = '2024-04-03 00:00:00' WHERE nr = 3;
        UPDATE line_list SET onset = '2024-02-27' WHERE nr = 1""",
        # A soft delete, a hard one, and a hard one of a record that has a twin.
        """UPDATE line_list SET deleted = 1, changed = '2024-04-04 00:00:00' WHERE nr = 5;
        DELETE FROM meetings WHERE nr IN (4, 5)""",
        # A merge, and a late commit with an old change date.
        """DELETE FROM line_list WHERE nr = 4;
        UPDATE meetings SET source = 'b', changed = '2024-04-05 00:00:00' WHERE nr = 3;
        INSERT INTO meetings VALUES (0, 'c', 'f', '2024-03-08 08:00:00', 5, '2024-01-01')""",
    )

    def __init__(self, url, **options):
        self.url, self.options = url, options
        self.execute(self.SETUP)

    def execute(self, script):
        if self.url.startswith("sqlite"):
            connection = sqlite3.connect(self.url.removeprefix("sqlite:///"))
            connection.executescript(script)
            connection.close()
        else:
            with psycopg.connect(self.url) as connection:
                connection.execute(script)

    def pull(self, db):
        live = "SELECT * FROM line_list WHERE deleted = 0"
        db.load("reports", self.url, query=live, map={"time": "onset"}, **self.options)
        db.load("contacts", self.url, table="meetings", **self.options)

    def changes(self):
        return map(self.execute, self.CHANGES)


class SormasScenario:
    def __init__(self, sormas):
        self.sormas = sormas
        sormas.case("case-a", "A", onset="2024-03-01")
        sormas.case("case-b", "B", onset="2024-03-06")
        sormas.case("case-b2", "B2", onset="2024-03-06")
        sormas.case("case-c", "C", caseclassification="PROBABLE")
        sormas.case("case-s", "S", onset="2024-03-09", caseclassification="SUSPECT")
        sormas.contact("a-b", "case-a", "B", "2024-03-03")
        sormas.contact("b2-d", "case-b2", "D", "2024-03-08")
        sormas.contact("c-e", "case-c", "E", "2024-03-18")
        sormas.test("test-c", "2024-03-19", "POSITIVE", associatedcase_id="case-c")
        sormas.test("test-d", "2024-03-12", "PENDING", associatedcontact_id="b2-d")
        sormas.event("funeral", ["A", "S", "F"], "2024-03-02 10:00")

    def pull(self, db, **options):
        return db.pull_sormas(self.sormas.url, **{"disease": "EVD", "timezone": "UTC"} | options)

    def changes(self):
        edit = self.sormas.edit
        edit("symptoms", "case-a-symptoms", onsetdate="2024-02-28")
        edit("events", "funeral", startdate="2024-03-03 10:00", typeofplace="HOME")
        yield
        edit("cases", "case-s", caseclassification="CONFIRMED_NO_SYMPTOMS")
        edit("cases", "case-c", caseclassification="NO_CASE")
        edit("pathogentest", "test-d", testresult="NEGATIVE")
        yield
        edit("cases", "case-b2", deleted=True, duplicateof_id="case-b")
        self.sormas.delete("eventparticipant", "funeral-F")
        edit("contact", "a-b", deleted=True)
        yield


class GoDataScenario:
    def __init__(self, godata):
        self.godata = godata
        godata.case("A", dateOfOnset=day(1))
        godata.case("B", dateOfOnset=day(6))
        godata.case("B2", dateOfOnset=day(6))
        godata.case("C", "PROBABLE")
        godata.case("S", "SUSPECT", dateOfOnset=day(9))
        for person in "DEF":
            godata.contact(person)
        godata.event("funeral")
        godata.link("a-b", "A", "B", day(3))
        godata.link("b2-d", "B2", "D", day(8))
        godata.link("c-e", "C", "E", day(18))
        godata.link("a-funeral", "A", "funeral", day(2))
        godata.link("funeral-f", "funeral", "F", day(2))
        godata.lab("test-c", "C", "POSITIVE", day(19))
        godata.lab("test-d", "D", "INCONCLUSIVE", day(12))
        godata.tick()

    def pull(self, db, **options):
        return db.pull_godata(self.godata.url, **{"username": USERNAME, "page_size": 3} | options)

    def changes(self):
        godata = self.godata
        # A phone's edit keeps its old updatedAt, and a bulk edit sets nothing else.
        godata.save("cases", "A", stamps=["dbUpdatedAt"], dateOfOnset="2024-02-28T00:00:00.000Z")
        godata.save("relationships", "a-funeral", stamps=["updatedAt"], contactDate=day(3))
        godata.event("funeral", "WEDDING")
        yield godata.tick()
        godata.case("S", dateOfOnset=day(9))
        godata.case("C", "NOT_A_CASE_DISCARDED")
        godata.case("D", "SUSPECT")
        godata.lab("test-d", "D", "NEGATIVE", day(12))
        yield godata.tick()
        godata.save("cases", "B2", deleted=True)
        godata.link("b-d", "B", "D", day(8))
        godata.save("relationships", "a-b", deleted=True)
        del godata.lists["relationships"]["funeral-f"], godata.lists["contacts"]["F"]
        yield godata.tick()
