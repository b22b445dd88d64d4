"""Rank-based Ant System (Bullnheimer, Hartl and Strauss 1999): the best few ants deposit, by rank."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.public_colony.colony import Colony
from ceaco_cli.problem.instance import Instance


def rank_based(
    instance: Instance,
    seed: Any,
    budget: Budget,
    rho: float,
    ranks: int,
    initial_trail: float | None = None,
    **walk: Any,
) -> Iterator[Any]:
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
