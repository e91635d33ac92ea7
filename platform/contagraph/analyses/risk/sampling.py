"""Runs the chains side by side in short stretches, and pools what they saw."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from tqdm import tqdm

from contagraph.analyses.risk.convergence import diagnose
from contagraph.compute import Compute
from contagraph.kernels.jit import Float32s, Float64s
from contagraph.kernels.risk.chain import Progress, Stretch, Tally, Trace, advance
from contagraph.kernels.risk.model import Model, State, empty_state
from contagraph.kernels.risk.parameters import HIDDEN, IMPORTED

GOOD_R_HAT = 1.05
GOOD_SAMPLES = 100

_ATTENTION_PER_RISK = 1.5
_LEAST_ATTENTION = 1 / 64
_VISITS_PER_CASE = 20
_VISITS_PER_STRETCH = 1_000_000
_VISITS_PER_CHAIN = 20_000_000
_LEAST_SWEEPS, _MOST_SWEEPS = 1_200, 12_000
_TREES_PER_STRETCH = 250


@dataclass
class Draws:
    """What the chains saw after their warm-up."""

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
            for total, more in zip(self.tally, part.tally, strict=True):
                total += more  # type: ignore[misc]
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
        return {
            "hidden_cases": totals[..., HIDDEN],
            "reported_share": trace.share,
            "transmission_rate": trace.rate,
            "sources": totals[..., IMPORTED],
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
    size, steps = model.arcs.given_by_step.shape
    cases = int(model.evidence.reported[model.people].sum())
    visits = min(size, _VISITS_PER_CASE * cases + size * _LEAST_ATTENTION) + 1
    limit = sweeps or int(np.clip(_VISITS_PER_CHAIN / visits, _LEAST_SWEEPS, _MOST_SWEEPS))
    length = int(np.clip(_VISITS_PER_STRETCH / visits, 20, 500))
    warm_up = min(limit // 4, 1_000)
    draws = Draws(
        Tally(*np.zeros((3, size)), np.zeros((size, steps), np.float32)),  # type: ignore[call-arg]
        np.zeros((len(states), size)),
        np.zeros((len(states), size)),
        sparse.csr_array((size, size), dtype=np.int32),
    )
    everyone = np.ones(size, np.float32)
    attention, done = everyone, 0
    hidden = None if compute.progress else True
    with tqdm(desc="Sampling", total=limit, leave=False, delay=2, disable=hidden) as bar:
        while done < limit:
            if done in (0, warm_up):
                # All are visited once, so that even the remotest have a tally.
                count, heed = 1, everyone
            elif done < warm_up:
                count, heed = min(length, 2 * done, warm_up - done), attention
            else:
                count, heed = min(length, limit - done), attention
            trees = 0 if done < warm_up else min(math.ceil(count / 4), _TREES_PER_STRETCH)
            stretches = [Stretch(state, heed, count, trees) for state in states]
            parts = compute.map(advance, model, stretches)
            states = [part.state for part in parts]
            if trees:
                draws.add(parts)
            else:
                attention = _attention(parts, attention if done else 0 * everyone)
            del parts
            done += count
            bar.update(count)
            if sweeps is None and done >= 3 * warm_up and _agree(draws):
                break
    draws.sweeps = done
    return draws


def starting_states(model: Model, share: float | None, chains: int, seed: int) -> list[State]:
    """Empty states whose parameters lie well apart, so that agreement means something."""
    cases = max(int(model.evidence.reported[model.people].sum()), 1)
    usual_rate = model.priors.rate_shape / model.priors.rate_rate
    keys = np.random.SeedSequence(seed).generate_state(chains, np.uint64)
    states = []
    for key, place in zip(keys, np.linspace(0, 1, chains), strict=True):
        first_share = share or 0.3 + 0.3 * place
        outside = np.full(
            len(model.period), cases / (max(len(model.people), 1) * len(model.period))
        )
        rate = usual_rate * (0.5 - 0.25 * place)
        states.append(empty_state(model, rate, first_share, outside, int(key)))
    return states


def _attention(parts: list[Progress], before: Float32s) -> Float32s:
    """It follows the risk seen so far, and stays fixed after the warm-up."""
    visits = np.sum([part.tally.visits for part in parts], axis=0)
    infected = np.sum([part.tally.infected for part in parts], axis=0)
    wanted = _ATTENTION_PER_RISK * infected / np.maximum(visits, 1e-9) + _LEAST_ATTENTION
    return np.asarray(np.where(before > 0, (wanted + before) / 2, wanted), np.float32)


def _agree(draws: Draws) -> bool:
    checks = [diagnose(values) for values in draws.watched().values()]
    return not any(r_hat > GOOD_R_HAT or samples < GOOD_SAMPLES for r_hat, samples in checks)
