"""Variants against each other: for a claim, against the reference, and all at once by Friedman's ranks."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ceaco_cli.algorithms.classic import CLASSICS
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis import fairness, statistics
from ceaco_cli.report.analysis.cautions import Cause, Caution, unaccepted
from ceaco_cli.report.analysis.comparison import Comparison, Score, corrected
from ceaco_cli.report.analysis.contrast import Contrast, Pairing
from ceaco_cli.report.analysis.measures import MEASURES, errors_of, samples_of
from ceaco_cli.report.analysis.spending import ratio, spending
from ceaco_cli.report.analysis.statistics import Sample
from ceaco_cli.report.data.gathering import with_ties
from ceaco_cli.report.data.summary import MANY_INSTANCES, Section, error_pct, is_bare_mean, once
from ceaco_cli.report.text import instances_in_words

_EASIEST_FIRST = ["best", "mean", "worst"]


class Ranking(NamedTuple):
    mean_ranks: dict[str, float]  # by variant
    chi_squared: float | None = None  # of Friedman's test
    p: float | None = None
    cautions: Sequence[Caution] = ()


def against_rivals(section: Section, claim: Claim) -> list[Comparison]:
    accepted = [*section.manifest.accept, *claim.accept]
    return _compared(section, claim, dict.fromkeys(claim.beats, accepted))


@once
def against_reference(section: Section, each_instance: bool) -> list[Comparison]:
    """What the tables test: the claim that the reference beats every other variant by length."""
    others = [name for name in section.names if name != section.reference]
    claim = Claim("", section.reference, others, each_instance=each_instance)
    accepted = {name: fairness.accepted_in_tables(section, section.reference, name) for name in others}
    return _compared(section, claim, accepted, is_automatic=not section.manifest.reference)


def _compared(
    section: Section, claim: Claim, accepted: Mapping[str, Sequence[str]], is_automatic: bool = False
) -> list[Comparison]:
    """If the variant `is_automatic`, it was chosen as the best. Any could have been, so all pairs count."""
    assert claim.variant is not None
    own = claim.variant
    distinct = section.distinct(claim.instances or section.instances)
    scopes = {rival: tuple(section.with_means(distinct, own, rival)) for rival in claim.beats}
    measured = [
        _measured(section, claim, rival, group)
        for rival, scope in scopes.items()
        for group in ([(each,) for each in scope] if claim.each_instance and scope else [scope])
    ]
    family = sum(contrast is not None for _, contrast in measured)
    if is_automatic:
        family = math.ceil(family * len(section.names) / 2)
    tested = [replace(each, test=contrast.test(family)) if contrast else each for each, contrast in measured]
    picked = [] if is_automatic else fairness.picked(section, own, claim.beats)
    comparisons = []
    for each in corrected(tested, family):
        found = _advantages(section, claim, each, scopes[each.rival])
        if each.is_detected and each.difference > 0:
            found = [*found, *picked, *_picked_instances(section, claim, each.rival), *_picked_measure(claim)]
        cautions = (*each.cautions, *fairness.accepting(found, accepted[each.rival]))
        judged = replace(each, cautions=cautions)
        comparisons.append(replace(judged, test=None, p=math.nan) if unaccepted(cautions) else judged)
    return comparisons


def _measured(
    section: Section, claim: Claim, rival: str, instances: tuple[str, ...]
) -> tuple[Comparison, Contrast | None]:
    """The comparison's plain figures, and the contrast if it can be tested."""
    assert claim.variant is not None
    names = claim.variant, rival
    instance = instances[0] if claim.each_instance and instances else None
    comparison = Comparison(*names, instance=instance, margin=claim.margin, claimed=claim.claimed.get(rival))
    obstacles = [caution for name in names for caution in fairness.obstacles(section, name)]
    if obstacles or not instances:
        return replace(comparison, cautions=(*obstacles,) or (Caution(Cause.NO_MEAN, *names),)), None
    contrast = _contrast(section, claim, rival, instances)
    sign = 1 if MEASURES[claim.measure].lower_is_better else -1
    own_mean, their_mean = (sign * float(means.mean()) for means in contrast.means)
    comparison = replace(
        comparison,
        variant_mean=own_mean,
        rival_mean=their_mean,
        difference=float(contrast.leads.mean()),
        score=Score.of(contrast.leads),
        trials_each=MEASURES[claim.measure].trials_each,
    )
    if set(names) <= section.variants.keys():
        own, theirs = (spending(section, name, instances) for name in names)
        tours, cpu = (ratio(own.mean(field), theirs.mean(field)) for field in ("tours_built", "cpu_seconds"))
        comparison = replace(comparison, tours_ratio=tours, cpu_ratio=cpu)
    if contrast.size > 1 or (contrast.is_identical and section.manifest.trials > 1):
        return comparison, contrast
    return replace(comparison, cautions=(_without_spread(section, claim, names, instances),)), None


def _contrast(section: Section, claim: Claim, rival: str, instances: Sequence[str]) -> Contrast:
    assert claim.variant is not None
    names = claim.variant, rival
    own: Sequence[Sample]
    theirs: Sequence[Sample]
    if set(names) <= section.variants.keys():
        sign = 1 if MEASURES[claim.measure].lower_is_better else -1
        own = [sign * each for each in samples_of(section, names[0], claim.measure, instances)]
        theirs = [
            sign * each
            for each in samples_of(section, rival, claim.rival_measure or claim.measure, instances)
        ]
    else:  # an imported variant is compared by length alone
        own, theirs = zip(*(_tied_errors(section, instance, *names) for instance in instances), strict=True)
    return Contrast(own, theirs, _pairing(section, claim, names, [*own, *theirs]))


def _tied_errors(section: Section, instance: str, first: str, second: str) -> tuple[Sample, Sample]:
    own = with_ties(section.results[instance, first], [section.results[instance, second]])
    theirs = with_ties(section.results[instance, second], [own])
    return errors_of(own, section.yardstick(instance)), errors_of(theirs, section.yardstick(instance))


def _pairing(section: Section, claim: Claim, names: tuple[str, str], samples: Sequence[Sample]) -> Pairing:
    fewest = min(map(len, samples))
    if fewest == 0 and not claim.across:  # a bare mean
        return None
    is_set = section.is_set and len(samples) > 2 * MANY_INSTANCES
    if claim.across or is_set or fewest == 1 or any(fairness.repeats_itself(section, name) for name in names):
        return "instance"
    if not set(names) <= section.variants.keys():
        return None
    streams = {random_stream(section.variants[name]) for name in names}
    return "seed" if section.manifest.shares_seeds or len(streams) == 1 else None


def random_stream(variant: VariantFacts) -> Hashable:
    """A value that is equal for two variants if their trials of one number draw the same random numbers.

    Every function is handed the same seed. A built-in algorithm mixes that seed with its parameters, and a
    classic with its name too, but neither with its budget.
    """
    if variant.departures is None:
        return "the trial's seed"
    family = variant.algorithm if variant.algorithm in CLASSICS else "engine"
    return family, repr(sorted(variant.departures.items()))


def _without_spread(
    section: Section, claim: Claim, names: Sequence[str], instances: Sequence[str]
) -> Caution:
    if claim.across:
        return Caution(Cause.ONE_OBSERVATION, detail="instance")
    for name in names:
        if bare := [each for each in instances if is_bare_mean(section.results[each, name])]:
            return Caution(Cause.BARE_MEAN, name, detail=instances_in_words(bare))
        if fairness.repeats_itself(section, name):
            return Caution(Cause.REPEATS, name)
    return Caution(Cause.ONE_OBSERVATION, detail="trial")


def _advantages(
    section: Section, claim: Claim, each: Comparison, instances: tuple[str, ...]
) -> list[Caution]:
    """The advantages of the side with the better mean. A win in spite of the other's stands."""
    if each.test is None or each.difference == 0:
        return []
    sides = (each.variant, each.rival) if each.difference > 0 else (each.rival, each.variant)
    return fairness.advantages(section, *sides, instances, MEASURES[claim.measure].counts_iterations)


def _picked_instances(section: Section, claim: Claim, rival: str) -> list[Caution]:
    """A lead on some of the instances was picked, unless it holds over all and most others are not lost."""
    assert claim.variant is not None
    everywhere = section.with_means(section.distinct(section.instances), claim.variant, rival)
    is_left_out = np.array([instance not in (claim.instances or [instance]) for instance in everywhere])
    if not is_left_out.any():
        return []
    whole, contrast = _measured(section, claim, rival, tuple(everywhere))
    assert contrast is not None
    (whole,) = corrected([replace(whole, test=contrast.test())])
    losses = Score.of(contrast.leads[is_left_out]).losses
    if whole.is_detected and whole.difference > 0 and 2 * losses <= is_left_out.sum():
        return []
    detail = f"{len(everywhere) - is_left_out.sum()} of {len(everywhere)} instances"
    return [Caution(Cause.PICKED_INSTANCES, claim.variant, rival, detail)]


def _picked_measure(claim: Claim) -> list[Caution]:
    if not claim.rival_measure or _EASIEST_FIRST.index(claim.measure) >= _EASIEST_FIRST.index(
        claim.rival_measure
    ):
        return []
    detail = f"its {claim.measure} against the rival's {claim.rival_measure}"
    return [Caution(Cause.PICKED_MEASURE, claim.variant or "", detail=detail)]


@once
def ranking(section: Section) -> Ranking:
    """Friedman's ranks over several instances, of the variants that have all of them and nothing amiss."""
    instances = section.compared_instances
    complete = [name for name in section.names if section.with_means(instances, name) == instances]
    names = [name for name in complete if not fairness.obstacles(section, name)]
    if len(instances) < 2 or len(names) < 2:
        return Ranking({})
    errors = []
    for instance in instances:
        runs = (with_ties(section.results[instance, name], section.of_instance(instance)) for name in names)
        errors.append([error_pct(run.mean, section.yardstick(instance)) for run in runs])
    mean_ranks, chi_squared, p = statistics.friedman(np.array(errors))
    ranks = dict(zip(names, mean_ranks, strict=True))
    pairs = combinations(sorted(names, key=ranks.__getitem__), 2)
    cautions = [each for a, b in pairs if ranks[a] < ranks[b] for each in fairness.between(section, a, b)]
    return (
        Ranking(ranks, cautions=cautions)
        if unaccepted(cautions)
        else Ranking(ranks, chi_squared, p, cautions)
    )
