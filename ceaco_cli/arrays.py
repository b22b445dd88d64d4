"""Names for the array and scalar types that kernels exchange."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Weights = NDArray[np.float32]
Cities = NDArray[np.uint32]
Ints = NDArray[np.int64]
Records = NDArray[np.void]

# Casts for use in kernels. numba widens mixed arithmetic to 64 bits, and checks every signed index for
# wrap-around; these keep weights in single precision and indices unsigned.
single = cast(Callable[[Any], float], np.float32)
unsigned = cast(Callable[[Any], int], np.uint64)
signed = cast(Callable[[Any], int], np.int64)


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that start on a cache line, so that a vector load never straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
