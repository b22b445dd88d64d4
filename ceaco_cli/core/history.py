"""The record that a trial keeps while it runs."""

import math

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.core.outcome import Diversity, Meeting, Outcome, Series, Step, from_first_city
from ceaco_cli.problem.instance import Instance

# Iterations between samples of diversity, widening once a run is long. Out of step with the meetings.
SAMPLE_PERIOD = 37
FEWEST_SAMPLES = 10  # over a short budget, unless that would mean one in every iteration
DRIFT = 1e-9  # the share by which a length that is kept up to date may stray from one measured afresh


class History:
    """Counts iterations and tours, and notes improvements, diversity, meetings and the user's own series."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.iteration = 0
        self.tours: int | None = 0
        self.other_tours = 0  # that the engine's ants did not build
        self.best_length = math.inf
        self.steps: dict[int, Step] = {}  # by iteration
        self.next_sample = 1
        self.diversity: list[Diversity] = []
        self.meetings: list[Meeting] = []
        self.series = Series()

    def improve(self, length: float, seconds: float) -> bool:
        """Note a length of the present iteration, and say whether it is the best so far."""
        if length >= self.best_length * (1 - self.instance.tolerance):
            return False
        self.best_length = length
        self.steps[self.iteration] = Step(self.iteration, self.tours, seconds, length)
        return True

    def extend(self, lengths: Reals, tours_each: int, started: float, ended: float) -> None:
        """Note the best length after each further iteration. All are taken to have lasted equally long."""
        before = self.iteration
        for index in np.flatnonzero(lengths < self.best_length).tolist():
            self._advance_to(before + index + 1, tours_each)
            self.improve(float(lengths[index]), started + (ended - started) * (index + 1) / len(lengths))
        self._advance_to(before + len(lengths), tours_each)

    def _advance_to(self, iteration: int, tours_each: int) -> None:
        self.iteration = iteration
        self.tours = iteration * tours_each + self.other_tours

    def sample(self, diversities: list[tuple[float, float, float]], budget: float) -> None:
        """Note each colony's diversity by positions, by edges and aligned. `budget` is in iterations."""
        means = (round(sum(values) / len(values), 5) for values in zip(*diversities, strict=True))
        self.diversity.append(Diversity(self.iteration, *means))
        period = SAMPLE_PERIOD * (1 + self.iteration // (100 * SAMPLE_PERIOD))
        short = round(min(budget, FEWEST_SAMPLES * SAMPLE_PERIOD)) // FEWEST_SAMPLES
        # The usual samples stay, so that the trial can be compared with those that have no others.
        periods = (period, short) if 1 < short < SAMPLE_PERIOD else (period,)
        self.next_sample = min((self.iteration // each + 1) * each for each in periods)

    def outcome(self, tour: Cities, seconds: float) -> Outcome:
        length = self.instance.tour_length(tour)
        # A length with a missing edge in it is no length, so the record starts with the first real tour.
        steps = [step for step in self.steps.values() if step.length < self.instance.penalty]
        # Beside huge distances, a length that is kept up to date drifts. The one measured afresh has the say.
        while len(steps) > 1 and steps[-2].length <= length:
            steps.pop()
        if steps and steps[-1].length <= length * (1 + DRIFT):
            last = steps.pop()
        else:
            last = Step(self.iteration, self.tours, seconds, length)
        steps.append(last._replace(length=length))
        return Outcome(
            tour=from_first_city(tour),
            length=length,
            seconds=seconds,
            iteration=steps[-1].iteration,
            iterations_run=self.iteration,
            tours_built=self.tours,
            history=steps,
            diversity=self.diversity,
            series=self.series.points(),
            meetings=self.meetings,
        )
