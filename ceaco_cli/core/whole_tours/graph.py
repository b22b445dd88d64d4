"""The instance as the ants see it.

Edges are numbered so that a city's near edges lie side by side. The first n·`slots` numbers go to the near
edges; then come n rows of `stride` for the far edges, by city. Appeal and trails are flat arrays over these
numbers. Numbers that stand for no edge have no appeal. `with_appeal` works out the fields from `costs` on.
"""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Reals, Weights, aligned_zeros, single, unsigned
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.lanes import padded
from ceaco_cli.core.neighbours import LEAST_ETA, nearest_in_rows
from ceaco_cli.core.powers import power
from ceaco_cli.core.rules import ZERO_DISTANCE
from ceaco_cli.jit import inline, kernel, with_fixed_types
from ceaco_cli.problem.instance import Instance

NEAR_CITIES = 16  # without a candidate list; any number is exact, and one vector of them is quick
# An appeal too small for single precision is raised to this. The sampler makes up for the difference.
LEAST_APPEAL = 2.0**-126

MOST_FACTORS = 10  # up to this whole β, multiplying is several times as fast as a power


class Graph(NamedTuple):
    cities: int
    directed: bool
    restricted: bool  # ants keep to near cities while any is left
    has_raised_appeals: bool  # some are LEAST_APPEAL
    near_count: int
    slots: int
    stride: int
    edges: Cities  # n × n: each edge's number
    near: Cities  # by near edge: the city it leads to
    twins: Cities  # by edge: the one that shares its trail, which is the way back unless directed
    distances: Reals  # by edge
    costs: Reals  # by edge: 1/η, which is the distance unless a heuristic is given
    least_costs: Reals  # by city
    appeal: Weights  # by edge: η^β, as a share of the city's largest
    far_appeal_sum: Weights  # by city
    far_appeal_peak: Weights


@inline
def near_start(graph: Graph, city: int) -> int:
    return unsigned(city) * graph.slots


@inline
def far_start(graph: Graph, city: int) -> int:
    return graph.cities * graph.slots + unsigned(city) * graph.stride


@inline
def is_far(graph: Graph, edge: int) -> bool:
    return edge >= far_start(graph, unsigned(0))


@inline
def edge_end(graph: Graph, city: int, edge: int) -> int:
    return edge - far_start(graph, unsigned(city)) if is_far(graph, edge) else unsigned(graph.near[edge])


def number_edges(instance: Instance, candidates: int, clock: Clock, near: Cities | None = None) -> Graph:
    """A graph without appeal. `near` has a row of cities for each city; by default they are its nearest."""
    n = instance.cities
    count = min(candidates or NEAR_CITIES, n - 1)
    slots = padded(count)
    stride = padded(n)
    size = n * (slots + stride)
    no_reals = np.zeros(0)
    no_weights = np.zeros(0, np.float32)
    graph = Graph(
        unsigned(n),
        instance.directed,
        candidates > 0,
        False,
        unsigned(count),
        unsigned(slots),
        unsigned(stride),
        edges=aligned_zeros((n, n), np.uint32),
        near=aligned_zeros(n * slots, np.uint32),
        twins=aligned_zeros(size, np.uint32),
        distances=aligned_zeros(size, np.float64),
        costs=no_reals,
        least_costs=no_reals,
        appeal=no_weights,
        far_appeal_sum=no_weights,
        far_appeal_peak=no_weights,
    )
    everyone = np.arange(n, dtype=np.uint32)
    for block in clock.blocks(n, n):
        distances = instance.distances(everyone[block], everyone)
        np.fill_diagonal(distances[:, block], np.inf)
        nearest = nearest_in_rows(distances, count) if near is None else near[block]
        _number_rows(graph, block.start, nearest, distances)
    for block in clock.blocks(n, n):
        graph.twins[graph.edges[block]] = (graph.edges if graph.directed else graph.edges.T)[block]
    return graph


@kernel
def _number_rows(graph: Graph, first_city: int, nearest: Cities, distances: Reals) -> None:
    for row in range(len(nearest)):
        city = first_city + row
        edges = graph.edges[city]
        for to in range(graph.cities):
            edges[to] = far_start(graph, unsigned(city)) + to
        for slot, to in enumerate(nearest[row]):
            edges[to] = near_start(graph, unsigned(city)) + unsigned(slot)
            graph.near[edges[to]] = to
        for to, edge in enumerate(edges):
            if to != city:
                graph.distances[edge] = distances[row, to]


@kernel
def nearest_neighbour_tour(graph: Graph, tour: Cities) -> None:
    """Reorders `tour` so that each city is followed by the nearest of those after it."""
    for step in range(1, len(tour)):
        edges = graph.edges[tour[step - 1]]
        nearest = step
        shortest = np.inf
        for later in range(step, len(tour)):
            if graph.distances[edges[tour[later]]] < shortest:
                nearest = later
                shortest = graph.distances[edges[tour[later]]]
        tour[step], tour[nearest] = tour[nearest], tour[step]


def with_appeal(graph: Graph, beta: float, heuristic: Reals | None, clock: Clock) -> Graph:
    """A graph that shares this one's numbers, with η^β worked out afresh. Without a heuristic, η = 1/d."""
    n = int(graph.cities)
    size = len(graph.distances)
    graph = graph._replace(
        costs=graph.distances if heuristic is None else np.zeros(size),
        least_costs=np.ones(n),
        appeal=aligned_zeros(size, np.float32),
        far_appeal_sum=np.zeros(n, np.float32),
        far_appeal_peak=np.zeros(n, np.float32),
    )
    etas = np.empty((0, 0)) if heuristic is None else heuristic
    shares = np.empty(n)
    raised = 0
    for block in clock.blocks(n, n):
        raised += _weigh_rows(graph, block.start, block.stop, etas, float(beta), shares)
    return graph._replace(has_raised_appeals=raised > 0)


@inline
def to_appeal(share: float, beta: float) -> float:
    """η^β, for an η that is given as a share of its city's largest."""
    if beta > MOST_FACTORS or beta != int(beta):
        return power(share, beta)
    appeal = 1.0
    for _ in range(int(beta)):
        appeal *= share
    return appeal


@with_fixed_types
@kernel
def _weigh_rows(graph: Graph, first: int, stop: int, heuristic: Reals, beta: float, shares: Reals) -> int:
    """Returns how many appeals had to be raised. An empty `heuristic` stands for 1/d."""
    raised = 0
    for city in range(first, stop):
        if len(heuristic):
            _shares_of_heuristic(graph, city, heuristic[city], shares)
        else:
            _shares_of_distances(graph, city, shares)
        far_sum = 0.0
        far_peak = 0.0
        for to in range(graph.cities):
            if to != city:
                edge = unsigned(graph.edges[city, to])
                appeal = max(to_appeal(shares[to], beta), LEAST_APPEAL if shares[to] > 0 else 0.0)
                graph.appeal[edge] = appeal
                raised += single(appeal) == LEAST_APPEAL
                if is_far(graph, edge):
                    far_sum = far_sum + appeal
                    far_peak = max(far_peak, appeal)
        graph.far_appeal_sum[city] = far_sum
        graph.far_appeal_peak[city] = far_peak
    return raised


@inline
def _shares_of_heuristic(graph: Graph, city: int, etas: Reals, shares: Reals) -> None:
    largest = LEAST_ETA
    for to in range(graph.cities):
        largest = max(largest, etas[to])
    for to in range(graph.cities):
        shares[to] = etas[to] / largest
    for to in range(graph.cities):
        graph.costs[graph.edges[city, to]] = 1 / max(shares[to], LEAST_ETA)


@inline
def _shares_of_distances(graph: Graph, city: int, shares: Reals) -> None:
    shortest = shortest_positive = 1e300
    for to in range(graph.cities):
        distance = shares[to] = graph.distances[graph.edges[city, to]]
        if to != city:
            shortest = min(shortest, distance)
        if distance > 0:
            shortest_positive = min(shortest_positive, distance)
    least = graph.least_costs[city] = max(shortest, ZERO_DISTANCE * shortest_positive)
    for to in range(graph.cities):
        shares[to] = least / max(shares[to], least)
