"""The one rule by which a variant is better than a rival. Claims, sentences and marks all show its result."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, NamedTuple, Self

from ceaco_cli.arrays import Reals
from ceaco_cli.report.analysis import statistics
from ceaco_cli.report.analysis.cautions import Caution, unaccepted
from ceaco_cli.report.analysis.contrast import Test
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE
from ceaco_cli.report.data.summary import fields_of, known

# Rivals that are no variants.
PUBLISHED = "published"
LIMIT = "limit"
EVEN_ODDS = "even odds"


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
