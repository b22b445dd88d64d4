import numpy as np
import pytest
from pytest import approx

from ceaco_cli.report import statistics as s


def sample(*values):
    return np.array(values, float)


def test_spread_and_interval():
    assert s.standard_deviation([2, 4, 4, 4, 5, 5, 7, 9]) == approx((32 / 7) ** 0.5)
    estimate = s.estimate([sample(1, 2, 3, 4, 5)])
    assert (estimate.mean, estimate.margin) == approx((3, 2.776 * 0.5**0.5), abs=1e-3)  # t(4) = 2.776


def test_interval_over_instances():
    estimate = s.estimate([sample(0, 2), sample(10, 12)])
    assert (estimate.mean, estimate.margin) == approx((6, 4.303 * 0.5**0.5), abs=1e-3)  # t(2) = 4.303


def test_rank_sum():
    assert s.rank_sum(sample(1, 2, 3, 4), sample(5, 6, 7, 8)) == approx((2 / 70, 1))  # 1 of C(8, 4) a side
    assert s.rank_sum(sample(5, 6, 7, 8), sample(1, 2, 3, 4)).effect == 0
    assert s.rank_sum(sample(1, 2), sample(2, 3)).effect == 3.5 / 4


def test_stratified_rank_sum():
    # Each stratum: rank sum 6 against 10.5 expected, variance 5.25. So z = −9/√10.5.
    test = s.stratified_rank_sum(
        [sample(1, 2, 3), sample(101, 102, 103)], [sample(4, 5, 6), sample(104, 105, 106)]
    )
    assert test == approx((0.00548, 1), abs=1e-5)
    opposed = s.stratified_rank_sum([sample(1, 2), sample(7, 8)], [sample(3, 4), sample(5, 6)])
    assert opposed == approx((1, 0.5))


def test_holm():
    assert s.holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert s.holm([0.6, 0.7]) == [1, 1]
    assert s.holm([]) == []


def test_friedman():
    ranks, p = s.friedman(np.array([[1, 2, 3], [10, 20, 30], [0.1, 0.2, 0.3]]))
    assert (ranks, p) == ([1, 2, 3], approx(np.exp(-3)))  # χ² = 6 on 2 degrees of freedom
    assert s.friedman(np.array([[1, 2], [2, 1]])) == ([1.5, 1.5], None)


@pytest.mark.filterwarnings("error")
def test_all_tied():
    tied = sample(0.1, 0.1, 0.1)
    assert s.estimate([tied]).margin == 0
    assert s.rank_sum(tied, tied) == s.stratified_rank_sum([tied, tied], [tied, tied]) == (1, 0.5)
    assert s.friedman(np.ones((4, 3))) == ([2, 2, 2], 1)


@pytest.mark.filterwarnings("error")
def test_a_single_trial():
    assert s.standard_deviation([5]) is s.estimate([sample(5)]).margin is None
    assert s.rank_sum(sample(1), sample(2)) == (1, 1)


def test_the_detectable_difference_is_found_four_times_in_five():
    random, shift = np.random.default_rng(0), s.detectable_difference((2 / 15 / 6) ** 0.5, comparisons=1)
    tests = [
        s.stratified_rank_sum(random.normal(0, 1, (6, 15)), random.normal(shift, 1, (6, 15)))
        for _ in range(600)
    ]
    assert np.mean([test.p < 0.05 for test in tests]) == approx(0.8, abs=0.05)
