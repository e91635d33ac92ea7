"""Who is behind most infections: backward tracing in simulated outbreaks."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.spread.choosing import Chooser, find_candidates
from contagraph.analyses.spread.effort import Effort, Purpose
from contagraph.analyses.spread.intervals import Moments, total
from contagraph.analyses.spread.simulation import (
    DEFAULT_OUTBREAKS,
    Chunk,
    Outbreaks,
    Runner,
    Simulation,
    degrees,
    find_origin,
    key_of,
    prepare,
)
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel
from contagraph.errors import InputError, UsageError
from contagraph.kernels.jit import Float64s, Int32s
from contagraph.kernels.spread.chains import Chains, Traced, trace_chains
from contagraph.kernels.spread.lanes import LANES
from contagraph.kernels.spread.record import NO_RECORD
from contagraph.memory import require_memory

# Chains of one outbreak share their trunk, so more of them would add little.
_CHAINS_PER_OUTBREAK = 64
_PIN_WORK = 20


class Tracing(NamedTuple):
    """`rank` is each person's place among the `k` chosen, or k. It is empty while choosing."""

    simulation: Simulation
    traced: Traced
    rank: Int32s
    k: int


@analysis
def superspreaders(
    run: Run,
    *,
    k: Annotated[int | None, Field(ge=1, description="How many to rank. Default: 10.")] = None,
    trace_from: Annotated[
        Literal["cases", "susceptible"] | None,
        Field(description="Whose infections to trace. Default: the reported cases, if any."),
    ] = None,
    set_size: Annotated[
        int | None, Field(ge=1, description="The size of the susceptible set. Default: k.")
    ] = None,
    outbreaks: Outbreaks = DEFAULT_OUTBREAKS,
    model: TransmissionModel = DEFAULT_MODEL,
) -> None:
    """Who is behind most infections.

    Simulates outbreaks, and traces each infection of a reported case (in time for its report),
    or of a susceptible person, back to the first case. Ranks people by the share of those
    chains that pass through them. This shows who is placed to spread, not who did: see risk.

    Example: contagraph superspreaders -k 10 --trace-from susceptible
    """
    window = run.window
    origin = find_origin(run, outbreaks)
    k = k or min(10, window.size)
    if k > window.size:
        raise UsageError(f"-k is {k:,}, but there are only {window.size:,} people to choose from.")
    if trace_from == "cases" and set_size:
        raise UsageError("--set-size is for --trace-from susceptible, not cases.")
    if trace_from is None:
        from_cases = len(window.cases) and not set_size and outbreaks.start_from != "cases"
        trace_from = "cases" if from_cases else "susceptible"
    exposure = Exposure(window, model, outbreaks.step)
    simulation = prepare(exposure, outbreaks.infectious_period, origin)
    if trace_from == "cases":
        run.require_cases()
        people, last_step = window.cases, exposure.step_of(window.first_positive[window.cases])
    else:
        available = window.size - len(origin.people) * origin.together
        wanted = set_size or max(1, min(k, available))
        candidates = find_candidates(window, origin, (), wanted, "--set-size")
        chooser = Chooser(run, outbreaks, candidates, degrees(exposure), wanted)
        people = chooser.choose(simulation, Purpose.FIND_TARGETS).susceptible
        last_step = np.full(wanted, exposure.steps)
    del exposure
    require_memory(
        8 * LANES * window.size * run.compute.threads,
        f"Tracing among {window.size:,} people on {run.compute.threads} threads",
        "Use fewer threads.",
    )
    traced = Traced(people, last_step.astype(np.int32), min(_CHAINS_PER_OUTBREAK, len(people)))
    run.summary |= {"traced_from": trace_from, "traced_people": len(people)}
    _rank_and_measure(run, outbreaks, Tracing(simulation, traced, np.empty(0, np.int32), k))


def _rank_and_measure(run: Run, outbreaks: Outbreaks, tracing: Tracing) -> None:
    size, k = run.window.size, tracing.k
    effort = Effort(run, outbreaks, tracing.simulation, Purpose.CHOOSE, least=20_000)
    chains = np.zeros(size)
    while effort.wants_more(0 if chains.any() else np.inf):
        chains += sum(effort.draw(_sample_chains, tracing, "Choosing"))
    if not chains.any():
        raise InputError(
            f"None of {effort.samples:,} simulated outbreaks passed to any of the people traced "
            "from in time. Widen the window, raise the forces of infection or give more --samples."
        )
    effort.warn_if_few()
    chosen = np.argsort(-chains, kind="stable")[:k]
    rank = np.full(size, k, np.int32)
    rank[chosen] = np.arange(k)
    tracing = tracing._replace(rank=rank)

    effort = Effort(run, outbreaks, tracing.simulation, Purpose.MEASURE)
    parts: list[Moments] = []
    error = np.inf
    while effort.wants_more(error):
        parts = [total(parts + effort.draw(_sample_shares, tracing, "Measuring"))]
        through, direct, cumulative = (parts[0].ratio().within(0, 1).at(row) for row in range(3))
        error = cumulative.error
    run.summary |= cumulative.at(-1).columns("share")
    effort.report("the cumulative share")
    run.write(
        "superspreaders",
        rank=np.arange(1, k + 1),
        person=run.window.ids(chosen),
        **through.columns("share"),
        direct_share=direct.value,
        **cumulative.columns("cumulative_share"),
    )


def _trace(runner: Runner, traced: Traced) -> Iterator[tuple[Chains, Float64s, int]]:
    """Each batch's chains, the infections that each stands for, and the lanes in use."""
    simulation = runner.simulation
    infected = np.empty(runner.size, np.uint64)
    record = NO_RECORD._replace(
        cause=np.empty((runner.size, LANES), np.int32),
        generation=np.empty((runner.size, LANES), np.int32),
        step_generation=np.empty(len(simulation.network.has_row), np.int32),
    )
    for batch, used in runner.batches():
        record.generation[batch.first] = 0  # The kernel writes only later infections.
        runner.run(batch, infected, record)
        key = key_of(batch.key, -1)
        chains = trace_chains(simulation.groups, record, infected, traced, batch.period, key)
        runner.work += _PIN_WORK * len(chains.people)
        yield chains, np.maximum(chains.infections[chains.lane] / traced.limit, 1), used


def _sample_chains(tracing: Tracing, chunk: Chunk) -> tuple[Float64s, int]:
    """How many traced infections pass through each person."""
    runner = Runner(tracing.simulation, chunk)
    through = np.zeros(runner.size)
    for chains, weight, _ in _trace(runner, tracing.traced):
        np.add.at(through, chains.people, np.repeat(weight, np.diff(chains.start)))
    return through, runner.work


def _sample_shares(tracing: Tracing, chunk: Chunk) -> tuple[Moments, int]:
    """By rank: infections through that person, directly from them, and through any so far."""
    runner = Runner(tracing.simulation, chunk)
    parts = []
    for chains, weight, used in _trace(runner, tracing.traced):
        rank, lengths = tracing.rank[chains.people], np.diff(chains.start)
        chain = np.repeat(np.arange(len(lengths)), lengths)
        best = np.full(len(lengths), tracing.k, np.int32)
        np.minimum.at(best, chain, rank)
        traced = np.flatnonzero(lengths)
        counts = np.array(
            [
                np.bincount(
                    ranks * LANES + chains.lane[which], weight[which], (tracing.k + 1) * LANES
                ).reshape(-1, LANES)[:-1, :used]
                for ranks, which in (
                    (rank, chain),
                    (rank[chains.start[traced]], traced),
                    (best[traced], traced),
                )
            ]
        )
        counts[2] = counts[2].cumsum(axis=0)
        parts.append(Moments.of(counts, chains.infections[:used]))
        runner.work += counts.size
    return total(parts), runner.work
