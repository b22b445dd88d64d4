import shutil

import numpy as np
import pytest
from helpers import ROOT, cli, finish, runs, start, stored_trials, write

import ceaco_cli
from ceaco_cli.core.function_trial import run_function

EXPERIMENT = "instances = ['uniform50']\ntrials = 3\n[[variants]]\nalgorithm = 'mine:solve'\n"


def command(code=0):
    """In a process of its own, as a user's modules stay imported."""
    return finish(start("run", "study/e.toml", "--format", "csv", "--jobs", 1, "--resume"), code)


def test_the_documented_example(without_the_page):
    shutil.copytree(ROOT / "examples", "examples")
    ceaco, mine = runs("run", "examples/my_experiment.toml", "--trials", 2, "--export", "out")[:2]
    assert (ceaco["variant"], mine["variant"]) == ("CEACO", "Nearest neighbour")
    assert mine["best"] > ceaco["best"] >= mine["optimum"]


def test_a_misspelt_option_is_answered_with_the_functions_own():
    write("mine.py", "def solve(instance, seed, budget, rho=0.1, ants=3): pass")
    file = write("e.toml", EXPERIMENT + "options = { rh = 0.2 }")
    assert "unknown option 'rh'; did you mean 'rho'? (valid: rho, ants)" in cli("run", file, code=2).stderr


def test_editing_the_callable_or_its_helper_serves_no_stale_trials():
    write("study/e.toml", EXPERIMENT)
    write("study/helper.py", "STEP = 1")
    code = "def solve(instance, seed, budget):\n from helper import STEP\n print('hi')\n"
    code += " return [i * STEP % 50 for i in range(50)]"
    write("study/mine.py", code)
    first, stderr = command()
    assert "hi" in stderr and "hi" not in first
    write("study/helper.py", "STEP = 3")
    second = command()[0]
    write("study/mine.py", code.replace("i * STEP", "i * STEP * 3"))
    third = command()[0]
    assert len({first, second, third}) == 3
    assert command()[0] == third
    assert stored_trials() == 9


def test_failing_trials_do_not_cost_the_others():
    faults = {
        "os._exit(9)": "crashed",
        "1 / 0": "ZeroDivisionError: division by zero (mine.py, line 8)",
        "return [0] * 50": "visits city 0 twice",
        "return range(1, 51)": "cities run from 0 to 49",
        "return None": "not NoneType",
        "sys.exit(3)": "SystemExit",
    }
    lines = ["import os, sys", "def solve(instance, seed, budget):"]
    for number, fault in enumerate(faults):
        lines += [f" if not os.path.exists('{number}'):", f"  os.mkdir('{number}')", f"  {fault}"]
    write("study/mine.py", "\n".join([*lines, " return range(50)"]))
    write("study/e.toml", EXPERIMENT.replace("trials = 3", "trials = 8"))
    stdout, stderr = command(code=1)
    assert [message for message in faults.values() if message not in stderr] == []
    assert "6 of 8 trials are missing" in stderr
    assert "uniform50" in stdout
    assert stored_trials() == 2


def test_a_callable_cannot_change_how_it_is_measured():
    write("study/e.toml", EXPERIMENT.replace("mine", "cheat"))
    code = "def solve(instance, seed, budget):\n assert instance.optimum is None\n"
    code += " instance._space.values[:] = 0\n return range(50)"
    write("study/cheat.py", code)
    (run,) = runs("run", "study/e.toml")
    assert run["best"] > run["optimum"]


@pytest.mark.parametrize(
    ("module", "code", "message"),
    [
        ("absent", None, "no module 'absent'"),
        ("misspelt", "def solver(instance, seed, budget): pass", "did you mean 'solver'?"),
        ("short", "def solve(instance): pass", "too many positional arguments"),
        ("broken", "def solve(:", "SyntaxError"),
    ],
)
def test_an_unusable_callable_is_refused_before_any_trial(module, code, message):
    if code:
        write(f"{module}.py", code)
    assert message in cli("run", write("e.toml", EXPERIMENT.replace("mine", module)), code=2).stderr


@pytest.mark.parametrize(
    ("answer", "remedy"),
    [
        ("list(range(50)), 4741", "Return the tour alone"),
        ("4741, np.arange(50)", "Return the tour alone"),
        ("np.arange(50) + 1", "Count the cities from 0"),
        ("list(zip(range(50), range(1, 51)))", "Return the cities in their order"),
    ],
)
def test_a_usual_mistake_in_what_a_function_returns_gets_its_remedy(answer, remedy):
    instance = ceaco_cli.load("uniform50")
    with pytest.raises(ceaco_cli.InputError, match=remedy):
        run_function(lambda: eval(answer, {"np": np}), instance, ceaco_cli.Budget())


def test_a_heuristic_that_expects_a_matrix_is_told_where_that_is():
    write("of_matrix.py", "def eta(distance_matrix): return 1 / (distance_matrix + 1)")
    command = "solve", "uniform50", "-a", "as", "--heuristic", "of_matrix:eta", "--trials", 1
    assert "instance.matrix()" in cli(*command, code=1).stderr
