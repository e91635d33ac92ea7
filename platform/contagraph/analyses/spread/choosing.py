"""Chooses sentinels and susceptible people from the nets of simulated outbreaks."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from contagraph.analyses.framework import Run
from contagraph.analyses.options import Ids
from contagraph.analyses.spread.effort import Effort, Purpose
from contagraph.analyses.spread.intervals import proportion
from contagraph.analyses.spread.simulation import (
    Chunk,
    Origin,
    Outbreaks,
    Runner,
    Simulation,
    key_of,
)
from contagraph.errors import UsageError
from contagraph.kernels.jit import Int32s, Int64s
from contagraph.kernels.spread.cover import Pins, find_pins, gather_nets, greedy_cover
from contagraph.kernels.spread.lanes import LANES
from contagraph.memory import require_memory
from contagraph.store.window import Window

HowMany = Annotated[int, Field(ge=1, description="How many people to choose.")]
Candidates = Annotated[Ids, Field(description="Choose among these people only.")]

# The paper's authors found their sets stable from here on.
_STABLE_NETS = 20_000
_BYTES_PER_PIN = 28
# A sentinel who adds fewer nets than this, or a smaller share of them, may have been just lucky.
_LEAST_GAIN, _LEAST_SHARE = 3, 0.0005
# The infections expected among k people at random.
_FAIR_CHANCE = 0.3


class Choice(NamedTuple):
    """`deciding` counts the first sentinels, whose gains are more than chance."""

    sentinels: Int32s
    susceptible: Int32s
    nets: int
    deciding: int


def find_candidates(
    window: Window, origin: Origin, named: tuple[str, ...], k: int, flag: str = "-k"
) -> Int32s:
    """Those named, or else everyone; but never a known first case."""
    people = np.unique(window.indices_of(list(named))) if named else np.arange(window.size)
    if origin.together:
        people = np.setdiff1d(people, origin.people)
    if k > len(people):
        raise UsageError(
            f"{flag} is {k:,}, but there are only {len(people):,} "
            f"{'candidates' if named else 'people'} to choose from"
            f"{' besides the first cases' if origin.together else ''}."
        )
    active = people[window.active[people]]
    return (active if len(active) >= k else people).astype(np.int32)


def sample_nets(simulation: Simulation, chunk: Chunk) -> tuple[Pins, int]:
    runner = Runner(simulation, chunk)
    return find_pins(runner.run_all(), chunk.first // LANES), runner.work


def sample_counts(simulation: Simulation, chunk: Chunk) -> tuple[Int64s, int]:
    """In how many outbreaks each person is infected."""
    runner = Runner(simulation, chunk)
    return np.bitwise_count(runner.run_all()).sum(0, dtype=np.int64), runner.work


class Chooser:
    """Chooses k of the candidates. Among equals, `degree` is the best guess left."""

    def __init__(
        self, run: Run, outbreaks: Outbreaks, candidates: Int32s, degree: Int64s, k: int
    ) -> None:
        self._run, self._outbreaks, self._k = run, outbreaks, k
        self._candidates, self._degree = candidates, degree

    def choose(self, simulation: Simulation, purpose: Purpose = Purpose.CHOOSE) -> Choice:
        """The greedy cover of the nets (RSM), and the people who are in most of them (ESM)."""
        ranked, sentinels, gains, nets = self._cover(simulation, purpose, self._candidates[:0])
        deciding = int(np.count_nonzero(gains >= max(_LEAST_GAIN, _LEAST_SHARE * nets)))
        return Choice(sentinels, ranked[: self._k], nets, deciding)

    def hasten(self, simulation: Simulation, choice: Choice) -> tuple[Int32s, int | None]:
        """Spend the ranks that add no detection on detecting sooner; also give by which step.

        Where outbreaks reach nearly everyone, a few sentinels detect them all in the end and the
        cover goes on by chance alone. The rest then cover the outbreaks as they stand when k
        people at random begin to have a fair chance.
        """
        steps, horizon = len(simulation.network.has_row), 1
        while choice.deciding < self._k and horizon < steps:
            early = simulation.until(horizon)
            counts = sample_counts(early, Chunk(key_of(self._run.seed, Purpose.PILOT), 0, LANES))[0]
            if self._k * counts[self._candidates].mean() >= _FAIR_CHANCE * LANES:
                kept = choice.sentinels[: choice.deciding]
                return np.append(kept, self._cover(early, Purpose.HASTEN, kept)[1]), horizon
            horizon += max(1, horizon // 2)
        return choice.sentinels, None

    def _cover(
        self, simulation: Simulation, purpose: Purpose, given: Int32s
    ) -> tuple[Int32s, Int32s, Int64s, int]:
        """The other candidates by how often they are infected; the cover, its gains; the nets."""
        size, candidates = simulation.network.size, np.setdiff1d(self._candidates, given)
        effort = Effort(self._run, self._outbreaks, simulation, purpose, least=_STABLE_NETS)
        parts: list[Pins] = []
        counts = np.zeros(size)
        error, done = np.inf, 0
        while effort.wants_more(error):
            pins = sum(len(part.person) for part in parts) * effort.samples / max(done, 1)
            require_memory(
                _BYTES_PER_PIN * pins,
                f"Keeping {effort.samples:,} outbreaks among {size:,} people",
                "Give fewer --samples, or an --infectious-period.",
            )
            for part in effort.draw(sample_nets, simulation, "Choosing"):
                counts += np.bincount(part.person, np.bitwise_count(part.lanes), size)
                parts.append(part)
            done = effort.samples
            ranked = candidates[np.lexsort((-self._degree[candidates], -counts[candidates]))]
            chosen, gains = greedy_cover(
                gather_nets(parts, size), -(-done // LANES), ranked, self._k - len(given), given
            )
            # The later ranks are a tie-break, and no reason to sample on.
            error = 0 if len(given) else proportion(gains.sum(), done).relative_error
        if purpose == Purpose.CHOOSE:
            effort.warn_if_few()
        return ranked, chosen, gains, done
