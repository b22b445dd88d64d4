"""One number a trial, on a scale that all instances share."""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.report.summary import Section, error_pct


class Measure(NamedTuple):
    label: str
    lower_is_better: bool


MEASURES = {
    "length": Measure("mean error", True),
    "convergence": Measure("error averaged over the run", True),
    "diversity": Measure("diversity by positions", False),
    "edge_diversity": Measure("diversity by edges", False),
}


def best_so_far(outcome: Outcome, iterations: Reals) -> Reals:
    """The convergence curve at these iterations. It stays level after a trial's end."""
    steps, lengths = np.array(outcome.improvements).T
    return lengths[np.maximum(np.searchsorted(steps, iterations, side="right") - 1, 0)]


def samples(section: Section, variant: str, measure: str = "length") -> list[Reals]:
    """For each instance that all variants ran on, the trials' values in per cent. NaN where unrecorded."""
    limit = next(facts.iterations for facts in section.manifest.variants if facts.name == variant)
    values = []
    for instance in section.compared_instances():
        outcomes, yardstick = section.runs[instance, variant].outcomes, section.yardstick(instance)
        horizon = limit or max(outcome.iterations_run or 1 for outcome in outcomes)
        values.append(np.array([_value(outcome, measure, yardstick, horizon) for outcome in outcomes]))
    return values


def _value(outcome: Outcome, measure: str, yardstick: float, horizon: int) -> float:
    if measure == "length":
        return error_pct(outcome.length, yardstick)
    if measure == "convergence" and outcome.improvements:
        curve = best_so_far(outcome, np.linspace(1, horizon, min(horizon, 10_000)))
        return error_pct(curve.mean(), yardstick)
    if measure != "convergence" and outcome.diversity:
        return 100 * np.mean(outcome.diversity, axis=0)[1 if measure == "diversity" else 2]
    return np.nan
