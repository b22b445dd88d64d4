"""numba takes longer to import than a small report takes, so only a command that searches may load it."""

import numpy as np
import pytest
from helpers import INPUTS, QUICK, cli, finish, start, start_python, write

from ceaco_cli import Instance
from ceaco_cli.problem.metrics import METRICS, measure_legs
from ceaco_cli.problem.problem import space_of


def imported_by(*arguments):
    stderr = finish(start(*arguments, env={"PYTHONPROFILEIMPORTTIME": 1}))[1]
    modules = {line.rpartition("|")[2].strip() for line in stderr.splitlines()}
    assert "numpy" in modules
    return modules


def test_neither_a_report_nor_a_run_of_stored_trials_imports_numba():
    write("mine.py", "def solve(instance, seed, budget):\n return range(instance.cities)")
    algorithms = "-a", "ceaco", "-a", "as", "-a", "mine:solve"
    command = "solve", INPUTS / "clean.tsp", *algorithms, *QUICK, "--stats", "--tour", "a.tour", "--resume"
    cli(*command)
    assert "numba" not in imported_by(*command)
    assert not {"numba", "scipy.stats"} & imported_by("report", "--format", "html")


def test_solve_does_not_wait_for_pydantic():
    for _ in ("new trials", "stored trials"):
        assert "pydantic" not in imported_by("solve", "uniform50", *QUICK, "--set", "beta=2")


def test_a_call_from_python_does_not_import_numba_for_stored_trials():
    script = (
        "import sys, ceaco_cli; ceaco_cli.solve('uniform50', iterations=2, results='r'); print(*sys.modules)"
    )
    first, second = (finish(start_python("-c", script))[0].split() for _ in range(2))
    assert "numba" in first and "numba" not in second


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("metric", METRICS)
def test_legs_that_are_measured_without_numba_agree_with_the_kernel_to_the_last_bit(metric, exact):
    random = np.random.default_rng(0)
    if metric == "EXPLICIT":
        instance = Instance.from_matrix(random.random((60, 60)))
    else:
        instance = Instance.from_coordinates(random.uniform(-90, 90, (60, 3)), metric=metric, exact=exact)
    origins, targets = np.indices((60, 60), np.uint32).reshape(2, -1)
    assert np.array_equal(measure_legs(space_of(instance), origins, targets), instance.matrix().ravel())
