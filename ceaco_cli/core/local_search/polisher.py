"""Local search on whole tours."""

import copy
import math
from typing import Self

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.local_search import descent
from ceaco_cli.core.local_search.moves import METHODS, THREE_OPT, Neighbourhood
from ceaco_cli.core.local_search.tour import links_of, new_tour, save_tour
from ceaco_cli.core.machinery.calls import with_fixed_types
from ceaco_cli.core.neighbours import candidate_lists
from ceaco_cli.problem.instance import Instance


class Polisher:
    """Local search on whole tours of one instance: its candidate lists, and room to work in."""

    def __init__(
        self, instance: Instance, method: str, neighbours: int, clock: Clock, in_blocks: bool = True
    ) -> None:
        self.instance = instance
        self.space = instance.space
        self.in_blocks = in_blocks  # the layout of its tours
        self.clock = clock
        self.candidates, self.costs = candidate_lists(instance, min(neighbours, instance.cities - 1), clock)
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

    def polish(self, order: Cities) -> float:
        """Shorten a tour in place, as far as time allows, and return its length."""
        self.polish_rows(order[None], np.array([self.instance.tour_length(order)], np.float64))
        return float(self.instance.tour_length(order))

    def polish_ants(self, tours: Cities, lengths: Reals) -> None:
        """Shorten an iteration's tours in place, and bring their lengths up to date.

        Searches start only at edges that the last iteration's best tour lacks. The new best is then searched
        at every edge, so no tour is trusted that has not been through this.
        """
        self.polish_rows(tours, lengths, self.settled)
        winner = lengths.argmin()
        best = slice(winner, winner + 1)
        if not math.isclose(lengths[winner], self.settled_length, rel_tol=self.instance.tolerance):
            self.polish_rows(tours[best], lengths[best])
            if self.clock.running():
                self.settled = links_of(tours[winner])
                self.settled_length = lengths[winner]

    def polish_rows(self, tours: Cities, lengths: Reals, settled: Cities | None = None) -> None:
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
            self.polish_rows(tours[row : row + 1], lengths[row : row + 1])
