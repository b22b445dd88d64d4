"""Functions that return, yield tours or yield cities, and what is recorded of them."""

import itertools
import threading

import numpy as np
import pytest
from helpers import brute_force, configure, random_instance

from ceaco_cli import Budget, InputError, Instance
from ceaco_cli.algorithms.classic import CLASSICS
from ceaco_cli.algorithms.mmas2000 import limit_ratio, mmas2000
from ceaco_cli.core import clock
from ceaco_cli.core.colony.public import Colony
from ceaco_cli.core.function_trial import run_function

LINE = Instance.from_coordinates([[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]], exact=False)
TOURS = {12: [0, 3, 1, 2, 4], 10: [0, 2, 1, 3, 4], 8: [0, 1, 2, 3, 4]}  # by length


@pytest.fixture
def made_up_clock(monkeypatch):
    """It advances a second each time that it is read."""
    Colony(LINE, 0)
    monkeypatch.setattr(clock, "perf_counter", itertools.count().__next__)


def two_colonies(instance):
    colonies = [Colony(instance, 0, ants=3), Colony(instance, 1, ants=4)]
    while True:
        yield min((colony.build()[0][0] for colony in colonies), key=instance.tour_length)


def test_the_best_yielded_tour_is_kept_with_its_history():
    outcome = run_function(lambda: (TOURS[length] for length in (12, 12, 10, 12, 10)), LINE, Budget())
    assert (outcome.tour.tolist(), outcome.length, outcome.iteration) == (TOURS[10], 10, 3)
    assert [(step.iteration, step.tours, step.length) for step in outcome.history] == [
        (1, None, 12),
        (3, None, 10),
    ]
    assert (outcome.iterations_run, outcome.tours_built) == (5, None)


def test_an_array_that_is_changed_in_place_is_measured_each_time():
    def in_place():
        tour = np.zeros(5, int)
        for length in (12, 8, 10):
            tour[:] = TOURS[length]
            yield tour

    outcome = run_function(in_place, LINE, Budget())
    assert (outcome.tour.tolist(), outcome.improvements) == (TOURS[8], [(1, 12), (2, 8)])


@pytest.mark.parametrize(
    ("budget", "iterations"), [(Budget(4), 4), (Budget(max_tours=6), 6), (Budget(target=8), 3)]
)
def test_a_function_is_stopped_and_closed(budget, iterations):
    closed = []

    def endless():
        try:
            yield from itertools.cycle(TOURS.values())
        finally:
            closed.append(True)

    assert run_function(endless, LINE, budget).iterations_run == iterations
    assert closed


def test_tours_are_counted_over_all_colonies():
    instance = random_instance(30)
    outcome = run_function(lambda: two_colonies(instance), instance, Budget(max_tours=700))
    assert (outcome.iterations_run, outcome.tours_built) == (100, 700)
    assert all(step.tours == 7 * step.iteration for step in outcome.history)
    assert [sample.iteration for sample in outcome.diversity] == sorted([1, 37, 74, *range(10, 101, 10)])


def test_tours_are_counted_in_a_function_that_returns_and_on_its_threads():
    def returning():
        colony = Colony(LINE, 0, ants=7)
        thread = threading.Thread(target=colony.build)
        thread.start()
        thread.join()
        return colony.build()[0][0]

    outcome = run_function(returning, LINE, Budget(time_limit=0.001))
    assert (outcome.tours_built, outcome.history, outcome.iteration) == (14, [], None)


@pytest.mark.parametrize("kind", [iter, lambda tour: (np.int64(city) for city in [*tour, tour[0]])])
def test_a_generator_of_cities_is_one_tour(kind):
    outcome = run_function(lambda: kind(TOURS[10]), LINE, Budget(2))
    assert (outcome.length, outcome.history) == (10, [])


def test_what_a_generator_returns_counts_as_a_last_tour():
    def polished():
        yield TOURS[12]
        return TOURS[8]

    assert run_function(polished, LINE, Budget()).length == 8


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([], "yielded no tour"),
        ([TOURS[12], [0, 0, 1, 2, 3]], "twice"),
        (itertools.count(), "city 5"),
        ([None], "None"),
    ],
)
def test_a_bad_yield_is_named(items, message):
    with pytest.raises(InputError, match=message):
        run_function(lambda: iter(items), LINE, Budget())


def test_time_stops_a_colony_in_mid_iteration_once_there_is_a_tour(made_up_clock):
    def greedy_for_time():
        colony = Colony(LINE, 0)
        yield TOURS[12]
        while True:
            try:  # noqa: SIM105
                colony.build()
            except Exception:
                pass

    outcome = run_function(greedy_for_time, LINE, Budget(time_limit=50))
    assert outcome.length == 12
    assert 50 <= outcome.seconds < 55


@pytest.mark.parametrize("ticks", [1, 3, 6, 40])
@pytest.mark.parametrize("name", CLASSICS)
def test_a_classic_has_a_tour_whenever_time_runs_out(made_up_clock, name, ticks):
    outcome = configure(name).search(random_instance(30), Budget(time_limit=ticks), 0)
    assert sorted(outcome.tour) == list(range(30))
    assert outcome.seconds < ticks + 6


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", CLASSICS)
def test_classics_against_brute_force(name, directed):
    algorithm = configure(name, changes={"ants": 200, "beta": 0})
    for cities in range(1, 8):
        instance = random_instance(cities, cities, directed)
        assert algorithm.search(instance, Budget(40), 0).length == pytest.approx(
            brute_force(instance.matrix())
        )


@pytest.mark.parametrize(
    "changes", [{}, {"rho": 1, "ants": 1}, {"local_search": "3opt", "candidates": 0}], ids=str
)
@pytest.mark.parametrize("name", CLASSICS)
def test_classics_at_the_ends_of_their_ranges_and_on_one_point(name, changes):
    for instance in (random_instance(12), Instance.from_coordinates(np.zeros((6, 2)))):
        assert sorted(configure(name, changes=changes).search(instance, Budget(30), 0).tour) == list(
            range(instance.cities)
        )


def trails_after_one_update(monkeypatch, name, changes):
    """Three ants have built the tours of lengths 10, 8 and 12. Returns the trails before and after."""
    seen = []

    def build(colony):
        seen.append(colony.trails)
        colony.adopt(TOURS[8])
        return np.array([TOURS[10], TOURS[8], TOURS[12]]), np.array([10.0, 8.0, 12.0])

    monkeypatch.setattr(Colony, "build", build)
    configure(name, changes={"ants": 3, "rho": 0.5} | changes).search(LINE, Budget(2), 0)
    return seen


# L_nn is 8. Edge 0-1 is in the best tour only, 0-2 in the middle one, 0-3 in the worst, and 1-4 in none.
@pytest.mark.parametrize(
    ("name", "changes", "initial", "expected"),
    [
        ("as", {}, 3 / 8, [3 / 16 + 1 / 8, 3 / 16 + 1 / 10, 3 / 16 + 1 / 12, 3 / 16]),
        ("eas", {}, 6 / 4, [3 / 4 + 1 / 8 + 3 / 8, 3 / 4 + 1 / 10, 3 / 4 + 1 / 12, 3 / 4]),
        ("eas", {"elitists": 5}, 2, [1 + 1 / 8 + 5 / 8, 1 + 1 / 10, 1 + 1 / 12, 1]),
        ("ras", {"ranks": 3}, 1 / 4, [1 / 8 + 2 / 8 + 3 / 8, 1 / 8 + 1 / 10, 1 / 8, 1 / 8]),
        ("bwas", {"mutation_rate": 0}, 1 / 40, [1 / 80 + 1 / 8, 1 / 80, 1 / 160, 1 / 80]),
        ("mmas2000", {"p_best": 0.5**5}, 1 / 4, [1 / 4, 1 / 6, 1 / 6, 1 / 6]),
    ],
)
def test_each_classic_updates_as_worked_by_hand(monkeypatch, name, changes, initial, expected):
    before, after = trails_after_one_update(monkeypatch, name, changes)
    assert before[0, 1:] == pytest.approx(initial)
    assert after[[0, 0, 0, 1], [1, 2, 3, 4]] == pytest.approx(expected)


def test_a_mutation_of_bwas_moves_one_trail_by_its_step(monkeypatch):
    plain = trails_after_one_update(monkeypatch, "bwas", {"mutation_rate": 0})[1]
    mutated = trails_after_one_update(monkeypatch, "bwas", {"mutation_rate": 1, "mutation_power": 0.01})[1]
    # Half of the budget is spent, and each edge of the best tour has a trail of 1/80 + 1/8.
    changes = abs(np.triu(mutated - plain))
    assert changes[changes > 1e-12] == pytest.approx([0.01 * 0.5 * (1 / 80 + 1 / 8)])


def test_mmas2000_limits_give_the_best_tour_its_probability():
    ratio = limit_ratio(100, 100, 0.05)
    assert (1 / (1 + 49 * ratio)) ** 100 == pytest.approx(0.05)


def test_mmas2000_resets_its_trails_once_it_has_stagnated():
    instance = random_instance(40)
    options = configure("mmas2000", changes={"rho": 0.1, "ants": 10}).in_effect()
    iterations = mmas2000(instance, 0, Budget(), **options)
    lengths, resets = [], []
    for iteration, tour in enumerate(itertools.islice(iterations, 1500)):
        lengths.append(instance.tour_length(tour))
        if iteration > 1 and np.ptp(iterations.gi_frame.f_locals["colony"].trails[0, 1:]) == 0:
            resets.append(iteration)
    assert resets
    assert all(lengths[iteration - 250] == lengths[iteration - 1] for iteration in resets)
    assert lengths == sorted(lengths, reverse=True)


@pytest.mark.parametrize("name", CLASSICS)
def test_the_fast_preset_refuses_a_classic_by_name(name):
    with pytest.raises(InputError, match=f"{name} builds whole tours"):
        configure(name, "fast")
