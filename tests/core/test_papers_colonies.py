"""`ACS`, `MMAS`, `entropy` and `ant.number`. `test_examples.py` compares the colonies with the engine's."""

import math
from collections import Counter
from functools import partial

import numpy as np
import pytest
from helpers import random_instance
from scipy import stats

import ceaco_cli
from ceaco_cli import ACS, MMAS, Colony, Competition, InputError, Instance
from ceaco_cli.core.whole_tours import builder

CITIES = random_instance(12)


def test_a_step_of_acs_is_eq_3_on_the_best_tour_alone():
    colony = ACS(CITIES, 0, xi=0)
    tau0 = 1 / (12 * colony.nearest_neighbour_length)
    colony.rho = 0.5
    _, lengths = colony.step()
    expected = tau0 * (1 - np.eye(12))
    here, there = colony.best_tour, np.roll(colony.best_tour, 1)
    expected[here, there] = expected[there, here] = 0.5 * tau0 + 0.5 / lengths.min()
    np.testing.assert_allclose(colony.trails, expected)


def test_mmas_starts_at_its_upper_limit_and_ends_at_both():
    colony = MMAS(CITIES, 0, rho=0.5)
    assert colony.trail == pytest.approx(0.5 / colony.nearest_neighbour_length)
    for _ in range(20):
        colony.step()
    trails = colony.trails[~np.eye(12, dtype=bool)]
    assert (trails.min(), trails.max()) == pytest.approx(np.array([1 / 24, 1]) * 0.5 / colony.best_length)
    with pytest.raises(InputError, match="rho must be"):
        colony.rho = 1


@pytest.mark.parametrize("kind", [ACS, MMAS])
def test_cities_in_one_place_are_no_fault(kind):
    assert kind(Instance.from_coordinates(np.zeros((5, 2))), 0).step()[1].max() == 0


@pytest.mark.parametrize("directed", [False, True])
def test_entropy_is_shannons_in_bits(directed):
    colony = Colony(random_instance(12, directed=directed), 0)
    with pytest.raises(InputError, match="call build"):
        colony.entropy()
    tours, _ = colony.build()
    edge = tuple if directed else frozenset
    uses = Counter(edge((tour[at - 1], tour[at])) for tour in tours.tolist() for at in range(12))
    assert colony.entropy() == pytest.approx(stats.entropy(list(uses.values()), base=2))
    colony.ants = 1
    colony.build()
    assert colony.entropy() == pytest.approx(math.log2(12))


class Watched(Competition):
    def coefficients(self):
        assert all(math.log2(12) - 1e-9 < colony.entropy() < math.log2(66) for colony in self.colonies)
        raise InputError("the entropies were seen")


@pytest.mark.parametrize(("preset", "message"), [("paper", "were seen"), ("fast", "keep no tours")])
def test_a_competitions_colonies_have_an_entropy_if_they_keep_tours(preset, message):
    with pytest.raises(RuntimeError, match=message):
        ceaco_cli.solve(CITIES, Watched, 1, iterations=60, preset=preset, interaction=True, jobs=1)


def noting_numbers(ant, cities, weights, firsts):
    firsts[ant.number] = ant.tour[0]
    return 0


def test_ants_are_numbered_across_the_groups_in_which_they_are_sent(monkeypatch):
    monkeypatch.setattr(builder, "STEPS_PER_CALL", 12 * 4)
    firsts = np.full(10, -1)
    tours, _ = Colony(CITIES, 0, ants=10, transition=partial(noting_numbers, firsts=firsts)).build()
    assert firsts.tolist() == tours[:, 0].tolist()
