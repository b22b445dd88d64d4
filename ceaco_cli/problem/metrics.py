"""The ways in which distances follow from coordinates.

They are TSPLIB's (Reinelt 1995, section 2), that of the World TSP, and two that do not round.
"""

import math
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Reals

MATRIX, EUCLIDEAN, MANHATTAN, MAXIMUM, ATT, GEO, GREAT_CIRCLE, GEOM = range(8)
EXACT, NEAREST, UP = range(3)

TSPLIB_PI = 3.141592  # TSPLIB's optima were computed with this value
TSPLIB_EARTH_RADIUS = 6378.388
GEOM_EARTH_RADIUS = 6378388.0  # metres
MEAN_EARTH_RADIUS = 6371.0088


class Space(NamedTuple):
    """All that a kernel needs to measure an edge."""

    norm: int
    rounding: int
    values: Reals  # the distance matrix, or three coordinates a city (radians on the globe)


# name: (norm, rounding)
METRICS = {
    "EUC": (EUCLIDEAN, NEAREST),
    "CEIL": (EUCLIDEAN, UP),
    "MAN": (MANHATTAN, NEAREST),
    "MAX": (MAXIMUM, NEAREST),
    "ATT": (ATT, UP),
    "GEO": (GEO, EXACT),
    "GEOM": (GEOM, EXACT),
    "EXPLICIT": (MATRIX, EXACT),
    "GREAT_CIRCLE": (GREAT_CIRCLE, NEAREST),
}
GLOBE_METRICS = ("GEO", "GEOM", "GREAT_CIRCLE")
_NORM_NAMES = {"MAN": "Manhattan", "MAX": "maximum norm", "ATT": "pseudo-Euclidean"}


def describe(metric: str, exact: bool, axes: int) -> str:
    if metric == "GEOM" and not exact:
        return "GEOM metres"
    if metric == "GREAT_CIRCLE" and not exact:
        return "great-circle kilometres, rounded"
    if metric in GLOBE_METRICS:
        return "great-circle kilometres" if exact else "TSPLIB's GEO kilometres"
    rounded = "rounded up" if METRICS[metric][1] == UP else "rounded"
    return f"{_NORM_NAMES.get(metric, 'Euclidean')} in {axes}D, {'not rounded' if exact else rounded}"


def space_of(coordinates: Reals, metric: str, exact: bool) -> Space:
    norm, rounding = METRICS[metric]
    points = np.zeros((len(coordinates), 3))
    points[:, : coordinates.shape[1]] = coordinates
    if metric == "GEO":  # DDD.MM: degrees, then minutes
        degrees = np.trunc(points)
        points = TSPLIB_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0
    elif metric in GLOBE_METRICS:
        points = np.radians(points)
    if metric in GLOBE_METRICS and exact:
        norm = GREAT_CIRCLE
    return Space(norm, EXACT if exact else rounding, points)


def other_norm(norm: int, dx: float, dy: float, dz: float, latitude_a: float, latitude_b: float) -> float:
    """The distance under a norm that is neither Euclidean nor a matrix. `distances.py` compiles this."""
    if norm == MANHATTAN:
        return abs(dx) + abs(dy) + abs(dz)
    if norm == MAXIMUM:
        return max(abs(dx), abs(dy), abs(dz))
    if norm == ATT:
        return math.sqrt((dx * dx + dy * dy) / 10.0)
    if norm == GEO:
        q1, q2, q3 = math.cos(dy), math.cos(dx), math.cos(latitude_a + latitude_b)
        cosine = max(-1.0, min(1.0, 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)))
        return float(int(TSPLIB_EARTH_RADIUS * math.acos(cosine) + 1.0))
    north = math.sin(dx / 2)
    east = math.sin(dy / 2)
    haversine = north * north + math.cos(latitude_a) * math.cos(latitude_b) * (east * east)
    angle = 2 * math.asin(math.sqrt(max(0.0, min(1.0, haversine))))
    if norm == GEOM:
        return float(int(GEOM_EARTH_RADIUS * angle + 1.0))
    return MEAN_EARTH_RADIUS * angle


def measure_legs(space: Space, origins: Cities, targets: Cities) -> Reals:
    """The distance from each origin to its target. It equals the kernels' to the last bit, without numba."""
    values = space.values
    if space.norm == MATRIX:
        return values[origins, targets]
    dx, dy, dz = (values[origins] - values[targets]).T
    if space.norm == EUCLIDEAN:
        lengths = np.sqrt(dx * dx + dy * dy + dz * dz)
    else:
        latitudes = values[origins, 0], values[targets, 0]
        lengths = np.vectorize(other_norm, [float])(space.norm, dx, dy, dz, *latitudes)
    if space.rounding == NEAREST:
        lengths = np.floor(lengths + 0.5)
    elif space.rounding == UP:
        lengths = np.ceil(lengths)
    return np.where(origins == targets, 0.0, lengths)


def on_unit_sphere(angles: Reals) -> Reals:
    """Points in space for latitudes and longitudes in radians."""
    # NumPy's own sine and cosine differ from one processor to another.
    sines = np.vectorize(math.sin)(angles)
    cosines = np.vectorize(math.cos)(angles)
    ring = cosines[:, 0]
    return np.column_stack([ring * cosines[:, 1], ring * sines[:, 1], sines[:, 0]])
