import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import run_of
from pytest import approx
from scipy import stats

from ceaco_cli.report.analysis import statistics as s


def sample(*values):
    return np.array(values, float)


def rank_sum(first, second):
    return s.stratified_rank_sum([first], [second])


def test_spread_and_interval():
    assert run_of(2, 4, 4, 4, 5, 5, 7, 9).standard_deviation == approx((32 / 7) ** 0.5)
    estimate = s.estimate([sample(1, 2, 3, 4, 5)])
    assert (estimate.mean, estimate.margin) == approx((3, 2.776 * 0.5**0.5), abs=1e-3)  # t(4) = 2.776


def test_interval_over_instances():
    estimate = s.estimate([sample(0, 2), sample(10, 12)])
    assert (estimate.mean, estimate.margin) == approx((6, 4.303 * 0.5**0.5), abs=1e-3)  # t(2) = 4.303


def test_rank_sum():
    assert rank_sum(sample(1, 2, 3, 4), sample(5, 6, 7, 8)) == approx((2 / 70, 1))  # 1 of C(8, 4) a side
    assert rank_sum(sample(5, 6, 7, 8), sample(1, 2, 3, 4)).effect == 0
    assert rank_sum(sample(1, 2), sample(2, 3)).effect == 3.5 / 4


def test_stratified_rank_sum():
    # The most extreme of the 20 splits of each stratum, on either side.
    test = s.stratified_rank_sum(
        [sample(1, 2, 3), sample(101, 102, 103)], [sample(4, 5, 6), sample(104, 105, 106)]
    )
    assert test == approx((2 / 20**2, 1))
    opposed = s.stratified_rank_sum([sample(1, 2), sample(7, 8)], [sample(3, 4), sample(5, 6)])
    assert opposed == approx((1, 0.5))


def test_holm():
    assert s.holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert s.holm([0.6, 0.7]) == [1, 1]
    assert s.holm([]) == []


def test_friedman():
    found = s.friedman(np.array([[1, 2, 3], [10, 20, 30], [0.1, 0.2, 0.3]] * 4))
    assert found == ([1, 2, 3], 24, approx(np.exp(-12)))  # on 2 degrees of freedom
    assert s.friedman(np.array([[1, 2], [2, 1]])) == ([1.5, 1.5], 0, None)


@pytest.mark.filterwarnings("error")
def test_all_tied():
    tied = sample(0.1, 0.1, 0.1)
    assert s.estimate([tied]).margin == 0
    assert rank_sum(tied, tied) == s.stratified_rank_sum([tied, tied], [tied, tied]) == (1, 0.5)
    assert s.friedman(np.ones((12, 3))) == ([2, 2, 2], None, None)


@pytest.mark.filterwarnings("error")
def test_a_single_trial():
    assert run_of(5).standard_deviation is s.estimate([sample(5)]).margin is None
    assert rank_sum(sample(1), sample(2)) == (1, 1)


def test_the_detectable_difference_is_found_four_times_in_five():
    random, shift = np.random.default_rng(0), s.detectable_difference((2 / 15 / 6) ** 0.5, comparisons=1)
    tests = [
        s.stratified_rank_sum(random.normal(0, 1, (6, 15)), random.normal(shift, 1, (6, 15)))
        for _ in range(600)
    ]
    assert np.mean([test.p < 0.05 for test in tests]) == approx(0.8, abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_the_interval_of_a_difference_is_welchs(seed):
    random = np.random.default_rng(seed)
    first = random.normal(1, 1, 5)
    second = random.normal(0, 3, 12)
    lead = s.difference(s.estimate([first]), s.estimate([second]))
    expected = stats.ttest_ind(first, second, equal_var=False).confidence_interval()
    assert (lead.mean - lead.margin, lead.mean + lead.margin) == approx(tuple(expected))


@pytest.mark.filterwarnings("error")
def test_a_difference_without_spread():
    tied = s.estimate([sample(2, 2, 2)])
    spread = s.estimate([sample(1, 2, 3, 4, 5)])
    assert s.difference(spread, tied).margin == approx(2.776 * 0.5**0.5, abs=1e-3)  # t(4), as for one sample
    assert s.difference(tied, tied).margin == 0
    assert s.difference(s.estimate([sample(1)]), spread).margin is None


@given(st.lists(st.integers(0, 5), min_size=1, max_size=12))
def test_ranks_are_those_of_the_whole_numbers_whatever_the_rounding(steps):
    errors = [0.1 * step + 1e-15 * (index % 3) for index, step in enumerate(steps)]
    assert s.ranks(errors).tolist() == stats.rankdata(steps).tolist()


def test_ranks_tell_apart_one_unit_in_a_billion():
    assert s.ranks([100 / 10**9, 0]).tolist() == [2, 1]


def test_friedman_with_ties():
    # Rank sums 3.5, 6 and 8.5 give χ² = 25/6. Two tied pairs divide that by 1 − 12/72, which makes 5.
    # Four copies of these instances give four times as much.
    found = s.friedman(np.array([[1, 1, 2], [1, 2, 3], [1, 2, 2]] * 4))
    assert found == (approx([3.5 / 3, 6 / 3, 8.5 / 3]), approx(20), approx(np.exp(-10)))


def test_friedman_gives_no_p_from_fewer_than_ten_instances_that_differ():
    assert s.friedman(np.array([[1, 2, 3]] * 9 + [[1, 1, 1]] * 20))[2] is None
    assert s.friedman(np.array([[1, 2, 3]] * 10))[2] == approx(np.exp(-10))


def misses(count, trials):
    return np.append(np.arange(1.0, count + 1), np.zeros(trials - count))


def test_rank_sums_are_exact_where_most_trials_tie():
    all_on_one_side = 2 * math.comb(30, 4) / math.comb(60, 4)
    assert rank_sum(misses(0, 30), misses(4, 30)).p == approx(all_on_one_side) == approx(0.112, abs=5e-4)
    assert rank_sum(misses(1, 3), misses(0, 30)).p == approx(3 / 33)
    assert rank_sum(misses(0, 3000), misses(1, 3)).p == approx(3 / 3003)
    assert s.stratified_rank_sum([misses(1, 3)] * 2, [misses(0, 30)] * 2).p == approx((3 / 33) ** 2)


few_values = st.lists(st.integers(0, 3), min_size=1, max_size=4)


@given(st.lists(st.tuples(few_values, few_values), min_size=1, max_size=2))
def test_rank_sums_agree_with_counting_every_split(strata):
    observed = 0
    excesses = np.zeros(1)
    for first, second in strata:
        centred = stats.rankdata(first + second) / (len(first + second) + 1) - 0.5
        observed += centred[: len(first)].sum()
        sums = [sum(split) for split in itertools.combinations(centred, len(first))]
        excesses = np.add.outer(excesses, sums).ravel()
    test = s.stratified_rank_sum(*([sample(*each) for each in side] for side in zip(*strata, strict=True)))
    assert test.p == approx(np.mean(np.abs(excesses) >= abs(observed) - 1e-9))


@pytest.mark.parametrize("sizes", [(45, 45), (40, 400), (200, 150)])
def test_many_trials_agree_with_scipy_whether_ranks_are_counted_rounded_or_approximated(sizes):
    random = np.random.default_rng(0)
    first, second = random.normal(0.3, 1, sizes[0]), random.normal(0, 1, sizes[1])
    assert rank_sum(first, second).p == approx(stats.mannwhitneyu(first, second).pvalue, rel=0.05)


def test_the_critical_difference_of_two_is_the_sign_tests():
    assert s.critical_difference(2, 25) == approx(1.96 / 5, abs=1e-4)


@pytest.mark.parametrize("variants", [4, 6])
def test_random_rankings_pass_the_critical_difference_one_time_in_twenty(variants):
    ranks = np.random.default_rng(0).random((5000, 40, variants)).argsort(axis=2)
    widest = np.ptp(ranks.mean(axis=1), axis=1)
    assert np.mean(widest >= s.critical_difference(variants, 40)) == approx(0.05, abs=0.012)


def test_cliques():
    assert s.cliques([1, 1.5, 2.2, 4, 4], 1) == [(0, 1), (1, 2), (3, 4)]
    assert s.cliques([1, 1.2, 1.4], 1) == [(0, 2)]
    assert s.cliques([1, 2, 3], 0.5) == []


def test_the_fewest_trials_with_which_ranks_can_reject():
    assert s.fewest_samples(1, 1) == 4  # 2 of C(6, 3) is 0.1, and 2 of C(8, 4) is 0.03
    assert s.fewest_samples(1, 1, others=30) == 2  # 2 of C(32, 2)


def test_a_few_trials_are_no_rarer_than_their_most_extreme_split():
    low, high = sample(1, 1, 1), sample(2, 2, 2)
    exact = stats.permutation_test([low, high], lambda first, second: first.sum() - second.sum()).pvalue
    assert rank_sum(low, high).p == approx(exact)
    assert s.stratified_rank_sum([low, low], [high, low]).p == approx(exact)  # a tied instance adds nothing
    assert s.stratified_rank_sum([sample(1, 2)] * 2, [sample(3, 4)] * 2).p == approx(2 / 6**2)
