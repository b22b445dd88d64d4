import ast
import gc
import json
import re
import weakref

import numpy as np
import pytest
from helpers import ROOT, brute_force, finish, length_of, random_instance, start
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ceaco_cli import Budget, Instance, load
from ceaco_cli.core import clock, engine
from ceaco_cli.core.engine import search
from ceaco_cli.core.parameters import configure

ALGORITHMS = ["ceaco", "acs", "mmas"]


class Listener(clock.Watcher):
    def __init__(self):
        self.beats = []
        self.tours = []

    def beat(self, share):
        self.beats.append(share)

    def improved(self, tour, step):
        self.tours.append((tour, step.length))


def timeless(outcome):
    history = [step._replace(seconds=0) for step in outcome.history]
    return vars(outcome) | {"tour": outcome.tour.tolist(), "seconds": 0, "cpu_seconds": 0, "history": history}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("preset", ["paper", "fast"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_small_instances_against_brute_force(algorithm, preset, directed):
    for cities in range(1, 9):
        instance = random_instance(cities, cities, directed)
        outcome = search(instance, configure(algorithm, preset, {"beta": 1}), Budget(300), 0)
        assert outcome.length == pytest.approx(brute_force(instance.matrix()))


@st.composite
def instances(draw):
    cities = draw(st.integers(1, 40))
    scale = draw(st.sampled_from([1e-9, 1, 1000, 1e12]))
    values = st.integers(0, 3).map(float) if draw(st.booleans()) else st.floats(0, 90, width=32)
    metric = draw(st.sampled_from(["EUC", "CEIL", "MAN", "MAX", "ATT", "GEO", "GREAT_CIRCLE", "matrix"]))
    if metric == "matrix":
        matrix = draw(arrays(float, (cities, cities), elements=values)) * scale
        return Instance.from_matrix(matrix if draw(st.booleans()) else np.minimum(matrix, matrix.T))
    planar = metric in ("ATT", "GEO", "GREAT_CIRCLE")
    points = draw(
        arrays(float, (cities, 2 if planar else draw(st.integers(2, 3))), elements=values, fill=st.nothing())
    )
    exact = metric == "GREAT_CIRCLE" or draw(st.booleans())
    return Instance.from_coordinates(points * (1 if planar else scale), metric=metric, exact=exact)


CHANGES = st.fixed_dictionaries(
    {"period": st.integers(1, 4), "p": st.integers(1, 3), "ants": st.integers(1, 4)},
    optional={
        "alpha": st.sampled_from([0, 0.01, 0.5, 10]),
        "beta": st.sampled_from([0, 100]),
        "q0": st.sampled_from([0, 1]),
        "xi": st.sampled_from([0, 1]),
        "acs_rho": st.sampled_from([0, 1]),
        "mmas_rho": st.sampled_from([0, 0.999]),
        "gamma": st.sampled_from([0, 1]),
        "acs_colonies": st.integers(0, 3),
        "candidates": st.integers(1, 50),
        "local_search": st.sampled_from(["none", "2opt", "oropt", "3opt", "lk"]),
        "fusion": st.just("mean"),
        "diversity": st.sampled_from(["edges", "aligned"]),
    },
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=600, phases=[Phase.generate])  # shrinking a matrix takes minutes
@given(instances(), st.sampled_from(ALGORITHMS), st.sampled_from(["paper", "fast"]), CHANGES)
def test_any_instance_gives_a_valid_tour_of_the_reported_length(instance, algorithm, preset, changes):
    outcome = search(instance, configure(algorithm, preset, changes), Budget(25), 0)
    assert sorted(outcome.tour) == list(range(instance.cities))
    assert outcome.length == pytest.approx(length_of(instance.matrix(), outcome.tour), rel=1e-12, abs=0)
    lengths = [length for _, length in outcome.improvements]
    assert lengths == sorted(lengths, reverse=True)
    assert lengths[-1] == outcome.length


@pytest.mark.parametrize("seed", range(12))
def test_huge_distances_beside_small_ones_leave_the_history_true(seed):
    random = np.random.default_rng(seed)
    matrix = np.where(random.random((8, 8)) < 0.4, 1e13, 1) * (1 + random.random((8, 8)))
    matrix = matrix if seed % 2 else np.minimum(matrix, matrix.T)
    outcome = search(Instance.from_matrix(matrix), configure("ceaco", "fast"), Budget(60), 0)
    lengths = [length for _, length in outcome.improvements]
    assert lengths == sorted(lengths, reverse=True)
    assert lengths[-1] == outcome.length == pytest.approx(brute_force(matrix), rel=1e-12)


@pytest.mark.parametrize("target", [None, 33200])
@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_result_does_not_depend_on_how_iterations_are_batched(monkeypatch, preset, target):
    outcomes = []
    for seconds in (0, 100):
        monkeypatch.setattr(engine, "BATCH_SECONDS", seconds)
        outcome = search(
            load("clustered80"), configure("ceaco", preset, {"period": 9}), Budget(150, None, target), 3
        )
        outcomes.append(timeless(outcome))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("target", [None, 33200])
@pytest.mark.parametrize(
    ("preset", "changes"), [("paper", {}), ("paper", {"local_search": "2opt"}), ("fast", {})]
)
def test_result_does_not_depend_on_the_number_of_threads(preset, changes, target):
    params = configure("ceaco", preset, {"period": 5, "ants": 5} | changes)
    one, three = (search(load("clustered80"), params, Budget(80, None, target), 3, threads=n) for n in (1, 3))
    assert timeless(one) == timeless(three)


@pytest.mark.parametrize(("max_tours", "iterations"), [(1, 1), (1200, 10), (1201, 11)])
def test_a_budget_in_tours_ends_with_the_iteration_that_spends_it(max_tours, iterations):
    outcome = search(random_instance(30), configure("ceaco"), Budget(max_tours=max_tours), 0)
    assert (outcome.iterations_run, outcome.tours_built) == (iterations, 120 * iterations)


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_history_and_watcher_follow_the_best_tour(preset):
    instance, heard = random_instance(300), Listener()
    outcome = search(instance, configure("ceaco", preset, {"ants": 4}), Budget(60), 0, heard)
    assert len(heard.tours) > 1
    for tour, length in heard.tours:
        assert length == pytest.approx(length_of(instance.matrix(), tour))
    assert heard.tours[-1][1] == pytest.approx(outcome.length)
    seconds = [step.seconds for step in outcome.history]
    assert [0, *seconds, outcome.seconds] == sorted([0, *seconds, outcome.seconds])
    assert all(step.tours == 16 * step.iteration for step in outcome.history)


def test_a_history_has_no_length_with_a_missing_edge_in_it():
    random = np.random.default_rng(0)
    matrix = np.where(random.random((40, 40)) < 0.82, np.inf, random.random((40, 40)))
    matrix[np.arange(40), np.arange(1, 41) % 40] = 0.9  # so that there is a tour
    instance, heard = Instance.from_matrix(matrix), Listener()
    outcome = search(instance, configure("acs", changes={"ants": 3}), Budget(4000), 0, heard)
    assert heard.tours[0][1] >= instance.penalty
    assert max(step.length for step in outcome.history) < instance.penalty


def test_an_overrun_is_past_both_margins():
    assert [seconds > Budget(time_limit=0.02).deadline for seconds in (0.06, 0.08)] == [False, True]
    assert [seconds > Budget(time_limit=10).deadline for seconds in (10.9, 11.1)] == [False, True]
    assert Budget(5).deadline > 1e6


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_a_target_ends_the_trial_and_does_not_guide_it(preset):
    instance, params = random_instance(300), configure("ceaco", preset, {"ants": 4})
    free = search(instance, params, Budget(300), 0)
    iteration, length = free.improvements[-2]
    stopped = search(instance, params, Budget(300, target=length + 1e-6), 0)
    assert np.array(stopped.improvements) == pytest.approx(np.array(free.improvements[:-1]))
    assert (stopped.iteration, stopped.tours_built) == (iteration, iteration * 16)


def test_thousands_of_fusions_do_not_overflow_the_trails():
    instance = load("uniform50")
    changes = {"mmas_colonies": 0, "period": 1, "elimination": False, "candidates": 5, "ants": 3}
    outcome = search(instance, configure("ceaco", changes=changes), Budget(1500), 0)
    assert sorted(outcome.tour) == list(range(50))
    assert outcome.length < 1.2 * instance.optimum


@pytest.mark.parametrize("preset", ["paper", "fast"])
@pytest.mark.parametrize("ticks", [1, 2, 3, 5, 8, 12, 16, 20, 30, 200])
def test_there_is_a_tour_whenever_time_runs_out(monkeypatch, preset, ticks):
    """The clock is made up: it advances a second each time that it is read."""
    readings = iter(range(10**9))
    monkeypatch.setattr(clock, "perf_counter", lambda: next(readings))
    outcome = search(random_instance(200), configure("ceaco", preset), Budget(time_limit=ticks), 0)
    assert sorted(outcome.tour) == list(range(200))
    assert outcome.seconds < ticks + 12


def test_a_time_limit_alone_lifts_the_iteration_limit():
    assert (Budget().iterations, Budget(time_limit=1).iterations, Budget(5, 1).iterations) == (2000, None, 5)
    assert Budget(max_tours=9).iterations is None


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_local_search_is_a_parameter_of_every_algorithm(algorithm):
    instance = load("uniform200")
    lengths = [
        search(instance, configure(algorithm, changes={"local_search": method}), Budget(2), 0).length
        for method in ("none", "2opt", "lk")
    ]
    assert lengths[0] > lengths[1] > lengths[2] >= instance.optimum


def test_fast_preset_copes_with_thousands_of_cities_on_few_points():
    points = np.tile([[0, 0], [0, 3], [4, 3], [4, 0]], (1500, 1))
    assert search(Instance.from_coordinates(points), configure("ceaco", "fast"), Budget(3), 0).length == 14


def test_a_huge_distance_for_a_forbidden_edge_does_not_blunt_local_search():
    matrix = random_instance(100).matrix() / 100
    free = search(Instance.from_matrix(matrix), configure("ceaco", "fast"), Budget(30), 0)
    a, b = free.tour[[0, 50]]
    matrix[a, b] = matrix[b, a] = 1e13
    forbidden = search(Instance.from_matrix(matrix), configure("ceaco", "fast"), Budget(30), 0)
    assert forbidden.length == pytest.approx(free.length)


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_a_long_iteration_can_be_stopped(preset):
    instance, params, heard = random_instance(200), configure("acs", preset, {"ants": 3000}), Listener()
    search(instance, configure("acs", preset), Budget(1), 0, heard)
    usual = len(heard.beats)
    outcome = search(instance, params, Budget(1), 0, heard)
    assert len(heard.beats) >= 2 * usual + 10
    assert outcome.tours_built == 3000


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_a_trial_frees_its_colonies_without_the_garbage_collector(monkeypatch, preset):
    colonies = []

    def note_colonies(trial):
        colonies.extend(map(weakref.ref, trial.multicolony.colonies))

    monkeypatch.setattr(engine._Trial, "run", note_colonies)
    monkeypatch.setattr(engine.History, "outcome", lambda *_: None)
    monkeypatch.setattr(engine.Meter, "with_effort", lambda *_: None)
    search(random_instance(20), configure("ceaco", preset), Budget(1), 0)
    colonies.clear()  # compiling, if it was needed, leaves cycles of its own
    gc.disable()
    try:
        search(random_instance(20), configure("ceaco", preset), Budget(1), 0)
        assert [colony() for colony in colonies] == [None] * 4
    finally:
        gc.enable()


def test_results_do_not_depend_on_numpys_code_for_the_processor():
    """NumPy's powers differ with AVX-512. On a processor without it, the next test stands in."""
    command = "solve", "uniform50", "--set", "alpha=1.5", "--set", "beta=2.5", "--set", "period=5", "--fresh"
    tours = []
    for features in (None, "X86_V4 AVX512_ICL AVX512_SPR"):
        arguments = *command, "--trials", 1, "--iterations", 60, "--format", "json"
        stdout, _ = finish(start(*arguments, env={"NPY_DISABLE_CPU_FEATURES": features}))
        tours.append(json.loads(stdout)["runs"][0]["tour"])
    assert tours[0] == tours[1]


def test_no_search_calls_a_numpy_function_that_varies_with_the_processor():
    varying = (
        r"np\.(power|float_power|exp|exp2|expm1|log|log2|log10|log1p|a?r?c?(sin|cos|tan)h?|arctan2|cbrt)\("
    )
    for folder in ("core", "algorithms", "problem"):
        for file in (ROOT / "ceaco_cli" / folder).rglob("*.py"):
            source = file.read_text(encoding="utf-8")
            assert not re.search(varying, source), file
            assert not list(powers_outside_kernels(ast.parse(source))), file


def powers_outside_kernels(node):
    """Uses of `**`, but for squares and for numbers that are written out."""
    if {"kernel", "inline", "merged", "routine"} & set(map(ast.unparse, getattr(node, "decorator_list", []))):
        return
    if isinstance(getattr(node, "op", None), ast.Pow):
        base, exponent = (node.left, node.right) if isinstance(node, ast.BinOp) else (node.target, node.value)
        if not isinstance(base, ast.Constant) and ast.unparse(exponent) != "2":
            yield ast.unparse(node)
    for child in ast.iter_child_nodes(node):
        yield from powers_outside_kernels(child)
