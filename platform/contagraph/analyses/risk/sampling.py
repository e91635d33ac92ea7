"""Runs the chains side by side in short stretches, and pools what they saw."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from tqdm import tqdm

from contagraph.analyses.risk.convergence import ENOUGH, PLENTY, diagnose
from contagraph.compute import Compute
from contagraph.kernels.jit import Bools, Float64s
from contagraph.kernels.risk.census import HIDDEN, IMPORTED
from contagraph.kernels.risk.chain import (
    Progress,
    Steering,
    Stretch,
    Tally,
    Trace,
    advance,
    blank_tally,
)
from contagraph.kernels.risk.model import BREADTH, CHANGE, EXPONENT, RATE, SHARE, Model, State
from contagraph.kernels.risk.network import CONTACTS, KINDS, TIES, VISITS

_NAMES = {
    SHARE: "reported_share",
    BREADTH: "generation_breadth",
    CHANGE: "change_factor",
    RATE + CONTACTS: "contact_rate",
    RATE + TIES: "tie_rate",
    RATE + VISITS: "visit_rate",
    EXPONENT + CONTACTS: "contact_exponent",
    EXPONENT + TIES: "tie_exponent",
    EXPONENT + VISITS: "crowd_exponent",
}
_ATTENTION_PER_RISK = 1.2
_ATTENTION_PER_FORCE = 0.8
_LEAST_ATTENTION = 1 / 128
_VISITS_PER_CASE = 6
_VISITS_PER_STRETCH = 500_000
_VISITS_PER_CHAIN = 4_000_000
_LEAST_SWEEPS, _MOST_SWEEPS = 800, 4_000
_VISITS_FOR_EVERY_TREE = 10_000
_OVERTIME = 3  # times the usual sweeps, for chains that have not converged by then


@dataclass
class Draws:
    """What the chains saw after their warm-up."""

    learned: Bools
    tally: Tally
    infected_by_chain: Float64s
    visits_by_chain: Float64s
    links: sparse.csr_array
    """How often each person (row) was infected by each other (column)."""
    traces: list[list[Trace]] = field(default_factory=list)
    sweeps: int = 0
    """Of each chain, warm-up included."""

    def add(self, parts: list[Progress]) -> None:
        for chain, part in enumerate(parts):
            totals: tuple[Any, ...] = self.tally
            for total, more in zip(totals, part.tally, strict=True):
                total += more
            self.infected_by_chain[chain] += part.tally.infected
            self.visits_by_chain[chain] += part.tally.visits
        person, infector = np.concatenate([part.links for part in parts]).T
        ones = np.ones(len(person), np.int32)
        self.links += sparse.csr_array((ones, (person, infector)), self.links.shape)
        self.traces.append([part.trace for part in parts])

    def trace(self) -> Trace:
        """Each field by chain and sweep."""
        stretches = [map(np.stack, zip(*chains, strict=True)) for chains in self.traces]
        return Trace(*(np.concatenate(parts, axis=1) for parts in zip(*stretches, strict=True)))

    def watched(self) -> dict[str, Float64s]:
        """The draws on which convergence is judged, by chain and sweep."""
        trace = self.trace()
        totals = trace.counts.sum(axis=-1).astype(np.float64)
        return {"hidden_cases": totals[..., HIDDEN], "sources": totals[..., IMPORTED]} | {
            name: trace.values[..., place]
            for place, name in _NAMES.items()
            if self.learned[place] or place == SHARE
        }


def sample(
    model: Model,
    states: list[State],
    compute: Compute,
    sweeps: int | None = None,
) -> Draws:
    """Run a chain from each state: for `sweeps`, or until they agree or reach the limit.

    How the sweeps are cut up and when they stop depends on the data alone, never on the clock.
    """
    size, steps = len(model.evidence.row), len(model.period)
    cases = int(model.evidence.reported[model.people].sum())
    visits = 2 * min(size, _VISITS_PER_CASE * cases + size * _LEAST_ATTENTION) + 1
    usual = sweeps or int(np.clip(_VISITS_PER_CHAIN / visits, _LEAST_SWEEPS, _MOST_SWEEPS))
    length = int(np.clip(_VISITS_PER_STRETCH / visits, 10, 200))
    limit = sweeps or _OVERTIME * usual
    warm_up = usual // 4 if sweeps else min(usual // 4, 400)
    draws = Draws(
        model.priors.learned,
        blank_tally(size, steps),
        np.zeros((len(states), size)),
        np.zeros((len(states), size)),
        sparse.csr_array((size, size), dtype=np.int32),
    )
    everyone = Steering(np.ones(size, np.float32), np.zeros(KINDS))
    steering, done = everyone, 0
    hidden = None if compute.progress else True
    with tqdm(desc="Sampling", total=usual, leave=False, delay=2, disable=hidden) as bar:
        while done < limit:
            if done in (0, warm_up):
                # All are visited once, so that even the remotest have a tally.
                count, heed = 1, everyone
            elif done < warm_up:
                count, heed = min(length, 2 * done, warm_up - done), steering
            else:
                count, heed = min(length, limit - done), steering
            trees = (
                0
                if done < warm_up
                else count
                if visits < _VISITS_FOR_EVERY_TREE
                else math.ceil(count / 2)
            )
            stretches = [
                Stretch(state, heed, done < warm_up // 6, count, trees) for state in states
            ]
            parts = compute.map(advance, model, stretches)
            states = [part.state for part in parts]
            if trees:
                draws.add(parts)
            else:
                steering = _steer(parts, steering if done else None)
            del parts
            done += count
            bar.total = usual if done <= usual else limit
            bar.update(count)
            if sweeps is None and done >= 3 * warm_up and _agree(draws, done >= usual):
                break
    draws.sweeps = done
    return draws


def _steer(parts: list[Progress], before: Steering | None) -> Steering:
    """Attention follows the risk seen so far, and stays fixed after the warm-up."""
    visits = np.sum([part.tally.visits for part in parts], axis=0)
    infected = np.sum([part.tally.infected for part in parts], axis=0)
    attention = _ATTENTION_PER_RISK * infected / np.maximum(visits, 1e-9) + _LEAST_ATTENTION
    if before is not None:
        attention = (attention + before.attention) / 2
    rates = _ATTENTION_PER_FORCE * np.mean([part.rates for part in parts], axis=0)
    return Steering(attention.astype(np.float32), rates)


def _agree(draws: Draws, in_overtime: bool) -> bool:
    standard = ENOUGH if in_overtime else PLENTY
    return all(standard.met_by(*diagnose(values)) for values in draws.watched().values())
