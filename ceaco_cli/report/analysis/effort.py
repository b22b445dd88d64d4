"""What trials spend, in iterations, tours or seconds, and how far they have got for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.data.summary import Run, Section, once


@dataclass(frozen=True)
class Unit:
    name: str
    label: str  # of an axis
    limit: Callable[[VariantFacts], float | None]
    spent: Callable[[Outcome], float | None]  # by the end of a trial
    taken: Callable[[Step], float | None]  # by one of its steps

    def is_recorded(self, outcome: Outcome) -> bool:
        """Whether the trial has a history in this unit."""
        return bool(outcome.history) and self.taken(outcome.history[0]) is not None

    def has_curve(self, outcome: Outcome) -> bool:
        return self.spent(outcome) is not None and (not outcome.history or self.is_recorded(outcome))


ITERATIONS = Unit("iterations", "iteration", *map(attrgetter, ("iterations", "iterations_run", "iteration")))
TOURS = Unit("tours", "tours built", *map(attrgetter, ("max_tours", "tours_built", "tours")))
SECONDS = Unit("seconds", "time (s)", *map(attrgetter, ("time_limit", "seconds", "seconds")))
UNITS = {unit.name: unit for unit in (ITERATIONS, TOURS, SECONDS)}


class Curve(NamedTuple):
    """One trial's best length so far."""

    efforts: Reals
    lengths: Reals
    spent: float

    def at(self, efforts: Reals, before: float = np.nan) -> Reals:
        """The length at each effort. It is `before` until the first tour, and level after the trial's end."""
        steps = np.searchsorted(self.efforts, efforts, side="right")
        return np.concatenate([[before], self.lengths])[steps]


def curve_of(outcome: Outcome, unit: Unit) -> Curve | None:
    """A trial's curve, or None if it lacks this unit. A function that only returns has one step."""
    spent = unit.spent(outcome)
    if spent is None or not unit.has_curve(outcome):
        return None
    steps = [(unit.taken(step), step.length) for step in outcome.history] or [(spent, outcome.length)]
    efforts, lengths = np.array(steps, float).T
    return Curve(efforts, lengths, spent)


def curves_of(run: Run, unit: Unit) -> list[Curve]:
    """Every trial's curve, or none if one lacks it: no trial is dropped."""
    curves = [curve for outcome in run.outcomes if (curve := curve_of(outcome, unit))]
    return curves if len(curves) == len(run.outcomes) else []


@once
def budget_unit(section: Section, variant: str) -> Unit:
    """The unit of the variant's limit. Of several limits, the one that its trials came closest to."""
    outcomes = [outcome for run in section.of_variant(variant) for outcome in run.outcomes]
    shares = {
        unit: fmean([(unit.spent(outcome) or 0) / limit for outcome in outcomes] or [0])
        for unit in UNITS.values()
        if (limit := unit.limit(section.variants[variant]))
    }
    return max(shares, key=shares.__getitem__)


@once
def lacking(section: Section, unit: Unit) -> list[str]:
    """The variants that have a history, but not in this unit."""
    trials = ((run.variant, outcome) for run in section.runs.values() for outcome in run.outcomes)
    return list(dict.fromkeys(name for name, each in trials if each.history and not unit.is_recorded(each)))


def wanted_unit(section: Section, request: FigureRequest) -> Unit:
    """The unit that a figure asks for, or else the budget's; time, if the budgets have none in common."""
    if request.x:
        return UNITS[request.x]
    if request.iterations:
        return ITERATIONS
    units = {budget_unit(section, variant) for variant in section.variants}
    unit = units.pop() if len(units) == 1 else SECONDS
    # One algorithm's iteration may be many times the work of another's.
    return TOURS if unit is ITERATIONS and request.kind == "targets" else unit


def axis_unit(section: Section, request: FigureRequest) -> Unit:
    """The wanted unit, unless that is only the default and some trials lack it."""
    wanted = wanted_unit(section, request)
    if request.x:
        return wanted
    if request.kind == "convergence":
        return ITERATIONS if lacking(section, wanted) else wanted
    candidates = (wanted, SECONDS, TOURS)
    outcomes = [outcome for run in section.runs.values() for outcome in run.outcomes]
    complete = (unit for unit in candidates if all(map(unit.has_curve, outcomes)))
    recorded = (unit for unit in candidates if not lacking(section, unit))
    return next(complete, None) or next(recorded, ITERATIONS)


def shortcomings(section: Section) -> Iterator[str]:
    """Sentences on which figures these trials lack the data for."""
    for request in section.manifest.figure_requests():
        if request.kind in ("convergence", "targets"):
            wanted, unit = wanted_unit(section, request), axis_unit(section, request)
            figure = f"The {request.kind} figure"
            if unit is not wanted:
                yield f"{figure} is against {unit.name}, as not all trials record {wanted.name}."
            if left_out := lacking(section, unit):
                yield f"{figure} has no curve against {unit.name} for {', '.join(left_out)}."
