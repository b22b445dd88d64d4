"""A search for any route. The solver is given a plain TSP, and its results are turned back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ceaco_cli.algorithms.solver import Solver
from ceaco_cli.arrays import Cities
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Clock, Watcher
from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.paths import short_digest
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.problem import reordered
from ceaco_cli.problem.reduction import Reduction
from ceaco_cli.problem.values import validate_tour

REDUCTION_VERSION = 1  # raise it with any change to the reduction that alters results


def search_route(
    solver: Solver, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None, threads: int
) -> Outcome:
    """Run one trial. Its outcome speaks of the instance's route, and is no worse than the initial tour."""
    search = _search_plain if instance.route.is_plain else _search_reduced
    outcome = search(solver, instance, budget, seed, watcher, threads)
    if instance.initial_tour is not None:
        outcome = _no_worse_than(instance.initial_tour, outcome, instance)
    return replace(outcome, tour=instance.route.listed(outcome.tour, instance.directed))


def unsearched_route(instance: Instance) -> Cities:
    """A route that owes nothing to a search."""
    from ceaco_cli.core.neighbours import spatial_order

    if instance.route.is_plain:
        return spatial_order(instance)
    reduction = Reduction(instance)
    return reduction.route_of(spatial_order(reduction.closed))


def route_recipe(instance: Instance) -> dict[str, Any]:
    """What decides a trial's result besides the instance's digest. It is empty for a plain tour."""
    recipe: dict[str, Any] = {}
    if not instance.route.is_plain:
        recipe["reduction"] = REDUCTION_VERSION
    if instance.route.start is not None:
        recipe["start"] = instance.route.start
    if instance.initial_tour is not None:
        stops = instance.initial_tour.astype("<u4").tobytes()
        recipe["initial_tour"] = short_digest(stops)
    return recipe


def reduction_bytes(instance: Instance) -> int:
    """The memory that a trial needs for the matrix of its plain TSP, and for a mask of its edges."""
    return 0 if instance.route.is_plain else 9 * (instance.cities + len(instance.route.fixed_edges)) ** 2


def _search_plain(
    solver: Solver, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None, threads: int
) -> Outcome:
    solver.load_kernels(instance)
    outcome = solver.search(instance, budget, seed, watcher, threads)
    validate_tour(outcome.tour, range(instance.cities))
    return outcome


def _search_reduced(
    solver: Solver, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None, threads: int
) -> Outcome:
    from ceaco_cli.core.neighbours import spatial_order

    # A matrix is quicker to search with near cities side by side. Users' code may rely on the indices.
    may_reorder = solver.isolation is None and instance.weights is None
    order = spatial_order(instance) if may_reorder else np.arange(instance.cities, dtype=np.uint32)
    reduction = Reduction(reordered(instance, order))
    # Like reading a file, this is not on the trial's clock.
    _ = reduction.closed.digest, reduction.closed.integral

    def route_of(tour: Cities) -> Cities:
        return order[reduction.route_of(tour)]

    target = None if budget.target is None else budget.target + reduction.surplus
    watcher = watcher and _RouteWatcher(watcher, instance, route_of, reduction.length_of)
    outcome = _search_plain(solver, reduction.closed, replace(budget, target=target), seed, watcher, threads)
    route = route_of(outcome.tour)
    length = instance.tour_length(route)
    earlier = [step._replace(length=reduction.length_of(step.length)) for step in outcome.history[:-1]]
    last = [step._replace(length=length) for step in outcome.history[-1:]]
    history = [step for step in earlier if length < step.length < instance.penalty] + last
    meetings = outcome.meetings and [
        (iteration, [each and reduction.length_of(each) for each in lengths], *rest)
        for iteration, lengths, *rest in outcome.meetings
    ]
    return replace(outcome, tour=route, length=length, history=history, meetings=meetings)


@dataclass
class Relay(Watcher):
    """Passes a trial's clock and beats on to another watcher. Subclasses decide about its tours."""

    watcher: Watcher

    def timing(self, clock: Clock | None) -> None:
        self.watcher.timing(clock)

    def beat(self, share: float) -> None:
        self.watcher.beat(share)


@dataclass
class _RouteWatcher(Relay):
    """Passes on a search's new best tours as routes."""

    instance: Instance
    route_of: Callable[[Cities], Cities]
    length_of: Callable[[float], float]

    def improved(self, tour: Cities, step: Step) -> None:
        route = self.route_of(tour)
        length = self.length_of(step.length)  # infinite if the route had to be mended
        length = length if length < math.inf else self.instance.tour_length(route)
        self.watcher.improved(route, step._replace(length=length))


def _no_worse_than(tour: Cities, outcome: Outcome, instance: Instance) -> Outcome:
    """The trial is taken to have had the tour from its start, whether or not its algorithm used it."""
    length = instance.tour_length(tour)
    given = Step(0, None if outcome.tours_built is None else 0, 0.0, length)
    enough = length * (1 - instance.tolerance)
    history = [step for step in outcome.history if step.length < enough]
    if outcome.history and not (history and history[0].iteration == 0):  # a function that returns has none
        history.insert(0, given)
    if outcome.length < enough:
        return replace(outcome, history=history)
    iteration = None if outcome.iteration is None else 0
    return replace(outcome, tour=tour, length=length, iteration=iteration, history=history)
