"""Whether chains agree, and how many independent draws they are worth.

Both follow Vehtari, Gelman, Simpson, Carpenter and Bürkner, "Rank-normalization, folding, and
localization: an improved R-hat for assessing convergence of MCMC": chains are split in half and
their draws replaced by normal scores.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from contagraph.kernels.jit import Float64s


class Standard(NamedTuple):
    worst_r_hat: float
    fewest_samples: float

    def met_by(self, r_hat: float, effective_samples: float) -> bool:
        """NaN, which a constant gives, meets any standard."""
        return not (r_hat > self.worst_r_hat or effective_samples < self.fewest_samples)


PLENTY = Standard(1.03, 200)
# With 20 draws, the sampling error of a mean is under a quarter of its own uncertainty.
ENOUGH = Standard(1.1, 20)


def diagnose(draws: Float64s) -> tuple[float, float]:
    """R-hat and the effective sample size of draws given as chains by sweeps. NaN if constant."""
    length = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :length], draws[:, -length:]])
    _, level, count = np.unique(halves, return_inverse=True, return_counts=True)
    if len(count) == 1:
        return np.nan, np.nan
    ranks = (np.cumsum(count) - (count - 1) / 2)[level].reshape(halves.shape)
    scores = special.ndtri((ranks - 3 / 8) / (halves.size + 1 / 4))

    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    within = max(covariance[0] * length / (length - 1), 1e-12)
    overall = covariance[0] + scores.mean(axis=1).var(ddof=1)
    correlation = 1 - (within - covariance) / overall
    # Geyer's initial monotone sequence: sums of pairs, up to the first that is not positive.
    pairs = np.minimum.accumulate(correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1))
    sweeps_per_draw = max(2 * pairs[pairs > 0].sum() - 1, 1)
    return float(np.sqrt(overall / within)), float(halves.size / sweeps_per_draw)
