import pytest


@pytest.mark.parametrize("max_hops", [1, 2])
def test_max_crowd_leaves_out_only_the_crowded_day(db, max_hops):
    days = {"2024-03-02T10:00": ["case", "a", "b", "c"], "2024-03-03T10:00": ["case", "d", "e"]}
    visits = [(person, time) for time, people in days.items() for person in people]
    people, times = map(list, zip(*visits, strict=True))
    db.load("visits", {"person": people, "venue": ["hall"] * 7, "time": times}, duration="1h")
    db.load("reports", {"person": ["case"], "time": ["2024-03-03"]})

    def listed(most):
        result = db.trace(direction="forward", max_hops=max_hops, max_crowd=most)
        return sorted(result.table["person"].to_pylist()), len(result.warnings)

    assert listed(None) == listed(4) == (["a", "b", "c", "d", "e"], 0)
    assert listed(3) == (["d", "e"], 1)
    assert listed(2) == ([], 1)
