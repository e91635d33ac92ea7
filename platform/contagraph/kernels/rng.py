"""Random numbers that depend on a seed and a position alone, never on the thread that draws them.

This is SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators").
The state is one uint64 that the caller keeps in a local variable:

    state = stream(seed, sample)
    state, chance = uniform(state)
"""

import numpy as np

from contagraph.kernels.jit import kernel

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def mix(value: np.uint64) -> np.uint64:
    """Scramble 64 bits, one to one."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@kernel
def stream(seed: int | np.uint64, position: int) -> np.uint64:
    """The first state of an independent stream. A state may serve as the seed of further ones."""
    return mix(mix(np.uint64(seed) + GOLDEN) + np.uint64(position) * GOLDEN)


@kernel
def bits(state: np.uint64) -> tuple[np.uint64, np.uint64]:
    """The next state, and 64 random bits."""
    state += GOLDEN
    return state, mix(state)


@kernel
def uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state, and a number in [0, 1)."""
    state, drawn = bits(state)
    return state, float(np.int64(drawn >> np.uint64(11))) * 2.0**-53


@kernel
def below(state: np.uint64, limit: int) -> tuple[np.uint64, int]:
    """The next state, and a whole number in [0, limit)."""
    state, chance = uniform(state)
    return state, int(chance * limit)
