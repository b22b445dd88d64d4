"""The effort that trials take to get near the optimum, and how near they are after a given effort."""

import math
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.analysis.effort import Curve, Unit, axis_unit, curve_of, curves_of, wanted_unit
from ceaco_cli.report.data.summary import Run, Section, error_pct, is_shorter, known

DEFAULT_ERRORS = (5.0, 2.0, 1.0, 0.5, 0.1, 0.0)


class Expectation(NamedTuple):
    effort: float  # infinite if no trial reached the target
    successes: int
    trials: int


class Attempts(NamedTuple):
    """One run's trials (rows) at each target (columns)."""

    hits: Reals  # the effort at which the target was first reached; infinite if it never was
    spent: Reals  # by trial

    def expectation(self, target: int) -> Expectation:
        """The expected running time: all effort spent on the target, over the times that it was reached."""
        hits = self.hits[:, target]
        reached = np.isfinite(hits)
        total = float(np.where(reached, hits, self.spent).sum())
        successes = int(reached.sum())
        return Expectation(total / successes if successes else math.inf, successes, len(hits))

    def share_reached(self, efforts: Reals) -> Reals:
        """The share of all pairs of a trial and a target that are reached within each effort."""
        return np.searchsorted(np.sort(self.hits, axis=None), efforts, side="right") / self.hits.size


def pooled(several: list[Attempts]) -> Attempts:
    """The trials of several runs, as if they were one run's."""
    hits, spent = zip(*several, strict=True)
    return Attempts(np.concatenate(hits), np.concatenate(spent))


def attempts(curves: list[Curve], target_lengths: Reals) -> Attempts:
    hits = []
    for curve in curves:
        steps_above = is_shorter(target_lengths[:, None], curve.lengths).sum(axis=1)
        hits.append(np.concatenate((curve.efforts, [np.inf]))[steps_above])
    return Attempts(np.array(hits), np.array([curve.spent for curve in curves]))


class Targets(NamedTuple):
    unit: Unit
    errors: list[float]  # in per cent, the easiest first
    attempts: dict[Run, Attempts]  # of the runs that record the unit


def targets_of(section: Section, request: FigureRequest) -> Targets:
    """On the instances that all variants ran on."""
    unit = axis_unit(section, request)
    errors = sorted(set(request.targets or DEFAULT_ERRORS), reverse=True)
    factors = 1 + np.array(errors) / 100
    found = {}
    for instance in section.compared_instances:
        lengths = section.yardstick(instance) * factors
        for run in section.of_instance(instance):
            if curves := curves_of(run, unit):
                found[run] = attempts(curves, lengths)
    return Targets(unit, errors, found)


class Checkpoint(NamedTuple):
    variant: str
    at: float
    mean: float | None  # None past the variant's budget, or if some trial had no tour on record by then
    mean_error_pct: float | None
    unit: str


def checkpoints_of(section: Section) -> list[Checkpoint]:
    """The means of each variant at each point, over the instances on which all variants ran."""
    points = section.manifest.checkpoints
    instances = section.compared_instances
    if not points or not instances:
        return []
    unit = wanted_unit(section, FigureRequest("convergence"))
    efforts = np.array(points, float)
    found = []
    for name, variant in section.variants.items():
        limit = unit.limit(variant) or math.inf
        lengths = [_mean_lengths(section.runs[each, name], unit, efforts, limit) for each in instances]
        errors = list(map(error_pct, lengths, map(section.yardstick, instances)))
        for at, mean, error in zip(points, np.mean(lengths, axis=0), np.mean(errors, axis=0), strict=True):
            found.append(Checkpoint(name, at, known(float(mean)), known(float(error)), unit.name))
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
