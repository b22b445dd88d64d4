"""One number for a trial, or for 15 of them, on a scale that all instances share."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.history import SAMPLE_PERIOD
from ceaco_cli.experiment.schema import PAPER_TRIALS
from ceaco_cli.report.analysis.effort import ITERATIONS, TOURS, Unit, budget_unit, curves_of, lacking
from ceaco_cli.report.analysis.statistics import Moments, Sample
from ceaco_cli.report.runs import Run, Section, error_pct, is_bare_mean, is_shorter, once, trial_count

MAX_POINTS = 10_000


class CannotJudge(Exception):
    """Says why a claim cannot be measured, and how many trials that would take if they are what it lacks."""

    def __init__(self, reason: str, trials_needed: int | None = None) -> None:
        super().__init__(reason)
        self.trials_needed = trials_needed


class Measure(NamedTuple):
    label: str
    of: Callable[[Section, Run], Reals]  # a run's values in per cent; NaN where unrecorded
    lower_is_better: bool = True
    trials_each: int = 1  # that make one value
    is_error: bool = False  # else it is a share of something, and its differences are far larger
    counts_iterations: bool = False


def samples_of(section: Section, variant: str, measure: str, instances: Iterable[str]) -> list[Reals]:
    """A measured variant's values on each of these instances."""
    chosen = MEASURES[measure]
    needed = 2 * chosen.trials_each
    if chosen.trials_each > 1 and section.manifest.trials < needed:
        raise CannotJudge(f"It takes {needed} trials to see the spread of this measure.", needed)
    samples = [chosen.of(section, section.runs[instance, variant]) for instance in instances]
    if np.isnan(np.concatenate(samples)).any():
        raise CannotJudge(f"Not every variant records its {chosen.label}.")
    return samples


def errors_on(section: Section, name: str, instances: Iterable[str]) -> dict[str, Sample]:
    """A measured or imported variant's errors, on those of the instances on which it has a mean."""
    return {
        instance: errors_of(section.results[instance, name], section.yardstick(instance))
        for instance in section.with_means(instances, name)
    }


def errors_of(run: Run, yardstick: float) -> Sample:
    """The errors of a run's trials, or as much as is known of them."""
    if run.trials:
        return np.array([error_pct(trial.length, yardstick) for trial in run.trials])
    mean = error_pct(run.mean, yardstick)
    if is_bare_mean(run):
        return Moments(mean)
    return Moments(mean, 100 * (run.standard_deviation or 0) / (yardstick or 1), trial_count(run) or 0)


def _errors(section: Section, run: Run) -> Reals:
    return np.asarray(errors_of(run, section.yardstick(run.instance)))


def _errors_over_the_run(section: Section, run: Run) -> Reals:
    if not all(outcome.history for outcome in run.outcomes):
        return np.full(len(run.trials), np.nan)
    unit = budget_unit(section, run.variant)
    # An iteration counts as done from its start, which would favour the variant with fewer and longer ones.
    if unit is ITERATIONS and len({each.iterations for each in section.variants.values()}) > 1:
        unit = TOURS
    if run.variant in lacking(section, unit):
        unit = ITERATIONS
    horizon = _horizon(section, run, unit)
    if unit is ITERATIONS:
        efforts = np.linspace(1, horizon, min(int(horizon), MAX_POINTS))
    else:
        efforts = np.linspace(0, horizon, MAX_POINTS + 1)[1:]
    # A trial is charged this until its first tour, so that a late start is no advantage.
    waiting = worst_start(section, run.instance)
    means = np.array([curve.at(efforts, before=waiting).mean() for curve in curves_of(run, unit)])
    return error_pct(means, section.yardstick(run.instance))


def _horizon(section: Section, run: Run, unit: Unit) -> float:
    """The effort at which a run's budget ends. Without a limit in that unit, the trials tell it."""
    variant = section.variants[run.variant]
    spent = [unit.spent(outcome) or 0 for outcome in run.outcomes]
    if unit is TOURS and variant.iterations:
        iterations = sum(outcome.iterations_run or 0 for outcome in run.outcomes)
        spent.append(variant.iterations * sum(spent) / (iterations or 1))
    return unit.limit(variant) or max(1, *spent)


def worst_start(section: Section, instance: str) -> float:
    """The longest first tour of any trial on the instance."""
    outcomes = [outcome for run in section.of_instance(instance) for outcome in run.outcomes]
    return max(outcome.history[0].length if outcome.history else outcome.length for outcome in outcomes)


def _diversities(kind: str, section: Section, run: Run) -> Reals:
    traces = [outcome.diversity for outcome in run.outcomes]
    if _has_mixed_sampling(section):  # only the samples that all have
        by_period = ({each.iteration // SAMPLE_PERIOD: each for each in trace[::-1]} for trace in traces)
        traces = [list(firsts.values())[::-1] for firsts in by_period]
    values = [[getattr(sample, kind) for sample in trace] for trace in traces]
    return np.array([100 * np.mean(trace) if trace else np.nan for trace in values])


@once
def _has_mixed_sampling(section: Section) -> bool:
    """Trials from before meetings were recorded also have fewer samples of a short budget."""
    outcomes = (outcome for run in section.runs.values() for outcome in run.outcomes if outcome.diversity)
    return len({outcome.meetings is None for outcome in outcomes}) > 1


def _iterations_to_optimum(section: Section, run: Run) -> Reals:
    """A trial that never gets there counts as the whole budget."""
    reached = _reached_optimum(section, run)
    return reached * _iteration_shares(section, run) / 100 + (100 - reached)


def _iteration_shares(section: Section, run: Run) -> Reals:
    """When each trial found its tour, in per cent of the longest budget."""
    if run.variant in lacking(section, ITERATIONS) or not section.variants[run.variant].iterations:
        return np.full(len(run.trials), np.nan)
    longest = max(variant.iterations or 0 for variant in section.variants.values())
    return 100 * np.array([trial.iteration for trial in run.trials], float) / longest


def _reached_optimum(_section: Section, run: Run) -> Reals:
    """100 or 0 for each trial; NaN without an optimum."""
    if run.optimum is None:
        return np.full(len(run.trials), np.nan)
    return np.where(is_shorter(run.optimum, np.array(run.lengths, float)), 0.0, 100.0)


def _in_rows(values: Reals) -> Reals:
    """Trials 0 to 14, 15 to 29 and so on: as many rows of the paper's tables as they would fill."""
    return values[: len(values) - len(values) % PAPER_TRIALS].reshape(-1, PAPER_TRIALS)


def _of_rows(
    label: str, pick: Callable[..., Reals], of: Callable[[Section, Run], Reals] = _errors
) -> Measure:
    is_error = of is _errors
    return Measure(
        label, lambda section, run: pick(_in_rows(of(section, run)), axis=1), is_error, PAPER_TRIALS, is_error
    )


def _best_trials_iterations(section: Section, run: Run) -> Reals:
    """The paper's column: when a row's best length was first reached."""
    lengths = _in_rows(np.array(run.lengths, float))
    is_beaten = is_shorter(lengths.min(axis=1, keepdims=True), lengths)
    return np.where(is_beaten, np.inf, _in_rows(_iteration_shares(section, run))).min(axis=1)


MEASURES = {
    "length": Measure("mean error", _errors, is_error=True),
    "convergence": Measure("error averaged over the run", _errors_over_the_run, is_error=True),
    "iterations": Measure(
        "share of the iterations to the optimum", _iterations_to_optimum, counts_iterations=True
    ),
    "diversity": Measure("diversity by positions", partial(_diversities, "positions"), False),
    "edge_diversity": Measure("diversity by edges", partial(_diversities, "edges"), False),
    "aligned_diversity": Measure("diversity of aligned tours", partial(_diversities, "aligned"), False),
    "best": _of_rows("best error of 15 trials", np.min),
    "mean": _of_rows("mean error of 15 trials", np.mean),
    "worst": _of_rows("worst error of 15 trials", np.max),
    "optimum": _of_rows("share of optima found in 15 trials", np.max, _reached_optimum),
    "best_iteration": Measure(
        "share of the iterations to the best of 15 trials",
        _best_trials_iterations,
        trials_each=PAPER_TRIALS,
        counts_iterations=True,
    ),
}
