"""Draws Steiner trees in chunks, and turns them into probabilities with standard errors."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from contagraph.analyses.sample_trees.weights import Sample, importance_weights, weighted_parts
from contagraph.analyses.static_graph import StaticGraph
from contagraph.analyses.static_roots import Roots, ranked, reached_from
from contagraph.compute import Compute
from contagraph.errors import TooLargeError
from contagraph.kernels.jit import Bools, Float64s, Int32s
from contagraph.kernels.static.arcs import StaticArcs, flood
from contagraph.kernels.static.dead_ends import without_dead_ends
from contagraph.kernels.static.tree_walks import Batch, Trees, Walks, alias_steps, draw_trees
from contagraph.memory import require_memory

_STEPS_PER_TREE, _STEPS_PER_PERSON = 20_000_000, 200
_BYTES_PER_ARC = 60


class Shares(NamedTuple):
    """How often each person, and each link, is in a tree. NaN stands for no standard error."""

    person: Float64s
    person_error: Float64s
    root: Float64s
    link_person: Int32s
    link_infector: Int32s
    link: Float64s
    link_error: Float64s
    effective_samples: float | None = None


def prepare_walks(graph: StaticGraph, cases: Bools, roots: Roots, trim: bool) -> Walks:
    """The walks against the arcs, kept to the nodes from which they can end at a root."""
    arcs = len(graph.incoming.other)
    require_memory(
        arcs * _BYTES_PER_ARC,
        f"Sampling trees over {arcs:,} links",
        "Shorten the window with --from and --to.",
    )
    first = roots.choices[roots.start[:-1]]
    label = np.full(graph.size, -1, np.int32)
    label[first] = np.arange(len(first))
    label = flood(graph.outgoing, label)
    if not graph.symmetric:
        graph = graph.without(label < 0)
    anchors = np.zeros(0, np.int32)
    if graph.symmetric and (len(first) == 1 or _apart(graph, label)):
        strength = np.pad(graph.strength, (0, graph.size - graph.people))
        best = ranked(label, graph.marking(slice(None)), -strength)
        anchors = best.choices[best.start[:-1]]
    goals = anchors if len(anchors) else roots.choices
    incoming = without_dead_ends(_crowds_by_size(graph), graph.two_way(), goals, graph.people)
    terminals = np.flatnonzero(cases).astype(np.int32)
    starts = np.flatnonzero(label[: graph.people] >= 0).astype(np.int32) if trim else terminals
    return Walks(
        incoming.start, alias_steps(incoming), graph.people, starts, terminals, *roots, anchors
    )


def _apart(graph: StaticGraph, label: Int32s) -> bool:
    """Whether no arc joins two labels."""
    start, other, _ = graph.outgoing
    return bool((np.repeat(label, np.diff(start)) == label[other]).all())


def _crowds_by_size(graph: StaticGraph) -> StaticArcs:
    """A step into a crowd stands for a step to any of its members, so it weighs as they all do."""
    if graph.size == graph.people:
        return graph.incoming
    start, other, weight = graph.incoming
    crowd = np.repeat(np.arange(graph.people, graph.size), np.diff(start[graph.people :]))
    mass = np.bincount(crowd, weight[start[graph.people] :], graph.size)
    mass[: graph.people] = 1.0
    return graph.incoming._replace(weight=weight * mass[other])


def batches(people: int, samples: int, seed: int) -> list[Batch]:
    size = int(np.clip(2**24 // people, 32, 125))
    steps = _STEPS_PER_TREE + _STEPS_PER_PERSON * people
    return [Batch(seed, at, min(size, samples - at), steps) for at in range(0, samples, size)]


def finished_trees(walks: Walks, batch: Batch) -> Trees:
    trees = draw_trees(walks, batch)
    if not trees.end.all():
        raise TooLargeError(
            f"The walks need over {batch.steps_per_tree:,} steps for each tree, as some cases are "
            "joined to the others only by very faint or very long routes. Give each such group a "
            "--root, or use --method steiner or pagerank."
        )
    return trees


def _tally(people: int, person: Int32s, infector: Int32s, amount: Any) -> Any:
    """Sum the amounts by person and infector, with roots on the diagonal."""
    places = person, np.where(infector < 0, person, infector)
    return sparse.csr_array((amount, places), shape=(people, people))


def count_links(walks: Walks, batch: Batch) -> Any:
    trees = finished_trees(walks, batch)
    return _tally(walks.people, trees.person, trees.infector, np.ones_like(trees.person))


def walk_shares(walks: Walks, samples: int, compute: Compute, seed: int) -> Shares:
    """Every tree counts the same. No more than a few chunks of trees are held at a time."""
    counts = sparse.csr_array((walks.people, walks.people), dtype=np.int32)
    for chunk in compute.stream(count_links, walks, batches(walks.people, samples, seed), "trees"):
        counts += chunk
    links = counts.tocoo()
    real = links.row != links.col
    person, link = counts.sum(axis=1) / samples, links.data[real] / samples
    return Shares(
        person,
        np.sqrt(person * (1 - person) / samples),
        counts.diagonal() / samples,
        links.row[real],
        links.col[real],
        link,
        np.sqrt(link * (1 - link) / samples),
    )


def resampled_shares(
    graph: StaticGraph, walks: Walks, samples: int, compute: Compute, seed: int
) -> Shares:
    """Trees count by their importance weights.

    These are the expected results of resampling, without the noise of drawing again. Standard
    errors are those of a ratio of sums, by the delta method.
    """
    graph = graph.without(~reached_from(graph, graph.marking(walks.root_choices)))
    part = weighted_parts(graph, walks, samples)
    chunks = compute.stream(finished_trees, walks, batches(walks.people, samples, seed), "trees")
    sample = Sample(*map(np.concatenate, zip(*_numbered(chunks), strict=True)))
    weight, part_squares = importance_weights(graph, part, sample, compute)
    # Real and imaginary parts sum the weights and their squares over one pattern of links.
    sums = _tally(graph.people, sample.person, sample.infector, weight + 1j * weight**2)
    links = sums.tocoo()
    real = links.row != links.col
    squares = part_squares[part]
    return Shares(
        *_share_and_error(sums.sum(axis=1), squares),
        _share_and_error(sums.diagonal(), squares)[0],
        links.row[real],
        links.col[real],
        *_share_and_error(links.data[real], squares[links.row[real]]),
        effective_samples=float(1 / part_squares.max()),
    )


def _numbered(chunks: Iterator[Trees]) -> Iterator[Sample]:
    done = 0
    for trees in chunks:
        order = np.argsort(trees.begin)
        tree = np.repeat(order + done, (trees.end - trees.begin)[order])
        yield Sample(tree.astype(np.int32), trees.person, trees.infector)
        done += len(order)


def _share_and_error(sums: Any, all_squares: Float64s) -> tuple[Float64s, Float64s]:
    share = np.where(sums.real > 1 - 1e-10, 1.0, sums.real)
    variance = (1 - 2 * share) * sums.imag + share**2 * all_squares
    return share, np.sqrt(np.maximum(variance, 0.0)) * (share < 1)
