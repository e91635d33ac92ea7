"""Who meets whom in a simulated crowd, without listing every pair of its visitors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contagraph.kernels.jit import Int64s

COMPANY = 10


class Company(NamedTuple):
    """Pairs of visits, as indices into the visits given, and the span that they share."""

    first: Int64s
    second: Int64s
    start: Int64s
    end: Int64s


def mix(
    venue: NDArray[np.integer],
    start: Int64s,
    end: Int64s,
    rng: np.random.Generator,
) -> Company:
    """Pair overlapping visits: all of them in a small group, about `COMPANY` each in a crowd.

    Every visit must end after it starts.
    """
    order = np.lexsort((start, venue))
    start, end = start[order], end[order]
    moments, ranks = np.unique(np.concatenate([start, end]), return_inverse=True)
    arrives, leaves = ranks.reshape(2, -1) + venue[order].astype(np.int64) * len(moments)
    arrived = np.searchsorted(arrives, leaves)
    crowd = arrived - np.searchsorted(np.sort(leaves), arrives, side="right") - 1
    later = arrived - np.arange(len(order)) - 1
    met = rng.binomial(later, COMPANY / np.maximum(crowd, COMPANY))

    # Evenly spaced picks from a random start are distinct, and each is equally likely.
    first = np.repeat(np.arange(len(order)), met)
    pick = np.arange(len(first)) - (np.cumsum(met) - met)[first]
    shift = rng.integers(0, np.maximum(later, 1))
    second = first + 1 + (pick * later[first] + shift[first]) // met[first]
    return Company(order[first], order[second], start[second], np.minimum(end[first], end[second]))
