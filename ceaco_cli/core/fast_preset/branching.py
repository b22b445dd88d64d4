"""Truncated branch and bound on the assignment problem, after Carpaneto and Toth (1980) and Zhang (1993).

Where the cheapest assignment has few subtours, some tour costs hardly more. A tour must drop an edge of each
subtour. So a node has a child for each edge of its smallest subtour, which forbids that edge and keeps those
before it. Only each city's cheapest few edges are tried, so the result is a good tour and not a proof.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.assignment import Assignment
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.fast_preset.patching import label_subtours
from ceaco_cli.jit import kernel

MOST_SUBTOURS = 3  # times the ln n that independent random distances give
MOST_CHILDREN = 5000
CHILDREN_PER_CITY = 4  # at most
SUBTOUR_COST = 0.05  # typical gaps that a subtour is expected to cost, which orders the search
TIME_SHARE = 0.3  # of what is left


class Node(NamedTuple):
    """An assignment, and the edges that its descendants may use."""

    successors: Ints
    costs: Reals  # n × k reduced costs: 0 for the assigned edges, and infinite for forbidden ones
    excess: float  # over the cheapest assignment


class Paths(NamedTuple):
    """Room for a search for augmenting paths. It has an entry for each city as a successor."""

    reach: Reals  # the cost of the cheapest path that gives the city a new predecessor
    through: Ints  # that predecessor
    queue: Ints
    queued: NDArray[np.bool_]


class BranchAndBound:
    """A best-first search from the cheapest assignment. `heads` holds each city's cheapest successors."""

    def __init__(self, weights: Reals, assignment: Assignment, heads: Cities, gap: float) -> None:
        cities = len(weights)
        successors = assignment.successors.copy()
        self.heads = heads.copy()
        unlisted = ~(heads == successors[:, None]).any(axis=1)
        self.heads[unlisted, -1] = successors[unlisted]
        costs = np.take_along_axis(weights, self.heads, axis=1) - assignment.entering[self.heads]
        assigned = costs[self.heads == successors[:, None]]
        self.root = Node(successors, np.maximum(0, costs - assigned[:, None]), 0.0)
        self.gap = gap
        through, queue = np.zeros((2, cities), np.int64)
        self.paths = Paths(np.zeros(cities), through, queue, np.zeros(cities, bool))
        self.best: Ints | None = None  # each city's successor in the shortest tour found
        self.best_excess = math.inf

    def run(self, clock: Clock) -> Ints | None:
        """Each city's successor in a tour, or None if the search found none or is hopeless."""
        cities = len(self.heads)
        if not 1 < label_subtours(self.root.successors).max() + 1 <= MOST_SUBTOURS * math.log(cities):
            return None
        deadline = clock.elapsed + TIME_SHARE * clock.remaining
        for _ in islice(self.children(), min(MOST_CHILDREN, CHILDREN_PER_CITY * cities)):
            if clock.elapsed > deadline or not clock.running():
                break
        return self.best

    def children(self) -> Iterator[None]:
        """Search until no node is left, and yield after each child so that the caller can stop."""
        # A waiting child is its estimate, its number, its excess, its parent and the tails for `_child`.
        waiting: list[tuple[float, int, float, Node, Ints]] = []
        arrivals = count()
        node = self.root
        while True:
            labels = label_subtours(node.successors)
            tails = np.flatnonzero(labels == np.bincount(labels).argmin())
            costs = node.costs.copy()
            for index, tail in enumerate(tails.tolist()):
                successors, excess = self._drop_edge(node, costs, tail, self.best_excess)
                self._keep_edges(node, costs, tails[index : index + 1])
                if excess < self.best_excess:
                    splices = label_subtours(successors).max()
                    if splices == 0:
                        self.best = successors
                        self.best_excess = excess
                    estimate = excess + SUBTOUR_COST * self.gap * splices
                    heapq.heappush(waiting, (estimate, next(arrivals), excess, node, tails[: index + 1]))
                yield
            while waiting and waiting[0][2] >= self.best_excess:
                heapq.heappop(waiting)
            if not waiting:
                return
            *_, parent, tails = heapq.heappop(waiting)
            node = self._child(parent, tails)

    def _child(self, parent: Node, tails: Ints) -> Node:
        """The node that drops the edge from the last of these cities, and keeps those from the others."""
        tail = tails[-1]
        costs = parent.costs.copy()
        self._keep_edges(parent, costs, tails[:-1])
        successors, excess = self._drop_edge(parent, costs, tail, math.inf)
        costs[tail, self.heads[tail] == parent.successors[tail]] = np.inf
        # New prices, under which the new assignment's edges cost 0 and none costs less.
        entering = np.minimum(self.paths.reach, excess - parent.excess)
        leaving = entering[parent.successors]
        leaving[tail] = 0
        return Node(successors, np.maximum(0, costs + leaving[:, None] - entering[self.heads]), excess)

    def _keep_edges(self, node: Node, costs: Reals, tails: Ints) -> None:
        """Forbid these cities any successor but the one that they have."""
        costs[tails] = np.where(self.heads[tails] == node.successors[tails, None], 0, np.inf)

    def _drop_edge(self, node: Node, costs: Reals, tail: int, limit: float) -> tuple[Ints, float]:
        """The cheapest assignment without a city's edge, and its excess: infinite from `limit` on."""
        successors = node.successors.copy()
        predecessors = np.empty_like(successors)
        predecessors[successors] = np.arange(len(successors))
        extra = _reassign(self.heads, costs, successors, predecessors, tail, limit - node.excess, self.paths)
        return successors, node.excess + extra


@kernel
def _reassign(
    heads: Cities, costs: Reals, successors: Ints, predecessors: Ints, start: int, limit: float, paths: Paths
) -> float:
    """Give `start` another successor by the cheapest augmenting path (Bellman and Ford), and return its cost.

    That is infinite, and nothing changes, if no path costs less than `limit`.
    """
    reach, through, queue, queued = paths
    cities = len(successors)
    freed = successors[start]
    for city in range(cities):
        reach[city] = limit
    queue[0] = start
    taken = 0
    added = 1
    while taken < added:
        tail = queue[taken % cities]
        taken += 1
        queued[successors[tail]] = False
        so_far = 0.0 if tail == start else reach[successors[tail]]
        for slot, head in enumerate(heads[tail]):
            cost = so_far + costs[tail, slot]
            if cost < min(reach[head], reach[freed]) and head != successors[tail]:
                reach[head] = cost
                through[head] = tail
                if head != freed and not queued[head]:
                    queued[head] = True
                    queue[added % cities] = predecessors[head]
                    added += 1
    if reach[freed] == limit:
        return math.inf
    head = freed
    while True:
        tail = through[head]
        successors[tail], head = head, successors[tail]
        if tail == start:
            return reach[freed]
