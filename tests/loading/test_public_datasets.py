"""Each public data set loads as published, and its counts are its publisher's."""

import re
import shlex
from pathlib import Path

import pytest
from loading_helpers import at, rows

import contagraph

BADGES = "--columns time,source,target --time-unit 1s --duration 20s"
# The command, then the rows read, the duplicates among them, the rejected, and the people.
PUBLISHED = [
    (f"contacts workplace/*.dat.gz {BADGES}", 78_249, 0, 0, 217),
    ("reports workplace/simulated_reports.csv --time-unit 1s", 20, 0, 0, 20),
    ("people workplace/*metadata.txt --columns person,department", 232, 0, 0, 232),
    (f"contacts conference/SFHH_tij.dat.gz {BADGES}", 70_261, 0, 0, 403),
    (f"contacts hospital/*.dat.gz {BADGES}", 32_424, 0, 0, 75),
    (
        "contacts haslemere/*S1.csv --columns time,source,target,distance_m --time-unit 5m",
        102_831,
        0,
        0,
        469,
    ),
    ("visits checkins/NYC_val.csv --map time=UTCTime", 11_078, 8, 0, None),
    (
        "contacts collegemsg/*.txt --columns source,target,time --time-unit 1s --directed",
        59_835,
        37,
        0,
        1_899,
    ),
    ("contacts mers_korea/contacts.csv --undated --directed", 98, 0, 0, None),
    ("reports mers_korea/linelist.csv --map time=dt_onset,dt_diag,dt_report", 162, 0, 0, 162),
    ("reports mers_korea/linelist.csv --map time=dt_onset --skip-bad-rows", 162, 0, 27, 135),
    ("contacts ebola_sim/contacts.csv --undated --directed", 3_800, 0, 0, None),
    ("reports ebola_sim/linelist.csv", 5_888, 0, 0, 5_888),
    ("reports dirty_linelist/linelist_raw.xlsx --skip-bad-rows", 6_611, 41, 419, None),
    (
        "reports godata/*.csv --map person=personId --map time=dateSampleTaken "
        "--map status=result --skip-bad-rows",
        40,
        0,
        11,
        None,
    ),
    ("contacts static_graphs/email-univ.csv --undated", 5_451, 0, 0, None),
    ("contacts static_graphs/grqc.csv --undated", 13_422, 0, 0, None),
    ("contacts potsdam/contacts.csv --time-unit 1d --directed", 36, 0, 0, 7),
]


@pytest.mark.parametrize(("command", "read", "duplicates", "rejected", "people"), PUBLISHED)
def test_as_published(cli, shared, monkeypatch, command, read, duplicates, rejected, people):
    monkeypatch.chdir(shared / "datasets")
    cli("load", *shlex.split(command))
    with contagraph.open(cli.path) as db:
        assert rows(db, "SELECT rows_read, duplicates, rejected FROM loads") == [
            (read, duplicates, rejected)
        ]
        assert db.sql(f"FROM {command.split()[0]}").num_rows == read - duplicates - rejected
        assert people in (None, db.sql("FROM people").num_rows)


def test_the_documented_recipe_gives_haslemere_its_true_times(shared, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "loading.md").read_text(encoding="utf-8")
    (recipe,) = [
        code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "Kissler" in code
    ]
    for file in (shared / "datasets" / "haslemere").iterdir():
        (tmp_path / file.name).symlink_to(file)
    monkeypatch.chdir(tmp_path)
    exec(recipe, {})
    with contagraph.open() as db:
        # Three days of 07:00 to 23:00, British Summer Time.
        assert rows(db, "SELECT count(*), min(time), max(time), min(hour(time)) FROM contacts") == [
            (102_831, at("2017-10-12 06:00"), at("2017-10-14 21:55"), 6)
        ]
