"""The nightly job: pull, analyse, compare, prune, sync, publish, report."""

import logging
import os
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import duckdb

from contagraph.analyses.framework import Analysis
from contagraph.analyses.options import Scope
from contagraph.api import Database
from contagraph.errors import (
    ContagraphError,
    DatabaseError,
    NoCasesError,
    UsageError,
    pass_on_interrupt,
)
from contagraph.graph.settings import Neo4jSettings
from contagraph.jobs.config import Config, read_config
from contagraph.jobs.locking import job_lock, open_patiently
from contagraph.store import nights
from contagraph.store.nights import Step, StepStatus
from contagraph.store.reading import DEFAULT_OUTBREAK
from contagraph.store.runs import prune_runs, standing_run
from contagraph.times import format_moment, now, parse_moment

log = logging.getLogger(__name__)

_RESUME_WITHIN = timedelta(hours=12)


@dataclass(frozen=True)
class Night:
    """How a night went."""

    night_id: int
    as_of: datetime
    steps: list[Step]

    @property
    def status(self) -> str:
        failed = {step.step for step in self.steps if step.status == "failed"}
        return "behind" if failed == {"sync"} else "failed" if failed else "succeeded"

    @property
    def exit_code(self) -> int:
        return {"succeeded": 0, "failed": 1, "behind": 3}[self.status]


@dataclass(frozen=True)
class _Done:
    message: str | None = None
    status: StepStatus = "succeeded"
    run_id: int | None = None


@dataclass(frozen=True)
class _Task:
    analysis: Analysis
    arguments: dict[str, Any]
    scope: Scope
    followed_by: int
    """Later tasks with the same analysis and outbreak."""


def nightly(config: str | os.PathLike[str], *, as_of: str | date | None = None) -> Night:
    """Run one night from its file. A step that fails shows in the result, and raises nothing."""
    checked = read_config(config, Path(os.environ.get("CONTAGRAPH_DB", "contagraph.duckdb")))
    return run_night(checked, as_of, Neo4jSettings.from_environment())


def run_night(
    config: Config, as_of: str | date | None, neo4j: Neo4jSettings | None, **compute: Any
) -> Night:
    """`compute` holds threads, scheduler and progress; where given they win over the file's."""
    try:
        end = None if as_of is None else parse_moment(as_of)
    except ValueError as error:
        raise UsageError(f"--as-of: {error}.") from None
    settings = config.settings
    chosen = {"threads": settings.threads, "scheduler": settings.scheduler}
    chosen |= {name: value for name, value in compute.items() if value}
    # Neo4j is left out here, so that it is written once, in a step of its own.
    opener = partial(Database, config.database, neo4j=None, **chosen)  # type: ignore[arg-type]
    with job_lock(config.database), open_patiently(opener, settings.wait) as database:
        if neo4j is not None:
            kept = settings.neo4j_keep_contacts or neo4j.keep_contacts
            database.neo4j = replace(neo4j, keep_contacts=kept)
        try:
            return _Job(config, database, end).run()
        except duckdb.Error as error:
            raise DatabaseError(f"The night cannot go on with {config.database}: {error}") from None


class _Job:
    def __init__(self, config: Config, database: Database, as_of: datetime | None) -> None:
        self.config, self.settings = config, config.settings
        self.database, self.store = database, database._store
        self.resumable = (
            None if as_of else nights.unfinished_night(self.store, now() - _RESUME_WITHIN)
        )
        as_of = as_of or now()
        self.night = Night(nights.begin_night(self.store, as_of), as_of, [])

    def run(self) -> Night:
        log.info("Night %d, up to %s.", self.night.night_id, format_moment(self.night.as_of))
        for source in self.config.sources:
            self._step(source.label, lambda source=source: _Done(source.pull(self.database)))  # type: ignore[misc]
        self._resume_if_possible()
        for task in self._tasks(self.night.as_of):
            self._step(task.analysis.name, partial(self._analyse, task), task.scope.outbreak)
        self.store.cache.clear()
        self._step("changes", self._note_changes)
        self._step("prune", self._prune)
        if self.database.neo4j is not None:
            self._step("sync", lambda: _Done(str(self.database.sync())))
        # The snapshot and the report tell how the night went, so it is closed before them.
        self._finish()
        self._step("publish", lambda: _Done(self.database.publish().name))
        if (report := self.config.report) is not None:
            self._finish()
            self._step("report", lambda: _Done(self.database.report(report).name))
        self._finish()
        level = logging.ERROR if self.night.exit_code else logging.INFO
        log.log(level, "Night %d: %s.", self.night.night_id, self.night.status)
        return self.night

    def _resume_if_possible(self) -> None:
        """Go on with an unfinished night's window, if no data has come in to outdate its runs."""
        if self.resumable and any(map(self._standing, self._tasks(self.resumable))):
            log.info("Resuming the unfinished night up to %s.", format_moment(self.resumable))
            nights.move_night(self.store, self.night.night_id, self.resumable)
            self.night = replace(self.night, as_of=self.resumable)

    def _tasks(self, end: datetime) -> Iterator[_Task]:
        found = nights.reported_outbreaks(self.store, end) or [DEFAULT_OUTBREAK]
        pairs = [
            (planned, outbreak)
            for planned in self.config.analyses
            for outbreak in (
                [planned.outbreak] if planned.outbreak else self.settings.outbreaks or found
            )
        ]
        names = [(planned.analysis.name, outbreak) for planned, outbreak in pairs]
        for position, (planned, outbreak) in enumerate(pairs):
            window = {"outbreak": outbreak, "start": end - self.settings.window, "end": end}
            arguments, scope = planned.analysis.options.check(planned.options | window)
            later = names[position + 1 :].count(names[position])
            yield _Task(planned.analysis, arguments, scope, later)

    def _standing(self, task: _Task) -> int | None:
        fingerprint = task.analysis.fingerprint(self.store, task.arguments, task.scope)
        name, outbreak = task.analysis.name, task.scope.outbreak
        return standing_run(self.store, name, outbreak, fingerprint, task.followed_by)

    def _analyse(self, task: _Task) -> _Done:
        if run_id := self._standing(task):
            return _Done("The data and the options are those of its last run.", "unchanged", run_id)
        try:
            result = task.analysis.run(self.store, task.arguments, task.scope)
        except NoCasesError:
            return _Done("No positive reports in the window.", "skipped")
        return _Done(f"{len(result.table):,} rows.", run_id=result.run_id)

    def _note_changes(self) -> _Done:
        end, settings = self.night.as_of, self.settings
        nights.note_people(
            self.store, self.night.night_id, end - settings.window, end, settings.high_risk
        )
        return _Done()

    def _prune(self) -> _Done:
        nights.prune_nights(self.store, self.settings.keep_runs)
        return _Done(f"{prune_runs(self.store, self.settings.keep_runs):,} old runs removed.")

    def _step(self, name: str, work: Callable[[], _Done], outbreak: str | None = None) -> None:
        began = perf_counter()
        try:
            done = work()
        except (ContagraphError, OSError, duckdb.Error) as error:
            done = _Done(str(error), "failed")
        except Exception as error:
            pass_on_interrupt(error)
            # The text of an unforeseen error may hold a password, so only its place is given.
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(place.filename).name}, line {place.lineno}"
            done = _Done(f"Unexpected {type(error).__name__} in {where}.", "failed")
        step = Step(name, outbreak, done.status, perf_counter() - began, done.run_id, done.message)
        try:
            nights.record_step(self.store, self.night.night_id, len(self.night.steps) + 1, step)
        except (ContagraphError, duckdb.Error) as error:
            step = replace(step, status="failed", message=f"{step.message or ''} {error}".strip())
        self.night.steps.append(step)
        log.log(
            logging.ERROR if step.status == "failed" else logging.INFO,
            "%s%s: %s in %.1f s. %s",
            name,
            f" [{outbreak}]" if outbreak not in (None, DEFAULT_OUTBREAK) else "",
            step.status,
            step.seconds,
            step.message or "",
            extra={"fields": {"night_id": self.night.night_id, **vars(step)}},
        )

    def _finish(self) -> None:
        # With the disk full this fails too; the night then reads as interrupted.
        with suppress(ContagraphError, duckdb.Error):
            nights.finish_night(self.store, self.night.night_id, self.night.status)
