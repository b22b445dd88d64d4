"""The trail store of the engine's colonies."""

import math

import numpy as np

from ceaco_cli.arrays import Cities, Reals, Weights
from ceaco_cli.core.colony.store import EVERYTHING, TrailStore, Values
from ceaco_cli.core.machinery.powers import powers
from ceaco_cli.core.machinery.threads import Mapper
from ceaco_cli.core.whole_tours.builder import TourBuilder
from ceaco_cli.core.whole_tours.levels import MAX_LEVEL
from ceaco_cli.core.whole_tours.track import tighten_all_far_bounds
from ceaco_cli.core.whole_tours.trails import Trails
from ceaco_cli.errors import InputError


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
