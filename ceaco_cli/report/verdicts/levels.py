"""Claims that set trials against a number: one that the paper prints, or a limit."""

import math
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.budget import PAPER_ITERATIONS
from ceaco_cli.experiment.definition.claims import Claim
from ceaco_cli.experiment.definition.schema import PAPER_TRIALS
from ceaco_cli.report.analysis import design, statistics
from ceaco_cli.report.analysis.measures import MEASURES, Measure
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE, Estimate
from ceaco_cli.report.data import published
from ceaco_cli.report.data.summary import Section, error_pct, is_shorter
from ceaco_cli.report.text import listed
from ceaco_cli.report.verdicts.comparison import (
    AHEAD,
    BEHIND,
    EVEN_ODDS,
    LIMIT,
    PUBLISHED,
    TOO_FEW,
    UNDECIDED,
    CannotJudge,
    Comparison,
    Finding,
    weigh,
)
from ceaco_cli.report.verdicts.footing import with_score
from ceaco_cli.report.verdicts.samples import samples_of

# For each measure that the paper's tables have: its column, and its value from that and the optimum.
_PRINTED: dict[str, tuple[str, Callable[[float, float], float]]] = {
    "length": ("mean", error_pct),
    "mean": ("mean", error_pct),
    "best": ("best", error_pct),
    "worst": ("worst", error_pct),
    "optimum": ("best", lambda best, optimum: 100.0 * (best == optimum)),
    "best_iteration": ("iterations", lambda iteration, _: 100 * iteration / PAPER_ITERATIONS),
}
# The share of trials that must succeed for the best of 15 to do so half the time.
_EVEN_SHARE = 1 - 0.5 ** (1 / PAPER_TRIALS)


def against_published(section: Section, claim: Claim) -> list[Comparison]:
    if claim.measure not in _PRINTED:
        raise CannotJudge(f"The paper's tables have no {MEASURES[claim.measure].label}.")
    findings = []
    leads = []
    for variant in [claim.variant] if claim.variant else section.variants:
        if levels := _published_levels(section, claim, variant):
            by_instance = samples_of(section, claim, variant)
            samples = [by_instance[instance] for instance in levels]
            findings.append(
                beside_published(variant, samples, list(levels.values()), MEASURES[claim.measure])
            )
            gaps = statistics.gaps(np.array(list(levels.values())), statistics.means(samples))
            sign = 1 if MEASURES[claim.measure].lower_is_better else -1
            leads.append(dict(zip(levels, (sign * gaps).tolist(), strict=True)))
    if not findings or section.manifest.trials < PAPER_TRIALS:
        raise CannotJudge("The settings are not the paper's.")
    # No number of our trials could narrow the paper's own spread.
    return [
        replace(each, standing=UNDECIDED, trials_needed=None) if each.standing == TOO_FEW else each
        for each in map(with_score, weigh(findings, claim.margin), leads)
    ]


def beside_published(variant: str, samples: list[Reals], levels: list[float], measure: Measure) -> Finding:
    """The paper gives no spread. We take it to be ours, and its figures to come from 15 trials."""
    ours = statistics.estimate(samples)
    count = len(samples[0])
    level = fmean(levels)
    difference = level - ours.mean if measure.lower_is_better else ours.mean - level
    if measure.trials_each == 1:
        error = (ours.standard_error or 0) * math.sqrt(1 + count / PAPER_TRIALS)
        # Where most trials tie, the few others are all that shows the spread.
        lead = Estimate(difference, error, min(ours.degrees_of_freedom, statistics.untied(samples) or 1))
    else:
        # A few rows often agree, and so show no spread. If the paper's is one more such row, it could have
        # been any of them: this is the variance over those permutations.
        variance = sum(np.append(rows, printed).var() for rows, printed in zip(samples, levels, strict=True))
        lead = Estimate(difference, math.sqrt(variance) * (count + 1) / count / len(samples), math.inf)
    return Finding(variant, PUBLISHED, ours.mean, level, lead, lead.p, count)


def _published_levels(section: Section, claim: Claim, variant: str) -> dict[str, float]:
    """The paper's figure for each of the claim's instances, if it has them all."""
    column, convert = _PRINTED[claim.measure]
    values = {}
    for instance in section.manifest.instances:
        if claim.instances and instance.name not in claim.instances:
            continue
        figures = published.counterpart(instance, section.variants[variant], PAPER_TRIALS) or {}
        if column not in figures:
            return {}
        values[instance.name] = convert(figures[column], instance.optimum or 0)
    return values


def against_limits(section: Section, claim: Claim) -> list[Comparison]:
    assert claim.variant is not None
    samples = samples_of(section, claim, claim.variant)
    trials_each = MEASURES[claim.measure].trials_each
    findings = [
        replace(
            beside_limit(claim.variant, samples[instance], limit), instance=instance, trials_each=trials_each
        )
        for instance, limit in claim.at_most.items()
    ]
    first, *others = comparisons = weigh(findings, claim.margin)
    alike = [
        instance
        for instance, each in zip(claim.at_most, comparisons, strict=True)
        if each.standing == AHEAD and each.interval[0] == each.interval[1]
    ]
    if not alike or design.repeats_itself(section, claim.variant):
        return comparisons
    unseen = 1 - (SIGNIFICANCE / 2) ** (1 / len(samples[alike[0]]))
    caution = (
        f"On {listed(alike)}, the results have no spread. Up to {100 * unseen:.0f} % of further ones could "
        "be worse, by an unknown amount."
    )
    return [replace(first, cautions=(caution,)), *others]


def beside_limit(variant: str, sample: Reals, limit: float) -> Finding:
    """Student's test. Without spread there is only the sign test, to which each trial is a coin toss."""
    ours = statistics.estimate([sample])
    lead = ours._replace(mean=limit - ours.mean)
    if lead.standard_error and lead.mean > 0 and statistics.mostly_tie([sample]):
        lead = lead._replace(standard_error=max(lead.standard_error, _error_at_limit(sample, limit)))
    p = lead.p if lead.standard_error else max(lead.p, 2 * 0.5 ** len(sample))
    return Finding(variant, LIMIT, ours.mean, limit, lead, p, len(sample))


def _error_at_limit(sample: Reals, limit: float) -> float:
    """The standard error if misses of the sizes seen were frequent enough for the mean to be the limit.

    Where misses are rare, a sample with too few of them also has too little spread.
    """
    misses = sample - sample.min()
    needed = limit - sample.min()
    size = (misses**2).sum() / misses.sum()
    return math.sqrt(max(0, needed * (size - needed)) / len(sample))


def against_even_odds(section: Section, claim: Claim) -> list[Comparison]:
    """Whether 15 trials more likely than not include one within the limit. The test is exact."""
    assert claim.variant is not None
    samples = samples_of(section, claim, claim.variant)
    trials = section.manifest.trials
    hits = {
        instance: int((~is_shorter(100 + limit, 100 + samples[instance])).sum())
        for instance, limit in claim.best_at_most.items()
    }
    p_values = statistics.holm([statistics.binomial_p(count, trials, _EVEN_SHARE) for count in hits.values()])
    # With fewer trials, even none within the limit would prove nothing.
    fewest = math.ceil(math.log(SIGNIFICANCE / 2 / len(hits)) / math.log(1 - _EVEN_SHARE))
    comparisons = []
    for (instance, count), p in zip(hits.items(), p_values, strict=True):
        chance = _chance_in_a_row(count / trials)
        low, high = map(_chance_in_a_row, statistics.binomial_interval(count, trials))
        if p < SIGNIFICANCE:
            standing = AHEAD if chance > 50 else BEHIND
        else:
            standing = TOO_FEW if trials < fewest else UNDECIDED
        comparison = Comparison(
            variant=claim.variant,
            rival=EVEN_ODDS,
            variant_mean=chance,
            rival_mean=50.0,
            difference=chance - 50,
            interval=(low - 50, high - 50),
            p=p,
            standing=standing,
            instance=instance,
            trials_needed=fewest if standing == TOO_FEW else None,
        )
        comparisons.append(comparison)
    return comparisons


def _chance_in_a_row(share: float) -> float:
    """The chance in per cent that one of 15 trials succeeds, if this share of all trials does."""
    return 100 * (1 - (1 - share) ** PAPER_TRIALS)
