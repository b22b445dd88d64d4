"""A trial is reused only when its result is certain or the user says so, and no report mixes two runs."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, interrupt_at, logged, runs, stored_trials, write

import ceaco_cli
from ceaco_cli.algorithms.user_code.pickled import state_of

RECTANGLE = [[0, 0], [0, 3], [4, 3], [4, 0]]
TOURS = {14: [0, 1, 2, 3], 16: [0, 1, 3, 2], 18: [0, 2, 1, 3]}  # by length
READER = "import numpy\nHEAT = numpy.load('heat.npy')\ndef f(*_): return HEAT\ndef g(*_): return HEAT"
COMMAND = "solve", "a.csv", "-a", "reader:f", "--trials", 3, "--jobs", 1


@pytest.fixture(autouse=True)
def files(empty_folder):
    write("a.csv", "0,0\n0,3\n4,3\n4,0")
    write("reader.py", READER)
    np.save("heat.npy", TOURS[14])


def solve(function="reader:f", **options):
    """The length that a function gives, and whether its trials were reused."""
    with logged() as messages:
        run = ceaco_cli.solve(RECTANGLE, function, 2, jobs=1, results="results", **options)
    assert run.best == run.worst
    return run.best, any(message.startswith("Reusing 2 of 2") for message in messages)


def lengths(*command):
    return [[trial["length"] for trial in run["trials"]] for run in runs(*command)]


def interrupted(monkeypatch, after, *command):
    with monkeypatch.context() as patch:
        interrupt_at(patch, "experiment.running.runner.Runner._finish", after + 1)
        return cli(*command, code=130).stderr


def set_variable(length, monkeypatch):
    monkeypatch.setenv("TOUR", json.dumps(TOURS[length]))


def install_library(length, monkeypatch):
    write(f"site-packages/library-{length}.dist-info", "")
    write("site-packages/library.py", f"TOUR = {TOURS[length]}{' ' * length}")
    if str(Path("site-packages").resolve()) not in sys.path:
        monkeypatch.syspath_prepend("site-packages")


WAYS = {
    "variable": (set_variable, "import json, os\ndef f(*_): return json.loads(os.environ['TOUR'])"),
    "library": (install_library, "def f(*_):\n import library\n return library.TOUR"),
    "data read on import": (lambda length, _: np.save("heat.npy", TOURS[length]), READER),
    "file that is only looked for": (
        lambda length, _: write(str(length), ""),
        f"import os\ndef f(*_): return {TOURS[18]} if os.path.exists('18') else {TOURS[14]}",
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_function_runs_again_whatever_it_depends_on(way, monkeypatch):
    change, code = WAYS[way]
    write("reader.py", code)
    for length in (14, 18):
        change(length, monkeypatch)
        assert solve() == (length, False)


def test_resume_takes_the_last_run_and_fresh_beats_it():
    assert solve(resume=True) == (14, False)
    np.save("heat.npy", TOURS[18])
    assert solve(resume=True) == (14, True)
    assert solve() == (18, False)
    np.save("heat.npy", TOURS[16])
    assert solve(resume=True) == (18, True)
    assert solve(resume=True, fresh=True) == (16, False)


def late_import(*_):
    import late_helper

    return late_helper.TOUR


@pytest.mark.parametrize("function", ["reader:f", late_import])
def test_an_edit_to_the_source_recomputes_in_spite_of_resume(function):
    write("reader.py", "import late_helper\ndef f(*_): return late_helper.TOUR")
    for length in (14, 18):
        write("late_helper.py", f"TOUR = {TOURS[length]}")
        assert solve(function, resume=True) == (length, False)
        assert solve(function, resume=True) == (length, True)


def test_only_built_in_trials_without_a_time_limit_are_reused_and_one_line_says_so():
    variants = ["algorithm = 'acs'", "name = 'timed'\ntime_limit = 0.01", "algorithm = 'reader:f'"]
    write("e.toml", "\n[[variants]]\n".join(["instances = 'a.csv'\ntrials = 2\niterations = 2", *variants]))
    assert "--resume" not in cli("run", "e.toml", "--jobs", 1).stderr
    stderr = cli("run", "e.toml", "--jobs", 1).stderr
    assert "Running 4 stored trial(s) again" in stderr and stderr.count("--resume") == 1
    assert "Reusing 2 of 6" in stderr
    assert "Reusing 6 of 6" in cli("run", "e.toml", "--jobs", 1, "--resume").stderr


@pytest.mark.parametrize("after", [0, 1])
@pytest.mark.parametrize("options", [(), ("--fresh",)])
def test_a_stopped_run_leaves_the_finished_one_to_the_report_and_resumes_on_its_own(
    monkeypatch, after, options
):
    command = *COMMAND, "-a", "reader:g"
    cli(*command)
    np.save("heat.npy", TOURS[18])
    assert "with --resume to go on" in interrupted(monkeypatch, after, *command, *options)
    assert lengths("report") == [[14] * 3] * 2
    assert lengths(*command, "--resume") == lengths("report") == [[18] * 3] * 2
    assert stored_trials() == 12


def test_a_stopped_run_of_another_table_is_reported_as_far_as_it_got(monkeypatch):
    cli("solve", "a.csv", "--iterations", 1)
    interrupted(monkeypatch, 2, *COMMAND)
    assert lengths("report") == [[14, 14]]


def test_resume_joins_variants_from_two_runs_but_never_the_instances_of_one_variant():
    write("b.csv", "0,0\n0,6\n8,6\n8,0")
    cli(*COMMAND, "b.csv")
    np.save("heat.npy", TOURS[18])
    cli(*COMMAND)
    cli("solve", "a.csv", "b.csv", "-a", "reader:g", "--trials", 3)
    result = cli(*COMMAND, "b.csv", "-a", "reader:g", "--resume", "--format", "json")
    assert "Reusing 9 of 12" in result.stderr
    assert [run["best"] for run in json.loads(result.stdout)["runs"]] == [18, 18, 36, 36]


def test_resume_gives_a_failed_trial_no_second_chance():
    write("reader.py", "import os\ndef f(*_):\n os.mkdir('once')\n return range(4)")
    cli(*COMMAND, code=1)
    Path("once").rmdir()
    assert cli(*COMMAND, "--resume", code=1).stderr.count("failed in the run that is resumed") == 2
    assert stored_trials() == 1


def test_resume_gives_a_trial_without_a_tour_no_second_chance():
    write("gap.csv", "0,3,inf,4\n3,0,4,5\ninf,4,0,3\n4,5,3,0")
    write("reader.py", "import os\ndef f(*_):\n return range(4) if os.path.exists('luck') else [0, 2, 1, 3]")
    command = "solve", "gap.csv", "-a", "reader:f", "--trials", 2
    assert "avoids the missing edges" in cli(*command, code=1).stderr
    write("luck", "")
    assert cli(*command, "--resume", code=1).stderr.count("failed in the run that is resumed") == 2
    assert stored_trials() == 0


def test_a_report_knows_which_files_have_changed_since_its_trials():
    from ceaco_cli.experiment.recall import recall
    from ceaco_cli.experiment.store import Store

    def changed(reference):
        return recall(Store(Path("results")), reference)[0].changed_files

    experiment = "instances = 'uniform50'\ntrials = 1\nalgorithms = '../code/mine.py:f'"
    write("study/e.toml", experiment)
    write("code/helper.py", "")
    write("code/mine.py", "import helper\ndef f(*_): return range(50)")
    cli("run", "study/e.toml")
    assert changed("study/e.toml") == changed(None) == []
    write("code/helper.py", "EDITED = True")
    write("study/e.toml", f"{experiment}\nseed = 1")
    assert changed("study/e.toml") == changed(None) == ["e.toml", "helper.py"]
    os.remove("code/helper.py")  # noqa: PTH107
    assert changed(None) == ["e.toml"]


CELL = """
import functools, numpy
TABLE = numpy.arange(4) * {}
@functools.cache
def size(): return {}
class Rule:
    weight = {}
    def apply(self): return self.weight in {{"a", "b"}}
def f(x, y={}):
    return [Rule, size(), TABLE, (lambda: x + {})()]
"""


def test_a_notebooks_function_is_known_by_all_that_it_refers_to_and_not_by_its_place():
    def digest(*numbers, before=""):
        scope = {"__name__": "__main__"}
        exec(before + CELL.format(*numbers), scope)
        return state_of(scope["f"])

    assert digest(1, 1, 1, 1, 1) == digest(1, 1, 1, 1, 1, before="\n\nUNRELATED = 1")
    assert len({digest(*row) for row in [*(1 + np.eye(5, dtype=int)), [1] * 5]}) == 6
