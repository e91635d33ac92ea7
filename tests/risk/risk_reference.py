"""The exact posterior of a tiny network, by listing every history."""

import itertools
from dataclasses import dataclass

import numpy as np


@dataclass
class Exact:
    by_step: np.ndarray  # person, step
    source: np.ndarray
    links: np.ndarray  # infector, person
    total: float  # the likelihood of the evidence


def enumerate_posterior(dose, profile, strengths, outside, likelihood):
    """`dose[infector, person, step]`; `likelihood[person, step]` has a last column for never."""
    size, _, steps = dose.shape
    onset = np.indices((steps + 1,) * size).reshape(size, -1)
    grid = np.arange(steps)
    shed = np.array([[profile[s - t] if s > t else 0 for s in grid] for t in range(steps + 1)])
    # By history: the force of j on i in i's own step, and summed over the steps before it.
    at, before = np.zeros((2, size, size, onset.shape[1]))
    for j, i in itertools.permutations(range(size), 2):
        force = np.pad(shed * dose[j, i], [(0, 0), (0, 1)])
        at[j, i] = force[onset[j], onset[i]]
        before[j, i] = (force.cumsum(axis=1) - force)[onset[j], onset[i]]
    padded = np.append(outside, 0)
    evidence = np.prod([likelihood[i, onset[i]] for i in range(size)], axis=0)

    exact = Exact(np.zeros((size, steps)), np.zeros(size), np.zeros((size, size)), 0.0)
    for strength in map(np.array, itertools.product(strengths, repeat=size)):
        hazard = padded[onset] + np.einsum("j,jih->ih", strength, at)
        escaped = (padded.cumsum() - padded)[onset] + np.einsum("j,jih->ih", strength, before)
        each = np.exp(-escaped) * np.where(onset < steps, -np.expm1(-hazard), 1)
        weight = evidence * each.prod(axis=0)
        per_hazard = weight / np.where(onset < steps, hazard, np.inf)
        exact.total += weight.sum()
        exact.by_step += [np.bincount(row, weight, steps + 1)[:steps] for row in onset]
        exact.source += (padded[onset] * per_hazard).sum(axis=1)
        exact.links += strength[:, None] * np.einsum("jih,ih->ji", at, per_hazard)
    exact.by_step /= exact.total
    exact.source /= exact.total
    exact.links /= exact.total
    exact.total /= len(strengths) ** size
    return exact
