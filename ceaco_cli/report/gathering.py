"""From stored trials and imported results to the runs of a section."""

import math
from dataclasses import replace
from statistics import fmean, median_low
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.imported import ImportedVariant
from ceaco_cli.experiment.manifest import InstanceFacts, Layout, Manifest, VariantFacts
from ceaco_cli.experiment.store import Outcomes
from ceaco_cli.problem.reading.grid import last_place
from ceaco_cli.problem.values import QuotedLength, has_fraction
from ceaco_cli.report import published
from ceaco_cli.report.runs import Import, Run, Section, TrialSummary, error_pct, is_shorter

# The share by which a length that was printed with few digits may be below the optimum.
PRINTED_LENGTH = 1e-5


def summarise(manifest: Manifest, layouts: dict[str, Layout], outcomes: Outcomes) -> Section:
    if manifest.published_rivals:
        manifest = replace(manifest, imported=[*manifest.imported, *published.rivals(manifest)])
    runs: list[Run] = []
    yardsticks = {}
    budgets = [variant.budget for variant in manifest.variants]
    for instance, keys in zip(manifest.instances, manifest.keys, strict=True):
        measured = []
        for variant, budget, key in zip(manifest.variants, budgets, keys, strict=True):
            if found := {n: outcomes[key, n] for n in range(manifest.trials) if (key, n) in outcomes}:
                measured.append(_run(instance, variant, budget, layouts[instance.layout], found))
        if measured:
            outside = [each for each in manifest.imported if instance.name in each.results]
            runs += [*measured, *(_imported_run(instance, each, measured) for each in outside)]
            yardsticks[instance.name] = _yardstick(instance, min(run.best for run in measured))
    return Section(manifest, layouts, {(run.instance, run.variant): run for run in runs}, yardsticks)


def _yardstick(instance: InstanceFacts, shortest: float) -> float:
    """The optimum or, failing that, the shortest of the reference and the tours found. Never a bound."""
    if instance.optimum is not None:  # a shorter tour shows that it was only the best known
        return shortest if is_shorter(shortest, instance.optimum) else instance.optimum
    reference = instance.reference_length
    # A reference that is shorter only by its rounding is the very length that was found.
    if reference is None or shortest <= reference + instance.reference_tolerance:
        return shortest
    return reference


def _run(
    instance: InstanceFacts, variant: VariantFacts, budget: Budget, layout: Layout, found: dict[int, Outcome]
) -> Run:
    lengths = [outcome.length for outcome in found.values()]
    best = min(lengths)
    mean = math.fsum(lengths) / len(lengths)
    winners = [outcome for outcome in found.values() if not is_shorter(best, outcome.length)]
    winner = min(winners, key=lambda outcome: outcome.iteration or 0)
    return Run(
        instance=instance.name,
        cities=instance.cities,
        algorithm=variant.algorithm,
        variant=variant.name,
        params=variant.params,
        best=winner.length,
        worst=max(lengths),
        mean=mean,
        **_gaps(instance, best, mean),
        iteration=winner.iteration,
        published=published.counterpart(instance, variant, len(found)),
        tour=layout.ids[winner.tour].tolist(),
        trials=[_trial(number, each, each.seconds > budget.deadline) for number, each in found.items()],
        outcomes=list(found.values()),
        winner=winner,
        open=instance.open,
        initial_length=instance.initial_length,
        is_whole=isinstance(best, int),
    )


def _gaps(instance: InstanceFacts, best: float, mean: float) -> dict[str, Any]:
    """The lengths that are known of the instance, and how far a run is above each."""
    optimum = instance.optimum
    return {
        "optimum": optimum,
        "error_pct": None if optimum is None else error_pct(best, optimum),
        "mean_error_pct": None if optimum is None else error_pct(mean, optimum),
        "bound": instance.bound,
        "gap_pct": _gap(best, instance.bound),
        "mean_gap_pct": _gap(mean, instance.bound),
        "reference_length": instance.reference_length,
        "reference_gap_pct": _gap(best, instance.reference_length),
        "mean_reference_gap_pct": _gap(mean, instance.reference_length),
    }


def _gap(length: float, base: float | None) -> float | None:
    """A length's per cent above a base. None without one, or where a longer tour is no multiple of it."""
    return None if base is None or base <= 0 < length else error_pct(length, base)


def _trial(number: int, each: Outcome, overran: bool) -> TrialSummary:
    effort = each.iteration, each.seconds, each.tours_built
    return TrialSummary(number, each.length, *effort, overran, each.history, each.cpu_seconds)


def _imported_run(instance: InstanceFacts, variant: ImportedVariant, measured: list[Run]) -> Run:
    """A run with the lengths as their source has them, and the errors of those that they stand for."""
    result = variant.results[instance.name]
    ours = measured[0]

    def typed(length: float | None) -> float:
        if length is None:
            return math.nan
        return round(length) if ours.is_whole and not has_fraction(length) else length

    of_tours = [*result.lengths, result.best, result.worst, result.mean if result.std == 0 else None]
    impossible = (each for each in of_tours if ours.is_whole and each is not None and has_fraction(each))
    source = Import(result, False, next(impossible, None))
    run = replace(
        ours,
        algorithm="imported",
        variant=variant.name,
        best=typed(result.best),
        worst=typed(result.worst),
        mean=math.nan if result.mean is None else result.mean,
        iteration=None,
        published=None,
        trials=[
            TrialSummary(number, typed(length), None, math.nan if seconds is None else seconds, None)
            for number, (length, seconds) in enumerate(zip(result.lengths, result.seconds, strict=True))
        ],
        outcomes=[],
        initial_length=None,
        imported=source,
    )
    meant = with_ties(
        run, measured, [each for each in (run.optimum, run.reference_length) if each is not None]
    )
    shortest = meant.mean if result.best is None else meant.best
    floor = instance.bound if instance.optimum is None else instance.optimum
    is_below = floor is not None and shortest < floor * (1 if ours.is_whole else 1 - PRINTED_LENGTH)
    source = source._replace(is_below_optimum=is_below)
    return replace(run, imported=source, **_gaps(instance, meant.best, meant.mean))


def with_ties(run: Run, others: list[Run], known: list[float] | None = None) -> Run:
    """The run as it is compared: an imported length ties with one that agrees as far as it was written."""
    if not run.imported:
        return run
    precision = run.imported.result.precision
    lengths = [length for other in others for length in other.lengths] + (known or [])

    def meant(value: float, column: str, *candidates: list[float]) -> float:
        if math.isnan(value):
            return value
        place = precision.get(column) or last_place(repr(value).removesuffix(".0"), value)
        figure = QuotedLength.of(value, place, run.cities, run.is_whole)
        agreeing = (list(filter(figure.agrees_with, each)) for each in candidates)
        return median_low(next(filter(None, agreeing), [value]))

    if not run.trials:
        mean = float(meant(run.mean, "mean", [other.mean for other in others], lengths))
        return replace(
            run, best=meant(run.best, "best", lengths), worst=meant(run.worst, "worst", lengths), mean=mean
        )
    tied = {length: meant(length, "length", lengths) for length in set(run.lengths)}
    trials = [replace(trial, length=tied[trial.length]) for trial in run.trials]
    mean = fmean(trial.length for trial in trials)
    return replace(run, best=min(tied.values()), worst=max(tied.values()), mean=mean, trials=trials)
