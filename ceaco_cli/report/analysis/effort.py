"""What trials spend, in iterations, tours or seconds, and whether that was more than a rival's."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from statistics import fmean, geometric_mean, median
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.budget import OVERRUN_SECONDS, OVERRUN_SHARE, Budget
from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis.cautions import Cause
from ceaco_cli.report.runs import Run, Section, is_shorter, once

# Tours are counted exactly, but times vary from run to run, so they must differ by these factors.
NOTABLY_MORE = 1.25  # under the same budget
SLIGHTLY_MORE = 1.05  # under budgets in different units
STARVED = 1.75  # in processor time, for equal wall time
JITTER_SECONDS = 0.01
# At equal tours, the same ants in Python and in numba differ in time too, but by less than this.
FAR_MORE = 10
FAR_MORE_SECONDS = 0.25
_LOCAL_SEARCHES = ["2opt", "oropt", "3opt", "lk"]  # the weakest first

Excess = dict[Cause, float]  # what one side had more of, and how many times as much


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


@dataclass(frozen=True)
class Spending:
    """A measured variant's trials on some instances."""

    facts: VariantFacts
    budget: Budget
    runs: list[Run]
    is_timed: bool  # whether a time limit is what ends its trials

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [outcome for run in self.runs for outcome in run.outcomes]

    def mean(self, field: str) -> float | None:
        """A trial's mean of one of its fields. None if some trial has not recorded it."""
        amounts = [getattr(outcome, field) for outcome in self.outcomes]
        return fmean(amounts) if amounts and None not in amounts else None

    @cached_property
    def tours(self) -> list[float]:
        """On each instance, the tours that a trial was free to build. Empty if they were not counted."""
        if self.mean("tours_built") is None:
            return []
        found = []
        for run in self.runs:
            shares = self._shares(run)
            most = max(shares)  # the trials that ran longest tell it best
            longest = [each for each, share in zip(run.outcomes, shares, strict=True) if share == most]
            found.append(fmean(each.tours_built or 0 for each in longest) / most)
        return found

    @cached_property
    def seconds(self) -> float:
        """A typical trial's processor time, or its wall time if that is longer: waiting holds a core too."""
        times = []
        for run in self.runs:
            spent = [max(each.seconds, each.cpu_seconds or 0, 1e-6) for each in run.outcomes]
            # Only a time limit tells how long a trial that reached the optimum could have gone on.
            shares = self._shares(run) if self.is_timed else [1] * len(spent)
            times.append(median(seconds / share for seconds, share in zip(spent, shares, strict=True)))
        return geometric_mean(times)

    def _shares(self, run: Run) -> list[float]:
        """How much of its budget each trial had used when the optimum ended it; 1 for any other trial."""
        return [
            1.0
            if run.optimum is None or is_shorter(run.optimum, each.length)
            else self.budget.spent(each.iterations_run or 0, each.tours_built or 0, each.seconds) or 1.0
            for each in run.outcomes
        ]

    @cached_property
    def cores(self) -> float | None:
        """How many cores a trial kept busy."""
        return ratio(self.mean("cpu_seconds"), self.mean("seconds"))

    @cached_property
    def local_searches(self) -> dict[str, float]:
        """The share of its tours that each method was applied to. Trials before format 4 give only a hint."""
        searched = Counter[str]()
        for outcome in self.outcomes:
            if outcome.local_searches:
                searched.update(outcome.local_searches)
        if searched:
            built = sum(outcome.tours_built or 0 for outcome in self.outcomes) or searched.total()
            return {method: count / built for method, count in searched.items()}
        method = self.facts.params.get("local_search")
        if method not in (None, "none", False):
            return {str(method): 1}
        return {"unknown": 1} if self.mean("has_local_search") else {}


@once
def spending(section: Section, variant: str, instances: tuple[str, ...]) -> Spending:
    facts = section.variants[variant]
    runs = [section.runs[each, variant] for each in instances if (each, variant) in section.runs]
    return Spending(facts, facts.budget, runs, budget_unit(section, variant) is SECONDS)


def excess(own: Spending, theirs: Spending, counts_iterations: bool = False) -> Excess:
    """Effort is measured in tours if both count them and no time limit ends either. Otherwise it is time."""
    found = {} if own.is_timed else _more_local_search(own, theirs)
    if counts_iterations:
        found |= _larger_iterations(own, theirs)
    if own.is_timed or theirs.is_timed or not own.tours or not theirs.tours:
        return found | (_more_iterations(own, theirs) or _more_time(own, theirs))
    if not counts_iterations or not found:
        found |= _more_tours(own, theirs)
    is_far_slower = own.seconds > max(FAR_MORE * theirs.seconds, theirs.seconds + FAR_MORE_SECONDS)
    return found or ({Cause.UNCOUNTED_WORK: own.seconds / theirs.seconds} if is_far_slower else {})


def _more_tours(own: Spending, theirs: Spending) -> Excess:
    """Tours that it did build count on any instance, unless they complete the iteration at `max_tours`."""
    limit = own.budget.max_tours
    has_rounding = limit is not None and not is_shorter(min(theirs.tours), limit)
    ratios = []
    for run, tours, their_tours in zip(own.runs, own.tours, theirs.tours, strict=True):
        built, iterations = max((each.tours_built or 0, each.iterations_run or 1) for each in run.outcomes)
        rounding = min(built / iterations - 1, OVERRUN_SHARE * their_tours) if has_rounding else 0
        if is_shorter(their_tours + rounding, min(tours, built)):
            ratios.append(tours / (their_tours or 1))
    is_past_limit = has_rounding and limit == theirs.budget.max_tours
    return {Cause.LAST_ITERATION if is_past_limit else Cause.TOURS: geometric_mean(ratios)} if ratios else {}


def _larger_iterations(own: Spending, theirs: Spending) -> Excess:
    times = ratio(*(ratio(each.mean("tours_built"), each.mean("iterations_run")) for each in (own, theirs)))
    return {Cause.LARGER_ITERATIONS: times} if times and times > SLIGHTLY_MORE else {}


def _more_iterations(own: Spending, theirs: Spending) -> Excess:
    """Where no tours are counted, the iterations of one algorithm are still alike."""
    times = ratio(own.budget.iterations, theirs.budget.iterations) or 1
    is_alike = own.facts.algorithm == theirs.facts.algorithm and not own.is_timed and not theirs.is_timed
    return {Cause.ITERATIONS: times} if is_alike and times > 1 else {}


def _more_time(own: Spending, theirs: Spending) -> Excess:
    limits = ratio(own.budget.time_limit, theirs.budget.time_limit) or 1
    if own.budget == theirs.budget or (
        own.budget.time_limit and own.budget.time_limit == theirs.budget.time_limit
    ):
        allowed = max(NOTABLY_MORE * theirs.seconds, theirs.seconds + JITTER_SECONDS)
    else:
        allowed = theirs.seconds * (1 if limits > 1 else SLIGHTLY_MORE)
    if own.seconds > allowed:
        return {Cause.TIME: own.seconds / theirs.seconds}
    if not own.is_timed or not theirs.is_timed:
        return {}
    cores = ratio(own.cores, theirs.cores) or 1
    if cores > STARVED and own.seconds > OVERRUN_SECONDS:
        return {Cause.PROCESSOR: cores}
    # A function that counts its tours is taken to build them by Eq. 1 and 2.
    has_sampler = own.tours and own.facts.params.get("construction") != "focused"
    is_faster = has_sampler and theirs.mean("has_transition_rule") and not own.mean("has_transition_rule")
    return {Cause.SAMPLER: 1} if is_faster else {}


def _more_local_search(own: Spending, theirs: Spending) -> Excess:
    searches = own.local_searches, theirs.local_searches
    if not searches[0]:
        owes, they_owe = ((each.mean("has_outside_tour") or 0) > 0.5 for each in (own, theirs))
        return {Cause.OUTSIDE_TOURS: 1} if owes and not they_owe and not searches[1] else {}
    if not searches[1]:
        return {Cause.LOCAL_SEARCH: 1}
    if not {*searches[0], *searches[1]} <= {*_LOCAL_SEARCHES}:
        return {}
    strength, their_strength = (max(map(_LOCAL_SEARCHES.index, methods)) for methods in searches)
    share, their_share = (sum(methods.values()) for methods in searches)
    has_more = strength > their_strength or share > SLIGHTLY_MORE * their_share
    return {Cause.MORE_LOCAL_SEARCH: 1} if has_more else {}


def cores_used(section: Section) -> dict[str, float]:
    """How many cores each variant kept busy on average. Empty unless one took more than a trial was given."""
    spent = {name: spending(section, name, tuple(section.instances)) for name in section.variants}
    cores = {name: each.cores for name, each in spent.items() if each.cores is not None}
    busy = [name for name in cores if cores[name] > NOTABLY_MORE * section.manifest.cores]
    return cores if any((spent[name].mean("cpu_seconds") or 0) > OVERRUN_SECONDS for name in busy) else {}


def ratio(own: float | None, theirs: float | None) -> float | None:
    return own / theirs if own is not None and theirs else None
