"""How trials depend on each other: which draw the same random numbers, and which only repeat others."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from ceaco_cli.algorithms.classic import CLASSICS
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.data.summary import Run, Section, is_shorter


def random_stream(variant: VariantFacts) -> Hashable:
    """A value that is equal for two variants if their trials of one number draw the same random numbers.

    Every function is handed the trial's seed as it is. A built-in algorithm mixes that seed with its
    parameters, and a classic with its name too, but neither with its budget.
    """
    if variant.departures is None:
        return "the trial's seed"
    family = variant.algorithm if variant.algorithm in CLASSICS else "engine"
    return family, repr(sorted(variant.departures.items()))


def share_seeds(section: Section, first: str, second: str, instances: Sequence[str]) -> bool:
    """Whether each trial of one variant has a trial of the other with the same random numbers."""
    if first not in section.variants or second not in section.variants:  # imported
        return False
    if random_stream(section.variants[first]) != random_stream(section.variants[second]):
        return False
    return all(
        _numbers(section.runs[instance, first]) == _numbers(section.runs[instance, second])
        for instance in instances
    )


def copies(section: Section, instances: Sequence[str]) -> list[str]:
    """The instances that repeat an earlier one of these under another name, and so share its very trials."""
    keys = {
        each.name: row[0] for each, row in zip(section.manifest.instances, section.manifest.keys, strict=True)
    }
    firsts: dict[str, str] = {}
    return [instance for instance in instances if firsts.setdefault(keys[instance], instance) != instance]


def repeats_itself(section: Section, variant: str) -> bool:
    """Whether the seed makes no difference to the variant, so that its trials amount to one."""
    runs = section.of_variant(variant)
    if not all(map(_has_identical_trials, runs)):
        return False
    return any(len(run.trials) > 1 and not _is_solved_at_once(section, run) for run in runs)


def identical_variants(section: Section, variants: Sequence[str]) -> list[list[str]]:
    """Groups of variants that share their seeds and have the same result in every trial."""
    groups = defaultdict(list)
    for variant in variants:
        runs = section.of_variant(variant)
        if sum(len(run.trials) for run in runs) < 2 or all(_is_solved_at_once(section, run) for run in runs):
            continue
        results = tuple(map(_results, runs))
        groups[random_stream(section.variants[variant]), results].append(variant)
    return [group for group in groups.values() if len(group) > 1]


def _numbers(run: Run) -> tuple[int, ...]:
    return tuple(trial.trial for trial in run.trials)


def _has_identical_trials(run: Run) -> bool:
    first, *others = run.outcomes
    return all(
        other.length == first.length
        and other.improvements == first.improvements
        and other.tour.tolist() == first.tour.tolist()
        for other in others
    )


def _is_optimal(run: Run) -> bool:
    return run.optimum is not None and not is_shorter(run.optimum, run.worst)


def _is_solved_at_once(section: Section, run: Run) -> bool:
    """Whether the instance is so easy that trials agree whatever their random numbers."""
    if any(len(outcome.history) > 1 for outcome in run.outcomes):
        return False
    if section.variants[run.variant].departures is None:
        return _is_optimal(run)
    # A built-in algorithm is known to use its seed, so the shortest tour found will do for an optimum.
    return not is_shorter(section.yardstick(run.instance), run.worst)


def _results(run: Run) -> Hashable:
    """The run's lengths. Different searches end at the same optimum, so there the way to it counts too."""
    ways = [tuple(outcome.improvements) for outcome in run.outcomes] if _is_optimal(run) else []
    return run.instance, _numbers(run), tuple(run.lengths), tuple(ways)
