"""Dates, numbers, ids and words, as people write them."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from loading_helpers import at, rows


def reports(*times, header="time"):
    return f"person\t{header}\n" + "".join(f"p{n}\t{time}\n" for n, time in enumerate(times))


def contacts(header, *values, separator=";"):
    lines = [f"source;target;time;{header}", *(f"a;b;2024-01-01;{value}" for value in values)]
    return "\n".join(lines).replace(";", separator)


def loaded_times(db, tmp_path, texts, **options):
    (path := tmp_path / "reports.tsv").write_text(reports(*texts), encoding="utf-8")
    db.load("reports", path, skip_bad_rows=True, **options)
    found = dict(rows(db, "SELECT person, time FROM reports"))
    return [found.get(f"p{n}") for n in range(len(texts))]


SPELLINGS = {
    "2024-01-31": "2024-01-31",
    " 2024/1/31 ": "2024-01-31",
    "31.01.2024 9:05": "2024-01-31 09:05",
    "01/02/2024": "2024-02-01",
    "31-Jan-24": "2024-01-31",
    "31jan2024": "2024-01-31",
    "January 31st, 2024 at 12:30 AM": "2024-01-31 00:30",
    "Thu 12 Oct 2023 07:00:00 p.m.": "2023-10-12 19:00",
    "Tue Apr 03 18:00:09 +0000 2012": "2012-04-03 18:00:09",
    "3. März 2024": "2024-03-03",
    "2024年1月31日": "2024-01-31",
    "２０２４-０１-３１": "2024-01-31",
    "20240131": "2024-01-31",
    "45322.75": "2024-01-31 18:00",
    "2024-01-31T10:00-05:30": "2024-01-31 15:30",
    "2024-01-31 10:00:00.123456789 UTC": "2024-01-31 10:00:00.123456",
    "1918-10-01T00:00:00.5Z": "1918-10-01 00:00:00.5",
    **dict.fromkeys(["2023-02-29", "32/01/2024", "2024-01-31 25:00", "2024-01", "0024-01-31"]),
    **dict.fromkeys(["2024-01-31 10:00-11:00", "2024-01-31 10:00 CST", "infinity", "17", "1e400"]),
    **dict.fromkeys(["2024-01-31 13:00 pm", "31 Foo 2024", "9999-12-31", "NA", "2024-13-01"]),
}


def test_one_column_of_every_spelling(db, tmp_path):
    found = loaded_times(db, tmp_path, list(SPELLINGS), timezone="UTC")
    assert dict(zip(SPELLINGS, found, strict=True)) == {
        text: meant and at(meant) for text, meant in SPELLINGS.items()
    }


def test_random_times_in_random_formats(db, tmp_path):
    chance = random.Random(0)
    formats = ["%m/%d/%Y %I:%M:%S %p", "%a, %d %b %Y %H:%M:%S GMT", "%B %d %Y %X", "%Y.%m.%d %X"]
    moments = [at("1900-01-01") + timedelta(seconds=chance.randrange(2**32)) for _ in range(500)]
    texts = [moment.strftime(chance.choice(formats)) for moment in moments]
    assert loaded_times(db, tmp_path, texts) == moments


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe", "America/Santiago"])
@pytest.mark.parametrize("choice", [None, "earlier", "later"])
def test_local_times_agree_with_zoneinfo(db, tmp_path, zone, choice):
    days = ["2024-03-30", "2024-04-06", "2024-09-07", "2024-10-05", "2024-10-26"]
    locals_ = [at(day) + timedelta(minutes=15 * n) for day in days for n in range(200)]

    def meant(local):
        first, second = (
            local.replace(tzinfo=ZoneInfo(zone), fold=fold).astimezone(UTC).replace(tzinfo=None)
            for fold in (0, 1)
        )
        if first == second:
            return first
        return None if first > second else {"earlier": first, "later": second}.get(choice)

    expected = list(map(meant, locals_))
    assert None in expected
    assert loaded_times(db, tmp_path, locals_, timezone=zone, ambiguous_time=choice) == expected


def test_plain_local_times_on_both_sides_of_a_change(db, tmp_path):
    texts = ["2024-03-31 01:59:59", "2024-03-31T03:00", "2024-10-27", "2024-10-27 03:00"]
    meant = ["2024-03-31 00:59:59", "2024-03-31 01:00", "2024-10-26 22:00", "2024-10-27 02:00"]
    assert loaded_times(db, tmp_path, texts, timezone="Europe/Berlin") == list(map(at, meant))


@pytest.mark.parametrize(
    ("times", "fix", "options", "first"),
    [
        (["01/02/2024"], "--day-first", {"month_first": True}, "2024-01-02"),
        (["31/01/24"], "--day-first", {"day_first": True}, "2024-01-31"),
        (["45322"], "--time-unit serial", {"time_unit": "serial"}, "2024-01-31"),
        (["-1.5"], "--time-unit", {"time_unit": "1d"}, "1969-12-30 12:00"),
        (
            ["3"],
            "--origin",
            {"time_unit": "5m", "origin": "2024-07-01", "timezone": "Europe/London"},
            "2024-06-30 23:15",
        ),
        (
            ["2024-01-01 10:00", "2024-01-01 10:00+02:00"],
            "--timezone",
            {"timezone": "Europe/Athens"},
            "2024-01-01 08:00",
        ),
    ],
)
def test_doubt_stops_even_when_bad_rows_are_skipped(read, times, fix, options, first):
    refusal = read.refusal("reports", reports(*times), skip_bad_rows=True)
    assert 'line 2, column "time"' in refusal and fix in refusal
    assert read("reports", reports(*times), "time", **options)[0] == at(first)


def test_both_orders_in_one_file(read):
    assert "line 3" in read.refusal("reports", reports("13/01/2024", "01/13/2024"))


def test_serials_under_a_header_that_says_date(read):
    assert read("reports", reports("45322", header="onset date"), "time") == [at("2024-01-31")]
    assert "no unit" in read.refusal("reports", reports("12", header="onset date"))


def test_a_day_whose_midnight_was_skipped(read):
    found = read("reports", reports("2024-09-08"), "time", timezone="America/Santiago")
    assert found == [datetime(2024, 9, 8, 4)]


def test_dates_in_order_of_preference(read):
    text = "id,reported,onset,test date\na,never,2024-01-01,\nb,2024-01-09,NA,2024-01-02\n"
    text += "c,2024-01-03,,\n"
    assert read("reports", text, "time", "date_kind", map={"time": "onset,test date,reported"}) == [
        (at("2024-01-01"), "onset"),
        (at("2024-01-02"), "test"),
        (at("2024-01-03"), "report"),
    ]


def test_a_day_and_its_hour_in_two_columns(read):
    text = "id,date,time\na,31/01/2024,9:30 pm\nb,01/02/2024,\n"
    found = read("reports", text, "time", map={"time": "date", "time_of_day": "time"})
    assert found == [at("2024-01-31 21:30"), at("2024-02-01")]


def test_decimal_marks(read):
    def distances(*values, separator=";", **options):
        text = contacts("distance_m", *values, separator=separator)
        return read("contacts", text, "distance_m", **options)

    assert distances("1,5", "1.234", "1 234,5", "2e1", "NA") == [1.5, 1234, 1234.5, 20, None]
    assert distances("1.5", "1,234") == [1.5, 1234]
    assert distances("1.234", separator=",") == [1.234]
    assert distances("1.234", decimal="comma") == [1234]
    for unsure in ("1.234", "1,234"):
        assert "--decimal" in read.refusal("contacts", contacts("distance_m", unsure))


def test_durations(read):
    spelled = ["90", "1h30m", "PT1H30M", "01:30:00", "0 days 01:30:00", "1,5 h", ""]
    found = read("contacts", contacts("Duration (min)", *spelled), "duration_s", duration="20s")
    assert found == [5400] * 6 + [20]
    assert "--duration-unit" in read.refusal("contacts", contacts("duration", "90"))
    assert read("contacts", contacts("duration", "2"), "duration_s", duration_unit="1h") == [7200]
    assert read("contacts", contacts("end", "2024-01-01 00:10"), "duration_s") == [600]


@pytest.mark.parametrize(
    ("header", "value", "cause"),
    [
        ("duration_s", "-5", "is not a duration"),
        ("duration_s", "1:30", "is not a number"),
        ("duration_s", "1_000", "is not a number"),
        ("probability", "1.5", "is not a probability"),
        ("distance", "2", "--distance-unit"),
        ("distance_m", "inf", "is not a number"),
        ("end", "2023-12-31", "the end is before the start"),
        ("directed", "maybe", "neither true nor false"),
    ],
)
def test_bad_values(read, header, value, cause):
    refusal = read.refusal("contacts", contacts(header, value))
    assert f'line 2, column "{header}"' in refusal and cause in refusal


def test_status_words(read):
    def text(*words):
        return "id,date,result\n" + "".join(f"p,2024-01-01,{word}\n" for word in words)

    token = "LNG_REFERENCE_DATA_CATEGORY_LAB_TEST_RESULT_NEGATIVE"
    found = read("reports", text("POS", "Confirmed", "+", "Not-Detected", "0", token), "status")
    assert found == ["positive"] * 3 + ["negative"] * 3
    assert "--status-word" in read.refusal("reports", text("suspected"))
    assert "status is missing" in read.refusal("reports", text(""))
    own = {"Suspected": "positive", "probable": "negative"}
    found = read("reports", text("suspected", "probable"), "status", status_words=own)
    assert found == ["positive", "negative"]


def test_ids_stay_as_typed(read):
    ids = ["007", "7", "7.0", "1e5", "<script>", "=1+1", "O'Neil; --", "`x`", "Nan", "a  b"]
    assert read("people", "person,x\n" + "".join(f" {id} ,\n" for id in ids), "person") == ids


def test_ids_that_a_program_has_changed(read):
    assert "--missing" in read.refusal("people", "id\nNA\n")
    assert read("people", "id\nNA\n", "person", missing="") == ["NA"]
    assert "rounded" in read.refusal("people", "id\n1.23457E+11\n")
    for text, whole in (("id\n12.0\n", ["12"]), ('id\n"1,200"\n7\n', ["1200", "7"])):
        assert "--numeric-ids" in read.refusal("people", text)
        assert read("people", text, "person", numeric_ids="whole") == whole
    assert read("people", "id\n12.0\n", "person", numeric_ids="keep") == ["12.0"]


def test_the_quick_and_the_careful_reading_agree(new_db, tmp_path):
    chance = random.Random(1)
    lines = ["source,target,time,minutes,distance_ft,probability,venue,directed"]
    for n in range(300):
        time = (at("1969-12-30") + timedelta(seconds=chance.uniform(0, 1e6))).isoformat()
        numbers = [chance.choice(["", f"{chance.random():.3f}", "1e-2"]) for _ in range(3)]
        directed = chance.choice(["", "true", "false"])
        time = chance.choice([time, time[:10], time[:16], time + "Z"])
        lines.append(",".join([f"p{n % 9}", f"é{n}", time, *numbers, "v" * (n % 3), directed]))
    (tmp_path / "plain.csv").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "padded.csv").write_text("\n".join(lines).replace(",", " ,"), encoding="utf-8")
    db = new_db()
    assert db.load("contacts", tmp_path / "plain.csv").loaded == 300
    assert db.load("contacts", tmp_path / "padded.csv").duplicates == 300
