"""Chooses effectors on the influence tree: exactly, and by the paper's three heuristics."""

from typing import Literal, get_args

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from contagraph.analyses.static_roots import Tree
from contagraph.errors import TooLargeError
from contagraph.kernels.jit import Bools, Float64s, Int64s
from contagraph.kernels.static import effector_choice as kernels
from contagraph.kernels.static.effector_choice import Forest

Method = Literal["exact", "sort", "out-degree", "random"]
METHODS: tuple[Method, ...] = get_args(Method)

MOST_CELLS = 100_000_000
_VISITS_A_CALL = 20_000_000
_WORTH_AN_EFFECTOR = 1e-9


def arrange(tree: Tree, activation: Float64s, active: Bools) -> tuple[Forest, Int64s]:
    """The tree in the kernels' order, and the row of `tree` behind each of nodes 1, 2, ..."""
    size = len(tree.person) + 1
    parent = np.where(tree.infector < 0, 0, np.searchsorted(tree.person, tree.infector) + 1)
    children = sparse.csr_array((np.ones(size - 1), (parent, np.arange(1, size))), (size, size))
    order = breadth_first_order(children, 0, return_predecessors=False)
    rows, node = order[1:].astype(np.int64) - 1, np.argsort(order)
    forest = Forest(
        parent=np.append(-1, node[parent[rows]]),
        first_child=np.append(1, 1 + np.cumsum(np.diff(children.indptr)[order], dtype=np.int64)),
        probability=np.append(0.0, np.nan_to_num(tree.probability[rows])),
        activation=np.append(0.0, activation[tree.person[rows]]),
        eligible=np.append(False, active[tree.person[rows]]),
    )
    return forest, rows


class Chooser:
    """Every method's effectors on one forest, for any budget up to `most`."""

    def __init__(self, forest: Forest, k: int, seed: int) -> None:
        size, eligible = len(forest.parent), np.flatnonzero(forest.eligible)
        self.forest, self.most = forest, min(k, len(eligible))
        if size * self.most > MOST_CELLS:
            raise TooLargeError(
                f"A tree of {size - 1:,} people allows -k up to {MOST_CELLS // size:,}, not {k:,}."
            )
        self._tables = kernels.empty_tables(forest, self.most)
        node = size - 1
        while node:  # in short calls, so that Ctrl-C is heard
            node = kernels.fill_tables(forest, self._tables, node, _VISITS_A_CALL)
        self._least = kernels.least_costs(forest, self._tables)
        merits = {
            "sort": kernels.lone_gains(forest, self._tables).round(9),
            "out-degree": np.bincount(forest.parent[1:], forest.probability[1:], size),
            "random": np.random.default_rng(seed).random(size),
        }
        self._ranking = {
            method: eligible[np.argsort(-merit[eligible], kind="stable")]
            for method, merit in merits.items()
        }

    def count(self, method: Method, budget: int) -> int:
        """How many the method takes. The exact one takes the fewest that reach the least cost."""
        if method != "exact":
            return budget
        return int(np.argmax(self._least <= self._least[budget] + _WORTH_AN_EFFECTOR))

    def choose(self, method: Method, budget: int) -> Bools:
        if method == "exact":
            return kernels.best_set(self.forest, self._tables, self.count(method, budget))
        chosen = np.zeros(len(self.forest.parent), np.bool_)
        chosen[self._ranking[method][:budget]] = True
        return chosen

    def cost(self, method: Method, budget: int) -> float:
        if method == "exact":
            return float(self._least[budget])
        chance, _ = kernels.explain(self.forest, self.choose(method, budget))
        return float(np.abs(self.forest.activation - chance).sum())
