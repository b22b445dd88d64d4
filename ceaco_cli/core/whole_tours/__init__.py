"""The paper's construction: every ant builds a whole tour by Eq. 1 and 2, and every edge has a trail."""

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.construction import Construction, Multicolony
from ceaco_cli.core.guidance import Guidance
from ceaco_cli.core.lanes import padded
from ceaco_cli.core.neighbours import spatial_order
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.processor import Mapper
from ceaco_cli.core.whole_tours.graph import NEAR_CITIES
from ceaco_cli.problem.instance import Instance

MAX_FULL_CITIES = 40_000  # edge numbers have 32 bits
SHARED_EDGE_BYTES = 20
COLONY_EDGE_BYTES = 8


class WholeTours(Construction):
    scales = False
    holds_the_gil = False

    def arrange(self, instance: Instance) -> tuple[Instance, Cities]:
        return instance, np.arange(instance.cities, dtype=np.uint32)

    def tour_of_last_resort(self, instance: Instance, order: Cities) -> Cities:
        return spatial_order(instance)

    def multicolony(
        self,
        instance: Instance,
        order: Cities,
        params: Parameters,
        seed: np.random.SeedSequence,
        clock: Clock,
        mapper: Mapper,
        guidance: Guidance,
    ) -> Multicolony:
        from ceaco_cli.core.whole_tours.colony import WholeTourMulticolony

        return WholeTourMulticolony(instance, params, seed, clock, mapper, guidance)

    def load_rare_kernels(self, directed: bool) -> None:
        """There are none: every trial uses the same kernels."""

    def trial_bytes(self, cities: int, params: Parameters) -> int:
        edges = cities * (padded(cities) + padded(min(cities, params.candidates or NEAR_CITIES)))
        tours = 12 * cities * params.tours_per_iteration
        return edges * (SHARED_EDGE_BYTES + COLONY_EDGE_BYTES * params.colonies) + tours

    def iteration_seconds(self, cities: int, params: Parameters) -> float:
        step = 8e-9 + 2e-11 * cities + (0 if params.local_search == "none" else 1e-6)
        return step * cities * params.tours_per_iteration
