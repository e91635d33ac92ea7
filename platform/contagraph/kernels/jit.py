"""The one way in which kernels are compiled, and the array types that they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

Bools = NDArray[np.bool_]
Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
UInt64s = NDArray[np.uint64]
Float32s = NDArray[np.float32]
Float64s = NDArray[np.float64]


def kernel(function: Function) -> Function:
    """Compile without the GIL, so that chunks run side by side on threads."""
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays.

    In a loop that calls other kernels, that counting can cost more than the work. Sums may be
    reordered, so that they vectorise.
    """
    options = {"error_model": "numpy", "fastmath": {"reassoc", "nsz"}, "_nrt": False}
    return cast(Function, numba.njit(nogil=True, cache=True, **options)(function))


def inline(function: Function) -> Function:
    """Compile a small helper into its callers, which spares the arrays' reference counting."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
