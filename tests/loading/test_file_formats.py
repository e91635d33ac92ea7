"""However a file is saved, it gives the same rows or stops with the cause."""

import gzip
import io
import json
import zipfile

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from loading_helpers import at

from contagraph.errors import InputError
from contagraph_loaders import limits

NAMES = ("source", "target", "time", "distance_m", "venue")
ROWS = [
    ("007", "Zoë", at("2024-03-14 09:30"), 1.5, "Café Central"),
    ("Zoë", "12", at("2024-03-02 18:05"), 1.234, None),
]
TEXT = (
    "source,target,time,distance_m,venue\n"
    "007,Zoë,2024-03-14 09:30:00,1.5,Café Central\n"
    "Zoë,12,2024-03-02 18:05:00,1.234,\n"
)
LINES = TEXT.splitlines()
RECORDS = [dict(zip(NAMES, row, strict=True)) for row in ROWS]
TABLE = pa.Table.from_pylist(RECORDS)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(corner=(1, 1), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                sheet.cell(corner[0] + down, corner[1] + across, value)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet():
    pq.write_table(TABLE, buffer := io.BytesIO())
    return buffer.getvalue()


SAVED = {
    "plain": TEXT,
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be with no mark": TEXT.encode("utf-16-be"),
    "cp1252": TEXT.encode("cp1252"),
    "decomposed accents": TEXT.replace("ë", "e\u0308"),
    "no-break spaces": TEXT.replace("é C", "é\u00a0C").replace("007", "007\u00a0"),
    "mixed line ends": f"{LINES[0]}\r\n{LINES[1]}\r{LINES[2]}",
    "tabs": TEXT.replace(",", "\t"),
    "decimal comma": TEXT.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + TEXT.replace(",", "|"),
    "spaced quotes": "\n".join('"' + line.replace(",", '" ,  "') + '"' for line in LINES),
    "header as words": TEXT.replace(LINES[0], " From ,TO,Date/Time,Distance (m),Location"),
    "titles": "Contacts from March to May\n\nExported,2024-04-01\n" + TEXT,
    "empty rows": f"{LINES[0]}\n\n{LINES[1]}\n   \n,,,,\n{LINES[2]}\n,,,,\n\n",
    "trailing separators": f"{LINES[0]},\n{LINES[1]}\n{LINES[2]},,\n",
    "gzip": gzip.compress(TEXT.encode("utf-16")),
    "zip": zipped(**{"a/contacts.csv": TEXT, "__MACOSX/._contacts.csv": "\0"}),
    "parquet": parquet(),
    "json": json.dumps(RECORDS, default=str, indent=1),
    "json in a wrapper": json.dumps({"count": 2, "data": RECORDS}, default=str),
    "json lines": "\n\n".join(json.dumps(r, default=str) for r in RECORDS).replace('"12"', "12.0"),
    "xlsx": workbook(
        (3, 2), notes=[["Read me"]], log=[NAMES, ROWS[0], [], ("Zoë", 12, *ROWS[1][2:])]
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_rows(read, way):
    assert read("contacts", SAVED[way], *NAMES, name="any [1]*.dat") == ROWS


@pytest.mark.parametrize(
    "table",
    [TABLE, TABLE.to_reader(), TABLE.to_pandas().set_index("source"), pl.from_arrow(TABLE)],
    ids=["arrow", "stream", "pandas", "polars"],
)
def test_tables_in_memory(read, table):
    preview = read.db.load("contacts", table, dry_run=True).preview
    assert preview.select(NAMES).to_pylist() == RECORDS


def test_a_frame_with_float_ids_mixed_dates_and_zones(read):
    frame = pd.DataFrame({"id": [12.0, 7.0], "date": [at("2024-03-01"), "15/03/2024"]})
    preview = read.db.load("reports", frame, dry_run=True).preview
    assert preview["person"].to_pylist() == ["12", "7"]
    assert preview["time"].to_pylist() == [at("2024-03-01"), at("2024-03-15")]
    zoned = pd.DataFrame({"id": ["NA"], "date": [pd.Timestamp("2024-03-01", tz="Asia/Tokyo")]})
    preview = read.db.load("reports", zoned, timezone="America/Lima", dry_run=True).preview
    assert preview.select([0, 1]).to_pylist() == [{"person": "NA", "time": at("2024-02-29 15:00")}]


def test_text_with_no_header(read):
    text = "# t i j\n  20   a b  extra\n40\tb c extra\n"
    found = read("contacts", text, "target", "time", columns="time,_,target,source", time_unit="1s")
    assert found == [("b", at("1970-01-01 00:00:20")), ("c", at("1970-01-01 00:00:40"))]
    assert read("reports", "a 2024-03-01 10:30\n", "time", columns="person,time") == [
        at("2024-03-01 10:30")
    ]


def test_a_single_column_keeps_its_spaces(read):
    assert read("people", "person id\nAnn Lee\n\nBo Li\n", "person") == ["Ann Lee", "Bo Li"]


def test_a_night_with_no_rows(read):
    assert read("reports", "person,time\n") == read("reports", "[]", map={"time": "a,b"}) == []


def test_header_names_stay_text(read):
    chosen = {"person": "o'; --", "time": "t{x}"}
    assert 'column "t{x}"' in read.refusal("reports", "o'; --,t{x}\na,soon\n", map=chosen)


def test_nested_json_by_dotted_names(read):
    text = json.dumps([{"who": {"a/b": "x"}, "date": "2024-01-01"}])
    assert read("reports", text, "person", map={"person": "who.a/b"}) == ["x"]


def test_a_code_page_is_not_guessed_where_it_matters(read):
    for name, encoding in (("Dvořák", "cp1250"), ("Иван", "cp1251")):
        content = f"person,time\n{name},2024-01-01\n".encode(encoding)
        assert "--encoding" in read.refusal("reports", content)
        assert read("reports", content, "person", encoding=encoding) == [name]
    unread = "person,time,note\np1,2024-01-01,Иван\n".encode("cp1251")
    assert read("reports", unread, "person") == ["p1"]


def test_a_choice_among_sheets_or_members(read):
    book = workbook(one=[NAMES, ROWS[0]], two=[NAMES, ROWS[1]])
    assert "--sheet" in read.refusal("contacts", book)
    assert read("contacts", book, *NAMES, sheet="two") == ROWS[1:]
    archive = zipped(readme="Hello", log=TEXT)
    assert "--member" in read.refusal("contacts", archive)
    assert read("contacts", archive, *NAMES, member="log") == ROWS


def test_text_cells_do_not_change_true_numbers(read):
    def book(*distances):
        return workbook(log=[NAMES, *(("a", "b", "2024-01-01", each) for each in distances)])

    assert read("contacts", book(1.234, "2,5", "1.200"), "distance_m") == [1.234, 2.5, 1200]
    assert "--decimal" in read.refusal("contacts", book(1.5, "1.200"))


DEEP = '{"source": ' + "[" * 40 + "]" * 40 + "}"
REFUSED = {
    "is empty": b"\n \n",
    "line 4: the text is not in the encoding": TEXT.encode() + b"caf\xe9,b,2024-01-01,,\n",
    "line 4: a quote opens here": TEXT + '"a,b,2024-01-01,,\nc,d,2024-01-01,,\n',
    "line 4: the row has 2 fields where 5": TEXT + "a,b",
    "line 4: the row has 6 fields where 5": TEXT + "a,b,2024-01-01,1,5,home\n",
    "line 4: the row is a total": TEXT + "Total,2,2024-01-01,2.7,\n",
    "line 4: the row repeats the header": TEXT + TEXT,
    'line 7, column "time"': TEXT + '\na,b,2024-01-01,,"two\nlines"\na,b,soon,,\n',
    'row 5, column "time"': workbook((3, 2), log=[NAMES, ROWS[0], ("a", "b", "soon")]),
    "line 2: this is not valid JSON": json.dumps(RECORDS[0], default=str) + '\n{"source":\n',
    "line 2, character 1: this is not valid JSON": '[{"a": 1},\n}',
    "holds a list or an object": json.dumps([RECORDS[0] | {"source": ["a"]}], default=str),
    "damaged or cut short": gzip.compress(TEXT.encode())[:-12],
    "cannot be read": parquet()[:-20],
    "old or password-protected Excel": b"\xd0\xcf\x11\xe0" + bytes(100),
    "holds another archive": zipped(inner=zipped(log=TEXT)),
    "limit of 1,000 characters": TEXT + "x" * 1001 + ",b,2024-01-01,,\n",
    "limit of 1,000,000 bytes": TEXT + "x" * 1_000_001,
    "limit of 32 levels": f"[{DEEP}]",
    "the limit is 50,000,000": workbook((1_000_000, 16_000), log=[["stray"]]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(read, cause):
    assert cause in read.refusal("contacts", REFUSED[cause])


def test_unpacking_stops_at_its_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_ALWAYS_BYTES", 1000)
    assert "unpacks to more than" in read.refusal("contacts", gzip.compress(b"a" * 1_000_000))


def test_columns_on_a_file_with_a_header(read):
    options = {"columns": "source,target", "undated": True}
    assert "looks like a header" in read.refusal("contacts", "from,to\na,b\n", **options)
    assert read("contacts", "from,to\na,b\n", "source", skip_lines=1, **options) == ["a"]


def test_missing_files(read):
    for name, cause in (("no.csv", "no file"), ("no*.csv", "No file matches"), ("", "is a folder")):
        with pytest.raises(InputError, match=cause):
            read.db.load("contacts", read.folder / name)
