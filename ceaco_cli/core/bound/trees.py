"""The cheapest 1-tree of the complete graph, and the bound that it proves (Held and Karp 1970).

A 1-tree spans cities 1 to n − 1, whichever way its arcs point, and has one arc out of city 0 and one into it.
Every tour is one. An arc costs its distance, plus a penalty for leaving its tail and one for entering its
head. A tour pays every penalty, so none is shorter than the cheapest 1-tree's cost less their sum.

The tree also gives nested clusters of cities, whose penalties move together.
A far cluster's penalties must all change by about its distance from the rest, while they differ from each
other by far less. No one step size does both, so each cluster takes steps as wide as the gap around it.
"""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.jit import inline, kernel
from ceaco_cli.problem.distances import distance
from ceaco_cli.problem.metrics import Space

# Penalties have a row for leaving and a row for entering. On a symmetric instance one row is both.
LEAVING, ENTERING = 0, -1
PAIRS_PER_CALL = 2_000_000


class Arcs(NamedTuple):
    tails: Cities
    heads: Cities
    costs: Reals

    @classmethod
    def blank(cls, count: int) -> Self:
        return cls(np.zeros(count, np.uint32), np.zeros(count, np.uint32), np.full(count, np.inf))


class OneTree(NamedTuple):
    arcs: Arcs
    order: Cities  # the cities as they joined, which keeps each cluster together
    bound: float


def cheapest_one_tree(space: Space, penalties: Reals, checkpoint: Callable[[], None]) -> OneTree:
    """Looks at every pair of cities, and calls `checkpoint` often."""
    cities = penalties.shape[1]
    arcs = Arcs.blank(cities)
    order = np.arange(cities, dtype=np.uint32)
    steps = max(1, PAIRS_PER_CALL // cities)
    for start in range(1, cities, steps):
        checkpoint()
        _grow(space, penalties, order, arcs, start, min(cities, start + steps))
    bound = math.fsum(np.concatenate([arcs.costs, -penalties[LEAVING], -penalties[ENTERING]]))
    # Each cost was rounded twice, which may also have chosen the wrong tree. This covers both.
    magnitude = math.fsum(np.abs(arcs.costs)) + 2 * cities * float(np.abs(penalties).max())
    return OneTree(arcs, order, bound - 4 * sys.float_info.epsilon * magnitude)


@inline
def _offer(tree: Arcs, place: int, tail: int, head: int, length: float, penalties: Reals) -> None:
    cost = length + (penalties[LEAVING, tail] + penalties[ENTERING, head])
    if cost < tree.costs[place]:
        tree.tails[place] = tail
        tree.heads[place] = head
        tree.costs[place] = cost


@kernel
def _grow(space: Space, penalties: Reals, order: Cities, tree: Arcs, start: int, stop: int) -> None:
    """Steps `start` to `stop` of Prim's algorithm on the complete graph, which takes steps 1 to n.

    Step k moves the next city to order[k], and leaves the arc that joins it at the city's place in `tree`.
    City 1 needs no such arc, so places 0 and 1 hold those of city 0.
    """
    directed = len(penalties) == 2
    for step in range(start, stop):
        newest = order[step]
        _offer(tree, 0, 0, newest, distance(space, 0, newest), penalties)
        _offer(tree, 1, newest, 0, distance(space, newest, 0), penalties)
        nearest = step
        least = math.inf
        for place in range(step + 1, len(order)):
            city = order[place]
            _offer(tree, city, newest, city, distance(space, newest, city), penalties)
            if directed:
                _offer(tree, city, city, newest, space.values[city, newest], penalties)
            if tree.costs[city] < least:
                nearest = place
                least = tree.costs[city]
        if nearest > step:
            order[step + 1], order[nearest] = order[nearest], order[step + 1]


class Clusters(NamedTuple):
    """The n cities, then unions of earlier clusters. The last holds everything."""

    parents: Cities
    step_sizes: Reals
    sums: Reals  # room for `spread`


def no_clusters(step_sizes: Reals) -> Clusters:
    """Cities that each move their penalties alone, in steps of these sizes."""
    whole = len(step_sizes)
    return Clusters(np.full(whole + 1, whole, np.uint32), np.append(step_sizes, 0.0), np.zeros(whole + 1))


def single_linkage(tree: Arcs, typical_cost: float, geometric: bool) -> Clusters:
    """The clusters that form as a 1-tree's arcs are laid, cheapest first."""
    cities = len(tree.costs)
    parents = np.arange(2 * cities - 1, dtype=np.uint32)
    heights = np.zeros(len(parents))
    sizes = np.ones(len(parents))
    shortcuts = list(range(len(parents)))

    def largest_around(cluster: int) -> int:
        while shortcuts[cluster] != cluster:
            shortcuts[cluster] = shortcuts[shortcuts[cluster]]
            cluster = shortcuts[cluster]
        return cluster

    union = cities
    for arc in np.argsort(tree.costs, kind="stable"):
        one, other = largest_around(tree.tails[arc]), largest_around(tree.heads[arc])
        if one != other:
            parents[[one, other]] = union
            shortcuts[one] = shortcuts[other] = union
            heights[union] = tree.costs[arc]
            sizes[union] = sizes[one] + sizes[other]
            union += 1
    gaps = heights[parents] - heights
    # Evenly spaced cities have no gaps, so the smaller part of each union gets most of a typical cost too.
    extras = typical_cost * (1 - sizes / sizes[parents])
    if geometric:  # by the triangle inequality, close cities want close penalties
        extras = np.minimum(extras, heights[parents])
    return Clusters(parents, gaps + extras, np.zeros(len(parents)))


@inline
def spread(clusters: Clusters, excess: Reals) -> None:
    """Replace each city's excess by the sum, over the clusters around it, of step size times total excess."""
    parents, step_sizes, sums = clusters
    cities = len(excess)
    whole = len(parents) - 1
    for cluster in range(len(parents)):
        sums[cluster] = excess[cluster] if cluster < cities else 0.0
    for cluster in range(whole):
        sums[parents[cluster]] += sums[cluster]
    for cluster in range(whole - 1, -1, -1):
        sums[cluster] = step_sizes[cluster] * sums[cluster] + sums[parents[cluster]]
    for city in range(cities):
        excess[city] = sums[city]
