"""What `check` finds."""


def load_contacts(db, *rows, **options):
    names = ("source", "target", "time", "duration_s")
    db.load("contacts", dict(zip(names, zip(*rows, strict=True), strict=False)), **options)


def test_sound_data_has_no_findings(db, cli):
    load_contacts(
        db, ("a", "b", "2024-03-01"), ("b", "a", "2024-03-02"), ("p10", "p1", "2024-03-20")
    )
    load_contacts(db, ("a", "b", "2024-03-03"), ("b", "a", "2024-03-03"), directed=True)
    db.load("visits", {"person": ["c"], "venue": ["v"], "time": ["2024-03-01"]})
    db.load("reports", {"person": ["b", "c"], "time": ["2024-03-05", "2024-03-25"]})
    assert db.check().num_rows == 0
    assert "Nothing was found" in cli("check").stderr


def test_each_distortion_is_found(db):
    days = [(f"p{day}", "Ann", f"2024-03-{day:02}", 60) for day in range(1, 20)]
    odd = [("p007", "ann", "2042-03-01", 60), ("x", "x", "2024-03-02", 60)]
    load_contacts(db, *days, *odd, ("Ann", "p1", "2024-03-01", 90))
    load_contacts(db, ("p2", "Ann", "2024-03-02", 120))
    reports = {"person": ["x", "p3", "p3"], "time": ["1970-01-02", "2024-03-09", "2024-03-09"]}
    db.load("reports", reports | {"status": ["+", "+", "neg"]})
    found = {row["finding"]: (row["count"], row["examples"]) for row in db.check().to_pylist()}
    assert found == {
        "cases with no contacts": (1, ["x"]),
        "ids that differ only in case or leading zeros": (2, ["Ann / ann", "p007 / p7"]),
        "contacts with far-outlying dates": (1, ["p007 2042-03-01"]),
        "reports with far-outlying dates": (1, ["x 1970-01-02"]),
        "reports far from every contact": (1, ["x 1970-01-02"]),
        "self-contacts": (1, ["x - x 2024-03-02 00:00:00"]),
        "contacts listed from both ends": (1, ["Ann - p1 2024-03-01 00:00:00"]),
        "contacts listed twice with different details": (1, ["p2 - Ann 2024-03-02 00:00:00"]),
        "positive and negative at the same time": (1, ["p3 2024-03-09 00:00:00"]),
    }
