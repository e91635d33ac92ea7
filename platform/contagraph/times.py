"""Moments as the product holds them: UTC, and in arrays as microseconds since 1970."""

from datetime import UTC, date, datetime, timedelta

EPOCH = datetime(1970, 1, 1)
MICROSECOND = timedelta(microseconds=1)
SECOND_US = 1_000_000
DAY_US = 86_400 * SECOND_US


def parse_moment(value: str | date) -> datetime:
    """Read an ISO 8601 date or time as a naive UTC datetime. With no offset it is UTC."""
    if isinstance(value, datetime):
        moment = value
    elif isinstance(value, date):
        moment = datetime(value.year, value.month, value.day)
    else:
        try:
            moment = datetime.fromisoformat(str(value).strip())
        except ValueError:
            raise ValueError(
                f'"{value}" is not a date; write it as 2024-03-04 or 2024-03-04T18:30'
            ) from None
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def to_micros(value: datetime | timedelta) -> int:
    """A moment or a length of time in microseconds."""
    return (value if isinstance(value, timedelta) else value - EPOCH) // MICROSECOND


def from_micros(micros: int) -> datetime:
    return EPOCH + timedelta(microseconds=int(micros))


def format_moment(moment: datetime) -> str:
    """ISO 8601 in UTC, with a Z."""
    return parse_moment(moment).isoformat() + "Z"
