"""The appeal η^β of a graph's edges, from their distances or from a user's heuristic."""

import numpy as np

from ceaco_cli.arrays import Cities, Reals, aligned_zeros, single, unsigned
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.machinery.calls import with_fixed_types
from ceaco_cli.core.machinery.powers import power
from ceaco_cli.core.neighbours import nearest_in_rows
from ceaco_cli.core.rules import ZERO_DISTANCE
from ceaco_cli.core.whole_tours.graph import LEAST_APPEAL, Graph, is_far
from ceaco_cli.jit import inline, kernel
from ceaco_cli.problem.instance import Instance

MOST_FACTORS = 10  # up to this whole β, multiplying is several times as fast as a power
LEAST_ETA = 1e-300  # in place of 0, so that it has an inverse and a logarithm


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


def most_appealing(instance: Instance, heuristic: Reals, count: int, clock: Clock) -> Cities:
    """For each city, the `count` others of the largest η, in order. Of equal ones, the nearer come first."""
    n = instance.cities
    chosen = np.empty((n, min(count, n - 1)), np.uint32)
    if not chosen.size:
        return chosen
    everyone = np.arange(n, dtype=np.uint32)
    for block in clock.blocks(n, 4 * n):
        distances = instance.distances(everyone[block], everyone)
        ranks = -heuristic[block]
        np.fill_diagonal(ranks[:, block], np.inf)
        last = np.take_along_axis(ranks, nearest_in_rows(ranks, chosen.shape[1])[:, -1:], 1)
        # Those above the last place are in. The places left go to the nearest of those that tie for it.
        keys = np.where(ranks < last, -np.finfo(float).max, np.where(ranks == last, distances, np.inf))
        members = nearest_in_rows(keys, chosen.shape[1])
        order = np.lexsort([np.take_along_axis(each, members, 1) for each in (distances, ranks)])
        chosen[block] = np.take_along_axis(members, order, 1)
    return chosen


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
