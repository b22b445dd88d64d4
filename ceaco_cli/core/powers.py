"""Powers that do not depend on the processor, as NumPy's `**` does: it has code of its own for AVX-512."""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from ceaco_cli.arrays import Reals
from ceaco_cli.jit import inline, kernel

# The function behind `**`. The compiler takes `**` for cheap, and would call it for an exponent of 1 too.
_c_pow: Any = types.ExternalFunction("pow", types.float64(types.float64, types.float64))


@inline
def power(value: float, exponent: float) -> float:
    return value if exponent == 1 else _c_pow(value, exponent)


def powers(values: NDArray[Any], exponent: float) -> Reals:
    """Each value to that power, in double precision."""
    result = np.array(values, np.float64, order="C")
    _raise_in_place(result.reshape(-1), float(exponent))
    return result


@kernel
def _raise_in_place(values: Reals, exponent: float) -> None:
    for index in range(len(values)):
        values[index] = power(values[index], exponent)
