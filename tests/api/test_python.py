"""`solve` and `run`, as scripts and notebooks use them."""

import functools
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import tsplib95
from helpers import finish, length_of, start_python, stored_trials, wait_until, write

import ceaco_cli
from ceaco_cli.progress import notebook_bar

RECTANGLE = [[0, 0], [0, 3], [4, 3], [4, 0]]
CELL = """
import numpy as np
STEP = {step}
def positions(cities):
    return np.arange(cities) * STEP % cities
def strided(instance, seed, budget, turn=0):
    return np.roll(positions(instance.cities), turn)
"""


def run_cell(text, name):
    """As a notebook does: the code has no file, and its module is `__main__`."""
    scope = {"__name__": "__main__"}
    exec(compile(text, "<cell>", "exec"), scope)
    return scope[name]


def test_order_holds_indices_and_tour_the_instances_ids():
    matrix = np.random.default_rng(0).integers(1, 100, (7, 7))
    instance = ceaco_cli.Instance.from_matrix(matrix, ids=[70, 3, 41, 8, 15, 99, 23])
    run = ceaco_cli.solve(instance, trials=2, iterations=50)
    assert run.best == length_of(matrix, run.order)
    assert run.tour == instance.ids[run.order].tolist()
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("section", "ids"),
    [
        (
            "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n5 3 4 4 3 5",
            range(4),
        ),
        ("EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n5 0 0\n6 4 3\n8 0 3\n9 4 0", [5, 6, 8, 9]),
    ],
)
def test_a_tsplib95_problems_tour_is_in_its_own_ids(section, ids):
    problem = tsplib95.parse(f"NAME: four\nTYPE: TSP\nDIMENSION: 4\n{section}\nEOF\n")
    run = ceaco_cli.solve(problem, trials=1, iterations=5)
    assert sorted(run.tour) == list(ids)
    assert problem.trace_tours([run.tour]) == [run.best] == [14]


def test_a_notebooks_function_is_reused_until_what_it_refers_to_changes():
    instance = ceaco_cli.load("uniform50")

    def best(step, **options):
        function = run_cell(CELL.format(step=step), "strided")
        return ceaco_cli.solve(instance, function, trials=1, results="results", resume=True, **options).best

    assert best(3) == best(3) == instance.tour_length(np.arange(50) * 3 % 50)
    assert stored_trials() == 1
    assert best(3, turn=1) == best(3)
    assert stored_trials() == 2
    assert best(7) == instance.tour_length(np.arange(50) * 7 % 50)
    assert stored_trials() == 3


def test_a_script_needs_no_main_guard_and_its_trials_outlive_the_session():
    script = CELL.format(step=3) + (
        "import ceaco_cli\nprint('top')\nNAMES = {'a', 'b', 'c'}\n"
        "def named(instance, seed, budget):\n    return strided(instance, seed, budget, len(NAMES))\n"
        "print(ceaco_cli.solve('uniform50', named, 1, results='results', resume=True).trials[0].seconds)\n"
    )
    first = finish(start_python(write("first.py", script), env={"PYTHONHASHSEED": 1}))
    second = finish(start_python(write("second.py", f"# moved\n{script}"), env={"PYTHONHASHSEED": 2}))
    assert first[0] == second[0]
    assert "Reusing" not in first[1] and "Reusing 1 of 1 trials" in second[1]
    assert "".join(first).count("top") == 1
    assert stored_trials() == 1


def test_run_takes_a_dict_with_functions_arrays_and_overrides():
    def fixed(instance, seed, budget, tour):
        return tour

    variant = {"name": "crossed", "algorithm": functools.partial(fixed, tour=[0, 2, 1, 3])}
    experiment = {
        "instances": [{"file": RECTANGLE, "name": "box"}],
        "algorithms": ["acs"],
        "variants": [variant],
    }
    report = ceaco_cli.run(experiment | {"trials": 9}, trials=2, iterations=5, q0=0.5, jobs=1)
    assert report.trials[["instance", "variant", "trial", "length"]].to_numpy().tolist() == [
        ["box", "ACS", 0, 14],
        ["box", "ACS", 1, 14],
        ["box", "crossed", 0, 18],
        ["box", "crossed", 1, 18],
    ]
    assert report.sections[0].runs["box", "ACS"].params["q0"] == 0.5


def test_run_takes_a_path_or_a_bundled_name_and_gives_the_trials_of_solve():
    write("e.toml", "instances = 'uniform50'\nalgorithms = 'mmas'\ntrials = 2")
    alone = ceaco_cli.solve("uniform50", "mmas", trials=2, iterations=5)
    assert ceaco_cli.run(Path("e.toml"), iterations=5).trials["length"].tolist() == alone.lengths
    summary = ceaco_cli.run("table6", instances=["uniform50"], trials=2, iterations=5).summary
    assert summary.set_index("algorithm")["mean"]["mmas"] == alone.mean


def test_an_array_of_instances_is_for_run_and_not_for_solve():
    boxes = np.array([RECTANGLE, np.multiply(RECTANGLE, 2)])
    assert ceaco_cli.run({"instances": [boxes]}, trials=1, iterations=5).summary["best"].tolist() == [14, 28]
    with pytest.raises(ceaco_cli.InputError, match="a set of 2 instances"):
        ceaco_cli.solve(boxes)


def test_a_function_that_raises_is_an_error_of_solve_and_a_gap_in_run():
    def broken(instance, seed, budget):
        raise KeyError("lost")

    with pytest.raises(RuntimeError, match=r"trial 0: KeyError: 'lost' \((broken|test_python.py), line \d+"):
        ceaco_cli.solve(RECTANGLE, broken, trials=1)
    report = ceaco_cli.run({"instances": [RECTANGLE], "algorithms": ["acs", broken]}, trials=1, iterations=5)
    assert report.gaps == ["experiment is incomplete: 1 of 2 trials are missing."]


def test_mistakes_are_input_errors():
    lock = threading.Lock()

    def locked(instance, seed, budget):
        with lock:
            return range(4)

    for call, message in (
        (lambda: ceaco_cli.solve(RECTANGLE, locked), "cannot be sent to a process"),
        (lambda: ceaco_cli.solve(RECTANGLE, lambda instance: None), "too many positional arguments"),
        (lambda: ceaco_cli.solve(RECTANGLE, betta=2), "did you mean 'beta'"),
        (lambda: ceaco_cli.solve(RECTANGLE, 7), "unknown algorithm 7.*module:function"),
        (lambda: ceaco_cli.run({"instances": [RECTANGLE], "trails": 2}), "did you mean 'trials'"),
        (lambda: ceaco_cli.run({}), "instances is missing"),
        (lambda: ceaco_cli.run(7), "must be a table"),
    ):
        with pytest.raises(ceaco_cli.InputError, match=message):
            call()


def test_a_long_run_shows_its_progress_in_a_notebook_and_then_clears_it(monkeypatch, capsys):
    shell = SimpleNamespace()
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setattr("ceaco_cli.progress.NOTEBOOK_DELAY_SECONDS", 0)
    assert notebook_bar() is None  # IPython in a terminal
    shell.kernel = object()
    bar = notebook_bar()
    bar.draw("0/2 trials", 0)
    bar.draw("1/2 trials", 0.5)
    wait_until(lambda: "1/2 trials  50%" in capsys.readouterr().err)
    bar.erase()
    assert capsys.readouterr().err.endswith("   \r")
