"""Distances in compiled code."""

import math

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.jit import inline, kernel, routine
from ceaco_cli.problem.metrics import EUCLIDEAN, MATRIX, NEAREST, UP, Space, other_norm

_other_norm = routine(other_norm)


@inline
def distance(space: Space, a: int, b: int) -> float:
    values = space.values
    if space.norm == MATRIX:
        return values[a, b]
    dx, dy, dz = values[a, 0] - values[b, 0], values[a, 1] - values[b, 1], values[a, 2] - values[b, 2]
    if space.norm == EUCLIDEAN:
        exact = math.sqrt(dx * dx + dy * dy + dz * dz)
    else:
        exact = _other_norm(space.norm, dx, dy, dz, values[a, 0], values[b, 0])
    if space.rounding == NEAREST:
        return np.floor(exact + 0.5)  # halves go up, not to even
    return float(math.ceil(exact)) if space.rounding == UP else exact


@kernel
def measure_edges(space: Space, origins: Cities, targets: Cities, out: Reals) -> None:
    """out[i, j] = the distance from origins[i] to targets[i, j]. One row of targets may serve all."""
    for i in range(len(origins)):
        row = targets[i if len(targets) > 1 else 0]
        for j in range(len(row)):
            out[i, j] = distance(space, origins[i], row[j]) if origins[i] != row[j] else 0.0
