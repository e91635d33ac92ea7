"""The call list."""

import random

import pytest
from journeys_data import TICK, day, load, load_days, load_random_days, picked
from journeys_reference import all_walks, best_values, moments

from contagraph.errors import InputError, TooLargeError


def report(db, **days):
    load(db, "reports", "person time", [(person, day(when)) for person, when in days.items()])


def test_each_direction_has_its_own_period(db):
    load_days(db, "XA5 YA6 ZY2 AB18 AB25 BC19 AD30 AE31 WB12")
    report(db, A=20, B=40)
    rows = picked(db.trace("A", max_hops=2).table, "direction person hops through time last_met")
    assert rows == [
        ("forward", "B", 1, "A", day(18), day(25)),
        ("forward", "D", 1, "A", day(30), day(30)),
        ("forward", "C", 2, "B", day(19), None),
        ("backward", "Y", 1, "A", day(6), day(6)),
        ("backward", "B", 1, "A", day(18), day(18)),
        ("backward", "W", 2, "B", day(12), None),
    ]
    short = db.trace("A", direction="forward", forward_look_ahead="5d").table
    assert picked(short, "person meetings reported") == [("B", 2, True)]


def test_says_where_they_met(db):
    visits = [("A", day(3), 7200), ("B", day(3.0625), 7200), ("C", day(3.5), 60)]
    load(db, "visits", "person time duration_s venue", [(*one, "choir") for one in visits])
    load(db, "contacts", "source target", [("A", "H")], undated=True)
    report(db, A=4)
    rows = picked(db.trace().table, "direction person via venue time last_met")
    parted = day(3 + 1 / 12) - TICK
    assert rows == [
        (way, *met)
        for way in ("forward", "backward")
        for met in [
            ("H", "tie", None, day(3), day(4)),
            ("B", "visit", "choir", day(3.0625), parted),
        ]
    ]


@pytest.mark.parametrize("max_hops", [1, 3])
def test_all_cases_match_brute_force(db, monkeypatch, max_hops):
    monkeypatch.setattr("contagraph.analyses.trace._CASES_PER_CHUNK", 4)
    draw = random.Random(0)
    pairs = [(*draw.sample(range(25), 2), draw.randrange(20)) for _ in range(90)]
    rows = [(a, b, tick, tick, draw.random() < 0.5) for a, b, tick in pairs]
    load_random_days(db, rows)
    reports = {case: draw.randrange(20) for case in range(9)}
    report(db, **{str(case): when for case, when in reports.items()})
    expected = set()
    for case, when in reports.items():
        after = {move for move in moments(rows, 25) if when - 2 <= move[2] <= when + 10}
        walks = all_walks(after, case, 1, max_hops=max_hops)
        expected |= {
            (case, "forward", *one) for one in best_values(walks, case, "shortest").items()
        }
        before = {move for move in moments(rows, 25) if when - 14 <= move[2] <= when}
        for other in range(25):
            hops = best_values(all_walks(before, other, 1, max_hops=max_hops), other, "shortest")
            if case in hops:
                expected.add((case, "backward", other, hops[case]))
    found = picked(db.trace(max_hops=max_hops).table, "index_case direction person hops")
    assert sorted((int(c), way, int(p), hops) for c, way, p, hops in found) == sorted(expected)


def test_a_case_who_met_nobody_gives_an_empty_list(db):
    load_days(db, "BC1")
    report(db, A=2)
    result = db.trace()
    assert (len(result.table), result.summary) == (0, {"cases": 1, "people": 0})


def test_doubts_and_refusals(db, monkeypatch):
    load_days(db, "AB1 AC4")
    with pytest.raises(InputError, match="no positive reports"):
        db.trace()
    report(db, A=5)
    with pytest.raises(InputError, match="no date to trace around"):
        db.trace("B")
    assert "look-back starts before the window" in db.trace(start=day(3)).warnings[0]
    monkeypatch.setattr("contagraph.analyses.trace.MOST_ROWS", 2)
    with pytest.raises(TooLargeError, match="--max-hops"):
        db.trace()
