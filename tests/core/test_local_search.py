import itertools
import math

import numpy as np
import pytest
from helpers import edges_of, idle_clock, length_of, random_instance
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree

from ceaco_cli import Colony, InputError, Instance, improve, solve
from ceaco_cli.core.fast_preset import ants
from ceaco_cli.core.fast_preset.colony import FocusedMulticolony
from ceaco_cli.core.local_search import descent
from ceaco_cli.core.local_search import tour as tours
from ceaco_cli.core.local_search.improve import LocalSearch
from ceaco_cli.core.neighbours import candidate_lists
from ceaco_cli.core.parameters import configure

SEEDS = st.integers(0, 10**6)
METHODS = st.sampled_from(["2opt", "oropt", "3opt", "lk"])
KINDS = st.sampled_from(["plane", "rounded", "space", "globe", "matrix", "directed", "gaps"])


def shuffled(cities, seed):
    return np.random.default_rng(seed).permutation(cities).astype(np.uint32)


def order_of(tour):
    order = np.empty(len(tour.cities), np.uint32)
    tours.save_tour(tour, order)
    return order


def instance_of(kind, cities, seed):
    random = np.random.default_rng(seed)
    if kind in ("plane", "space"):
        return Instance.from_coordinates(random.random((cities, 2 + (kind == "space"))))
    if kind == "rounded":  # with many ties
        return Instance.from_coordinates(random.integers(0, 12, (cities, 2)), exact=False)
    if kind == "globe":
        return Instance.from_coordinates(
            random.uniform(-80, 80, (cities, 2)), metric="GEO", exact=bool(seed % 2)
        )
    weights = random.random((cities, cities))
    if kind == "gaps":
        weights[random.random((cities, cities)) < 0.1] = 1e13
    return Instance.from_matrix(weights if kind == "directed" else weights + weights.T)


def polished(instance, method, seed):
    """Until a whole pass finds nothing: don't-look bits alone do not promise a local optimum."""
    order = shuffled(instance.cities, seed)
    local_search = LocalSearch(instance, method, instance.cities, idle_clock())
    while instance.tour_length(order) > local_search.improve(order):
        pass
    return order.tolist()


@given(st.integers(4, 400), SEEDS, st.booleans())
def test_flips_and_undo_match_a_plain_list(cities, seed, in_blocks):
    random, start = np.random.default_rng(seed), shuffled(cities, seed)
    tour, plain = tours.new_tour(cities, in_blocks), start.tolist()
    tours.load_tour(tour, start)
    for _ in range(150):
        plain = np.roll(plain, random.integers(cities)).tolist()
        last = random.integers(1, cities)
        tours.flip(tour, *map(np.uint64, (plain[0], plain[1], plain[last])))
        plain[1 : last + 1] = plain[last:0:-1]
        order = order_of(tour).tolist()
        first = order.index(plain[0])
        assert order[first:] + order[:first] == plain
    tours.undo(tour, 0)
    assert order_of(tour).tolist() == start.tolist()


@settings(max_examples=200)
@given(st.integers(4, 70), SEEDS, METHODS, st.booleans())
def test_every_move_keeps_a_tour_and_gains_what_it_says(cities, seed, method, directed):
    instance = random_instance(cities, seed, directed)
    matrix, order = instance.matrix(), shuffled(cities, seed)
    neighbourhood = LocalSearch(instance, method, 6, idle_clock()).neighbourhood(length_of(matrix, order))
    tour, agenda, length = tours.new_tour(cities), descent.new_agenda(cities), length_of(matrix, order)
    tours.load_tour(tour, order)
    for city in order:
        descent.look_at(agenda, np.uint64(city))
    while agenda.ends[0] < agenda.ends[1]:
        gain = descent.descend(neighbourhood, tour, agenda, 1, math.nan)
        length -= gain
        assert gain >= 0
        assert sorted(order_of(tour)) == list(range(cities))
        assert length == pytest.approx(length_of(matrix, order_of(tour)))


@given(st.integers(4, 70), SEEDS, METHODS, st.booleans())
def test_focused_ants_keep_a_tour_and_its_length(cities, seed, method, directed):
    instance, params = (
        random_instance(cities, seed, directed),
        configure("ceaco", "fast", {"local_search": method}),
    )
    matrix, multicolony = (
        instance.matrix(),
        FocusedMulticolony(instance, params, np.random.SeedSequence(seed), idle_clock()),
    )
    for colony in multicolony.colonies[1:3]:
        before = colony.best_length
        colony.run(3, 0.0)
        assert colony.best_length <= before + 1e-6
        for _ in range(5):
            assert sorted(colony.best_tour) == list(range(cities))
            assert colony.best_length == pytest.approx(length_of(matrix, colony.best_tour))
            colony.forget_best()  # its next ants' changes are kept, good or bad
            colony.run(1, 0.0)


@pytest.mark.parametrize("q0", [0, 1])
def test_focused_ants_choose_by_eq1_and_eq2(q0):
    params = configure("acs", "fast", {"q0": q0, "xi": 0, "alpha": 2, "beta": 1, "candidates": 6})
    instance = random_instance(30)
    multicolony = FocusedMulticolony(instance, params, np.random.SeedSequence(0), idle_clock())
    colony = multicolony.colonies[0]
    state, trails = colony.state, np.array([1, 1, 2, 1, 5, 3])
    state.trails[0] = trails
    in_tour = [
        frozenset((0, int(city))) in edges_of(colony.best_tour) for city in state.neighbourhood.candidates[0]
    ]
    state.allowed[:] = np.logical_not(in_tour)
    weights = np.where(in_tour, 0, trails**2 / instance.matrix()[0, state.neighbourhood.candidates[0]])
    slots = [ants.choose_slot(state, colony.rule, state.appeal, np.uint64(0)) for _ in range(5000)]
    expected = weights == weights.max() if q0 else weights / weights.sum()
    assert np.bincount(slots, minlength=6) / 5000 == pytest.approx(1.0 * expected, abs=0.025)


@settings(max_examples=30)
@given(st.integers(5, 16), SEEDS, METHODS, st.booleans())
def test_no_move_of_the_named_kind_is_left(cities, seed, method, directed):
    instance = random_instance(cities, seed, directed)
    matrix, tour = instance.matrix(), polished(instance, method, seed)
    shortest = length_of(matrix, tour) - 1e-6
    for turned in (tour[k:] + tour[:k] for k in range(cities)):
        for i, j in itertools.combinations(range(1, cities), 2):
            a, b, c = turned[:i], turned[i:j], turned[j:]
            rivals = [] if directed else [a + b[::-1] + c]
            if method in ("3opt", "lk") or (method == "oropt" and len(a) <= 3):
                rivals += [a + c + b] if directed else [a + c + b, a[::-1] + c + b]
            assert all(length_of(matrix, rival) >= shortest for rival in rivals)


def test_deeper_searches_find_shorter_tours():
    instance = random_instance(300)
    two_opt, or_opt, lk = (
        np.mean([instance.tour_length(polished(instance, method, seed)) for seed in range(5)])
        for method in ("2opt", "oropt", "lk")
    )
    assert two_opt > 1.01 * or_opt > 1.02 * lk


@pytest.mark.parametrize("metric", ["EUC", "MAN", "MAX"])
def test_candidates_in_space_are_the_nearest(metric):
    instance = Instance.from_coordinates(np.random.default_rng(0).random((200, 3)), metric=metric)
    assert LocalSearch(instance, "lk", 7, idle_clock()).costs == pytest.approx(
        np.sort(instance.matrix())[:, 1:8]
    )


def test_candidates_lead_out_of_clusters():
    cluster = np.arange(200) % 2
    instance = Instance.from_coordinates(np.random.default_rng(0).random((200, 2)) + 100 * cluster[:, None])
    candidates = candidate_lists(instance, 8, idle_clock())
    assert (cluster[candidates] != cluster[:, None]).any()
    assert all(len({city, *row}) == 9 for city, row in enumerate(candidates.tolist()))


def test_a_matrix_of_clusters_has_its_spanning_tree_among_the_candidates():
    random = np.random.default_rng(2)
    points = random.random((6, 2))[random.integers(0, 6, 300)] + random.normal(0, 0.005, (300, 2))
    matrix = Instance.from_coordinates(points).matrix()
    instance = Instance.from_matrix(matrix)
    fast = FocusedMulticolony(instance, configure("acs", "fast"), np.random.SeedSequence(0), idle_clock())
    for search in (fast.local_search, LocalSearch(instance, "2opt", 8, idle_clock())):
        rows = search.candidates.tolist()
        assert all(len({city, *row}) == len(row) + 1 for city, row in enumerate(rows))
        assert all(b in rows[a] for a, b in zip(*minimum_spanning_tree(matrix).nonzero(), strict=True))


@pytest.mark.parametrize("method", ["2opt", "oropt", "3opt", "lk"])
def test_improve_finds_the_circle_and_leaves_its_argument_alone(method):
    angles = np.linspace(0, 2 * np.pi, 11, endpoint=False)
    instance = Instance.from_coordinates(np.column_stack([np.cos(angles), np.sin(angles)]))
    tour = np.random.default_rng(0).permutation(11)
    given = tour.copy()
    assert edges_of(improve(instance, tour, method)) == edges_of(np.arange(11))
    assert (tour == given).all()


def test_improve_turns_three_directed_cities_round():
    instance = Instance.from_matrix([[0, 9, 1], [1, 0, 9], [9, 1, 0]])
    assert instance.tour_length(improve(instance, [0, 1, 2])) == 3


@settings(max_examples=150)
@given(KINDS, st.integers(4, 60), SEEDS, METHODS)
def test_ants_tours_stay_tours_grow_no_longer_and_have_the_length_reported(kind, cities, seed, method):
    instance = instance_of(kind, cities, seed)
    matrix = instance.matrix()
    searching, plain = (Colony(instance, seed, ants=4, local_search=each) for each in (method, "none"))
    for _ in range(4):
        for colony in (searching, plain):  # one track and one seed give the same tours before the search
            colony.adopt(np.arange(cities))
        rows, lengths = searching.build()
        assert (np.sort(rows) == np.arange(cities)).all()
        assert lengths == pytest.approx([length_of(matrix, row) for row in rows], rel=1e-12)
        assert (lengths <= plain.build()[1] * (1 + 1e-12)).all()


@settings(max_examples=100)
@given(KINDS, st.integers(1, 60), SEEDS, METHODS)
def test_improve_takes_rows_as_it_takes_each_alone(kind, cities, seed, method):
    instance = instance_of(kind, cities + 1, seed)
    rows = np.array([shuffled(instance.cities, seed + row) for row in range(3)])
    improved = improve(instance, rows, method)
    assert (np.sort(improved) == np.arange(instance.cities)).all()
    for before, after in zip(rows, improved, strict=True):
        assert instance.tour_length(after) <= instance.tour_length(before)
        assert kind == "gaps" or after.tolist() == improve(instance, before, method).tolist()


def test_improve_takes_lists_of_tours_and_names_a_faulty_one():
    instance = random_instance(5)
    assert improve(instance, [[0, 1, 2, 3, 4], [4, 2, 3, 1, 0]]).shape == (2, 5)
    assert improve(instance, np.empty((0, 5), int)).shape == (0, 5)
    with pytest.raises(InputError, match="4"):
        improve(instance, [[0, 1, 2, 3, 4], [0, 1, 2, 3]])


@settings(max_examples=30)
@given(st.integers(4, 900), SEEDS, METHODS, st.booleans())
def test_both_layouts_give_the_same_tour(cities, seed, method, directed):
    instance = random_instance(cities, seed, directed)
    rows = [shuffled(cities, seed), shuffled(cities, seed)]
    for row, in_blocks in zip(rows, (False, True), strict=True):
        LocalSearch(instance, method, 6, idle_clock(), in_blocks).improve(row)
    assert rows[0].tolist() == rows[1].tolist()


@pytest.mark.parametrize("looks", [1, 2, 3])
def test_a_search_that_is_cut_short_leaves_tours_and_their_lengths(looks):
    instance = instance_of("rounded", 3000, 0)
    search = LocalSearch(instance, "2opt", 6, idle_clock(), in_blocks=False)
    search.clock.running = iter([True] * looks + [False]).__next__
    rows = np.array([shuffled(3000, seed) for seed in range(5)])
    before = np.array([instance.tour_length(row) for row in rows], float)
    lengths = before.copy()
    search.improve_rows(rows, lengths)
    assert lengths.tolist() == [instance.tour_length(row) for row in rows]
    assert lengths[0] < before[0] and lengths[-1] == before[-1]


def test_a_tour_that_is_adopted_or_given_is_not_trusted():
    instance = random_instance(80)
    poor = np.arange(80)
    colony = Colony(instance, 0, ants=5, q0=1, beta=0, local_search="2opt")
    colony.build()
    colony.adopt(poor)
    colony.deposit(poor, 1e6)  # so every ant copies it
    assert colony.build()[1].max() < instance.tour_length(poor) / 2
    run = solve(
        instance, "acs", 1, iterations=2, initial_tour=poor, q0=1, beta=0, local_search="2opt", jobs=1
    )
    assert run.lengths[0] < instance.tour_length(poor) / 2
