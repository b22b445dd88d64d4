"""A travelling salesman problem: cities, and the distances between them."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.errors import InputError, unknown
from ceaco_cli.problem import distances as d
from ceaco_cli.problem.limits import MAX_MAGNITUDE, check_city_count

# name: (norm, rounding)
METRICS = {
    "EUC": (d.EUCLIDEAN, d.NEAREST),
    "CEIL": (d.EUCLIDEAN, d.UP),
    "MAN": (d.MANHATTAN, d.NEAREST),
    "MAX": (d.MAXIMUM, d.NEAREST),
    "ATT": (d.ATT, d.UP),
    "GEO": (d.GEO, d.EXACT),
    "EXPLICIT": (d.MATRIX, d.EXACT),
    "GREAT_CIRCLE": (d.GREAT_CIRCLE, d.EXACT),
}


@dataclass(frozen=True, eq=False)
class Instance:
    """Cities are numbered 0 to n − 1 in the order given; `ids` holds the file's own numbers."""

    name: str
    metric: str
    ids: Ints
    coordinates: Reals | None  # beside a matrix, for drawing only
    weights: Reals | None = None
    exact: bool = True  # False: round as TSPLIB does
    optimum: float | None = None

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        name: str = "coordinates",
        metric: str = "EUC",
        exact: bool = True,
        ids: Sequence[int] | None = None,
    ) -> Self:
        points = _as_table(coordinates)
        check_city_count(len(points))
        if metric not in METRICS or metric == "EXPLICIT":
            raise unknown("metric", metric, [name for name in METRICS if name != "EXPLICIT"])
        if points.shape[1] not in (2, 3):
            raise InputError(f"expected n × 2 or n × 3 coordinates or n × n distances, not {points.shape}")
        _check_range(points, -MAX_MAGNITUDE, "coordinate")
        if metric == "GREAT_CIRCLE" and (np.abs(points[:, :2]) > (90, 360)).any():
            raise InputError("latitudes must lie within ±90 degrees and longitudes within ±360")
        return cls(name, metric, _ids(ids, len(points)), points, exact=exact)

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, name: str = "matrix", ids: Sequence[int] | None = None) -> Self:
        weights = _as_table(matrix)
        check_city_count(len(weights), matrix=True)
        if weights.shape[0] != weights.shape[1]:
            raise InputError(f"a distance matrix must be square, not {weights.shape}")
        np.fill_diagonal(weights, 0)  # files put anything there
        _check_range(weights, 0, "distance")
        return cls(name, "EXPLICIT", _ids(ids, len(weights)), None, weights)

    @classmethod
    def from_array(cls, array: ArrayLike) -> Self:
        """Coordinates or distances. A 2 × 2 or 3 × 3 array holds distances if its diagonal is zero."""
        table = _as_table(array)
        rows, columns = table.shape
        if rows == columns and (rows not in (2, 3) or not table.diagonal().any()):
            return cls.from_matrix(table)
        return cls.from_coordinates(table)

    @property
    def cities(self) -> int:
        return len(self.ids)

    @cached_property
    def directed(self) -> bool:
        return self.weights is not None and not np.array_equal(self.weights, self.weights.T)

    @cached_property
    def integral(self) -> bool:
        """Whether every distance is a whole number."""
        return not self.exact if self.weights is None else bool((self.weights % 1 == 0).all())

    @property
    def tolerance(self) -> float:
        """The share by which two sums of the same distances may differ."""
        return 0.0 if self.integral else 1e-12

    @property
    def on_globe(self) -> bool:
        return self.metric in ("GEO", "GREAT_CIRCLE")

    @property
    def description(self) -> str:
        """How distances are measured."""
        if self.weights is not None or self.coordinates is None:
            return "explicit matrix"
        if self.on_globe:
            return "great-circle kilometres" if self.exact else "TSPLIB's GEO kilometres"
        norm = {"MAN": "Manhattan", "MAX": "maximum norm", "ATT": "pseudo-Euclidean"}.get(
            self.metric, "Euclidean"
        )
        rounding = (
            "not rounded" if self.exact else "rounded up" if METRICS[self.metric][1] == d.UP else "rounded"
        )
        return f"{norm} in {self.coordinates.shape[1]}D, {rounding}"

    @cached_property
    def digest(self) -> str:
        """Identifies the distances, whatever the name, the ids or the file's spelling."""
        values = self.coordinates if self.weights is None else self.weights
        assert values is not None
        heading = f"{self.metric} {self.exact} {values.shape}".encode()
        return hashlib.sha256(heading + (values + 0.0).astype("<f8").tobytes()).hexdigest()[:32]

    @cached_property
    def space(self) -> d.Space:
        norm, rounding = METRICS[self.metric]
        if self.weights is not None:
            return d.Space(norm, rounding, self.weights)
        assert self.coordinates is not None
        points = np.zeros((self.cities, 3))
        points[:, : self.coordinates.shape[1]] = self.coordinates
        if self.metric == "GEO":  # DDD.MM: degrees, then minutes
            degrees = np.trunc(points)
            points = d.TSPLIB_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0
            norm = d.GREAT_CIRCLE if self.exact else d.GEO
        elif self.metric == "GREAT_CIRCLE":
            points = np.radians(points)
        return d.Space(norm, d.EXACT if self.exact else rounding, points)

    @cached_property
    def embedding(self) -> Reals:
        """Points among which straight-line nearness is the instance's nearness. Not for a matrix."""
        if not self.on_globe:
            return self.space.values
        latitude, longitude, _ = self.space.values.T
        ring = np.cos(latitude)
        return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])

    def reordered(self, order: Cities) -> Self:
        """The same cities in another order. A matrix keeps its own."""
        if self.weights is not None or self.coordinates is None:
            return self
        return replace(self, ids=self.ids[order], coordinates=self.coordinates[order])

    def without_rounding(self) -> Self:
        return self if self.exact else replace(self, exact=True, optimum=None)

    def distance(self, a: int, b: int) -> float:
        return float(self.distances([a], [[b]])[0, 0])

    def distances(self, origins: ArrayLike, targets: ArrayLike) -> Reals:
        """Row i holds the distances from origins[i] to targets[i], or to `targets` if that is one row."""
        starts, ends = self._indices(origins), np.atleast_2d(self._indices(targets))
        if len(ends) not in (1, len(starts)):
            raise InputError(f"{len(starts)} origins do not match {len(ends)} rows of targets")
        out = np.empty((len(starts), ends.shape[1]))
        d.measure_edges(self.space, starts, ends, out)
        return out

    def matrix(self) -> Reals:
        """All n × n distances."""
        return self.distances(np.arange(self.cities), np.arange(self.cities))

    def tour_length(self, tour: ArrayLike) -> float:
        """The length of a closed tour of city indices: an int where all distances are whole."""
        edges = self.distances(tour, np.roll(tour, -1)[:, None]).ravel()
        if not self.integral:
            return math.fsum(edges.tolist())
        return int(edges.sum()) if edges.sum() < 2**53 else sum(map(int, edges))

    def _indices(self, cities: ArrayLike) -> Cities:
        indices = np.asarray(cities)
        if indices.size and not 0 <= indices.min() <= indices.max() < self.cities:
            raise InputError(f"city indices run from 0 to {self.cities - 1}")
        return np.array(indices, np.uint32, order="C")


def _as_table(values: ArrayLike) -> Reals:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers")
        table = np.array(values, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"expected an array of real numbers ({error})") from None
    if table.ndim != 2:
        raise InputError(f"expected one row a city, not an array of shape {table.shape}")
    return table


def _check_range(values: Reals, lowest: float, what: str) -> None:
    outside = ~((values >= lowest) & (values <= MAX_MAGNITUDE))
    if outside.any():
        row, column = np.argwhere(outside)[0]
        raise InputError(
            f"the {what} in row {row + 1}, column {column + 1} is {values[row, column]:g}; "
            f"it must lie between {lowest:g} and {MAX_MAGNITUDE:g}"
        )


def _ids(ids: Sequence[int] | None, cities: int) -> Ints:
    if ids is not None and not len(ids) == len(set(ids)) == cities:
        raise InputError(f"{cities} cities need {cities} different ids")
    return np.arange(1, cities + 1) if ids is None else np.array(ids, np.int64)
