"""The fast preset's construction: an ant changes a few edges of a good tour, and local search follows."""

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.construction import Construction, Multicolony
from ceaco_cli.core.fast_preset import footprint
from ceaco_cli.core.guidance import Guidance
from ceaco_cli.core.neighbours import spatial_order
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.processor import Mapper
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.problem import reordered


class FocusedAnts(Construction):
    scales = True
    holds_the_gil = True

    def arrange(self, instance: Instance) -> tuple[Instance, Cities]:
        if instance.weights is not None:  # reordering a matrix would cost more than the caches give back
            return instance, np.arange(instance.cities, dtype=np.uint32)
        order = spatial_order(instance)
        return reordered(instance, order), order

    def tour_of_last_resort(self, instance: Instance, order: Cities) -> Cities:
        return order if instance.weights is None else spatial_order(instance)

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
        from ceaco_cli.core.fast_preset.colony import FocusedMulticolony
        from ceaco_cli.core.fast_preset.nearly_symmetric import (
            NearlySymmetricMulticolony,
            is_nearly_symmetric,
        )

        heuristic = guidance.compute_heuristic(instance.cities, may_be_sparse=True)
        if heuristic is not None and instance.weights is None:
            heuristic = heuristic[order][:, order]
        kind = NearlySymmetricMulticolony if is_nearly_symmetric(instance) else FocusedMulticolony
        return kind(instance, params, seed, clock, mapper, heuristic)

    def load_rare_kernels(self, directed: bool) -> None:
        from ceaco_cli.core.fast_preset.start import load_directed_kernels

        if directed:
            load_directed_kernels()

    def trial_bytes(self, cities: int, params: Parameters) -> int:
        return footprint.trial_bytes(cities, params)

    def iteration_seconds(self, cities: int, params: Parameters) -> float:
        return footprint.iteration_seconds(cities, params)
