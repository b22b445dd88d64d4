"""The lower bound, against brute force, a linear programme, scipy's assignments and TSPLIB's optima."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from helpers import random_instance
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment, linprog

from ceaco_cli import InputError, Instance, load
from ceaco_cli.core.bound import assignment_penalties, lower_bound
from ceaco_cli.problem.metrics import METRICS

SEEDS = st.integers(0, 2**32)


def optimum_of(instance):
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, instance.cities))])
    lengths = instance.matrix()[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
    near_best = tours[np.argsort(lengths)[:20]]  # sums of floats depend on their order
    return min(instance.tour_length(tour) for tour in near_best)


def assignment_bound(matrix):
    matrix = matrix + np.diag(np.full(len(matrix), np.inf))
    return matrix[linear_sum_assignment(matrix)].sum()


def subtour_programme(matrix):
    """Held and Karp's bound by its other definition, with every subtour constraint written out."""
    cities = range(len(matrix))
    tails, heads = np.array(list(itertools.permutations(cities, 2))).T
    groups = [group for size in cities[2:] for group in itertools.combinations(cities, size)]
    inside = [np.isin(tails, group) & np.isin(heads, group) for group in groups]
    degrees = [ends == city for ends in (tails, heads) for city in cities]
    limits = [len(group) - 1 for group in groups]
    return linprog(matrix[tails, heads], inside, limits, degrees, np.ones(len(degrees))).fun


@settings(max_examples=150)
@given(SEEDS, st.integers(1, 8), st.sampled_from(sorted(set(METRICS) - {"EXPLICIT"})), st.booleans())
def test_no_tour_of_points_is_shorter(seed, cities, metric, exact):
    random = np.random.default_rng(seed)
    on_globe = metric in ("GEO", "GEOM", "GREAT_CIRCLE")
    scale = 80 if on_globe else random.choice([1e-6, 3, 1000, 1e13])
    places = random.random((random.integers(1, 20), 2 if on_globe else random.integers(2, 4)))
    points = places[random.integers(len(places), size=cities)]  # some coincide
    points += random.choice([0, 1e-4]) * random.random(points.shape)
    instance = Instance.from_coordinates(
        points * scale, metric=metric, exact=exact or metric == "GREAT_CIRCLE"
    )
    optimum = optimum_of(instance)
    assert 0.9 * optimum <= lower_bound(instance) <= optimum


@settings(max_examples=200)
@given(SEEDS, st.integers(1, 8), st.booleans(), st.booleans(), st.sampled_from([2, 10, 1000, 1e14]))
def test_no_tour_of_a_matrix_is_shorter(seed, cities, symmetric, whole, scale):
    random = np.random.default_rng(seed)
    matrix = random.random((cities, cities)) * scale
    matrix[random.random(matrix.shape) < random.choice([0, 0.4])] = random.choice([0, 1e9, 1e14])
    matrix = np.minimum(matrix, matrix.T) if symmetric else matrix
    instance = Instance.from_matrix(np.floor(matrix) if whole else matrix)
    bound = lower_bound(instance)
    assert 0 <= bound <= optimum_of(instance)
    assert isinstance(bound, int) == instance.integral


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_it_reaches_the_subtour_programme(seed, directed):
    matrix = np.random.default_rng(seed).random((10, 10))
    matrix += matrix.T * (0.8 if directed else 1)
    programme = subtour_programme(matrix)
    assert 0.998 * programme <= lower_bound(Instance.from_matrix(matrix)) <= programme + 1e-9


def test_only_whole_distances_round_up():
    # Two triangles with sides of 2, joined by three rungs of 1. A tour takes two rungs and four sides, 10.
    # The programme takes three rungs and half of each side, 9.
    matrix = np.full((6, 6), 50.0)
    matrix[:3, :3] = matrix[3:, 3:] = 2
    matrix[range(6), [3, 4, 5, 0, 1, 2]] = 1
    assert lower_bound(Instance.from_matrix(matrix)) == 9
    assert 4.49 < lower_bound(Instance.from_matrix(matrix / 2)) <= 4.5


@given(SEEDS, st.integers(2, 40), st.sampled_from([3, 1000]), st.sampled_from([1, 0.1]))
def test_the_assignment_penalties_prove_the_assignment_bound(seed, cities, scale, unit):
    matrix = np.random.default_rng(seed).integers(0, scale, (cities, cities)) * float(unit)
    leaving, entering = assignment_penalties(matrix, lambda: None)
    assert (matrix + leaving[:, None] + entering)[~np.eye(cities, dtype=bool)].min() > -1e-9
    assert -leaving.sum() - entering.sum() == pytest.approx(assignment_bound(matrix))


@pytest.mark.parametrize("seed", range(3))
def test_a_directed_bound_is_at_least_the_assignment_bound(seed):
    instance = random_instance(120, seed, directed=True)
    assert lower_bound(instance) >= assignment_bound(instance.matrix())


def test_far_clusters_are_entered_and_left():
    # No city's neighbours lie outside its cluster, and a spanning tree is half as long as a tour.
    centres = np.repeat([[0, 0], [1e4, 0], [3e4, 0], [4e4, 0]], 60, axis=0)
    points = centres + np.random.default_rng(0).random(centres.shape)
    there_and_back = 2 * np.ptp(points[:, 0])
    assert lower_bound(Instance.from_coordinates(points)) == pytest.approx(there_and_back, rel=0.005)


@pytest.mark.parametrize(("places", "copies"), [(300, 1), (12, 25)])
def test_a_line_is_walked_there_and_back(places, copies):
    points = np.column_stack([np.repeat(np.arange(places), copies), np.zeros(places * copies)])
    assert lower_bound(Instance.from_coordinates(points)) == pytest.approx(2 * (places - 1), rel=0.005)


@pytest.mark.parametrize("directed", [False, True])
def test_missing_edges_do_not_loosen_it(directed):
    # A ring of 40 arcs of 5, and short cuts of 1 out of city 0, of which no tour can use any.
    matrix = np.full((40, 40), np.inf)
    matrix[0, 2:-1] = 1
    matrix[np.arange(40), np.roll(np.arange(40), -1)] = 5
    assert lower_bound(Instance.from_matrix(matrix if directed else np.minimum(matrix, matrix.T))) == 200


@pytest.mark.parametrize(
    ("name", "share"),
    [("gr96", 0.988), ("brg180", 1), ("fl417", 0.993), ("p654", 0.998), ("ftv33", 1), ("rbg323", 1)],
)
def test_it_is_close_below_published_optima(tsplib, name, share):
    instance = load(tsplib(f"{name}.*tsp")[0])
    assert share * instance.optimum <= lower_bound(instance) <= instance.optimum


def test_the_optimum_plays_no_part():
    instance = random_instance(30)
    assert lower_bound(replace(instance, optimum=1)) == lower_bound(instance)


def test_progress_rises_to_one_and_can_stop_the_work():
    shares = []
    lower_bound(random_instance(30), shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)

    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lower_bound(random_instance(30), interrupt)


@pytest.mark.parametrize(("cities", "metric"), [(25_001, "EUC"), (6_001, "GREAT_CIRCLE")])
def test_too_many_cities_are_refused(cities, metric):
    instance = Instance.from_coordinates(np.zeros((cities, 2)), "huge", metric)
    with pytest.raises(InputError, match=f"huge would take too long.*{cities:,} cities.*{cities - 1:,}"):
        lower_bound(instance)
