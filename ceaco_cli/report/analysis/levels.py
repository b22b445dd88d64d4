"""Claims without a rival: trials against a number that the paper prints, a limit, or an earlier instance."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from statistics import fmean

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.budget import PAPER_ITERATIONS
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.schema import PAPER_TRIALS
from ceaco_cli.report import published
from ceaco_cli.report.analysis import fairness, statistics
from ceaco_cli.report.analysis.cautions import Cause, Caution, explained
from ceaco_cli.report.analysis.comparison import (
    EVEN_ODDS,
    LIMIT,
    PUBLISHED,
    Comparison,
    Contrast,
    Score,
    Test,
    corrected,
)
from ceaco_cli.report.analysis.measures import MEASURES, CannotJudge, Measure, samples_of, worst_start
from ceaco_cli.report.analysis.statistics import SIGNIFICANCE, Estimate
from ceaco_cli.report.runs import Section, error_pct, is_shorter
from ceaco_cli.report.text import instances_in_words, sentences

NEARLY_AS_SHORT = 1e-3  # the share by which a reference may be longer than our tours and still vouch for them
MOST_STRETCH = 2.5  # or no limit, however far above the trials, could be found to hold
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


def against_levels(section: Section, claim: Claim) -> list[Comparison]:
    if claim.matches_published:
        return corrected(_against_published(section, claim))
    assert claim.variant is not None
    limits = claim.at_most or claim.best_at_most
    instances = section.distinct(limits or claim.instances or section.instance_facts)
    samples = dict(zip(instances, _samples(section, claim, claim.variant, instances), strict=True))
    if MEASURES[claim.measure].is_error:
        _check_yardsticks(section, instances)
    comparisons = []
    for instance, rival, level, test in _tests(section, claim, samples):
        own = level + (-test.lead.mean if claim.at_most else test.lead.mean)
        figures = own, level, test.lead.mean, test, instance
        trials_each = MEASURES[claim.measure].trials_each
        comparisons.append(
            Comparison(claim.variant, rival, *figures, margin=claim.margin, trials_each=trials_each)
        )
    picks = fairness.picked(section, claim.variant, ()) if limits else []
    cautions = fairness.accepting(picks, [*section.manifest.accept, *claim.accept])
    return [
        each.under(cautions) if each.is_detected and each.difference > 0 else each
        for each in corrected(comparisons)
    ]


def _tests(
    section: Section, claim: Claim, samples: dict[str, Reals]
) -> Iterable[tuple[str, str, float, Test]]:
    """Each instance with its rival, the rival's level and the test."""
    for earlier, later in pairwise(samples if claim.rises else ()):
        test = Contrast([samples[earlier]], [samples[later]]).test(len(samples) - 1)
        yield later, earlier, float(samples[earlier].mean()), test
    for instance, sample in samples.items():
        if claim.best_at_most:
            hits = int((~is_shorter(100 + claim.best_at_most[instance], 100 + sample)).sum())
            yield instance, EVEN_ODDS, 50.0, _against_even_odds(hits, len(sample), len(samples))
        elif claim.at_most:
            start = error_pct(worst_start(section, instance), section.yardstick(instance))
            worst = start if MEASURES[claim.measure].is_error else 100
            limit = claim.at_most[instance]
            yield instance, LIMIT, limit, against_limit(sample, limit, worst, len(samples))


def _samples(section: Section, claim: Claim, variant: str, instances: Iterable[str]) -> list[Reals]:
    cautions = fairness.obstacles(section, variant)
    if not cautions and section.manifest.trials < 2:
        cautions = [Caution(Cause.ONE_OBSERVATION, detail="trial")]
    if not cautions and fairness.repeats_itself(section, variant):
        cautions = [Caution(Cause.REPEATS, variant)]
    if cautions:
        raise CannotJudge(sentences(*explained(cautions)))
    return samples_of(section, variant, claim.measure, instances)


def _check_yardsticks(section: Section, instances: Iterable[str]) -> None:
    """The size of an error is unknown without an optimum or a reference that is as short as our tours."""
    unknown = []
    for instance in instances:
        facts = section.instance_facts[instance]
        length = facts.reference_length if facts.optimum is None else facts.optimum
        if length is None or section.yardstick(instance) < length * (1 - NEARLY_AS_SHORT):
            unknown.append(instance)
    if unknown:
        raise CannotJudge(
            f"On {instances_in_words(unknown)}, nothing is known that is as short as the experiment's own "
            "tours, so their error is unknown. Give an optimum or a reference."
        )


def against_limit(sample: Reals, limit: float, worst: float, comparisons: int = 1) -> Test:
    """Student's test of a mean. `worst` is the most that a trial could end with."""
    count = len(sample)
    ours = statistics.estimate([sample])
    lead = ours._replace(mean=limit - ours.mean)
    if not lead.standard_error:
        return _without_spread(lead, ours.mean, worst, count, comparisons)
    error = lead.standard_error * _stretch([sample], limit)
    if lead.mean > 0 and statistics.mostly_tie([sample]):
        # The standard error if misses of the sizes seen were frequent enough for the mean to be the limit.
        misses = sample - sample.min()
        needed = limit - sample.min()
        error = max(error, math.sqrt(max(0, needed * ((misses**2).sum() / misses.sum() - needed)) / count))
    widened = lead._replace(standard_error=error)
    return Test(widened, (widened.interval[0], lead.interval[1]), widened.p, count)


def _stretch(samples: list[Reals], level: float) -> float:
    """How far the samples must be stretched from their least values for their mean to rise to the level.

    Errors are skewed, so a sample with too low a mean also has too little spread, by about that factor.
    """
    least = fmean(map(min, samples))
    above = statistics.means(samples).mean() - least
    return float(np.clip((level - least) / above, 1, MOST_STRETCH)) if above > 0 else 1


def _without_spread(lead: Estimate, value: float, worst: float, count: int, comparisons: int) -> Test:
    """Equal results hide how far off a rare other one is, so it is taken to be as far off as it could be."""
    unseen = 1 - (SIGNIFICANCE / 2) ** (1 / count)  # the share of other results that may have been missed
    interval = lead.mean - unseen * (worst - value), lead.mean + unseen * value
    room = worst - value if lead.mean > 0 else value
    if not room or not lead.mean:
        return Test(lead, interval, 1, count)
    share = min(0.5, abs(lead.mean) / room)  # of other results that would bring the mean to the limit
    return Test(lead, interval, min(1, 2 * (1 - share) ** count), count, _fewest_to_see(share, comparisons))


def _fewest_to_see(share: float, comparisons: int) -> int:
    """With fewer trials it proves nothing if none is of a kind that has this share."""
    return math.ceil(math.log(SIGNIFICANCE / 2 / comparisons) / math.log1p(-share))


def _against_even_odds(hits: int, trials: int, comparisons: int) -> Test:
    """Whether 15 trials more likely than not include one within the limit. The test is exact."""

    def lead(share: float) -> float:
        return 100 * (1 - (1 - share) ** PAPER_TRIALS) - 50

    low, high = map(lead, statistics.binomial_interval(hits, trials))
    fewest = _fewest_to_see(_EVEN_SHARE, comparisons)
    p = statistics.binomial_p(hits, trials, _EVEN_SHARE)
    return Test(Estimate(lead(hits / trials), None, math.inf), (low, high), p, trials, fewest)


def _against_published(section: Section, claim: Claim) -> list[Comparison]:
    measure = MEASURES[claim.measure]
    if claim.measure not in _PRINTED:
        raise CannotJudge(f"The paper's tables have no {measure.label}.")
    column, convert = _PRINTED[claim.measure]
    instances = section.distinct(claim.instances or section.instance_facts)
    facts = [section.instance_facts[instance] for instance in instances]
    comparisons = []
    for variant in [claim.variant] if claim.variant else section.variants:
        rows = [published.counterpart(each, section.variants[variant], PAPER_TRIALS) or {} for each in facts]
        if all(column in row for row in rows) and section.manifest.trials >= PAPER_TRIALS:
            levels = [convert(row[column], each.optimum or 0) for row, each in zip(rows, facts, strict=True)]
            samples = _samples(section, claim, variant, instances)
            means = statistics.means(samples)
            leads = statistics.gaps(np.array(levels), means)
            score = Score.of(leads if measure.lower_is_better else -leads)
            test = against_printed(samples, levels, measure)
            figures = float(means.mean()), fmean(levels), test.lead.mean, test
            comparisons.append(Comparison(variant, PUBLISHED, *figures, score=score, margin=claim.margin))
    if not comparisons:
        raise CannotJudge("The settings are not the paper's.")
    return comparisons


def against_printed(samples: list[Reals], levels: list[float], measure: Measure) -> Test:
    """The paper gives no spread. We take it to be ours, and its figures to come from 15 trials."""
    ours = statistics.estimate(samples)
    count = len(samples[0])
    difference = fmean(levels) - ours.mean if measure.lower_is_better else ours.mean - fmean(levels)
    if measure.trials_each == 1:
        error = (ours.standard_error or 0) * math.sqrt(1 + count / PAPER_TRIALS)
        error *= _stretch(samples, fmean(levels))
        # Where most trials tie, the few others are all that shows the spread.
        lead = Estimate(difference, error, min(ours.degrees_of_freedom, statistics.untied(samples) or 1))
    else:
        # A few rows often agree, and so show no spread. If the paper's is one more such row, it could have
        # been any of them: this is the variance over those permutations.
        variance = sum(np.append(rows, printed).var() for rows, printed in zip(samples, levels, strict=True))
        lead = Estimate(difference, math.sqrt(variance) * (count + 1) / count / len(samples), math.inf)
    return Test(lead, lead.interval, lead.p, count, method=PUBLISHED)
