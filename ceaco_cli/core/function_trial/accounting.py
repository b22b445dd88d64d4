"""What a user's algorithm tells its trial: tours that it has made itself, and values to plot."""

import math
from numbers import Real

import numpy as np

from ceaco_cli.core.meter import current_meter
from ceaco_cli.core.settings import Domain
from ceaco_cli.errors import InputError

_TOUR_COUNTS = Domain(int, 0, 10**15)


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
