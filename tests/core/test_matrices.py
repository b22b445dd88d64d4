"""The fast preset on distance matrices: assignment, penalties, and the choice of methods."""

import math

import numpy as np
import pytest
from helpers import brute_force, idle_clock, length_of, random_instance
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ceaco_cli import Instance
from ceaco_cli.core.bound import lower_bound
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.engine import search
from ceaco_cli.core.fast_preset import branching, patching
from ceaco_cli.core.fast_preset.matrices import asymmetry, has_locality, typical_gap
from ceaco_cli.core.fast_preset.nearly_symmetric import is_nearly_symmetric
from ceaco_cli.core.fast_preset.start import starting_point
from ceaco_cli.core.neighbours import nearest_in_rows
from ceaco_cli.core.parameters import configure

SEEDS = st.integers(0, 10**6)
LONGEST = st.sampled_from([3, 1000, 0.5])  # whole numbers with many ties, with few, and fractions
FAST = configure("ceaco", "fast")


def random_matrix(cities, seed=0, longest=10**6, directed=True):
    weights = np.random.default_rng(seed).random((cities, cities)) * longest
    weights = weights.round() if longest > 1 else weights
    np.fill_diagonal(weights, 0)
    return weights if directed else np.triu(weights) + np.triu(weights).T


def plane(cities):
    points = np.random.default_rng(0).random((cities, 2))
    return cdist(points, points)


def with_noise(weights, share):
    return weights * np.random.default_rng(1).uniform(1 - share, 1 + share, weights.shape)


def without_diagonal(weights):
    return weights + np.diag(np.full(len(weights), np.inf))


def cheapest_assignment(weights):
    return weights[linear_sum_assignment(without_diagonal(weights))].sum()


@pytest.mark.parametrize("bids", [patching.BIDS_PER_CITY, 1], ids=["by auction", "finished by paths"])
@given(st.integers(4, 60), SEEDS, LONGEST)
def test_the_assignment_is_as_cheap_as_scipys(bids, cities, seed, longest):
    weights = random_matrix(cities, seed, longest)
    gap = typical_gap(weights)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patching, "BIDS_PER_CITY", bids)
        found = patching.assign(weights, gap, idle_clock())
    assert sorted(found.successors) == list(range(cities))
    cost = without_diagonal(weights)[np.arange(cities), found.successors].sum()
    assert cost == pytest.approx(cheapest_assignment(weights), abs=cities * gap / 1000)
    assert found.leaving.sum() + found.entering.sum() == pytest.approx(cost)


def test_patching_joins_two_subtours_at_the_least_cost():
    weights = np.full((6, 6), 50.0)
    weights[range(6), [1, 2, 0, 4, 5, 3]] = 1
    weights[1, 5], weights[4, 2], weights[0, 3] = 10, 10, 2
    tour = patching.patched(weights, patching.assign(weights, 1.0, idle_clock()), idle_clock())
    assert length_of(weights, tour) == brute_force(weights) == 24


def test_with_no_time_for_the_assignment_there_is_still_a_tour(monkeypatch):
    monkeypatch.setattr(patching, "TIME_SHARE", -1)
    instance = random_instance(50, directed=True)
    searched, tour, _ = starting_point(instance, idle_clock())
    assert sorted(tour) == list(range(50))
    assert searched.tour_length(tour) == instance.tour_length(tour)


@settings(max_examples=60)
@given(st.integers(4, 8), SEEDS)
def test_branch_and_bound_run_to_its_end_finds_the_optimum(cities, seed):
    weights = random_matrix(cities, seed, 100)
    assignment = patching.assign(weights, 1.0, idle_clock())
    heads = nearest_in_rows(without_diagonal(weights), cities - 1)
    tree = branching.BranchAndBound(weights, assignment, heads, 1.0)
    successors = assignment.successors
    if len(patching.tour_of(successors)) < cities:
        list(tree.children())
        successors = tree.best
    assert length_of(weights, patching.tour_of(successors)) == brute_force(weights)


@given(st.integers(4, 40), SEEDS, LONGEST, st.booleans())
def test_penalties_keep_the_length_of_every_tour(cities, seed, longest, directed):
    instance = Instance.from_matrix(random_matrix(cities, seed, longest, directed))
    searched, first, _ = starting_point(instance, idle_clock())
    assert sorted(first) == list(range(cities))
    assert searched.directed == (not np.array_equal(searched.weights, searched.weights.T))
    for tour in (first, np.random.default_rng(seed).permutation(cities)):
        error = searched.tour_length(tour) - instance.tour_length(tour)
        assert abs(error) <= instance.tolerance * instance.tour_length(tour)


@settings(max_examples=40)
@given(st.integers(4, 8), SEEDS, LONGEST, st.booleans())
def test_small_matrices_are_solved_to_the_optimum(cities, seed, longest, directed):
    weights = random_matrix(cities, seed, longest, directed)
    outcome = search(Instance.from_matrix(weights), FAST, Budget(10), seed)
    assert outcome.length == pytest.approx(brute_force(weights))


@pytest.mark.parametrize("directed", [False, True])
def test_independent_random_distances_come_close_to_a_lower_bound(directed):
    instance = Instance.from_matrix(random_matrix(600, directed=directed))
    assert search(instance, FAST, Budget(10), 0).length < 1.002 * lower_bound(instance)


def test_locality_tells_points_from_random_distances_even_beside_a_dummy_city():
    for weights, expected in ((plane(400), True), (random_matrix(400, directed=False), False)):
        assert has_locality(weights) == expected
        weights[0] = weights[:, 0] = 0
        assert has_locality(weights) == expected


def test_asymmetry_counts_noise_but_not_hills():
    weights = plane(300)
    heights = np.random.default_rng(2).random(300) / 1000
    assert asymmetry(weights + heights - heights[:, None]) == pytest.approx(0, abs=1e-9)
    assert asymmetry(with_noise(weights, 0.02)) == pytest.approx(
        2 * asymmetry(with_noise(weights, 0.01)), rel=0.1
    )
    assert is_nearly_symmetric(Instance.from_matrix(with_noise(weights, 0.05)))
    assert not is_nearly_symmetric(Instance.from_matrix(random_matrix(300)))


class Listener(Watcher):
    def __init__(self):
        self.heard = []

    def improved(self, tour, step):
        self.heard.append((tour, step.length))


@pytest.mark.parametrize("noise", [1e-9, 0.05])
def test_a_nearly_symmetric_matrix_is_solved_as_well_as_its_mean_and_measured_as_it_is(noise):
    weights = with_noise(plane(500), noise)
    listener = Listener()
    outcome = search(Instance.from_matrix(weights), FAST, Budget(20), 0, listener)
    of_the_mean = search(Instance.from_matrix((weights + weights.T) / 2), FAST, Budget(20), 0)
    assert outcome.length < 1.001 * of_the_mean.length
    assert len(listener.heard) > 1
    for tour, length in [*listener.heard, (outcome.tour, outcome.length)]:
        assert length == pytest.approx(length_of(weights, tour), rel=1e-12)


def test_a_nearly_symmetric_matrix_gives_the_same_tour_on_two_threads():
    instance = Instance.from_matrix(with_noise(plane(250), 0.05))
    one, two = (search(instance, FAST, Budget(10), 0, threads=threads) for threads in (1, 2))
    assert one.tour.tolist() == two.tour.tolist()


@pytest.mark.parametrize("preset", ["paper", "fast"])
@pytest.mark.parametrize("directed", [False, True])
def test_when_time_passes_during_set_up_a_matrix_gets_a_nearest_neighbour_tour(preset, directed):
    weights = random_matrix(1000, directed=directed)
    tour = [0]
    unvisited = set(range(1, 1000))
    while unvisited:
        tour.append(min(unvisited, key=lambda city: (weights[tour[-1], city], city)))
        unvisited.remove(tour[-1])
    outcome = search(Instance.from_matrix(weights), configure("ceaco", preset), Budget(time_limit=0.001), 0)
    assert outcome.length <= length_of(weights, tour)


@pytest.mark.parametrize("absent", [1e9, math.inf])
@pytest.mark.parametrize("directed", [False, True])
def test_a_tour_hidden_among_missing_edges_is_found(directed, absent):
    random = np.random.default_rng(0)
    hidden = np.random.default_rng(2).permutation(120)
    present = random.random((120, 120)) < 0.02
    present[hidden, np.roll(hidden, -1)] = True
    weights = np.where(present, random.random((120, 120)), absent)
    instance = Instance.from_matrix(weights if directed else np.minimum(weights, weights.T))
    assert search(instance, FAST, Budget(100), 0).length <= instance.tour_length(hidden)
