"""Runs the chunks of a kernel on all cores, or on a Dask cluster, with a progress bar."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeVar

from contagraph.errors import UsageError

if TYPE_CHECKING:
    from contagraph.cluster import Cluster

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Part = TypeVar("Part")

_QUIET_SECONDS = 2


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Compute:
    """Where chunks run. Parts come back in task order, so results never depend on the place."""

    def __init__(
        self, threads: int | None = None, scheduler: str | None = None, progress: bool = False
    ) -> None:
        if threads is not None and threads < 1:
            raise UsageError(f"threads must be at least 1, not {threads}.")
        self.threads = threads or available_cores()
        self.scheduler = scheduler
        self.progress = progress
        self._cluster: Cluster | None = None

    def map(
        self,
        kernel: Callable[[Shared, Task], Part],
        shared: Shared,
        tasks: Iterable[Task],
        label: str = "",
        *,
        local: bool = False,
    ) -> list[Part]:
        """`kernel(shared, task)` for every task. See `stream`."""
        return list(self.stream(kernel, shared, tasks, label, local=local))

    def stream(
        self,
        kernel: Callable[[Shared, Task], Part],
        shared: Shared,
        tasks: Iterable[Task],
        label: str = "",
        *,
        local: bool = False,
    ) -> Iterator[Part]:
        """Yield `kernel(shared, task)` in task order, with few parts held at a time.

        The kernel is a module-level function that releases the GIL and changes neither argument.
        `local` keeps the work on this machine's threads, where it may also write to `shared`.
        """
        pending = list(tasks)
        if self.scheduler and not local:
            parts = self._connected().stream(kernel, shared, pending)
        else:
            parts = self._on_threads(kernel, shared, pending)
        if not (self.progress and label):
            return parts
        from tqdm import tqdm

        return iter(
            tqdm(parts, label, len(pending), leave=False, delay=_QUIET_SECONDS, disable=None)
        )

    def close(self) -> None:
        if self._cluster is not None:
            self._cluster.close()
            self._cluster = None

    def _connected(self) -> "Cluster":
        from contagraph.cluster import Cluster

        if self._cluster is None:
            self._cluster = Cluster(str(self.scheduler))
        return self._cluster

    def _on_threads(
        self, kernel: Callable[[Shared, Task], Part], shared: Shared, tasks: Sequence[Task]
    ) -> Iterator[Part]:
        if self.threads == 1 or len(tasks) == 1:
            yield from (kernel(shared, task) for task in tasks)
            return
        pool = ThreadPoolExecutor(self.threads)
        running: deque[Future[Part]] = deque()
        try:
            for task in tasks:
                running.append(pool.submit(kernel, shared, task))
                if len(running) > 2 * self.threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
