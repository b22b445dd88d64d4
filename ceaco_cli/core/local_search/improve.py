"""Local search on its own."""

import copy
import threading
from functools import cache
from typing import Any, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Ints
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony.checks import as_tour, checked_instance
from ceaco_cli.core.local_search import descent
from ceaco_cli.core.local_search.polisher import Polisher
from ceaco_cli.core.local_search.tour import MAX_ARRAY_CITIES
from ceaco_cli.core.meter import current_meter, off_the_clock
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.settings import domain_of
from ceaco_cli.core.whole_tours.builder import LOCAL_SEARCH_NEIGHBOURS
from ceaco_cli.problem.instance import Instance

# Neighbour lists cost more than a descent, so they are kept for as long as their instance lives.
_polishers: WeakKeyDictionary[Instance, dict[tuple[str, int], Polisher]] = WeakKeyDictionary()


def improve(instance: Instance, tour: ArrayLike, method: str = "lk") -> Ints:
    """Shorten a tour, or several, by local search.

    Moves are tried only towards each city's ten near neighbours, and a city is looked at again only when
    one of its edges has changed. So the result need not be a local optimum of all such moves, and a second
    call may shorten it further. On a directed instance no path is reversed, and `"2opt"` means `"oropt"`.
    Within a trial, the search stops when the time limit passes, except in or after `for … in budget` and in
    a function's last step.

    Args:
        instance: The problem, as `load` returns it.
        tour: The cities' indices, 0 to n − 1, in order; or such a tour in each row. It is not changed.
        method: `"2opt"`, `"oropt"`, `"3opt"` or `"lk"`, as the parameter `local_search`; or `"none"`.

    Returns:
        A new tour that is no longer, or one in each row. `instance.tour_length` measures it.

    Raises:
        InputError: If a tour does not visit each city once, or the method is unknown.
    """
    instance = checked_instance(instance)
    method = domain_of(Parameters, "local_search").check("method", method)
    is_one = not _has_rows(tour)
    rows = np.array([as_tour(row, instance.cities) for row in ([tour] if is_one else cast(Any, tour))])
    rows = rows.reshape(-1, instance.cities).astype(np.int64)
    if method != "none" and len(rows):
        in_blocks = instance.cities > MAX_ARRAY_CITIES
        warm_up_local_search(in_blocks)
        current_meter().local_searches[method] += len(rows)
        rows = _improved(instance, rows, method, in_blocks)
    return rows[0] if is_one else rows


def _has_rows(tours: Any) -> bool:
    if isinstance(tours, list | tuple):  # whose rows may differ in length
        return len(tours) > 0 and np.ndim(tours[0]) > 0
    return np.ndim(tours) == 2


def _improved(instance: Instance, rows: Ints, method: str, in_blocks: bool) -> Ints:
    if instance.cities <= 3:  # one tour, in two directions
        return np.array([min(row, row[::-1], key=instance.tour_length) for row in rows])
    kept = _polishers.setdefault(instance, {})
    key = (method, threading.get_ident())
    if key not in kept:
        # A copy, or the search would keep its own key alive.
        kept[key] = Polisher(copy.copy(instance), method, LOCAL_SEARCH_NEIGHBOURS, Clock(), in_blocks)
    kept[key].clock = current_meter().clock
    tours = rows.astype(np.uint32)
    lengths = np.empty(len(tours))
    descent.measure_tours(instance.space, tours, lengths)
    kept[key].polish_rows(tours, lengths)
    return tours.astype(np.int64)


@cache
def warm_up_local_search(in_blocks: bool = False) -> None:
    """Compile or load the kernels for one layout of tours, so that this falls into no trial's time."""
    with off_the_clock():
        sample = Instance.from_coordinates(np.random.default_rng(0).random((40, 2)))
        _improved(sample, np.arange(sample.cities)[None], "lk", in_blocks)
