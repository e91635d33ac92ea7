"""The public Python API: open a database, load, analyse, query."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable, Mapping
from functools import partial, update_wrapper
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, Self, TypeVar

from contagraph.errors import UsageError
from contagraph.store.querying import reading
from contagraph.store.store import Parameters, Store

if TYPE_CHECKING:
    import pyarrow as pa

    from contagraph.graph.settings import Neo4jSettings
    from contagraph.graph.sync import SyncResult
    from contagraph.store.erasing import EraseResult
    from contagraph.store.exporting import ExportResult
    from contagraph.store.ingest import LoadResult
    from contagraph.store.runs import Result
    from contagraph.store.sources import PullResult
    from contagraph.store.undo import UndoResult

Returned = TypeVar("Returned")


class _Method(Generic[Returned]):
    """A function `(store, ...)` as a method. Its module is imported on first use."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, database: Database | None, owner: type) -> Callable[..., Returned]:
        function = getattr(importlib.import_module(f"contagraph.{self._module}"), self._name)
        method = partial(function) if database is None else partial(function, database._store)
        return update_wrapper(method, function, assigned=["__doc__"], updated=[])


class Database:
    """An open Contagraph database; see `open`.

    Each method does what the command of the same name does, and takes its options as keywords:
    `--generation-time 5d` is `generation_time="5d"`, and `--from`, `--to` are `start`, `end`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] = "contagraph.duckdb",
        *,
        read_only: bool = False,
        create: bool = True,
        neo4j: Neo4jSettings | Literal["environment"] | None = "environment",
        threads: int | None = None,
        scheduler: str | None = None,
        progress: bool = False,
    ) -> None:
        from contagraph.compute import Compute
        from contagraph.graph.settings import Neo4jSettings

        self.neo4j = Neo4jSettings.from_environment() if neo4j == "environment" else neo4j
        compute = Compute(threads, scheduler, progress)
        self._store = Store(path, read_only=read_only, create=create)
        self._store.compute = compute
        if threads:
            self._store.con.execute(f"SET threads = {int(threads)}")
        if self.neo4j is not None:
            self._store.on_commit = self._follow

    load: _Method[LoadResult] = _Method("store.loading")
    pull_sormas: _Method[PullResult] = _Method("store.pulling")
    pull_godata: _Method[PullResult] = _Method("store.pulling")
    forget_source: _Method[int] = _Method("store.pulling")
    undo: _Method[UndoResult] = _Method("store.undo")
    check: _Method[pa.Table] = _Method("store.checks")
    erase: _Method[EraseResult] = _Method("store.erasing")
    export: _Method[ExportResult] = _Method("store.exporting")
    publish: _Method[Path] = _Method("store.snapshot")
    report: _Method[Path] = _Method("report.writing")

    reconstruct: _Method[Result] = _Method("analyses.reconstruct")
    risk: _Method[Result] = _Method("analyses.risk")
    explain: _Method[pa.Table] = _Method("analyses.explain")
    sample_trees: _Method[Result] = _Method("analyses.sample_trees")
    effectors: _Method[Result] = _Method("analyses.effectors")
    sentinels: _Method[Result] = _Method("analyses.sentinels")
    susceptible: _Method[Result] = _Method("analyses.susceptible")
    superspreaders: _Method[Result] = _Method("analyses.superspreaders")
    venues: _Method[Result] = _Method("analyses.venues")
    intervene: _Method[Result] = _Method("analyses.intervene")
    journeys: _Method[Result] = _Method("analyses.journeys")
    trace: _Method[Result] = _Method("analyses.trace")
    network: _Method[Result] = _Method("analyses.network")
    simulate: _Method[Result] = _Method("analyses.simulate")
    evaluate: _Method[Result] = _Method("analyses.evaluate")

    @property
    def path(self) -> Path:
        return self._store.path

    def sql(self, query: str, parameters: Parameters = None) -> pa.Table:
        """Run one read-only statement. Pass values as `parameters`, for `?` or `$name`."""
        with reading(self._store, query, parameters) as rows:
            return rows.to_arrow_table()

    def cypher(self, query: str, parameters: Mapping[str, Any] | None = None) -> pa.Table:
        """Run one read-only query on the Neo4j copy."""
        from contagraph.graph.cypher import cypher

        return cypher(self._graph(), query, parameters)

    def sync(self, *, rebuild: bool = False, take_over: bool = False) -> SyncResult:
        """Bring the Neo4j copy up to date, or with `rebuild` write it anew.

        `take_over` replaces the copy of another Contagraph database.
        """
        from contagraph.graph.sync import sync

        return sync(self._store, self._graph(), rebuild=rebuild, take_over=take_over)

    def close(self) -> None:
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _follow(self) -> None:
        self.sync()

    def _graph(self) -> Neo4jSettings:
        if self.neo4j is None:
            raise UsageError("Neo4j is not set up: set NEO4J_URI and NEO4J_PASSWORD.")
        return self.neo4j


def open(
    path: str | os.PathLike[str] = "contagraph.duckdb",
    *,
    read_only: bool = False,
    create: bool = True,
    neo4j: Neo4jSettings | Literal["environment"] | None = "environment",
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Database:
    """Open a database, and create or migrate it as needed.

    `neo4j` is the copy that loads and results also go to: by default the one that the NEO4J_*
    variables name, if any. `threads` defaults to every core. `scheduler` is the address of a Dask
    scheduler for the sampling kernels. `progress` shows a bar on a terminal during long work.
    """
    return Database(
        path,
        read_only=read_only,
        create=create,
        neo4j=neo4j,
        threads=threads,
        scheduler=scheduler,
        progress=progress,
    )
