"""Plain measures of how well scores or probabilities match a truth.

Each takes one entry a person (or link) and returns NaN where it is not defined, for example
when nobody was infected.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Calibration(NamedTuple):
    """Probabilities against outcomes, for each band of probability that holds anyone."""

    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    people: NDArray[np.int64]
    expected: NDArray[np.float64]
    observed: NDArray[np.float64]


def average_precision(truth: ArrayLike, score: ArrayLike, *, missed: int = 0) -> float:
    """The mean precision at each true entry, ranking by falling score.

    Equal scores form one threshold, so the order of the entries does not matter and a constant
    score gives the share that is true. `missed` counts true entries that were given no score.
    """
    true, scores = _paired(truth, score)
    if not (positives := int(true.sum()) + missed):
        return np.nan
    _, level = np.unique(-scores, return_inverse=True)
    hits = np.bincount(level, weights=true)
    precision = np.cumsum(hits) / np.cumsum(np.bincount(level))
    return float((precision * hits).sum() / positives)


def mcc(truth: ArrayLike, chosen: ArrayLike) -> float:
    """Matthews correlation of two yes-or-no lists; 0 when either is constant."""
    true, picked = _paired(truth, chosen)
    size, actual, predicted = len(true), int(true.sum()), int(np.count_nonzero(picked))
    both = int(np.count_nonzero(picked[true]))
    spread = actual * (size - actual) * predicted * (size - predicted)
    return float((size * both - actual * predicted) / spread**0.5) if spread else 0.0


def brier(truth: ArrayLike, probability: ArrayLike) -> float:
    """The mean squared error of the probabilities."""
    true, probabilities = _paired(truth, probability)
    return float(np.mean((probabilities - true) ** 2)) if len(true) else np.nan


def brier_skill(truth: ArrayLike, probability: ArrayLike) -> float:
    """1 is perfect; 0 is no better than giving everyone the share that is true."""
    true, probabilities = _paired(truth, probability)
    if true.all() or not true.any():
        return np.nan
    return 1 - brier(true, probabilities) / float(true.var())


def calibration(truth: ArrayLike, probability: ArrayLike, bands: int = 10) -> Calibration:
    """Mean probability and observed share in `bands` equal bands from 0 to 1."""
    true, probabilities = _paired(truth, probability)
    band = np.clip((probabilities * bands).astype(np.int64), 0, bands - 1)
    used, band, people = np.unique(band, return_inverse=True, return_counts=True)
    return Calibration(
        lower=used / bands,
        upper=(used + 1) / bands,
        people=people,
        expected=np.bincount(band, weights=probabilities) / people,
        observed=np.bincount(band, weights=true) / people,
    )


def best_rank(truth: ArrayLike, score: ArrayLike) -> float:
    """The place, from 1, of the first true entry; its expected place where scores are equal."""
    true, scores = _paired(truth, score)
    if not true.any():
        return np.nan
    tied = scores == (best := scores[true].max())
    return float((scores > best).sum() + (tied.sum() + 1) / (true[tied].sum() + 1))


def _paired(truth: ArrayLike, values: ArrayLike) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    true, numbers = np.asarray(truth, np.bool_), np.asarray(values, np.float64)
    if true.ndim != 1 or true.shape != numbers.shape:
        raise ValueError(f"Expected two lists of one length, got {true.shape} and {numbers.shape}.")
    if np.isnan(numbers).any():
        raise ValueError("A score is NaN.")
    return true, numbers
