"""Elitist Ant System (Dorigo, Maniezzo and Colorni 1996): the best tour so far deposits for many ants."""

from collections.abc import Iterator
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.public_colony.colony import Colony
from ceaco_cli.problem.instance import Instance


def elitist(
    instance: Instance,
    seed: Any,
    budget: Budget,
    ants: int,
    rho: float,
    elitists: int,
    initial_trail: float | None = None,
    **walk: Any,
) -> Iterator[Any]:
    colony = Colony(instance, seed, ants=ants, **walk)
    initial = initial_trail or (elitists + ants) / (rho * colony.nearest_neighbour_length)
    colony.clamp(initial, initial)
    while True:
        tours, lengths = colony.build()
        yield colony.best_tour
        colony.evaporate(rho)
        colony.deposit(tours, 1 / lengths)
        colony.deposit(colony.best_tour, elitists / colony.best_length)
