"""Intervals and tests. A list of samples holds one sample for each instance, of values in per cent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
import scipy  # it loads `scipy.stats` on first use, which takes longer than most reports
from scipy import special

from ceaco_cli.arrays import Reals
from ceaco_cli.report.runs import SAME_LENGTH

SIGNIFICANCE = 0.05
POWER = 0.8
RANK_TEST_EFFICIENCY = 3 / math.pi  # against the t test, on normal data
MOST_EXACT_PAIRS = 200  # beyond which the signed-rank test takes the normal approximation
FEWEST_FRIEDMAN_INSTANCES = 10  # on which the variants differ; with fewer, its chi-squared is unreliable
MOST_UNTIED = 50  # trials of the smaller side outside the largest tie; with more, the sum is close to normal
MOST_STEPS = 5e7  # of counting, for one test
MOST_SUMS = 20_000
FEWEST_LEVELS = 16  # to which ranks may be rounded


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
        return float(special.stdtrit(self.degrees_of_freedom, 1 - SIGNIFICANCE / 2)) * self.standard_error

    @property
    def interval(self) -> tuple[float, float]:
        margin = self.margin or 0.0
        return self.mean - margin, self.mean + margin

    @property
    def p(self) -> float:
        """The p of Student's two-sided test against zero."""
        if not self.standard_error:
            return two_sided_p(self.mean, 0)
        return float(2 * special.stdtr(self.degrees_of_freedom, -abs(self.mean) / self.standard_error))


@dataclass(frozen=True)
class Moments:
    """A sample of which only a summary is known, as in a published table."""

    average: float
    deviation: float = 0.0
    count: int = 0  # 0 if it or the deviation is unknown

    def mean(self) -> float:
        return self.average

    def __len__(self) -> int:
        return self.count


Sample = Reals | Moments


class RankSum(NamedTuple):
    p: float
    effect: float  # Vargha and Delaney's A: the chance that a value of the first is lower, ties counting half


class SignedRank(NamedTuple):
    p: float
    rank_sum: float  # the ranks of the positive differences, less those of the negative ones


def means(samples: Sequence[Sample]) -> Reals:
    return np.array(
        [each.average if isinstance(each, Moments) else each.sum() / len(each) for each in samples]
    )


def gaps(first: Reals, second: Reals) -> Reals:
    """The first less the second, and 0 where they differ by rounding alone."""
    differences = first - second
    return np.where(np.abs(differences) > SAME_LENGTH * (100 + np.abs(first)), differences, 0.0)


def estimate(samples: Sequence[Sample]) -> Estimate:
    mean = float(means(samples).mean())
    if min(map(len, samples)) < 2:
        return Estimate(mean, None, 0)
    variances = np.array([_variance(sample) / len(sample) for sample in samples])
    if not variances.any():
        return Estimate(mean, 0.0, math.inf)
    shares = variances / variances.sum()
    freedom = 1 / (shares**2 / [len(sample) - 1 for sample in samples]).sum()  # Welch and Satterthwaite
    return Estimate(mean, math.sqrt(variances.sum()) / len(samples), freedom)


def _variance(sample: Sample) -> float:
    """Measured from the first value, so that equal values have none at all."""
    return sample.deviation**2 if isinstance(sample, Moments) else float((sample - sample[0]).var(ddof=1))


def difference(first: Estimate, second: Estimate) -> Estimate:
    """The first less the second, if they are independent, with Welch's degrees of freedom."""
    mean = first.mean - second.mean
    if first.standard_error is None or second.standard_error is None:
        return Estimate(mean, None, 0)
    error = math.hypot(first.standard_error, second.standard_error)
    if error == 0:
        return Estimate(mean, 0.0, math.inf)
    first_part = (first.standard_error / error) ** 4 / first.degrees_of_freedom
    second_part = (second.standard_error / error) ** 4 / second.degrees_of_freedom
    freedom = 1 / (first_part + second_part) if first_part + second_part else math.inf
    return Estimate(mean, error, freedom)


def ranks(values: Sequence[float] | Reals) -> Reals:
    """Ranks from 1, shared among values that differ by rounding alone. Each row of a matrix is ranked apart.

    An error of x % stands for a length of 100 + x, and that is what has been rounded.
    """
    order = np.argsort(values)
    ascending = np.take_along_axis(np.asarray(values, float), order, axis=-1)
    is_new = np.ones(order.shape, bool)
    is_new[..., 1:] = np.diff(ascending) > SAME_LENGTH * (100 + np.abs(ascending[..., 1:]))
    groups = np.cumsum(is_new).reshape(order.shape) - 1  # of equal values, numbered through all rows
    places = np.arange(is_new.size) % max(1, order.shape[-1]) + 1
    mean_places = np.bincount(groups.ravel(), places) / np.bincount(groups.ravel())
    result = np.empty(order.shape)
    np.put_along_axis(result, order, mean_places[groups], axis=-1)
    return result


def untied(samples: Sequence[Reals]) -> int:
    """How many values differ from the commonest one of their sample."""
    return sum(len(each) - int(np.unique(ranks(each), return_counts=True)[1].max()) for each in samples)


def mostly_tie(samples: Sequence[Reals]) -> bool:
    return 2 * untied(samples) < sum(map(len, samples))


def stratified_rank_sum(firsts: Sequence[Reals], seconds: Sequence[Reals]) -> RankSum:
    """Van Elteren's test: trials are ranked within each instance, and the rank sums added up.

    It is two-sided, and on one instance it is Mann and Whitney's test.
    """
    pairs = list(zip(firsts, seconds, strict=True))
    strata = [Stratum(ranks(np.concatenate([first, second])), len(first)) for first, second in pairs]
    excess = sum(stratum.excess for stratum in strata)
    scale = sum(len(first) * len(second) / (len(first) + len(second) + 1) for first, second in pairs)
    return RankSum(rank_sum_p(strata), round(0.5 - excess / scale, 12))


def signed_rank(differences: Sequence[Reals]) -> SignedRank:
    """Wilcoxon's two-sided test of pairs. Differences of zero drop out, and each instance's are ranked apart.

    SciPy's test takes one sample only, and is not exact where there are ties.
    """
    unequal = [sample[sample != 0] for sample in differences]
    signed = np.concatenate([np.sign(sample) * ranks(np.abs(sample)) for sample in unequal])
    total = float(signed.sum())
    if len(signed) > MOST_EXACT_PAIRS:
        return SignedRank(two_sided_p(total, math.sqrt((signed**2).sum())), total)
    doubled = np.rint(2 * np.abs(signed)).astype(int)  # tied ranks may end in a half
    chances = np.ones(1)  # of each sum of the positive ranks, if every sign is a coin toss
    for rank in doubled:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    smaller_sum = min(doubled[signed > 0].sum(), doubled[signed < 0].sum())
    return SignedRank(min(1.0, 2 * float(chances[: smaller_sum + 1].sum())), total)


def two_sided_p(excess: float, standard_error: float) -> float:
    if standard_error == 0:
        return 1.0 if abs(excess) < 1e-9 else 0.0
    return float(2 * special.ndtr(-abs(excess) / standard_error))


def holm(p_values: Sequence[float], hypotheses: int = 0) -> list[float]:
    """Holm's step-down correction. If there are more `hypotheses` than tests, the others count as p = 1."""
    order = np.argsort(p_values)
    factors = max(hypotheses, len(order)) - np.arange(len(order))
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * factors)
    return np.minimum(adjusted, 1).tolist()


def detectable_difference(standard_error: float, comparisons: int) -> float:
    """The difference that would be found four times in five, at Holm's strictest level."""
    quantiles = special.ndtri(POWER) - special.ndtri(SIGNIFICANCE / 2 / comparisons)
    return float(quantiles) * standard_error / math.sqrt(RANK_TEST_EFFICIENCY)


def settling_width(difference: Estimate, comparisons: int) -> float:
    """From the largest difference that Student's test would miss to the far end of its interval."""
    levels = [SIGNIFICANCE / 2 / comparisons, SIGNIFICANCE / 2]
    quantiles = -float(special.stdtrit(difference.degrees_of_freedom, levels).sum())
    return quantiles * (difference.standard_error or 0)


def fewest_samples(instances: int, comparisons: int, others: int = 0) -> int:
    """The fewest trials with which the rank-sum test can reject, against as many or at least `others`."""
    least = (2 * (1 / math.comb(size + max(size, others), size)) ** instances for size in count(2))
    return next(size for size, p in enumerate(least, 2) if p * comparisons < SIGNIFICANCE)


def fewest_pairs(instances: int, comparisons: int) -> int:
    """The fewest pairs an instance with which the signed-rank test can reject, if one side wins all."""
    in_all = math.floor(math.log2(2 * comparisons / SIGNIFICANCE)) + 1
    return max(2, math.ceil(in_all / instances))


def binomial_p(hits: int, trials: int, share: float) -> float:
    """Exact and two-sided, by twice the smaller tail, so that it agrees with `binomial_interval`."""
    tails = scipy.stats.binom.cdf(hits, trials, share), scipy.stats.binom.sf(hits - 1, trials, share)
    return min(1.0, 2 * float(min(tails)))


def binomial_interval(hits: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's, at 95 %."""
    low, high = scipy.stats.binomtest(hits, trials).proportion_ci(1 - SIGNIFICANCE)
    return float(low), float(high)


def friedman(means: Reals) -> tuple[list[float], float | None, float | None]:
    """Each variant's (column's) mean rank over the instances (rows), and χ² and p where they apply."""
    by_instance = ranks(means)
    mean_ranks = by_instance.mean(axis=0).tolist()
    variants = means.shape[1]
    centred = by_instance - (variants + 1) / 2
    if not centred.any():
        return mean_ranks, None, None
    chi_squared = float((variants - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())  # with ties
    is_reliable = centred.any(axis=1).sum() >= FEWEST_FRIEDMAN_INSTANCES and variants > 2
    return mean_ranks, chi_squared, float(special.chdtrc(variants - 1, chi_squared)) if is_reliable else None


def critical_difference(variants: int, instances: int) -> float:
    """By how much two mean ranks must differ in Nemenyi's test."""
    quantile = scipy.stats.studentized_range.ppf(1 - SIGNIFICANCE, variants, math.inf) / math.sqrt(2)
    return float(quantile) * math.sqrt(variants * (variants + 1) / (6 * instances))


def cliques(mean_ranks: Sequence[float], critical: float) -> list[tuple[int, int]]:
    """The first and last index of each longest run of ascending ranks that the test cannot tell apart."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(mean_ranks):
        last = max(index for index, other in enumerate(mean_ranks) if other - rank < critical)
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


class Stratum(NamedTuple):
    """The trials of both variants on one instance."""

    ranks: Reals  # the first variant's come first
    first: int  # how many are the first variant's

    @property
    def weighted(self) -> Reals:
        """Ranks with van Elteren's weight, which puts them between 0 and 1."""
        return self.ranks / (len(self.ranks) + 1)

    @property
    def excess(self) -> float:
        """The first variant's sum of weighted ranks, less the sum that is to be expected."""
        return float(self.weighted[: self.first].sum()) - self.first / 2

    @property
    def smaller(self) -> int:
        return min(self.first, len(self.ranks) - self.first)

    @property
    def untied(self) -> int:
        """How many trials are outside the largest group of ties."""
        return len(self.ranks) - int(np.unique(self.ranks, return_counts=True)[1].max())


def rank_sum_p(strata: Sequence[Stratum]) -> float:
    """The chance that the sum over all instances is at least as far from its mean, on either side.

    It is a matter of chance which trials belong to which variant. The normal approximation is far too bold
    where most trials tie, as they do at the optimum.
    """
    strata = [stratum for stratum in strata if np.ptp(stratum.ranks)]
    if not strata:
        return 1.0
    levels = _affordable_levels(strata)
    return _exact_p(strata, levels) if levels else _normal_p(strata)


def _affordable_levels(strata: Sequence[Stratum]) -> int:
    """The factor that makes whole numbers of the weighted ranks, or 0 where counting is not called for.

    Where that factor would take too long, a smaller one rounds the ranks. The test stays a permutation test.
    """
    untied = [stratum.untied for stratum in strata]
    expected = sum(count * each.smaller / len(each.ranks) for count, each in zip(untied, strata, strict=True))
    if expected > MOST_UNTIED:
        return 0
    drawn = [min(count, each.smaller) for count, each in zip(untied, strata, strict=True)]
    steps = sum(count * most**2 for count, most in zip(untied, drawn, strict=True))
    exact = 2 * math.lcm(*(len(stratum.ranks) + 1 for stratum in strata))  # tied ranks may end in a half
    affordable = int(min(MOST_STEPS / steps, MOST_SUMS / sum(drawn)))
    return min(exact, affordable) if affordable >= min(exact, FEWEST_LEVELS) else 0


def _exact_p(strata: Sequence[Stratum], levels: int) -> float:
    chances = np.ones(1)
    observed = 0  # as an index of `chances`
    for stratum in strata:
        scores = np.rint(stratum.weighted * levels).astype(int)
        own = scores[: stratum.first]
        if stratum.first > stratum.smaller:  # the other side's sum is quicker to count, and mirrors it
            scores = -scores
            own = scores[stratum.first :]
        lowest, own_chances = _chances_of_sums(tuple(sorted(scores.tolist())), len(own))
        chances = np.convolve(chances, own_chances)
        observed += int(own.sum()) - lowest
    distances = np.abs(np.arange(len(chances)) - chances @ np.arange(len(chances)))
    return min(1.0, float(chances[distances >= distances[observed] - 1e-6].sum()))


@lru_cache(maxsize=256)
def _chances_of_sums(scores: tuple[int, ...], drawn: int) -> tuple[int, Reals]:
    """The lowest sum of that many of the ascending scores, and the chance of each sum from there on."""
    values, counts = np.unique(scores, return_counts=True)
    tied = int(values[counts.argmax()])
    others = [score for score in scores if score != tied]
    base = min(others, default=0)
    ways = _ways_to_sums([score - base for score in others], min(drawn, len(others)))
    lowest = sum(scores[:drawn])
    chances = np.zeros(sum(scores[-drawn:]) - lowest + 1)
    weights = [_hypergeometric(loose, len(scores), len(others), drawn) for loose in range(len(ways))]
    for loose in np.flatnonzero(weights):  # of the drawn scores that are not tied
        sums = np.flatnonzero(ways[loose])
        rest = loose * base + (drawn - loose) * tied
        chances[sums + rest - lowest] += weights[loose] * ways[loose, sums] / ways[loose].sum()
    return lowest, chances


def _hypergeometric(hits: int, total: int, marked: int, drawn: int) -> float:
    """The chance that so many of those drawn are marked. SciPy's would import `scipy.stats`."""
    few, many = sorted((marked, drawn))
    return math.comb(many, hits) * math.comb(total - many, few - hits) / math.comb(total, few)


def _ways_to_sums(scores: list[int], most: int) -> Reals:
    """In how many ways each number of the ascending scores, up to `most` (rows), gives each sum (columns)."""
    ways = np.zeros((most + 1, sum(scores[len(scores) - most :]) + 1))
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, : ways.shape[1] - score].copy()
    return ways


def _normal_p(strata: Sequence[Stratum]) -> float:
    excess = sum(stratum.excess for stratum in strata)
    variance = 0.0
    for stratum in strata:
        total = len(stratum.ranks)
        variance += stratum.first * (total - stratum.first) * stratum.weighted.var(ddof=1) / total
    continuity = min(np.diff(np.unique(stratum.weighted)).min() for stratum in strata) / 2
    return min(1.0, 2 * float(special.ndtr((continuity - abs(excess)) / math.sqrt(variance))))
