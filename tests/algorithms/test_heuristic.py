"""A user's heuristic in the built-in algorithms, and the candidate lists that go with it."""

import itertools
import json
import time
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import QUICK, cli, configure, edges_of, idle_clock, random_instance, runs, write
from scipy import sparse

import ceaco_cli
from ceaco_cli import Colony, InputError
from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.core import parameters
from ceaco_cli.core.colony.checks import as_sparse_matrix
from ceaco_cli.core.fast_preset import FocusedAnts
from ceaco_cli.core.guidance import Guidance
from ceaco_cli.core.neighbours import most_appealing
from ceaco_cli.core.processor import in_turn

CITIES = random_instance(40)
ODD_TOUR = np.random.default_rng(1).permutation(40)  # few of its edges lead to a near city
MODULE = """
import numpy as np

def sharp(instance, power=2.0):
    return np.maximum(instance.matrix(), 1) ** -power
"""


def along(instance, tour=ODD_TOUR):
    heat = np.full((instance.cities, instance.cities), 1e-9)
    heat[tour, np.roll(tour, -1)] = heat[np.roll(tour, -1), tour] = 1
    return heat


def inverse(instance):
    with np.errstate(divide="ignore"):
        return 1 / instance.matrix()


class Restless(ceaco_cli.Competition):
    step = 1

    def meet(self):
        self.colonies[0].beta += self.step  # which works η^β out afresh


# Tests loop over their cases, since each new test would start a new process for the user's code.
def test_ants_follow_a_perfect_heat_map_wherever_the_nearest_cities_are():
    for algorithm in (*ALGORITHMS, Restless):
        run = ceaco_cli.solve(CITIES, algorithm, 1, iterations=3, candidates=3, heuristic=along)
        assert edges_of(run.order) == edges_of(ODD_TOUR), algorithm


def test_one_over_the_distance_gives_the_very_trials_of_the_plain_algorithm():
    for algorithm in ("ceaco", "as"):
        plain = ceaco_cli.solve(CITIES, algorithm, 2, iterations=10, candidates=8)
        guided = ceaco_cli.solve(CITIES, algorithm, 2, iterations=10, candidates=8, heuristic=inverse, jobs=1)
        assert guided.lengths == pytest.approx(plain.lengths)
        assert guided.variant == f"{algorithm.upper()} + inverse"


def test_candidates_are_those_of_the_largest_eta_and_then_the_nearest():
    eta = np.random.default_rng(0).integers(0, 9, (40, 40)) // 7.0
    distances = CITIES.matrix()
    for given, count in itertools.product(
        [eta, as_sparse_matrix("eta", sparse.coo_array(eta), 40)], [2, 10, 39]
    ):
        for city, chosen in enumerate(most_appealing(CITIES, given, count, idle_clock())):
            others = sorted(set(range(40)) - {city}, key=lambda to: (-eta[city, to], distances[city, to]))
            assert chosen.tolist() == others[:count]


def guided(algorithm, preset, eta, instance=CITIES, iterations=3, **changes):
    solver = configure(algorithm, preset, changes).guided("heuristic", lambda: eta)
    return solver.search(instance, ceaco_cli.Budget(iterations), 0)


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_matrix, sparse.dok_array])
def test_a_sparse_map_gives_the_trials_of_the_dense_one(kind):
    random = np.random.default_rng(0)
    eta = (random.random((40, 40)) * (random.random((40, 40)) < 0.2)).astype(np.float32)
    eta[7] = 0
    np.fill_diagonal(eta, np.nan)
    for algorithm, preset in (("ceaco", "paper"), ("as", "paper"), ("ceaco", "fast")):
        dense, other = (guided(algorithm, preset, each).tour.tolist() for each in (eta, kind(eta)))
        assert dense == other
    assert (Colony(CITIES, 0, heuristic=kind(eta)).heuristic == np.nan_to_num(eta)).all()


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_a_faulty_sparse_map_is_refused_by_its_entry(preset):
    for value in (-1, np.nan, np.inf):
        with pytest.raises(InputError, match=rf"heuristic\[3, 5\] is {value:g}"):
            guided("mmas", preset, sparse.coo_array(([1, value], ([0, 3], [1, 5])), shape=(40, 40)))
    with pytest.raises(InputError, match="must be a 40 × 40 matrix"):
        guided("mmas", preset, sparse.eye_array(41))
    with pytest.raises(InputError, match="real numbers"):
        guided("mmas", preset, sparse.eye_array(40, dtype=complex))


@pytest.mark.parametrize("kind", ["points", "matrix", "directed", "nearly symmetric"])
def test_the_fast_preset_takes_its_candidates_and_their_appeal_from_the_map(kind):
    random = np.random.default_rng(0)
    instance = random_instance(200, directed=kind == "directed")
    if kind in ("matrix", "nearly symmetric"):
        instance = ceaco_cli.Instance.from_matrix(
            instance.matrix() + (kind != "matrix") * np.tri(200, k=-1) * 1e-6
        )
    eta = random.random((200, 200)) * (random.random((200, 200)) < 0.2) * (1 - np.eye(200))
    params = parameters.configure("acs", "fast", {"beta": 2})
    arranged, order = FocusedAnts().arrange(instance)
    guidance = Guidance(lambda: sparse.csr_array(eta))
    stream = np.random.SeedSequence(0)
    multicolony = FocusedAnts().multicolony(arranged, order, params, stream, idle_clock(), in_turn, guidance)
    chosen = eta[order[:, None], order[multicolony.local_search.candidates]]
    assert (np.sort(chosen) == np.sort(eta[order])[:, -12:]).all()
    assert multicolony.appeal == pytest.approx((chosen / chosen.max(axis=1, keepdims=True)) ** 2)
    assert sorted(guided("acs", "fast", sparse.csr_array(eta), instance).tour) == list(range(200))


def test_a_map_that_knows_a_better_tour_leads_focused_ants_to_it():
    instance = random_instance(600)
    good = configure("ceaco", "fast").search(instance, ceaco_cli.Budget(30), 0)
    eta = sparse.coo_array((np.ones(600), (good.tour, np.roll(good.tour, 1))))
    assert guided("acs", "fast", sparse.coo_array((600, 600)), instance, population=0).length > good.length
    assert guided("acs", "fast", eta + eta.T, instance, population=0).length <= good.length * (1 + 1e-12)


def from_a_pilot_run(instance):
    time.sleep(0.05)
    pilot = Colony(instance, 0, ants=10)
    for _ in ceaco_cli.Budget(7):
        pilot.build()
    return along(instance, ceaco_cli.improve(instance, pilot.best_tour))


def test_a_heuristic_is_charged_for_its_time_its_tours_and_its_local_search():
    for algorithm in ("acs", "as"):
        run = ceaco_cli.solve(CITIES, algorithm, 1, max_tours=100, ants=10, heuristic=from_a_pilot_run)
        (outcome,) = run.outcomes
        assert (outcome.tours_built, outcome.iterations_run) == (100, 3)
        assert outcome.history[0].tours == 80
        assert outcome.history[0].seconds >= 0.05
        assert outcome.has_local_search


def raises(instance):
    raise KeyError("no such map")


def test_a_faulty_heuristic_fails_its_call_and_the_next_call_works():
    faults = {
        r"KeyError: 'no such map' \(.*line \d+\)": raises,
        r"heuristic\[0, 1\] is nan": lambda instance: np.full((40, 40), np.nan),
        r"heuristic\[0, 1\] is -": lambda instance: -instance.matrix(),
        "must be a 40 × 40 matrix": lambda instance: np.ones(40),
    }
    for algorithm, (message, heuristic) in itertools.product(["mmas", "as"], faults.items()):
        with pytest.raises(RuntimeError, match=message):
            ceaco_cli.solve(CITIES, algorithm, 1, iterations=2, heuristic=heuristic)
        run = ceaco_cli.solve(CITIES, algorithm, 1, iterations=2, heuristic=along)
        assert edges_of(run.order) == edges_of(ODD_TOUR)


def rolled(instance, seed, budget, heuristic=0, transition=0):
    return np.roll(ODD_TOUR, 1) if (heuristic, transition) == (2, 3) else np.arange(instance.cities)


def test_options_called_heuristic_and_transition_still_reach_a_function():
    run = ceaco_cli.solve(CITIES, rolled, 1, options={"heuristic": 2, "transition": 3})
    report = ceaco_cli.run(
        {"instances": [CITIES], "algorithms": [rolled]}, trials=1, heuristic=2, transition=3
    )
    assert run.best == report.summary["best"][0] == pytest.approx(CITIES.tour_length(ODD_TOUR))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"preset": "fast", "transition": ceaco_cli.paper_rule}, "the fast preset takes no transition"),
        ({"algorithm": lambda instance, seed, budget: [], "heuristic": along}, "to its own Colony"),
        ({"heuristic": lambda instance, beta=2: 0}, "has an option beta, and so has ceaco"),
        ({"heuristic": lambda instance, size: 0}, r"\(instance\): .*missing a required argument: 'size'"),
        ({"transition": along}, r"along\(ant, cities, weights\): .*too many"),
        ({"heuristic": np.ones((40, 40))}, "heuristic must be a function"),
        ({"heuristic": along, "tours": 1}, "did you mean 'tour'"),
    ],
)
def test_mistakes_are_refused_before_any_trial(keywords, message):
    with pytest.raises(InputError, match=message):
        ceaco_cli.solve(CITIES, **keywords)


def test_stored_trials_are_reused_until_the_heuristic_or_an_option_changes():
    write("mine.py", MODULE)
    command = ("solve", "uniform50", "-a", "as", "--heuristic", "mine:sharp", *QUICK, "--resume")
    first = runs(*command)
    assert first[0]["params"]["heuristic"] == "mine:sharp"
    assert runs(*command) == first
    assert runs(*command, "--set", "power=1")[0]["mean"] != first[0]["mean"]
    write("mine.py", MODULE.replace("-power", "(-power / 4)"))
    assert runs(*command)[0]["mean"] > first[0]["mean"]


def test_an_option_is_swept_and_tuned_and_the_tuned_file_runs():
    write("my-code/mine.py", MODULE)
    common = (
        "uniform50",
        "-a",
        "acs",
        "--heuristic",
        "my-code/mine.py:sharp",
        "--iterations",
        2,
        "--trials",
        1,
    )
    blind, keen = runs("sweep", *common, "--param", "power", "--values", "0,2")
    assert keen["mean"] < 0.8 * blind["mean"]
    cli("tune", *common, "--set", "beta=1", "--range", "power=3:9", "--evaluations", 4)
    (variant,) = tomllib.loads(Path("results/tuned.toml").read_text())["variants"]
    assert variant["heuristic"] == "../my-code/mine.py:sharp"
    assert 3 <= variant["options"]["power"] <= 9
    assert json.loads(cli("run", "results/tuned.toml", "--trials", 1, "--format", "json").stdout)["runs"]


def test_a_colony_keeps_to_the_nearest_cities_and_warns_once_that_they_lose_the_heat_map():
    with pytest.warns(UserWarning, match="the 3 nearest leave out half") as caught:
        colony = Colony(CITIES, 0, candidates=3, heuristic=along(CITIES))
    colony.heuristic = along(CITIES)
    assert len(caught) == 1
    assert colony.build()[1].min() < CITIES.tour_length(ODD_TOUR) / 2
    later = Colony(CITIES, 0, candidates=3)
    with pytest.warns(UserWarning, match="the 3 nearest leave out half"):
        later.heuristic = along(CITIES)


def test_a_colony_follows_its_lists_and_warns_of_nothing_that_other_lists_would_not_mend():
    lists = np.argsort(np.eye(40) - along(CITIES))[:, :3]
    with warnings.catch_warnings(action="error"):
        Colony(CITIES, 0, candidates=2, beta=1, heuristic=inverse(CITIES))
        colony = Colony(CITIES, 0, candidates=lists, heuristic=along(CITIES))
    assert colony.candidates == 3
    assert all(edges_of(tour) == edges_of(ODD_TOUR) for tour in colony.build()[0])


def test_colonies_with_different_lists_blend_the_trails_of_the_same_edges():
    first = Colony(CITIES, 0, candidates=2)
    second = Colony(CITIES, 0, candidates=(np.arange(40)[:, None] + [1, 2]) % 40)
    first.deposit(ODD_TOUR, 1.0)
    ceaco_cli.blend_trails(second, [first], [1])
    assert second.trails == pytest.approx(first.trails)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([5, 7], "the city itself"),
        ([7, 7], "a city twice"),
        ([1, 40], "not from 0 to 39"),
        ([1], "equally many"),
    ],
)
def test_faulty_lists_are_refused(row, message):
    lists = ((np.arange(40)[:, None] + [1, 2]) % 40).tolist()
    lists[5] = row
    with pytest.raises(InputError, match=message):
        Colony(CITIES, 0, candidates=lists)


@pytest.mark.parametrize("algorithm", ["as", "eas", "ras", "bwas", "mmas2000"])
def test_initial_trail_is_the_trail_that_the_first_ants_see(algorithm, monkeypatch):
    seen = []
    build = Colony.build
    monkeypatch.setattr(Colony, "build", lambda self: seen.append(self.trails_at(0, 1)[0]) or build(self))
    run = ceaco_cli.solve(CITIES, algorithm, 1, iterations=1, initial_trail=2.5, jobs=1)
    assert seen[-1] == pytest.approx(2.5)
    assert run.params["initial_trail"] == 2.5
    assert "initial_trail" not in ceaco_cli.solve(CITIES, algorithm, 1, iterations=1).params
