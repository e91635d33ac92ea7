"""Searches over alpha, the price of a seed, for k seeds or for the elbow of cost against k."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import sqrt

import numpy as np

from contagraph.compute import Compute
from contagraph.kernels.cult.forest import Forest, grow_forest
from contagraph.kernels.cult.greedy import Cover, best_further_seed, choose_seeds, survey
from contagraph.kernels.cult.sweep import Sweep
from contagraph.kernels.jit import Bools, Int64s

# The lowest price tried above zero, as a share of the longest path.
_LOWEST_PRICE = 1e-5
_CLOSE_ENOUGH = 1.02
_FIRST_PRICES = 8
_ELBOW_ROUNDS = 4
# Below this many lengths a trial takes microseconds: threads cost more, and the curve can be full.
_SMALL = 1_000_000


@dataclass(frozen=True)
class Trial:
    alpha: float
    rows: Int64s
    """The chosen candidates that are nearest to some report."""
    seeds: int
    cost: float
    """What Algorithm 2 minimises: the lengths of the paths from each report's nearest seed."""


class SeedSearch:
    """Tries prices two at a time, whatever the number of cores, so the result never varies."""

    def __init__(self, sweep: Sweep, compute: Compute) -> None:
        self._sweep = sweep
        self._small = sweep.lengths.size < _SMALL
        self._compute = Compute(1) if self._small else compute
        by_row, by_column, longest = survey(sweep.lengths)
        may_seed = np.isin(sweep.reported, sweep.candidates)
        self.unreachable: Bools = by_column == may_seed
        """For each report, whether no other candidate reaches it."""
        self._forced = sweep.reported[by_column == 0]
        useful = by_row > 0
        if may_seed.all():
            # Whoever reaches one report alone is no better a seed than that report itself.
            useful = (by_row > 1) | np.isin(sweep.candidates, sweep.reported)
        self._cover = Cover(sweep.lengths, np.flatnonzero(useful).astype(np.int32), by_column > 0)
        self._lowest = (longest or 1.0) * _LOWEST_PRICE
        # Proposition 6: from this price on, nothing outweighs one seed fewer.
        self._highest = (longest or 1.0) * (len(sweep.reported) + 1)
        self._trials: dict[float, Trial] = {}
        self._topped_up: list[Trial] = []

    def at_price(self, alpha: float) -> Trial:
        self._try([alpha])
        return self._trials[alpha]

    def with_seeds(self, k: int) -> Trial:
        """The best choice found with at most k seeds, or else the one with the fewest."""
        low, high = self._lowest, self._highest
        self._try([0.0, high])
        while high / low > _CLOSE_ENOUGH and not self._settled(k):
            third = (high / low) ** (1 / 3)
            prices = [low * third, high / third]
            self._try(prices)
            over = [price for price in prices if self._trials[price].seeds > k]
            low = max([low, *over])
            high = min([high, *(price for price in prices if price > low)])
        within = [trial for trial in self.curve() if trial.seeds <= k]
        return self._top_up(within[-1], k) if within else self.curve()[0]

    def at_elbow(self) -> Trial:
        self._try([0.0, *np.geomspace(self._lowest, self._highest, _FIRST_PRICES + 1)[1:]])
        for _ in range(_ELBOW_ROUNDS * (2 if self._small else 1)):
            elbow = _elbow(self.curve()).seeds
            gaps = []
            for cheap, dear in pairwise(sorted(self._trials)):
                fewer, more = sorted(self._trials[one].seeds for one in (cheap, dear))
                if more - fewer > 1 and (self._small or fewer <= elbow <= more):
                    gaps.append(sqrt(max(cheap, self._lowest) * dear))
            self._try(gaps)
        return _elbow(self.curve())

    def curve(self) -> list[Trial]:
        """The cheapest choice found for each number of seeds, fewest seeds first."""
        best: dict[int, Trial] = {}
        for trial in (*self._trials.values(), *self._topped_up):
            seeds = trial.seeds
            if seeds not in best or trial.cost < best[seeds].cost:
                best[seeds] = trial
        return [best[seeds] for seeds in sorted(best)]

    def forest(self, trial: Trial) -> Forest:
        sweep = self._sweep
        seeds = np.concatenate([sweep.candidates[trial.rows], self._forced])
        return grow_forest(sweep.events, seeds, sweep.reported, sweep.report_time)

    def _settled(self, k: int) -> bool:
        found = [trial.seeds for trial in self._trials.values()]
        return k in found or max(found) < k

    def _top_up(self, trial: Trial, k: int) -> Trial:
        """The number of seeds jumps as the price moves, and can jump over k: add the best ones."""
        rows = list(trial.rows)
        nearest = self._sweep.lengths[rows].min(axis=0, initial=np.inf)
        for _ in range(k - trial.seeds):
            if (row := best_further_seed(self._cover, nearest)) < 0:
                break
            rows.append(row)
            nearest = np.minimum(nearest, self._sweep.lengths[row])
        if len(rows) == len(trial.rows):
            return trial
        fuller = self._priced(np.nan, np.sort(rows))
        if fuller.seeds <= trial.seeds:
            return trial
        self._topped_up.append(fuller)
        return fuller

    def _try(self, prices: Iterable[float]) -> None:
        new = [float(price) for price in prices if price not in self._trials]
        trials = self._compute.map(SeedSearch._trial, self, new, "Choosing seeds", local=True)
        self._trials.update(zip(new, trials, strict=True))

    def _trial(self, alpha: float) -> Trial:
        return self._priced(alpha, choose_seeds(self._cover, alpha))

    def _priced(self, alpha: float, rows: Int64s) -> Trial:
        if not len(rows):
            return Trial(alpha, rows, len(self._forced), 0.0)
        lengths = self._sweep.lengths[rows][:, self._cover.wanted]
        used = rows[np.unique(lengths.argmin(axis=0))]
        cost = float(lengths.min(axis=0).sum(dtype=np.float64))
        return Trial(alpha, used, len(used) + len(self._forced), cost)


def _elbow(curve: list[Trial]) -> Trial:
    """The point furthest below the line between the curve's ends; of equals, the first."""
    seeds = np.array([trial.seeds for trial in curve])
    costs = np.array([trial.cost for trial in curve])
    below = np.interp(seeds, seeds[[0, -1]], costs[[0, -1]]) - costs
    return curve[int(np.argmax(below > below.max() - 1e-6 * costs.max()))]
