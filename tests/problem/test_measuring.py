"""An instance's lengths agree with its distances, and a wrong argument gets a clear error."""

import numpy as np
import pytest

from ceaco_cli import InputError, Instance, load
from ceaco_cli.problem.metrics import METRICS

# On the equator a degree is 111.195 km, so these lie 0.67, 1.00 and 1.67 km apart.
NEARBY = [(0, 0), (0, 0.006), (0, 0.015)]
SQUARE = Instance.from_coordinates([(0, 0), (0, 1), (1, 1), (1, 0)])


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("metric", [name for name in METRICS if name != "EXPLICIT"])
def test_a_length_is_the_sum_of_its_distances(metric, exact):
    points = np.random.default_rng(0).uniform(0, 50, (9, 2))
    instance = Instance.from_coordinates(points, metric=metric, exact=exact)
    matrix = instance.matrix()
    assert instance.integral == (matrix % 1 == 0).all() == (not exact)
    assert instance.tour_length(range(9)) == pytest.approx(sum(matrix[i - 1, i] for i in range(9)))


def test_great_circles_round_to_the_nearest_kilometre_and_are_saved_so(tmp_path):
    instance = Instance.from_coordinates(NEARBY, metric="GREAT_CIRCLE", exact=False)
    assert instance.tour_length([0, 1, 2]) == 1 + 1 + 2
    assert instance.save(tmp_path / "nearby.tsp") == 1
    assert load(tmp_path / "nearby.tsp").matrix().tolist() == [[0, 1, 2], [1, 0, 1], [2, 1, 0]]


@pytest.mark.parametrize(
    ("tour", "words"),
    [
        (np.array([[0, 1, 2, 3], [3, 1, 2, 0]]), "one tour, not an array of shape"),
        (2, "one tour"),
        ([0, 1.5, 2, 3], "whole numbers"),
        (["a", "b"], "whole numbers"),
        ([[0, 1], [2]], "whole numbers"),
    ],
)
def test_tour_length_says_what_it_takes(tour, words):
    with pytest.raises(InputError, match=words):
        SQUARE.tour_length(tour)


def test_distances_say_what_they_take():
    assert SQUARE.distances(0, [1.0, 3.0]).tolist() == [[1, 1]]
    with pytest.raises(InputError, match="m origins"):
        SQUARE.distances([[0, 1]], [2, 3])
