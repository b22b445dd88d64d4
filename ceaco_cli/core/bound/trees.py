"""The cheapest 1-tree of the complete graph, and the bound that it proves (Held and Karp 1970).

A 1-tree spans cities 1 to n − 1, whichever way its arcs point, and has one arc out of city 0 and one into it.
Every tour is one. An arc costs its distance, plus a penalty for leaving its tail and one for entering its
head. A tour pays every penalty, so none is shorter than the cheapest 1-tree's cost less their sum.
"""

import math
import sys
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.jit import inline, kernel
from ceaco_cli.problem.model.distances import distance
from ceaco_cli.problem.model.metrics import Space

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
