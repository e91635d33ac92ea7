"""Measures the chosen sets on fresh outbreaks, beside the highest degrees and a random choice."""

from typing import Literal, NamedTuple

import numpy as np

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.framework import Run
from contagraph.analyses.spread.choosing import Chooser, find_candidates
from contagraph.analyses.spread.effort import Effort, Purpose
from contagraph.analyses.spread.intervals import Interval, Moments, proportion, total
from contagraph.analyses.spread.simulation import (
    Chunk,
    Outbreaks,
    Runner,
    Simulation,
    degrees,
    find_origin,
    key_of,
    prepare,
)
from contagraph.analyses.transmission import TransmissionModel
from contagraph.kernels.jit import Int32s, Int64s
from contagraph.kernels.spread.cover import count_outbreak_sizes
from contagraph.kernels.spread.lanes import LANES, NONE
from contagraph.kernels.spread.record import NO_RECORD
from contagraph.kernels.spread.vaccination import at_random, vaccinate
from contagraph.times import DAY_US

Method = Literal["sentinels", "susceptible"]
METHODS = ("sentinels", "susceptible", "max-degree", "random")


class Contest(NamedTuple):
    """`sets` has a row for each method but the last, which draws anew for every outbreak."""

    simulation: Simulation
    sets: Int32s
    candidates: Int32s


class Scores(NamedTuple):
    """By set and rank, the outbreaks that infect that person, and those that infect any so far.

    By method, how many of the set are infected, and the steps to detection out of detections.
    """

    infections: Int64s
    detections: Int64s
    spread: Moments
    delay: Moments


class Measured(NamedTuple):
    people: Int32s
    probability: Interval
    detection: Interval


def sample_scores(contest: Contest, chunk: Chunk) -> tuple[Scores, int]:
    runner = Runner(contest.simulation, chunk)
    sets, steps = contest.sets, len(contest.simulation.network.has_row)
    lottery = at_random(sets.shape[1], np.ones(len(contest.candidates), np.bool_))
    drawn = np.empty(len(contest.candidates), np.uint64)
    infected = np.empty(runner.size, np.uint64)
    set_of, always = np.arange(sets.size) // sets.shape[1], np.full(sets.size, ~NONE)
    words, random_sizes, seen = [], [], []
    for batch, _ in runner.batches():
        runner.work += vaccinate(lottery, key_of(batch.key, -1), drawn)[0]
        winners = np.flatnonzero(drawn)
        people, lanes = contest.candidates[winners], drawn[winners]
        record = NO_RECORD._replace(
            watched=np.append(sets, people),
            watched_set=np.append(set_of, np.full(len(people), len(sets))).astype(np.int32),
            watched_lanes=np.append(always, lanes),
            seen_at=np.full((len(METHODS), LANES), steps, np.int32),
        )
        runner.run(batch, infected, record)
        words.append(infected[sets])
        random_sizes.append(count_outbreak_sizes((infected[people] & lanes)[None]))
        seen.append(record.seen_at)
    by_set = np.stack(words, axis=1)
    sizes = np.array([*map(count_outbreak_sizes, by_set), np.concatenate(random_sizes)])
    seen_at = np.hstack(seen)[:, : runner.outbreaks]
    scores = Scores(
        np.bitwise_count(by_set).sum(1, dtype=np.int64),
        np.bitwise_count(np.bitwise_or.accumulate(by_set, axis=2)).sum(1, dtype=np.int64),
        Moments.of(sizes.reshape(len(METHODS), -1)[:, : runner.outbreaks]),
        Moments.of((seen_at + 1) * (seen_at < steps), seen_at < steps),
    )
    return scores, runner.work


def choose_and_measure(
    run: Run,
    method: Method,
    k: int,
    named: tuple[str, ...],
    outbreaks: Outbreaks,
    model: TransmissionModel,
) -> tuple[Measured, dict[str, object]]:
    """The method's people with their figures, and the columns that compare all the methods."""
    origin = find_origin(run, outbreaks)
    candidates = find_candidates(run.window, origin, named, k)
    exposure = Exposure(run.window, model, outbreaks.step)
    simulation, degree = prepare(exposure, outbreaks.infectious_period, origin), degrees(exposure)
    step_days = exposure.step_us / DAY_US
    del exposure
    chooser = Chooser(run, outbreaks, candidates, degree, k)
    choice = chooser.choose(simulation)
    sentinels, horizon = choice.sentinels, None
    if method == "sentinels":
        sentinels, horizon = chooser.hasten(simulation, choice)
    busiest = candidates[np.argsort(-degree[candidates], kind="stable")[:k]]
    contest = Contest(simulation, np.array([sentinels, choice.susceptible, busiest]), candidates)

    own = METHODS.index(method)
    effort = Effort(run, outbreaks, simulation, Purpose.MEASURE)
    parts: list[Scores] = []
    error = np.inf
    while effort.wants_more(error):
        parts += effort.draw(sample_scores, contest, "Measuring")
        spread, delay = total([one.spread for one in parts]), total([one.delay for one in parts])
        detection = proportion(delay.whole, effort.samples)
        error = (detection if method == "sentinels" else spread.mean()).at(own).relative_error

    figure, estimate = (
        ("detection", detection) if method == "sentinels" else ("expected_spread", spread.mean())
    )
    run.summary |= estimate.at(own).columns(figure) | {"nets": choice.nets}
    if horizon:
        run.summary["chosen_for_speed"] = k - choice.deciding
    effort.report("the " + figure.replace("_", " "))
    measured = Measured(
        contest.sets[own],
        proportion(sum(one.infections[own] for one in parts), effort.samples),
        proportion(sum(one.detections[own] for one in parts), effort.samples),
    )
    _warn(run, measured, detection.value[own], estimate, own, method)
    sources = np.nan if origin.together else len(origin.people)
    comparison: dict[str, object] = {
        "method": METHODS,
        "k": [k] * len(METHODS),
        **detection.columns("detection"),
        **detection.times(sources).columns("reverse_spread"),
        **delay.ratio().within(1).times(step_days).columns("days_to_detection"),
        **spread.mean().within(0, k).columns("expected_spread"),
    }
    return measured, comparison


def _warn(
    run: Run, measured: Measured, detection: float, estimate: Interval, own: int, method: str
) -> None:
    if detection == 0:
        run.warn("No simulated outbreak reached any of those chosen: the ranks mean nothing.")
    elif estimate.high[own] < estimate.low[METHODS.index("max-degree")]:
        run.warn(f"The highest degrees did better than these {method}: give more --samples.")
    elif len(measured.people) > 1 and estimate.value[own] < 1.02 * estimate.value[-1]:
        run.warn(
            "By the end of the window a random choice does about as well. If outbreaks reach "
            "nearly everyone, set an --infectious-period, lower the forces or shorten the window."
        )
