"""How far each variant had got at some points of its budget, on average over the instances."""

import math
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.analysis.effort import Unit, curve_of, wanted_unit
from ceaco_cli.report.data.summary import Run, Section, error_pct


class Checkpoint(NamedTuple):
    variant: str
    at: float
    mean: float | None  # None past the variant's budget, or if some trial had no tour on record by then
    mean_error_pct: float | None


def checkpoint_unit(section: Section) -> Unit:
    return wanted_unit(section, FigureRequest("convergence"))


def checkpoints_of(section: Section) -> list[Checkpoint]:
    """The means of each variant at each point, over the instances on which all variants ran."""
    points = section.manifest.checkpoints
    instances = section.compared_instances
    if not points or not instances:
        return []
    unit = checkpoint_unit(section)
    efforts = np.array(points, float)
    yardsticks = [section.yardstick(instance) for instance in instances]
    found = []
    for name, variant in section.variants.items():
        limit = unit.limit(variant) or math.inf
        lengths = [_mean_lengths(section.runs[each, name], unit, efforts, limit) for each in instances]
        errors = list(map(error_pct, lengths, yardsticks))
        for at, mean, error in zip(points, np.mean(lengths, axis=0), np.mean(errors, axis=0), strict=True):
            is_known = not math.isnan(mean)
            found.append(Checkpoint(name, at, *((float(mean), float(error)) if is_known else (None, None))))
    return found


def _mean_lengths(run: Run, unit: Unit, efforts: Reals, limit: float) -> Reals:
    """At the limit it is the run's result, since the iteration that reaches a limit may end just past it."""
    total = np.zeros(len(efforts))
    for outcome in run.outcomes:
        curve = curve_of(outcome, unit)
        total += curve.at(efforts) if curve else np.nan
    means = total / len(run.outcomes)
    means[efforts == limit] = run.mean
    means[efforts > limit] = np.nan
    return means
