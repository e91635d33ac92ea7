import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from small_data import load

from contagraph.analyses.estimate import Estimate, Links
from contagraph.analyses.evaluate.measures import measure
from contagraph.analyses.evaluate.methods import METHODS
from contagraph.analyses.evaluate.truth import Truth
from contagraph.errors import InputError, UsageError
from contagraph.synthetic import make_town

SIMPLE = ["reports-only", "one-hop", "time-with-cases"]


def by_method(result):
    return {row["method"]: row for row in result.table.to_pylist()}


@pytest.fixture
def office(db):
    """a, reported on the first day, meets b and c, and e on the fifth. b and e follow."""
    contacts = [("a", "b", 30, 900), ("a", "c", 31, 60), ("c", "d", 32, 60), ("a", "e", 100, 9_000)]
    load(db, "contacts", "source target time duration_s", contacts)
    load(db, "reports", "person time", [("a", 10), ("b", 110), ("e", 120)])
    return db


def test_measures_of_a_worked_case():
    # 0 > 1 > 2 and 0 > 3; 4 and 5 escape; 0 and 2 are reported.
    truth = Truth(np.arange(6) < 4, True, np.array([-1, 0, 1, 0, -1, -1]), np.arange(6) * 10)
    links = Links(
        np.array([0, 1, 0, 2, 0, -1, 0]),
        np.array([1, 2, 2, 4, 3, 0, 1]),
        np.array([0.9, 0.7, 0.3, 0.6, 0.2, 1, 0.9]),
    )
    estimate = Estimate(
        np.array([1, 0.9, 1, 0.3, 0.6, 0.1]),
        is_probability=True,
        links=links,
        source_score=np.array([0.3, 0.6, 0, 0, 0.1, 0]),
        infected_at=np.array([0, 12, 26, 30, 0, 0]),
    )
    assert measure(estimate, truth, ~np.isin(np.arange(6), [0, 2]), 5) == pytest.approx(
        {
            "average_precision": (1 + 2 / 3) / 2,
            "mcc": 0.25,  # It expects two hidden cases, and picks 1 and 4.
            "brier": (0.01 + 0.49 + 0.36 + 0.01) / 4,
            "brier_skill": 0.13,
            "source_rank": 2,
            "link_average_precision": (1 + 1 + 3 / 5) / 3,
            "order_precision": 2 / 3,
            "order_recall": 2 / 3,
            "timed_order_precision": 1 / 3,
            "timed_order_recall": 1 / 3,
        }
    )


def test_every_method_is_scored_on_a_simulation_from_the_command_line(cli, tmp_path):
    make_town(120, 2_400).write(tmp_path)
    for kind in ("contacts", "visits"):
        cli("load", kind, tmp_path / f"{kind}.parquet")
    cases = cli.rows("simulate", "trial", "--attack-rate", "0.4", "--report-delay", "3d")
    rows = cli.rows("evaluate", "--outbreak", "trial", "--report-delay", "3d")
    found = {row["method"]: row for row in rows}
    assert found.keys() == set(METHODS)
    assert {row["truth"] for row in rows} == {"simulation"}

    hidden = sum(case["reported_at"] is None for case in cases)
    unreported = len(cli.sql("FROM people")) - len(cases) + hidden
    chance = found["reports-only"]["average_precision"]
    assert chance == pytest.approx(hidden / unreported)
    assert found["risk"]["average_precision"] > chance + 0.1
    assert None not in found["risk"].values()
    assert found["pagerank"]["brier"] is None
    bands = cli.sql("FROM calibration WHERE method = 'risk'")
    assert sum(band["people"] for band in bands) == unreported
    assert sum(band["people"] * band["observed"] for band in bands) == pytest.approx(hidden)


def test_back_test_hides_later_contacts_as_well_as_later_reports(office):
    result = office.evaluate(method=SIMPLE, hold_out="2d")
    assert (result.summary["cases_to_find"], result.summary["cases_unknown_at_cut"]) == (1, 1)
    precision = {name: row["average_precision"] for name, row in by_method(result).items()}
    assert precision == pytest.approx({"time-with-cases": 1, "one-hop": 0.5, "reports-only": 1 / 3})
    assert by_method(result)["reports-only"]["mcc"] == 0
    assert "largely chance" in result.warnings[0]


def test_real_data_is_back_tested_on_its_last_cases(office):
    summary = office.evaluate(method="one-hop").summary
    assert (summary["truth"], summary["hidden_from"]) == ("later reports", "2024-03-09T00:00:00Z")
    with pytest.raises(InputError, match="0 before and 3 after"):
        office.evaluate(hold_out="30d")
    with pytest.raises(InputError, match="1 before and 0 after"):
        office.evaluate(end="2024-03-06")


def test_a_back_test_among_cases_alone_is_refused(office):
    load(office, "reports", "person time", [("c", 110), ("d", 110)])
    with pytest.raises(InputError, match="all were reported later"):
        office.evaluate(hold_out="2d")


def test_the_truth_of_an_undone_simulation_is_not_used_for_a_real_outbreak(office):
    made = office.simulate("flu", model="si", sources=1, reporting="frontier")
    assert office.evaluate(outbreak="flu", method="one-hop").summary["truth"] == "simulation"
    office.undo(made.summary["load_id"])
    load(office, "reports", "person time", [("a", 10), ("b", 50)], outbreak="flu")
    assert office.evaluate(outbreak="flu", method="one-hop").summary["truth"] == "later reports"


def test_a_truth_of_ones_own(office, tmp_path):
    path = tmp_path / "truth.csv"
    path.write_text(
        "person,infector,time\na,,\nb,a,2024-03-05T06:00\n c ,a,2024-03-08\ne,c,\n"
        "d,c,2030-01-01\n007,a,\n"
    )
    result = office.evaluate(method=SIMPLE, truth=path)
    hop = by_method(result)["one-hop"]
    assert (hop["mcc"], hop["order_recall"], hop["timed_order_recall"]) == (1, 2 / 3, 1 / 3)
    assert by_method(result)["reports-only"]["source_rank"] == 1
    assert '"007"' in result.warnings[0]

    pq.write_table(pa.table({"person": list("abde")}), tmp_path / "truth.parquet")
    plain = office.evaluate(method="one-hop", truth=tmp_path / "truth.parquet")
    assert by_method(plain)["one-hop"]["average_precision"] == 0.5
    assert by_method(plain)["one-hop"]["order_recall"] is None


def test_a_bad_truth_is_refused(office, tmp_path):
    path = tmp_path / "truth.csv"
    with pytest.raises(InputError, match="cannot be read"):
        office.evaluate(truth=path)
    for text, cause in {
        "id\na\n": 'needs a column "person"',
        "person\na\na\n": 'row 2, column "person": "a" is listed twice',
        "person,time\na,3/4/2024\n": 'row 1, column "time"',
        "person\nnobody\n": "None of the people",
    }.items():
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            office.evaluate(truth=path)
    with pytest.raises(UsageError, match="not both"):
        office.evaluate(truth=path, hold_out="1d")
