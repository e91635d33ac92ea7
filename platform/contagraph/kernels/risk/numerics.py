"""Compilation and random draws for the sampler's inner functions."""

import math
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from contagraph.kernels.jit import Function, UInt64s
from contagraph.kernels.rng import GOLDEN, uniform

# Widens to one signed type, which numba's int() does not, so that each function compiles once.
whole = cast(Callable[[Any], int], np.int64)


def lean(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counting.

    A visit to one person touches some thirty arrays. Counting references to them would cost more
    than the arithmetic, and copying them into each call a third as much, so calls are inlined.
    Reassociation lets the sums over steps vectorise.
    """
    compiled = numba.njit(
        error_model="numpy",
        fastmath={"contract", "reassoc", "nsz"},
        forceinline=True,
        no_cpython_wrapper=True,
        _nrt=False,
    )
    return cast(Function, compiled(function))


@lean
def decay(exponent: float) -> float:
    """exp(-exponent) for an exponent of 0 or more, in a form that vectorises.

    It is the 256th power of a Taylor polynomial: right to 2e-7 at 10, and to 1e-3 at 50.
    """
    small = exponent * (1 / 256)
    value = 1 / (1 + small * (1 + small * (1 / 2 + small * (1 / 6 + small * (1 / 24)))))
    for _ in range(8):
        value *= value
    return value


@lean
def chance(random: UInt64s) -> float:
    """A number in [0, 1), advancing the state in `random[0]`."""
    random[0], drawn = uniform(random[0])
    return drawn


@lean
def chance_at(key: np.uint64, place: int) -> float:
    """A number in [0, 1) that can be asked for twice."""
    return uniform(key + np.uint64(place) * GOLDEN)[1]


@lean
def gamma(random: UInt64s, shape: float) -> float:
    """A gamma variate (Marsaglia and Tsang, "A simple method for generating gamma variables")."""
    boost = 1.0
    if shape < 1:
        boost = math.exp(math.log(1 - chance(random)) / shape)
        shape += 1
    centre = shape - 1 / 3
    while True:
        radius = math.sqrt(-2 * math.log(1 - chance(random)))
        normal = radius * math.cos(2 * math.pi * chance(random))
        root = 1 + normal / math.sqrt(9 * centre)
        cube = root * root * root
        if cube > 0 and (
            math.log(1 - chance(random))
            < normal * normal / 2 + centre * (1 - cube + math.log(cube))
        ):
            return boost * centre * cube
