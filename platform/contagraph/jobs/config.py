"""Reads the nightly job's file and checks all of it, before any work starts."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from contagraph.analyses.catalog import ANALYSES, find_analysis
from contagraph.analyses.framework import Analysis
from contagraph.analyses.options import (
    Duration,
    Id,
    Ids,
    PositiveDuration,
    Probability,
    validated,
)
from contagraph.errors import UsageError
from contagraph.graph.settings import parse_keep_contacts
from contagraph.jobs.sources import Source, read_source

Entry = TypeVar("Entry")


class Settings(BaseModel):
    """The top of the file; the template that `init` writes explains each."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    database: Path | None = None
    window: PositiveDuration = timedelta(days=28)
    report: Path | None = None
    outbreaks: Ids = ()
    high_risk: Probability = 0.5
    keep_runs: int = Field(default=14, ge=1)
    wait: Duration = timedelta(minutes=2)
    threads: int | None = Field(default=None, ge=1)
    scheduler: Id | None = None
    neo4j_keep_contacts: Annotated[timedelta, BeforeValidator(parse_keep_contacts)] | None = None
    sources: list[dict[str, Any]] = []
    analyses: list[dict[str, Any]] = []


@dataclass(frozen=True)
class Planned:
    analysis: Analysis
    options: dict[str, Any]
    outbreak: str | None
    """None for every outbreak."""


@dataclass(frozen=True)
class Config:
    settings: Settings
    database: Path
    report: Path | None
    sources: list[Source]
    analyses: list[Planned]


def read_config(path: str | os.PathLike[str], database: Path) -> Config:
    """Raises one UsageError that lists every problem. `database` serves if the file names none."""
    path = Path(path)
    try:
        written = _underscored(tomllib.loads(path.read_text("utf-8-sig")))
    except OSError as error:
        raise UsageError(
            f"{path} cannot be read: {error.strerror}. `contagraph init` writes one."
        ) from None
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML in UTF-8: {error}") from None
    folder = path.absolute().parent
    problems: list[str] = []

    def entries(section: str, read: Callable[[dict[str, Any]], Entry]) -> list[Entry]:
        listed, good = written.get(section), []
        for number, entry in enumerate(listed if isinstance(listed, list) else [], 1):
            try:
                if isinstance(entry, dict):
                    good.append(read(_underscored(entry)))
            except UsageError as error:
                problems.append(f"[[{section}]] number {number}: {error}")
        return good

    settings = Settings()
    try:
        settings = validated(Settings, written)
    except UsageError as error:
        problems.append(str(error))
    database = folder / settings.database.expanduser() if settings.database else database
    report = folder / settings.report.expanduser() if settings.report else None
    for name, file in (("database", database), ("report", report)):
        if file is not None and (file.is_dir() or not file.parent.is_dir()):
            problems.append(f"{name}: {file} is not a file in a folder that exists.")
    if report is not None and report.suffix.lower() not in (".html", ".htm"):
        problems.append(f"report: {report.name} must end in .html.")
    sources = entries("sources", lambda entry: read_source(entry, folder))
    analyses = entries("analyses", _read_analysis)
    if problems:
        raise UsageError("\n  ".join([f"{path} cannot be used; nothing was done.", *problems]))
    return Config(settings, database, report, sources, analyses)


def _read_analysis(entry: dict[str, Any]) -> Planned:
    name = str(entry.pop("name", "")).replace("_", "-")
    if name not in ANALYSES:
        raise UsageError(f'name is "{name}", and must be one of {", ".join(ANALYSES)}.')
    if bounds := entry.keys() & {"from", "to", "start", "end"}:
        raise UsageError(f'"{min(bounds)}" is set by window and --as-of, not here.')
    analysis = find_analysis(name)
    _, scope = analysis.options.check(entry)
    outbreak = None if entry.pop("outbreak", None) is None else scope.outbreak
    return Planned(analysis, entry, outbreak)


def _underscored(entry: dict[str, Any]) -> dict[str, Any]:
    """Options may be spelled as on the command line, with hyphens."""
    return {name.replace("-", "_"): value for name, value in entry.items()}
