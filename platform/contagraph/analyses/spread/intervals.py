"""Estimates with 95% intervals, from independent simulated outbreaks."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from contagraph.kernels.jit import Float64s

Z = 1.959964


class Interval(NamedTuple):
    """NaN stands for an estimate that the samples cannot give."""

    value: Float64s
    low: Float64s
    high: Float64s

    def at(self, where: Any) -> "Interval":
        return Interval(self.value[where], self.low[where], self.high[where])

    def times(self, factor: float) -> "Interval":
        return Interval(self.value * factor, self.low * factor, self.high * factor)

    def within(self, least: float, most: float = np.inf) -> "Interval":
        return Interval(self.value, np.maximum(self.low, least), np.minimum(self.high, most))

    def columns(self, name: str) -> dict[str, Float64s]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    @property
    def error(self) -> float:
        """Half the width of the widest interval."""
        return float(np.nan_to_num(np.max(self.high - self.low) / 2, nan=np.inf, posinf=np.inf))

    @property
    def relative_error(self) -> float:
        """The same, as a share of the largest estimate."""
        largest = float(np.max(self.value))
        return self.error / largest if largest > 0 else np.inf


def proportion(hits: ArrayLike, trials: int) -> Interval:
    """Wilson's interval, which stays honest near 0 and 1."""
    share = np.asarray(hits, np.float64) / trials
    pull = Z**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return Interval(share, np.clip(centre - half, 0, share), np.clip(centre + half, share, 1))


@dataclass(frozen=True)
class Moments:
    """Sums over outbreaks of some parts, and of the whole that each is a share of."""

    count: int
    part: Float64s
    part_squared: Float64s
    product: Float64s
    whole: Float64s
    whole_squared: Float64s

    @classmethod
    def of(cls, parts: NDArray[Any], whole: ArrayLike = 1) -> Self:
        """The last axis is the outbreaks; `whole` is broadcast against `parts`."""
        parts = parts.astype(np.float64)
        wholes = np.broadcast_to(np.asarray(whole, np.float64), parts.shape)
        return cls(
            parts.shape[-1],
            parts.sum(-1),
            np.einsum("...i,...i", parts, parts),
            np.einsum("...i,...i", parts, wholes),
            wholes.sum(-1),
            np.einsum("...i,...i", wholes, wholes),
        )

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*(mine + theirs for mine, theirs in pairs))

    def mean(self) -> Interval:
        mean = self.part / self.count
        return self._around(mean, self.part_squared - mean * self.part, self.count).within(0)

    def ratio(self) -> Interval:
        """Sum of parts over sum of wholes, by the delta method: what they share cancels."""
        whole = np.where(self.whole > 0, self.whole, np.nan)
        ratio = self.part / whole
        residual = self.part_squared - 2 * ratio * self.product + ratio**2 * self.whole_squared
        return self._around(ratio, residual, whole)

    def _around(self, value: Float64s, squares: Float64s, divisor: Any) -> Interval:
        unbiased = self.count / (self.count - 1) if self.count > 1 else np.nan
        half = Z * np.sqrt(np.maximum(squares, 0) * unbiased) / divisor
        return Interval(value, value - half, value + half)


def total(moments: list[Moments]) -> Moments:
    return sum(moments[1:], moments[0])
