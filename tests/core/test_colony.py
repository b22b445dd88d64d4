"""The public colony against a plain NumPy matrix and Eq. 1 and 2, after random sequences of operations."""

import math

import numpy as np
import pytest
from helpers import brute_force, edges_of, length_of, random_instance
from scipy import special, stats

from ceaco_cli import Instance, paper_rule
from ceaco_cli.core.colony import exact_trails
from ceaco_cli.core.colony.public import Colony
from ceaco_cli.core.whole_tours import dense

CITIES = 45  # enough for all three of the sampler's tiers


@pytest.fixture(params=["route", "dense"])
def either_sampler(request, monkeypatch):
    """A colony left to itself changes between the two. Ants with a q0 or a ξ always follow the track."""
    monkeypatch.setattr(dense, "_beats_detours", lambda *_: request.param == "dense")


class Twins:
    """Does everything to a colony and to a plain matrix."""

    def __init__(self, seed, cities=CITIES, directed=False, **options):
        self.random, self.n, self.directed = np.random.default_rng(seed), cities, directed
        instance = random_instance(cities, seed, directed)
        self.distances = instance.matrix() + np.diag(np.full(cities, np.inf))
        self.ranks = np.argsort(np.argsort(self.distances, axis=1, kind="stable"), axis=1)
        self.eta = options.get("heuristic", 1 / self.distances)
        self.candidates = options.get("candidates", cities)
        if np.ndim(self.candidates):
            self.ranks[:] = cities
            np.put_along_axis(self.ranks, self.candidates, 0, axis=1)
            self.candidates = 1
        self.tau0 = 0.003
        self.colony = Colony(instance, seed, trail=self.tau0, **{"ants": 4} | options)
        self.tau = np.full((cities, cities), self.tau0)
        self.beside_diagonal = ~np.eye(cities, dtype=bool)
        self.steps = []

    def set_edges(self, starts, ends, values):
        self.tau[starts, ends] = values
        if not self.directed:
            self.tau[ends, starts] = values

    def some_tour(self):
        best = self.colony.best_tour
        return best if best is not None and self.random.random() < 0.5 else self.random.permutation(self.n)

    def some_trail(self):
        """Of the size of the present ones, so that limits bite."""
        typical = np.quantile(self.tau[self.beside_diagonal], self.random.choice([0, 0.5, 0.97, 1]))
        return (typical or self.tau0) * math.exp(self.random.normal(0, 0.7))

    def evaporate(self):
        rho = self.random.choice([0, 0.02, 0.2, 0.5, 0.999999, 1], p=[0.1, 0.3, 0.3, 0.2, 0.07, 0.03])
        self.colony.evaporate(rho)
        self.tau *= 1 - rho

    def evaporate_tour(self):
        tour = self.some_tour()
        self.colony.evaporate(0.3, tour)
        self.set_edges(tour, np.roll(tour, -1), 0.7 * self.tau[tour, np.roll(tour, -1)])

    def deposit(self):
        tours = np.array([self.some_tour() for _ in range(self.random.choice([1, 1, 3, 40]))])
        amounts = self.random.random(len(tours)) * self.some_trail() * 3
        self.colony.deposit(*((tours[0], amounts[0]) if len(tours) == 1 else (tours, amounts)))
        for tour, amount in zip(tours, amounts, strict=True):
            self.set_edges(tour, np.roll(tour, -1), self.tau[tour, np.roll(tour, -1)] + amount)

    def clamp(self):
        low, high = sorted([self.some_trail(), self.some_trail()])
        low, high = [(low, high), (0, high), (low, math.inf), (low / 50, high * 5)][self.random.integers(4)]
        self.colony.clamp(low, high)
        self.tau = self.tau.clip(low, high)

    def assign(self):
        self.tau = self.random.random((self.n, self.n)) ** 6 * self.some_trail()
        self.tau = self.tau if self.directed else (self.tau + self.tau.T) / 2
        self.colony.trails = self.tau

    def set_some(self):
        starts, ends = self.random.permutation(self.n)[:8].reshape(2, 4)
        values = [self.some_trail() for _ in starts]
        assert self.colony.trails_at(starts, ends) == pytest.approx(self.tau[starts, ends], rel=1e-9, abs=0)
        self.colony.set_trails_at(starts, ends, values)
        self.set_edges(starts, ends, values)

    def change_setting(self):
        choices = {"alpha": [0, 0.5, 1, 1, 3], "beta": [0, 1, 4], "q0": [0, 0, 0.6], "xi": [0, 0, 0.3]}
        name = self.random.choice(list(choices))
        setattr(self.colony, name, self.random.choice(choices[name]))

    def adopt(self):
        self.colony.adopt(self.random.permutation(self.n))

    def build(self):
        tours, lengths = self.colony.build()
        assert lengths == pytest.approx([length_of(self.distances, tour) for tour in tours])
        for tour in tours:
            free = np.ones(self.n, bool)
            for a, b in zip(tour, np.roll(tour, -1), strict=True):
                free[a] = False
                if free.sum() > 1:
                    self.steps.append((b, self.probabilities(a, free)))
                self.set_edges(a, b, (1 - self.colony.xi) * self.tau[a, b] + self.colony.xi * self.tau0)

    def probabilities(self, city, free):
        near = free & (self.ranks[city] < self.candidates)
        eligible, q0 = (near, self.colony.q0) if near.any() else (free, 1)
        logs = self.colony.alpha * np.log(self.tau[city, eligible] + 1e-250)
        logs += self.colony.beta * np.log(self.eta[city, eligible] + 1e-250)
        greatest = logs > logs.max() - 1e-4
        result = np.zeros(self.n)
        result[eligible] = q0 * greatest / greatest.sum() + (1 - q0) * special.softmax(logs)
        return result, q0 == 0 or greatest.sum() == 1

    def check_trails(self):
        actual, expected = self.colony.trails[self.beside_diagonal], self.tau[self.beside_diagonal]
        np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-280)

    def do_at_random(self, count):
        operations = [self.evaporate, self.deposit, self.clamp] * 4 + [self.build, self.change_setting] * 2
        operations += [self.assign, self.set_some, self.evaporate_tour, self.adopt]
        for index in self.random.integers(len(operations), size=count):
            operations[index]()
            self.check_trails()


def assert_drawn_by_their_probabilities(steps):
    random, quantiles = np.random.default_rng(0), []
    surprises = expected = 0.0
    for choice, (probabilities, without_greedy_ties) in steps:
        assert probabilities[choice] > 1e-12
        if without_greedy_ties:  # a tie may go either way, but not at random
            order = np.argsort(probabilities)
            below = probabilities[order[: np.flatnonzero(order == choice)[0]]].sum()
            quantiles.append(below + random.random() * probabilities[choice])
            surprises += probabilities[choice] < 0.01
            expected += probabilities[probabilities < 0.01].sum()
    assert len(quantiles) > 3000
    assert stats.kstest(quantiles, "uniform").pvalue > 1e-4
    assert abs(surprises - expected) < 4.5 * math.sqrt(expected + 1)


HEURISTIC = np.random.default_rng(5).random((CITIES, CITIES)) ** 3


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"directed": True},
        {"candidates": 6},
        {"heuristic": HEURISTIC},
        {"heuristic": HEURISTIC.round(1)},
        {"transition": paper_rule, "heuristic": HEURISTIC.round(1)},
        {"transition": paper_rule, "candidates": (np.arange(CITIES)[:, None] + [3, 1, 30, 7]) % CITIES},
    ],
    ids=["plain", "directed", "candidates", "heuristic", "heuristic with zeros", "rule", "rule and lists"],
)
def test_draws_and_trails_after_random_operations(options):
    steps = []
    for seed in range(5):
        twins = Twins(seed, **options)
        twins.do_at_random(200)
        steps += twins.steps
    assert_drawn_by_their_probabilities(steps)


@pytest.mark.usefixtures("either_sampler")
@pytest.mark.filterwarnings("ignore:.*leave out half")
@pytest.mark.parametrize(
    ("cities", "options"),
    [
        (32, {}),
        (33, {"directed": True, "alpha": 2}),
        (70, {"candidates": 6}),
        (CITIES, {"heuristic": HEURISTIC * (HEURISTIC > 0.6), "candidates": 20}),
    ],
    ids=["whole blocks", "directed", "candidates", "heuristic of mostly zeros"],
)
def test_ant_system_draws_exactly_with_more_ants_than_step_in_turns(cities, options):
    twins = Twins(0, cities, ants=dense.TEAM + 5, beta=1, **options)
    for _ in range(8):
        twins.build()
        twins.deposit()
        twins.check_trails()
    assert_drawn_by_their_probabilities(twins.steps)


def test_a_colony_leaves_the_dense_sampler_once_it_has_converged(monkeypatch):
    colony, calls, build = Colony(random_instance(CITIES), 0, beta=1), [], dense.build_tours
    monkeypatch.setattr(dense, "build_tours", lambda *arguments: calls.append(build(*arguments)))
    for _ in range(3):
        colony.build()
    colony.deposit(colony.best_tour, 1e6)
    colony.adopt(colony.best_tour)
    for _ in range(5):
        colony.build()
    assert len(calls) == 4  # it judges by the trails that the last ants found


@pytest.mark.usefixtures("either_sampler")
def test_draws_stay_exact_where_trails_differ_by_more_than_single_precision_holds():
    twins = Twins(0, beta=1)
    for _ in range(300):
        tour = twins.random.permutation(CITIES)
        twins.colony.evaporate(0.99)
        twins.colony.deposit(tour, 1.0)
        twins.tau *= 0.01
        twins.set_edges(tour, np.roll(tour, -1), twins.tau[tour, np.roll(tour, -1)] + 1)
    twins.check_trails()
    for _ in range(25):
        twins.build()
    assert_drawn_by_their_probabilities(twins.steps)


@pytest.mark.parametrize("q0", [0, 0.6])
@pytest.mark.parametrize("options", [{}, {"candidates": 6}, {"heuristic": HEURISTIC**4}], ids=len)
@pytest.mark.usefixtures("either_sampler")
def test_draws_stay_exact_where_huge_trails_make_up_for_an_appeal_that_underflows(options, q0):
    twins = Twins(0, alpha=10, beta=30, q0=q0, **options)
    twins.set_edges(*np.triu_indices(CITIES, 1), twins.tau0 * twins.random.uniform(1, 1.2, 990))
    eta = np.maximum(twins.eta, twins.eta.T) + np.eye(CITIES)
    twins.tau *= eta**-3  # so that every edge is about as likely as any other
    twins.colony.trails = twins.tau
    for _ in range(25):
        twins.colony.adopt(twins.random.permutation(CITIES))
        twins.build()
    assert_drawn_by_their_probabilities(twins.steps)


@pytest.mark.parametrize("on_the_route", [False, True])
@pytest.mark.usefixtures("either_sampler")
def test_a_long_edge_with_a_huge_trail_is_taken_as_often_as_it_should_be(on_the_route):
    # From city 0, city 1 has η^30 = 20⁻³⁰ ≈ 10⁻³⁹ of city 2's, and city 3 has 50⁻³⁰ ≈ 10⁻⁵¹.
    distances = np.full((4, 4), 1.0)
    distances[0] = 0, 20, 1, 50
    colony = Colony(Instance.from_matrix(distances), 0, ants=8000, alpha=10, beta=30, trail=1)
    colony.set_trails_at(0, [1, 3], [20**3, 50**3 * 2**0.1])
    colony.adopt([0, 3, 2, 1] if on_the_route else [0, 2, 3, 1])
    tours = colony.build()[0]
    seconds = np.bincount(tours[tours[:, 0] == 0, 1], minlength=4)[1:]
    assert stats.chisquare(seconds, seconds.sum() * np.array([1, 1, 2]) / 4).pvalue > 1e-3


@pytest.mark.usefixtures("either_sampler")
def test_a_likely_step_is_taken_though_its_appeal_underflows_and_no_other_weight_does():
    distances = np.full((4, 4), 1.0)
    distances[0] = 0, 1, 1, 35  # η^30 ≈ 5·10⁻⁴⁷
    colony = Colony(Instance.from_matrix(distances), 0, ants=8000, alpha=10, beta=30, trail=1)
    colony.build()
    near_trail = 600 / (35**3 * 1000**0.1)  # so that the weights are as 1 : 1 : 1000
    colony.set_trails_at(0, [1, 2, 3], [near_trail, near_trail, 600])
    tours = colony.build()[0]
    assert (tours[tours[:, 0] == 0, 1] == 3).mean() == pytest.approx(0.998, abs=0.004)


@pytest.mark.parametrize("on_the_route", [False, True])
@pytest.mark.parametrize("times_tau0", [1e9, 1e20])
def test_a_local_update_of_1_leaves_tau0_of_any_trail(times_tau0, on_the_route):
    colony = Colony(random_instance(5), 0, ants=2000, beta=0, xi=1, trail=1)
    colony.deposit(range(5), times_tau0)
    colony.adopt(range(5) if on_the_route else [0, 2, 4, 1, 3])
    later_tours = colony.build()[0][1:]
    assert colony.trails[0, 1:] == pytest.approx(1)
    assert stats.chisquare(np.bincount((later_tours[:, 1] - later_tours[:, 0]) % 5)[1:]).pvalue > 1e-3


@pytest.mark.usefixtures("either_sampler")
def test_trails_survive_evaporation_without_end():
    colony = Colony(random_instance(10), 0)
    for _ in range(400):
        colony.evaporate(0.9)
    colony.deposit(range(10), 2.0)
    assert colony.trails[0, :3] == pytest.approx([0, 2, 0])
    assert all(edges_of(tour) == edges_of(np.arange(10)) for tour in colony.build()[0])


def test_a_falling_upper_limit_and_a_crowd_at_the_limit_are_clamped():
    twins = Twins(1, cities=80)  # more edges than the list of tall ones holds
    assert exact_trails.LIST_ROOM < 79 / 2
    for step in range(60):
        twins.deposit()
        high = twins.tau0 * 0.93**step
        twins.colony.clamp(0, high)
        twins.tau = twins.tau.clip(0, high)
        twins.check_trails()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("cities", range(1, 7))
@pytest.mark.usefixtures("either_sampler")
def test_tiny_instances_against_brute_force(cities, directed):
    instance = random_instance(cities, cities, directed)
    for options in ({}, {"q0": 0.5, "xi": 0.1, "candidates": 3, "local_search": "3opt"}):
        colony = Colony(instance, 0, ants=500, beta=0, **options)
        tours, _ = colony.build()
        colony.deposit(tours, 1.0)
        colony.clamp(0.1, 5)
        assert colony.best_length == pytest.approx(brute_force(instance.matrix()))
        assert 0 <= colony.diversity("aligned") <= 1
        assert colony.branching_factor() < cities
