"""Names for the array and scalar types that kernels exchange."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Weights = NDArray[np.float32]
Cities = NDArray[np.uint32]
Ints = NDArray[np.int64]
Records = NDArray[np.void]
Heuristic = Any  # η: n × n Reals, or SciPy's `csr_array` with no stored zeros

CACHE_LINE = 64  # bytes
HUGE_PAGE = 2**21

# Casts for use in kernels. numba widens mixed arithmetic to 64 bits, and checks every signed index for
# wrap-around; these keep weights in single precision and indices unsigned.
single = cast(Callable[[Any], float], np.float32)
unsigned = cast(Callable[[Any], int], np.uint64)
signed = cast(Callable[[Any], int], np.int64)


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that start on a cache line, so that a vector load never straddles two.

    A large array starts on a huge page, which the system then uses for it. That speeds up reads at random.
    """
    size = int(math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    boundary = HUGE_PAGE if size >= HUGE_PAGE else CACHE_LINE
    raw = np.zeros(size + 2 * boundary, np.uint8)  # room for the last page to be whole too
    start = -raw.ctypes.data % boundary
    return np.ndarray(shape, dtype, raw, start)


def rotated(tour: NDArray[Any], first: int) -> NDArray[Any]:
    """A copy of a tour that starts at the position `first`. `np.roll` is slow on a short one."""
    return np.concatenate((tour[first:], tour[:first]))


def is_within(values: NDArray[Any], low: float, high: float) -> bool:
    """Whether all values are from `low` to `high`, which NaN is not. `min` is slow on a short array."""
    return not values.size or (low <= values.item(values.argmin()) and values.item(values.argmax()) <= high)
