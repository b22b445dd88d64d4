"""Ant System (Dorigo, Maniezzo and Colorni 1996): every ant deposits."""

from collections.abc import Iterator
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.public_colony.colony import Colony
from ceaco_cli.problem.instance import Instance


def ant_system(
    instance: Instance,
    seed: Any,
    budget: Budget,
    ants: int,
    rho: float,
    initial_trail: float | None = None,
    **walk: Any,
) -> Iterator[Any]:
    colony = Colony(instance, seed, ants=ants, **walk)
    initial = initial_trail or ants / colony.nearest_neighbour_length
    colony.clamp(initial, initial)
    while True:
        tours, lengths = colony.build()
        yield colony.best_tour
        colony.evaporate(rho)
        colony.deposit(tours, 1 / lengths)
