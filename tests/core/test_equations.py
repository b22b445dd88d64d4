"""Each equation against numbers worked by hand. See also test_sampler.py and test_competition.py."""

import numpy as np
import pytest
from pytest import approx

from ceaco_cli.core import rng, rules
from ceaco_cli.core.diversity import MEASURES, diversity, new_scratch
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.rules import colony_rule
from ceaco_cli.report.runs import error_pct


def measured(kind, tours, directed=False):
    return diversity(tours, directed, MEASURES[kind], new_scratch(*tours.shape))


def test_generator_gives_the_reference_outputs_of_splitmix64():
    state = np.array([1234567], np.uint64)
    assert [rng.next_bits(state) for _ in range(2)] == [6457827717110365317, 3203168211198807973]


def test_appeal_goes_by_inverse_distance_and_survives_zero():
    appeal = rules.relative_appeal(np.array([[2.0, 4.0, 8.0], [0.0, 1.0, 2.0]]), beta=2)
    assert appeal == approx(np.array([[1, 1 / 4, 1 / 16], [1, 1e-4, 0.25e-4]]))


def test_eq3_global_update():
    assert rules.global_update(0.02, 0.3, 100.0) == approx(0.014 + 0.003)


def test_eq4_local_update():
    assert rules.local_update(0.5, 0.1, 0.1) == approx(0.45 + 0.01)


def test_eq5_and_eq6_trail_limits():
    assert rules.trail_limits(0.2, 400.0, 10) == approx((0.0001, 0.002))


def test_initial_trails():
    assert colony_rule("acs", Parameters(), 10, 500).initial_trail == approx(1 / 5000)
    assert colony_rule("mmas", Parameters(), 10, 500).initial_trail == approx(0.8 / 500)


def test_eq7_compares_tours_as_built():
    # The three pairs differ at 2, 4 and 3 of 4 positions.
    tours = np.array([[0, 1, 2, 3], [0, 1, 3, 2], [1, 2, 3, 0]], np.uint32)
    assert measured("positions", tours) == approx(9 / 12)
    assert measured("positions", tours[:1]) == 0


@pytest.mark.parametrize(("directed", "expected"), [(False, (0 + 2 + 2) / 15), (True, (5 + 3 + 4) / 15)])
def test_edge_diversity(directed, expected):
    tours = np.array([[0, 1, 2, 3, 4], [2, 1, 0, 4, 3], [0, 2, 1, 3, 4]], np.uint32)
    assert measured("edges", tours, directed) == approx(expected)


def test_eq16_error():
    assert error_pct(427, 426) == approx(0.2347, abs=1e-4)


def test_eq7_on_aligned_tours():
    # The first two are one cycle, and align to 0 1 2 3 4. The third aligns to 0 1 2 4 3.
    tours = np.array([[2, 3, 4, 0, 1], [1, 0, 4, 3, 2], [4, 2, 1, 0, 3]], np.uint32)
    assert measured("aligned", tours, False) == approx((0 + 2 + 2) / 15)
    # Directed, they are 0 1 2 3 4, 0 4 3 2 1 and 0 3 4 2 1.
    assert measured("aligned", tours, True) == approx((4 + 4 + 2) / 15)
