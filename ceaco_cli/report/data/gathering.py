"""From stored trials and imported results to the runs of a section."""

import math
from dataclasses import replace
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.imported.results import ImportedVariant
from ceaco_cli.experiment.manifest import InstanceFacts, Layout, Manifest, VariantFacts
from ceaco_cli.experiment.store import Outcomes
from ceaco_cli.report.data import published
from ceaco_cli.report.data.imported import ImportedRun, as_compared, as_quoted, has_other_metric
from ceaco_cli.report.data.summary import Run, Section, TrialSummary, error_pct, is_shorter

# The share by which a length that was printed with few digits may be below the optimum.
PRINTED_LENGTH = 1e-5


def summarise(manifest: Manifest, layouts: dict[str, Layout], outcomes: Outcomes) -> Section:
    if manifest.published_rivals:
        manifest = replace(manifest, imported=[*manifest.imported, *published.rivals(manifest)])
    runs = {}
    imported = {}
    budgets = [variant.budget for variant in manifest.variants]
    for instance, keys in zip(manifest.instances, manifest.keys, strict=True):
        for variant, budget, key in zip(manifest.variants, budgets, keys, strict=True):
            found = {n: outcomes[key, n] for n in range(manifest.trials) if (key, n) in outcomes}
            if found:
                layout = layouts[instance.layout]
                runs[instance.name, variant.name] = _run(instance, variant, budget, layout, found)
        measured = [
            runs[instance.name, each.name] for each in manifest.variants if (instance.name, each.name) in runs
        ]
        for outside in manifest.imported:
            if measured and instance.name in outside.results:
                imported[instance.name, outside.name] = _imported_run(instance, outside, measured)
    return Section(manifest, layouts, runs, imported)


def _run(
    instance: InstanceFacts, variant: VariantFacts, budget: Budget, layout: Layout, found: dict[int, Outcome]
) -> Run:
    lengths = [outcome.length for outcome in found.values()]
    best = min(lengths)
    mean = math.fsum(lengths) / len(lengths)
    winners = [outcome for outcome in found.values() if not is_shorter(best, outcome.length)]
    winner = min(winners, key=lambda outcome: outcome.iteration or 0)
    return Run(
        **_standing_on(instance, best, mean),
        algorithm=variant.algorithm,
        variant=variant.name,
        params=variant.params,
        best=winner.length,
        worst=max(lengths),
        mean=mean,
        iteration=winner.iteration,
        published=published.counterpart(instance, variant, len(found)),
        tour=layout.ids[winner.tour].tolist(),
        trials=[_trial(number, each, budget.overran(each.seconds)) for number, each in found.items()],
        outcomes=list(found.values()),
        winner=winner,
        open=instance.open,
        initial_length=instance.initial_length,
    )


def _standing_on(instance: InstanceFacts, best: float | None, mean: float) -> dict[str, Any]:
    """The fields that measured and imported runs share: the instance's levels, and the gaps to them."""
    return {
        "instance": instance.name,
        "cities": instance.cities,
        "optimum": instance.optimum,
        "error_pct": _error(best, instance.optimum),
        "mean_error_pct": _error(mean, instance.optimum),
        "bound": instance.bound,
        "gap_pct": _gap(best, instance.bound),
        "mean_gap_pct": _gap(mean, instance.bound),
        "reference_length": instance.reference_length,
        "reference_gap_pct": _gap(best, instance.reference_length),
        "mean_reference_gap_pct": _gap(mean, instance.reference_length),
    }


def _error(length: float | None, optimum: float | None) -> float | None:
    return None if length is None or optimum is None else error_pct(length, optimum)


def _gap(length: float | None, base: float | None) -> float | None:
    """A length's per cent above a base. None without one, or where a longer tour is no multiple of it."""
    return None if length is None or base is None or base <= 0 < length else error_pct(length, base)


def _trial(number: int, outcome: Outcome, overran: bool) -> TrialSummary:
    return TrialSummary(
        trial=number,
        length=outcome.length,
        iteration=outcome.iteration,
        seconds=outcome.seconds,
        tours_built=outcome.tours_built,
        overran=overran,
        history=outcome.history,
        cpu_seconds=outcome.cpu_seconds,
    )


def _imported_run(instance: InstanceFacts, variant: ImportedVariant, measured: list[Run]) -> ImportedRun:
    result = variant.results[instance.name]
    is_whole = isinstance(measured[0].best, int)
    known = [length for length in (instance.optimum, instance.reference_length) if length is not None]
    ours = [length for run in measured for length in run.lengths]
    best, worst, mean, lengths = as_compared(
        result, instance.cities, is_whole, ours + known, [run.mean for run in measured]
    )
    shortest = mean if best is None else best
    floor = instance.bound if instance.optimum is None else instance.optimum
    return ImportedRun(
        **_standing_on(instance, best, mean),
        variant=variant.name,
        source=variant.source,
        best=best,
        worst=worst,
        mean=mean,
        standard_deviation=result.std,
        trial_count=result.trials,
        lengths=lengths,
        seconds=result.seconds,
        below_optimum=floor is not None and shortest < floor * (1 if is_whole else 1 - PRINTED_LENGTH),
        is_whole=is_whole,
        quoted=as_quoted(result, is_whole),
        has_other_metric=has_other_metric(result, is_whole),
    )
