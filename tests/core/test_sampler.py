"""The tuned colony against a plain one in double precision, which replays every step that the ants took."""

import numpy as np
import pytest
from helpers import idle_clock, length_of, random_instance
from scipy import stats

from ceaco_cli import Instance, paper_rule
from ceaco_cli.core.colony.store import TrailStore, blend
from ceaco_cli.core.guidance import Guidance
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.whole_tours.colony import WholeTourMulticolony

CITIES = 60  # enough for all three tiers
HEAT_MAP = np.random.default_rng(3).random((CITIES, CITIES)) ** 4


def make_world(directed=False, clustered=False, heat_map=False, by_rule=False, **changes):
    instance = random_instance(CITIES, directed=directed)
    if clustered:
        instance = Instance.from_coordinates(
            instance.coordinates + 9000 * (np.arange(CITIES) % 4 == 0)[:, None]
        )
    params = Parameters(**{"acs_colonies": 1, "mmas_colonies": 1, "ants": 8} | changes)
    guidance = Guidance(HEAT_MAP.copy if heat_map else None, paper_rule if by_rule else None)
    seed = np.random.SeedSequence(1)
    return instance, params, WholeTourMulticolony(instance, params, seed, idle_clock(), guidance=guidance)


def trail_matrix(colony):
    return TrailStore.trails_of(colony.store, colony.store.edge_numbers())  # also where α is 0


def swap_best_tours(first, second):
    held = first.best_tour.copy(), first.best_length
    first.adopt(second.best_tour, second.best_length)
    second.adopt(*held)


def fuse(first, second):
    stores = [first.store, second.store]
    blend(stores, stores, [[1, 0.47], [0.53, 1]])


def shares(weights):
    return weights / weights.sum(axis=1, keepdims=True)


class PlainColony:
    def __init__(self, instance, params, colony, nearest_neighbour_length):
        self.distances, self.directed, self.params = instance.matrix(), instance.directed, params
        np.fill_diagonal(self.distances, np.inf)
        self.costs = self.distances if colony.builder.heuristic is None else 1 / HEAT_MAP
        np.fill_diagonal(self.costs, np.inf)
        self.ranks = np.argsort(np.argsort(self.costs, axis=1, kind="stable"), axis=1)
        self.is_acs, self.tau0 = colony.rule.updates_locally, 1 / (CITIES * nearest_neighbour_length)
        self.tau, self.iteration = trail_matrix(colony), int(colony.builder.ants.progress["iteration"][0])
        self.best_tour, self.best_length = colony.best_tour.copy(), colony.best_length

    def probabilities(self, cities, free):
        """Eq. 1 and 2, with a row for each of these cities and for its unvisited ones."""
        near = free & (self.ranks[cities] < (self.params.candidates or CITIES))
        has_near = near.any(axis=1, keepdims=True)
        q0 = np.where(has_near, self.params.q0 if self.is_acs else 0, 1)
        with np.errstate(all="ignore"):  # on the diagonal
            logs = self.params.alpha * np.log(self.tau[cities])
            logs -= self.params.beta * np.log(self.costs[cities])
        logs = np.where(np.where(has_near, near, free), logs, -np.inf)
        logs -= logs.max(axis=1, keepdims=True)
        return q0 * shares(logs > -1e-5) + (1 - q0) * shares(np.exp(logs))

    def set_edge(self, a, b, value):
        self.tau[a, b] = value
        if not self.directed:
            self.tau[b, a] = value

    def replay(self, tours):
        """Yields each tour's cities, choices and probabilities, and updates the trails."""
        for tour in tours:
            # An ant's local updates concern only cities that it has visited, so they wait for its end.
            free = np.argsort(tour) > np.arange(CITIES - 1)[:, None]
            yield tour[:-1], tour[1:], self.probabilities(tour[:-1], free)
            if self.is_acs:
                a, b = tour, np.roll(tour, -1)
                self.set_edge(a, b, (1 - self.params.xi) * self.tau[a, b] + self.params.xi * self.tau0)
        self.iteration += 1
        tour = min(tours, key=lambda tour: length_of(self.distances, tour))
        if length_of(self.distances, tour) < self.best_length - 1e-7:
            self.best_tour, self.best_length = tour.copy(), length_of(self.distances, tour)
        if self.is_acs or self.iteration % 2 == 0:
            tour = self.best_tour
        rho, length = (
            self.params.acs_rho if self.is_acs else self.params.mmas_rho,
            length_of(self.distances, tour),
        )
        if not self.is_acs:
            self.tau *= 1 - rho
        for a, b in zip(tour, np.roll(tour, -1), strict=True):
            self.set_edge(a, b, self.tau[a, b] * (1 - rho if self.is_acs else 1) + rho / length)
        if not self.is_acs:
            top = (1 - rho) / self.best_length
            self.tau = self.tau.clip(top / (2 * CITIES), top)


def replayed_steps(kind, iterations, **settings):
    """Fresh, converged, after a swap, and after fusions. Checks the trails along the way."""
    instance, params, multicolony = make_world(**settings)
    colony = multicolony.colonies[kind == "mmas"]
    off_diagonal = ~np.eye(CITIES, dtype=bool)
    for event in (None, None, swap_best_tours, fuse, fuse):
        if event:
            event(*multicolony.colonies)
        plain = PlainColony(instance, params, colony, multicolony.nearest_neighbour_length)
        tiers_by_rank = 1 + (plain.ranks >= (params.candidates or 16)) + (plain.ranks >= 4)
        for _ in range(iterations):
            tiers = tiers_by_rank.copy()
            for side in (1, -1):
                tiers[colony.best_tour, np.roll(colony.best_tour, side)] = 0
            colony.run(1, 0.0)
            for cities, choices, probabilities in plain.replay(colony.builder.ants.tours):
                yield from zip(choices, probabilities, tiers[cities], strict=True)
            assert colony.best_length == pytest.approx(plain.best_length)
            if params.alpha:
                np.testing.assert_allclose(
                    trail_matrix(colony)[off_diagonal], plain.tau[off_diagonal], rtol=2e-4
                )
        for each in multicolony.colonies:
            each.run(55, 0.0)


@pytest.mark.parametrize("alpha", [0.01, 0.5])
def test_mmas_trails_are_read_within_their_limits_however_long_they_have_evaporated(alpha):
    colony = make_world(alpha=alpha)[2].colonies[1]
    colony.run(450, 0.0)
    trails = trail_matrix(colony)[~np.eye(CITIES, dtype=bool)] * colony.best_length / 0.8
    assert 0.999 / (2 * CITIES) < trails.min() < trails.max() < 1.001


SETTINGS = [
    {},
    {"beta": 1},
    {"candidates": 5},
    {"candidates": 20, "beta": 1},
    {"alpha": 2.5, "beta": 2},
    {"alpha": 0},
    {"directed": True, "beta": 1},
    {"clustered": True},
    {"clustered": True, "beta": 60},
    {"clustered": True, "beta": 60, "candidates": 20},
    {"heat_map": True, "beta": 1, "candidates": 5},
    {"by_rule": True, "alpha": 2.5, "beta": 2},
    {"by_rule": True, "directed": True, "beta": 1, "candidates": 5},
    {"by_rule": True, "clustered": True, "beta": 60, "candidates": 20},
]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("kind", ["acs", "mmas"])
def test_steps_follow_eq2_and_trails_follow_eq3_to_eq6(kind, settings):
    steps = replayed_steps(kind, 10, q0=0.5, **settings)
    choices, probabilities, tiers = map(np.array, zip(*steps, strict=True))
    is_chosen = np.arange(CITIES) == choices[:, None]
    chances = probabilities[is_chosen]
    assert chances.all()
    ranks = probabilities.argsort(axis=1).argsort(axis=1)
    below = probabilities.sum(axis=1, where=ranks < ranks[is_chosen][:, None])
    quantiles = below + np.random.default_rng(0).random(len(chances)) * chances
    by_tier = np.array([probabilities.sum(axis=1, where=tiers == tier) for tier in range(4)])
    observed = np.bincount(tiers[is_chosen], minlength=4)
    expected = by_tier.sum(axis=1)
    variance = (by_tier * (1 - by_tier)).sum(axis=1)
    assert stats.kstest(quantiles, "uniform").pvalue > 1e-4
    assert (abs(observed - expected) < 4.5 * np.sqrt(variance + 0.5)).all(), (observed, expected)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_greedy_step_is_eq1(settings):
    steps = list(replayed_steps("acs", 3, q0=1, **settings))
    assert all(probabilities[choice] > 0 for choice, probabilities, _ in steps)


def test_mmas_trails_stay_right_over_a_long_run():
    steps = list(replayed_steps("mmas", 70, ants=1, mmas_rho=0.5))
    assert len(steps) == 5 * 70 * (CITIES - 1)


def test_trails_start_as_ruled():
    instance, _, multicolony = make_world()
    distances, tour = instance.matrix(), [0]
    while len(tour) < CITIES:
        tour.append(min(set(range(CITIES)) - set(tour), key=lambda city: distances[tour[-1], city]))
    acs, mmas = map(trail_matrix, multicolony.colonies)
    assert acs == pytest.approx(1 / (CITIES * length_of(distances, tour)))
    assert mmas == pytest.approx(0.8 / length_of(distances, tour))


def test_ants_start_anywhere():
    colony = make_world(ants=6000)[2].colonies[0]
    colony.run(1, 0.0)
    assert stats.chisquare(np.bincount(colony.builder.ants.tours[:, 0], minlength=CITIES)).pvalue > 1e-3
