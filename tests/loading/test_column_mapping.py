"""Which column is which."""

import pytest

from contagraph_loaders.errors import LoadError
from contagraph_loaders.mapping import map_columns
from contagraph_loaders.options import LoadOptions


def mapped(kind, header, **options):
    columns = map_columns(kind, header.split(","), LoadOptions(**options)).columns
    return " ".join(f"{field}={'|'.join(names)}" for field, names in columns.items())


@pytest.mark.parametrize(
    ("kind", "header", "expected"),
    [
        ("contacts", "To,From,Date", "source=From target=To time=Date"),
        ("contacts", "id1,id2,t", "source=id1 target=id2 time=t"),
        ("contacts", "infector,case_id,source,date", "source=infector target=case_id time=date"),
        (
            "contacts",
            "case_id,contact_id,start,end",
            "source=case_id target=contact_id time=start end=end",
        ),
        ("contacts", "u,v,time,end,minutes", "source=u target=v time=time duration_s=minutes"),
        ("reports", "id,case_id,Date of Onset,date_outcome", "person=case_id time=Date of Onset"),
        ("reports", "ID,sampleDate,Test Result", "person=ID time=sampleDate status=Test Result"),
        (
            "venues",
            "id,name,type,lat,lng",
            "venue=id name=name category=type latitude=lat longitude=lng",
        ),
        (
            "visits",
            "user,name,place,check-in,check-out",
            "person=user venue=place time=check-in end=check-out",
        ),
    ],
)
def test_usual_names(kind, header, expected):
    assert mapped(kind, header) == expected


def test_options_win():
    header = "a,b,when,date,place"
    chosen = {"source": "B", "target": "a", "time": "date", "venue": ""}
    assert mapped("contacts", header, map=chosen) == "source=b target=a time=date"
    assert mapped("contacts", "from,to,date", undated=True) == "source=from target=to"
    assert mapped("reports", "id,x,y", map={"time": "y, x"}) == "person=id time=y|x"


@pytest.mark.parametrize(
    ("kind", "header", "options", "message"),
    [
        ("reports", "id,dt_report,dt_onset", {}, "--map time=dt_onset,dt_report"),
        ("reports", "id,date,time", {}, "--map time_of_day=time"),
        ("reports", "id,date,status,result", {}, "--map status="),
        ("contacts", "from,to,id1,id2,date", {}, "--map source=COLUMN --map target=COLUMN"),
        ("contacts", "source,case_id,date", {}, "no column for target"),
        ("contacts", "from,to", {}, "--undated"),
        ("reports", "id,date", {"map": {"time": "onset"}}, 'no column "onset"'),
        ("reports", "id,x,x", {"map": {"time": "x"}}, '2 columns are called "x"'),
        ("reports", "id,date,stauts", {"columns": "id,date,stauts"}, '"stauts" would not be read'),
    ],
)
def test_doubt_names_the_option(kind, header, options, message):
    with pytest.raises(LoadError, match=message):
        mapped(kind, header, **options)
