"""When a trial ends."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter

from ceaco_cli.core.parameters import check_settings, setting

PAPER_ITERATIONS = 2000


@dataclass(frozen=True)
class Budget:
    """A trial ends at whichever comes first. A time limit given alone lifts the limit on iterations."""

    iterations: int | None = setting(None, 1, 10**9)
    time_limit: float | None = setting(None, 0.001, 1e7)  # seconds
    target: float | None = None  # a length that ends the trial: the known optimum

    def __post_init__(self) -> None:
        check_settings(self)
        if self.iterations is None and self.time_limit is None:
            object.__setattr__(self, "iterations", PAPER_ITERATIONS)


class OutOfTime(Exception):
    """The time limit passed during set-up, or within a long iteration."""


class Clock:
    """Keeps one trial to its budget."""

    def __init__(self, budget: Budget, heartbeat: Callable[[float], None] = lambda share: None) -> None:
        """`heartbeat` often hears the share of the budget spent, and may raise to abandon the trial."""
        self.iterations = budget.iterations or math.inf
        self.time_limit = budget.time_limit or math.inf
        self.heartbeat = heartbeat
        self.start = perf_counter()

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.start

    @property
    def remaining(self) -> float:
        return self.time_limit - self.elapsed

    def spent(self, iteration: int) -> float:
        """t/T of Eq. 10."""
        share = min(1.0, max(iteration / self.iterations, self.elapsed / self.time_limit))
        self.heartbeat(share)
        return share

    def running(self) -> bool:
        return self.spent(0) < 1

    def check(self) -> None:
        if not self.running():
            raise OutOfTime

    def blocks(self, rows: int, row_cost: int) -> Iterator[slice]:
        """Cuts set-up work into pieces of some milliseconds, with a look at the clock before each."""
        step = max(1, 200_000 // row_cost)
        for start in range(0, rows, step):
            self.check()
            yield slice(start, min(rows, start + step))
