"""A value's text must not depend on which other values share its batch."""

from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from contagraph_loaders.connectors.values import text_batch

MOMENTS = {"min_value": datetime(1001, 1, 1), "max_value": datetime(9998, 1, 1)}
ZONES = st.sampled_from([UTC, timezone(timedelta(hours=5, minutes=45))])
COLUMNS = [
    *(st.integers(), st.booleans(), st.dates(), st.floats(), st.floats(-100, 100, width=16)),
    *(st.datetimes(**MOMENTS), st.datetimes(**MOMENTS, timezones=ZONES)),
]


def texts(values):
    return text_batch(["a"], [(value,) for value in values]).column(0).to_pylist()


@given(st.tuples(*(st.lists(st.none() | column, min_size=1, max_size=3) for column in COLUMNS)))
def test_a_pure_column_reads_as_a_mixed_one(columns):
    for values in columns:
        assert texts(values) == texts([*values, "text"])[:-1]


def test_whole_numbers_have_no_point_or_exponent():
    values = [12.0, Decimal("12.00"), 1e21, Decimal("1E+2"), 100, 1e-7, float("nan")]
    assert texts(values) == ["12", "12", "1" + "0" * 21, "100", "100", "0.0000001", None]
