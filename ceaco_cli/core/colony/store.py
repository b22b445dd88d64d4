"""What a colony needs of the place where its trails are kept."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.colony.checks import as_tour
from ceaco_cli.core.processor import Mapper, in_turn

Values = NDArray[np.floating[Any]]  # trails by edge number, in the store's `unit`

EVERYTHING = slice(None)
EDGES_PER_PART = 2**15  # few enough for a blend's intermediate sums to stay in the processor's cache


class TrailStore(ABC):
    """One colony's trails, as a flat array by edge number. Everything given to it has been checked.

    A store must say how it reads and writes a part of that array. The other operations are written here as
    passes over all of it, and a store that can do better overrides them.
    """

    layout: Hashable  # stores with equal layouts number their edges alike, and have the same unit
    size: int
    unit: float
    directed: bool
    map: Mapper = staticmethod(in_turn)  # spreads work over the trial's threads

    @abstractmethod
    def read(self, part: slice) -> Values:
        """The trails of some edges. The array may be the store's own, and must not be changed."""

    @abstractmethod
    def write(self, part: slice, values: Values) -> None:
        """Replace some trails. Once all have been replaced, `finish_writing` must follow."""

    @abstractmethod
    def finish_writing(self) -> None: ...

    @abstractmethod
    def edge_numbers(self) -> Cities:
        """An n × n matrix. Raises InputError if the store does not keep a trail for every edge."""

    @abstractmethod
    def eligible_edges(self) -> Cities:
        """A row for each city: the numbers of the edges to its candidates, or to all other cities."""

    def trails_of(self, edges: Cities) -> Reals:
        return self.read(EVERYTHING)[edges].astype(np.float64) * self.unit

    def assign_matrix(self, matrix: Reals) -> None:
        trails = np.zeros(self.size)
        trails[self.edge_numbers()] = matrix
        self._assign_all(trails)

    def assign(self, starts: Ints, ends: Ints, values: Reals) -> None:
        edges = self.edge_numbers()
        trails = self._all()
        if not self.directed:  # of two values for one edge the later counts, whichever way they name it
            starts, ends = np.minimum(starts, ends), np.maximum(starts, ends)
            trails[edges[ends, starts]] = values
        trails[edges[starts, ends]] = values
        self._assign_all(trails)

    def evaporate(self, kept: float) -> None:
        """`kept` is 1 − ρ, and above 0."""
        self._assign_all(kept * self._all())

    def evaporate_tour(self, tour: Ints, kept: float) -> None:
        edges = self.edge_numbers()
        starts = as_tour(tour, len(edges))
        ends = np.roll(starts, -1)
        self.assign(starts, ends, kept * self.trails_of(edges[starts, ends]))

    def deposit(self, tours: Ints, amounts: Reals) -> None:
        """Add to the trails of tours. Raises InputError, having changed nothing, if a row is no tour."""
        edges = self.edge_numbers()
        trails = self._all()
        for tour, amount in zip(tours, amounts, strict=True):
            starts = as_tour(tour, len(edges))
            ends = np.roll(starts, -1)
            trails[edges[starts, ends]] += amount
            if not self.directed:
                trails[edges[ends, starts]] += amount
        self._assign_all(trails)

    def clamp(self, low: float, high: float) -> None:
        self._assign_all(self._all().clip(low, high))

    def _all(self) -> Reals:
        return self.read(EVERYTHING).astype(np.float64) * self.unit

    def _assign_all(self, trails: Reals) -> None:
        self.write(EVERYTHING, trails / self.unit)
        self.finish_writing()


def blend(targets: Sequence[TrailStore], sources: Sequence[TrailStore], weights: list[list[float]]) -> None:
    """Give each target the sum of the sources' trails, weighted by its row. All have one layout."""

    def blend_part(start: int) -> None:
        part = slice(start, start + EDGES_PER_PART)
        trails = [source.read(part) for source in sources]
        sums = [_weighted_sum(trails, row) for row in weights]
        for target, values in zip(targets, sums, strict=True):
            target.write(part, values)

    first = targets[0]
    first.map(blend_part, range(0, first.size, EDGES_PER_PART))
    first.map(lambda target: target.finish_writing(), targets)


def _weighted_sum(trails: list[Values], weights: list[float]) -> Values:
    total = trails[0] * weights[0]
    for values, weight in zip(trails[1:], weights[1:], strict=True):
        total += values if weight == 1 else values * weight
    return total
