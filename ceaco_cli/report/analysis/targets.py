"""The effort that trials take to get within some per cent of the optimum."""

import math
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.definition.figures import FigureRequest
from ceaco_cli.report.analysis.effort import Curve, Unit, axis_unit, curves_of
from ceaco_cli.report.data.summary import Run, Section, is_shorter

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
