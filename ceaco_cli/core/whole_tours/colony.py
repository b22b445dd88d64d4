"""Colonies whose ants build whole tours, as the engine sees them."""

import math

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony.store import EVERYTHING
from ceaco_cli.core.construction import Batch, EngineColony, Multicolony, one_by_one, spawn
from ceaco_cli.core.diversity import MEASURES, UNMEASURED
from ceaco_cli.core.guidance import UNGUIDED, Guidance
from ceaco_cli.core.machinery import rng
from ceaco_cli.core.machinery.calls import with_fixed_types
from ceaco_cli.core.machinery.threads import Mapper, in_turn
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.rules import Rule, colony_rule
from ceaco_cli.core.transition import sampler_for
from ceaco_cli.core.whole_tours import ants
from ceaco_cli.core.whole_tours.appeal import most_appealing
from ceaco_cli.core.whole_tours.builder import STEPS_PER_CALL, Setup, TourBuilder, new_polisher
from ceaco_cli.core.whole_tours.graph import NEAR_CITIES
from ceaco_cli.core.whole_tours.levels import new_levels
from ceaco_cli.core.whole_tours.store import LevelStore
from ceaco_cli.problem.instance import Instance

_finish_iteration = with_fixed_types(ants.finish_iteration)


class WholeTourMulticolony(Multicolony):
    colonies: list["WholeTourColony"]

    def __init__(
        self,
        instance: Instance,
        params: Parameters,
        seed: np.random.SeedSequence,
        clock: Clock,
        mapper: Mapper = in_turn,
        guidance: Guidance = UNGUIDED,
    ):
        self.map = mapper
        self.params = params
        self.tolerance = instance.tolerance
        self.transition = guidance.transition
        heuristic = guidance.compute_heuristic(instance.cities)
        near = None
        if heuristic is not None:
            near = most_appealing(instance, heuristic, params.candidates or NEAR_CITIES, clock)
        self.setup = Setup(instance, params, clock, heuristic, near)
        self.best_tour = self.setup.nearest_neighbour_tour
        self.best_length = math.inf
        self.polisher = new_polisher(instance, params.local_search, params.candidates, clock)
        self.colonies = [WholeTourColony(self, kind, state, clock) for kind, state in spawn(params, seed)]

    @property
    def nearest_neighbour_length(self) -> float:
        return self.setup.nearest_neighbour_length


class WholeTourColony(EngineColony):
    store: LevelStore

    def __init__(self, multicolony: WholeTourMulticolony, kind: str, state: rng.State, clock: Clock) -> None:
        clock.check()
        params = multicolony.params
        setup = multicolony.setup
        rule = colony_rule(kind, params, setup.instance.cities, setup.nearest_neighbour_length)
        self.kind = kind
        self.clock = clock
        self.builder = TourBuilder(setup, rule, new_levels(setup.graph), params.ants, state)
        self.builder.polisher = multicolony.polisher and multicolony.polisher.fork()
        self.builder.sampler = sampler_for(multicolony.transition, self.builder)
        self.store = LevelStore(self.builder, multicolony.map)
        self.best_tour = self.builder.ants.best_tour
        self.adopt(setup.nearest_neighbour_tour, math.inf)  # only as a first track
        self.measure = MEASURES[params.diversity] if params.competes else UNMEASURED

    @property
    def rule(self) -> Rule:
        return self.builder.rule

    def change(self, name: str, value: float) -> None:
        if name == "alpha":
            self.store.require_trails()
        if name not in ("alpha", "beta"):
            self.builder.change(name, value)
            return
        trails = self.store.read(EVERYTHING)
        self.builder.change(name, value)
        if name == "beta":
            self.builder.followed[:] = self.best_tour
            self.builder.renew_graph(self.builder.heuristic, self.clock)
        self.store.write(EVERYTHING, trails)
        self.store.finish_writing()

    def run(self, iterations: int, target: float) -> Batch:
        builder = self.builder
        builder.ants.progress["best_length"] = self.best_length
        if builder.polisher or builder.sampler or builder.ants.tours.size > STEPS_PER_CALL:
            return one_by_one(self._long_iteration, iterations, target)
        lengths = np.empty(iterations)
        diversities = np.empty(iterations)
        parts = builder.graph, builder.rule, self.store.trails, builder.track, builder.ants
        done = ants.run_iterations(*parts, self.measure, target, lengths, diversities)
        self.best_length = float(lengths[done - 1])
        return Batch(lengths[:done], diversities[:done])

    def _long_iteration(self) -> tuple[float, float]:
        builder = self.builder
        if builder.sampler:
            builder.spent = self.clock.spent(int(builder.ants.progress["iteration"][0]))
        builder.build_tours(self.clock)
        builder.polish_tours(self.clock)
        parts = builder.graph, builder.rule, self.store.trails, builder.track, builder.ants
        self.best_length, diversity = _finish_iteration(*parts, self.measure)
        return self.best_length, diversity

    def measure_diversity(self) -> tuple[float, float, float]:
        return self.builder.all_diversities()

    def adopt(self, tour: Cities, length: float) -> None:
        self.best_tour[:] = tour
        self.best_length = length
        self.builder.follow(tour)

    def forget_best(self) -> None:
        self.best_length = math.inf
