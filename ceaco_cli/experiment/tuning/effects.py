"""Measuring which parameters have no effect in a tuning, as `gamma` has none if the budget allows no meeting.

Every setting normally draws its own random numbers. Here all draw the same, so two settings give the very
same trials unless their difference matters.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ceaco_cli.core.history import DRIFT
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.definition.values import Values
from ceaco_cli.experiment.planning.plan import Plan

# Gives the trials of each of several settings, with common random numbers. A setting that fails has none.
RunSettings = Callable[[list[Values]], list[list[Outcome]]]


def keys_without_effect(keys: Sequence[str], lows: Values, highs: Values, run: RunSettings) -> list[str]:
    """The keys that change no trial at either end of their ranges, nor at the defaults."""
    idle = list(keys)
    for setting, other_values in ((lows, highs), (highs, lows), ({}, lows)):
        if not idle:
            break
        unchanged, *changed = run([setting, *(setting | {key: other_values[key]} for key in idle)])
        idle = [key for key, trials in zip(idle, changed, strict=True) if _are_the_same(unchanged, trials)]
    return idle


def _are_the_same(firsts: list[Outcome], seconds: list[Outcome]) -> bool:
    return bool(firsts and seconds) and all(map(_ran_alike, firsts, seconds))


def _ran_alike(first: Outcome, second: Outcome) -> bool:
    """Whether two trials did the same in the iterations that both ran. Under a time limit they end apart."""
    last = min(first.iterations_run or 0, second.iterations_run or 0)
    if not last:
        return False
    own, theirs = _course(first, last), _course(second, last)
    # A trial's last length is measured afresh, and so may be rounded otherwise than the earlier ones.
    return len(own) == len(theirs) and np.allclose(own, theirs, rtol=DRIFT, atol=0, equal_nan=True)


def _course(outcome: Outcome, last: int) -> list[float]:
    """The numbers that a trial has recorded up to that iteration, without its times."""
    steps = [(step.iteration or 0, step.tours or 0, step.length) for step in outcome.history]
    return [number for record in (*steps, *outcome.diversity) if record[0] <= last for number in record]


def with_common_random_numbers(plan: Plan) -> Plan:
    return plan.with_trials(lambda trial: trial.with_recipe(shares_seed=True))
