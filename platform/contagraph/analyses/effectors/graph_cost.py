"""The cost of sets of effectors on the whole graph, where the tree's missing neighbours count."""

import numpy as np

from contagraph.analyses.static_graph import StaticGraph
from contagraph.compute import Compute
from contagraph.kernels.jit import Float64s, Int32s
from contagraph.kernels.static.arcs import StaticArcs
from contagraph.kernels.static.cascade import Cascades, Worlds, simulate_sets

FEWEST_SAMPLES, MOST_SAMPLES = 16, 2_000
_DEFAULT_WORK = 100_000_000
_WORK_A_CHUNK = 25_000_000


def default_samples(graph: StaticGraph) -> int:
    return int(np.clip(_DEFAULT_WORK // graph.work, FEWEST_SAMPLES, MOST_SAMPLES))


def graph_costs(
    graph: StaticGraph,
    activation: Float64s,
    sets: list[Int32s],
    samples: int,
    compute: Compute,
    seed: int,
) -> tuple[Float64s, Float64s]:
    """Each set's cost by simulated independent cascades, and its standard error.

    With activations of 0 and 1 the cost is linear in who is reached, so both are unbiased. With
    others, the error is that of the cost with activations rounded, and noise adds a little cost.
    """
    seeds = np.unique(np.concatenate(sets)).astype(np.int32)
    member = np.array([np.isin(seeds, chosen) for chosen in sets])
    lasting = np.logical_and.accumulate(member[::-1])[::-1].copy()
    value = np.where(activation >= 0.5, -1.0, 1.0)
    cascades = Cascades(_crowd_forces(graph), graph.people, seeds, member, lasting, value)
    size = int(np.clip(_WORK_A_CHUNK // graph.work, 1, 250))
    tasks = [Worlds(seed, at, min(size, samples - at)) for at in range(0, samples, size)]
    reached, values = np.zeros((len(sets), graph.people), np.int32), []
    for times, some in compute.stream(simulate_sets, cascades, tasks, "cascades"):
        reached += times
        values.append(some)
    cost = np.array([np.abs(activation - times / samples).sum() for times in reached])
    return cost, np.hstack(values).std(axis=1, ddof=1) / np.sqrt(samples)


def _crowd_forces(graph: StaticGraph) -> StaticArcs:
    """Crowds' weights on the scale of forces, which add over all who bring the infection."""
    if graph.size == graph.people:
        return graph.outgoing
    start, other, weight = graph.outgoing
    crowded, weight = other >= graph.people, weight.copy()
    crowded[start[graph.people] :] = True
    weight[crowded] = np.sqrt(-np.log1p(-np.minimum(weight[crowded] ** 2, 1 - 1e-15)))
    return StaticArcs(start, other, weight)
