"""The focused colony, as the engine sees it, and the store of its trails."""

import math
import weakref
from collections.abc import Hashable
from typing import Any, NoReturn

import numpy as np

from ceaco_cli.arrays import Cities, Heuristic, Reals, Weights
from ceaco_cli.core import rng
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony.store import TrailStore, Values
from ceaco_cli.core.construction import Batch, EngineColony, Multicolony, one_by_one, spawn
from ceaco_cli.core.fast_preset import ants, population
from ceaco_cli.core.fast_preset.long_edges import improve_and_reorder
from ceaco_cli.core.fast_preset.population import Breeder, Incumbent
from ceaco_cli.core.fast_preset.start import Start, starting_point
from ceaco_cli.core.local_search.descent import new_agenda
from ceaco_cli.core.local_search.improve import LocalSearch
from ceaco_cli.core.local_search.tour import links_of, load_tour, new_tour, save_tour
from ceaco_cli.core.neighbours import candidate_lists, most_appealing
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.powers import powers
from ceaco_cli.core.processor import Mapper, in_turn
from ceaco_cli.core.rules import Rule, colony_rule, relative_appeal
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

LEAST_APPEAL = 1e-150  # in place of 0; times a trail, it is still a number
MAX_PERTURBING_ANTS = 50
ANTS_PER_CALL = 12  # between looks at the clock
ISOLATED_POOLINGS = 10  # for this long, a rebuilt colony does not adopt the best tour
CITIES_PER_ANT = 1000  # pooling passes over all cities, so it waits for an ant to every so many
ANTS_PER_POOLING = 150  # of each colony at least, when no population is being bred

MAX_TRAIL = 1e20  # Eq. 12 lets trails that no ant crosses grow without end


class FocusedMulticolony(Multicolony):
    colonies: list["FocusedColony"]

    def __init__(
        self,
        instance: Instance,
        params: Parameters,
        seed: np.random.SeedSequence,
        clock: Clock,
        mapper: Mapper = in_turn,
        heuristic: Heuristic | None = None,
        start: Start | None = None,
    ):
        self.map = mapper
        self.params = params
        self.clock = clock
        self.tolerance = instance.tolerance
        self.random = np.random.default_rng(seed)
        candidates = heat_map = None
        if heuristic is not None:
            candidates = most_appealing(instance, heuristic, params.candidates, clock)
            heat_map = candidates, _etas_of(heuristic, candidates)
        self.instance, tour, self.suits_crossover = start or starting_point(instance, clock, heat_map)
        # Local search goes round from a random city, so that no two trials share a start.
        self.best_tour = np.roll(tour, self.random.integers(instance.cities))
        if candidates is None:
            # Without locality, the nearest cities by the penalties are the better guide.
            unpenalised = instance if self.suits_crossover and params.local_search != "none" else None
            candidates = candidate_lists(self.instance, params.candidates, clock, unpenalised)
        self.local_search = LocalSearch(self.instance, params.local_search, candidates, clock)
        self.etas = None if heuristic is None else _etas_of(heuristic, self.local_search.candidates)
        self.appeal = self.appeal_at(params.beta)
        self.pooling_period = math.ceil(instance.cities / CITIES_PER_ANT / params.tours_per_iteration)
        self.iteration = 0  # at the last pooling
        self.epoch: population.Epoch | None = None
        self.last_size = 0
        # Chains of moves take several times as long, and a population would soon overtake their tour.
        first_local_search = self.local_search.fork(shallow=self._plan() is not None)
        self.best_length = improve_and_reorder(first_local_search, self.best_tour)
        self.first_length = self.best_length or 1.0
        self.colonies = [FocusedColony(self, kind, stream) for kind, stream in spawn(params, seed)]
        states = [colony.state.stream for colony in self.colonies]
        breeder = Breeder(self.local_search, self.first_length, states, mapper)
        self.incumbent = Incumbent(breeder, self.best_tour, clock)

    @property
    def nearest_neighbour_length(self) -> float:
        """No such tour is built here. Trails are scaled by the first tour's length instead."""
        return self.first_length

    def appeal_at(self, beta: float) -> Reals:
        """η^β for each candidate. Among candidates whose η is 0, an ant goes by the trails alone."""
        if self.etas is None:
            return relative_appeal(self.local_search.costs, beta)
        largest = self.etas.max(axis=1, keepdims=True)
        return np.maximum(powers(self.etas / np.where(largest > 0, largest, 1), beta), LEAST_APPEAL)

    def note(self, tour: Cities, length: float) -> None:
        """A colony only adds up gains and losses, which is inexact once it has crossed a huge distance."""
        if length < self.best_length:
            super().note(tour, length if self.instance.integral else self.instance.tour_length(tour))

    def pool(self) -> None:
        """Merge the colonies' tours, and breed for a while. If that makes progress, all go on from it."""
        self.iteration += int(self.pooling_period)
        for colony in self.colonies:
            self.absorb(colony)
        self._breed()
        improved = self.incumbent.settle()
        self.best_tour = self.incumbent.tour
        self.best_length = self.incumbent.length
        for colony in self.colonies:
            colony.isolation -= 1
            if improved and colony.isolation < 0:
                colony.adopt(self.best_tour, self.best_length)

    def absorb(self, colony: EngineColony) -> None:
        if colony.best_length not in (self.incumbent.length, math.inf):
            self.incumbent.learn(links_of(colony.best_tour))
            if self.incumbent.is_beaten_by(colony.best_length):
                self.incumbent.challenge(colony.best_tour)

    def _breed(self) -> None:
        cities = self.instance.cities
        if self.epoch:
            pairs = population.pairs_for(int(self.pooling_period) * self.params.tours_per_iteration, cities)
            if not self.epoch.advance(pairs, self._spent):
                self.epoch = None
        elif plan := self._plan():
            self.last_size = plan.size
            members = self._build_population(plan)
            if len(members) > 1:
                self.epoch = population.Epoch(plan, members, self.incumbent, self._spent(), self.random)
        else:
            ants_each = max(ANTS_PER_POOLING, cities / CITIES_PER_ANT)
            self.pooling_period = math.ceil(ants_each / self.params.ants)

    def _build_population(self, plan: population.EpochPlan) -> list[Cities]:
        """An epoch's first tours. Trails start afresh, or all of them would be like the best tour."""
        appeal = self.appeal_at(ants.BETA_FACTOR * self.params.beta)
        for colony in self.colonies:
            colony.state.trails.fill(colony.rule.initial_trail)
        members: list[Cities] = []
        while len(members) < plan.size and self._spent() < plan.built_by:
            members += self.map(
                lambda colony: colony.build_member(appeal), self.colonies[: plan.size - len(members)]
            )
        return members

    def _plan(self) -> population.EpochPlan | None:
        if not self.suits_crossover:
            return None
        return population.plan_epoch(
            self.instance.cities,
            self.params,
            self.clock,
            self._spent(),
            self.last_size,
            self.instance.directed,
        )

    def _spent(self) -> float:
        return self.clock.spent(self.iteration)


class FocusedColony(EngineColony):
    def __init__(self, multicolony: FocusedMulticolony, kind: str, stream: rng.State) -> None:
        cities, candidates = multicolony.appeal.shape
        # A cycle of references would keep the arrays alive after the trial.
        self.multicolony: FocusedMulticolony = weakref.proxy(multicolony)
        self.kind = kind
        self._rule = colony_rule(kind, multicolony.params, candidates, 1.0)
        self.state = ants.ColonyState(
            multicolony.local_search.neighbourhood(multicolony.first_length),
            multicolony.appeal,
            np.full((cities, candidates), self.rule.initial_trail, np.float32),
            np.zeros(candidates, np.bool_),
            new_tour(cities),
            new_agenda(cities),
            stream,
            multicolony.first_length,
            multicolony.params.new_edges,
        )
        self.store = CandidateStore(self.state.trails, 1 / multicolony.first_length, multicolony.local_search)
        self.local_search = multicolony.local_search.fork(shallow=True)
        self.best_tour = np.empty(cities, np.uint32)
        self.diversity = 0.0
        self.isolation = 0
        self.adopt(multicolony.best_tour, multicolony.best_length)

    @property
    def rule(self) -> Rule:
        return self._rule

    def change(self, name: str, value: Any) -> None:
        self._rule = self._rule._replace(**{name: value})
        if name == "beta":
            self.state = self.state._replace(appeal=self.multicolony.appeal_at(value))

    def build_member(self, appeal: Reals) -> Cities:
        """Let an ant build a whole tour, improve that, and lay trails along it."""
        tour = np.empty_like(self.best_tour)
        ants.build_tour(self.state, self.rule, appeal, links_of(self.multicolony.best_tour), tour)
        length = improve_and_reorder(self.local_search, tour)
        if self.rule.alpha:
            load_tour(self.local_search.tour, tour)
            ants.lay_trails(self.state._replace(tour=self.local_search.tour), self.rule, length)
        return tour

    def run(self, iterations: int, target: float) -> Batch:
        if self.best_length == math.inf:
            self._start_afresh()
        count = self.multicolony.params.ants
        try:
            if count <= ANTS_PER_CALL:
                batch = self._send(count, iterations, target)
            else:
                batch = one_by_one(self._long_iteration, iterations, target)
        finally:
            save_tour(self.state.tour, self.best_tour)
        self.diversity = float(batch.diversities[-1])
        return batch

    def _send(self, count: int, iterations: int, target: float, tolerated: float = 0.0) -> Batch:
        lengths = np.empty(iterations)
        diversities = np.empty(iterations)
        done = ants.run_iterations(
            self.state, self.rule, count, self.best_length, target, tolerated, lengths, diversities
        )
        self.best_length = float(lengths[done - 1])
        return Batch(lengths[:done], diversities[:done])

    def _long_iteration(self) -> tuple[float, float]:
        count = self.multicolony.params.ants
        different = 0.0
        for first in range(0, count, ANTS_PER_CALL):
            self.multicolony.clock.check()
            group = min(ANTS_PER_CALL, count - first)
            different += group * self._send(group, 1, 0.0).diversities[0]
        return self.best_length, different / count

    def _start_afresh(self) -> None:
        """With no tour of its own, a colony sends ants over the best one and keeps what they leave."""
        self.adopt(self.multicolony.best_tour, self.multicolony.best_length)
        count = min(MAX_PERTURBING_ANTS, len(self.best_tour) // 10 + 1)
        self._send(count, 1, 0.0, tolerated=self.best_length)
        self.isolation = ISOLATED_POOLINGS

    def measure_diversity(self) -> tuple[float, float, float]:
        return self.diversity, self.diversity, self.diversity

    def adopt(self, tour: Cities, length: float) -> None:
        self.best_tour[:] = tour
        self.best_length = length
        self.state = self.state._replace(neighbourhood=self.multicolony.local_search.neighbourhood(length))
        load_tour(self.state.tour, self.best_tour)

    def forget_best(self) -> None:
        self.multicolony.absorb(self)
        self.best_length = math.inf


class CandidateStore(TrailStore):
    """Keeps trails on candidate edges only, a row for each city."""

    directed = True  # an edge's two ends each have a trail of their own

    def __init__(self, trails: Weights, unit: float, layout: Hashable) -> None:
        self.shape = trails.shape
        self.values = trails.reshape(-1)
        self.size = trails.size
        self.unit = unit
        self.layout = layout

    def read(self, part: slice) -> Values:
        return self.values[part]

    def write(self, part: slice, values: Values) -> None:
        np.minimum(values, MAX_TRAIL, out=self.values[part])

    def finish_writing(self) -> None:
        """Ants read these trails as they are, so nothing else needs to be brought up to date."""

    def edge_numbers(self) -> NoReturn:
        raise InputError(
            "under --preset fast a colony keeps trails on candidate edges only, so they cannot be read or "
            "set edge by edge; use blend_trails, evaporate or clamp, or the paper preset"
        )

    def eligible_edges(self) -> Cities:
        return np.arange(self.size, dtype=np.uint32).reshape(self.shape)


def _etas_of(heuristic: Heuristic, candidates: Cities) -> Reals:
    cities, count = candidates.shape
    return heuristic[np.repeat(np.arange(cities), count), candidates.ravel()].reshape(cities, count)
