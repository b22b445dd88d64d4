"""The distribution of a rank sum if it is a matter of chance which trials belong to which variant.

The normal approximation is far too bold where most trials tie, as they do at the optimum.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # it loads `scipy.stats` on first use
from scipy import special

from ceaco_cli.arrays import Reals

MOST_UNTIED = 50  # trials of the smaller side outside the largest tie; with more, the sum is close to normal
MOST_STEPS = 5e7  # of counting, for one test
MOST_SUMS = 20_000
FEWEST_LEVELS = 16  # to which ranks may be rounded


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
    """The chance that the sum over all instances is at least as far from its mean, on either side."""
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
    if (
        sum(count * each.smaller / len(each.ranks) for count, each in zip(untied, strata, strict=True))
        > MOST_UNTIED
    ):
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
    weights = scipy.stats.hypergeom.pmf(np.arange(len(ways)), len(scores), len(others), drawn)
    for count in np.flatnonzero(weights):  # of the drawn scores that are not tied
        sums = np.flatnonzero(ways[count])
        rest = count * base + (drawn - count) * tied
        chances[sums + rest - lowest] += weights[count] * ways[count, sums] / ways[count].sum()
    return lowest, chances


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
