"""The trail store of the public `Colony`."""

import math
from functools import cached_property

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony import exact_trails
from ceaco_cli.core.colony.checks import MAX_VALUE, as_tour
from ceaco_cli.core.colony.store import TrailStore, Values
from ceaco_cli.core.whole_tours.builder import TourBuilder


class ExactStore(TrailStore):
    """Keeps trails in double precision, so that a user may change any of them at any time, and cheaply."""

    unit = 1.0

    def __init__(self, builder: TourBuilder) -> None:
        self.builder = builder
        self.layout = builder.setup.layout
        self.size = len(builder.levels.values)
        self.directed = builder.graph.directed
        self.trails = exact_trails.new_trails(builder.graph, builder.levels, builder.rule.tau0)

    def build_tours(self, clock: Clock) -> None:
        """Let the ants walk, with the levels brought up to date before and the trails after."""
        builder = self.builder
        rule = builder.rule
        tours = builder.ants.tours
        tau0 = rule.tau0 if rule.updates_locally else 0.0
        exact_trails.prepare(builder.graph, self.trails, builder.track, rule.alpha, tau0, len(tours))
        try:
            builder.build_tours(clock, may_be_dense=True)
        except BaseException:
            self.outdate_levels()  # some have had Eq. 4, and their trails have not
            raise
        if rule.exploits or rule.updates_locally:
            exact_trails.update_locally(builder.graph, self.trails, builder.track, tours, rule.xi, rule.tau0)

    def outdate_levels(self) -> None:
        self.trails.state["alpha"] = math.nan

    def read(self, part: slice) -> Values:
        return self._to_trails(self.trails.levels.originals[part])

    def write(self, part: slice, values: Values) -> None:
        np.minimum(values, MAX_VALUE, out=self.trails.levels.originals[part])

    def finish_writing(self) -> None:
        self.trails.levels.originals[self._unused_numbers] = 0  # no upper limit would ever cut them
        exact_trails.start_afresh(self.trails, 1.0)

    def edge_numbers(self) -> Cities:
        return self.builder.graph.edges

    def eligible_edges(self) -> Cities:
        return self.builder.eligible_edges()

    def trails_of(self, edges: Cities) -> Reals:
        return self._to_trails(self.trails.levels.originals[edges])

    def assign_matrix(self, matrix: Reals) -> None:
        unit = max(matrix.max(), exact_trails.LOWEST_UNIT)
        self.trails.levels.originals[self.edge_numbers()] = matrix / unit
        exact_trails.start_afresh(self.trails, unit, peak=1.0)

    def assign(self, starts: Ints, ends: Ints, values: Reals) -> None:
        exact_trails.assign(self.builder.graph, self.trails, self.builder.track, starts, ends, values)

    def evaporate(self, kept: float) -> None:
        exact_trails.evaporate(self.trails, kept)

    def evaporate_tour(self, tour: Ints, kept: float) -> None:
        if not exact_trails.evaporate_tour(self.builder.graph, self.trails, self.builder.track, tour, kept):
            as_tour(tour, len(tour))  # raises, and names the fault

    def deposit(self, tours: Ints, amounts: Reals) -> None:
        faulty = exact_trails.deposit(self.builder.graph, self.trails, self.builder.track, tours, amounts)
        if faulty != exact_trails.ALL_VALID:
            as_tour(tours[faulty], tours.shape[1])  # raises, and names the fault

    def clamp(self, low: float, high: float) -> None:
        exact_trails.clamp(self.builder.graph.twins, self.trails, low, high)

    @cached_property
    def _unused_numbers(self) -> Ints:
        """The numbers that stand for no edge."""
        is_unused = np.ones(self.size, bool)
        is_unused[self.edge_numbers()] = False
        return np.flatnonzero(is_unused)

    def _to_trails(self, originals: Reals) -> Reals:
        scale = self.trails.levels.scale[0]
        trails = np.maximum(originals, scale["original_floor"])
        trails *= scale["unit"]
        return trails
