"""The `evaluate` analysis."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated

import numpy as np
import pyarrow.compute as pc
from pydantic import BeforeValidator, Field

from contagraph.analyses import scores
from contagraph.analyses.evaluate.measures import measure, unreported
from contagraph.analyses.evaluate.methods import BASELINES, METHODS, Method, estimate
from contagraph.analyses.evaluate.truth import (
    Truth,
    choose_cut,
    find_simulation,
    later_cases,
    read_cases,
    truth_of,
)
from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import DAY, Duration, PositiveDuration
from contagraph.analyses.risk.options import Disease
from contagraph.errors import InputError, TooLargeError, UsageError
from contagraph.store.reading import read_window
from contagraph.store.window import Window
from contagraph.times import from_micros, to_micros

FEW_CASES = 20
Methods = Annotated[
    tuple[Method, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]


@analysis
def evaluate(
    run: Run,
    *,
    method: Annotated[
        Methods, Field(description="What to score. Default: all but resampled-trees.")
    ] = (),
    truth: Annotated[
        Path | None,
        Field(
            description="A CSV or Parquet file of everyone who was infected, with the column "
            "person, and if known infector and time."
        ),
    ] = None,
    hold_out: Annotated[
        PositiveDuration | None,
        Field(
            description="Back-test, hiding this much of the end of the window. "
            "Default, where there is no truth: the time of the last quarter of the cases."
        ),
    ] = None,
    time_tolerance: Annotated[
        Duration, Field(description="How far off an infection time may be and count as right.")
    ] = DAY,
    disease: Disease,
) -> None:
    """Score the methods on your own network, beside simple baselines.

    An outbreak made by `simulate` is scored against its truth. A real one is back-tested: its
    end is hidden, and the methods are scored on how well they foresee the later reports. The
    options that describe the disease are passed to `risk`.

    Example: contagraph evaluate --outbreak trial --method risk --method pagerank
    """
    if truth is not None and hold_out is not None:
        raise UsageError("Give --truth or --hold-out, not both.")
    kind, window, actual = _set_the_test(run, truth, hold_out)
    window.require_contacts()
    unknown = unreported(window)
    to_find = int(actual.infected[unknown].sum())
    run.summary.update(truth=kind, cases_given=len(window.cases), cases_to_find=to_find)
    if not actual.complete and to_find in (0, unknown.sum()):
        raise InputError(
            f"Of the {unknown.sum():,} people who were known but not reported at the cut, "
            f"{'all' if to_find else 'none'} were reported later, so there is nothing to rank. "
            "A back-test needs contacts who fell ill and contacts who did not."
        )
    if to_find == unknown.sum():
        run.warn("Everyone was infected, so every ranking is perfect.")
    elif to_find < FEW_CASES:
        run.warn(f"With {to_find} to find, the order of the methods is largely chance.")

    for name in dict.fromkeys(method or METHODS):
        try:
            guess = estimate(name, window, run.compute, run.seed, disease)
        except (InputError, TooLargeError) as error:
            if set(method) == {name}:
                raise
            run.warn(f"{name} was left out: {error}")
            continue
        measures = measure(guess, actual, unknown, to_micros(time_tolerance))
        columns = {column: np.array([value]) for column, value in measures.items()}
        run.write(
            "evaluation", method=[name], baseline=[name in BASELINES], truth=[kind], **columns
        )
        if actual.complete and guess.is_probability:
            bands = scores.calibration(actual.infected[unknown], guess.score[unknown])
            run.write("calibration", method=np.full(len(bands.people), name), **bands._asdict())
    if not run.tables:
        raise InputError(f"No method could be run. {' '.join(run.record.warnings)}")


def _set_the_test(
    run: Run, path: Path | None, hold_out: timedelta | None
) -> tuple[str, Window, Truth]:
    """The kind of truth, what the methods may see, and what they should find."""
    if path is not None:
        cases = read_cases(path)
        run.require_cases()
        strangers = cases.filter(pc.invert(pc.is_in(cases["person"], value_set=run.window.people)))
        if len(strangers) == len(cases):
            raise InputError(f"None of the people in {path} is in the data. Check their ids.")
        if len(strangers):
            run.warn(
                f"{len(strangers):,} of the {len(cases):,} people in {path} are not in the data "
                f'and were left out, such as "{strangers["person"][0]}".'
            )
        return "file", run.window, truth_of(cases, run.window)

    if simulated := find_simulation(run.store, run.outbreak):
        bounds = {
            "start": run.scope.start or simulated.start,
            "end": run.scope.end or simulated.end,
        }
        run.scope = run.scope.model_copy(update=bounds)
    run.require_cases()
    whole = run.window
    if simulated and hold_out is None:
        return "simulation", whole, truth_of(simulated.cases, whole)

    cut = from_micros(choose_cut(whole, hold_out))
    past = read_window(run.store, run.outbreak, from_micros(whole.start), cut)
    later = later_cases(whole, past)
    unforeseeable = int((whole.first_positive >= past.end).sum() - later.infected.sum())
    run.summary.update(hidden_from=cut, cases_unknown_at_cut=unforeseeable)
    return "later reports", past, later
