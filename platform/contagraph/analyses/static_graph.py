"""A window with its times taken away: who can infect whom, and with what probability.

Two people's probability is 1 - product of (1 - p) over all their contacts, ties and shared visits,
which is to say that their forces of infection add.

A crowd would cost the square of its size in pairs. It becomes one extra node instead, joined both
ways to each member, and two members infect each other with the product of their two weights.
Every method passes straight through such a node, so results name people only.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from contagraph.analyses.exposure import Exposure
from contagraph.analyses.transmission import (
    DEFAULT_MODEL,
    TransmissionModel,
    contact_force,
    tie_force,
)
from contagraph.kernels.groups import Groups, later_met, member_loads
from contagraph.kernels.jit import Bools, Float32s, Float64s, Int32s
from contagraph.kernels.static.arcs import StaticArcs, within
from contagraph.memory import require_memory
from contagraph.store.window import Window
from contagraph.times import DAY_US

CROWD = 100
"""A venue's day is a crowd when its visitors meet more than this many others on average."""

_CERTAIN_FORCE = 16.0  # beyond it, single precision cannot tell the probability from 1
_BYTES_PER_PAIR = 60
_SHORTEN = "Shorten the window with --from and --to."


@dataclass(frozen=True)
class StaticGraph:
    """Nodes below `people` are the window's people, and the rest are crowds."""

    people: int
    outgoing: StaticArcs
    incoming: StaticArcs
    """The same object as `outgoing` when every arc equals its reverse."""

    @classmethod
    def from_matrix(cls, probability: Any, people: int | None = None) -> "StaticGraph":
        """From a sparse matrix with a row for each infector."""
        forward = sparse.csr_array(probability)
        forward.eliminate_zeros()
        forward.sort_indices()
        backward, outgoing = forward.T.tocsr(), _as_arcs(forward)
        incoming = _as_arcs(backward) if (forward != backward).nnz else outgoing
        return cls(forward.shape[0] if people is None else people, outgoing, incoming)

    @property
    def size(self) -> int:
        return len(self.outgoing.start) - 1

    @property
    def symmetric(self) -> bool:
        return self.incoming is self.outgoing

    @property
    def work(self) -> int:
        """About what one pass costs, in arcs."""
        return len(self.outgoing.other) + 10 * self.size

    @cached_property
    def matrix(self) -> Any:
        """The outgoing arcs as a sparse matrix over the same memory."""
        start, other, weight = self.outgoing
        rows = start.astype(np.int32) if start[-1] < 2**31 else start
        return sparse.csr_array((weight, other, rows), shape=(self.size, self.size))

    @cached_property
    def strength(self) -> Float64s:
        """How many people each person would infect directly, were all of them susceptible."""
        return self._through_crowds(self.matrix, np.ones(self.people))

    def received(self, sent: Float64s) -> Float64s:
        """For each person, the sum over the others of `sent` times the probability from them."""
        return self._through_crowds(self.matrix.T, sent)

    def among(self, people: Int32s) -> Float64s:
        """The dense matrix of probabilities among some people, a row for each infector."""
        rows = self.matrix[people]
        crowds = rows[:, self.people :]
        dense: Float64s = (rows[:, people] + crowds @ crowds.T).toarray()
        np.fill_diagonal(dense, 0.0)
        return dense

    def marking(self, people: Any) -> Bools:
        """A flag for every node, set for these people."""
        marked = np.zeros(self.size, np.bool_)
        marked[: self.people][people] = True
        return marked

    def within(self, part: Int32s) -> "StaticGraph":
        """Only the arcs that stay in one part. The nodes of part -1 lose all of theirs."""
        outgoing = within(self.outgoing, part)
        incoming = outgoing if self.symmetric else within(self.incoming, part)
        return StaticGraph(self.people, outgoing, incoming)

    def without(self, gone: Bools) -> "StaticGraph":
        return self.within(-gone.astype(np.int32)) if gone.any() else self

    def two_way(self) -> StaticArcs:
        """Every arc in both directions, whatever the weights."""
        return self.outgoing if self.symmetric else _as_arcs(self.matrix + self.matrix.T)

    def reweighted(self, outgoing: Float64s) -> "StaticGraph":
        """The same arcs with other weights, in `outgoing`'s order and no less symmetric."""
        if self.symmetric and outgoing.all():
            arcs = self.outgoing._replace(weight=outgoing)
            return StaticGraph(self.people, arcs, arcs)
        matrix = self.matrix.copy()
        matrix.data = outgoing
        return StaticGraph.from_matrix(matrix, self.people)

    def _through_crowds(self, matrix: Any, values: Float64s) -> Float64s:
        total: Float64s = matrix @ np.pad(values, (0, self.size - self.people))
        if self.size == self.people:
            return total
        crowds, to_oneself = self._crowds
        passed: Float64s = crowds.T @ total[self.people :] - to_oneself * values
        return total[: self.people] + np.maximum(passed, 0.0)

    @cached_property
    def _crowds(self) -> tuple[Any, Float64s]:
        crowds = self.matrix[self.people :, : self.people]
        return crowds, crowds.power(2).sum(axis=0)


class _Pairs(NamedTuple):
    source: Int32s
    target: Int32s
    force: Float32s
    directed: Bools


def static_graph(window: Window, model: TransmissionModel = DEFAULT_MODEL) -> StaticGraph:
    """The graph of all contacts, ties and visits, under the transmission model.

    A tie's own probability is that of the whole window, as in a published static graph. Any other
    tie acts on every day of it.
    """
    contacts, ties = window.contacts, window.ties
    days = np.where(np.isnan(ties.probability), (window.end - window.start) / DAY_US, 1.0)
    tied = (tie_force(window, model) * days).astype(np.float32)
    pairs = [
        _Pairs(contacts.source, contacts.target, contact_force(window, model), contacts.directed),
        _Pairs(ties.source, ties.target, tied, ties.directed),
    ]
    crowds = None
    if len(window.visits.time):
        visitors, crowds = _visits(Exposure(window, model).groups, window.size)
        pairs.append(visitors)
    return _assemble(window.size, pairs, crowds)


def given_graph(window: Window) -> StaticGraph:
    """The graph of only the contacts and ties that have a probability of their own."""
    pairs = []
    for met in (window.contacts, window.ties):
        known = ~np.isnan(met.probability)
        with np.errstate(divide="ignore"):
            force = -np.log1p(-met.probability[known])
        pairs.append(_Pairs(met.source[known], met.target[known], force, met.directed[known]))
    return _assemble(window.size, pairs, None)


def crowd_warning(graph: StaticGraph) -> str | None:
    if graph.size == graph.people:
        return None
    return (
        f"On {graph.size - graph.people:,} occasions a venue's visitors met over {CROWD} others "
        "each. Those days are taken as well mixed, so a link there may join two people whose "
        "visits did not overlap."
    )


def lengths(arcs: StaticArcs) -> StaticArcs:
    """Weights as -log p, so that the shortest path is the most probable."""
    length = np.log(arcs.weight)
    return arcs._replace(weight=np.negative(length, out=length))


def _as_arcs(matrix: Any) -> StaticArcs:
    return StaticArcs(
        matrix.indptr.astype(np.int64),
        matrix.indices.astype(np.int32, copy=False),
        matrix.data.astype(np.float64, copy=False),
    )


def _probability(force: Any) -> Float64s:
    probability: Float64s = np.negative(force, dtype=np.float64)
    np.negative(np.expm1(probability, out=probability), out=probability)
    probability[force > _CERTAIN_FORCE] = 1.0
    return probability


def _assemble(people: int, pairs: list[_Pairs], crowds: Any) -> StaticGraph:
    count = sum(len(some.force) for some in pairs)
    require_memory(count * _BYTES_PER_PAIR, f"A graph of {count:,} contacts", _SHORTEN)
    two_way, one_way = (_summed(people, pairs, directed) for directed in (False, True))
    matrix = two_way + two_way.T
    del two_way
    if one_way.nnz:
        matrix += one_way
    matrix.data = _probability(matrix.data)
    if crowds is not None and crowds.shape[0]:
        corner = sparse.csr_array((crowds.shape[0], crowds.shape[0]))
        matrix = sparse.block_array([[matrix, crowds.T.tocsr()], [crowds, corner]], format="csr")
    if one_way.nnz:
        return StaticGraph.from_matrix(matrix, people)
    arcs = _as_arcs(matrix)
    return StaticGraph(people, arcs, arcs)


def _summed(people: int, pairs: list[_Pairs], directed: bool) -> Any:
    total = sparse.csr_array((people, people), dtype=np.float32)
    for some in pairs:
        wanted = some.directed == directed
        if wanted.any():
            rows = slice(None) if wanted.all() else wanted
            places = some.source[rows], some.target[rows]
            total += sparse.csr_array((some.force[rows], places), shape=total.shape)
    return total


def _visits(groups: Groups, people: int) -> tuple[_Pairs, Any]:
    """The pairs who met outside crowds, and a sparse row of members' weights for each crowd."""
    members, met = np.diff(groups.start), later_met(groups)
    crowded = 2 * np.bincount(groups.group, met, len(members)) > CROWD * members
    met[crowded[groups.group]] = 0
    count = int(met.sum())
    require_memory(count * _BYTES_PER_PAIR, f"A graph of {count:,} shared visits", _SHORTEN)
    one = np.repeat(np.arange(len(met), dtype=np.int32), met)
    other = np.arange(count) - np.repeat(np.cumsum(met) - met, met) + one + 1
    force = np.minimum(groups.leave[one], groups.leave[other]) - groups.enter[other]
    untimed = (np.arange(len(met)) < (groups.start[:-1] + groups.untimed)[groups.group])[one]
    force[untimed] = groups.untimed_force[groups.group[one[untimed]]]
    source, target = groups.person[one], groups.person[other]
    force[source == target] = 0.0
    pairs = _Pairs(source, target, force, np.zeros(count, np.bool_))
    return pairs, _crowd_weights(groups, crowded, people)


def _crowd_weights(groups: Groups, crowded: Bools, people: int) -> Any:
    """Weights whose products keep each member's total force; exact where the stays are equal."""
    inside = crowded[groups.group]
    crowd = (np.cumsum(crowded, dtype=np.int32) - 1)[groups.group[inside]]
    load = member_loads(groups, np.ones(len(inside)))[inside]
    weights = sparse.csr_array((load, (crowd, groups.person[inside])), (crowded.sum(), people))
    weights.eliminate_zeros()
    members = np.diff(weights.indptr)
    scale = np.repeat(weights.sum(axis=1) * (members - 1) / np.maximum(members, 1), members)
    weights.data = np.sqrt(_probability(weights.data**2 / scale))
    return weights
