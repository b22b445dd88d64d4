"""Ants that build whole tours, as Python sets them up and drives them. Both kinds of colony use this."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core import rng
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.diversity import MEASURES, all_diversities, diversity
from ceaco_cli.core.local_search.improve import NEIGHBOURS, LocalSearch
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.rules import Rule
from ceaco_cli.core.whole_tours import ants, dense, track
from ceaco_cli.core.whole_tours.graph import nearest_neighbour_tour, number_edges, with_appeal
from ceaco_cli.core.whole_tours.trails import Levels
from ceaco_cli.jit import with_fixed_types
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.metrics import EXACT, MATRIX, Space
from ceaco_cli.problem.problem import space_of

MAX_LOOKED_UP_CITIES = 5000  # whose matrix takes 200 MB
STEPS_PER_CALL = 60_000  # between looks at the clock

_build_tours = with_fixed_types(ants.build_tours)
_lay_track = with_fixed_types(track.lay_track)
_diversity = with_fixed_types(diversity)

# Another way to build the tours of a group of ants. It reads only the builder's graph, rule and levels, fills
# in the group's tours and lengths, and applies Eq. 4 to the levels. It gets the first ant's number too.
Sampler = Callable[["TourBuilder", ants.Ants, int], None]


class Setup:
    """What is worked out from the instance before any ant walks. Colonies may share it."""

    def __init__(
        self,
        instance: Instance,
        params: Parameters,
        clock: Clock,
        heuristic: Reals | None = None,
        near: Cities | None = None,
    ) -> None:
        self.instance = instance
        # Setups with equal layouts number their edges alike.
        self.layout = (instance, params.candidates, None if near is None else near.tobytes())
        self.heuristic = heuristic
        numbered = number_edges(instance, params.candidates, clock, near)
        self.graph = with_appeal(numbered, params.beta, heuristic, clock)
        self.nearest_neighbour_tour = np.arange(instance.cities, dtype=np.uint32)
        nearest_neighbour_tour(self.graph, self.nearest_neighbour_tour)
        self.nearest_neighbour_length = float(instance.tour_length(self.nearest_neighbour_tour)) or 1.0

    @cached_property
    def space(self) -> Space:
        """The distances for local search. On the globe, it is far quicker to look them up."""
        if not self.instance.on_globe or self.instance.cities > MAX_LOOKED_UP_CITIES:
            return space_of(self.instance)
        return Space(MATRIX, EXACT, self.graph.distances[self.graph.edges])


def new_local_search(instance: Instance, method: str, candidates: int, clock: Clock) -> LocalSearch | None:
    if method == "none" or instance.cities <= 3:
        return None
    return LocalSearch(instance, method, candidates or NEIGHBOURS, clock, in_blocks=False)


class TourBuilder:
    """One colony's ants, with the rule and the levels that they walk by."""

    def __init__(self, setup: Setup, rule: Rule, levels: Levels, count: int, state: rng.State) -> None:
        self.setup = setup
        self.graph = setup.graph
        self.heuristic = setup.heuristic
        self.rule = rule
        self.levels = levels
        self.track = track.new_track(self.graph)
        self.followed = setup.nearest_neighbour_tour.copy()
        self.ants = ants.new_ants(self.graph, count, setup.instance.tolerance, state)
        self.local_search: LocalSearch | None = None
        self.sampler: Sampler | None = None  # in place of the built-in one
        self.spent = 0.0  # the share of the budget that is gone; kept up only for such a sampler

    def follow(self, tour: Ints | Cities) -> None:
        """Lay the sampler's track along a tour. That bears on speed, and not on any probability."""
        self.followed[:] = tour
        resting = self.levels.scale["resting"][0]
        _lay_track(self.graph, self.track, self.levels.values, resting, self.followed)

    def build_tours(self, clock: Clock, may_be_dense: bool = False) -> None:
        """One iteration's tours, with a look at the clock before each group of ants."""
        is_dense = may_be_dense and dense.is_quicker(self.graph, self.rule, self.track, self.ants)
        first = 0
        for group in self._groups:
            clock.check()
            if self.sampler:
                self.sampler(self, group, first)
                first += len(group.tours)
            elif is_dense:
                dense.build_tours(self.graph, self.rule, self.levels, self.track, group, self._wheels)
            else:
                _build_tours(self.graph, self.rule, self.levels, self.track, group)

    @cached_property
    def _groups(self) -> list[ants.Ants]:
        tours = self.ants.tours
        count, cities = tours.shape
        # Without candidates, each step of another sampler weighs all the unvisited cities.
        step_cost = 1 + cities // 20 if self.sampler and not self.graph.restricted else 1
        size = max(1, STEPS_PER_CALL // (cities * step_cost))
        members = [slice(first, first + size) for first in range(0, count, size)]
        return [self.ants._replace(tours=tours[each], lengths=self.ants.lengths[each]) for each in members]

    @cached_property
    def _wheels(self) -> dense.Wheels:
        return dense.new_wheels(self.graph)

    def improve_tours(self, clock: Clock) -> None:
        if self.local_search:
            self.local_search.clock = clock
            self.local_search.space = self.setup.space
            # Greedy ants differ so little that a search at their new edges alone mostly undoes them.
            thorough = len(self.ants.tours) // 2 if self.rule.q0 > 0 else 0
            self.local_search.improve_ants(self.ants.tours, self.ants.lengths, thorough)

    def resize(self, count: int) -> None:
        if count != len(self.ants.tours):
            self.ants = ants.new_ants(self.graph, count, self.setup.instance.tolerance, self.ants.state)
            vars(self).pop("_groups", None)

    def change(self, name: str, value: Any) -> None:
        """Set alpha, beta, q0 or xi. Levels must be renewed after alpha, and the graph after beta."""
        self.rule = self.rule._replace(**{name: value})
        self.rule = self.rule._replace(exploits=self.rule.q0 > 0, updates_locally=self.rule.xi > 0)

    def renew_graph(self, heuristic: Reals | None, clock: Clock) -> None:
        """Work out η^β afresh, for this colony alone. Edges keep their numbers."""
        self.graph = with_appeal(self.graph, self.rule.beta, heuristic, clock)
        self.heuristic = heuristic
        self.track = track.new_track(self.graph)
        self.follow(self.followed)

    def diversity(self, kind: str) -> float:
        return _diversity(self.ants.tours, self.graph.directed, MEASURES[kind], self.ants.rows)

    def all_diversities(self, most_ants: int | None = None) -> tuple[float, float, float]:
        return all_diversities(self.ants.tours[:most_ants], self.graph.directed, self.ants.rows)

    def eligible_edges(self) -> Cities:
        """A row for each city: the numbers of the edges to its candidates, or to all other cities."""
        n = self.setup.instance.cities
        if not self.graph.restricted:
            return self.graph.edges[~np.eye(n, dtype=bool)].reshape(n, n - 1)
        slots = int(self.graph.slots)
        return np.arange(n * slots, dtype=np.uint32).reshape(n, slots)[:, : self.graph.near_count]
