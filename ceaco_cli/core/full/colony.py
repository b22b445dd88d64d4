"""The full-construction colony, as the engine sees it."""

import math

import numpy as np

from ceaco_cli.arrays import Cities, Weights
from ceaco_cli.core import rng
from ceaco_cli.core.budget import Clock
from ceaco_cli.core.colony import Batch, Colony, World, spawn
from ceaco_cli.core.diversity import edge_diversity, position_diversity
from ceaco_cli.core.full import ants, route, trails
from ceaco_cli.core.full.graph import build_graph, nearest_neighbour_tour
from ceaco_cli.core.local_search.polisher import Polisher, build_neighbourhood
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.rules import colony_rule
from ceaco_cli.problem.instance import Instance

LOCAL_SEARCH_NEIGHBOURS = 10  # without a candidate list


class FullWorld(World):
    def __init__(self, instance: Instance, params: Parameters, seed: np.random.SeedSequence, clock: Clock):
        self.params = params
        self.tolerance = instance.tolerance
        self.graph = build_graph(instance, params, clock)
        self.best_tour, self.best_length = np.arange(instance.cities, dtype=np.uint32), math.inf
        nearest_neighbour_tour(self.graph, self.best_tour)
        self.nearest_neighbour_length = float(instance.tour_length(self.best_tour)) or 1.0
        self.polisher = None
        if params.local_search != "none":
            count = params.candidates or LOCAL_SEARCH_NEIGHBOURS
            self.polisher = Polisher(build_neighbourhood(instance, params.local_search, count, clock), clock)
        self.colonies = [FullColony(self, kind, state, clock) for kind, state in spawn(params, seed)]


class FullColony(Colony):
    def __init__(self, world: FullWorld, kind: str, state: rng.State, clock: Clock) -> None:
        clock.check()
        params, self.graph, self.polisher = world.params, world.graph, world.polisher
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
        if self.polisher is None:
            done = ants.run_iterations(*colony, self.measure, target, lengths, diversities)
        else:
            for done in range(1, iterations + 1):
                ants.build_tours(*colony)
                self.ants.lengths[:] -= [self.polisher.polish(tour) for tour in self.ants.tours]
                lengths[done - 1], diversities[done - 1] = ants.finish_iteration(*colony, self.measure)
                if lengths[done - 1] <= target:
                    break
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
        route.lay_route(
            self.graph, self.route, self.trails.levels, self.trails.scale["resting"][0], self.best_tour
        )

    def forget_best(self) -> None:
        self.best_length = math.inf
