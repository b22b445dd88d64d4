"""A travelling salesman problem: cities, and the distances between them."""

import hashlib
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.errors import InputError, unknown
from ceaco_cli.problem import metrics
from ceaco_cli.problem.limits import MAX_MAGNITUDE, check_city_count
from ceaco_cli.problem.metrics import GLOBE_METRICS, METRICS, describe, on_unit_sphere
from ceaco_cli.problem.missing import check_closed_tour, check_open_route, marks_no_edge, penalty_for
from ceaco_cli.problem.route import Route
from ceaco_cli.problem.values import (
    QuotedLength,
    as_ids,
    as_indices,
    as_names,
    as_table,
    check_range,
    is_symmetric,
    is_whole,
    row_blocks,
)


@dataclass(frozen=True, eq=False)
class Problem:
    """The data of an `Instance`, whose docstring describes the fields. It knows nothing of files."""

    name: str
    metric: str
    ids: Ints
    coordinates: Reals | None
    weights: Reals | None = None
    exact: bool = True
    optimum: float | None = None
    names: tuple[str, ...] | None = None
    penalty: float = math.inf
    reference_tour: Cities | None = None
    route: Route = field(default_factory=Route)
    initial_tour: Cities | None = None
    quoted_reference: QuotedLength | None = None
    tsplib_file: bytes | None = field(default=None, repr=False)  # that it was read from, for programs

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        name: str = "coordinates",
        metric: str = "EUC",
        exact: bool = True,
        ids: Sequence[int] | None = None,
        names: Sequence[str] | None = None,
    ) -> Self:
        """An instance whose distances follow from points.

        Args:
            coordinates: n × 2 or n × 3 numbers. On the globe, latitude and then longitude.
            name: What reports call it.
            metric: `EUC`, `CEIL`, `MAN`, `MAX`, `ATT`, `GEO`, `GEOM`, or `GREAT_CIRCLE` for kilometres
                between decimal degrees.
            exact: False rounds distances as TSPLIB does, and `GREAT_CIRCLE` to the nearest kilometre.
            ids: A different whole number for each city. By default 1 to n.
            names: A name for each city.

        Returns:
            The instance, which holds a copy of the coordinates.

        Raises:
            InputError: For a wrong shape, an unknown metric, a coordinate that is not finite or out of
                range, or ids or names that do not fit the cities.
        """
        points = as_table(coordinates)
        check_city_count(len(points))
        if metric not in METRICS or metric == "EXPLICIT":
            raise unknown("metric", metric, [name for name in METRICS if name != "EXPLICIT"])
        if points.shape[1] not in (2, 3):
            raise InputError(f"expected n × 2 or n × 3 coordinates or n × n distances, not {points.shape}")
        check_range(points, -MAX_MAGNITUDE, "coordinate")
        if metric in ("GREAT_CIRCLE", "GEOM") and (np.abs(points[:, :2]) > (90, 360)).any():
            raise InputError("latitudes must lie within ±90 degrees and longitudes within ±360")
        return cls(
            name, metric, as_ids(ids, len(points)), points, exact=exact, names=as_names(names, len(points))
        )

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        name: str = "matrix",
        ids: Sequence[int] | None = None,
        names: Sequence[str] | None = None,
    ) -> Self:
        """An instance with exactly these distances. It is directed unless they are symmetric.

        Args:
            matrix: n × n distances, from the row's city to the column's. The diagonal is ignored.
                Infinity, NaN, None and the largest integer of 32 or 64 bits mark a missing edge.
            name: What reports call it.
            ids: A different whole number for each city. By default 1 to n.
            names: A name for each city.

        Returns:
            The instance, which holds a copy of the matrix.

        Raises:
            InputError: For a wrong shape, a distance that is negative or too large, ids or names that do
                not fit the cities, or missing edges that plainly leave no tour.
        """
        problem = from_weights(matrix, name, ids, names)
        check_passable(problem)
        return cls(
            name,
            problem.metric,
            problem.ids,
            None,
            problem.weights,
            names=problem.names,
            penalty=problem.penalty,
        )

    @property
    def cities(self) -> int:
        """The number of cities, n."""
        return len(self.ids)

    @cached_property
    def directed(self) -> bool:
        """Whether some distance differs from that of the way back."""
        return self.weights is not None and not is_symmetric(self.weights)

    @cached_property
    def integral(self) -> bool:
        """Whether every distance is a whole number."""
        return not self.exact if self.weights is None else is_whole(self.weights)

    @property
    def tolerance(self) -> float:
        """The share by which two sums of the same distances may differ."""
        return 0.0 if self.integral else 1e-12

    @property
    def on_globe(self) -> bool:
        """Whether the coordinates are latitude and longitude."""
        return self.metric in GLOBE_METRICS

    @cached_property
    def missing_edges(self) -> int:
        """How many edges are missing. Both ways count as one, unless the instance is directed."""
        if self.weights is None or self.penalty == math.inf:
            return 0
        return int((self.weights == self.penalty).sum()) // (1 if self.directed else 2)

    @cached_property
    def reference_length(self) -> float | None:
        """The length of `reference_tour`, or one that was given in its place, or None."""
        if self.quoted_reference is not None:
            return self.quoted_reference.value
        return None if self.reference_tour is None else self.tour_length(self.reference_tour)

    @cached_property
    def digest(self) -> str:
        """A hash of the distances and the route, whatever the name, the ids or the file's spelling."""
        values = self.coordinates if self.weights is None else self.weights
        assert values is not None
        heading = f"{self.metric} {self.exact} {values.shape}"
        if self.metric == "GREAT_CIRCLE" and not self.exact:
            heading += " rounded"  # older stores hold truncated lengths under the plain heading
        if not self.route.is_plain:
            route = self.route
            heading += f" {route.open} {route.start if route.open else None} {route.end} {route.fixed_edges}"
        digest = hashlib.sha256(heading.encode())
        for rows in row_blocks(len(values)):
            digest.update((values[rows] + 0.0).astype("<f8").tobytes())  # the sum makes 0 of −0
        return digest.hexdigest()[:32]

    @cached_property
    def _space(self) -> metrics.Space:
        if self.weights is not None:
            return metrics.Space(metrics.MATRIX, metrics.EXACT, self.weights)
        assert self.coordinates is not None
        return metrics.space_of(self.coordinates, self.metric, self.exact)

    def without_rounding(self) -> Self:
        """This problem without TSPLIB's rounding, and so without the optimum of the rounded distances."""
        return self if self.exact else replace(self, exact=True, optimum=None)

    def distance(self, a: int, b: int) -> float:
        """The distance of one edge. For many, `distances` and `matrix` are far quicker.

        Args:
            a: The index of the city that the edge leaves.
            b: The index of the city that it leads to.

        Returns:
            The distance: 0 if a is b, and `penalty` if the edge is missing.

        Raises:
            InputError: If an index is out of range.
        """
        return float(self.distances([a], [[b]])[0, 0])

    def distances(self, origins: ArrayLike, targets: ArrayLike) -> Reals:
        """The distances of many edges.

        Args:
            origins: m city indices.
            targets: m × k indices, a row for each origin; or k indices that serve all.

        Returns:
            An m × k array, whose row i holds the distances from `origins[i]` to its targets.

        Raises:
            InputError: If an index is out of range, or the shapes do not match.
        """
        starts = np.atleast_1d(as_indices(origins, self.cities))
        ends = np.atleast_2d(as_indices(targets, self.cities))
        if starts.ndim > 1 or ends.ndim > 2:
            raise InputError(f"expected m origins and m × k targets, not {starts.shape} and {ends.shape}")
        if len(ends) not in (1, len(starts)):
            raise InputError(f"{len(starts)} origins do not match {len(ends)} rows of targets")
        return self._measured(starts, ends)

    def _measured(self, origins: Cities, targets: Cities) -> Reals:
        from ceaco_cli.problem.distances import measure_edges

        out = np.empty((len(origins), targets.shape[1]))
        measure_edges(self._space, origins, targets, out)
        return out

    def matrix(self) -> Reals:
        """A new n × n array of all distances, with 0 on the diagonal and `penalty` for a missing edge."""
        return self.distances(np.arange(self.cities), np.arange(self.cities))

    def tour_length(self, tour: ArrayLike) -> float:
        """The length of a tour, or of an open route.

        Args:
            tour: City indices in the order of their visits. That each comes once is not checked.

        Returns:
            The length, with the way back to the start unless the route is open, and without fixed edges. It
            is an int where all distances are whole, and at least `penalty` if a missing edge is used.

        Raises:
            InputError: If an index is out of range, or the array is not that of one tour.
        """
        stops = as_indices(tour, self.cities)
        if stops.ndim != 1:
            raise InputError(
                f"tour_length takes one tour, not an array of shape {stops.shape}; "
                "for several, write [instance.tour_length(tour) for tour in tours]"
            )
        origins, targets = self.route.legs(stops)
        if f"{__package__}.distances" in sys.modules:
            edges = self._measured(origins, targets.reshape(-1, 1)).ravel()
        else:  # one tour is not worth the wait for numba
            edges = metrics.measure_legs(self._space, origins, targets)
        if self.route.fixed_edges:
            edges = edges[~self.route.fixed_legs(stops, self.directed)]
        if not self.integral:
            return math.fsum(edges.tolist())
        total = edges.sum()
        return int(total) if total < 2**53 else sum(map(int, edges))


def from_weights(
    matrix: ArrayLike,
    name: str,
    ids: Sequence[int] | None = None,
    names: Sequence[str] | None = None,
) -> Problem:
    """A problem from a matrix whose missing edges may leave no closed tour, as the route may be open."""
    weights = as_table(matrix)
    check_city_count(len(weights), matrix=True)
    if weights.shape[0] != weights.shape[1]:
        raise InputError(f"a distance matrix must be square, not {weights.shape}")
    np.fill_diagonal(weights, 0)  # files put anything there
    missing = marks_no_edge(weights)
    weights[missing] = 0
    check_range(weights, 0, "distance")
    numbers = as_ids(ids, len(weights))
    labels = as_names(names, len(weights))
    penalty = math.inf
    if missing.any():
        penalty = penalty_for(weights)
        weights[missing] = penalty
    return Problem(name, "EXPLICIT", numbers, None, weights, names=labels, penalty=penalty)


def check_passable(problem: Problem) -> None:
    """Raise InputError if the missing edges plainly leave no route."""
    if problem.weights is None or problem.penalty == math.inf:
        return
    missing = problem.weights == problem.penalty
    for a, b in problem.route.fixed_edges:
        if missing[a, b]:
            raise InputError(
                f"the fixed edge from {city_label(problem, a)} to {city_label(problem, b)} is a missing edge"
            )
    (check_open_route if problem.route.open else check_closed_tour)(missing, partial(city_label, problem))


AnyProblem = TypeVar("AnyProblem", bound=Problem)


def space_of(problem: Problem) -> metrics.Space:
    """The distances in the form that compiled code takes."""
    return problem._space


def embedding(problem: Problem) -> Reals:
    """Points among which straight-line nearness is the problem's nearness. Not for a matrix."""
    points = space_of(problem).values
    return on_unit_sphere(points[:, :2]) if problem.on_globe else points


def reordered(problem: AnyProblem, order: Cities) -> AnyProblem:
    """The problem whose city i is this one's city `order[i]`. One with a matrix keeps its own order."""
    if problem.weights is not None or problem.coordinates is None:
        return problem
    places = np.argsort(order).astype(np.uint32)
    return replace(
        problem,
        ids=problem.ids[order],
        coordinates=problem.coordinates[order],
        names=None if problem.names is None else tuple(problem.names[city] for city in order.tolist()),
        reference_tour=None if problem.reference_tour is None else places[problem.reference_tour],
        route=problem.route.renumbered(places),
        tsplib_file=None,
        initial_tour=None if problem.initial_tour is None else places[problem.initial_tour],
    )


def city_label(problem: Problem, city: int) -> str:
    """What messages call the city of this index: its name, or else its id."""
    return (problem.names[city] if problem.names else "") or f"city {problem.ids[city]}"


def describe_distances(problem: Problem) -> str:
    """How distances are measured."""
    if problem.weights is not None or problem.coordinates is None:
        missing = problem.missing_edges
        return "explicit matrix" + (f", {missing} of its edges missing" if missing else "")
    return describe(problem.metric, problem.exact, problem.coordinates.shape[1])


def describe_route(problem: Problem) -> str:
    """What sets the route apart from a closed tour, in words. Empty if nothing does."""
    route = problem.route
    if route.is_plain:
        return ""
    words = "an open route" if route.open else "a closed tour"
    if route.open and route.start is not None:
        words += f" from {city_label(problem, route.start)}"
    if route.end is not None:
        words += f" to {city_label(problem, route.end)}"
    if count := len(route.fixed_edges):
        words += f" with {count} fixed edge{'s' * (count > 1)}, which lengths leave out as TSPLIB does"
    return words
