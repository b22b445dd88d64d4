"""A user's transition rule. `test_sampler.py` and `test_colony.py` test the plain sampler's distribution."""

import copy
import json
import math
from dataclasses import replace
from functools import partial
from random import randrange

import numpy as np
import pytest
from helpers import configure, random_instance
from made_up import report_of, trial

import ceaco_cli
from ceaco_cli import Colony, InputError, roulette
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.jit.user_functions import identity

CITIES = random_instance(12)
SEEN = (
    "visited",
    "here",
    "to",
    "choices",
    "weight",
    "trail",
    "eta",
    "distance",
    "x",
    "q0",
    "spent",
    "is_out",
)


def spy(ant, cities, weights, log, *, fault=0):
    """Notes all that it sees of the last choice, and takes it. Many tests share its compilation."""
    here = ant.tour[-1]
    to = cities[-1]
    row = log[len(ant.tour) - 1]
    row[0], row[1], row[2], row[3] = len(ant.tour), here, to, len(cities)
    row[4], row[5], row[6] = weights[-1] / weights[0], ant.trails[here, to], ant.heuristic[here, to]
    row[4] *= ant.trails[here, cities[0]] ** 2 * ant.heuristic[here, cities[0]] ** 3
    row[7], row[8] = ant.distances[here, to], ant.coordinates[to, 0]
    row[9], row[10], row[11] = ant.q0, ant.spent, ant.is_out_of_candidates
    return None if fault == 6 else with_fault(ant, cities, weights, fault)


def with_fault(ant, cities, weights, fault):
    if fault == 1:
        return len(cities)
    if fault == 2:
        return -1
    if fault == 3:
        return ant.tour[-2]
    if fault == 4:
        weights[0] = math.nan
        return ceaco_cli.paper_rule(ant, cities, weights)
    if fault == 5:
        return 1 // (fault - 5)
    return len(cities) - 1


@pytest.mark.parametrize("xi", [0, 0.5])
@pytest.mark.parametrize("has_heuristic", [False, True])
def test_a_rule_sees_the_ant_and_its_answer_is_followed(xi, has_heuristic):
    random, log = np.random.default_rng(0), np.zeros((11, len(SEEN)))
    eta = random.random((12, 12)) if has_heuristic else None
    colony = Colony(
        CITIES, 0, ants=1, alpha=2, beta=3, q0=0.25, xi=xi, heuristic=eta, transition=partial(spy, log=log)
    )
    trails = random.random((12, 12))
    colony.trails = trails = trails + trails.T
    (tour,), (length,) = colony.build()
    edges = tour[:-1], tour[1:]
    distances = CITIES.matrix()[edges]
    etas = eta[edges] if has_heuristic else 1 / distances
    weights = trails[edges] ** 2 * etas**3
    steps = np.arange(1, 12)
    expected = [steps, *edges, 12 - steps, weights, trails[edges], etas, distances]
    expected += [CITIES.coordinates[tour[1:], 0], 0.25, 0, 0]
    for name, seen, right in zip(SEEN, log.T, expected, strict=True):
        assert seen == pytest.approx(right, rel=1e-5, abs=0), name
    assert length == pytest.approx(CITIES.tour_length(tour))


def test_a_rule_gets_the_unvisited_candidates_or_else_all_unvisited_cities():
    log = np.zeros((11, len(SEEN)))
    lists = (np.arange(12)[:, None] + [4, 6]) % 12
    (tour,), _ = Colony(CITIES, 0, ants=1, candidates=lists, transition=partial(spy, log=log)).build()
    left = np.array([len(set(lists[tour[step]]) - set(tour[: step + 1])) for step in range(11)])
    assert log[:, SEEN.index("is_out")].tolist() == (left == 0).tolist() != [False] * 11
    assert log[:, SEEN.index("choices")].tolist() == np.where(left, left, np.arange(11, 0, -1)).tolist()


@pytest.mark.parametrize("algorithm", ["mmas", "as"])
def test_a_rule_sees_the_share_of_the_budget_that_is_gone(algorithm):
    log = np.zeros((11, len(SEEN)))
    solver = configure(algorithm).guided("transition", partial(spy, log=log))
    solver.search(CITIES, ceaco_cli.Budget(8), 0)
    assert log[0, SEEN.index("spent")] == 7 / 8


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (1, "spy returned 11 for 11 cities. It must return a position"),
        (2, "spy returned -1 for 11 cities"),
        (3, r"spy failed at len\(ant.tour\) = 1: IndexError"),
        (4, "a weight is NaN"),
        (5, "ZeroDivisionError"),
        (6, "it returned None"),
    ],
)
@pytest.mark.parametrize("q0", [0, 1])
def test_a_faulty_step_is_an_error_and_never_a_tour(fault, message, q0):
    colony = Colony(CITIES, 0, q0=q0, transition=partial(spy, log=np.zeros((11, len(SEEN))), fault=fault))
    with pytest.raises(InputError, match=message):
        colony.build()
    assert colony.best_tour is None


def misspelt(ant, cities, weights):
    return helper(ant)


def helper(ant):
    return ant.turn


def overwrites(ant, cities, weights):
    cities[0] = 0


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (
            misspelt,
            r"misspelt: Unknown attribute 'turn' of type Ant \(test_transition.py, line \d+: return ant.turn",
        ),
        (overwrites, r"readonly .*line \d+: cities\[0\] = 0"),
        (lambda ant, cities, weights: 0.5, "as an int, not float64"),
        (lambda ant, cities, weights, table={}: 0, "cannot take the option table, a dict"),
        (lambda ant, cities: 0, "too many positional arguments"),
        ("mine:rule", "must be a function"),
    ],
)
def test_a_rule_that_cannot_be_compiled_gets_a_short_error(rule, message):
    with pytest.raises(InputError, match=message) as caught:
        Colony(CITIES, 0, transition=rule)
    assert len(str(caught.value)) < 250


def test_roulette_is_eq2():
    draws = [0, 0.2499, 0.25, 0.9999, 1 - 2**-53]
    assert [roulette([0, 1, 0, 3, 0], draw) for draw in draws] == [1, 1, 3, 3, 3]
    assert roulette(np.array([5e-324, 0]), 0.9) == 0


@pytest.mark.parametrize(
    ("weights", "draw", "message"),
    [
        ([1, math.nan], 0, "NaN"),
        ([1, math.inf], 0, "infinite"),
        ([2, -1], 0, "negative"),
        ([0, 0], 0, "all weights are 0"),
        ([1, 1], 1, "below 1"),
    ],
)
def test_roulette_refuses_what_is_no_distribution(weights, draw, message):
    with pytest.raises(InputError, match=message):
        roulette(weights, draw)


def rule_with(shift, table):
    def shifted(number, by=shift):
        return number + by

    return lambda ant, cities, weights: shifted(table[0])


def test_compiled_code_is_reused_only_while_all_that_a_rule_refers_to_is_the_same():
    same = identity(rule_with(1, np.zeros(2)))
    assert identity(rule_with(1, np.zeros(2))) == same
    assert identity(rule_with(2, np.zeros(2))) != same
    assert identity(rule_with(1.0, np.zeros(2))) != same
    assert identity(rule_with(1, np.ones(2))) != same


def nearest(ant, cities, weights):
    return np.argmin(ant.distances[ant.tour[-1]][cities])  # this makes an array


def test_a_rule_may_make_arrays_and_is_compiled_off_the_clock():
    solver = configure("mmas").guided("transition", nearest)
    solver.load_kernels(CITIES)
    outcome = solver.search(CITIES, ceaco_cli.Budget(3, time_limit=0.3), 0)
    lengths = []
    for start in range(12):
        tour = [start]
        while len(tour) < 12:
            tour.append(min(set(range(12)) - set(tour), key=partial(CITIES.distance, tour[-1])))
        lengths.append(CITIES.tour_length(tour))
    assert outcome.length == pytest.approx(min(lengths))
    assert outcome.iterations_run == 3
    assert outcome.has_transition_rule


def test_a_rule_that_draws_from_the_global_generators_follows_the_colonys_seed():
    def rule(ant, cities, weights):
        return np.random.randint(len(cities)) if len(ant.tour) % 2 else randrange(len(cities))

    first, again, other = (Colony(CITIES, seed, transition=rule) for seed in (1, 1, 2))
    tours = first.build()[0].tolist()
    assert other.build()[0].tolist() != tours == again.build()[0].tolist() != first.build()[0].tolist()


def test_a_copy_of_a_colony_builds_the_same_tours():
    colony = Colony(CITIES, 0, transition=nearest)
    assert copy.deepcopy(colony).build()[0].tolist() == colony.build()[0].tolist()


def test_cached_code_outlives_the_large_array_of_the_rule_that_it_was_compiled_from():
    def built(spoil):
        table = np.zeros(200_000, np.int64)
        colony = Colony(CITIES, 0, transition=lambda ant, cities, weights: table[len(cities)])
        tours = colony.build()[0].tolist()
        table[:] = spoil
        return tours

    assert built(spoil=99) == built(spoil=0)


def test_assigning_a_rule_to_a_colony_is_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="no ant reads colony.transition"):
        Colony(CITIES, 0).transition = nearest


@pytest.mark.parametrize(
    ("with_rule", "budget", "said"),
    [
        ("A", {"iterations": None, "time_limit": 1}, None),
        ("B", {"iterations": None, "time_limit": 1}, "A has the built-in sampler"),
        ("AB", {"iterations": None, "time_limit": 1}, None),
        ("A", {"iterations": 2}, None),
    ],
)
def test_a_win_by_time_with_the_built_in_sampler_gets_a_caution(with_rule, budget, said):
    results = {
        name: [replace(trial(best + n, best + n), has_transition_rule=name in with_rule) for n in range(6)]
        for name, best in (("A", 101), ("B", 111))
    }
    report = report_of({"one": results}, claims=[Claim("A wins", "A", ["B"])], budget=budget)
    cautions = " ".join(json.loads(report.render("json"))["verdicts"][0]["cautions"])
    assert (said in cautions and "ceaco_cli:paper_rule" in cautions) if said else not cautions
