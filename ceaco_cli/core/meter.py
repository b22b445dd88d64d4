"""A trial's account of its effort, and how a user's code finds it and adds to it."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from numbers import Real
from time import perf_counter, thread_time
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Ints
from ceaco_cli.core.clock import Clock, Limits
from ceaco_cli.core.outcome import Outcome, Series
from ceaco_cli.core.settings import Domain
from ceaco_cli.errors import InputError

_TOUR_COUNTS = Domain(int, 0, 10**15)


class Build(NamedTuple):
    """What a colony tells the trial of one `build`."""

    colony: object
    shortest_tour: Ints
    shortest_length: float
    measure_diversity: Callable[[], tuple[float, float, float]]


class Meter:
    """Counts the tours that a user's code makes. This class enforces no budget; a function's trial does."""

    def __init__(self, clock: Clock | None = None, series: Series | None = None, cities: int = 0) -> None:
        self.clock = clock or Clock()
        self.series = series
        self.iteration = 1  # the one in progress, counted from 1
        self.tours: int | None = None  # None until some have been counted
        self.local_searches = Counter[str]()  # how many tours each method was applied to
        self.has_transition_rule = False
        self._cities = cities  # of the trial's instance; 0 outside a trial
        self._cities_visited = 0
        self._tours_of_any_size = 0  # which a `Budget` of the user's own counts

    @property
    def share_spent(self) -> float:
        """The share of a function's budget that is gone; 0 outside a function's trial."""
        return 0.0

    def progress(self, limits: Limits) -> tuple[int, int, float]:
        """The iterations, tours and seconds that are gone, under the trial's own limits; otherwise 0."""
        return 0, 0, 0.0

    def allow_tours(self) -> None:
        """Called before tours are made. Raises OutOfTime if the trial may make no more."""

    def count(self, tours: int, build: Build | None = None, cities: int | None = None) -> None:
        """Tours of other `cities` than the instance's, such as a cluster's, count by their share of them."""
        whole = self._cities or 1
        each = len(build.shortest_tour) if build else cities
        self._cities_visited += tours * (each if each and self._cities else whole)
        self._tours_of_any_size += tours
        self.tours = -(-self._cities_visited // whole)

    def with_effort(self, outcome: Outcome) -> Outcome:
        """The outcome with its processor time and local search. Every kind of trial ends by calling this."""
        self.clock.watcher.timing(None)
        # A function may have run on for nothing after the time that counts.
        counted_share = min(1.0, outcome.seconds / (self.clock.elapsed or 1))
        cpu_seconds = round(self.clock.processor.elapsed * counted_share, 6)
        searches = dict(self.local_searches)
        return replace(
            outcome,
            cpu_seconds=cpu_seconds,
            has_local_search=bool(searches),
            local_searches=searches,
            has_transition_rule=self.has_transition_rule,
        )

    def iterations(self, limits: Limits) -> Iterator[int]:
        """Counts from 0 until the limits are reached, from now on. An iteration is at least one tour."""
        began = self.clock.elapsed
        tours_before = self._tours_of_any_size
        done = 0
        while True:
            yield done
            done += 1
            tours = self._tours_of_any_size - tours_before
            if limits.spent(done, tours or done, self.clock.elapsed - began) >= 1:
                return


class _ForkedMeter(Meter):
    """The meter of a process that a trial has forked. It tells the trial's progress, but enforces nothing.

    Only the trial's own process can end it. A pool would hang on a worker that tried, or lose its work.
    """

    def __init__(self, trial_meter: Meter) -> None:
        super().__init__()
        self._trial_meter = trial_meter

    def progress(self, limits: Limits) -> tuple[int, int, float]:
        iterations, tours, seconds = self._trial_meter.progress(limits)
        is_the_trials_budget = seconds > 0
        return iterations, tours + (self.tours or 0) * is_the_trials_budget, seconds


_own: ContextVar[Meter | None] = ContextVar("meter", default=None)
_running = [Meter()]  # the first serves code that runs outside any trial


@contextmanager
def metered(meter: Meter) -> Iterator[None]:
    token = _own.set(meter)
    _running.append(meter)
    try:
        yield
    finally:
        _running.remove(meter)
        _own.reset(token)


def current_meter() -> Meter:
    """The meter of this thread's trial. A thread that a user's code has started gets the latest trial's."""
    return _own.get() or _running[-1]


def _leave_the_trial() -> None:
    _running.append(_ForkedMeter(current_meter()))
    _own.set(None)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_the_trial)


def enclosing_meter() -> Meter:
    """The meter of the trial from which this thread was called. Outside any, one that nothing reads."""
    return _own.get() or Meter()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Stop the trial's clock and count nothing, while our kernels are compiled or loaded."""
    clock = current_meter().clock
    began = perf_counter()
    began_computing = thread_time()
    token = _own.set(Meter())
    clock.watcher.timing(None)
    try:
        yield
    finally:
        _own.reset(token)
        clock.start += perf_counter() - began
        clock.processor.add(began_computing - thread_time())
        clock.watcher.timing(clock)


def count_tours(n: int) -> None:
    """Charge the trial for tours that were made outside `Colony.build`.

    Without it, a function that builds its own tours cannot be compared with others at equal tours. Call it
    from the trial's own process.

    Args:
        n: The tours made since the last call. Ten tours of a tenth of the cities count as one.

    Raises:
        InputError: If `n` is not a whole number, 0 or more.
    """
    count = _TOUR_COUNTS.check("the number of tours", n)
    meter = current_meter()
    meter.allow_tours()
    meter.count(count)


def record(**numbers: float) -> None:
    """Note values at this iteration, for `Report.series` and the figure `series`.

    A trial keeps up to 400 evenly spaced points of each name. Of two values in one iteration the later
    counts, and a value that is not finite is left out. Outside a trial, nothing is kept.

    Args:
        **numbers: A number for each name, as in `record(entropy=0.4)`.

    Raises:
        InputError: If a value is not a single number, or the trial has recorded 50 other names.
    """
    meter = current_meter()
    for name, given in numbers.items():
        value = given.item() if isinstance(given, np.ndarray | np.generic) and given.size == 1 else given
        if not isinstance(value, Real):
            raise InputError(f"record takes one number for each name, but {name} is {type(given).__name__}")
        if meter.series is not None and math.isfinite(value):
            meter.series.add(name, meter.iteration, float(value))
