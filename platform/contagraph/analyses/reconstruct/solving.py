"""CulT from window to tree."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from contagraph.analyses.options import DAY, STRICT, Ids, Moment, PositiveDuration
from contagraph.analyses.reconstruct.events import (
    Network,
    Weights,
    build_network,
    known_report_times,
)
from contagraph.analyses.reconstruct.paths import Paths, measure_paths
from contagraph.analyses.reconstruct.search import SeedSearch, Trial
from contagraph.compute import Compute
from contagraph.kernels.cult.forest import Forest
from contagraph.kernels.jit import Int32s, Int64s
from contagraph.store.window import NO_TIME, Window, moments
from contagraph.times import to_micros


class Settings(BaseModel):
    model_config = STRICT

    k: int | None = Field(
        None, ge=1, description="The most seeds. Default: the elbow of cost against seeds."
    )
    alpha: float | None = Field(
        None, ge=0, description="The price of a seed, in days or links, in place of -k."
    )
    weights: Weights = Field(
        "report-time",
        description="A link costs the days between it and its people's reports, or 1.",
    )
    candidate: Ids = Field((), description="Someone who may be a seed. Default: everyone.")
    reported_seeds: bool = Field(False, description="Let only reported people be seeds.")
    step: PositiveDuration = Field(
        DAY, description="Standing ties, visits and long contacts count once in each step."
    )
    horizon: Moment | None = Field(
        None, description="The report time of the unreported. Default: the last contact."
    )

    @model_validator(mode="after")
    def _one_way_to_count_seeds(self) -> Self:
        if self.k is not None and self.alpha is not None:
            raise ValueError("Give k or alpha, not both")
        if self.candidate and self.reported_seeds:
            raise ValueError("Give candidates or reported seeds, not both")
        return self


@dataclass(frozen=True)
class Solution:
    window: Window
    network: Network
    paths: Paths
    forest: Forest
    chosen: Trial
    curve: list[Trial]
    unreachable: Int32s
    warnings: list[str]

    def infection_times(self) -> Int64s:
        """A seed was infected by its report or its first link, whichever came first."""
        forest = self.forest
        linked = forest.infector >= 0
        reports = self.window.first_positive
        times = np.where(reports == NO_TIME, self.window.end, reports)
        contacts = self.network.events.time[forest.event[linked]]
        times[forest.person[linked]] = contacts
        np.minimum.at(times, forest.infector[linked], contacts)
        return times[forest.person]

    def tree_columns(self) -> dict[str, Any]:
        forest, window = self.forest, self.window
        seed: dict[int, int] = {}
        generation = {-1: -1}
        for person, infector in zip(forest.person.tolist(), forest.infector.tolist(), strict=True):
            seed[person] = seed.get(infector, person)
            generation[person] = generation[infector] + 1
        venue = np.full(len(forest.person), -1)
        venue[forest.event >= 0] = self.network.venue[forest.event[forest.event >= 0]]
        return {
            "person": window.ids(forest.person),
            "infector": window.ids(forest.infector),
            "time": moments(self.infection_times()),
            "reported": known_report_times(window)[forest.person] != NO_TIME,
            "unreachable": np.isin(forest.person, self.unreachable),
            "seed": window.ids(list(seed.values())),
            "generation": np.array(list(generation.values())[1:], np.int32),
            "venue": window.venue_ids(venue),
        }


def solve(
    window: Window, settings: Settings, compute: Compute, before: Paths | None = None
) -> Solution:
    """`before` holds the paths of an earlier solution, to be used where they are still exact."""
    window.require_cases()
    window.require_contacts()
    if settings.candidate:
        candidates = np.unique(window.indices_of(list(settings.candidate)))
    elif settings.reported_seeds:
        candidates = window.cases
    else:
        candidates = np.union1d(np.flatnonzero(window.active), window.cases).astype(np.int32)
    horizon = None if settings.horizon is None else to_micros(settings.horizon)
    network = build_network(window, settings.weights, to_micros(settings.step), horizon)
    paths = measure_paths(window, network.events, candidates, compute, before)
    search = SeedSearch(paths.sweep, compute)
    if settings.alpha is not None:
        chosen = search.at_price(settings.alpha)
    else:
        chosen = search.with_seeds(settings.k) if settings.k else search.at_elbow()
    forest = search.forest(chosen)
    unreachable = paths.sweep.reported[search.unreachable]
    warnings = []
    if settings.k and forest.seeds > settings.k:
        warnings.append(
            f"k = {settings.k} cannot be met: the fewest seeds found that reach every report in "
            f"time are {forest.seeds}, and the tree has that many."
        )
    if len(unreachable):
        warnings.append(
            f"{len(unreachable):,} of {len(window.cases):,} reported people cannot be reached in "
            "time from another candidate. Each is its own seed, marked unreachable."
        )
    if network.crowd is not None:
        warnings.append(
            f"Crowded venues were looked at only when 1 in {network.crowd} of those present was "
            "new, so some brief overlaps were missed."
        )
    return Solution(window, network, paths, forest, chosen, search.curve(), unreachable, warnings)
