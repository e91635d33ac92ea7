"""Go.Data's API, on a stand-in, and its exports."""

import csv
import json
import threading
from datetime import datetime

import pytest
from godata_stand_in import PASSWORD, TOKEN, USERNAME, day
from source_scenarios import GoDataScenario, contents, rows

from contagraph.errors import InputError
from contagraph_loaders.connectors.godata import client
from contagraph_loaders.connectors.godata.options import GoDataOptions


def pull(db, godata, **options):
    return db.pull_godata(godata.url, username=USERNAME, **options)


def listed(godata, **options):
    with client.log_in(godata.url, GoDataOptions(username=USERNAME, **options)) as api:
        return [each["id"] for each in api.documents("outbreaks/ob-1/cases", {"order": ["id ASC"]})]


def test_what_records_become(godata, db):
    godata.case("A", dateOfOnset=day(1))
    godata.case("B", "PROBABLE")
    godata.case("S", "SUSPECT")
    godata.contact("C")
    godata.contact("D", "contacts-of-contacts")
    godata.event("funeral")
    godata.link("days", "C", "A", day(4), dateOfFirstContact=day(2))
    godata.link("to-hidden", "A", "hidden", day(5))
    godata.link("inactive", "A", "D", day(5), active=False)
    godata.link("from-event", "funeral", "B", day(6))
    godata.lab("l1", "C", "POSITIVE", day(7))
    godata.lab("l2", "D", "NEGATIVE", None, dateOfResult=day(8))
    godata.lab("l3", "D", "POSITIVE_FOR_OTHER_PATHOGENS_SPECIFY_IN_NOTES_FIELD", day(9))
    godata.lab("l4", "D", "POSITIVE", day(9), testType=f"{TOKEN}TYPE_OF_LAB_TEST_IG_C_OR_IG_M")

    result = pull(db, godata, directed=True)
    found = contents(db)
    assert [(row[0], row[1].day, row[2], row[4]) for row in found["reports"]] == [
        ("A", 1, "positive", "onset"),
        ("B", 20, "positive", "report"),
        ("C", 7, "positive", "test"),
        ("D", 8, "negative", "test"),
    ]
    assert [(*row[:4], row[-1]) for row in found["contacts"]] == [
        ("A", "hidden", datetime(2024, 3, 5), None, True),
        ("C", "A", datetime(2024, 3, 2), 3 * 86400, True),
    ]
    assert found["visits"] == [("B", "funeral", datetime(2024, 3, 6), None)]
    assert found["venues"] == [("funeral", None, "funeral", None, None)]
    assert ("S", '{"visual_id":"label-S"}') in found["people"]
    assert "in no list" in " ".join(result.notes)
    assert "Private" not in json.dumps(godata.sent)
    assert {path for method, path in godata.requests if method != "GET"} == {"/api/oauth/token"}


def test_a_later_pull_fetches_only_changes(godata, db):
    for number in range(30):
        godata.case(f"p{number}")
        godata.tick()
    pull(db, godata)
    godata.case("p3", dateOfOnset=day(2))
    godata.sent.clear()
    assert (pull(db, godata).loaded, {each["id"] for each in godata.sent}) == (1, {"p3", "p29"})
    godata.sent.clear()
    assert (pull(db, godata, full=True).loaded, len({each["id"] for each in godata.sent})) == (
        0,
        30,
    )


@pytest.mark.parametrize("trouble", ["no date filter", "no dbUpdatedAt", "a phone's clock"])
def test_changes_are_found_where_change_dates_fail(godata, db, trouble):
    godata.understands_dates = trouble != "no date filter"
    stamps = ["updatedAt"] if trouble == "no dbUpdatedAt" else ["updatedAt", "dbUpdatedAt"]
    godata.case("A", stamps=stamps)
    godata.tick()
    godata.case("B", stamps=stamps)
    if trouble == "a phone's clock":
        godata.lists["cases"]["B"]["updatedAt"] = "2099-01-01T00:00:00.000Z"
    pull(db, godata)
    godata.tick()
    godata.save("cases", "A", stamps=stamps[1:], dateOfOnset=day(2))
    pull(db, godata)
    assert rows(db, "SELECT day(time) FROM reports WHERE person = 'A'") == [(2,)]


@pytest.mark.parametrize(("size", "cap"), [(2, None), (3, None), (4, None), (50, None), (50, 3)])
def test_paging_misses_nothing_while_records_come_and_go(godata, size, cap):
    for number in range(20):
        godata.case(f"p{number:02}")
    godata.largest_page = cap

    def shift(path, query):
        if len(godata.requests) == 4:
            for number in range(3):
                del godata.lists["cases"][f"p{number:02}"]
        if len(godata.requests) == 9:
            godata.case("a-newcomer")

    godata.before_answer = shift
    found = listed(godata, page_size=size)
    assert len(found) == len(set(found))
    assert set(found) >= {f"p{number:02}" for number in range(3, 20)}


def test_an_expired_token_is_renewed(godata):
    for number in range(9):
        godata.case(f"p{number}")
    godata.uses_per_token = 2
    assert len(listed(godata, page_size=2)) == 9
    assert godata.logins > 2


def test_faults_are_retried_with_growing_pauses(godata, monkeypatch):
    godata.case("A")
    pauses, faults = [], [None, 503, 429, 502]
    monkeypatch.setattr(client.time, "sleep", pauses.append)
    godata.before_answer = lambda *_: faults.pop(0) if faults else None
    assert listed(godata) == ["A"]
    assert pauses == [0.001, 0.002, 0.004]


def test_a_silent_server_times_out(godata):
    done = threading.Event()
    godata.before_answer = lambda *_: done.wait(30) and None
    with pytest.raises(client.LoadError, match="failed 2 times; the last: no answer within"):
        listed(godata, timeout="0.05s", retries=1)
    done.set()


def test_a_server_that_fails_midway_changes_nothing(godata, db, new_db):
    scenario = GoDataScenario(godata)
    scenario.pull(db)
    before = contents(db)
    list(scenario.changes())
    godata.before_answer = lambda path, _: "lab-results" in path and 500
    with pytest.raises(InputError, match="HTTP 500"):
        scenario.pull(db)
    assert contents(db) == before
    godata.before_answer = lambda *_: None
    scenario.pull(db)
    scenario.pull(fresh := new_db())
    assert contents(db) == contents(fresh)


def test_logins_and_outbreaks(godata, cli):
    command = "pull", "godata", godata.url, "--username", USERNAME
    refused = cli(*command, env={"GODATA_PASSWORD": "a-wrong-word"}, code=1)
    assert "LOGIN_FAILED" in refused.stderr and "a-wrong-word" not in refused.output
    assert godata.logins == 1
    assert "--username" in cli(*command[:3], code=2).stderr

    godata.case("A")
    godata.case("B", outbreakId="ob-2")
    godata.outbreaks.append({"id": "ob-2", "name": "Mpox"})
    assert '"Mpox" (ob-2)' in cli(*command, code=1).stderr
    done = cli(*command, "--source-outbreak", "Mpox", "--outbreak", "mpox")
    assert cli.sql("SELECT person, outbreak FROM reports") == [{"person": "B", "outbreak": "mpox"}]
    stored = cli.path.read_bytes() + done.output.encode()
    assert PASSWORD.encode() not in stored and godata.token.encode() not in stored

    mistyped = cli(*command, "--source-outbreak", "ob-1", "--classification", "confirm", code=1)
    assert "not a classification" in mistyped.stderr
    godata.two_factor = True
    assert "two-factor" in cli(*command, code=1).stderr


def test_exports_give_the_same_as_the_server(godata, db, new_db, tmp_path):
    scenario = GoDataScenario(godata)
    db.pull_godata(godata.export(tmp_path / "exports"))
    list(scenario.changes())
    del godata.lists["relationships"]["b2-d"]  # Go.Data deletes a person's links with them.
    db.pull_godata(godata.export(tmp_path / "exports"))
    scenario.pull(served := new_db())
    assert contents(db) == contents(served)
    db.close()
    assert b"Private" not in db.path.read_bytes()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"cases.json": '[{"_id": "a", "classification": "Confirmé"}]'}, "translated value"),
        ({"cases.json": '[{"Case ID": "a"}]'}, 'record 1 has no "_id"'),
        ({"list.json": '[{"_id": "a"}]'}, "does not say what it is"),
        ({"cases.json": '[{"_id": "a"'}, "cannot be read as JSON"),
        ({"cases 1.json": '[{"_id": "a"}]', "cases 2.json": '[{"_id": "a"}]'}, "only the newest"),
        (
            {"cases.json": '[{"_id": "a", "outbreakId": "1"}, {"_id": "b", "outbreakId": "2"}]'},
            "1, 2",
        ),
        ({}, "no Go.Data JSON export"),
    ],
)
def test_exports_that_would_be_misread_are_refused(db, tmp_path, files, message):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        db.pull_godata(tmp_path)


def test_whos_sample_of_lab_results(shared, db, tmp_path):
    with (shared / "datasets/godata/lab_results_clean.csv").open() as file:
        results = list(csv.DictReader(file))
    (tmp_path / "lab.json").write_text(json.dumps(results))
    db.pull_godata(tmp_path / "lab.json")
    expected = {
        (row["personId"], row["dateSampleTaken"][:10], row["result"].rpartition("_")[2].lower())
        for row in results
        if row["result"].endswith(("_POSITIVE", "_NEGATIVE")) and "IG_C" not in row["testType"]
    }
    assert len(expected) > 20
    assert set(rows(db, "SELECT person, time::DATE::VARCHAR, status FROM reports")) == expected
