"""Refuses work that cannot fit, before it starts."""

import os
from pathlib import Path

from contagraph.errors import TooLargeError, UsageError

GB = 1_000_000_000
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def memory_limit() -> int:
    """Bytes that this process may use: CONTAGRAPH_MEMORY_GB, else the container's or machine's."""
    if setting := os.environ.get("CONTAGRAPH_MEMORY_GB"):
        try:
            return int(float(setting) * GB)
        except (ValueError, OverflowError):
            raise UsageError(f'CONTAGRAPH_MEMORY_GB is "{setting}"; give a number.') from None
    import psutil

    total = int(psutil.virtual_memory().total)
    try:
        return min(total, int(_CONTAINER_LIMIT.read_text()))
    except (OSError, ValueError):
        return total


def require_memory(needed: float, work: str, advice: str) -> None:
    """Raise unless `needed` more bytes fit beside what the process holds already."""
    import psutil

    free = memory_limit() - psutil.Process().memory_info().rss
    if needed > free:
        raise TooLargeError(
            f"{work} needs about {needed / GB:.1f} GB of memory, "
            f"and {max(free, 0) / GB:.1f} GB is left. {advice}"
        )
