"""Importance weights from the walks' distribution to the product of a tree's probabilities.

Theorem 2 of Xiao, Aslay and Gionis is false: both samplers draw a tree T with probability
product(p over T) * det(K[S, S]), where S is T without its roots, and K is the inverse of the
Laplacian (weighted in-degrees less probabilities) without the roots. So the weight is
1 / det(K[S, S]). It spans hundreds of orders of magnitude, and is kept as a logarithm.

Parts of the graph that no arc joins are independent, and are weighted apart: one weight for the
whole forest would multiply their variances.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from contagraph.analyses.static_graph import StaticGraph
from contagraph.compute import Compute
from contagraph.errors import InputError, TooLargeError
from contagraph.kernels.jit import Bools, Float64s, Int32s
from contagraph.kernels.static.tree_walks import Walks
from contagraph.memory import require_memory

MOST_PEOPLE = 6_000
_INSTEAD = "Use --weighting walk, which is also more accurate on graphs of this size."
_BYTES_PER_ENTRY = 80
_OPERATIONS_A_CHUNK = 10**10


class Sample(NamedTuple):
    """One entry for each person of each tree."""

    tree: Int32s
    person: Int32s
    infector: Int32s


def weighted_parts(graph: StaticGraph, walks: Walks, samples: int) -> Int32s:
    """Each person's part of the graph. Refuses work whose dense matrices would be too large."""
    part: Int32s = connected_components(graph.matrix, connection="weak")[1][: graph.people]
    sizes = np.bincount(part).astype(np.float64)
    if sizes.max() > MOST_PEOPLE:
        raise TooLargeError(
            f"--weighting resample handles {MOST_PEOPLE:,} connected people at most, and here "
            f"there are {sizes.max():,.0f}. {_INSTEAD}"
        )
    rooted = part[walks.root_choices[walks.group_start[:-1]]]
    choices = np.exp(
        np.bincount(rooted, np.log(np.diff(walks.group_start)), len(sizes)).clip(0, 50)
    )
    if (np.minimum(choices, samples) * sizes**3).max() > 2.0 * MOST_PEOPLE**3:
        raise TooLargeError(
            "--weighting resample inverts a matrix for every root, and --root-by random gives "
            f"too many for {sizes.max():,.0f} people. Fix the root, or use --weighting walk."
        )
    needed = _BYTES_PER_ENTRY * samples * sizes[np.unique(rooted)].sum() + 32 * sizes.max() ** 2
    require_memory(needed, f"Resampling {samples:,} trees", "Lower --samples.")
    return part


def importance_weights(
    graph: StaticGraph, part: Int32s, sample: Sample, compute: Compute
) -> tuple[Float64s, Float64s]:
    """Each entry's weight, and each part's sum of squares. A part's weights sum to 1 over trees."""
    samples = int(sample.tree.max()) + 1
    weight, squares = np.full(len(sample.tree), 1 / samples), np.zeros(part.max() + 1)
    people_of = dict(_split(part))
    for number, entries in _split(part[sample.person]):
        people, tree = people_of[number], sample.tree[entries]
        state = np.zeros((samples, len(people)), np.uint8)  # 1 in the tree, 2 a root
        column = np.searchsorted(people, sample.person[entries])
        state[tree, column] = 1 + (sample.infector[entries] < 0)
        states, which = _distinct(state)
        logs = np.zeros(1) if len(states) == 1 else _log_weights(graph, people, states, compute)
        weights = np.exp(logs - logs.max())[which]
        weights /= weights.sum()
        weight[entries], squares[number] = weights[tree], (weights**2).sum()
    return weight, squares


def _split(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    order = np.argsort(labels, kind="stable")
    numbers, first = np.unique(labels[order], return_index=True)
    return zip(numbers.tolist(), np.split(order, first[1:]), strict=True)


def _distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of a matrix of bytes, and which one each row is."""
    whole = rows.view(f"V{rows.shape[1]}").ravel()
    _, first, which = np.unique(whole, return_index=True, return_inverse=True)
    return rows[first], which


def _log_weights(
    graph: StaticGraph, people: Int32s, states: np.ndarray, compute: Compute
) -> Float64s:
    laplacian = -graph.among(people)
    np.fill_diagonal(laplacian, -laplacian.sum(axis=0))
    logs = np.zeros(len(states))
    root_sets, which = _distinct(states == 2)
    for number, trees in _split(which):
        free = ~root_sets[number]
        try:
            inverse = np.linalg.inv(laplacian[np.ix_(free, free)])
        except np.linalg.LinAlgError:
            raise _too_faint() from None
        members = states[trees][:, free] == 1
        operations = (members.sum(axis=1).astype(np.float64) ** 3).sum()
        chunks = np.array_split(members, min(len(trees), 1 + int(operations / _OPERATIONS_A_CHUNK)))
        parts = compute.map(_log_determinants, inverse, chunks, "weights", local=True)
        logs[trees] = -np.concatenate(parts)
    if not np.isfinite(logs).all():
        raise _too_faint()
    # The last digits depend on how many threads the linear algebra used.
    return logs.round(6)


def _log_determinants(inverse: Float64s, members: Bools) -> Float64s:
    found = [np.linalg.slogdet(inverse[np.ix_(member, member)]) for member in members]
    return np.array([size if sign > 0 else np.nan for sign, size in found])


def _too_faint() -> InputError:
    return InputError(
        "The probabilities differ too widely for the weights to be computed. Use --weighting walk."
    )
