"""Chooses sentinels and susceptible people from the nets of simulated outbreaks."""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from contagraph.analyses.framework import Run
from contagraph.analyses.options import Ids
from contagraph.analyses.spread.effort import Effort, Purpose
from contagraph.analyses.spread.intervals import proportion
from contagraph.analyses.spread.simulation import Chunk, Origin, Outbreaks, Runner, Simulation
from contagraph.errors import UsageError
from contagraph.kernels.cover import Pins, find_pins, gather_nets, greedy_cover
from contagraph.kernels.jit import Int32s, Int64s
from contagraph.kernels.lanes import LANES
from contagraph.memory import require_memory
from contagraph.store.window import Window

HowMany = Annotated[int, Field(ge=1, description="How many people to choose.")]
Candidates = Annotated[Ids, Field(description="Choose among these people only.")]

# The paper's authors found their sets stable from here on.
_STABLE_NETS = 20_000
_BYTES_PER_PIN = 28


class Choice(NamedTuple):
    sentinels: Int32s
    susceptible: Int32s
    nets: int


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


def by_count(counts: Int64s, degree: Int64s, candidates: Int32s) -> Int32s:
    """The candidates, most often infected first. Among equals, degree is the best guess left."""
    return candidates[np.lexsort((-degree[candidates], -counts[candidates]))]


def choose(
    run: Run,
    outbreaks: Outbreaks,
    simulation: Simulation,
    candidates: Int32s,
    degree: Int64s,
    k: int,
    purpose: Purpose = Purpose.CHOOSE,
) -> Choice:
    """The greedy cover of the nets (RSM), and the people who are in most of them (ESM)."""
    size = simulation.network.size
    effort = Effort(run, outbreaks, simulation, purpose, least=_STABLE_NETS)
    parts: list[Pins] = []
    counts = np.zeros(size, np.int64)
    error, done = np.inf, 0
    while effort.wants_more(error):
        if done:
            require_memory(
                _BYTES_PER_PIN * sum(len(part.person) for part in parts) * effort.samples / done,
                f"Keeping {effort.samples:,} outbreaks among {size:,} people",
                "Give fewer --samples, or an --infectious-period.",
            )
        for part in effort.draw(sample_nets, simulation, "Choosing"):
            counts += np.bincount(part.person, np.bitwise_count(part.lanes), size).astype(np.int64)
            parts.append(part)
        done = effort.samples
        ranked = by_count(counts, degree, candidates)
        sentinels, gains = greedy_cover(gather_nets(parts, size), -(-done // LANES), ranked, k)
        error = proportion(gains.sum(), done).relative_error
    return Choice(sentinels, ranked[:k], done)
