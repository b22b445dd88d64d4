"""The test that suits two samples, and the one rule by which a variant is better than a rival.

Claims, sentences and marks all show its result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, cast

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.report.analysis import statistics
from ceaco_cli.report.analysis.cautions import Caution, unaccepted
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE, Estimate, Moments, Sample
from ceaco_cli.report.runs import fields_of, known

RANK_SUM = "rank-sum"
SIGNED_RANK = "signed-rank"
WELCH = "Welch's"
LOPSIDED = 2  # times as many trials on one side

# Trials of one number may share their random numbers, or each instance may give one pair of means.
Pairing = Literal["seed", "instance"] | None
# Rivals that are no variants.
PUBLISHED = "published"
LIMIT = "limit"
EVEN_ODDS = "even odds"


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


class Standing(StrEnum):
    """How a variant stands against a rival."""

    AHEAD = "ahead"
    BEHIND = "behind"
    TIE = "tie"
    SMALLER = "smaller than claimed"
    UNDECIDED = "undecided"
    TOO_FEW = "too few trials"
    NOT_JUDGED = "not judged"


class Score(NamedTuple):
    """On how many instances a variant's mean is better than a rival's, the same, and worse."""

    wins: int
    ties: int
    losses: int

    @classmethod
    def of(cls, leads: Reals) -> Self:
        return cls(int((leads > 0).sum()), int((leads == 0).sum()), int((leads < 0).sum()))

    @property
    def text(self) -> str | None:
        """As a table writes it. None unless there are several instances."""
        return f"{self.wins} / {self.ties} / {self.losses}" if sum(self) > 1 else None


NO_SCORE = Score(0, 0, 0)


@dataclass(frozen=True)
class Comparison:
    """A variant against one rival. Means are in per cent, differences in points, and NaN is unknown."""

    variant: str
    rival: str
    variant_mean: float = math.nan
    rival_mean: float = math.nan
    difference: float = math.nan  # positive if it favours the variant
    test: Test | None = None  # None if a caution withholds it
    instance: str | None = None  # None: the mean over the instances
    score: Score = NO_SCORE
    tours_ratio: float | None = None  # what the variant spent, divided by what the rival spent
    cpu_ratio: float | None = None
    margin: float | None = None
    claimed: float | None = None
    trials_each: int = 1  # that make one of the test's values
    cautions: tuple[Caution, ...] = ()
    p: float = math.nan  # after Holm's correction
    family: int = 1  # how many comparisons that allows for

    @property
    def interval(self) -> tuple[float, float]:
        return self.test.interval if self.test else (math.nan, math.nan)

    @property
    def is_detected(self) -> bool:
        """A lead needs both the test and an interval that excludes zero, on the same side."""
        low, high = self.interval
        return self.test is not None and self.test.agrees and self.p < SIGNIFICANCE and low * high > 0

    @property
    def standing(self) -> Standing:
        if self.test is None:
            return Standing.NOT_JUDGED
        low, high = self.interval
        if self.test.is_identical:
            return Standing.TIE
        if self.test.size < self.test.fewest and not self.is_detected:
            return Standing.TOO_FEW
        if self.margin and -self.margin < low and high < self.margin:
            return Standing.TIE
        if self.is_detected and self.difference < 0:
            return Standing.BEHIND
        if self.claimed and high < self.claimed:
            return Standing.SMALLER
        if self.is_detected:
            return Standing.AHEAD
        is_open = (self.margin or self.claimed) and self.test.method != PUBLISHED  # its spread stays as it is
        return Standing.TOO_FEW if is_open else Standing.UNDECIDED

    @property
    def detectable(self) -> float:
        """The true difference that the test would find four times in five."""
        if self.test is None:
            return math.nan
        return statistics.detectable_difference(self.test.lead.standard_error or 0, self.family)

    @property
    def paired_by(self) -> str | None:
        return self.test.paired_by if self.test else None

    @property
    def trials_needed(self) -> int | None:
        return None if self.paired_by == "instance" else self._size_needed() * self.trials_each or None

    @property
    def instances_needed(self) -> int | None:
        return self._size_needed() or None if self.paired_by == "instance" else None

    def _size_needed(self) -> int:
        """Enough to settle it at the spread seen, whatever the true difference is; 0 if it is settled.

        An interval that is narrower than the size that matters cannot hold both that size and zero.
        """
        if self.test is None or self.standing != Standing.TOO_FEW:
            return 0
        low, high = self.interval
        matters = max(self.margin or 0, self.claimed or 0, abs(self.difference) if low * high > 0 else 0)
        width = statistics.settling_width(self.test.lead, self.family)
        by_width = math.ceil(self.test.size * (width / matters) ** 2) if matters else 0
        return max(self.test.fewest, self.test.size + 1, by_width)

    def under(self, cautions: tuple[Caution, ...]) -> Self:
        """With these cautions, and without its test unless all of them are accepted."""
        cautioned = replace(self, cautions=cautions)
        return replace(cautioned, test=None, p=math.nan) if unaccepted(cautions) else cautioned

    def reversed(self) -> Self:
        """The same comparison from the rival's side."""
        low, high = self.interval
        return replace(
            self,
            variant=self.rival,
            rival=self.variant,
            variant_mean=self.rival_mean,
            rival_mean=self.variant_mean,
            difference=0 - self.difference,
            test=self.test and self.test._replace(interval=(-high, -low)),
            score=Score(*self.score[::-1]),
            tours_ratio=1 / self.tours_ratio if self.tours_ratio else None,
            cpu_ratio=1 / self.cpu_ratio if self.cpu_ratio else None,
        )

    def as_dict(self) -> dict[str, Any]:
        return {
            **fields_of(self, ("variant", "rival", "instance", "variant_mean", "rival_mean", "difference")),
            "interval_low": known(self.interval[0]),
            "interval_high": known(self.interval[1]),
            "p_raw": self.test and self.test.p,
            "standing": self.standing.value,
            **fields_of(self, ("p", "margin", "claimed", "detectable", "paired_by", "instances_needed")),
            **(self.score._asdict() if any(self.score) else dict.fromkeys(Score._fields)),
            **fields_of(self, ("tours_ratio", "cpu_ratio")),
        }


def corrected(comparisons: list[Comparison], hypotheses: int = 0) -> list[Comparison]:
    """The comparisons with Holm's correction for those that have a test, or for more `hypotheses`."""
    raw = [each.test.p for each in comparisons if each.test]
    family = max(hypotheses, len(raw))
    p_values = iter(statistics.holm(raw, family))
    return [replace(each, p=next(p_values), family=family) if each.test else each for each in comparisons]
