"""Sets up the temporal cascade on a window, and runs chunks of its outbreaks."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from contagraph.analyses.exposure import COARSER, Exposure
from contagraph.analyses.framework import Run
from contagraph.analyses.options import DAY, STRICT, Ids, PositiveDuration, Step
from contagraph.errors import InputError, TooLargeError
from contagraph.kernels.arcs import Arcs, sum_neighbours
from contagraph.kernels.groups import Groups, later_met
from contagraph.kernels.jit import Int32s, Int64s, UInt64s
from contagraph.kernels.rng import stream
from contagraph.kernels.spread.cascade import Batch, draw_first_cases, run_batch
from contagraph.kernels.spread.lanes import LANES
from contagraph.kernels.spread.network import Network, lay_out
from contagraph.kernels.spread.record import NO_RECORD, Record
from contagraph.kernels.spread.state import new_workspace
from contagraph.kernels.spread.vaccination import Campaign, vaccinate
from contagraph.memory import require_memory
from contagraph.times import to_micros

MOST_SAMPLES = 10_000_000
MOST_PERSON_STEPS = 4_000_000_000

_LANE_BITS = np.uint64(1) << np.arange(LANES, dtype=np.uint64)
_DRAW_WORK = 4


class Outbreaks(BaseModel):
    """Which outbreaks to simulate, and how many."""

    model_config = STRICT

    step: Step = DAY
    infectious_period: PositiveDuration | None = Field(
        default=None,
        description="How long people stay infectious, rounded up to steps. Default: for good.",
    )
    start_from: Literal["random", "cases"] = Field(
        default="random",
        description="Start each outbreak in one random person, or in all current cases.",
    )
    first_case: Annotated[Ids, Field(description="Start every outbreak in these people.")] = ()
    samples: int | None = Field(
        default=None,
        ge=1,
        le=MOST_SAMPLES,
        description="Simulate exactly this many outbreaks. Default: until --error is met.",
    )
    error: float = Field(
        default=0.02,
        gt=0,
        lt=1,
        description="Half the width wanted of the main 95% interval: relative for detection and "
        "counts, absolute for shares and reductions.",
    )

    @model_validator(mode="after")
    def _one_way_to_start(self) -> Self:
        if self.first_case and self.start_from == "cases":
            raise ValueError("Give --first-case or --start-from cases, not both")
        return self


DEFAULT_OUTBREAKS = Outbreaks()


class Origin(NamedTuple):
    """Outbreaks start in all of `people` together, or in one of them at random."""

    people: Int32s
    together: bool


class Simulation(NamedTuple):
    """All that a worker needs. `period` is in steps."""

    network: Network
    groups: Groups
    period: int
    origin: Origin
    campaign: Campaign | None = None

    def until(self, steps: int) -> Self:
        """The same outbreaks, stopped after this many steps."""
        return self._replace(network=self.network._replace(has_row=self.network.has_row[:steps]))

    @property
    def extent(self) -> int:
        """About the work of looking at everything once."""
        tied = len(self.network.target) - int(self.network.tie_start[0])
        return self.network.size + len(self.network.target) + tied * (len(self.network.has_row) - 1)


class Chunk(NamedTuple):
    """The outbreaks first:end of the stream `key`. `first` is a whole number of batches."""

    key: int
    first: int
    end: int


def find_origin(run: Run, outbreaks: Outbreaks, as_of: int | None = None) -> Origin:
    """Current cases are those whose latest report in the window, before `as_of`, is positive."""
    window = run.window
    window.require_contacts()
    if outbreaks.first_case:
        return Origin(np.unique(window.indices_of(list(outbreaks.first_case))), True)
    if outbreaks.start_from == "random":
        return Origin(np.flatnonzero(window.active).astype(np.int32), False)
    run.require_cases()
    reports = window.reports
    known = len(reports.time) if as_of is None else np.searchsorted(reports.time, as_of)
    people, latest = np.unique(reports.person[:known][::-1], return_index=True)
    cases = people[reports.positive[:known][::-1][latest]]
    if not len(cases):
        raise InputError(
            "There are no current cases: nobody's latest report is positive"
            f"{'' if as_of is None else ' before --campaign'}. Use --start-from random."
        )
    return Origin(cases, True)


def prepare(exposure: Exposure, period: timedelta | None, origin: Origin) -> Simulation:
    parts = exposure.outgoing, exposure.ties_outgoing, exposure.groups
    steps = exposure.steps if period is None else -(-to_micros(period) // exposure.step_us)
    network = checked_network(*parts, exposure.steps)
    return Simulation(network, exposure.groups, min(steps, exposure.steps), origin)


def checked_network(arcs: Arcs, ties: Arcs, groups: Groups, steps: int) -> Network:
    size = len(arcs.start) - 1
    work = f"Simulating {size:,} people over {steps:,} steps"
    if size * steps > MOST_PERSON_STEPS:
        raise TooLargeError(
            f"{work} is past the limit of {MOST_PERSON_STEPS:,} people times steps. {COARSER}"
        )
    entries = len(arcs.other) + len(ties.other) + len(groups.person)
    require_memory(size * steps / 3 + 14 * entries, work, COARSER)
    return lay_out(arcs, ties, groups, steps)


def degrees(exposure: Exposure) -> Int64s:
    """The people whom each person can infect. Fellow visitors count once for each meeting."""
    size, groups = exposure.window.size, exposure.groups
    everyone = np.ones(size, np.bool_)
    degree = sum_neighbours(exposure.outgoing, exposure.ties_outgoing, 1, everyone)[0]
    later = later_met(groups)
    members = np.arange(len(later))
    # A member also meets each earlier one whose run of later members has not yet ended.
    ended = np.cumsum(np.bincount(members + later + 1, minlength=len(later)))[: len(later)]
    met = np.bincount(groups.person, later + members - ended, size)
    return degree + met.astype(np.int64)


def key_of(seed: int, position: int) -> int:
    """A stream's key, cut to 63 bits so that kernels always see the same integer type."""
    return int(stream(seed, position)) >> 1


class Runner:
    """Runs a chunk batch by batch, and counts the work."""

    def __init__(self, simulation: Simulation, chunk: Chunk) -> None:
        self.simulation, self.chunk = simulation, chunk
        self.size = simulation.network.size
        self.outbreaks = chunk.end - chunk.first
        self.work = 0
        self._space = new_workspace(simulation.network, simulation.groups)

    def batches(self) -> Iterator[tuple[Batch, int]]:
        """Each batch, with the number of its lanes that are in use."""
        origin, campaign = self.simulation.origin, self.simulation.campaign
        protected = np.empty(0 if campaign is None else self.size, np.uint64)
        for first in range(self.chunk.first, self.chunk.end, LANES):
            used = min(LANES, self.chunk.end - first)
            key = key_of(self.chunk.key, first // LANES)
            if origin.together:
                people = origin.people
                lanes = np.full(len(people), 2**used - 1, np.uint64)
            else:
                people, lanes = draw_first_cases(origin.people, key_of(key, 0), used), _LANE_BITS
            if campaign is not None:
                self.work += _DRAW_WORK * vaccinate(campaign, key_of(key, 1), protected)[0]
            yield Batch(key_of(key, 2), self.simulation.period, people, lanes, protected), used

    def run(self, batch: Batch, infected: UInt64s, record: Record = NO_RECORD) -> None:
        network, groups = self.simulation.network, self.simulation.groups
        self.work += run_batch(network, groups, batch, self._space, record, infected)

    def run_all(self) -> UInt64s:
        """A row for each batch, with each person's word."""
        infected = np.empty((-(-self.outbreaks // LANES), self.size), np.uint64)
        for row, (batch, _) in zip(infected, self.batches(), strict=True):
            self.run(batch, row)
        return infected
