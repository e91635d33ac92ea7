"""Runs the chunks of a kernel on Dask distributed."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from contagraph.errors import ContagraphError

_CONNECT_SECONDS = 10
_WORKER_WAIT_SECONDS = 60
_RESENDS = 3


@dataclass(eq=False)
class _Parcel:
    """Hides a value from Dask, which would take tuples and lists apart and search them for keys."""

    content: Any


def _run_chunk(kernel: _Parcel, shared: _Parcel, task: _Parcel) -> Any:
    return kernel.content(shared.content, task.content)


class Cluster:
    """A connection to a scheduler. Shared arrays go to each worker once."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ContagraphError(
                'A scheduler needs the dask extra: in the checkout, pip install ".[dask]".'
            ) from None
        self._address = address
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ContagraphError(f"No Dask scheduler answers at {address}: {error}") from None
        self._sent: tuple[Any, Any] | None = None

    def stream(
        self, kernel: Callable[..., Any], shared: Any, tasks: Sequence[Any]
    ) -> Iterator[Any]:
        """Yield the parts in task order. Dask itself reruns the chunks of a worker that dies."""
        from distributed import KilledWorker

        done = 0
        for _ in range(_RESENDS):
            try:
                for part in self._submit(kernel, self._send(shared), tasks[done:]):
                    done += 1
                    yield part
            except (CancelledError, KilledWorker, OSError):
                # The last copy of the arrays went with a worker, and Dask cannot rebuild them.
                self._sent = None
            else:
                return
        raise ContagraphError(
            f"The Dask workers at {self._address} keep dying or are gone. "
            "Check their memory, or run without a scheduler."
        )

    def close(self) -> None:
        self._sent = None
        self._client.close()

    def _send(self, shared: Any) -> Any:
        if self._sent is None or self._sent[0] is not shared:
            self._client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
            self._sent = shared, self._client.scatter(_Parcel(shared), broadcast=True, hash=False)
        return self._sent[1]

    def _submit(self, kernel: Callable[..., Any], sent: Any, tasks: Sequence[Any]) -> Iterator[Any]:
        ahead = 2 * max(1, sum(self._client.nthreads().values()))
        running: deque[Any] = deque()
        for task in tasks:
            running.append(
                self._client.submit(_run_chunk, _Parcel(kernel), sent, _Parcel(task), pure=False)
            )
            if len(running) > ahead:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
