"""Intervals and tests. A list of samples holds one sample for each instance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from ceaco_cli.arrays import Reals

SIGNIFICANCE = 0.05
POWER = 0.8
RANK_TEST_EFFICIENCY = 3 / math.pi  # against the t test, on normal data


class Estimate(NamedTuple):
    """The mean over instances of the mean over trials."""

    mean: float
    standard_error: float | None  # None from a single trial
    degrees_of_freedom: float

    @property
    def margin(self) -> float | None:
        """Half the width of the 95 % confidence interval."""
        if not self.standard_error:
            return self.standard_error
        return float(stats.t.ppf(1 - SIGNIFICANCE / 2, self.degrees_of_freedom)) * self.standard_error


class RankSum(NamedTuple):
    p: float
    effect: float  # Vargha and Delaney's A: the chance that a value of the first is lower, ties counting half


def standard_deviation(sample: Sequence[float]) -> float | None:
    return float(np.std(sample, ddof=1)) if len(sample) > 1 else None


def estimate(samples: Sequence[Reals]) -> Estimate:
    mean = float(np.mean([sample.mean() for sample in samples]))
    if min(map(len, samples)) < 2:
        return Estimate(mean, None, 0)
    variances = np.array([(sample - sample[0]).var(ddof=1) / len(sample) for sample in samples])
    if not variances.any():
        return Estimate(mean, 0.0, math.inf)
    shares = variances / variances.sum()
    freedom = 1 / (shares**2 / [len(sample) - 1 for sample in samples]).sum()  # Welch and Satterthwaite
    return Estimate(mean, math.sqrt(variances.sum()) / len(samples), freedom)


def rank_sum(first: Reals, second: Reals) -> RankSum:
    """The two-sided Mann-Whitney test."""
    if np.ptp(np.concatenate([first, second])) == 0:
        return RankSum(1.0, 0.5)
    result = stats.mannwhitneyu(first, second)
    return RankSum(float(result.pvalue), 1 - float(result.statistic) / (len(first) * len(second)))


def stratified_rank_sum(firsts: Sequence[Reals], seconds: Sequence[Reals]) -> RankSum:
    """Van Elteren's test: trials are ranked within each instance, and the rank sums added up."""
    if len(firsts) == 1:
        return rank_sum(firsts[0], seconds[0])
    excess = variance = scale = 0.0
    for first, second in zip(firsts, seconds, strict=True):
        m, n, ranks = len(first), len(second), stats.rankdata(np.concatenate([first, second]))
        excess += (ranks[:m].sum() - m * (m + n + 1) / 2) / (m + n + 1)
        variance += m * n * stats.tiecorrect(ranks) / (12 * (m + n + 1))
        scale += m * n / (m + n + 1)
    return RankSum(two_sided_p(excess, math.sqrt(variance)), float(0.5 - excess / scale))


def two_sided_p(difference: float, standard_error: float) -> float:
    if standard_error == 0:
        return 1.0 if abs(difference) < 1e-9 else 0.0
    return float(2 * stats.norm.sf(abs(difference) / standard_error))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for testing several hypotheses."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def detectable_difference(standard_error: float, comparisons: int) -> float:
    """The difference that would be found four times in five, at Holm's strictest level."""
    quantiles = stats.norm.isf(SIGNIFICANCE / 2 / comparisons) + stats.norm.ppf(POWER)
    return float(quantiles) * standard_error / math.sqrt(RANK_TEST_EFFICIENCY)


def friedman(means: Reals) -> tuple[list[float], float | None]:
    """Each variant's (column's) mean rank over the instances (rows), and p if the test applies."""
    ranks = stats.rankdata(means, axis=1)
    if len(means) < 2 or means.shape[1] < 3:
        return ranks.mean(axis=0).tolist(), None
    p = float(stats.friedmanchisquare(*means.T).pvalue) if np.ptp(ranks) else 1.0
    return ranks.mean(axis=0).tolist(), p
