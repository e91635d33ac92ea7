"""The `simulate` analysis."""

from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
import pyarrow as pa
from pydantic import Field

from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import Id
from contagraph.analyses.simulate.encounters import encounters_of
from contagraph.analyses.simulate.models import NEAR_ENOUGH, Spread, run_model
from contagraph.analyses.simulate.reporting import after_contacts, all_reports, report_times
from contagraph.analyses.simulate.scenario import Scenario
from contagraph.analyses.transmission import TransmissionModel
from contagraph.errors import InputError, UsageError
from contagraph.kernels.jit import Int64s
from contagraph.kernels.simulation.outbreak import index_outgoing
from contagraph.store.ingest import add_rows, record_load, staged_table
from contagraph.store.reading import DEFAULT_OUTBREAK, outbreaks
from contagraph.store.runs import to_json
from contagraph.store.window import NO_TIME, Window, moments
from contagraph.times import from_micros
from contagraph_loaders.options import LoadOptions


class Simulation(NamedTuple):
    spread: Spread
    reported_at: Int64s
    window: Window
    """With the simulated reports, and ending where the simulation stopped."""


@analysis
def simulate(
    run: Run,
    name: Annotated[Id, Field(description="The name of the new outbreak.")],
    *,
    scenario: Scenario,
    transmission: TransmissionModel,
) -> None:
    """Simulate an outbreak on your contacts, and keep its truth.

    Its reports are loaded as the new outbreak NAME, which every analysis can be run on and
    `evaluate` can score. The truth goes to the view simulated_cases. Undoing that load removes
    the reports again.

    Example: contagraph simulate trial --attack-rate 0.2 --report-delay 3d
    """
    if name == DEFAULT_OUTBREAK:
        raise UsageError(f'The name "{name}" is kept for real reports. Choose another.')
    if name in outbreaks(run.store):
        raise UsageError(f'The outbreak "{name}" exists already. Give the simulation a new name.')
    if transmission.memory is not None:
        raise UsageError("simulate runs in continuous time, where --memory has no meaning.")
    run.window.require_contacts()
    spread, reported_at, window = _simulate(run.window, scenario, transmission, run.seed)
    cases = spread.cases
    reported = int((reported_at != NO_TIME).sum())
    if not reported:
        raise InputError(
            f"None of the {len(cases.person):,} simulated cases was reported in "
            f"{window.describe()}. Widen it with --from and --to, shorten --generation-time and "
            "--report-delay, or raise --attack-rate or --report-chance."
        )
    if abs(len(cases.person) - spread.wanted) > NEAR_ENOUGH * spread.wanted:
        advice = "a shorter --generation-time" if scenario.model == "seir" else "another --model"
        run.warn(
            f"The outbreak infected {len(cases.person):,} people, not the {spread.wanted:,} asked "
            f"for. A longer window, more --sources or {advice} may help."
        )
    run.record.outbreak = name
    run.record.window_end = from_micros(window.end)
    run.summary.update(infected=len(cases.person), reported=reported, **spread.setting)
    run.write(
        "simulated_cases",
        person=window.ids(cases.person),
        infector=window.ids(cases.infector),
        time=moments(cases.time),
        reported_at=moments(reported_at),
    )
    run.also_save(lambda run_id: _load_reports(run, window, name, f"simulate, run {run_id}"))


def _simulate(
    window: Window, scenario: Scenario, transmission: TransmissionModel, seed: int
) -> Simulation:
    # Separate streams: another way of reporting leaves the outbreak as it was.
    mixing, spreading, reporting = np.random.default_rng(seed).spawn(3)
    encounters = encounters_of(window, transmission, mixing)
    if not len(encounters.start):
        raise InputError(f"Nobody meets anyone in {window.describe()}.")
    outgoing = index_outgoing(encounters, window.size)
    spread = run_model(window, encounters, outgoing, scenario, spreading)
    cases, end = spread.cases, window.end
    if not scenario.fitted and len(cases.person) == spread.wanted:
        # Later contacts would seem to have infected nobody, only because the spread was stopped.
        delay = scenario.frontier_delay if scenario.reporting == "frontier" else 0
        end = int(after_contacts(encounters, cases.time[-1:], delay)[0]) + 1
    window = replace(window, end=end)
    reported_at = report_times(cases, encounters, window.size, end, scenario, reporting)
    reports = all_reports(window, cases, reported_at, scenario.tested_share, reporting)
    return Simulation(spread, reported_at, replace(window, reports=reports))


def _load_reports(run: Run, window: Window, name: str, label: str) -> None:
    reports = window.reports
    rows = pa.table(
        {
            "person": window.ids(reports.person),
            "time": moments(reports.time),
            "status": np.where(reports.positive, "positive", "negative"),
        }
    )
    options = LoadOptions(outbreak=name)
    with staged_table(run.store, "reports", rows, options, label) as staged:
        load_id = run.summary["load_id"] = run.store.reserve("load")
        added = add_rows(run.store, staged, load_id)
        record_load(run.store, load_id, "reports", label, to_json(options.given()), added)
