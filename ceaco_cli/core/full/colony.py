"""The full-construction colony, as the engine sees it."""

import math

import numpy as np

from ceaco_cli.arrays import Cities, Weights
from ceaco_cli.core import rng
from ceaco_cli.core.budget import Clock
from ceaco_cli.core.colony import Batch, Colony, World
from ceaco_cli.core.diversity import edge_diversity, position_diversity
from ceaco_cli.core.full import ants, route, trails
from ceaco_cli.core.full.graph import build_graph, nearest_neighbour_tour
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.rules import colony_rule
from ceaco_cli.problem.instance import Instance


class FullWorld(World):
    def __init__(self, instance: Instance, params: Parameters, seed: np.random.SeedSequence, clock: Clock):
        self.params = params
        self.tolerance = 0.0 if instance.integral else 1e-12
        self.graph = build_graph(instance, params, clock)
        self.best_tour, self.best_length = np.arange(instance.cities, dtype=np.uint32), math.inf
        nearest_neighbour_tour(self.graph, self.best_tour)
        self.nearest_neighbour_length = float(instance.tour_length(self.best_tour)) or 1.0
        self.colonies = []
        kinds = ["acs"] * params.acs_colonies + ["mmas"] * params.mmas_colonies
        for kind, colony_seed in zip(kinds, seed.spawn(params.colonies), strict=True):
            clock.check()
            self.colonies.append(FullColony(self, kind, rng.new_state(colony_seed)))

    def collect(self, iteration: int) -> None:
        for colony in self.colonies:
            if colony.best_length < self.best_length * (1 - self.tolerance):
                self.best_tour, self.best_length = colony.best_tour.copy(), colony.best_length


class FullColony(Colony):
    def __init__(self, world: FullWorld, kind: str, state: rng.State) -> None:
        params, self.graph = world.params, world.graph
        self.rule = colony_rule(kind, params, int(self.graph.cities), world.nearest_neighbour_length)
        self.route = route.new_route(self.graph)
        self.trails = trails.new_trails(self.graph, self.rule, self.route, world.nearest_neighbour_length)
        self.ants = ants.new_ants(self.graph, params.ants, world.tolerance, state)
        self.best_tour = self.ants.best_tour
        self.adopt(world.best_tour, math.inf)  # only as a first route
        measure = ants.BY_EDGES if params.diversity == "edges" else ants.BY_POSITIONS
        self.measure = measure if params.competes else ants.UNMEASURED

    def run(self, iterations: int, target: float) -> Batch:
        lengths, diversities = np.empty(iterations), np.empty(iterations)
        colony = self.graph, self.rule, self.trails, self.route, self.ants
        self.ants.progress["best_length"] = self.best_length
        done = ants.run_iterations(*colony, self.measure, target, lengths, diversities)
        self.best_length = float(lengths[done - 1])
        return Batch(lengths[:done], diversities[:done])

    def measure_diversity(self) -> tuple[float, float]:
        tours, scratch = self.ants.tours, (self.ants.successors, self.ants.predecessors)
        return position_diversity(tours), edge_diversity(tours, self.graph.directed, *scratch)

    def read_trails(self) -> Weights:
        return trails.read_trails(self.rule, self.trails)

    def write_trails(self, tau: Weights) -> None:
        trails.write_trails(self.graph, self.rule, self.trails, self.route, tau)

    def adopt(self, tour: Cities, length: float) -> None:
        self.best_tour[:], self.best_length = tour, length
        route.lay_route(self.graph, self.route, self.trails.levels, self.trails.scale["resting"][0], self.best_tour)

    def forget_best(self) -> None:
        self.best_length = math.inf
