"""The fast preset's crossover, epochs and first members."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from helpers import edges_of, idle_clock, length_of, random_instance
from hypothesis import given, settings
from hypothesis import strategies as st

from ceaco_cli import Instance
from ceaco_cli.core import rng
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.engine import search
from ceaco_cli.core.fast_preset.colony import FocusedMulticolony
from ceaco_cli.core.fast_preset.population import Breeder, Incumbent, mating_rounds, plan_epoch
from ceaco_cli.core.local_search.improve import LocalSearch
from ceaco_cli.core.local_search.tour import links_of
from ceaco_cli.core.parameters import configure
from ceaco_cli.core.processor import in_turn

SEEDS = st.integers(0, 10**6)


def breeder_for(instance, seed=0):
    states = map(rng.new_state, np.random.SeedSequence(seed).spawn(2))
    return Breeder(LocalSearch(instance, "3opt", 12, idle_clock()), 1e4, list(states), in_turn)


def random_tours(cities, count, seed):
    random = np.random.default_rng(seed)
    return [random.permutation(cities).astype(np.uint32) for _ in range(count)]


def circle(cities):
    angles = np.linspace(0, 2 * np.pi, cities, endpoint=False)
    return Instance.from_coordinates(np.column_stack([np.cos(angles), np.sin(angles)]))


def entropy(tours):
    counts = Counter(edge for tour in tours for edge in edges_of(tour))
    return -sum(f * math.log(f / len(tours)) for f in counts.values())


@settings(max_examples=150)
@given(st.integers(4, 300), SEEDS, st.booleans(), st.sampled_from([0, 0.1, 10]), st.booleans())
def test_breeding_keeps_tours_and_all_that_is_noted_of_them(cities, seed, directed, temperature, polish):
    instance = random_instance(cities, seed, directed)
    matrix, breeder, members = instance.matrix(), breeder_for(instance, seed), random_tours(cities, 6, seed)
    for member in members if polish else []:
        breeder.local_search.improve(member)
    tours = breeder.populate(members)
    before = tours.lengths.copy()
    for pairs in itertools.islice(mating_rounds(6, 4, np.random.default_rng(seed)), 20):
        breeder.breed(tours, pairs, float(temperature))
    assert temperature or (tours.lengths <= before).all()
    assert np.array_equal(tours.links_by_city, tours.links.transpose(1, 2, 0))
    for links, link_lengths, order, positions, length in zip(*tours[:5], strict=True):
        assert positions[order].tolist() == list(range(cities))
        assert length == pytest.approx(length_of(matrix, order))
        assert link_lengths.sum() == pytest.approx(2 * length, rel=1e-5)
        sides = (lambda rows: rows) if directed else np.sort
        assert np.array_equal(sides(links), sides(links_of(order)))


def test_the_incumbent_takes_the_good_part_of_each_tour():
    first, second = np.arange(40, dtype=np.uint32), np.arange(40, dtype=np.uint32)
    first[2:14] = np.r_[10:14, 6:10, 2:6]  # a double bridge: each of its two cycles alone makes subtours
    second[22:28] = second[27:21:-1]
    incumbent = Incumbent(breeder_for(circle(40)), first, idle_clock())
    incumbent.challenge(second)
    assert incumbent.settle()
    assert edges_of(incumbent.tour) == edges_of(range(40))
    assert incumbent.length == pytest.approx(80 * math.sin(math.pi / 40))


@pytest.mark.parametrize(("share", "taken"), [(0.99, True), (1.01, False)])
def test_a_child_is_kept_if_its_gain_outweighs_the_entropy_lost(share, taken):
    instance, best = circle(40), np.arange(40, dtype=np.uint32)
    rare = best.copy()
    rare[10:13] = rare[12:9:-1]
    members, breeder = [rare, best, best, best], breeder_for(instance)
    gain = instance.tour_length(rare) - instance.tour_length(best)
    scale = 2 * math.sin(3 * math.pi / 40) - 2 * math.sin(math.pi / 40)  # fifth nearest, less nearest
    break_even = gain / scale / (entropy(members) - entropy([best] * 4))
    tours = breeder.populate(members)
    breeder.breed(tours, np.array([[0, 1]]), share * break_even)
    assert edges_of(tours.orders[0]) == edges_of(best if taken else rare)


@given(st.integers(2, 50), st.integers(1, 30))
def test_no_member_is_twice_in_a_round_and_each_has_its_turn(size, most):
    turns = []
    for pairs in mating_rounds(size, most, np.random.default_rng(0)):
        assert len(set(pairs.ravel().tolist())) == pairs.size
        turns += pairs[:, 0].tolist()
        if len(turns) >= size:
            break
    assert sorted(turns) == list(range(size))


def test_a_population_grows_with_the_budget_up_to_its_limit():
    def size(cities, seconds, last=0, **changes):
        params = configure("ceaco", "fast", changes)
        plan = plan_epoch(cities, params, Clock(Budget(time_limit=seconds)), 0.0, last, directed=False)
        return plan.size if plan else 0

    assert 0 == size(100_000, 0.5) < size(10_000, 1) < size(10_000, 4) < size(5000, 4)
    assert size(1000, 1000) < size(1000, 1000, last=100) == 300
    assert size(1000, 1000, last=100, population=40) == 40
    assert size(1000, 1000, population=0) == 0


def test_an_epoch_beats_focused_ants_alone_on_as_many_ants():
    instance = random_instance(1500)
    bred, alone = (
        search(instance, configure("ceaco", "fast", {"population": size}), Budget(50), 0).length
        for size in (300, 0)
    )
    assert bred < 0.999 * alone


@pytest.mark.parametrize("directed", [False, True])
def test_a_greedy_whole_tour_ant_follows_the_trails_and_renews_them(directed):
    instance = random_instance(30, directed=directed)
    changes = {"q0": 1, "xi": 0, "candidates": 29, "local_search": "none", "acs_rho": 0.5}
    multicolony = FocusedMulticolony(
        instance, configure("acs", "fast", changes), np.random.SeedSequence(0), idle_clock()
    )
    colony, (route,) = multicolony.colonies[0], random_tours(30, 1, seed=1)
    onward = multicolony.local_search.candidates == links_of(route)[:, :1]
    colony.state.trails[:] = np.where(onward, 2, 1)
    tour = colony.build_member(np.ones((30, 29)))
    assert edges_of(tour, directed=True) == edges_of(route, directed=True)
    deposit = multicolony.first_length / instance.tour_length(route)
    assert colony.state.trails[onward] == pytest.approx(0.5 * 2 + 0.5 * deposit)
