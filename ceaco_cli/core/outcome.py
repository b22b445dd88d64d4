"""What a trial leaves behind."""

import math
from dataclasses import dataclass, field

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.problem.instance import Instance

# Iterations between samples of diversity, widening once a run is long. Out of step with the meetings.
SAMPLE_PERIOD = 37


@dataclass(frozen=True, eq=False)
class Outcome:
    tour: Cities  # indices, starting at city 0
    length: float
    seconds: float
    iteration: int | None = None  # when `length` was first reached; None for a user's algorithm
    iterations_run: int | None = None
    tours_built: int | None = None
    improvements: list[tuple[int, float]] = field(default_factory=list)  # iteration, best length
    diversity: list[tuple[int, float, float]] = field(default_factory=list)  # iteration, positions, edges


def from_first_city(tour: Cities) -> Cities:
    return np.roll(tour, -int(tour.argmin()))


class History:
    """Counts iterations, and notes improvements and diversity."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.iteration = 0
        self.next_sample = 1
        self.best_length = math.inf
        self.improvements: dict[int, float] = {}
        self.diversity: list[tuple[int, float, float]] = []

    def improve(self, length: float) -> None:
        if length < self.best_length * (1 - self.tolerance):
            self.best_length = self.improvements[self.iteration] = length

    def extend(self, lengths: Reals) -> None:
        """Takes each colony's (rows) best length at each further iteration (columns)."""
        start, shortest = self.iteration, lengths.min(axis=0)
        for step in (shortest < self.best_length).nonzero()[0].tolist():
            self.iteration = start + step + 1
            self.improve(float(shortest[step]))
        self.iteration = start + len(shortest)

    def sample(self, diversities: list[tuple[float, float]]) -> None:
        positions, edges = (round(sum(values) / len(values), 5) for values in zip(*diversities, strict=True))
        self.diversity.append((self.iteration, positions, edges))
        period = SAMPLE_PERIOD * (1 + self.iteration // (100 * SAMPLE_PERIOD))
        self.next_sample = (self.iteration // period + 1) * period

    def outcome(self, instance: Instance, tour: Cities, seconds: float, tours_per_iteration: int) -> Outcome:
        length, found = instance.tour_length(tour), max(self.improvements, default=0)
        return Outcome(
            tour=from_first_city(tour),
            length=length,
            seconds=seconds,
            iteration=found,
            iterations_run=self.iteration,
            tours_built=self.iteration * tours_per_iteration,
            improvements=list((self.improvements | {found: length}).items()),
            diversity=self.diversity,
        )
