"""Compares closures, isolation and vaccination on the same simulated outbreaks."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, NamedTuple, get_args

import numpy as np
import pyarrow as pa
from pydantic import BaseModel, BeforeValidator, Field

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.framework import Run, analysis
from contagraph.analyses.options import STRICT, Ids, Moment, Probability
from contagraph.analyses.spread.effort import Effort, Purpose
from contagraph.analyses.spread.intervals import Moments, total
from contagraph.analyses.spread.periods import after, before
from contagraph.analyses.spread.places import has_venues
from contagraph.analyses.spread.protocols import Protocols
from contagraph.analyses.spread.restrictions import Restriction, Restrictions
from contagraph.analyses.spread.simulation import (
    DEFAULT_OUTBREAKS,
    Chunk,
    Outbreaks,
    Runner,
    Simulation,
    find_origin,
    prepare,
)
from contagraph.analyses.transmission import DEFAULT_MODEL, TransmissionModel
from contagraph.errors import InputError, UsageError
from contagraph.kernels.jit import Int64s
from contagraph.kernels.spread.cover import count_outbreak_sizes
from contagraph.kernels.spread.lanes import LANES
from contagraph.kernels.spread.vaccination import Campaign, at_random, vaccinate
from contagraph.store.window import Window
from contagraph.times import format_moment, from_micros, to_micros

Budgeted = Literal[
    "drop-random",
    "drop-busiest",
    "vaccinate-random",
    "vaccinate-degree",
    "vaccinate-neighbourhood",
    "vaccinate-recent",
    "vaccinate-weight",
    "vaccinate-guided",
]
_BUDGETED: tuple[str, ...] = get_args(Budgeted)
_BY_ASKING = ("vaccinate-neighbourhood", "vaccinate-recent", "vaccinate-weight")
_BY_LIST = ("vaccinate-degree", "vaccinate-guided")


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Measures(BaseModel):
    """What to compare."""

    model_config = STRICT

    scenario: Annotated[tuple[Budgeted, ...], BeforeValidator(_listed)] = Field(
        default=(),
        description="A way to spend the budget. Default: all, unless a measure is named.",
    )
    budget: Probability = Field(
        default=0.1, description="The share of meetings to drop, or of people to vaccinate."
    )
    busiest: int = Field(default=50, ge=1, description="Among how many venues drop-busiest drops.")
    efficacy: Probability = Field(
        default=1.0, description="The share of the vaccinated who are immune."
    )
    foresight: bool = Field(
        default=False,
        description="Let degree and guided choose by the contacts after the campaign.",
    )
    close_venue: Ids = Field(default=(), description="Close these venues.")
    close_category: Ids = Field(default=(), description="Close all venues of these categories.")
    max_occupancy: int | None = Field(
        default=None, ge=1, description="Cap the people in each venue."
    )
    isolate: Ids = Field(default=(), description="Take away all meetings of these people.")
    campaign: Moment | None = Field(
        default=None,
        description="When measures and outbreaks start. Default: the window's start, or its "
        "middle if a vaccination needs earlier contacts to choose by.",
    )

    @property
    def any_named(self) -> bool:
        return bool(self.close_venue or self.close_category or self.max_occupancy or self.isolate)


DEFAULT_MEASURES = Measures()


class Scenario(NamedTuple):
    name: str
    simulation: Simulation
    detail: str
    meetings_removed: float = 0.0


@analysis
def intervene(
    run: Run,
    *,
    measures: Measures = DEFAULT_MEASURES,
    outbreaks: Outbreaks = DEFAULT_OUTBREAKS,
    model: TransmissionModel = DEFAULT_MODEL,
) -> None:
    """Compare closures, isolation and vaccination.

    Replays the window's contacts under each scenario, with the same first cases and the same
    random draws, and gives the share of further infections that it prevents. A named measure is
    set beside dropping as many meetings at random.

    Example: contagraph intervene --budget 0.2
    Example: contagraph intervene --close-category bar --start-from cases
    """
    window = run.window
    stated = None if measures.campaign is None else to_micros(measures.campaign)
    if stated is not None and not window.start <= stated < window.end:
        raise UsageError(
            f"--campaign {format_moment(from_micros(stated))} is outside {window.describe()}."
        )
    origin = find_origin(run, outbreaks, stated)
    names, start = _plan(run, measures, Exposure(window, model, outbreaks.step), stated)
    exposure = Exposure(after(window, start), model, outbreaks.step)
    exposure.window.require_contacts()
    baseline = prepare(exposure, outbreaks.infectious_period, origin)
    scenarios = list(_restricted(run, measures, names, exposure, baseline))
    history = Exposure(before(window, start), model, outbreaks.step)
    known = exposure if measures.foresight else history
    del exposure
    scenarios += _vaccinated(run, measures, names, history, known, baseline, outbreaks)
    del history, known
    run.summary["campaign"] = from_micros(start)
    _compare(run, outbreaks, baseline, scenarios)


def _plan(
    run: Run, measures: Measures, whole: Exposure, stated: int | None
) -> tuple[list[str], int]:
    """The budgeted scenarios, and when the campaign starts."""
    window = run.window
    names: list[str] = list(dict.fromkeys(measures.scenario))
    if not names and not measures.any_named:
        names = [name for name in _BUDGETED if name != "drop-busiest" or has_venues(window)]
    need_history = _BY_ASKING if measures.foresight else _BY_ASKING + _BY_LIST
    informed = [name for name in names if name in need_history]
    start = stated
    if start is None:
        start = whole.start + (whole.steps // 2 * whole.step_us if informed else 0)
    if informed and not _has_meetings(before(window, start)):
        problem = (
            f"Nobody meets before the campaign at {format_moment(from_micros(start))}, so "
            f"{', '.join(informed)} cannot choose. Set a later --campaign or a shorter --step."
        )
        if measures.scenario:
            raise InputError(problem)
        run.warn(problem)
        names = [name for name in names if name not in informed]
        start = whole.start if stated is None else stated
    return names, start


def _has_meetings(window: Window) -> bool:
    return any(len(rows.time) for rows in (window.contacts, window.ties, window.visits))


def _restricted(
    run: Run, measures: Measures, names: list[str], exposure: Exposure, baseline: Simulation
) -> Iterator[Scenario]:
    window, make, budget = run.window, Restrictions(exposure), measures.budget

    def scenario(name: str, restriction: Restriction, detail: str) -> Scenario:
        simulation, removed = make.apply(restriction, baseline)
        return Scenario(name, simulation, detail, removed)

    named = []
    if measures.close_venue:
        venues = np.unique(window.venue_indices_of(list(measures.close_venue)))
        named.append(("close-venue", make.closing(venues), _some(measures.close_venue)))
    if measures.close_category:
        closed = make.closing(make.venues_in(measures.close_category))
        named.append(("close-category", closed, _some(measures.close_category)))
    if cap := measures.max_occupancy:
        named.append(("max-occupancy", make.capping(cap, run.seed), f"{cap:,} people a venue"))
    if measures.isolate:
        people = np.unique(window.indices_of(list(measures.isolate)))
        named.append(("isolate", make.isolating(people), f"{len(people):,} people"))
    for measure in named:
        yield (own := scenario(*measure))
        share = own.meetings_removed
        yield scenario(f"drop-random-as-{own.name}", make.at_random(share), _anywhere(share))
    if "drop-random" in names:
        yield scenario("drop-random", make.at_random(budget), _anywhere(budget))
    if "drop-busiest" in names:
        yield (busiest := scenario("drop-busiest", *make.at_busiest(budget, measures.busiest)))
        if busiest.meetings_removed < budget - 1e-4:
            run.warn(
                f"Only {busiest.meetings_removed:.1%} of meetings are at venues, so drop-busiest "
                f"cannot spend the budget of {budget:.1%}."
            )


def _vaccinated(
    run: Run,
    measures: Measures,
    names: list[str],
    history: Exposure,
    known: Exposure,
    baseline: Simulation,
    outbreaks: Outbreaks,
) -> Iterator[Scenario]:
    """Askers recall `history`; the scenarios that make a list choose by `known`."""
    eligible, origin = run.window.active.copy(), baseline.origin
    if origin.together:
        eligible[origin.people] = False
    doses = round(measures.budget * np.count_nonzero(eligible))
    random = at_random(doses, eligible, measures.efficacy)
    protocols, lists = Protocols(history, random), Protocols(known, random)
    campaigns: dict[str, Callable[[], Campaign]] = {
        "vaccinate-random": lambda: random,
        "vaccinate-degree": lists.by_degree,
        "vaccinate-neighbourhood": protocols.neighbourhood,
        "vaccinate-recent": protocols.recent,
        "vaccinate-weight": protocols.weight,
        "vaccinate-guided": lambda: lists.guided(run, outbreaks, origin, measures.foresight),
    }
    for name in names:
        if name in campaigns:
            campaign = campaigns[name]()
            detail = f"{doses:,} people" + _unnamed(campaign, run.seed)
            yield Scenario(name, baseline._replace(campaign=campaign), detail)


def _unnamed(campaign: Campaign, seed: int) -> str:
    """Say so if asking around cannot place every dose."""
    if not len(campaign.named):
        return ""
    left = vaccinate(campaign, seed, np.empty(len(campaign.eligible), np.uint64))[1] // LANES
    return f", about {left:,} of them at random for want of names" if left else ""


def _some(names: tuple[str, ...]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


def _anywhere(share: float) -> str:
    return f"{share:.1%} of all meetings"


def _sample_infections(simulation: Simulation, chunk: Chunk) -> tuple[Int64s, int]:
    """Each outbreak's infections, without its first cases."""
    runner, origin = Runner(simulation, chunk), simulation.origin
    sizes = count_outbreak_sizes(runner.run_all()).ravel()[: runner.outbreaks]
    return sizes - (len(origin.people) if origin.together else 1), runner.work


def _compare(
    run: Run, outbreaks: Outbreaks, baseline: Simulation, scenarios: list[Scenario]
) -> None:
    effort = Effort(run, outbreaks, baseline, Purpose.MEASURE, share=3)
    simulations = [("nothing", baseline), *((one.name, one.simulation) for one in scenarios)]
    parts: list[Moments] = []
    error = np.inf
    while effort.wants_more(error):
        sizes = np.array(
            [
                np.concatenate(effort.draw(_sample_infections, simulation, f"Simulating {name}"))
                for name, simulation in simulations
            ]
        )
        parts.append(Moments.of(np.array([sizes, sizes[0] - sizes]), sizes[0]))
        infections = total(parts).mean().at(0)
        reduction = total(parts).ratio().at((1, slice(1, None))).within(-np.inf, 1)
        error = reduction.error
    run.summary["baseline_infections"] = infections.value[0]
    effort.report("the reductions")
    if not infections.value[0]:
        run.warn("No simulated outbreak spread even with no measure, so there is no reduction.")
    campaigns = [one.simulation.campaign for one in scenarios]
    run.write(
        "interventions",
        scenario=[one.name for one in scenarios],
        **reduction.columns("reduction"),
        infections=infections.value[1:],
        baseline_infections=np.full(len(scenarios), infections.value[0]),
        meetings_removed=[one.meetings_removed for one in scenarios],
        people_vaccinated=[0 if campaign is None else campaign.doses for campaign in campaigns],
        detail=[one.detail for one in scenarios],
    )
    for one, campaign in zip(scenarios, campaigns, strict=True):
        if campaign is not None and len(campaign.chosen):
            run.write(
                "vaccination_plans",
                scenario=pa.repeat(one.name, len(campaign.chosen)),
                rank=np.arange(1, len(campaign.chosen) + 1),
                person=run.window.ids(campaign.chosen),
            )
