"""Colonies whose ants build whole tours, as the engine sees them, and the store of their trails."""

import math

import numpy as np

from ceaco_cli.arrays import Cities, Reals, Weights
from ceaco_cli.core import rng
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony.store import EVERYTHING, TrailStore, Values
from ceaco_cli.core.construction import Batch, EngineColony, Multicolony, one_by_one, spawn
from ceaco_cli.core.diversity import MEASURES, UNMEASURED
from ceaco_cli.core.guidance import UNGUIDED, Guidance
from ceaco_cli.core.neighbours import most_appealing
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.powers import powers
from ceaco_cli.core.processor import Mapper, in_turn
from ceaco_cli.core.rules import Rule, colony_rule
from ceaco_cli.core.transition import sampler_for
from ceaco_cli.core.whole_tours import ants
from ceaco_cli.core.whole_tours.builder import STEPS_PER_CALL, Setup, TourBuilder, new_local_search
from ceaco_cli.core.whole_tours.graph import NEAR_CITIES
from ceaco_cli.core.whole_tours.track import tighten_all_far_bounds
from ceaco_cli.core.whole_tours.trails import MAX_LEVEL, Trails, new_levels
from ceaco_cli.errors import InputError
from ceaco_cli.jit import with_fixed_types
from ceaco_cli.problem.instance import Instance

_finish_iteration = with_fixed_types(ants.finish_iteration)


class LevelStore(TrailStore):
    """Keeps trails in single precision, as the very levels that the sampler reads."""

    def __init__(self, builder: TourBuilder, mapper: Mapper) -> None:
        self.builder = builder
        self.map = mapper
        self.layout = builder.setup
        self.size = len(builder.levels.values)
        self.directed = builder.graph.directed
        # Halfway between τmin and τmax, so that τ^α stays within single precision.
        self.unit = 1 / (builder.setup.nearest_neighbour_length * math.sqrt(builder.graph.cities))
        self.trails = Trails(builder.levels, self.unit, np.zeros(1))
        self.write(EVERYTHING, np.full(1, builder.rule.initial_trail / self.unit, np.float32))
        self.finish_writing()

    def read(self, part: slice) -> Values:
        rule = self.builder.rule
        scale = self.builder.levels.scale[0]
        tau = self.builder.levels.values[part]
        is_scaled = rule.evaporates_everywhere or rule.limits_trails
        if is_scaled:
            tau = np.maximum(tau, scale["floor"])
        factor = scale["unit"] / self.unit if is_scaled else 1.0
        if rule.alpha not in (0, 1):  # at 0, trails have no say
            # The unit goes in first: for α below 1, a level's root alone may overflow.
            return _single_powers(tau.astype(np.float64) * math.pow(factor, rule.alpha), 1 / rule.alpha)
        if is_scaled:
            tau *= np.float32(factor)
        return tau

    def write(self, part: slice, values: Values) -> None:
        alpha = self.builder.rule.alpha
        levels = values if alpha == 1 else _single_powers(values, alpha)
        np.minimum(levels, MAX_LEVEL, out=self.builder.levels.values[part])

    def finish_writing(self) -> None:
        builder = self.builder
        scale = builder.levels.scale[0]
        scale["unit"] = self.unit
        scale["floor"] = 0
        scale["resting"] = math.pow(builder.rule.tau0 / self.unit, builder.rule.alpha)
        self.trails.ceiling[0] = math.inf
        tighten_all_far_bounds(builder.graph, builder.track, builder.levels.values, scale["resting"])

    def trails_of(self, edges: Cities) -> Reals:
        self.require_trails()
        return super().trails_of(edges)

    def require_trails(self) -> None:
        if self.builder.rule.alpha == 0:
            raise InputError("with alpha=0 this colony keeps no trails; give it an alpha above 0")

    def edge_numbers(self) -> Cities:
        return self.builder.graph.edges

    def eligible_edges(self) -> Cities:
        return self.builder.eligible_edges()


def _single_powers(values: Values, exponent: float) -> Weights:
    with np.errstate(over="ignore"):
        return powers(values, exponent).astype(np.float32)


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
        self.local_search = new_local_search(instance, params.local_search, params.candidates, clock)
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
        self.builder.local_search = multicolony.local_search and multicolony.local_search.fork()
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
        if builder.local_search or builder.sampler or builder.ants.tours.size > STEPS_PER_CALL:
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
        builder.improve_tours(self.clock)
        parts = builder.graph, builder.rule, self.store.trails, builder.track, builder.ants
        self.best_length, diversity = _finish_iteration(*parts, self.measure)
        return self.best_length, diversity

    def measure_diversity(self) -> tuple[float, float, float]:
        return self.builder.all_diversities()

    def last_tours(self) -> Cities:
        return self.builder.ants.tours

    def adopt(self, tour: Cities, length: float) -> None:
        self.best_tour[:] = tour
        self.best_length = length
        self.builder.follow(tour)

    def forget_best(self) -> None:
        self.best_length = math.inf
