"""The way to a result: the effort to each target and the length at each checkpoint, and their tables."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis.effort import SECONDS, Curve, Unit, axis_unit, curve_of, curves_of, wanted_unit
from ceaco_cli.report.runs import Run, Section, error_pct, is_shorter, known
from ceaco_cli.report.tables import columns as c
from ceaco_cli.report.tables import marks
from ceaco_cli.report.tables.table import LENGTH, Column, Table
from ceaco_cli.report.text import counted, format_effort, format_number, listed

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


def checkpoints_table(section: Section) -> Table | None:
    """The table of checkpoints. None without points, or without an instance on which all variants ran."""
    found = {(each.variant, each.at): each for each in checkpoints_of(section)}
    if not found:
        return None
    unit = next(iter(found.values())).unit
    finest = min(section.runs.values(), key=lambda run: run.is_whole)

    def effort(at: float) -> str:
        return f"{at} s" if unit == SECONDS.name else f"{at:,} {unit.removesuffix('s' if at == 1 else '')}"

    def columns_at(at: float) -> list[Column]:
        mean = Column(
            f"mean_{at}", "mean", lambda each: c.as_mean(finest, each.mean), unit=LENGTH, group=effort(at)
        )
        error = Column(
            f"error_{at}",
            "mean error",
            lambda each: each.mean_error_pct,
            format_number,
            "%",
            group=effort(at),
        )
        return [column.through(lambda name: found[name, at]) for column in (mean, error)]

    columns = [marks.variant_column(section, section.of_variant)]
    columns += [column for at in section.manifest.checkpoints for column in columns_at(at)]
    caveats = [*marks.conditions(section), *_on_planning(section)]
    if blanks := [effort(at) for at in sorted({each.at for each in found.values() if each.mean is None})]:
        caveats.insert(
            0, f"Figures are missing at {listed(blanks)}: past the budget, or before a trial had a tour."
        )
    notes = [
        f"The best length so far, as a mean over {counted(len(section.compared_instances), 'instance')}.",
        marks.yardstick_note(section),
    ]
    return Table.of(
        "checkpoints", "Checkpoints", columns, list(section.variants), notes=notes, caveats=caveats
    )


def _on_planning(section: Section) -> Iterator[str]:
    """Where a checkpoint is not what a run with that budget would have given."""
    variants = section.manifest.variants
    planning = [each.name for each in variants if _plans_by_budget(each)]
    if planning:
        verb = "plans by its budget, so its" if len(planning) == 1 else "plan by their budget, so their"
        yield f"{listed(planning)} {verb} checkpoints are not the results of shorter runs."
    users = [
        each.name for each in variants if each.algorithm not in ALGORITHMS or "transition" in each.guides
    ]
    if unknown := [name for name in users if name not in planning]:
        yield (
            f"If the code of {listed(unknown)} follows a schedule over the budget, a checkpoint is not the "
            "result of a shorter run."
        )


def _plans_by_budget(variant: VariantFacts) -> bool:
    """Colonies meet by t/T, the fast preset sizes its populations by it, and BWAS mutates by it."""
    params = variant.params
    is_engine = "construction" in params and "acs_colonies" in params
    has_schedule = any(params.get(key) for key in ("interaction", "elimination", "population"))
    return variant.algorithm == "bwas" or (is_engine and has_schedule)


def targets_table(section: Section, request: FigureRequest) -> Table | None:
    """The table of the effort to each target. None if no run records the unit."""
    unit, errors, rows = targets_of(section, request)
    if not rows:
        return None
    leading = [c.INSTANCE, marks.variant_column(section)]
    if section.is_set:  # each variant's trials on all instances, under its first run
        by_variant = ([run for run in section.of_variant(name) if run in rows] for name in section.variants)
        rows = {runs[0]: pooled([rows[run] for run in runs]) for runs in list(by_variant) if runs}
        leading = [marks.variant_column(section, lambda run: section.of_variant(run.variant))]

    def column(index: int, error: float) -> Column:
        written = "s" if unit is SECONDS else unit.name
        return Column(
            f"within_{error:g}_pct", f"{error:g} %", lambda run: _expected(rows[run], index), unit=written
        )

    notes = [
        f"Each column is a target error. A cell gives the {unit.name} that all trials spent until they "
        "reached it or ended, divided by the number that reached it. That number is in brackets, unless "
        "all did.",
        marks.yardstick_note(section),
    ]
    title = f"Expected {'time' if unit is SECONDS else unit.name} to each target"
    columns = leading + [column(*each) for each in enumerate(errors)]
    caveats = marks.conditions(section)
    return Table.of("targets", title, columns, list(rows), notes=notes, caveats=caveats, lead=len(leading))


def _expected(attempts: Attempts, target: int) -> str:
    effort, successes, trials = attempts.expectation(target)
    return format_effort(effort) + ("" if successes == trials else f" ({successes})")
