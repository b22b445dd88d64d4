"""An open route, or a tour with fixed edges, as a plain TSP that any algorithm can solve.

The cities keep their indices, and dummy cities follow them.

- An open route gets a dummy, the *gap*, that stands for the way back and is equally far from every city.
  A given start or end is a fixed edge to the gap.
- A fixed edge costs nothing, and the other edges that would compete with it are missing. Where distances
  are symmetric, that takes a city with two fixed edges, so a lone fixed edge gets a dummy in its middle.

No distance between real cities changes, so ants see the same heuristic values as on the closed problem.
"""

import itertools
import math
from dataclasses import replace
from typing import Generic

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.problem.missing import penalty_for
from ceaco_cli.problem.problem import AnyProblem
from ceaco_cli.problem.route import Edge, Route, paths_of
from ceaco_cli.problem.values import row_blocks

# The gap is this many times as far as a city's nearest neighbour usually is. Were it nearer, ants would
# end the route at random; were it much further, they would not follow a trail that leads there.
GAP_DISTANCE = 5
_SAMPLED_CITIES = 256


class Reduction(Generic[AnyProblem]):
    """`closed` is the plain TSP. Its tours without a missing edge are `surplus` longer than their routes."""

    def __init__(self, problem: AnyProblem) -> None:
        self.problem = problem
        self.gap = problem.cities if problem.route.open else None
        self.paths = paths_of([*problem.route.fixed_edges, *self._edges_to_gap()], problem.directed)
        self.cities = problem.cities + problem.route.open
        for path in self.paths:
            if len(path) == 2 and not problem.directed:
                path.insert(1, self.cities)
                self.cities += 1
        self.surplus: float = 0
        self.closed = self._closed()

    def route_of(self, tour: Cities) -> Cities:
        """The route that a tour of `closed` stands for. If the tour lacks a fixed edge, it is mended."""
        if self._lacks_fixed_edge(tour):
            tour = self._mended(tour)
        if self.gap is not None:
            tour = np.roll(tour, -int((tour == self.gap).argmax()))
        return self.problem.route.listed(tour[tour < self.problem.cities], self.problem.directed)

    def tour_of(self, route: Cities) -> Cities:
        """The reverse of `route_of`, for a route that has the right ends and all fixed edges."""
        stops = route.tolist() + ([] if self.gap is None else [self.gap])
        first_dummy = len(stops)
        dummies = {frozenset(path[::2]): path[1] for path in self.paths if path[1] >= first_dummy}
        tour = []
        for city, following in zip(stops, stops[1:] + stops[:1], strict=True):
            tour.append(city)
            if (dummy := dummies.pop(frozenset((city, following)), None)) is not None:
                tour.append(dummy)
        return np.array(tour, np.uint32)

    def length_of(self, length: float) -> float:
        """The length of the route, for that of a tour of `closed`; infinite if it has a missing edge."""
        return max(0, length - self.surplus) if length < self.closed.penalty else math.inf

    def _edges_to_gap(self) -> list[Edge]:
        route = self.problem.route
        ends = [(self.gap, route.start), (route.end, self.gap)]
        return [(a, b) for a, b in ends if a is not None and b is not None]

    def _fixed_edges(self) -> list[Edge]:
        return [edge for path in self.paths for edge in itertools.pairwise(path)]

    def _lacks_fixed_edge(self, tour: Cities) -> bool:
        places = np.empty(len(tour), np.int64)
        places[tour] = np.arange(len(tour))
        a, b = np.array(self._fixed_edges(), np.int64).reshape(-1, 2).T
        forwards = (places[a] + 1) % len(tour) == places[b]
        backwards = (places[b] + 1) % len(tour) == places[a]
        return not (forwards if self.problem.directed else forwards | backwards).all()

    def _mended(self, tour: Cities) -> Cities:
        """Each path of fixed edges is followed whole, from where the tour first comes to an end of it."""
        entries = {} if self.problem.directed else {path[-1]: path[::-1] for path in self.paths}
        entries |= {path[0]: path for path in self.paths}
        on_paths = {city for path in self.paths for city in path}
        stops: dict[int, None] = {}  # in the order of their first visit
        for city in tour.tolist():
            stops |= dict.fromkeys(entries.get(city, []) if city in on_paths else [city])
        return np.array(list(stops), np.uint32)

    def _closed(self) -> AnyProblem:
        problem = self.problem
        weights = self._real_distances()
        if self.gap is not None:
            self._add_gap(weights)
        penalty = self._fix_edges(weights)
        dummies = self.cities - problem.cities
        points = problem.coordinates
        start = problem.initial_tour
        return replace(
            problem,
            metric="EXPLICIT",
            exact=True,
            weights=weights,
            penalty=penalty,
            ids=np.append(problem.ids, problem.ids.max() + 1 + np.arange(dummies)),
            names=problem.names and problem.names + ("",) * dummies,
            coordinates=None if points is None else points[self._places()],
            optimum=None if problem.optimum is None else problem.optimum + self.surplus,
            reference_tour=None,
            route=Route(),
            tsplib_file=None,
            initial_tour=None if start is None else self.tour_of(start),
        )

    def _real_distances(self) -> Reals:
        """The distances, with infinity for a missing edge, and 0 to and from the dummies."""
        cities = self.problem.cities
        everyone = np.arange(cities)
        weights = np.zeros((self.cities, self.cities))
        for rows in row_blocks(cities):
            distances = self.problem.distances(everyone[rows], everyone)
            if self.problem.penalty < math.inf:
                distances[distances == self.problem.penalty] = np.inf
            weights[rows, :cities] = distances
        return weights

    def _add_gap(self, weights: Reals) -> None:
        cities = self.problem.cities
        sample = weights[: cities : 1 + cities // _SAMPLED_CITIES]
        nearest = np.min(sample, axis=1, where=sample > 0, initial=np.inf)
        nearest = np.sort(nearest[nearest < np.inf])
        distance = GAP_DISTANCE * float(nearest[len(nearest) // 2]) if len(nearest) else 0.0
        weights[cities, :cities] = weights[:cities, cities] = distance
        self.surplus = (2 - len(self._edges_to_gap())) * (
            int(distance) if self.problem.integral else distance
        )

    def _fix_edges(self, weights: Reals) -> float:
        """Make the fixed edges free and their rivals missing. Returns what a missing edge weighs."""
        if not self.paths and self.problem.penalty == math.inf:
            return math.inf
        directed = self.problem.directed
        for path in self.paths:
            inner = path if path[0] == path[-1] else path[1:-1]
            weights[path[:-1] if directed else inner, :] = np.inf
            weights[:, path[1:] if directed else inner] = np.inf
        for a, b in self._fixed_edges():
            weights[a, b] = 0
            if not directed:
                weights[b, a] = 0
        np.fill_diagonal(weights, 0)
        missing = np.isinf(weights)
        weights[missing] = 0
        penalty = penalty_for(weights)
        weights[missing] = penalty
        return penalty

    def _places(self) -> Cities:
        """For each city, the real one whose coordinates it has. A dummy has those of a neighbour."""
        places = np.arange(self.cities, dtype=np.uint32)
        places[self.problem.cities :] = 0
        for path in self.paths:
            places[[city for city in path if city >= self.problem.cities]] = min(path)
        return places
