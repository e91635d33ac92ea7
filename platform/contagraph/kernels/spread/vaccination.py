"""Vaccination by asking people to name someone, drawn anew for each of 64 outbreaks.

The Recent and Weight protocols are those of Lee, Rocha, Liljeros and Holme, as given in
Cermann's lecture on temporal graphs. They differ only in whom a person may name.
"""

from typing import NamedTuple

import numpy as np

from contagraph.kernels.jit import Bools, Int32s, Int64s, UInt64s, kernel
from contagraph.kernels.rng import below, stream
from contagraph.kernels.spread.lanes import LANES, NONE, ONE, as_chance, has_lane, toss

# Asking stops when everyone has been asked about this often: few new names come after that.
_ROUNDS_OF_ASKING = 8


class Campaign(NamedTuple):
    """`doses` go to the `chosen`, then to those who are named, then at random.

    Asker a names one of named[start[a]:start[a + 1]], at random. Only the `eligible` get a dose.
    """

    doses: int
    efficacy: float
    eligible: Bools
    chosen: Int32s
    start: Int64s
    named: Int32s


def at_random(doses: int, eligible: Bools, efficacy: float = 1.0) -> Campaign:
    nobody = np.empty(0, np.int32)
    return Campaign(int(doses), float(efficacy), eligible, nobody, np.zeros(1, np.int64), nobody)


@kernel
def vaccinate(campaign: Campaign, key: int, protected: UInt64s) -> tuple[int, int]:
    """Set the lanes in which each person is protected. Returns the draws, and the random doses."""
    size, askers = len(protected), len(campaign.start) - 1
    for person in range(size):
        protected[person] = NONE if campaign.eligible[person] else ~NONE
    for person in campaign.chosen:
        protected[person] = ~NONE
    draws = unnamed = 0
    for lane in range(LANES):
        random = stream(key, lane)
        left, asked = campaign.doses - len(campaign.chosen), 0
        while left:
            asking = asked < _ROUNDS_OF_ASKING * askers
            random, person = below(random, askers if asking else size)
            if asking:
                first = campaign.start[person]
                random, pick = below(random, campaign.start[person + 1] - first)
                person = campaign.named[first + pick]
            given = 0 if has_lane(protected[person], lane) else 1
            protected[person] |= ONE << np.uint64(lane)
            left -= given
            unnamed += 0 if asking else given
            asked += 1
        draws += asked
    chance = as_chance(campaign.efficacy)
    for person in range(size):
        if not campaign.eligible[person]:
            protected[person] = NONE
        elif campaign.efficacy < 1:
            protected[person] = toss(stream(key, LANES + person), chance, protected[person])
    return draws, unnamed
