"""The clock that keeps a trial to its limits, and the watcher that hears how it is getting on."""

import math
import threading
from collections.abc import Iterator
from time import perf_counter
from typing import Protocol

from ceaco_cli.arrays import Cities
from ceaco_cli.core.outcome import Step
from ceaco_cli.core.processor import ProcessorTime


class Limits(Protocol):
    """The limits of a `Budget`. None stands for no limit."""

    @property
    def iterations(self) -> int | None: ...

    @property
    def time_limit(self) -> float | None: ...

    @property
    def max_tours(self) -> int | None: ...

    def spent(self, iterations: int = 0, tours: int = 0, seconds: float = 0.0) -> float: ...


def most_iterations(limits: Limits, tours_per_iteration: int, other_tours: int = 0) -> float:
    """The iterations that the limits allow, beside `other_tours`; infinite under a time limit alone."""
    by_tours = math.inf
    if limits.max_tours:
        by_tours = max(1, -(-(limits.max_tours - other_tours) // tours_per_iteration))
    return min(limits.iterations or math.inf, by_tours)


class Watcher:
    """Hears how a trial is getting on, possibly from several threads. This one does nothing."""

    def timing(self, clock: "Clock | None") -> None:
        """Called when the trial's clock starts or goes on, and with None when it is stopped."""

    def beat(self, share: float) -> None:
        """Called often, with the share of the budget spent (0 if unknown). May raise to abandon the trial."""

    def improved(self, tour: Cities, step: Step) -> None:
        """Called with a new best tour, in the instance's indices. The watcher may keep the array."""


class OutOfTime(BaseException):
    """The budget ran out during set-up, or within a long iteration.

    It may unwind a user's function, whose `except Exception` must not catch it.
    """

    def __new__(cls) -> "OutOfTime":
        is_in_thread_pool = type(threading.current_thread()).__module__ == "multiprocessing.dummy"
        return super().__new__(_OutOfTimeInPool if is_in_thread_pool else cls)


class _OutOfTimeInPool(OutOfTime, Exception):
    """The `ThreadPool` of `multiprocessing` passes on an Exception, and hangs on anything else."""


class Clock:
    """Keeps one trial to its budget."""

    def __init__(
        self, limits: Limits | None = None, watcher: Watcher | None = None, tours_per_iteration: int = 1
    ) -> None:
        self.iterations = most_iterations(limits, tours_per_iteration) if limits else math.inf
        self.time_limit = (limits and limits.time_limit) or math.inf
        self.watcher = watcher or Watcher()
        self.processor = ProcessorTime()
        self.start = perf_counter()
        self.watcher.timing(self)

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.start

    @property
    def remaining(self) -> float:
        return self.time_limit - self.elapsed

    def spent(self, iteration: int) -> float:
        """t/T of Eq. 10."""
        share = min(1.0, max(iteration / self.iterations, self.elapsed / self.time_limit))
        self.watcher.beat(share)
        return share

    def running(self) -> bool:
        return self.spent(0) < 1

    def check(self) -> None:
        share = (perf_counter() - self.start) / self.time_limit  # spelt out, since every `build` comes here
        self.watcher.beat(share if share < 1 else 1.0)
        if share >= 1:
            raise OutOfTime

    def blocks(self, rows: int, row_cost: int) -> Iterator[slice]:
        """Cuts set-up work into pieces of some milliseconds, with a look at the clock before each."""
        step = max(1, 200_000 // row_cost)
        for start in range(0, rows, step):
            self.check()
            yield slice(start, min(rows, start + step))
