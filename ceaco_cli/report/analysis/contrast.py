"""Two variants side by side, with the interval and the test that suit the design of their trials."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple, Self, cast

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.report.analysis import design, statistics
from ceaco_cli.report.analysis.measures import errors_of, side_by_side
from ceaco_cli.report.analysis.statistics import Estimate, Moments, Sample
from ceaco_cli.report.data.summary import MANY_INSTANCES, Section

# The tests, as notes name them.
RANK_SUM = "rank-sum tests"
WELCH = "Welch's tests of imported means"
BY_SEED = "signed-rank tests of trials that share a seed"
AGAINST_CONSTANT = "signed-rank tests of trials against a constant length"
BY_INSTANCE = "signed-rank tests of the instances' means"

LOPSIDED = 2  # times as many trials on one side


class Pairing(Enum):
    NONE = auto()  # independent trials
    SEED = auto()  # trials of one number share their random numbers
    CONSTANT = auto()  # one side always gives the same value, against which each trial of the other stands
    INSTANCE = auto()  # each instance gives one difference, of the two means


class Side(NamedTuple):
    variant: str
    samples: Mapping[str, Sample]  # its values in per cent, by instance


class Test(NamedTuple):
    p: float
    effect: float | None  # the chance that the first has the lower value, ties counting half
    first_is_lower: bool  # in the test's own terms
    method: str


@dataclass(frozen=True, eq=False)
class Contrast:
    """Each side has a sample for each of the same instances."""

    first: Sequence[Sample]
    second: Sequence[Sample]
    pairing: Pairing = Pairing.NONE

    @classmethod
    def of(cls, section: Section, first: Side, second: Side, by_instance: bool = False) -> Self:
        """Two variants on the first one's instances, paired `by_instance` or else as their trials are."""
        instances = list(first.samples)
        own = [first.samples[instance] for instance in instances]
        theirs = [second.samples[instance] for instance in instances]
        if section.imported_variants.keys() & {first.variant, second.variant}:  # so the samples are errors
            pairs = [side_by_side(section, each, first.variant, second.variant) for each in instances]
            own = [errors_of(result, section.yardstick(result.instance)) for result, _ in pairs]
            theirs = [errors_of(result, section.yardstick(result.instance)) for _, result in pairs]
        if by_instance:
            return cls(own, theirs, Pairing.INSTANCE)
        fewest_trials = min(map(len, own + theirs))
        if fewest_trials == 0:  # a bare mean, for which there is no test
            return cls(own, theirs)
        is_set = section.is_set and len(instances) > MANY_INSTANCES
        is_own_constant = _is_constant(section, first.variant, own)
        is_theirs_constant = _is_constant(section, second.variant, theirs)
        if is_set or fewest_trials == 1 or (is_own_constant and is_theirs_constant):
            return cls(own, theirs, Pairing.INSTANCE)
        if _has_moments(own + theirs):
            return cls(own, theirs)
        if is_own_constant:
            return cls([sample[:1] for sample in _trials(own)], theirs, Pairing.CONSTANT)
        if is_theirs_constant:
            return cls(own, [sample[:1] for sample in _trials(theirs)], Pairing.CONSTANT)
        if design.share_seeds(section, first.variant, second.variant, instances):
            return cls(own, theirs, Pairing.SEED)
        return cls(own, theirs)

    @cached_property
    def mean_differences(self) -> Reals:
        """The first's mean less the second's on each instance."""
        return statistics.gaps(statistics.means(self.first), statistics.means(self.second))

    @cached_property
    def differences(self) -> list[Reals]:
        """The first less the second in each pair."""
        if self.pairing is Pairing.INSTANCE:
            return [self.mean_differences]
        return list(map(statistics.gaps, _trials(self.first), _trials(self.second)))

    @property
    def size(self) -> int:
        """How many values the spread is seen in: the instances, or else the trials on each."""
        samples = [*self.first, *self.second] if self.pairing is Pairing.NONE else self.differences
        return min(map(len, samples))

    def least_size(self, comparisons: int) -> int:
        """The `size` below which `test` cannot reject, among that many comparisons."""
        if self._needs_welch:
            return 2
        if self.pairing in (Pairing.NONE, Pairing.SEED):
            return statistics.fewest_samples(len(self.first), comparisons)
        return statistics.fewest_pairs(len(self.differences), comparisons)

    @property
    def difference(self) -> Estimate:
        """The first's mean less the second's."""
        if self.pairing is Pairing.NONE:
            return self._independent_difference
        paired = statistics.estimate(self.differences)
        if not self.is_lopsided or paired.standard_error is None:
            return paired
        of_trials = self._independent_difference.standard_error or 0  # which the instances' spread includes
        return paired._replace(standard_error=max(paired.standard_error, of_trials))

    @property
    def _independent_difference(self) -> Estimate:
        first, second = self.first, self.second
        if self.is_lopsided:
            first, second = list(map(_widened, first, second)), list(map(_widened, second, first))
        return statistics.difference(statistics.estimate(first), statistics.estimate(second))

    @property
    def is_lopsided(self) -> bool:
        """Whether one side has far fewer trials. Errors are skewed, so those few tend to look too good."""
        if self.pairing is Pairing.CONSTANT or _has_moments([*self.first, *self.second]):
            return False
        counts = [sum(map(len, side)) for side in (self.first, self.second)]
        return max(counts) > LOPSIDED * min(counts)

    @property
    def mostly_ties(self) -> bool:
        """Whether most trials end alike, as at the optimum. Student's and Welch's tests are then too bold."""
        if self._needs_welch:
            return False
        if self.pairing is not Pairing.NONE:
            return statistics.mostly_tie(self.differences)
        pairs = zip(_trials(self.first), _trials(self.second), strict=True)
        return statistics.mostly_tie([np.concatenate(pair) for pair in pairs])

    def test(self, comparisons: int) -> Test:
        """The test, by ranks if the trials are known. Its p is not yet corrected for the comparisons."""
        if self._needs_welch:
            return Test(self.difference.p, None, self.difference.mean < 0, WELCH)
        if not self._is_tested_in_pairs(comparisons):
            p, effect = statistics.stratified_rank_sum(_trials(self.first), _trials(self.second))
            return Test(p, effect, effect > 0.5, RANK_SUM)
        p, signed_rank_sum = statistics.signed_rank(self.differences)
        share_won = float(np.mean(1 - np.sign(np.concatenate(self.differences)))) / 2
        methods = {Pairing.SEED: BY_SEED, Pairing.CONSTANT: AGAINST_CONSTANT, Pairing.INSTANCE: BY_INSTANCE}
        return Test(p, share_won, signed_rank_sum < 0, methods[self.pairing])

    @property
    def _needs_welch(self) -> bool:
        return self.pairing is Pairing.NONE and _has_moments([*self.first, *self.second])

    def _is_tested_in_pairs(self, comparisons: int) -> bool:
        """With too few shared seeds for pairs ever to reject, trials are ranked as if independent.

        Shared seeds make that test cautious. The choice goes by counts alone, never by the results.
        """
        if self.pairing is Pairing.SEED:
            return self.size >= statistics.fewest_pairs(len(self.first), comparisons)
        return self.pairing is not Pairing.NONE


def _widened(sample: Sample, other: Sample) -> Sample:
    """A sample that is the smaller of two is taken to have at least the other's spread."""
    own, theirs = _trials([sample, other])
    if not 1 < len(own) < len(theirs) or own.std(ddof=1) >= theirs.std(ddof=1):
        return sample
    # The standard error of its own count, known as surely as the other's spread is.
    deviation = theirs.std(ddof=1) * (len(theirs) / len(own)) ** 0.5
    return Moments(float(own.mean()), float(deviation), len(theirs))


def _has_moments(samples: Sequence[Sample]) -> bool:
    return any(isinstance(sample, Moments) for sample in samples)


def _trials(samples: Sequence[Sample]) -> list[Reals]:
    """The samples as arrays, once it is known that none is a mere summary."""
    assert not _has_moments(samples)
    return cast(list[Reals], list(samples))


def _is_constant(section: Section, variant: str, samples: Sequence[Sample]) -> bool:
    if variant not in section.variants:
        return False
    return not any(map(np.ptp, _trials(samples))) and design.repeats_itself(section, variant)
