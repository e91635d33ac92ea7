"""What SORMAS's records become."""

from datetime import datetime

import pytest
from source_scenarios import SormasScenario, contents, rows

from contagraph.errors import InputError, UsageError

REPORTS = "SELECT person, strftime(time, '%d'), status, date_kind FROM reports ORDER BY ALL"


def pull(db, sormas, **options):
    return db.pull_sormas(sormas.url, **{"disease": "EVD", "timezone": "UTC"} | options)


def test_cases_and_tests(sormas, db):
    sormas.case("onset", "A", onset="2024-03-01", archived=True, deleted=False)
    sormas.case("no-onset", "B", caseclassification="PROBABLE")
    sormas.case("suspect", "C", caseclassification="SUSPECT")
    sormas.case("measles", "D", disease="MEASLES")
    sormas.case("deleted", "E", deleted=True)
    sormas.case("no-case", "F", caseclassification="NO_CASE")
    sormas.contact("contact", "onset", "G", "2024-03-02")
    sormas.event("event", ["H"], "2024-03-02")
    sormas.test("t1", "2024-03-03", "POSITIVE", associatedcontact_id="contact")
    sormas.test("t2", "2024-03-04", "NEGATIVE", associatedeventparticipant_id="event-H")
    sormas.test("t3", "2024-03-05", "POSITIVE", associatedcase_id="measles")
    sormas.test("t4", "2024-03-06", "NEGATIVE", associatedcase_id="no-case")
    for number, (result, more) in enumerate(
        [
            ("POSITIVE", {"associatedcase_id": "no-case"}),
            ("POSITIVE", {"associatedcase_id": "deleted"}),
            ("POSITIVE", {"associatedcase_id": "onset", "deleted": True}),
            ("POSITIVE", {"associatedcase_id": "onset", "disease": "LASSA"}),
            ("POSITIVE", {"associatedcase_id": "onset", "testtype": "IGG_SERUM_ANTIBODY"}),
            ("INDETERMINATE", {"associatedcase_id": "onset"}),
        ]
    ):
        sormas.test(f"ignored-{number}", "2024-03-09", result, **more)
    overall = {"sampledatetime": "2024-03-07", "pathogentestresult": "NEGATIVE"}
    sormas.add("samples", "overall", associatedcase_id="suspect", **overall)

    result = pull(db, sormas, disease="evd")
    assert rows(db, REPORTS) == [
        ("A", "01", "positive", "onset"),
        ("B", "20", "positive", "report"),
        ("C", "07", "negative", "test"),
        ("D", "05", "positive", "test"),
        ("F", "06", "negative", "test"),
        ("G", "03", "positive", "test"),
        ("H", "04", "negative", "test"),
    ]
    assert "left out for their classification" in " ".join(result.notes)
    pull(db, sormas, classifications=["suspect"])
    assert rows(db, "SELECT person FROM reports WHERE date_kind != 'test'") == [("C",)]


def test_contacts_and_events_in_the_servers_zone(sormas, cli):
    sormas.case("a", "A", onset="2024-03-01")
    sormas.contact(
        "one-day", "a", "B", "2024-03-02", firstcontactdate="2024-01-01", multidaycontact=False
    )
    # Three days, of which the last has 23 hours.
    sormas.contact(
        "days", "a", "C", "2024-03-31", firstcontactdate="2024-03-29", multidaycontact=True
    )
    sormas.contact("undated", "a", "D", None)
    sormas.contact("none", "a", "E", "2024-03-02", contactclassification="NO_CONTACT")
    sormas.contact("no-source", None, "F", "2024-03-02")
    sormas.event("fair", ["A"], "2024-03-02", enddate="2024-03-03")
    sormas.event("dropped", ["G"], "2024-03-02", eventstatus="DROPPED")

    options = "--disease", "EVD", "--timezone", "Europe/Berlin", "--directed", "--outbreak", "ebola"
    said = cli("pull", "sormas", sormas.url, *options).stderr
    assert "dated by their report" in said and "no source case" in said
    found = cli.sql("SELECT source, target, time, duration_s, directed FROM contacts ORDER BY 2")
    assert [tuple(row.values()) for row in found] == [
        ("A", "B", "2024-03-01T23:00:00Z", None, True),
        ("A", "C", "2024-03-28T23:00:00Z", 71 * 3600, True),
        ("A", "D", "2024-03-20T23:00:00Z", None, True),
    ]
    assert cli.sql(
        "SELECT person, venue, duration_s, category FROM visits JOIN venues USING (venue)"
    ) == [{"person": "A", "venue": "fair", "duration_s": 48 * 3600, "category": "festivities"}]
    assert cli.sql("SELECT outbreak FROM reports") == [{"outbreak": "ebola"}]


def test_swapped_dates_are_a_bad_record(sormas, db):
    sormas.case("a", "A")
    sormas.contact("swapped", "a", "B", "2024-03-01", firstcontactdate="2024-03-05")
    with pytest.raises(InputError, match='contacts, record "swapped"'):
        pull(db, sormas)
    assert not rows(db, "FROM people")
    assert pull(db, sormas, skip_bad_rows=True).rejected == 1


def test_an_account_that_may_read_no_name_is_enough(sormas, db, new_db):
    SormasScenario(sormas).pull(db)
    role = "reader_" + sormas.url.rpartition("/")[2]
    sormas.connection.execute(
        f"""CREATE ROLE {role} LOGIN PASSWORD 'reading';
        GRANT SELECT (id, uuid) ON person TO {role};
        GRANT SELECT (id, uuid, disease, deleted, eventstatus, startdate, enddate, typeofplace)
            ON events TO {role};
        GRANT SELECT ON cases, symptoms, contact, eventparticipant, samples, pathogentest
            TO {role}"""
    )
    url = f"postgresql://{role}:reading@{sormas.url.partition('@')[2]}"
    (narrow := new_db()).pull_sormas(url, disease="EVD", timezone="UTC")
    assert contents(narrow) == contents(db)


def test_an_erased_person_is_not_pulled_again(sormas, db):
    sormas.case("a", "A")
    sormas.contact("a-b", "a", "B", "2024-03-02")
    pull(db, sormas)
    db.erase("B")
    sormas.case("b", "B")
    assert pull(db, sormas).rejected == 2
    assert rows(db, "SELECT person FROM people") == [("A",)]


def test_an_older_schema(sormas, db):
    scenario = SormasScenario(sormas)
    sormas.connection.execute(
        """ALTER TABLE contact DROP firstcontactdate, DROP multidaycontact, DROP duplicateof_id;
        ALTER TABLE cases DROP duplicateof_id; ALTER TABLE events DROP enddate;
        ALTER TABLE eventparticipant DROP deleted;
        ALTER TABLE samples DROP associatedeventparticipant_id, DROP associatedcontact_id"""
    )
    scenario.pull(db)
    assert rows(db, "SELECT time FROM contacts WHERE target = 'B'") == [(datetime(2024, 3, 3),)]


def test_mistakes_are_named(sormas, db):
    sormas.case("a", "A")
    with pytest.raises(InputError, match=r"no record of EBOLA\. Its diseases are EVD"):
        pull(db, sormas, disease="ebola")
    with pytest.raises(UsageError, match="--timezone"):
        pull(db, sormas, timezone="Lagos")
    with pytest.raises(UsageError, match="--password: there is no such option"):
        pull(db, sormas, password="secret")
    sormas.connection.execute("DROP TABLE pathogentest")
    with pytest.raises(InputError, match="not a SORMAS database"):
        pull(db, sormas)
