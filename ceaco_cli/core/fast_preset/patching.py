"""A first tour of a directed matrix: the cheapest assignment, with its subtours patched (Karp 1979).

The auction algorithm with ε-scaling (Bertsekas 1988) gives a nearly cheapest assignment.
A city without a successor bids for the one that is cheapest at today's prices, and takes it from whoever has
it. The bid raises that price until the second cheapest is as good, and by ε more. Each round starts again
from the last round's prices with a smaller ε. This is many times quicker than shortest augmenting paths.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.assignment import NOBODY, Assignment, add_city
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.neighbours import select_nearest
from ceaco_cli.jit import inline, kernel

TIME_SHARE = 0.25  # of what is left; cities that have no successor by then take the cheapest free one

SHORTLIST = 12
# Each round's ε, in units of the typical gap between a city's successive neighbours.
EPSILONS = (16, 4, 1, 1 / 4, 1 / 16, 1 / 64, 1 / 256, 1 / 1024)
HIGHEST_BID = 16  # times ε. Beside a missing edge, a full bid would make a price huge.
BIDS_PER_CITY = 200  # in a round, at most
ENTRIES_PER_CALL = 5_000_000  # of the matrix, that are read between looks at the clock


def assign(weights: Reals, gap: float, clock: Clock) -> Assignment:
    """An assignment that is within a thousandth of `gap` a city of the cheapest, if time allows."""
    deadline = clock.elapsed + TIME_SHARE * clock.remaining
    found = auction(weights, gap, clock, deadline)
    for city in np.flatnonzero(found.successors == NOBODY).tolist():
        clock.check()
        if clock.elapsed < deadline:
            add_city(weights, found, city)
            continue
        free = np.flatnonzero(found.predecessors == NOBODY)
        costs = np.where(free == city, np.inf, weights[city, free] - found.entering[free])
        found.successors[city] = free[costs.argmin()]
        found.predecessors[free[costs.argmin()]] = city
    return found


def patched(weights: Reals, assignment: Assignment, clock: Clock) -> Cities:
    """Splice the smallest subtour into another, at the least cost, until one is left."""
    successors = assignment.successors.copy()
    predecessors = assignment.predecessors.copy()
    assignment = assignment._replace(successors=successors, predecessors=predecessors)
    labels = label_subtours(successors)
    arriving = weights[predecessors, np.arange(len(weights))]
    while len(left := np.flatnonzero(sizes := np.bincount(labels))) > 1:
        inside = labels == left[sizes[left].argmin()]
        tails = np.flatnonzero(inside)
        splices = [
            _cheapest_splice(weights, assignment, arriving, inside, tails[block])
            for block in clock.blocks(len(tails), len(weights) // 10 + 1)
        ]
        _, a, b = min(splices)
        for tail, head in ((a, successors[b]), (b, successors[a])):
            successors[tail] = head
            predecessors[head] = tail
            arriving[head] = weights[tail, head]
        labels[inside] = labels[b]
    return tour_of(successors)


@kernel
def _cheapest_splice(
    weights: Reals, assignment: Assignment, arriving: Reals, inside: NDArray[np.bool_], tails: Ints
) -> tuple[float, int, int]:
    """The least cost at which one of `tails` swaps successors with a city not `inside`, and the two cities.

    `arriving` is the length of the edge into each city.
    """
    successors, predecessors, leaving, entering = assignment
    best = math.inf, 0, 0
    for a in tails:
        after_a = successors[a]
        for after_b in range(len(weights)):
            b = predecessors[after_b]
            cost = weights[a, after_b] - arriving[after_b] - arriving[after_a]
            # The prices bound the other new edge, which would be slow to read from another row.
            if cost + leaving[b] + entering[after_a] < best[0] and not inside[b]:
                cost += weights[b, after_a]
                if cost < best[0]:
                    best = cost, a, b
    return best


def tour_of(successors: Ints) -> Cities:
    """The cities in the order of their visits, if the successors form one tour."""
    onward = successors.tolist()
    tour = [0]
    while onward[tour[-1]] != 0:
        tour.append(onward[tour[-1]])
    return np.array(tour, np.uint32)


def label_subtours(successors: Ints) -> Ints:
    """The number of each city's subtour, counting from 0."""
    labels = np.full(len(successors), NOBODY)
    _label(successors, labels)
    return labels


@kernel
def _label(successors: Ints, labels: Ints) -> None:
    subtours = 0
    for first in range(len(successors)):
        if labels[first] == NOBODY:
            city = first
            while labels[city] == NOBODY:
                labels[city] = subtours
                city = successors[city]
            subtours += 1


class Shortlists(NamedTuple):
    """Each city's cheapest successors when it last read its row. Prices only rise, so limits still hold."""

    cities: Cities
    distances: Reals
    limits: Reals  # no successor outside the list is cheaper than this
    costs: Reals  # scratch: one row of distances plus prices


def auction(weights: Reals, gap: float, clock: Clock, deadline: float) -> Assignment:
    """The state after the last round, or at the deadline. Some cities may still have no successor.

    `gap` is the unit of ε.
    """
    cities = len(weights)
    shape = cities, min(SHORTLIST, cities - 1)
    shortlists = Shortlists(
        np.zeros(shape, np.uint32), np.zeros(shape), np.full(cities, -np.inf), np.zeros(cities)
    )
    found = Assignment.blank(cities)
    for epsilon in EPSILONS:
        if clock.elapsed >= deadline:
            break
        found.successors.fill(NOBODY)
        found.predecessors.fill(NOBODY)
        bids_left = BIDS_PER_CITY * cities
        while bids_left and NOBODY in found.successors and clock.elapsed < deadline:
            clock.check()
            bids_left = _bid(weights, shortlists, found, epsilon * gap, bids_left)
    return found


@kernel
def _bid(weights: Reals, shortlists: Shortlists, found: Assignment, epsilon: float, bids_left: int) -> int:
    """Let cities bid until all have a successor or it is time to look at the clock. Returns the bids left."""
    successors, predecessors, leaving, entering = found
    entries_read = 0
    for first in range(len(weights)):
        city = first if successors[first] == NOBODY else NOBODY
        while city != NOBODY:
            if bids_left == 0 or entries_read > ENTRIES_PER_CALL:
                return bids_left
            head, cheapest, second = _two_cheapest(shortlists, entering, city)
            if second > shortlists.limits[city]:
                _renew(weights, shortlists, entering, city)
                entries_read += len(weights)
                head, cheapest, second = _two_cheapest(shortlists, entering, city)
            bid = min(second - cheapest, HIGHEST_BID * epsilon) + epsilon
            entering[head] -= bid
            leaving[city] = cheapest + bid
            successors[city] = head
            predecessors[head], city = city, predecessors[head]
            if city != NOBODY:
                successors[city] = NOBODY
            bids_left -= 1
    return bids_left


@inline
def _two_cheapest(shortlists: Shortlists, entering: Reals, city: int) -> tuple[int, float, float]:
    """The cheapest successor on a city's list, its reduced cost, and that of the second cheapest."""
    best = shortlists.cities[city, 0]
    cheapest = second = math.inf
    for slot, head in enumerate(shortlists.cities[city]):
        cost = shortlists.distances[city, slot] - entering[head]
        best = head if cost < cheapest else best
        second = min(second, max(cheapest, cost))
        cheapest = min(cheapest, cost)
    return best, cheapest, second


@inline
def _renew(weights: Reals, shortlists: Shortlists, entering: Reals, city: int) -> None:
    costs = shortlists.costs
    for head in range(len(costs)):
        costs[head] = weights[city, head] - entering[head]
    costs[city] = math.inf
    select_nearest(costs, shortlists.cities[city])
    for slot, head in enumerate(shortlists.cities[city]):
        shortlists.distances[city, slot] = weights[city, head]
        shortlists.limits[city] = costs[head]
