"""One number for a trial, or for 15 of them, on a scale that all instances share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.experiment.definition.schema import PAPER_TRIALS
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis.effort import ITERATIONS, TOURS, Unit, budget_unit, curves_of, lacking
from ceaco_cli.report.analysis.statistics import Moments, Sample
from ceaco_cli.report.data.imported import ImportedRun, as_compared
from ceaco_cli.report.data.summary import Result, Run, Section, error_pct, is_shorter, trial_count

MAX_POINTS = 10_000


@dataclass(frozen=True)
class Measure:
    label: str
    lower_is_better: bool
    # A variant's trials in per cent, for each instance that all variants ran on. NaN where unrecorded.
    samples: Callable[[Section, str], list[Reals]]
    trials_each: int = 1  # that make one value
    is_error: bool = False  # else it is a share of something, and its differences are far larger


def _trial_errors(lengths: list[float], yardstick: float) -> Reals:
    return error_pct(np.array(lengths, float), yardstick)


def errors_on(section: Section, name: str, instances: Iterable[str]) -> dict[str, Sample]:
    """A measured or imported variant's errors, on those of the instances that it has."""
    samples: dict[str, Sample] = {}
    for instance in instances:
        if (instance, name) in section.results:
            samples[instance] = errors_of(section.results[instance, name], section.yardstick(instance))
    return samples


def errors_of(result: Result, yardstick: float) -> Sample:
    """The errors of a result's trials, or as much as is known of them."""
    if result.lengths:
        return _trial_errors(result.lengths, yardstick)
    mean = error_pct(result.mean, yardstick)
    count = trial_count(result)
    if result.standard_deviation is None or count is None:
        return Moments(mean)
    return Moments(mean, 100 * result.standard_deviation / (yardstick or 1), count)


def side_by_side(section: Section, instance: str, first: str, second: str) -> tuple[Result, Result]:
    """Two results on an instance. An imported length that agrees with one of the other's is a tie with it."""
    own = _beside(section, section.results[instance, first], section.results[instance, second])
    return own, _beside(section, section.results[instance, second], own)


def _beside(section: Section, run: Result, other: Result) -> Result:
    if not isinstance(run, ImportedRun):
        return run
    result = section.imported_variants[run.variant].results[run.instance]
    return replace(
        run, **as_compared(result, run.cities, run.is_whole, other.lengths, [other.mean])._asdict()
    )


def final_errors(section: Section, variant: str) -> list[Reals]:
    return [
        _trial_errors(run.lengths, section.yardstick(run.instance))
        for run in _compared_runs(section, variant)
    ]


def _errors_over_the_run(section: Section, variant: str) -> list[Reals]:
    unit = budget_unit(section, variant)
    # An iteration counts as done from its start, which would favour the variant with fewer and longer ones.
    has_equal_iterations = len({each.iterations for each in section.variants.values()}) == 1
    if unit is ITERATIONS and not has_equal_iterations:
        unit = TOURS
    if variant in lacking(section, unit):
        unit = ITERATIONS
    samples = []
    for run in _compared_runs(section, variant):
        if not all(outcome.history for outcome in run.outcomes):
            samples.append(np.full(len(run.trials), np.nan))
            continue
        curves = curves_of(run, unit)
        horizon = _horizon(section.variants[variant], run, unit)
        if unit is ITERATIONS:
            efforts = np.linspace(1, horizon, min(int(horizon), MAX_POINTS))
        else:
            efforts = np.linspace(0, horizon, MAX_POINTS + 1)[1:]
        waiting = _worst_start(section, run.instance)
        means = np.array([curve.at(efforts, before=waiting).mean() for curve in curves])
        samples.append(error_pct(means, section.yardstick(run.instance)))
    return samples


def _horizon(variant: VariantFacts, run: Run, unit: Unit) -> float:
    """The effort at which a run's budget ends. Without a limit in that unit, the trials tell it."""
    spent = [unit.spent(outcome) or 0 for outcome in run.outcomes]
    if unit is TOURS and variant.iterations:
        iterations = sum(outcome.iterations_run or 0 for outcome in run.outcomes)
        spent.append((variant.iterations or 0) * sum(spent) / (iterations or 1))
    return unit.limit(variant) or max(1, *spent)


def _worst_start(section: Section, instance: str) -> float:
    """What a trial is charged until its first tour, so that a late start is no advantage."""
    outcomes = [outcome for run in section.of_instance(instance) for outcome in run.outcomes]
    return max(outcome.history[0].length for outcome in outcomes if outcome.history)


def _mean_diversities(kind: str, section: Section, variant: str) -> list[Reals]:
    samples = []
    for run in _compared_runs(section, variant):
        traces = [[getattr(sample, kind) for sample in outcome.diversity] for outcome in run.outcomes]
        samples.append(np.array([100 * np.mean(trace) if trace else np.nan for trace in traces]))
    return samples


def _iterations_to_optimum(section: Section, variant: str) -> list[Reals]:
    """A trial that never gets there counts as the whole budget."""
    samples = []
    for run in _compared_runs(section, variant):
        shares = _iteration_shares(section, run)
        reached = _reached_optimum(run)
        samples.append(reached * shares + (1 - reached) * 100)
    return samples


def _iteration_shares(section: Section, run: Run) -> Reals:
    """When each trial found its tour, in per cent of the longest budget."""
    if run.variant in lacking(section, ITERATIONS) or not section.variants[run.variant].iterations:
        return np.full(len(run.trials), np.nan)
    longest = max(variant.iterations or 0 for variant in section.variants.values())
    return 100 * np.array([trial.iteration for trial in run.trials], float) / longest


def _reached_optimum(run: Run) -> Reals:
    """1 or 0 for each trial; NaN without an optimum."""
    if run.optimum is None:
        return np.full(len(run.trials), np.nan)
    return np.where(is_shorter(run.optimum, np.array(run.lengths, float)), 0.0, 1.0)


def _in_rows(values: Reals) -> Reals:
    """Trials 0 to 14, 15 to 29 and so on: as many rows of the paper's tables as they would fill."""
    return values[: len(values) - len(values) % PAPER_TRIALS].reshape(-1, PAPER_TRIALS)


def _row_errors(pick: Callable[..., Reals], section: Section, variant: str) -> list[Reals]:
    return [pick(_in_rows(sample), axis=1) for sample in final_errors(section, variant)]


def _rows_with_optimum(section: Section, variant: str) -> list[Reals]:
    return [100 * _in_rows(_reached_optimum(run)).max(axis=1) for run in _compared_runs(section, variant)]


def _best_trials_iterations(section: Section, variant: str) -> list[Reals]:
    """The paper's column: when a row's best length was first reached."""
    samples = []
    for run in _compared_runs(section, variant):
        lengths = _in_rows(np.array(run.lengths, float))
        is_beaten = is_shorter(lengths.min(axis=1, keepdims=True), lengths)
        samples.append(np.where(is_beaten, np.inf, _in_rows(_iteration_shares(section, run))).min(axis=1))
    return samples


def _compared_runs(section: Section, variant: str) -> list[Run]:
    return [section.runs[instance, variant] for instance in section.compared_instances]


MEASURES = {
    "length": Measure("mean error", True, final_errors, is_error=True),
    "convergence": Measure("error averaged over the run", True, _errors_over_the_run, is_error=True),
    "iterations": Measure("share of the iterations to the optimum", True, _iterations_to_optimum),
    "diversity": Measure("diversity by positions", False, partial(_mean_diversities, "positions")),
    "edge_diversity": Measure("diversity by edges", False, partial(_mean_diversities, "edges")),
    "aligned_diversity": Measure("diversity of aligned tours", False, partial(_mean_diversities, "aligned")),
    "best": Measure("best error of 15 trials", True, partial(_row_errors, np.min), PAPER_TRIALS, True),
    "mean": Measure("mean error of 15 trials", True, partial(_row_errors, np.mean), PAPER_TRIALS, True),
    "worst": Measure("worst error of 15 trials", True, partial(_row_errors, np.max), PAPER_TRIALS, True),
    "optimum": Measure("share of optima found in 15 trials", False, _rows_with_optimum, PAPER_TRIALS),
    "best_iteration": Measure(
        "share of the iterations to the best of 15 trials", True, _best_trials_iterations, PAPER_TRIALS
    ),
}
