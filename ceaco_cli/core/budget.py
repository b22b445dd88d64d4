"""What a trial may spend."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ceaco_cli.core.meter import current_meter
from ceaco_cli.core.settings import check_settings, setting

PAPER_ITERATIONS = 2000
# The grace after a time limit is the longer of these.
OVERRUN_SHARE = 0.1
OVERRUN_SECONDS = 0.05


@dataclass(frozen=True)
class Budget:
    """What one trial may spend. It ends at whichever limit comes first.

    `for iteration in budget` counts from 0 until the budget is spent, whatever its unit. The function may
    then finish, and its last tour counts, but it may build no more tours.

    Args:
        iterations: The most iterations. It is 2,000 if no limit at all is given.
        time_limit: The most seconds.
        target: A length that ends the trial: the known optimum.
        max_tours: Tours to build, over all colonies. The iteration that reaches it is the last.

    Raises:
        InputError: If a limit is not a positive number.
    """

    iterations: int | None = setting(None, 1, 10**9)
    time_limit: float | None = setting(None, 0.001, 1e7)
    target: float | None = None
    max_tours: int | None = setting(None, 1, 10**15)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.iterations is None and self.time_limit is None and self.max_tours is None:
            object.__setattr__(self, "iterations", PAPER_ITERATIONS)

    def __iter__(self) -> Iterator[int]:
        return current_meter().iterations(self)

    def spent(
        self, iterations: int | None = None, tours: int | None = None, seconds: float | None = None
    ) -> float:
        """How much of the budget is gone: t/T, for algorithms that follow a schedule.

        In a function's trial, `budget.spent()` is enough: what you leave out is the trial's own count.
        Elsewhere it is 0.

        Args:
            iterations: Iterations run so far.
            tours: Tours built so far.
            seconds: Time taken so far.

        Returns:
            The largest share of any limit, from 0 to 1.
        """
        if iterations is None or tours is None or seconds is None:
            own_iterations, own_tours, own_seconds = current_meter().progress(self)
            iterations = own_iterations if iterations is None else iterations
            tours = own_tours if tours is None else tours
            seconds = own_seconds if seconds is None else seconds
        share = iterations / self.iterations if self.iterations else 0.0
        if self.max_tours:
            share = max(share, tours / self.max_tours)
        if self.time_limit:
            share = max(share, seconds / self.time_limit)
        return 1.0 if share > 1 else share

    @property
    def deadline(self) -> float:
        """The seconds after which no tour counts: the time limit, and a grace of 10 % or 0.05 s if more."""
        limit = self.time_limit or math.inf
        return limit + max(OVERRUN_SHARE * limit, OVERRUN_SECONDS)
