"""What a reader must know before trusting a table or a verdict, in sentences."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.report.analysis import design, fairness, tuning
from ceaco_cli.report.analysis.effort import ITERATIONS, curves_of
from ceaco_cli.report.data.summary import Result, Run, Section, error_pct, is_shorter
from ceaco_cli.report.text import BELOW_OPTIMUM, OVERRAN, counted, listed

# A run is far from converged if the second half of its iterations shortened its tours by more per cent.
LATE_GAIN_PCT = 3


class Scope(NamedTuple):
    """What a table or a claim compares."""

    names: Sequence[str]  # all the variants involved
    instances: Sequence[str]
    pairs: Sequence[tuple[str, str]]  # each a variant that is ahead or is claimed to be, and its rival
    rivals: Sequence[str]  # those that lose or are claimed to, and so should not be weak
    is_claim: bool = False


def scope_of_tables(section: Section) -> Scope:
    # Where one algorithm runs alone or against itself, as in a sweep, none is a rival.
    has_rivals = len({(each.algorithm, *each.guides.values()) for each in section.variants.values()}) > 1
    errors = {name: section.mean_error(name) for name in section.variants} if has_rivals else {}
    rivals = [name for name, error in errors.items() if error > min(errors.values())]
    return Scope(section.names, section.instances, _winners_and_losers(section), rivals)


def scope_of_claim(section: Section, claim: Claim, names: list[str], winners: Sequence[str]) -> Scope:
    """`names` are all the variants that the claim involves, and `winners` the rivals that did better."""
    pairs = [(names[0], rival) for rival in claim.beats] + [(rival, names[0]) for rival in winners]
    rivals = [rival for rival in claim.beats if rival not in winners]
    return Scope(names, claim.instances or section.instances, pairs, rivals, is_claim=True)


def by_topic(section: Section, scopes: Sequence[Scope]) -> list[list[str]]:
    """The sentences on each topic. They are made for all the scopes together, so that none is said twice."""
    names = [name for name in section.names if any(name in scope.names for scope in scopes)]
    variants = [name for name in names if name in section.variants]
    instances = list(dict.fromkeys(instance for scope in scopes for instance in scope.instances))
    claims = [scope for scope in scopes if scope.is_claim]
    contests = [(scope.pairs, scope.instances) for scope in scopes]
    topics = [
        _on_identical_trials(section, variants),
        fairness.on_tour_limits(section, variants) if claims or len(variants) > 1 else [],
        fairness.on_advantages(section, contests),
        _on_weak_rivals(section, scopes),
        _on_cut_short(section, variants),
        _on_fast_preset(section, variants),
        tuning.on_tuned_instances(section, instances),
        tuning.on_untuned_rivals(section, variants),
        on_imported(section, names),
        (each for claim in claims for each in _on_lacking_instances(section, claim.names, claim.instances)),
    ]
    return [sentences for topic in topics if (sentences := list(dict.fromkeys(topic)))]


def on_overruns(section: Section) -> list[str]:
    """What the dagger in a table means, if there is one."""
    overruns = sum(run.overruns for run in section.runs.values())
    dagger = f"{OVERRAN} {counted(overruns, 'trial')} overran the limit, so the comparison is not fair."
    return [dagger] if overruns else []


def _winners_and_losers(section: Section) -> list[tuple[str, str]]:
    """The reference with each other variant. Of each pair, the one with the lower mean error comes first."""
    if (
        len(section.variants) < 2
        or not section.compared_instances
        or section.reference not in section.variants
    ):
        return []
    errors = {name: section.mean_error(name) for name in section.variants}
    return [
        (name, section.reference) if error < errors[section.reference] else (section.reference, name)
        for name, error in errors.items()
        if name != section.reference
    ]


def on_imported(section: Section, names: Sequence[str]) -> Iterator[str]:
    """Where the imported ones among these variants come from, and which of their lengths cannot be ours."""
    by_source = defaultdict(list)
    for variant in section.manifest.imported:
        if variant.name in names:
            by_source[variant.source].append(variant.name)
    for source, group in by_source.items():
        verb, whose = ("is", "its") if len(group) == 1 else ("are", "their")
        yield f"{listed(group)} {verb} imported from {source}, not run here, and {whose} budget is not ours."
    for name in names:
        runs = [run for run in section.imported.values() if run.variant == name]
        if unrounded := [run for run in runs if run.has_other_metric]:
            yield (
                f"{BELOW_OPTIMUM} {name} has a length with a fraction on {_where(unrounded)}, where "
                'distances are whole, so it is not tested. It may need distance = "exact".'
            )
        if below := [run for run in runs if run.below_optimum]:
            yield (
                f"{BELOW_OPTIMUM} {name} has a length below the optimum on {_where(below)}, so its distances "
                "are probably not ours; papers often leave them unrounded."
            )


def _on_lacking_instances(section: Section, names: Sequence[str], instances: Sequence[str]) -> Iterator[str]:
    for name in names:
        if name in section.imported_variants:
            count = sum((instance, name) in section.imported for instance in instances)
            if 0 < count < len(instances):
                yield f"{name} is compared on the {count} of the {len(instances)} instances that it has."


def _on_identical_trials(section: Section, variants: Sequence[str]) -> Iterator[str]:
    if repeating := [variant for variant in variants if design.repeats_itself(section, variant)]:
        yield (
            f"All trials of {listed(repeating)} on an instance are identical, so they count as one. "
            "Unless the algorithm is deterministic, check that it uses its seed."
        )
    for group in design.identical_variants(section, variants):
        trials = sum(len(run.trials) for run in section.of_variant(group[0]))
        yield (
            f"The results of {listed(group)} are identical in all {trials} trials. "
            "Check that what should set them apart takes effect."
        )


def _on_cut_short(section: Section, variants: Sequence[str]) -> Iterator[str]:
    """What the trials themselves have noted, such as a last step that came too late to count."""
    for variant in variants:
        noted = (outcome.caution for run in section.of_variant(variant) for outcome in run.outcomes)
        for caution in dict.fromkeys(filter(None, noted)):
            yield f"{variant}: {caution.rstrip('.')}."


def _on_weak_rivals(section: Section, scopes: Sequence[Scope]) -> Iterator[str]:
    suspects: dict[str, dict[Run, None]] = defaultdict(dict)  # by rival
    for scope in scopes:
        for run in _runs_that_must_be_sound(section, scope):
            suspects[run.variant][run] = None
    findings = {}
    for rival, runs in suspects.items():
        is_built_in = section.variants[rival].algorithm in ALGORITHMS
        if beaten := [run for run in runs if _loses_to_nearest_neighbour(section, run)]:
            findings[rival] = f"{rival} ends worse than a nearest-neighbour tour on {_where(beaten)}."
        elif hurried := [run for run in runs if is_built_in and _late_gain_pct(run) > LATE_GAIN_PCT]:
            findings[rival] = f"{rival} is far from converged on {_where(hurried)}."
    yield from findings.values()
    if not all(section.variants[rival].tuned for rival in findings):
        yield (
            "A win over such a rival says little. Give it a larger budget, or let ceaco tune find "
            "settings that suit this one."
        )


def _runs_that_must_be_sound(section: Section, scope: Scope) -> Iterator[Run]:
    """The rivals' runs. A user's own count only in a claim, and where its variant is not as weak."""
    for rival in filter(section.variants.__contains__, scope.rivals):
        is_built_in = section.variants[rival].algorithm in ALGORITHMS
        for instance in scope.instances if is_built_in or scope.is_claim else ():
            run = section.runs.get((instance, rival))
            own = section.runs.get((instance, scope.names[0]))
            if run and (is_built_in or (own and not _loses_to_nearest_neighbour(section, own))):
                yield run


def _where(runs: Sequence[Result]) -> str:
    return listed([run.instance for run in runs]) if len(runs) <= 3 else counted(len(runs), "instance")


def _loses_to_nearest_neighbour(section: Section, run: Run) -> bool:
    length = section.instance_facts[run.instance].nearest_neighbour_length
    return length is not None and is_shorter(length, run.mean)


def _late_gain_pct(run: Run) -> float:
    """How much longer the trials' tours were half-way than at the end. One at the optimum has converged."""
    halfway = []
    for curve in curves_of(run, ITERATIONS):
        is_optimal = run.optimum is not None and not is_shorter(run.optimum, curve.lengths[-1])
        effort = curve.spent if is_optimal else curve.spent / 2
        halfway.append(curve.at(np.array([effort]), before=curve.lengths[0])[0])
    return error_pct(fmean(halfway), run.mean) if halfway else 0.0


def _on_fast_preset(section: Section, variants: Sequence[str]) -> Iterator[str]:
    def lacks_competition(variant: str) -> bool:
        facts = section.variants[variant]
        competes = facts.params.get("interaction") or facts.params.get("elimination")
        return facts.algorithm == "ceaco" and facts.params.get("construction") == "focused" and not competes

    if names := list(filter(lacks_competition, variants)):
        has_crossover = all(section.variants[name].params["population"] for name in names)
        workers = "local search and crossover do" if has_crossover else "local search does"
        yield (
            f"With the fast preset, {listed(names)} is not the paper's algorithm: competition between the "
            f"colonies is off, and {workers} the work."
        )
