"""Local search on its own."""

import copy
import threading
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Ints
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony.checks import as_tour, checked_instance
from ceaco_cli.core.local_search.polisher import Polisher
from ceaco_cli.core.meter import current_meter, off_the_clock
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.settings import domain_of
from ceaco_cli.core.whole_tours.builder import LOCAL_SEARCH_NEIGHBOURS
from ceaco_cli.problem.instance import Instance

# Neighbour lists cost more than a descent, so they are kept for as long as their instance lives.
_polishers: WeakKeyDictionary[Instance, dict[tuple[str, int], Polisher]] = WeakKeyDictionary()


def improve(instance: Instance, tour: ArrayLike, method: str = "lk") -> Ints:
    """Shorten a tour by local search.

    Moves are tried only towards each city's ten near neighbours, and a city is looked at again only when
    one of its edges has changed. So the result need not be a local optimum of all such moves, and a second
    call may shorten it further. On a directed instance no path is reversed, and `"2opt"` means `"oropt"`.
    Within a trial, the search stops when the time limit passes, except in or after `for … in budget` and in
    a function's last step.

    Args:
        instance: The problem, as `load` returns it.
        tour: The cities' indices, 0 to n − 1, in order. It is not changed.
        method: `"2opt"`, `"oropt"`, `"3opt"` or `"lk"`, as the parameter `local_search`; or `"none"`.

    Returns:
        A new tour that is no longer. `instance.tour_length` measures it.

    Raises:
        InputError: If the tour does not visit each city once, or the method is unknown.
    """
    instance = checked_instance(instance)
    method = domain_of(Parameters, "local_search").check("method", method)
    order = as_tour(tour, instance.cities)
    if method == "none":
        return order
    warm_up_local_search()
    current_meter().local_searches[method] += 1
    if instance.cities <= 3:  # one tour, in two directions
        return min(order, order[::-1].copy(), key=instance.tour_length)
    return _descend(instance, order, method)


def _descend(instance: Instance, tour: Ints, method: str) -> Ints:
    kept = _polishers.setdefault(instance, {})
    key = (method, threading.get_ident())
    if key not in kept:
        # A copy, or the polisher would keep its own key alive.
        kept[key] = Polisher(copy.copy(instance), method, LOCAL_SEARCH_NEIGHBOURS, Clock())
    kept[key].clock = current_meter().clock
    order = tour.astype(np.uint32)
    kept[key].polish(order)
    return order.astype(np.int64)


@cache
def warm_up_local_search() -> None:
    with off_the_clock():
        sample = Instance.from_coordinates(np.random.default_rng(0).random((40, 2)))
        _descend(sample, np.arange(sample.cities), "lk")
