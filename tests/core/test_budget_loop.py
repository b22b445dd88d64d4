"""How a function ends: its last step counts, an endless loop gains nothing, and nothing hangs."""

import itertools
import math

import numpy as np
import pytest
from helpers import random_instance

import ceaco_cli
from ceaco_cli import Budget, Colony, InputError, Instance, count_tours, improve, record
from ceaco_cli.core import clock
from ceaco_cli.core.function_trial import run_function

LINE = Instance.from_coordinates([[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]], exact=False)
TOURS = {12: [0, 3, 1, 2, 4], 10: [0, 2, 1, 3, 4], 8: [0, 1, 2, 3, 4]}  # by length
CITIES = random_instance(60)
BUDGETS = [Budget(5), Budget(max_tours=35), Budget(time_limit=50)]


@pytest.fixture(autouse=True)
def made_up_clock(monkeypatch):
    """It advances a second each time that it is read."""
    improve(CITIES, Colony(CITIES, 0).build()[0][0])
    monkeypatch.setattr(clock, "perf_counter", itertools.count().__next__)


def run(function, budget, instance=LINE):
    return run_function(lambda: function(budget), instance, budget)


def returns_after_a_range(budget):
    for _ in range(budget.iterations):
        yield TOURS[12]
    return TOURS[8]


def yields_after_a_range(budget):
    for _ in range(budget.iterations):
        yield TOURS[12]
    for length in (10, 8):
        yield TOURS[length]


def delegates(budget):
    yield from returns_after_a_range(budget)
    yield TOURS[8]


def follows_its_own_count(budget):
    done = 0
    while budget.spent(done) < 1:
        done += 1
        yield TOURS[12]
    return TOURS[8]


@pytest.mark.parametrize("iterations", [1, 4])
@pytest.mark.parametrize(
    "function", [returns_after_a_range, yields_after_a_range, delegates, follows_its_own_count]
)
def test_the_step_after_the_last_iteration_counts(function, iterations):
    outcome = run(function, Budget(iterations))
    assert (outcome.length, outcome.iterations_run, outcome.caution) == (8, iterations, None)


@pytest.mark.parametrize("yields", [True, False])
@pytest.mark.parametrize("budget", BUDGETS, ids=str)
def test_local_search_after_a_loop_over_the_budget_counts(budget, yields):
    seen = []
    colony = Colony(CITIES, 0, ants=7, beta=0)

    def yielding(budget):
        for iteration in budget:
            seen.append(iteration)
            colony.build()
            yield colony.best_tour
        return improve(CITIES, colony.best_tour, "3opt")

    def returning(budget):
        for _ in yielding(budget):
            pass
        return improve(CITIES, colony.best_tour, "3opt")

    outcome = run(yielding if yields else returning, budget, CITIES)
    assert outcome.length == pytest.approx(CITIES.tour_length(improve(CITIES, colony.best_tour, "3opt")))
    assert outcome.length < colony.best_length / 2
    assert seen == list(range(len(seen) if budget.time_limit else 5))
    assert (outcome.tours_built, outcome.caution) == (7 * len(seen), None)


def test_in_a_loop_over_the_budget_a_pass_is_an_iteration_however_often_it_yields():
    passes = []

    def talkative(budget):
        yield TOURS[12]
        for iteration in budget:
            passes.append(iteration)
            yield TOURS[12]
            yield TOURS[10 if iteration == 3 else 12]

    outcome = run(talkative, Budget(4))
    assert (passes, outcome.iterations_run, outcome.improvements) == ([0, 1, 2, 3], 4, [(1, 12), (4, 10)])


def test_restarts_share_one_budget_and_end():
    def restarting(budget):
        while True:
            for iteration in budget:
                count_tours(1)
                yield TOURS[12]
                if iteration == 2:
                    break

    assert run(restarting, Budget(7)).tours_built == 7


@pytest.mark.parametrize("budget", BUDGETS[:2], ids=str)
def test_a_budget_can_be_looped_over_outside_a_trial(budget):
    colony = Colony(LINE, 0, ants=7)
    assert [iteration for iteration in budget if colony.build()] == [0, 1, 2, 3, 4]


def endless(budget):
    for iteration in itertools.count():
        yield TOURS[12 if iteration < 3 else 8]


def endless_with_a_rare_yield(budget):
    for iteration in itertools.count():
        if iteration >= 3:
            yield TOURS[8]
        yield TOURS[12]


def one_too_many(budget):
    for iteration in range(4):
        yield TOURS[12 if iteration < 3 else 8]
    return TOURS[8]


def builds_once_more(budget):
    yield from returns_after_a_range(budget)
    yield Colony(LINE, 0).build()[0][0]


@pytest.mark.parametrize("function", [endless, endless_with_a_rare_yield, one_too_many, builds_once_more])
def test_no_function_gains_an_iteration(function):
    outcome = run(function, Budget(3))
    assert (outcome.length, outcome.iterations_run, outcome.tours_built) == (12, 3, None)
    assert bool(outcome.caution) == (function in (one_too_many, builds_once_more))


def test_a_loop_with_nothing_after_it_is_not_resumed():
    begun = []

    def counting(budget):
        while True:
            begun.append(1)
            yield TOURS[12]
            if len(begun) > 9:
                begun.clear()

    assert run(counting, Budget(3)).caution is None
    assert len(begun) == 3


@pytest.mark.parametrize("is_generator", [True, False])
@pytest.mark.parametrize("budget", BUDGETS, ids=str)
def test_a_function_that_never_yields_ends_with_what_it_built_within_its_budget(budget, is_generator):
    shortest = []

    def returning(budget):
        colony = Colony(CITIES, 0, ants=7, beta=0)
        while True:
            shortest.append(colony.build()[1].min())

    def yielding(budget):
        yield returning(budget)

    outcome = run(yielding if is_generator else returning, budget, CITIES)
    builds = outcome.tours_built // 7
    assert builds == 5 or (budget.time_limit and outcome.seconds < 55)
    assert outcome.length == pytest.approx(min(shortest[:builds]))
    assert "without a `yield`" in outcome.caution


def test_a_function_that_only_counts_and_never_yields_fails_with_the_remedy():
    def counting(budget):
        while True:
            count_tours(30)

    with pytest.raises(InputError, match="for iteration in budget"):
        run(counting, Budget(max_tours=100))


def test_a_function_that_returns_late_is_said_to_have_overspent():
    def returning(budget):
        colony = Colony(LINE, 0, ants=10)
        return [colony.build()[0][0] for _ in range(4)][-1]

    assert "more tours than its budget" in run(returning, Budget(max_tours=20)).caution
    assert run(returning, Budget(max_tours=40)).caution is None


def test_counted_tours_are_charged_beside_those_of_colonies():
    def own_ants(budget):
        colony = Colony(LINE, 0, ants=5)
        while True:
            colony.build()
            count_tours(25)
            yield TOURS[12]

    outcome = run(own_ants, Budget(max_tours=300))
    assert (outcome.iterations_run, outcome.tours_built) == (10, 300)


@pytest.mark.parametrize("count", [-1, 0.5, None, math.nan])
def test_a_count_must_be_one(count):
    with pytest.raises(InputError, match="number of tours"):
        count_tours(count)


def test_recorded_values_belong_to_their_iteration():
    def recording(budget):
        for iteration in budget:
            record(square=-1)
            record(square=np.float32(iteration**2), gap=math.inf if iteration == 1 else 0.5)
            yield TOURS[12]

    series = run(recording, Budget(3)).series
    assert series == {"square": [(1, 0), (2, 1), (3, 4)], "gap": [(1, 0.5), (3, 0.5)]}


def test_a_long_series_is_thinned_evenly_and_keeps_its_ends():
    def recording(budget):
        for iteration in budget:
            record(count=iteration + 1)
        return TOURS[12]

    iterations, values = zip(*run(recording, Budget(10_000)).series["count"], strict=True)
    assert iterations == values
    assert (iterations[0], iterations[-1]) == (1, 10_000)
    assert 200 <= len(iterations) <= 400
    assert len(set(np.diff(iterations[:-1]))) == 1


@pytest.mark.parametrize("value", ["high", None, np.zeros(3)], ids=str)
def test_only_numbers_are_recorded(value):
    with pytest.raises(InputError, match="spread is"):
        record(spread=value)


@pytest.mark.parametrize("budget", [Budget(4), Budget(max_tours=40)], ids=str)
@pytest.mark.parametrize("names_the_iteration", [False, True])
def test_the_share_spent_follows_the_budget_in_any_unit(budget, names_the_iteration):
    shares = []

    def scheduled(budget):
        for iteration in budget:
            shares.append(budget.spent(iteration) if names_the_iteration else budget.spent())
            assert Budget(max_tours=7).spent() == 0
            count_tours(10)
            yield TOURS[12]

    run(scheduled, budget)
    assert shares == [0, 0.25, 0.5, 0.75]


@pytest.mark.parametrize(("period", "is_warned"), [(1, False), (100, True)])
def test_tours_after_the_last_yield_are_charged_and_a_better_one_is_pointed_out(period, is_warned):
    def yields_now_and_then(budget):
        colony = Colony(CITIES, 0, ants=1, beta=0)
        for iteration in budget:
            colony.build()
            if iteration % period == 0:
                yield colony.best_tour

    outcome = run(yields_now_and_then, Budget(max_tours=50), CITIES)
    assert outcome.tours_built == 50
    assert ("than any that the function yielded" in (outcome.caution or "")) == is_warned


def test_tours_of_another_algorithm_that_a_function_calls_are_charged():
    def warm_start(budget):
        return ceaco_cli.solve(CITIES, "acs", 2, iterations=10, jobs=1).order

    outcome = run(warm_start, Budget(max_tours=60), CITIES)
    assert outcome.tours_built == 2 * 10 * 30


@pytest.mark.parametrize(
    ("in_colony", "at_the_end", "expected"),
    [("none", "none", False), ("2opt", "none", True), ("none", "2opt", True)],
)
def test_a_trial_notes_whether_it_had_local_search(in_colony, at_the_end, expected):
    def one_iteration(budget):
        tours, _ = Colony(CITIES, 0, local_search=in_colony).build()
        yield improve(CITIES, tours[0], at_the_end)

    assert run(one_iteration, Budget(1), CITIES).has_local_search == expected
