"""Best-Worst Ant System (Cordón, Fernández de Viana, Herrera and Moreno 2000).

The best tour so far deposits, the iteration's worst is penalised, and trails mutate more as time goes on.

In each iteration, with probability `mutation_rate`, one random trail goes up or down. The description could
also mean one such draw for every city, but then the colony never converges and its error is several times as
large. We chose our reading, and the initial trail, on st70, kroC100, ch130, kroB150 and kroB200.
"""

import itertools
from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from ceaco_cli.arrays import Ints, rotated
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.colony.public import Colony
from ceaco_cli.problem.instance import Instance

CONVERGED = 0.05  # the share of the worst tour's edges, at most, that the iteration's best does not have


def best_worst(
    instance: Instance,
    seed: Any,
    budget: Budget,
    rho: float,
    mutation_rate: float,
    mutation_power: float,
    initial_trail: float | None = None,
    **walk: Any,
) -> Iterator[Any]:
    random = np.random.default_rng(seed)
    colony = Colony(instance, random, **walk)
    initial = initial_trail or 1 / (instance.cities * colony.nearest_neighbour_length)
    colony.clamp(initial, initial)
    began = perf_counter()
    restarted = 0.0  # the share of the budget that was spent by then
    for iteration in itertools.count(1):
        tours, lengths = colony.build()
        best = colony.best_tour
        yield best
        spent = budget.spent(iteration, iteration * len(tours), perf_counter() - began)
        worst = tours[lengths.argmax()]
        if len(_edges_apart(worst, tours[lengths.argmin()], instance.directed)[0]) < CONVERGED * len(worst):
            colony.clamp(initial, initial)
            restarted = spent
            continue
        colony.evaporate(rho)
        colony.deposit(best, 1 / colony.best_length)
        starts, ends = _edges_apart(worst, best, instance.directed)
        colony.set_trails_at(starts, ends, (1 - rho) * colony.trails_at(starts, ends))
        if random.random() < mutation_rate and instance.cities > 1:
            progress = (spent - restarted) / (1 - restarted) if restarted < 1 else 1.0
            threshold = colony.trails_at(best, rotated(best, 1)).mean()
            _mutate(colony, instance.cities, random, mutation_power * progress * threshold)


def _edges_apart(tour: Ints, other: Ints, directed: bool) -> tuple[Ints, Ints]:
    """The starts and ends of a tour's edges that the other does not have."""
    successors = np.empty_like(other)
    successors[other] = rotated(other, 1)
    ends = rotated(tour, 1)
    apart = successors[tour] != ends
    if not directed:
        apart &= successors[ends] != tour
    return tour[apart], ends[apart]


def _mutate(colony: Colony, cities: int, random: np.random.Generator, step: float) -> None:
    """One trail, chosen at random, goes up or down by `step`."""
    start, end = random.choice(cities, 2, replace=False)
    change = step if random.random() < 0.5 else -step
    colony.set_trails_at(start, end, np.maximum(colony.trails_at(start, end) + change, 0))
