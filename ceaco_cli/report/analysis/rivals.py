"""Variants against each other: for a claim, against the reference, and all at once by Friedman's ranks."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ceaco_cli.algorithms.classic import CLASSICS
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.report.analysis import fairness, statistics
from ceaco_cli.report.analysis.cautions import Cause, Caution, unaccepted
from ceaco_cli.report.analysis.comparison import Comparison, Contrast, Pairing, Score, Standing, corrected
from ceaco_cli.report.analysis.effort import ratio, spending
from ceaco_cli.report.analysis.measures import MEASURES, errors_of, samples_of
from ceaco_cli.report.analysis.statistics import Sample
from ceaco_cli.report.gathering import with_ties
from ceaco_cli.report.runs import MANY_INSTANCES, Section, error_pct, is_bare_mean, once
from ceaco_cli.report.text import instances_in_words


class Ranking(NamedTuple):
    mean_ranks: dict[str, float]  # by variant
    chi_squared: float | None = None  # of Friedman's test
    p: float | None = None
    cautions: Sequence[Caution] = ()


def against_rivals(section: Section, claim: Claim) -> list[Comparison]:
    accepted = [*section.manifest.accept, *claim.accept]
    return _compared([_Duel(section, claim, claim.variant or "", rival, accepted) for rival in claim.beats])


@once
def against_reference(section: Section, each_instance: bool) -> list[Comparison]:
    """What the tables show: the claim that the reference beats all others, from the side of each of them."""
    own = section.reference
    claim = Claim("", own, [name for name in section.names if name != own], each_instance=each_instance)
    duels = [_Duel(section, claim, own, name, fairness.accepted(section, own, name)) for name in claim.beats]
    return [each.reversed() for each in _compared(duels, is_best=not section.manifest.reference)]


@dataclass(frozen=True)
class _Duel:
    """A claim's variant and one of its rivals."""

    section: Section
    claim: Claim
    own: str
    rival: str
    accepted: Sequence[str]

    def among(self, instances: Iterable[str]) -> tuple[str, ...]:
        return tuple(self.section.with_means(self.section.distinct(instances), self.own, self.rival))

    @cached_property
    def instances(self) -> tuple[str, ...]:
        return self.among(self.claim.instances or self.section.instances)

    @property
    def is_measured_here(self) -> bool:
        return self.own in self.section.variants and self.rival in self.section.variants

    def measured(self, instances: tuple[str, ...]) -> tuple[Comparison, Contrast | None]:
        """The comparison's plain figures, and the contrast if it can be tested."""
        section, claim, names = self.section, self.claim, (self.own, self.rival)
        if obstacles := [caution for name in names for caution in fairness.obstacles(section, name)]:
            return Comparison(*names, instance=self._place(instances), cautions=tuple(obstacles)), None
        if fairness.lacks_meetings(section, names, instances):
            cautions = (Caution(Cause.NO_MEETING),)
            return Comparison(*names, instance=self._place(instances), cautions=cautions), None
        if not instances:
            return Comparison(*names, cautions=(Caution(Cause.NO_MEAN, *names),)), None
        contrast = self._contrast(instances)
        is_testable = contrast.size > 1 or (contrast.is_identical and section.manifest.trials > 1)
        spent = [spending(section, name, instances) for name in names if self.is_measured_here]
        sign = 1 if MEASURES[claim.measure].lower_is_better else -1
        own_mean, their_mean = (sign * float(means.mean()) for means in contrast.means)
        comparison = Comparison(
            *(*names, own_mean, their_mean, float(contrast.leads.mean())),
            instance=self._place(instances),
            score=Score.of(contrast.leads),
            tours_ratio=ratio(*(each.mean("tours_built") for each in spent)) if spent else None,
            cpu_ratio=ratio(*(each.mean("cpu_seconds") for each in spent)) if spent else None,
            margin=claim.margin,
            claimed=claim.claimed.get(self.rival),
            trials_each=MEASURES[claim.measure].trials_each,
            cautions=() if is_testable else (self._without_spread(instances),),
        )
        return comparison, contrast if is_testable else None

    def _place(self, instances: tuple[str, ...]) -> str | None:
        return instances[0] if self.claim.each_instance and instances else None

    def _contrast(self, instances: Sequence[str]) -> Contrast:
        section, claim = self.section, self.claim
        own: Sequence[Sample]
        theirs: Sequence[Sample]
        if self.is_measured_here:
            own = samples_of(section, self.own, claim.measure, instances)
            theirs = samples_of(section, self.rival, claim.rival_measure or claim.measure, instances)
            if not MEASURES[claim.measure].lower_is_better:
                own, theirs = [-each for each in own], [-each for each in theirs]
        else:  # an imported variant is compared by length alone
            own, theirs = zip(*map(self._tied_errors, instances), strict=True)
        return Contrast(own, theirs, self._pairing(len(instances), min(map(len, [*own, *theirs]))))

    def _tied_errors(self, instance: str) -> tuple[Sample, Sample]:
        own, theirs = (self.section.results[instance, name] for name in (self.own, self.rival))
        own = with_ties(own, [theirs])
        yardstick = self.section.yardstick(instance)
        return errors_of(own, yardstick), errors_of(with_ties(theirs, [own]), yardstick)

    def _pairing(self, instances: int, fewest_trials: int) -> Pairing:
        section, names = self.section, (self.own, self.rival)
        if fewest_trials == 0 and not self.claim.across:  # a bare mean
            return None
        has_one_each = fewest_trials == 1 or any(fairness.repeats_itself(section, name) for name in names)
        if self.claim.across or has_one_each or (section.is_set and instances > MANY_INSTANCES):
            return "instance"
        if not self.is_measured_here:
            return None
        streams = {random_stream(section.variants[name]) for name in names}
        return "seed" if section.manifest.shares_seeds or len(streams) == 1 else None

    def _without_spread(self, instances: Sequence[str]) -> Caution:
        for name in () if self.claim.across else (self.own, self.rival):
            if bare := [each for each in instances if is_bare_mean(self.section.results[each, name])]:
                return Caution(Cause.BARE_MEAN, name, detail=instances_in_words(bare))
            if fairness.repeats_itself(self.section, name):
                return Caution(Cause.REPEATS, name)
        return Caution(Cause.ONE_OBSERVATION, detail="instance" if self.claim.across else "trial")

    def judged(self, comparison: Comparison, is_best: bool) -> Comparison:
        """With the advantages of the side that has the better mean. A win in spite of the other's stands."""
        if comparison.test is None:
            return comparison
        advantages = partial(fairness.advantages, self.section)
        scope = self.instances, MEASURES[self.claim.measure].counts_iterations
        found = []
        if comparison.difference >= 0:
            found += advantages(self.own, self.rival, *scope)
        if comparison.difference <= 0:
            found += advantages(self.rival, self.own, *scope)
        winner = self.own if comparison.difference > 0 else self.rival
        authors = [self.own, *(claim.variant for claim in self.section.manifest.claims)]
        if comparison.is_detected and winner in self.section.imported_variants and winner in authors:
            found = [each._replace(is_accepted=each.variant != winner) for each in found]
        # Among the settings of a sweep, the correction for all pairs has allowed for picking the best.
        is_allowed_for = is_best and self.is_measured_here and self.section.variants[self.rival].swept
        if comparison.is_detected and comparison.difference > 0 and not is_allowed_for:
            found += self._picks
        return comparison.under(fairness.accepting(found, self.accepted))

    @cached_property
    def _picks(self) -> list[Caution]:
        """What the author may have chosen because it made the variant win."""
        own, theirs = self.claim.measure, self.claim.rival_measure
        found = fairness.picked(self.section, self.own, self.claim.beats)
        if (own, theirs) in {("best", "mean"), ("best", "worst"), ("mean", "worst")}:
            detail = f"its {own} against the rival's {theirs}"
            found.append(Caution(Cause.PICKED_MEASURE, self.own, detail=detail))
        if own == "best_iteration" and self._by_length().standing is Standing.BEHIND:
            found.append(Caution(Cause.PICKED_MEASURE, self.own, detail="an early stall at longer tours"))
        everywhere = self.among(self.section.instances)
        if len(self.instances) < len(everywhere) and not self._is_borne_out(everywhere):
            detail = f"{len(self.instances)} of {len(everywhere)} instances"
            found.append(Caution(Cause.PICKED_INSTANCES, self.own, self.rival, detail))
        return found

    def _by_length(self) -> Comparison:
        claim = Claim("", self.own, [self.rival], instances=self.claim.instances)
        return replace(self, claim=claim)._tested(self.instances)

    def _tested(self, instances: tuple[str, ...]) -> Comparison:
        comparison, contrast = self.measured(instances)
        return corrected([replace(comparison, test=contrast.test() if contrast else None)])[0]

    def _is_borne_out(self, everywhere: tuple[str, ...]) -> bool:
        """Whether the lead holds over all instances, and most of those that are left out are not lost."""
        others, _ = self.measured(tuple(sorted({*everywhere} - {*self.instances})))
        whole = self._tested(everywhere)
        return whole.is_detected and whole.difference > 0 and 2 * others.score.losses <= sum(others.score)


def _compared(duels: list[_Duel], is_best: bool = False) -> list[Comparison]:
    """If the variant was chosen because it `is_best`, any could have been, so that every pair counts."""
    measured = []
    for duel in duels:
        singly: list[tuple[str, ...]] = [(each,) for each in duel.instances if duel.claim.each_instance]
        measured += [(duel, *duel.measured(group)) for group in singly or [duel.instances]]
    family = sum(contrast is not None for *_, contrast in measured)
    if is_best:
        family = math.ceil(family * (len(duels) + 1) / 2)
    tested = [replace(each, test=sides.test(family)) if sides else each for _, each, sides in measured]
    pairs = zip(measured, corrected(tested, family), strict=True)
    return [duel.judged(comparison, is_best) for (duel, *_), comparison in pairs]


def random_stream(variant: VariantFacts) -> Hashable:
    """A value that is equal for two variants if their trials of one number draw the same random numbers.

    Every function is handed the same seed. A built-in algorithm mixes that seed with its parameters, and a
    classic with its name too, but neither with its budget.
    """
    if variant.departures is None:
        return "the trial's seed"
    family = variant.algorithm if variant.algorithm in CLASSICS else "engine"
    return family, repr(sorted(variant.departures.items()))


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
    if unaccepted(cautions):
        return Ranking(ranks, cautions=cautions)
    return Ranking(ranks, chi_squared, p, cautions)
