"""What is assigned to a `Colony` takes effect or is refused, and trails can be blended."""

import numpy as np
import pytest
from helpers import random_instance

from ceaco_cli import Colony, InputError, blend_trails

CITIES = random_instance(30)
HEAT_MAP = np.random.default_rng(0).random((30, 30))


@pytest.mark.parametrize(
    "statement",
    [
        "colony.trails[1, 2] += 1",
        "colony.trails[1, 2] = 1",
        "colony.trails[1][2] *= 2",
        "colony.trails[1:3] = 0",
        "holder[0].trails[colony.trails > 0] = 1",
        "colony.trails[0, 1], colony.trails[1, 0] = 1, 1",
        "colony.trails.fill(1)",
        "np.fill_diagonal(colony.trails, 1)",
        "np.add.at(colony.trails, ([0], [1]), 1)",
        "np.clip(colony.trails, 0, 1, out=colony.trails)",
        "held = colony.trails; held[1, 2] += 1",
        "np.add.at(colony.trails[0], [1], 1)",
        "colony.trails *= 2",
        "colony.heuristic[0, 1] = 0",
    ],
)
def test_a_change_in_place_fails_since_it_could_have_no_effect(statement):
    colony = Colony(CITIES, 0, heuristic=HEAT_MAP)
    with pytest.raises(ValueError, match="read-only"):
        exec(statement, {"colony": colony, "holder": [colony], "np": np})


def test_a_copy_of_the_trails_can_be_changed_and_assigned():
    colony = Colony(CITIES, 0, trail=1)
    held = colony.trails.copy()
    np.add.at(held, ([1, 2], [2, 1]), colony.trails[0, 1])
    held *= 2
    assert colony.trails[1, 2] == 1
    colony.trails = held + colony.trails
    assert (colony.trails[1, 2], colony.trails[0, 1], colony.trails.sum(axis=1)[0]) == (5, 3, 87)


@pytest.mark.parametrize(
    ("name", "value"), [("heuristic", HEAT_MAP), ("local_search", "3opt"), ("ants", 5), ("ants", 50)]
)
def test_an_assignment_gives_the_colony_that_the_argument_would(name, value):
    assigned = Colony(CITIES, 0)
    setattr(assigned, name, value)
    tours = assigned.build()[0]
    assert np.array_equal(tours, Colony(CITIES, 0, **{name: value}).build()[0])
    assert not np.array_equal(tours, Colony(CITIES, 0).build()[0])


def test_a_heuristic_can_be_read_changed_and_taken_away_between_iterations():
    colony = Colony(CITIES, 0, q0=1)
    colony.build()
    along = np.roll(np.eye(30), 1, axis=1)
    colony.heuristic = along
    assert np.array_equal(colony.heuristic, along)
    assert (np.diff(colony.build()[0]) % 30 == 1).all()
    colony.heuristic = None
    assert colony.build()[1].max() < CITIES.tour_length(np.arange(30)) / 2


@pytest.mark.parametrize(("name", "value"), [("candidates", 5), ("trail", 2.0)])
def test_what_cannot_change_is_refused(name, value):
    with pytest.raises(InputError, match=f"new Colony with {name}="):
        setattr(Colony(CITIES, 0), name, value)


def test_own_attributes_and_subclasses_keep_working():
    class Mine(Colony):
        def __init__(self, ants, candidates, heuristic):
            super().__init__(CITIES, 0, ants=ants, candidates=candidates, heuristic=heuristic)
            self.candidates, self.rho = candidates, 0.1

    colony = Mine(4, 5, HEAT_MAP)
    assert (len(colony.build()[0]), colony.ants, colony.candidates, colony.rho) == (4, 4, 5, 0.1)


def trained(seed, instance=CITIES, **options):
    colony = Colony(instance, seed, **options)
    for _ in range(5):
        tours, lengths = colony.build()
        colony.evaporate(0.4)
        colony.deposit(tours, 1 / lengths)
        colony.clamp(0.5 / lengths.min(), 20 / lengths.min())
    return colony


@pytest.mark.parametrize("options", [{}, {"candidates": 5, "xi": 0.1, "alpha": 2}], ids=str)
@pytest.mark.parametrize("instance", [random_instance(200), random_instance(30, directed=True)])
def test_a_blend_is_the_weighted_sum_of_the_trails_from_before(instance, options):
    colonies = [trained(0, instance), trained(1, instance, **options), trained(2, instance)]
    a, b, c = (colony.trails for colony in colonies)
    blend_trails(colonies[:2], colonies, [[1, 0.3, 0], [0.7, 1, 2]])
    blend_trails(colonies[2], colonies[:1], [0.5])
    for colony, expected in zip(colonies, [a + 0.3 * b, 0.7 * a + b + 2 * c, a / 2 + 0.15 * b], strict=True):
        np.testing.assert_allclose(colony.trails, expected, rtol=1e-12)
        colony.clamp(0, np.median(expected))
        np.testing.assert_allclose(colony.trails, np.minimum(expected, np.median(expected)), rtol=1e-12)


def test_ants_follow_blended_trails():
    source, target = Colony(CITIES, 0, trail=1e-9), Colony(CITIES, 1, beta=0)
    target.build()
    source.deposit(np.arange(30), 1000.0)
    blend_trails(target, [source], [1])
    assert target.build()[1] == pytest.approx(CITIES.tour_length(np.arange(30)))


def test_a_bad_blend_is_refused_and_changes_nothing():
    a, b = Colony(CITIES, 0, trail=1), Colony(CITIES, 1)
    for targets, sources, weights, message in [
        (a, [a, b], [1], "1 × 2"),
        ([a, b], [a, b], [1, 1], "2 × 2"),
        (a, [a, b], [1, -1], "from 0"),
        ([a, a], [b], [[1], [1]], "twice"),
        (a, [Colony(random_instance(9), 0)], [1], "one instance"),
        (a, [a.trails], [1], "colonies"),
    ]:
        with pytest.raises(InputError, match=message):
            blend_trails(targets, sources, weights)
    assert a.trails[0, 1] == 1


@pytest.mark.parametrize(("name", "meant"), [("trials", "trails"), ("q_0", "q0"), ("Alpha", "alpha")])
def test_a_misspelt_setting_is_pointed_out(name, meant):
    with pytest.warns(UserWarning, match=f"did you mean colony.{meant}"):
        setattr(Colony(random_instance(5), 0), name, 0.5)


def test_colonies_that_live_side_by_side_walk_as_they_would_alone():
    def tours(instance=CITIES, **options):
        return Colony(instance, 1, **options).build()[0].tolist()

    settings = [{}, {"beta": 1}, {"candidates": 3}, {"heuristic": HEAT_MAP}]
    alone = [tours(**options) for options in settings]
    neighbour = Colony(CITIES, 0)
    neighbour.beta = 0
    assert [tours(**options) for options in settings] == alone
