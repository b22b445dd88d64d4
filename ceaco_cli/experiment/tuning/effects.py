"""Measuring which parameters have no effect in a tuning, as `gamma` has none if the budget allows no meeting.

Every setting normally draws its own random numbers. Here all draw the same, so two settings give the very
same trials unless their difference matters.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace

from ceaco_cli.core.machinery.rng import CommonSeed
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.definition.values import Values
from ceaco_cli.experiment.planning.plan import Plan
from ceaco_cli.experiment.trial import Trial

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
    if not firsts or not seconds:
        return False
    return all(
        _course(first, second) == _course(second, first)
        for first, second in zip(firsts, seconds, strict=True)
    )


def _course(outcome: Outcome, other: Outcome) -> str:
    """What a trial did in the iterations that the other ran too. Under a time limit they end apart."""
    last = min(outcome.iterations_run or 0, other.iterations_run or 0)
    steps = [step._replace(seconds=None) for step in outcome.history if (step.iteration or 0) <= last]
    samples = [sample for sample in outcome.diversity if sample.iteration <= last]
    return repr((steps, samples))  # as text, in which NaN equals itself


class _CommonTrial(Trial):
    @property
    def seed(self) -> int:
        return CommonSeed(super().seed)


def with_common_random_numbers(plan: Plan) -> Plan:
    """The trials keep their keys, so the plan needs a seed that no ordinary experiment has."""
    trials: dict[str, Trial] = {
        key: _CommonTrial(*(getattr(trial, field.name) for field in fields(trial)))
        for key, trial in plan.first_trials.items()
    }
    return replace(plan, first_trials=trials)
