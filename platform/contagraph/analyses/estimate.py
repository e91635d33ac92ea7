"""A method's answer in the one form that `evaluate` scores."""

from dataclasses import dataclass
from typing import NamedTuple

from contagraph.kernels.jit import Float64s, Int32s, Int64s


class Links(NamedTuple):
    infector: Int32s
    person: Int32s
    score: Float64s


@dataclass(frozen=True)
class Estimate:
    """Arrays over the window's people. A method leaves out what it does not estimate."""

    score: Float64s
    """Higher for people who are more likely to have been infected."""
    is_probability: bool = False
    """Whether the score may be read as a probability, and so be checked for calibration."""
    links: Links | None = None
    source_score: Float64s | None = None
    infected_at: Int64s | None = None
    """NO_TIME where there is none."""
