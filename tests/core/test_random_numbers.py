import numpy as np
from scipy import stats

from contagraph.kernels.rng import bits, stream, uniform


def test_the_generator_is_splitmix64():
    state = expected = 1234567
    for _ in range(5):
        expected = (expected + 0x9E3779B97F4A7C15) % 2**64
        mixed = (expected ^ expected >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB % 2**64
        state, drawn = bits(np.uint64(state))
        assert (state, drawn) == (expected, mixed ^ mixed >> 31)


def test_neighbouring_seeds_and_streams_start_uniformly():
    starts = [np.uint64(stream(seed, position)) for seed in range(50) for position in range(50)]
    assert len(set(starts)) == len(starts)
    assert stats.kstest([uniform(state)[1] for state in starts], "uniform").pvalue > 0.01
