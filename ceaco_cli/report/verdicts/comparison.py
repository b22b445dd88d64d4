"""One difference, and how it stands against zero, the claim's margin and the size claimed."""

import math
from dataclasses import dataclass, replace

from ceaco_cli.report.analysis import statistics
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE, Estimate

# How a variant stands against a rival.
AHEAD = "ahead"
BEHIND = "behind"
NEGLIGIBLE = "negligible"
SMALLER = "smaller than claimed"
UNDECIDED = "undecided"
TOO_FEW = "too few trials"

# Rivals that are no variants.
PUBLISHED = "published"
LIMIT = "limit"
EVEN_ODDS = "even odds"


class CannotJudge(Exception):
    """Says why."""


class NoSpread(Exception):
    """A measure of several trials has been taken only once."""

    def __init__(self, trials_needed: int) -> None:
        super().__init__(f"It takes {trials_needed} trials to see the spread of this measure.")
        self.trials_needed = trials_needed


@dataclass(frozen=True)
class Comparison:
    """A variant against one rival. Means are in per cent, and differences in percentage points."""

    variant: str
    rival: str
    variant_mean: float
    rival_mean: float
    difference: float  # positive if it favours the claim
    interval: tuple[float, float]  # of the difference, at 95 %
    p: float  # after Holm's correction within the claim
    standing: str
    detectable: float = 0.0  # the true difference that the test would find four times in five
    instance: str | None = None  # None: the mean over the claim's instances
    margin: float | None = None
    claimed: float | None = None
    trials_needed: int | None = None  # if there are too few
    instances_needed: int | None = None  # in place of that, if the pairs are instances
    paired_by: str | None = None  # "seed" or "instance"
    wins: int | None = None  # the instances on which the variant has the better mean
    ties: int | None = None
    losses: int | None = None
    tours_ratio: float | None = None  # what the variant spent, divided by what the rival spent
    cpu_ratio: float | None = None
    cautions: tuple[str, ...] = ()

    @property
    def is_detected(self) -> bool:
        return self.p < SIGNIFICANCE

    @property
    def score(self) -> str | None:
        """Wins, ties and losses as a table writes them. None unless there are several instances."""
        counts = [self.wins or 0, self.ties or 0, self.losses or 0]
        return " / ".join(map(str, counts)) if sum(counts) > 1 else None


@dataclass(frozen=True)
class Finding:
    """A difference as measured, before it is weighed."""

    variant: str
    rival: str
    variant_mean: float
    rival_mean: float
    lead: Estimate  # positive if it favours the claim
    p: float
    samples: int  # on each instance; or the instances, if it is paired by them
    fewest_samples: int = 2  # with which the test can reject at all
    trials_each: int = 1  # that make one sample
    instance: str | None = None
    claimed: float | None = None
    paired_by: str | None = None
    cautions: tuple[str, ...] = ()


def weigh(findings: list[Finding], margin: float | None) -> list[Comparison]:
    """The findings of one claim, which are corrected for their number."""
    p_values = statistics.holm([finding.p for finding in findings])
    corrected = [replace(finding, p=p) for finding, p in zip(findings, p_values, strict=True)]
    return [_weigh(finding, margin, len(findings)) for finding in corrected]


def _weigh(finding: Finding, margin: float | None, company: int) -> Comparison:
    standing = _standing(finding, margin)
    needed = _samples_needed(finding, margin, company) if standing == TOO_FEW else None
    needs_instances = finding.paired_by == "instance"
    return Comparison(
        variant=finding.variant,
        rival=finding.rival,
        variant_mean=finding.variant_mean,
        rival_mean=finding.rival_mean,
        difference=finding.lead.mean,
        interval=finding.lead.interval,
        p=finding.p,
        standing=standing,
        detectable=statistics.detectable_difference(finding.lead.standard_error or 0, company),
        instance=finding.instance,
        margin=margin,
        claimed=finding.claimed,
        trials_needed=needed * finding.trials_each if needed and not needs_instances else None,
        instances_needed=needed if needs_instances else None,
        paired_by=finding.paired_by,
        cautions=finding.cautions,
    )


def _standing(finding: Finding, margin: float | None) -> str:
    low, high = finding.lead.interval
    is_detected = finding.p < SIGNIFICANCE
    if finding.samples < finding.fewest_samples and not is_detected:
        return TOO_FEW
    if margin and -margin < low and high < margin:
        return NEGLIGIBLE
    if is_detected and finding.lead.mean < 0:
        return BEHIND
    if finding.claimed and high < finding.claimed:
        return SMALLER
    if is_detected:
        return AHEAD
    return TOO_FEW if margin or finding.claimed else UNDECIDED


def _samples_needed(finding: Finding, margin: float | None, company: int) -> int:
    """Enough to settle it at the spread seen, whatever the difference turns out to be.

    An interval that is narrower than the size that matters cannot hold both that size and zero.
    """
    low, high = finding.lead.interval
    evident = 0 if low <= 0 <= high else abs(finding.lead.mean)
    size = max(margin or 0, finding.claimed or 0, evident)
    samples = max(finding.fewest_samples, finding.samples + 1)
    if size > 0:
        width = statistics.settling_width(finding.lead, company)
        samples = max(samples, math.ceil(finding.samples * (width / size) ** 2))
    return samples
