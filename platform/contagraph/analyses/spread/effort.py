"""Decides how many outbreaks to simulate, and hands them out in chunks."""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import TypeVar

from contagraph.analyses.framework import Run
from contagraph.analyses.spread.simulation import Chunk, Outbreaks, Simulation, key_of
from contagraph.kernels.spread.lanes import LANES

Shared = TypeVar("Shared")
Part = TypeVar("Part")

# Work is in arcs looked at, a few nanoseconds each. Unlike time, it is the same on every run.
_LEAST_ALLOWANCE = 500_000_000
_ALLOWANCE_PER_ARC = 50
_CHUNK_WORK = 30_000_000
_CHUNK_WORDS = 4_000_000
_BATCH_OVERHEAD = 30_000

_FIRST_ROUND = 2 * LANES
_FEW = 2048
_MOST_ADAPTIVE = 1 << 20


class Purpose(IntEnum):
    """Each has its own stream of outbreaks, so nothing is measured on those that chose it."""

    CHOOSE = 0
    MEASURE = 1
    FIND_TARGETS = 2
    PILOT = 3
    HASTEN = 4
    GUIDE = 5


class Effort:
    """Rounds of sampling, until the error is met or the allowance of work is spent.

    `least` outbreaks are drawn whatever the error, if the allowance holds. `share` scales that.
    """

    def __init__(
        self,
        run: Run,
        outbreaks: Outbreaks,
        simulation: Simulation,
        purpose: int,
        *,
        least: int = _FEW,
        share: float = 1.0,
    ) -> None:
        self._run, self._asked, self._least = run, outbreaks, least
        self._key = key_of(run.seed, int(purpose))
        self._size = simulation.network.size
        self._allowance = share * max(_LEAST_ALLOWANCE, _ALLOWANCE_PER_ARC * simulation.extent)
        self._work = self._drawn_before = 0
        self._error = math.inf
        self.samples = 0

    def wants_more(self, error: float) -> bool:
        """Plan the next round, given the error so far."""
        done, fixed = self.samples, self._asked.samples
        self._error, self._drawn_before = error, done
        if not done:
            self.samples = min(_FIRST_ROUND, fixed or _FIRST_ROUND)
        elif fixed:
            self.samples = fixed
        elif error > self._asked.error or done < self._least:
            # The error falls with the root of the samples. An early guess is rough: go by stages.
            needed = min(1.1 * done * min(error / self._asked.error, 100) ** 2, 8 * done)
            affordable = done * self._allowance / self._work
            wanted = LANES * math.ceil(min(max(needed, self._least), _MOST_ADAPTIVE) / LANES)
            self.samples = max(done, min(wanted, int(affordable) // _FIRST_ROUND * _FIRST_ROUND))
        return self.samples > done

    def draw(
        self, kernel: Callable[[Shared, Chunk], tuple[Part, int]], shared: Shared, label: str
    ) -> list[Part]:
        """Run this round's outbreaks. The kernel returns its part and the work that it did."""
        done, batches = self._drawn_before, 1
        if done:
            by_work = _CHUNK_WORK * done // (self._work * LANES)
            batches = max(1, min(by_work, _CHUNK_WORDS // self._size, 128))
        chunks = [
            Chunk(self._key, first, min(first + batches * LANES, self.samples))
            for first in range(done, self.samples, batches * LANES)
        ]
        results = self._run.compute.map(kernel, shared, chunks, label)
        self._work += sum(work for _, work in results)
        self._work += _BATCH_OVERHEAD * math.ceil((self.samples - done) / LANES)
        return [part for part, _ in results]

    def warn_if_few(self) -> None:
        """Intervals say how good a choice is, but not that more samples would find a better."""
        if self._asked.samples is None and self.samples < _FEW:
            self._run.warn(
                f"The limit of work allowed only {self.samples:,} outbreaks to choose by, so other "
                "people may do as well or better. Give --samples for firmer ranks."
            )

    def report(self, figure: str) -> None:
        """Put the sampling in the run's summary, and warn if it fell short."""
        self._run.summary["samples"] = self.samples
        self._run.summary["error"] = self._error
        if self._asked.samples is None and self._asked.error < self._error < math.inf:
            needed = self.samples * (self._error / self._asked.error) ** 2
            self._run.warn(
                f"Sampling stopped at its limit of work, after {self.samples:,} outbreaks: the "
                f"error of {figure} is {self._error:.3f}, not {self._asked.error:g}. "
                f"That would take about --samples {float(f'{needed:.2g}'):.0f}."
            )
