"""Ant System, and its elitist and rank-based successors. They differ in which tours deposit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.colony.public import Colony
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
    """Ant System (Dorigo, Maniezzo and Colorni 1996): every ant deposits."""
    colony = Colony(instance, seed, ants=ants, **walk)
    initial = initial_trail or ants / colony.nearest_neighbour_length
    colony.clamp(initial, initial)
    while True:
        tours, lengths = colony.build()
        yield colony.best_tour
        colony.evaporate(rho)
        colony.deposit(tours, 1 / lengths)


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
    """Elitist Ant System (Dorigo, Maniezzo and Colorni 1996): the best tour deposits for many ants."""
    colony = Colony(instance, seed, ants=ants, **walk)
    initial = initial_trail or (elitists + ants) / (rho * colony.nearest_neighbour_length)
    colony.clamp(initial, initial)
    while True:
        tours, lengths = colony.build()
        yield colony.best_tour
        colony.evaporate(rho)
        colony.deposit(tours, 1 / lengths)
        colony.deposit(colony.best_tour, elitists / colony.best_length)


def rank_based(
    instance: Instance,
    seed: Any,
    budget: Budget,
    rho: float,
    ranks: int,
    initial_trail: float | None = None,
    **walk: Any,
) -> Iterator[Any]:
    """Rank-based Ant System (Bullnheimer, Hartl and Strauss 1999): the best few ants deposit, by rank."""
    colony = Colony(instance, seed, **walk)
    initial = initial_trail or 1 / (rho * colony.nearest_neighbour_length)
    colony.clamp(initial, initial)
    while True:
        tours, lengths = colony.build()
        yield colony.best_tour
        ranked = np.argsort(lengths, kind="stable")[: ranks - 1]
        weights = ranks - 1 - np.arange(len(ranked))
        colony.evaporate(rho)
        colony.deposit(tours[ranked], weights / lengths[ranked])
        colony.deposit(colony.best_tour, ranks / colony.best_length)
