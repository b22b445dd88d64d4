"""What a user may put in place of the ants' choice in a built-in algorithm."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ceaco_cli.arrays import Reals
from ceaco_cli.core.colony.checks import as_matrix
from ceaco_cli.core.meter import Meter, current_meter, metered


class Guidance(NamedTuple):
    """A user's functions, with their options filled in. None leaves the paper's in place."""

    heuristic: Callable[[], Any] | None = None  # returns η for the trial's instance
    transition: Callable[..., Any] | None = None  # of an ant, cities and weights

    def compute_heuristic(self, cities: int) -> Reals | None:
        """η, on the clock of the trial in progress, which is charged for any tours that this builds."""
        if self.heuristic is None:
            return None
        trial = current_meter()
        # A meter of its own, since its loops and colonies are none of the trial's iterations.
        own = Meter(trial.clock, trial.series, cities)
        try:
            with metered(own):
                return as_matrix("heuristic", self.heuristic(), cities)
        finally:
            trial.local_searches.update(own.local_searches)
            if own.tours:
                trial.count(own.tours)


UNGUIDED = Guidance()
