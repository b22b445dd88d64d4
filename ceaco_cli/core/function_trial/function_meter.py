"""The meter of a function's trial. It keeps the function to its budget, and records its progress."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.core.budget import PAPER_ITERATIONS, Budget
from ceaco_cli.core.clock import Clock, Limits, OutOfTime, Watcher
from ceaco_cli.core.colony.checks import as_tour
from ceaco_cli.core.history import DRIFT, History
from ceaco_cli.core.meter import Build, Meter
from ceaco_cli.core.outcome import Outcome, Step, from_first_city
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

SPARE_BUILDS = 100  # past the budget, so that an iteration of many colonies or phases can end
OUTSIDE_REACH = 1.02  # a tour that is longer than the result by more has not decided it
REMEDY = "Loop with `for iteration in budget:`, or `yield` the best tour after each iteration"
NEVER_YIELDED = f"the function went on making tours without a `yield`, and was ended at its budget. {REMEDY}"
BUILT_AFTER_LOOP = "the function was ended when it made more tours after `for … in budget`, with nothing left"
BEST_NOT_YIELDED = (
    "a colony built a shorter tour than any that the function yielded, and only those count. "
    "Yield the best tour after each iteration"
)
OVERSPENT = f"the function built more tours than its budget allows before it returned. {REMEDY}"


class _Spending(NamedTuple):
    tours: int | None
    seconds: float


class FunctionMeter(Meter):
    """An iteration is one pass of `for iteration in budget` or, outside such a loop, one `yield`."""

    def __init__(self, instance: Instance, budget: Budget, watcher: Watcher | None) -> None:
        self.history = History(instance)
        super().__init__(Clock(watcher=watcher), self.history.series, instance.cities)
        self.instance = instance
        self.budget = budget
        self.best_tour: Cities | None = None
        self.caution: str | None = None
        self.is_spent = False
        self.loop_has_ended = False
        self._is_in_loop = False
        self._passes = 0
        self._empty_loops = 0
        self._last_yielded: object = None
        self._diversities: dict[int, Callable[[], tuple[float, float, float]]] = {}  # by colony
        self._end: _Spending | None = None  # what counts, where the function has run on for nothing
        # For a function that does not yield: what it has done since it last did, or since its start.
        self._builds: dict[int, int] = {}  # by colony
        self._late_builds = 0
        self._unyielded_since = 0.0
        self._best_build: Build | None = None
        self._within_budget = _Spending(None, 0.0)
        self._shortest_built = math.inf  # by its colonies; minus infinity once it has counted other tours
        self._shortest_outside = math.inf  # of its tours that were shorter than any built by then

    @property
    def has_reached_target(self) -> bool:
        return self.history.best_length <= (self.budget.target or 0.0) * (1 + self.instance.tolerance)

    @property
    def share_spent(self) -> float:
        return self.budget.spent(*self.progress(self.budget))

    def enforce_time_limit(self) -> None:
        """From now on a colony raises OutOfTime when the time is up."""
        self.clock.time_limit = self.budget.time_limit or math.inf

    def progress(self, limits: Limits) -> tuple[int, int, float]:
        if limits != self.budget:
            return super().progress(limits)
        done = self.iteration - 1
        return done, self.tours or done, self.clock.elapsed

    def iterations(self, limits: Limits) -> Iterator[int]:
        return self._loop_over_budget() if limits == self.budget else super().iterations(limits)

    def _loop_over_budget(self) -> Iterator[int]:
        self._is_in_loop = True
        self.clock.time_limit = math.inf  # an iteration must end, or the code after the loop would never run
        try:
            for iteration in itertools.count():
                if self.is_spent or (self._passes and self._spent(self._passes) >= 1):
                    break
                self._passes += 1
                self.iteration = self._passes
                self._start_iteration()
                yield iteration
        finally:
            self._is_in_loop = False
        self._empty_loops += self.is_spent
        if self._empty_loops > SPARE_BUILDS:  # an endless loop around this one
            raise OutOfTime
        self.history.iteration = max(self.history.iteration, self._passes)
        self.history.tours = self.tours
        self.is_spent = self.loop_has_ended = True

    def take(self, answer: Any) -> None:
        """Measure a tour that the function has yielded."""
        history = self.history
        history.iteration = max(history.iteration, self._passes) if self._is_in_loop else self.iteration
        history.tours = self.tours
        if not self._is_repeated(answer):
            self._measure(self.checked(answer), self.clock.elapsed)
        if self._diversities and history.iteration >= history.next_sample:
            spent = self.budget.spent(history.iteration, self.tours or 0, self.clock.elapsed)
            budget = history.iteration / spent if spent else math.inf
            history.sample([measure() for measure in self._diversities.values()], budget)
        self._diversities.clear()
        if not self._is_in_loop:
            self.is_spent = self._spent(history.iteration) >= 1
            self.iteration += not self.is_spent
            self._start_iteration()
            self.enforce_time_limit()

    def checked(self, answer: Any) -> Cities:
        try:
            return as_tour(answer, self.instance.cities).astype(np.uint32)
        except InputError as error:
            raise InputError(f"{error}{_remedy(answer, self.instance.cities)}") from None

    def begin_last_step(self) -> None:
        self._end = _Spending(self.tours, self.clock.elapsed)
        self.clock.time_limit = math.inf

    def end_last_step(self, tours: list[Cities]) -> None:
        self._end = None
        self.history.tours = self.tours
        for tour in tours:
            self._measure(tour, self.clock.elapsed)

    def allow_tours(self) -> None:
        if self.loop_has_ended:
            self._end_at_budget(BUILT_AFTER_LOOP)
        elif self._has_run_away():
            self._end_at_budget(NEVER_YIELDED)
        if self.is_spent:
            raise OutOfTime

    def count(self, tours: int, build: Build | None = None, cities: int | None = None) -> None:
        key = id(build.colony) if build else 0
        builds = self._builds.get(key, 0)
        seconds = self.clock.elapsed
        is_late = self.budget.spent(self.iteration - 1 + builds, self.tours or 0, seconds) >= 1
        super().count(tours, build, cities)
        self._builds[key] = builds + 1
        if is_late:
            self._late_builds += 1
        else:
            self._within_budget = _Spending(self.tours, seconds)
        is_whole_build = build is not None and len(build.shortest_tour) == self.instance.cities
        shortest = build.shortest_length if build and is_whole_build else -math.inf
        self._shortest_built = min(self._shortest_built, shortest)
        if build:
            self._diversities[key] = build.measure_diversity
            best = self._best_build
            is_best = not is_late and (best is None or build.shortest_length < best.shortest_length)
            if is_best and is_whole_build:  # a colony may solve a part
                self._best_build = build._replace(shortest_tour=build.shortest_tour.copy())
                if self.best_tour is None:  # should the function be stopped before it gives one
                    tour = self.checked(build.shortest_tour)
                    step = Step(self.iteration, self.tours, seconds, self.instance.tour_length(tour))
                    self.clock.watcher.improved(tour, step)

    def outcome(self, tour: Cities) -> Outcome:
        outcome = self.history.outcome(tour, self._end.seconds if self._end else self.clock.elapsed)
        caution = self.caution or (BEST_NOT_YIELDED if self._has_withheld_its_best() else None)
        return self.with_effort(replace(outcome, caution=caution))

    def outcome_of_one_tour(self, answer: Any) -> Outcome:
        tour = self.checked(answer)
        seconds = self.clock.elapsed
        overspent = (self.tours or 0) > 1.1 * (self.budget.max_tours or math.inf) and self._late_builds > 0
        outcome = Outcome(
            from_first_city(tour),
            self.instance.tour_length(tour),
            seconds,
            tours_built=self.tours,
            series=self.history.series.points(),
            caution=OVERSPENT if overspent else None,
        )
        return self.with_effort(outcome)

    def with_effort(self, outcome: Outcome) -> Outcome:
        self._note_if_outside(outcome.length)
        has_outside_tour = self._shortest_outside <= OUTSIDE_REACH * outcome.length and self._builds_plainly()
        return super().with_effort(replace(outcome, has_outside_tour=True) if has_outside_tour else outcome)

    def _note_if_outside(self, length: float) -> None:
        if length < self._shortest_built * (1 - DRIFT):
            self._shortest_outside = min(self._shortest_outside, length)

    def _builds_plainly(self) -> bool:
        """Whether all counted tours came from colonies that measure as the trial does, and none was given."""
        best = self._best_build
        if best is None or self._shortest_built == -math.inf or self.instance.initial_tour is not None:
            return False
        return math.isclose(self.instance.tour_length(self.checked(best.shortest_tour)), best.shortest_length)

    def _has_withheld_its_best(self) -> bool:
        """Whether a colony has built a tour within the budget that is shorter than any that was yielded."""
        if not self._best_build or not self.loop_has_ended:
            return False
        shortest = self.instance.tour_length(self.checked(self._best_build.shortest_tour))
        return shortest < self.history.best_length * (1 - self.instance.tolerance)

    def _spent(self, iterations: int) -> float:
        # A function that counts no tours has made at least one in each iteration.
        share = self.budget.spent(iterations, self.tours or iterations, self.clock.elapsed)
        self.clock.watcher.beat(share)
        return share

    def _start_iteration(self) -> None:
        self._builds.clear()
        self._late_builds = 0
        self._unyielded_since = self.clock.elapsed

    def _has_run_away(self) -> bool:
        """Whether the function has gone so far past its budget, in one iteration, that it will never yield.

        One iteration may hold many builds, so a limit on iterations is read as at least the paper's.
        """
        if not self._late_builds:
            return False
        budget = self.budget
        if self.clock.elapsed - self._unyielded_since > budget.deadline:
            return self._late_builds > 1
        if self._late_builds <= SPARE_BUILDS:
            return False
        too_many_tours = (self.tours or 0) > 1.1 * (budget.max_tours or math.inf)
        most_builds = max(budget.iterations or math.inf, PAPER_ITERATIONS)
        return too_many_tours or max(self._builds.values()) > most_builds

    def _end_at_budget(self, caution: str) -> None:
        """The result is the best tour that the function's colonies had built within the budget."""
        self.is_spent = True
        self.caution = caution
        self._end = self._within_budget
        self.history.iteration = self.iteration
        self.history.tours = self._end.tours
        if self._best_build:
            self._measure(self.checked(self._best_build.shortest_tour), self._end.seconds)

    def _is_repeated(self, answer: Any) -> bool:
        """Most iterations yield the same best tour as the one before, which need not be measured again."""
        if not isinstance(answer, np.ndarray):
            return False
        previous = self._last_yielded
        self._last_yielded = (answer.dtype, answer.shape, answer.tobytes())
        return self._last_yielded == previous

    def _measure(self, tour: Cities, seconds: float) -> None:
        length = self.instance.tour_length(tour)
        if self.history.improve(length, seconds):
            self.best_tour = tour
            self._note_if_outside(length)
            self.clock.watcher.improved(tour, self.history.steps[self.history.iteration])


def _remedy(answer: Any, cities: int) -> str:
    """How to mend the usual ways in which an answer is no tour."""
    parts = list(answer) if isinstance(answer, Sequence) or np.ndim(answer) else []
    sizes = [len(part) if isinstance(part, Sequence) else np.size(part) for part in parts]
    if len(parts) < cities and max(sizes, default=0) >= cities:
        return ". Return the tour alone; ceaco measures its length"
    if set(sizes) == {2}:
        return ". Return the cities in their order, and not edges or points"
    if set(sizes) == {1} and 0 not in parts and cities in parts:
        return ". Count the cities from 0"
    return ""
