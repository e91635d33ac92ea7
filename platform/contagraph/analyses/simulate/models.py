"""The models of spread.

Four are those of Rozenshtein et al., "Reconstructing an Epidemic over Time", section 5.1. They
know no recovery and count contacts, whatever their length. SEIR weighs each contact by the
transmission model, and has latency, recovery and uneven infectiousness.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import eigsh

from contagraph.analyses.simulate.scenario import Scenario
from contagraph.errors import InputError
from contagraph.kernels.jit import Int64s
from contagraph.kernels.simulation import outbreak
from contagraph.kernels.simulation.outbreak import (
    FOREVER,
    NEVER,
    Cases,
    Course,
    Encounters,
    Outgoing,
)
from contagraph.store.window import Window
from contagraph.times import SECOND_US, to_micros

SI_PROBABILITY = 0.1
ATTEMPTS = 10
NEAR_ENOUGH = 0.2  # of the size asked for
SLOWEST, FASTEST = 1e-7, 1e5


class Spread(NamedTuple):
    cases: Cases
    wanted: int
    setting: dict[str, float]
    """The rate that was used, in the model's own terms."""


def run_model(
    window: Window,
    encounters: Encounters,
    outgoing: Outgoing,
    scenario: Scenario,
    rng: np.random.Generator,
) -> Spread:
    """An outbreak of about the size asked for. One that dies out is drawn again, a few times."""
    wanted = max(round(scenario.attack_rate * window.active.sum()), scenario.sources)
    if scenario.model != "seir":
        encounters = encounters._replace(dose=(encounters.dose > 0).astype(np.float32))
    fixed_rate = 0.0 if scenario.fitted else _fixed_rate(encounters, window.size, scenario)
    attempts = []
    for _ in range(ATTEMPTS):
        run = _draw_outbreak(window, encounters, outgoing, scenario, wanted, rng)
        if scenario.fitted:
            cases, setting = _fit(run, scenario, wanted, window.end - window.start)
        else:
            cases, setting = run(fixed_rate, 0), _in_own_terms(fixed_rate, scenario)
        attempts.append(Spread(cases, wanted, setting))
        if abs(len(cases.person) - wanted) <= NEAR_ENOUGH * wanted:
            break
    return min(attempts, key=lambda spread: abs(len(spread.cases.person) - wanted))


def _fit(
    run: Callable[[float, int], Cases], scenario: Scenario, wanted: int, length: int
) -> tuple[Cases, dict[str, float]]:
    if scenario.model == "forest-fire":
        # Fire is certain to pass on, so its one free quantity is the time that it takes to catch.
        speed, cases = outbreak.fit(
            lambda speed: run(np.inf, int(1 / speed)), wanted, 1 / length, 1
        )
        return cases, {"latent_s": 1 / speed / SECOND_US}
    rate, cases = outbreak.fit(lambda rate: run(rate, 0), wanted, SLOWEST, FASTEST)
    return cases, _in_own_terms(rate, scenario)


def _draw_outbreak(
    window: Window,
    encounters: Encounters,
    outgoing: Outgoing,
    scenario: Scenario,
    wanted: int,
    rng: np.random.Generator,
) -> Callable[[float, int], Cases]:
    """Settle every random choice; what is left is a function of the rate and a further delay."""
    size = window.size
    sources, first_met = _draw_sources(encounters, scenario.sources, rng)
    imported_at = np.full(size, NEVER)
    if scenario.model == "seir":
        course = outbreak.draw_seir_course(imported_at, to_micros(scenario.generation_time), rng)
    else:
        course = Course(
            imported_at, np.zeros(size, np.int64), np.full(size, FOREVER), np.ones(size)
        )
    imported_at[sources] = np.maximum(first_met - course.latent[sources] - 1, window.start)
    if scenario.model == "shortest-path":
        encounters = _leading_outward(encounters, sources, size)
        outgoing = outbreak.index_outgoing(encounters, size)
    one_try = scenario.model == "independent-cascade"
    most = 2 * wanted + 1 if scenario.fitted else wanted
    key = int(rng.integers(2**63))

    def run(rate: float, delay: int) -> Cases:
        rule = outbreak.Rule(float(rate), one_try, most, window.end, key)
        delayed = course._replace(latent=course.latent + delay)
        return outbreak.spread(encounters, outgoing, delayed, rule)

    return run


def _draw_sources(
    encounters: Encounters, count: int, rng: np.random.Generator
) -> tuple[Int64s, Int64s]:
    """People who meet someone in the first tenth of the encounters, and when they first do."""
    for rows in (len(encounters.start) // 10, len(encounters.start)):
        source, target = encounters.source[:rows], encounters.target[:rows]
        ends = np.column_stack([source, np.where(encounters.directed[:rows], source, target)])
        able, first = np.unique(ends, return_index=True)
        if len(able) >= count:
            drawn = rng.choice(len(able), count, replace=False)
            return able[drawn], encounters.start[first[drawn] // 2]
    raise InputError(f"Only {len(able):,} people can infect anyone; ask for fewer --sources.")


def _static_graph(encounters: Encounters, size: int) -> sparse.csr_array:
    both = ~encounters.directed
    tails = np.concatenate([encounters.source, encounters.target[both]])
    heads = np.concatenate([encounters.target, encounters.source[both]])
    return sparse.csr_array((np.ones(len(tails), np.bool_), (tails, heads)), shape=(size, size))


def _leading_outward(encounters: Encounters, sources: Int64s, size: int) -> Encounters:
    """The encounters on a shortest path from the sources, turned to point away from them."""
    hops = dijkstra(
        _static_graph(encounters, size), indices=sources, unweighted=True, min_only=True
    )
    hops = np.where(np.isfinite(hops), hops, -2).astype(np.int32)
    gain = hops[encounters.target] - hops[encounters.source]
    turned = (gain == -1) & ~encounters.directed
    pointed = encounters._replace(
        source=np.where(turned, encounters.target, encounters.source),
        target=np.where(turned, encounters.source, encounters.target),
        directed=np.ones_like(turned),
    )
    return Encounters._make(column[turned | (gain == 1)] for column in pointed)


def _fixed_rate(encounters: Encounters, size: int, scenario: Scenario) -> float:
    if scenario.model == "seir":
        return 1.0
    if scenario.probability is not None:
        probability = scenario.probability
    elif scenario.model == "independent-cascade":
        # The epidemic threshold: one over the largest eigenvalue of the undirected graph.
        graph = _static_graph(encounters, size)
        largest = eigsh((graph + graph.T).astype(float), k=1, which="LA", v0=np.ones(size))[0][0]
        probability = round(1 / largest, 9)
    else:
        probability = SI_PROBABILITY if scenario.model == "si" else 1
    return float(-np.log1p(-probability)) if probability < 1 else np.inf


def _in_own_terms(rate: float, scenario: Scenario) -> dict[str, float]:
    return {"force_factor": rate} if scenario.model == "seir" else {"probability": -np.expm1(-rate)}
