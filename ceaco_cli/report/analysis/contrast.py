"""Two samples side by side, with the interval and the test that suit the design of their trials."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, cast

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.report.analysis import statistics
from ceaco_cli.report.analysis.statistics import Estimate, Moments, Sample

RANK_SUM = "rank-sum"
SIGNED_RANK = "signed-rank"
WELCH = "Welch's"
LOPSIDED = 2  # times as many trials on one side

# Trials of one number may share their random numbers, or each instance may give one pair of means.
Pairing = Literal["seed", "instance"] | None


class Test(NamedTuple):
    """What the trials say of one difference, before any correction for other comparisons."""

    lead: Estimate  # positive if it favours the claim
    interval: tuple[float, float]  # of the lead, at 95 %
    p: float
    size: int  # the values that the spread is seen in: the instances, or else those on each
    fewest: int = 2  # the size below which the test cannot reject
    agrees: bool = True  # whether the test favours the same side as the means
    effect: float | None = None  # the chance that the first has the lower value, ties counting half
    method: str = ""
    paired_by: Pairing = None
    is_identical: bool = False  # whether both sides had the same result in every trial


@dataclass(frozen=True, eq=False)
class Contrast:
    """Each side has a sample for each of the same instances. Lower values are better."""

    first: Sequence[Sample]
    second: Sequence[Sample]
    pairing: Pairing = None

    @cached_property
    def means(self) -> tuple[Reals, Reals]:
        return statistics.means(self.first), statistics.means(self.second)

    @cached_property
    def leads(self) -> Reals:
        """By how much the first's mean is lower on each instance."""
        return 0 - statistics.gaps(*self.means)

    @cached_property
    def size(self) -> int:
        return len(self.first) if self.pairing == "instance" else min(map(len, [*self.first, *self.second]))

    @cached_property
    def is_identical(self) -> bool:
        """Whether the trials are paired, and both sides have the same result in every one."""
        if not self.pairing or self.leads.any() or self._has_moments:
            return False
        pairs = zip(*cast(tuple[list[Reals], list[Reals]], (self.first, self.second)), strict=True)
        if self.pairing == "seed":
            return not any(statistics.gaps(own, theirs).any() for own, theirs in pairs)
        return not any(statistics.gaps(np.append(own, theirs), own[0]).any() for own, theirs in pairs)

    def test(self, comparisons: int = 1) -> Test:
        """The test, by ranks if the trials are known. `comparisons` is how many it will be corrected for."""
        if not self.pairing and self._has_moments:
            lead = self._independent_lead
            return Test(lead, lead.interval, lead.p, self.size, method=WELCH)
        first, second = cast(tuple[list[Reals], list[Reals]], (self.first, self.second))
        pairs = [self.leads] if self.pairing == "instance" else []
        if self.pairing == "seed":
            pairs = list(map(statistics.gaps, second, first))
        lead = self._paired_lead(pairs) if pairs else self._independent_lead
        fewest = statistics.fewest_pairs(len(pairs) or 1, comparisons)
        # With too few shared seeds for pairs ever to reject, trials are ranked as if they were independent.
        # That is cautious, and the choice goes by counts alone, never by the results.
        if self.pairing == "instance" or (pairs and self.size >= fewest):
            p, rank_sum = statistics.signed_rank(pairs)
            effect = float(np.mean(1 + np.sign(np.concatenate(pairs)))) / 2
            method = SIGNED_RANK
        else:
            p, effect = statistics.stratified_rank_sum(first, second)
            rank_sum = effect - 0.5
            method = RANK_SUM
        if self.pairing != "instance":
            most = max(min(map(len, side)) for side in (first, second))
            fewest = statistics.fewest_samples(len(first), comparisons, most)
        agrees = rank_sum * lead.mean > 0
        return Test(
            lead, lead.interval, p, self.size, fewest, agrees, effect, method, self.pairing, self.is_identical
        )

    def _paired_lead(self, pairs: list[Reals]) -> Estimate:
        paired = statistics.estimate(pairs)
        if not self._is_lopsided or paired.standard_error is None:
            return paired
        of_trials = self._independent_lead.standard_error or 0  # which the instances' spread includes
        return paired._replace(standard_error=max(paired.standard_error, of_trials))

    @property
    def _independent_lead(self) -> Estimate:
        first, second = self.first, self.second
        if self._is_lopsided:
            first, second = list(map(_widened, first, second)), list(map(_widened, second, first))
        return statistics.difference(statistics.estimate(second), statistics.estimate(first))

    @property
    def _is_lopsided(self) -> bool:
        """Whether one side has far fewer trials. Errors are skewed, so those few tend to look too good."""
        counts = [sum(map(len, side)) for side in (self.first, self.second)]
        return max(counts) > LOPSIDED * min(counts) and not self._has_moments

    @property
    def _has_moments(self) -> bool:
        return any(isinstance(sample, Moments) for sample in (*self.first, *self.second))


def _widened(sample: Sample, other: Sample) -> Sample:
    """A sample that is the smaller of two is taken to have at least the other's spread."""
    own, theirs = cast(tuple[Reals, Reals], (sample, other))
    if not 1 < len(own) < len(theirs) or own.std(ddof=1) >= theirs.std(ddof=1):
        return sample
    # The standard error of its own count, known as surely as the other's spread is.
    deviation = theirs.std(ddof=1) * math.sqrt(len(theirs) / len(own))
    return Moments(float(own.mean()), float(deviation), len(theirs))
