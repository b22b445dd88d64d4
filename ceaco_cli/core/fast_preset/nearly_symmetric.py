"""Directed matrices whose two directions hardly differ, such as distances with rounding errors.

Moves and crossovers that reverse a path are far stronger than those that do not. So the mean of the two
directions is solved as a symmetric instance. Each tour that this gives is measured by the real distances, in
its better direction, and focused ants improve it by those.
"""

from contextlib import suppress

import numpy as np

from ceaco_cli.arrays import Cities, Heuristic
from ceaco_cli.core.clock import Clock, OutOfTime
from ceaco_cli.core.fast_preset.colony import FocusedMulticolony
from ceaco_cli.core.fast_preset.matrices import asymmetry, with_weights
from ceaco_cli.core.fast_preset.population import LAST_SHARE
from ceaco_cli.core.fast_preset.start import Start
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.processor import Mapper, in_turn
from ceaco_cli.problem.instance import Instance

FEWEST_CITIES = 200  # the directed search solves smaller instances by itself
HIGHEST_ASYMMETRY = 1.5  # points in the plane have this much if every distance errs at random by up to 14 %
TILE = 256  # rows and columns that are transposed at a time


def is_nearly_symmetric(instance: Instance) -> bool:
    if instance.weights is None or not instance.directed or instance.cities < FEWEST_CITIES:
        return False
    return asymmetry(instance.weights) <= HIGHEST_ASYMMETRY


class NearlySymmetricMulticolony(FocusedMulticolony):
    """Colonies on the real distances. In place of breeding, a search on the mean distances advances."""

    def __init__(
        self,
        instance: Instance,
        params: Parameters,
        seed: np.random.SeedSequence,
        clock: Clock,
        mapper: Mapper = in_turn,
        heuristic: Heuristic | None = None,
    ):
        (inner_seed,) = seed.spawn(1)
        means = _symmetrised(instance, clock)
        self.symmetric = FocusedMulticolony(means, params, inner_seed, clock, mapper, heuristic)
        start = Start(instance, _better_way(instance, self.symmetric.best_tour), suits_crossover=False)
        super().__init__(instance, params, seed, clock, mapper, heuristic, start)

    def _breed(self) -> None:
        symmetric = self.symmetric
        if self._spent() >= LAST_SHARE and not symmetric.epoch:
            return
        length_before = symmetric.best_length
        was_breeding = symmetric.epoch is not None
        with suppress(OutOfTime):
            self._run_symmetric_colonies()
        symmetric.pool()
        self.pooling_period = symmetric.pooling_period
        epoch_ended = was_breeding and not symmetric.epoch
        if symmetric.best_length < length_before or epoch_ended:
            tour = _better_way(self.instance, symmetric.best_tour)
            if not symmetric.epoch:  # during one, better tours come too often for local search
                self.local_search.improve(tour)
            if self.incumbent.is_beaten_by(self.instance.tour_length(tour)) or epoch_ended:
                self.incumbent.challenge(tour)

    def _run_symmetric_colonies(self) -> None:
        for _ in range(int(self.symmetric.pooling_period)):
            self.clock.check()
            self.map(lambda colony: colony.run(1, 0.0), self.symmetric.colonies)


def _symmetrised(instance: Instance, clock: Clock) -> Instance:
    weights = instance.weights
    assert weights is not None
    means = np.empty_like(weights)
    tiles = [slice(start, start + TILE) for start in range(0, instance.cities, TILE)]
    for rows in tiles:
        clock.check()
        for columns in tiles:
            means[rows, columns] = (weights[rows, columns] + weights[columns, rows].T) / 2
    return with_weights(instance, means, directed=False, integral=False)


def _better_way(instance: Instance, tour: Cities) -> Cities:
    return min(tour, tour[::-1], key=instance.tour_length).copy()
