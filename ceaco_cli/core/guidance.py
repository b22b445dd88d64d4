"""What a user may put in place of the ants' choice in a built-in algorithm."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ceaco_cli.arrays import Heuristic
from ceaco_cli.core.colony.checks import as_matrix, as_sparse_matrix, is_sparse
from ceaco_cli.core.meter import Meter, current_meter, metered


class Guidance(NamedTuple):
    """A user's functions, with their options filled in. None leaves the paper's in place."""

    heuristic: Callable[[], Any] | None = None  # returns η for the trial's instance
    transition: Callable[..., Any] | None = None  # of an ant, cities and weights

    def compute_heuristic(self, cities: int, may_be_sparse: bool = False) -> Heuristic | None:
        """η, on the clock of the trial in progress, which is charged for any tours that this builds."""
        if self.heuristic is None:
            return None
        trial = current_meter()
        # A meter of its own, since its loops and colonies are none of the trial's iterations.
        own = Meter(trial.clock, trial.series, cities)
        try:
            with metered(own):
                eta = self.heuristic()
            checked = as_sparse_matrix if may_be_sparse and is_sparse(eta) else as_matrix
            return checked("heuristic", eta, cities)
        finally:
            trial.local_searches.update(own.local_searches)
            if own.tours:
                trial.count(own.tours)


UNGUIDED = Guidance()
