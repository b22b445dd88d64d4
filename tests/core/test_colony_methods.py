"""What a `Colony` tells of its tours and trails, and how it refuses misuse."""

import math

import numpy as np
import pytest
from helpers import edges_of, random_instance

from ceaco_cli import Colony, InputError, Instance, improve


def test_the_default_trail_is_one_over_the_nearest_neighbour_tour():
    colony = Colony(Instance.from_coordinates([[0, 0], [1, 0], [3, 0], [-2, 0]]), 0)
    assert colony.trails == pytest.approx((1 - np.eye(4)) / (1 + 2 + 5 + 2))


def test_the_best_tour_is_kept_adopted_and_forgotten():
    instance = random_instance(30)
    colony = Colony(instance, 0)
    assert (colony.best_tour, colony.best_length) == (None, math.inf)
    first, lengths = colony.build()
    kept = first.copy()
    assert colony.best_length == min(lengths.min(), colony.build()[1].min(), colony.best_length)
    assert (first == kept).all()
    held = colony.best_tour
    held[:] = 0
    assert instance.tour_length(colony.best_tour) == pytest.approx(colony.best_length)
    colony.adopt(range(30))
    assert colony.best_length == instance.tour_length(range(30)) > lengths.max()
    colony.forget_best()
    assert colony.build()[1].min() == colony.best_length


def test_a_seed_decides_the_tours():
    tours = [Colony(random_instance(30), seed).build()[0].tolist() for seed in (1, 1, 2, [1, 2])]
    assert tours[0] == tours[1] != tours[2] != tours[3]


def test_diversity_and_branching_factor_fall_as_trails_converge():
    colony = Colony(random_instance(30), 0)
    tours, _ = colony.build()
    pairs = [(a, b) for i, a in enumerate(tours) for b in tours[:i]]
    assert colony.diversity() == pytest.approx(np.mean([a != b for a, b in pairs]))
    assert colony.diversity("edges") == pytest.approx(
        np.mean([len(edges_of(a) - edges_of(b)) for a, b in pairs]) / 30
    )
    colony.evaporate(1)
    colony.deposit(tours[0], 1.0)
    colony.build()
    assert (colony.diversity("edges"), colony.diversity("aligned"), colony.branching_factor()) == (0, 0, 2)


def with_entry(value):
    matrix = np.ones((5, 5))
    matrix[1, 2] = value
    return matrix


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda c: c.evaporate(1.5), "rho must be a number from 0 to 1"),
        (lambda c: c.evaporate(math.nan), "rho must be"),
        (lambda c: c.evaporate("0.1"), "rho must be"),
        (lambda c: c.evaporate(np.array([0.1, 0.2])), "rho must be"),
        (lambda c: c.deposit(np.arange(5), -1.0), "amount must be"),
        (lambda c: c.deposit(np.arange(5), math.inf), "amount must be"),
        (lambda c: c.deposit(np.arange(5), [1, 2]), "one number or 1"),
        (lambda c: c.deposit([range(5)] * 2, [1, math.nan]), r"amount\[1\] is nan"),
        (lambda c: c.deposit(np.arange(5), None), "real numbers"),
        (lambda c: c.deposit(np.array([[0, 1, 2, 3, 4], [0, 1, 2, 3, 3]]), 1), "city 3 twice"),
        (lambda c: c.deposit(np.array([0, 1, 2, 3, -1]), 1), "city -1"),
        (lambda c: c.deposit(np.arange(1, 6), 1), "city 5"),
        (lambda c: c.deposit(np.arange(4), 1), "misses 1"),
        (lambda c: c.deposit([0, 1, 2, 3, 3.5], 1), "city 3.5"),
        (lambda c: c.deposit(np.zeros((2, 2, 5), int), 1), "flat sequence"),
        (lambda c: c.deposit(c.best_tour, 1), "not NoneType"),
        (lambda c: c.clamp(2, 1), "above high"),
        (lambda c: c.clamp(-1, 1), "low must be"),
        (lambda c: c.clamp(0, math.nan), "high must be"),
        (lambda c: c.adopt([0, 0, 1, 2, 3]), "twice"),
        (lambda c: c.trails_at([0], [5]), "from 0 to 4"),
        (lambda c: c.set_trails_at([0, 1], [1, 2, 3], 1), "equally many"),
        (lambda c: c.diversity(), "call build"),
        (lambda c: c.diversity("edge"), "did you mean 'edges'"),
        (lambda c: setattr(c, "trails", np.ones((4, 4))), "5 × 5"),
        (lambda c: setattr(c, "trails", with_entry(-1)), r"trails\[1, 2\] is -1"),
        (lambda c: setattr(c, "trails", with_entry(2)), "symmetric"),
        (lambda c: setattr(c, "alpha", -1), "alpha must be"),
        (lambda c: Colony("kroA200", 0), "ceaco_cli.load"),
        (lambda c: Colony(random_instance(5), -1), "seed must be"),
        (lambda c: Colony(random_instance(5), 0, ants=0), "ants must be"),
        (lambda c: Colony(random_instance(5), 0, trail=0), "above 0"),
        (lambda c: Colony(random_instance(5), 0, heuristic=with_entry(math.inf)), "is inf"),
        (lambda c: improve(random_instance(5), [0, 1], "2opt"), "misses 3"),
        (lambda c: improve(random_instance(5), range(5), "4opt"), "unknown method"),
    ],
)
def test_misuse_is_named_and_changes_nothing(misuse, message):
    colony = Colony(random_instance(5), 0)
    before = colony.trails
    with pytest.raises(InputError, match=message):
        misuse(colony)
    assert (colony.trails == before).all()
