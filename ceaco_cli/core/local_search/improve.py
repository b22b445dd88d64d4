"""Local search on whole tours: those of ants, and those that users hand to `improve`."""

import copy
import math
import threading
from functools import cache
from typing import Any, Self, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony.checks import as_tour, checked_instance
from ceaco_cli.core.local_search import descent
from ceaco_cli.core.local_search.moves import METHODS, THREE_OPT, Neighbourhood
from ceaco_cli.core.local_search.tour import MAX_ARRAY_CITIES, links_of, new_tour, save_tour
from ceaco_cli.core.meter import current_meter, off_the_clock
from ceaco_cli.core.neighbours import candidate_lists, nearest_first
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.settings import domain_of
from ceaco_cli.jit import with_fixed_types
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.problem import space_of

NEIGHBOURS = 10  # where no candidates are asked for

# Neighbour lists cost more than a descent, so they are kept for as long as their instance lives.
_searches: WeakKeyDictionary[Instance, dict[tuple[str, int], "LocalSearch"]] = WeakKeyDictionary()


class LocalSearch:
    """Local search on whole tours of one instance: its candidate lists, and room to work in."""

    def __init__(
        self, instance: Instance, method: str, neighbours: int | Cities, clock: Clock, in_blocks: bool = True
    ) -> None:
        """`neighbours` is a number of candidates, or a row of them for each city."""
        self.instance = instance
        self.space = space_of(instance)
        self.in_blocks = in_blocks  # the layout of its tours
        self.clock = clock
        if not isinstance(neighbours, np.ndarray):
            neighbours = candidate_lists(instance, neighbours, clock, instance)
        self.candidates, self.costs = nearest_first(instance, neighbours, clock)
        # Penalties can make distances negative, and a tour's length then understates its edges.
        self.negative_part = -float(self.costs[:, 0].clip(max=0).sum())
        # Every 2-opt move reverses a path.
        self.method = METHODS["oropt" if instance.directed and method == "2opt" else method]
        self._make_room()

    def _make_room(self) -> None:
        self.tour = new_tour(self.instance.cities, self.in_blocks)
        self.agenda = descent.new_agenda(self.instance.cities)
        self.settled = self.agenda.settled  # the links of the last iteration's best tour
        self.settled_length = math.nan
        self._descend_rows = with_fixed_types(descent.descend_rows)

    def fork(self, shallow: bool = False) -> Self:
        """A copy for another thread, which shares the candidates. If `shallow`, it stops at 3-opt."""
        other = copy.copy(self)
        other.method = min(self.method, THREE_OPT) if shallow else self.method
        other._make_room()
        return other

    def neighbourhood(self, length: float) -> Neighbourhood:
        """What the kernels need to search tours of about that length, which bounds their rounding errors."""
        instance = self.instance
        epsilon = 0.5 if instance.integral else 1e-13 * (length + self.negative_part)
        return Neighbourhood(self.space, self.candidates, self.costs, instance.directed, self.method, epsilon)

    def improve(self, order: Cities) -> float:
        """Shorten a tour in place, as far as time allows, and return its length."""
        self.improve_rows(order[None], np.array([self.instance.tour_length(order)], np.float64))
        return float(self.instance.tour_length(order))

    def improve_ants(self, tours: Cities, lengths: Reals, thorough: int = 0) -> None:
        """Shorten an iteration's tours in place, and bring their lengths up to date.

        Except in the first `thorough` tours, searches start only at edges that the last iteration's best tour
        lacks. The new best is then searched at every edge, so no tour is trusted that has not been.
        """
        if thorough:
            self.improve_rows(tours[:thorough], lengths[:thorough])
        self.improve_rows(tours[thorough:], lengths[thorough:], self.settled)
        winner = lengths.argmin()
        best = slice(winner, winner + 1)
        if not math.isclose(lengths[winner], self.settled_length, rel_tol=self.instance.tolerance):
            self.improve_rows(tours[best], lengths[best])
            if self.clock.running():
                self.settled = links_of(tours[winner])
                self.settled_length = lengths[winner]

    def improve_rows(self, tours: Cities, lengths: Reals, settled: Cities | None = None) -> None:
        """Shorten tours in place as far as time allows, and bring their lengths up to date."""
        longest = lengths.max()
        agenda = self.agenda if settled is None else self.agenda._replace(settled=settled)
        parts = self.neighbourhood(longest), self.tour, agenda
        done = 0
        is_half_done = False
        while self.method and done < len(tours) and self.clock.running():
            done += self._descend_rows(*parts, tours[done:], lengths[done:], is_half_done)
            is_half_done = bool(agenda.ends[descent.HEAD] < agenda.ends[descent.TAIL])
        if is_half_done:
            save_tour(self.tour, tours[done])
        if not self.instance.integral or longest > 2**53:  # a sum of gains drifts
            descent.measure_tours(self.space, tours, lengths)
        # A forbidden edge, marked by a huge distance, hides small gains until it has gone.
        for row in np.flatnonzero(lengths < longest / 1000):
            self.improve_rows(tours[row : row + 1], lengths[row : row + 1])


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
    kept = _searches.setdefault(instance, {})
    key = (method, threading.get_ident())
    if key not in kept:
        # A copy, or the search would keep its own key alive.
        kept[key] = LocalSearch(copy.copy(instance), method, NEIGHBOURS, Clock(), in_blocks)
    kept[key].clock = current_meter().clock
    tours = rows.astype(np.uint32)
    lengths = np.empty(len(tours))
    descent.measure_tours(space_of(instance), tours, lengths)
    kept[key].improve_rows(tours, lengths)
    return tours.astype(np.int64)


@cache
def warm_up_local_search(in_blocks: bool = False) -> None:
    """Compile or load the kernels for one layout of tours, so that this falls into no trial's time."""
    with off_the_clock():
        points = Instance.from_coordinates(np.random.default_rng(0).random((40, 2)))
        for sample in (points, Instance.from_matrix(points.matrix())):
            _improved(sample, np.arange(sample.cities)[None], "lk", in_blocks)
