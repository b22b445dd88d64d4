"""MAX-MIN Ant System as Stützle and Hoos (2000) published it. CEACO's MMAS is `core/rules.py`."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.colony.public import Colony
from ceaco_cli.problem.instance import Instance

# With local search: until so many iterations after a restart, the best tour deposits every so many.
SCHEDULE = ((25, 25), (75, 5), (125, 3), (250, 2), (math.inf, 1))
PLAIN_SCHEDULE = ((math.inf, 25),)
PATIENCE = 250  # iterations without a better tour, before converged trails are reset
CHECK_PERIOD = 100  # iterations between looks at whether they have converged
STALE = 50  # iterations without a better tour, after which the best of the whole run deposits


def mmas2000(
    instance: Instance,
    seed: Any,
    budget: Budget,
    rho: float,
    p_best: float,
    local_search: str,
    initial_trail: float | None = None,
    **walk: Any,
) -> Iterator[Any]:
    colony = Colony(instance, seed, local_search=local_search, **walk)
    n = instance.cities
    ratio = limit_ratio(n, min(colony.candidates or n, n), p_best) if local_search == "none" else 1 / (2 * n)
    schedule = PLAIN_SCHEDULE if local_search == "none" else SCHEDULE
    converged = 1.00001 * (1 if instance.directed else 2)
    top = initial_trail or 1 / (rho * colony.nearest_neighbour_length)
    colony.clamp(top, top)
    best_tour: Any = None  # of the whole run; the colony's own is the best since the last restart
    best_length = math.inf
    restarted = improved = 0
    for iteration in itertools.count(1):
        before = colony.best_length
        tours, lengths = colony.build()
        if colony.best_length < before:
            improved = iteration
        if colony.best_length < best_length:
            best_tour = colony.best_tour
            best_length = colony.best_length
        yield best_tour

        period = next(every for until, every in schedule if iteration - restarted < until)
        colony.evaporate(rho)
        if iteration % period:
            colony.deposit(tours[lengths.argmin()], 1 / lengths.min())
        elif period == 1 and iteration - improved > STALE:
            colony.deposit(best_tour, 1 / best_length)
        else:
            colony.deposit(colony.best_tour, 1 / colony.best_length)
        top = 1 / (rho * best_length)
        colony.clamp(ratio * top, top)

        stagnant = iteration % CHECK_PERIOD == 0 and iteration - improved > PATIENCE
        if stagnant and colony.branching_factor() < converged:
            colony.clamp(top, top)
            colony.forget_best()
            restarted = iteration


def limit_ratio(cities: int, choices: int, p_best: float) -> float:
    """τmin/τmax such that a converged colony builds its best tour with probability `p_best`."""
    p_step = math.pow(p_best, 1 / cities)
    rivals = max(choices / 2 - 1, 1)  # on average, half of a city's choices are still unvisited
    return min(1.0, (1 - p_step) / (rivals * p_step))
