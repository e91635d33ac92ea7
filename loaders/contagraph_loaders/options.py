"""How to read a source. The command line, the Python API and the nightly job share these."""

import codecs
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from contagraph_loaders.durations import format_duration, parse_duration

MISSING_WORDS = ("NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "\\N")


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _time_unit(value: Any) -> Any:
    return value if value == "serial" else parse_duration(value)


def _moment(value: Any) -> Any:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    try:
        return datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f'"{value}" is not a date such as 2024-03-04T18:30') from None


Names = Annotated[list[str], BeforeValidator(_split)]
Length = Annotated[timedelta, BeforeValidator(parse_duration)]


class LoadOptions(BaseModel):
    """Each option is the flag of `contagraph load` with the same name."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    map: dict[str, Annotated[list[str], BeforeValidator(_as_list)]] = {}
    columns: Names | None = None
    keep: Names = []

    time_unit: Annotated[Literal["serial"] | timedelta, BeforeValidator(_time_unit)] | None = None
    origin: Annotated[datetime, BeforeValidator(_moment)] | None = None
    timezone: str | None = None
    ambiguous_time: Literal["earlier", "later"] | None = None
    day_first: bool = False
    month_first: bool = False

    duration: Length | None = None
    duration_unit: Length | None = None
    distance_unit: Literal["m", "cm", "ft"] | None = None
    directed: bool = False
    undated: bool = False
    outbreak: str | None = None
    status_words: dict[str, Literal["positive", "negative"]] = {}

    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    numeric_ids: Literal["keep", "whole"] | None = None
    missing: Names = list(MISSING_WORDS)
    skip_lines: Annotated[int, Field(ge=0)] = 0
    sheet: str | None = None
    member: str | None = None

    table: str | None = None
    query: str | None = None
    key: Names = []
    changed_at: str | None = None
    password_env: str | None = None

    skip_bad_rows: bool = False
    dry_run: bool = False

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is not a time zone such as Europe/Berlin or UTC') from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except LookupError:
            raise ValueError(f'"{name}" is not an encoding such as utf-8 or cp1252') from None
        return codecs.lookup(name).name

    @field_validator("separator")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        if text is None:
            return None
        text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
        if len(text) != 1 or text in '"\r\n\0':
            raise ValueError("give one character, or the word tab or space")
        return text

    @field_validator("outbreak")
    @classmethod
    def _named(cls, name: str | None) -> str | None:
        if name is not None and not (name.strip() and "\0" not in name):
            raise ValueError("an outbreak needs a name")
        return name and name.strip()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.day_first and self.month_first:
            raise ValueError("--day-first and --month-first exclude each other")
        if self.origin is not None and not isinstance(self.time_unit, timedelta):
            raise ValueError("--origin needs a --time-unit such as 1s")
        if self.undated and (self.time_unit is not None or self.map.get("time", [""]) != [""]):
            raise ValueError("--undated reads no time, so it takes no time column or --time-unit")
        if self.duration is not None and self.duration < timedelta(0):
            raise ValueError("--duration cannot be negative")
        for name, unit in (("time", self.time_unit), ("duration", self.duration_unit)):
            if isinstance(unit, timedelta) and unit <= timedelta(0):
                raise ValueError(f"--{name}-unit must be longer than 0")
        return self

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as plain values that validate again."""
        given = self.model_dump(exclude_defaults=True, exclude={"dry_run"})
        for name, value in given.items():
            if isinstance(value, timedelta):
                given[name] = format_duration(value)
            elif isinstance(value, datetime):
                given[name] = value.isoformat()
        return given
