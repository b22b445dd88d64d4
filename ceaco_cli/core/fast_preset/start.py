"""Where the search starts: a first tour, and the distances that it goes by."""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.assignment import Assignment, add_city
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.fast_preset.branching import BranchAndBound
from ceaco_cli.core.fast_preset.matrices import (
    ascend,
    cheapest_successors,
    has_locality,
    penalised,
    typical_gap,
)
from ceaco_cli.core.fast_preset.patching import assign, patched, tour_of
from ceaco_cli.core.neighbours import candidate_lists, nearest_among
from ceaco_cli.jit import kernel
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.problem import space_of

NEAREST_ENDS = 5
HIGHEST_PENALTY = 100  # times a tour's length; beyond that, penalties would round its distances away
PENALTY_COST = 10  # penalties for a symmetric matrix need this many times as long as the greedy tour

HeatMap = tuple[Cities, Reals]  # each city's candidates, and their η


class Start(NamedTuple):
    instance: Instance  # the one to search on, where every tour is as long as on the given one
    tour: Cities
    suits_crossover: bool


def starting_point(instance: Instance, clock: Clock, heat_map: HeatMap | None = None) -> Start:
    """A first tour, and for a matrix the distances with penalties. A directed one takes no heat map."""
    if instance.weights is None:
        return Start(instance, _greedy(instance, clock, heat_map), suits_crossover=True)
    if instance.directed:
        return _directed_start(instance, space_of(instance).values, clock)
    return _symmetric_start(instance, space_of(instance).values, clock, heat_map)


def load_directed_kernels() -> None:
    """Compile or load the kernels that only some directed matrices need."""
    weights = np.random.default_rng(0).random((6, 6))
    two_triangles = weights + 10 * np.kron(1 - np.eye(2), np.ones((3, 3)))
    add_city(weights, Assignment.blank(len(weights)), 0)  # finishes an auction that has stalled
    starting_point(Instance.from_matrix(two_triangles), Clock(Budget()))  # has subtours to branch on
    means = Instance.from_matrix(weights + weights.T)  # as if nearly symmetric
    starting_point(means, Clock(Budget()))
    candidate_lists(means, 2, Clock(Budget()), means)


def _symmetric_start(instance: Instance, weights: Reals, clock: Clock, heat_map: HeatMap | None) -> Start:
    # Without locality there is no cheap way to join a child's subtours, and local search does better.
    suits_crossover = has_locality(weights)
    before = clock.elapsed
    tour = _greedy(instance, clock, heat_map)
    if clock.remaining < PENALTY_COST * (clock.elapsed - before):
        return Start(instance, tour, suits_crossover)
    gap = typical_gap(weights)
    penalties = np.zeros((1, instance.cities))
    ascend(instance, penalties, cheapest_successors(instance, penalties, clock), tour, gap, clock)
    return Start(_penalised_if_exact(instance, penalties, tour, gap, clock), tour, suits_crossover)


def _directed_start(instance: Instance, weights: Reals, clock: Clock) -> Start:
    assignment = assign(weights, typical_gap(weights), clock)
    penalties = -np.array([assignment.leaving, assignment.entering])
    gap = typical_gap(weights, entering=-assignment.entering)
    nearest = cheapest_successors(instance, penalties, clock)
    tour = patched(weights, assignment, clock)
    if (successors := BranchAndBound(weights, assignment, nearest, gap).run(clock)) is not None:
        tour = min(tour, tour_of(successors), key=instance.tour_length)
    ascend(instance, penalties, nearest, tour, gap, clock)
    return Start(_penalised_if_exact(instance, penalties, tour, gap, clock), tour, suits_crossover=True)


def _penalised_if_exact(
    instance: Instance, penalties: Reals, tour: Cities, gap: float, clock: Clock
) -> Instance:
    if np.ptp(penalties, axis=1).max() > HIGHEST_PENALTY * instance.tour_length(tour):
        return instance
    return penalised(instance, penalties, gap, clock)


def _greedy(instance: Instance, clock: Clock, heat_map: HeatMap | None) -> Cities:
    """Join paths by the shortest edges between their ends, round after round, until one path is left.

    With a heat map, the first round takes its edges instead, the hottest first.
    """
    links = np.full((instance.cities, 2), -1)
    other_end = np.arange(instance.cities)
    if heat_map:
        candidates, etas = heat_map
        hottest = np.argsort(-etas, axis=None, kind="stable")[: np.count_nonzero(etas)]
        _join((hottest // etas.shape[1]).astype(np.uint32), candidates.ravel()[hottest], links, other_end)
    while len(ends := np.flatnonzero(links[:, 1] < 0).astype(np.uint32)) > 2:
        nearest = nearest_among(instance, ends, min(NEAREST_ENDS, len(ends) - 1), clock)
        # The next end in order is offered too: where all distances tie, everyone has the same nearest.
        targets = np.column_stack([nearest, np.roll(ends, 1)])
        order = np.argsort(instance.distances(ends, targets), axis=None, kind="stable")
        _join(np.repeat(ends, targets.shape[1])[order], targets.ravel()[order], links, other_end)
    links[ends, 1] = ends[::-1]
    tour = np.empty(instance.cities, np.uint32)
    _walk_links(links, tour)
    return tour


@kernel
def _join(starts: Cities, targets: Cities, links: Ints, other_end: Ints) -> None:
    for edge in range(len(starts)):
        a, b = starts[edge], targets[edge]
        if links[a, 1] < 0 and links[b, 1] < 0 and other_end[a] != b:
            links[a, int(links[a, 0] >= 0)] = b
            links[b, int(links[b, 0] >= 0)] = a
            end_a, end_b = other_end[a], other_end[b]
            other_end[end_a] = end_b
            other_end[end_b] = end_a


@kernel
def _walk_links(links: Ints, tour: Cities) -> None:
    """From each city's two neighbours to the order of the tour, setting off by the first link."""
    previous = links[0, 1]
    city = 0
    for step in range(len(tour)):
        tour[step] = city
        previous, city = city, links[city, int(links[city, 0] == previous)]
