"""Open routes, fixed ends, fixed edges and initial tours, against brute force."""

import csv
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import tsplib95
from helpers import QUICK, cli, configure, runs, stored_trials, write
from reading import DISTANCES, NAMES, table

import ceaco_cli
from ceaco_cli import InputError, load, solve
from ceaco_cli.core.clock import Watcher
from ceaco_cli.experiment.routes import search_route
from ceaco_cli.problem.reading import tours as tour_reader
from ceaco_cli.problem.reduction import Reduction

TOWNS = table([["", *NAMES], *([name, *row] for name, row in zip(NAMES, DISTANCES, strict=True))])


def tsplib_file(matrix, edges=()):
    heading = (
        f"TYPE: ATSP\nDIMENSION: {len(matrix)}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    )
    fixed = "FIXED_EDGES_SECTION\n" + table(((a + 1, b + 1) for a, b in edges), " ") + "-1\n"
    return write("case.atsp", heading + fixed + "EDGE_WEIGHT_SECTION\n" + table(matrix, " "))


class Case:
    """A random problem, with its own idea of what a valid route is and how long it is."""

    def __init__(self, seed, cities=7, possible=True):
        random = np.random.default_rng(seed)
        matrix = random.integers(1, 100, (cities, cities)) / (8 if seed % 3 == 0 else 1)
        self.matrix = matrix if seed % 2 else matrix + matrix.T
        self.directed = not np.array_equal(self.matrix, self.matrix.T)
        self.open = seed % 5 > 0
        witness = random.permutation(cities).tolist()
        self.start = witness[0] if random.random() < 0.5 else None
        self.end = witness[-1] if self.open and cities > 1 and random.random() < 0.5 else None
        share = random.choice([0, 0.2, 0.5, 1] if self.open else [0.2, 0.5, 1])
        self.edges = [leg for leg in self.legs(witness) if random.random() < share and leg[0] != leg[1]]
        if not possible:
            self.edges = [tuple(random.choice(cities, 2, replace=False).tolist()) for _ in range(seed % 6)]

    def load(self):
        ends = {"start": self.start, "end": self.end}
        ids = {key: city + 1 for key, city in ends.items() if city is not None}
        return load(tsplib_file(self.matrix, self.edges), open=self.open, **ids)

    def legs(self, order):
        return list(itertools.pairwise([*order] if self.open else [*order, order[0]]))

    def length(self, order):
        """Infinite for a route that is not valid."""
        key = tuple if self.directed else frozenset
        legs = self.legs(order)
        for edge in set(map(key, self.edges)):
            if edge not in map(key, legs):
                return math.inf
            del legs[list(map(key, legs)).index(edge)]
        if self.start not in (None, order[0]) or self.end not in (None, order[-1]):
            return math.inf
        return sum(self.matrix[leg] for leg in legs if leg[0] != leg[1])

    def best(self):
        return min(map(self.length, itertools.permutations(range(len(self.matrix)))))

    def check(self, run):
        assert sorted(run.order) == list(range(len(self.matrix)))
        assert run.best == self.length(run.order) == self.best()
        for trial in run.trials:
            lengths = [step.length for step in trial.history] or [trial.length]
            assert lengths == sorted(lengths, reverse=True) and lengths[-1] == trial.length
            assert lengths[0] <= self.matrix.max() * len(self.matrix)


@pytest.mark.parametrize("cities", [1, 2, 3, 4])
def test_the_reduction_keeps_every_length_and_mends_every_tour(cities):
    for seed in range(30):
        case = Case(seed, cities)
        instance = case.load()
        reduction = Reduction(instance)
        lengths = []
        tours = list(itertools.permutations(range(reduction.cities)))
        for tour in np.array(tours[: math.factorial(reduction.cities - 1)][:720], np.uint32):
            route = reduction.route_of(tour)
            assert sorted(route) == list(range(cities))
            assert instance.tour_length(route) == case.length(route.tolist()) < math.inf
            lengths.append(reduction.length_of(reduction.closed.tour_length(tour)))
            assert lengths[-1] in (math.inf, instance.tour_length(route))
        assert reduction.length_of(reduction.closed.tour_length(reduction.tour_of(route))) < math.inf
        assert reduction.cities > 7 or min(lengths) == case.best()


def test_a_problem_is_refused_exactly_if_it_has_no_route():
    refused = 0
    for seed in range(150):
        case = Case(seed, cities=5, possible=False)
        try:
            case.load()
        except InputError:
            refused += 1
            assert case.best() == math.inf
        else:
            assert case.best() < math.inf
    assert 30 < refused < 120


@pytest.mark.parametrize("preset", ["paper", "fast"])
@pytest.mark.parametrize("seed", range(20))
def test_both_presets_find_the_best_route_above_its_bound(seed, preset):
    case = Case(seed)
    run = solve(case.load(), trials=2, iterations=150, preset=preset, bound=True, jobs=1)
    case.check(run)
    assert 0.8 * run.best <= run.bound <= run.best


def exhaustive(instance, seed, budget):
    matrix = instance.matrix()
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, instance.cities))])
    return tours[matrix[tours, np.roll(tours, -1, axis=1)].sum(axis=1).argmin()]


def careless(instance, seed, budget):
    return np.random.default_rng(seed).permutation(instance.cities)


def test_functions_and_classics_solve_routes_without_knowing_of_them():
    cases = [Case(seed, cities=6) for seed in range(20, 36)]
    instances = [{"file": case.load(), "name": str(number)} for number, case in enumerate(cases)]
    experiment = {"instances": instances, "algorithms": [exhaustive, careless, "mmas2000"]}
    (section,) = ceaco_cli.run(experiment, trials=1, iterations=60, jobs=1).sections
    for number, case in enumerate(cases):
        thorough, random, classic = section.of_instance(str(number))
        case.check(thorough)
        assert random.best == case.length(random.order) < math.inf
        assert classic.best == case.length(classic.order) < math.inf


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_points_on_a_line_are_walked_from_end_to_end(preset):
    x = np.random.default_rng(0).permutation(30)
    points = np.column_stack([x, np.zeros(30)])
    middle = int(np.flatnonzero(x == 10)[0]) + 1
    assert solve(load(points, open=True), trials=1, iterations=200, preset=preset).best == 29
    run = solve(load(points, open=True, start=middle), trials=1, iterations=200, preset=preset)
    assert (run.best, run.tour[0], x[run.order[-1]]) == (10 + 29, middle, 29)


def test_every_output_speaks_of_the_users_route():
    options = write("towns.csv", TOWNS), "--start", "dale", "--end", "Cove"
    files = "--tour", "best.tour", "--route", "route.csv"
    (run,) = runs("solve", *options, *QUICK, *files)
    assert (run["cities"], run["best"], run["tour"], run["open"]) == (
        5,
        20 + 22 + 12 + 15,
        [4, 5, 1, 2, 3],
        True,
    )
    rows = list(csv.DictReader(Path("route.csv").read_text("utf-8-sig").splitlines()))
    assert [row["distance_to_next"] for row in rows] == ["20", "22", "12", "15", ""]
    for file in ("best.tour", "route.csv"):
        facts = json.loads(cli("check", *options, file, "--format", "json").stdout)
        assert (facts["length"], facts["route"]) == (69, "an open route from Dale to Cove")
    assert "an open route from Dale to Cove" in " ".join(cli("report").stdout.split())
    assert (
        "must start at Ash, and not at"
        in cli("check", "towns.csv", "best.tour", "--open", "--start", 1, code=2).stderr
    )


@pytest.mark.parametrize("algorithm", ["acs", "as"])
def test_the_best_tours_so_far_are_routes_too(algorithm):
    instance = load("uniform50", start=3, end=8)
    heard = []
    watcher = Watcher()
    watcher.improved = lambda tour, step: heard.append((tour, step.length))
    outcome = search_route(configure(algorithm), instance, ceaco_cli.Budget(30), 0, watcher, 1)
    assert heard[-1][1] == outcome.length
    for tour, length in heard:
        assert (len(tour), tour[0], tour[-1], instance.tour_length(tour)) == (50, 2, 7, length)


def test_an_open_route_is_drawn_without_its_way_back():
    report = ceaco_cli.run({"instances": [{"file": "uniform50", "open": True}]}, trials=1, iterations=5)
    assert len(report.plot("tours").axes[0].lines[0].get_xdata()) == 50
    assert report.summary.optimum.isna().all()


def test_a_start_alone_only_turns_the_tour():
    (plain,) = runs("solve", "uniform50", *QUICK)
    (turned,) = runs("solve", "uniform50", "--start", 17, *QUICK)
    place = plain["tour"].index(17)
    assert turned["tour"] == plain["tour"][place:] + plain["tour"][:place]
    assert (turned["best"], turned["optimum"]) == (plain["best"], plain["optimum"])


def test_a_dead_end_may_end_an_open_route():
    roads = write("roads.csv", "from,to,km\nA,B,1\nB,C,2\nC,D,4\nB,D,1")
    assert solve(load(roads, open=True), trials=1, iterations=20).best == 1 + 1 + 4
    with pytest.raises(InputError, match="A has only one edge"):
        load(roads)
    with pytest.raises(InputError, match="B, C, D have only one edge each"):
        load(write("star.csv", "from,to,km\nA,B,1\nA,C,2\nA,D,4"), open=True)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ([(0, 1), (0, 2), (0, 3)], {}, "3 fixed edges meet at city 1"),
        ([(0, 1), (1, 2), (2, 0)], {}, "form a ring"),
        ([(0, 0)], {}, "to itself"),
        ([(0, 8)], {}, "line 6: a fixed edge names the city 9"),
        ([(0, 1), (1, 2)], {"start": 2, "open": True}, "cannot start at city 2"),
        ([(0, 1)], {"start": 1, "end": 2}, "leave out other cities"),
        ([], {"start": 6}, "no city '6'; the ids run from 1 to 5"),
        ([], {"start": 2, "end": 2}, "give --start alone"),
    ],
)
def test_impossible_routes_are_refused(edges, options, message):
    with pytest.raises(InputError, match=message):
        load(tsplib_file(DISTANCES, edges), **options)


def test_too_many_cities_are_refused_only_for_a_route(monkeypatch):
    monkeypatch.setattr(tour_reader, "MAX_MATRIX_CITIES", 49)
    assert load("uniform50", start=3).route.start == 2
    with pytest.raises(InputError, match="may have 49 cities"):
        load("uniform50", open=True)


def test_fixed_edges_are_saved_and_an_open_route_is_not():
    instance = load(tsplib_file(DISTANCES, [(3, 1), (0, 4)]))
    instance.save("again.tsp")
    assert load("again.tsp").digest == instance.digest
    assert tsplib95.load("again.tsp").fixed_edges == [[1, 5], [2, 4]]
    with pytest.raises(InputError, match="cannot hold an open route"):
        load(instance, open=True).save("open.tsp")


@pytest.mark.parametrize("route", [{}, {"start": 5, "end": 9}])
def test_no_trial_ends_worse_than_the_initial_tour(route):
    instance = load("uniform100", **route)
    good = solve(instance, preset="fast", trials=1, iterations=100)
    for algorithm, preset in (("acs", "paper"), ("as", "paper"), ("ceaco", "fast"), (careless, "paper")):
        run = solve(instance, algorithm, trials=1, iterations=1, preset=preset, initial_tour=good.tour)
        assert run.best == instance.tour_length(run.order) <= good.best == run.initial_length
        assert all(step.length <= good.best for step in run.trials[0].history)


def test_the_colonies_go_on_from_the_initial_tour():
    good = solve("uniform200", preset="fast", trials=1, iterations=100)
    tour = [*good.tour[:50], *good.tour[50:54][::-1], *good.tour[54:]]
    alone = solve("uniform200", "acs", trials=1, iterations=100)
    helped = solve("uniform200", "acs", trials=1, iterations=100, initial_tour=tour)
    assert helped.best < helped.initial_length < alone.best


def test_colony_and_improve_refuse_a_route_that_they_would_measure_as_closed():
    with pytest.raises(InputError, match="takes a plain closed tour"):
        ceaco_cli.Colony(load("uniform50", open=True), 0)


def test_a_trial_that_was_given_a_tour_says_so_and_is_stored_apart():
    cli("solve", "uniform50", *QUICK, "--tour", "sub/best.tour")
    write("sub/e.toml", "instances = [{file = 'uniform50', initial_tour = 'best.tour'}]")
    assert "every trial was given a tour of length" in " ".join(
        cli("run", "sub/e.toml", *QUICK).stdout.split()
    )
    cli("solve", "uniform50", *QUICK, "--initial-tour", "sub/best.tour")
    assert stored_trials() == 4


@pytest.mark.parametrize(
    ("tour", "message"), [([1, 2, 3], "misses 2"), ([1, 3, 2, 4, 5], "lacks the fixed edge"), (7, "7")]
)
def test_an_initial_tour_must_be_a_route(tour, message):
    with pytest.raises(InputError, match=message):
        solve(tsplib_file(DISTANCES, [(0, 1)]), initial_tour=tour)


def named(instance, seed, budget, start=0, initial_tour=None):
    return np.roll(initial_tour, start)


def keywords(instance, seed, budget, **options):
    return np.roll(options["initial_tour"], options["start"])


@pytest.mark.parametrize("function", [named, keywords])
def test_a_function_gets_options_of_the_same_names_through_options(function):
    run = solve(DISTANCES, function, trials=1, start=3, options={"initial_tour": [0, 2, 4, 1, 3]})
    assert (run.order, run.initial_length) == ([0, 2, 4, 1, 3], None)
