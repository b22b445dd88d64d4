"""A trial is reused only while all that it has really read is the same."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, logged, runs, write

import ceaco_cli
from ceaco_cli.algorithms.user_code.command_lines import possible_paths
from ceaco_cli.algorithms.user_code.fingerprint import Fingerprint

RECTANGLE = [[0, 0], [0, 3], [4, 3], [4, 0]]
TOURS = {14: [0, 1, 2, 3], 16: [0, 1, 3, 2], 18: [0, 2, 1, 3]}  # by length


def solve(code, **options):
    """The length that the function `f` of this code gives, and whether its trials were reused."""
    write("reader.py", f"import os, subprocess, sys\nimport numpy as np\n{code}\n")
    options = {"trials": 2, "jobs": 1, "results": "results"} | options
    with logged() as messages:
        run = ceaco_cli.solve(RECTANGLE, "reader:f", **options)
    assert run.best == run.worst
    assert all(message.startswith("Reusing 2 of 2") for message in messages)
    return run.best, bool(messages)


def save_module(tour):
    write("lib/far_helper.py", f"TOUR = {tour}")
    os.utime("lib/far_helper.py", (1e9, 1e9))  # as if in the same second, which Python's bytecode goes by


def save_array(tour):
    np.save("heat.npy", tour)


def save_script(tour):
    write("script.py", f"print(*{tour})")


def save_database(tour):
    Path("data.db").unlink(missing_ok=True)
    with closing(sqlite3.connect("data.db")) as database, database:
        database.execute("CREATE TABLE t (city)")
        database.executemany("INSERT INTO t VALUES (?)", zip(tour))


def save_checkpoint(tour):
    np.save(f"epoch{[TOURS[14], TOURS[18], TOURS[16]].index(tour)}.npy", tour)


def save_program(tour):
    write("bin/my-solver", f"#!/bin/sh\necho {' '.join(map(str, tour))}")
    Path("bin/my-solver").chmod(0o755)


def save_text(tour):
    write("my data.txt", " ".join(map(str, tour)))


def save_in_folder(tour):
    shutil.rmtree("tours[1]", ignore_errors=True)
    write(f"tours[1]/{''.join(map(str, tour))}", "")


def running(command):
    """The code of a function that takes its tour from the output of this list or shell command."""
    call = f"subprocess.check_output({command!r}, shell={isinstance(command, str)})"
    return f"def f(*_): return list(map(int, {call}.split()))"


WAYS = {
    "program on PATH, in a shell": (save_program, running("true && timeout 60 my-solver")),
    "file after =": (save_text, running(["dd", "if=my data.txt", "status=none"])),
    "walked folder": (save_in_folder, "def f(*_): return list(map(int, next(os.walk('tours[1]'))[2][0]))"),
    "folder listed on import": (
        save_in_folder,
        "import pathlib\nTOUR = next(pathlib.Path('tours[1]').iterdir()).name\n"
        "def f(*_): return list(map(int, TOUR))",
    ),
    "latest checkpoint": (
        save_checkpoint,
        "import glob\ndef f(*_): return np.load(max(glob.glob('epoch*')))",
    ),
    "latest by pathlib": (
        save_checkpoint,
        "import pathlib\ndef f(*_): return np.load(max(pathlib.Path().rglob('epoch?.npy')))",
    ),
    "sys.path": (
        save_module,
        "def f(*_):\n sys.path.insert(0, 'lib')\n import far_helper\n return far_helper.TOUR",
    ),
    "import_module": (
        lambda tour: write("near_helper.py", f"TOUR = {tour}"),
        "from importlib import import_module\ndef f(*_): return import_module('near' + '_helper').TOUR",
    ),
    "data in the module": (save_array, "HEAT = np.load('heat.npy')\ndef f(*_): return HEAT"),
    "data opened for updating": (
        save_array,
        "def f(*_): return np.load('heat.npy', mmap_mode='r+').tolist()",
    ),
    "database": (
        save_database,
        "import sqlite3\ndef f(*_):\n"
        " return [c for (c,) in sqlite3.connect('data.db').execute('SELECT * FROM t')]",
    ),
    "outside program": (
        save_script,
        "def f(*_): return list(map(int, subprocess.check_output([sys.executable, 'script.py']).split()))",
    ),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_change_to_what_a_trial_read_is_seen(way, monkeypatch):
    monkeypatch.setenv("PATH", str(Path("bin").resolve()), prepend=os.pathsep)
    save, code = WAYS[way]
    save(TOURS[14])
    assert solve(code) == (14, False)
    save(TOURS[14])
    write("unrelated.txt", "")
    assert solve(code) == (14, True)
    save(TOURS[18])
    assert solve(code) == (18, False)
    save(TOURS[16])
    assert solve(code, results=None) == (16, False)


@pytest.mark.parametrize(
    ("argument", "path"),
    [
        ("--config=d.txt", "d.txt"),
        ("solver 'my data.txt'", "my data.txt"),
        ('solver --config="my data.txt" -v', "my data.txt"),
        (r"solver my\ data.txt", "my data.txt"),
        ("""sh -c "solver 'my data.txt'" """, "my data.txt"),
        ("solver<d.txt|sort", "d.txt"),
        ("-cd.txt", "d.txt"),
        ("--inputs=c.txt,d.txt", "d.txt"),
        ("solver ~/d.txt", str(Path.home() / "d.txt")),
    ],
)
def test_a_file_is_found_in_a_command_line(argument, path):
    assert path in possible_paths([argument])


def test_another_program_of_the_same_name_earlier_on_path_is_seen(monkeypatch):
    for length in (14, 18):
        save_program(TOURS[length])
        monkeypatch.setenv("PATH", str(Path("bin").rename(f"bin{length}").resolve()), prepend=os.pathsep)
        assert solve(running(["my-solver"])) == (length, False)


def test_our_compiled_code_is_not_the_users_file_under_a_relative_cache(monkeypatch):
    monkeypatch.setenv("CEACO_CACHE", "./cache")
    code = """
from ceaco_cli.jit import kernel
def f(*_):
    kernel(lambda: 0)()
    return range(4)
"""
    assert solve(code) == (14, False)
    shutil.rmtree("cache")
    assert solve(code) == (14, True)


def test_a_helper_that_an_import_hook_finds_is_seen(monkeypatch):
    """As after `pip install -e`, where no folder on Python's path has the module."""
    hook = f"""
import sys
from importlib.util import spec_from_file_location
class Finder:
    def find_spec(name, *_):
        if name == "editable":
            return spec_from_file_location(name, {str(Path("lib/far_helper.py").resolve())!r})
sys.meta_path.append(Finder)
"""
    write("site/sitecustomize.py", hook)
    monkeypatch.setenv("PYTHONPATH", str(Path("site").resolve()))
    for length in (14, 18):
        save_module(TOURS[length])
        assert solve("def f(*_):\n import editable\n return editable.TOUR") == (length, False)


def test_a_file_that_was_missing_counts_once_it_is_there():
    code = "def f(*_):\n try: return np.load('heat.npy')\n except OSError: return range(4)"
    assert [solve(code), solve(code)] == [(14, False), (14, True)]
    save_array(TOURS[18])
    assert solve(code) == (18, False)


def test_a_notebooks_function_is_watched_too_and_a_copied_project_goes_by_its_own_files(monkeypatch):
    def best():
        with logged() as messages:
            run = ceaco_cli.solve(RECTANGLE, lambda *_: np.load("heat.npy"), 1, results="results")
        return run.best, bool(messages)

    save_array(TOURS[14])
    assert best() == (14, False)
    shutil.copytree("results", "copy/results")
    monkeypatch.chdir("copy")
    save_array(TOURS[14])
    assert best() == (14, True)
    save_array(TOURS[18])
    assert best() == (18, False)


def test_what_a_trial_or_its_program_writes_does_not_count():
    code = """
def f(instance, seed, budget):
    print(seed, file=open("log", "a"))
    open("log").read()
    np.save("draft.npy", seed)
    os.replace("draft.npy", "own.npy")
    np.load("own.npy")
    subprocess.run([sys.executable, "-c", f"open('answer', 'w').write('{seed}')"])
    open("answer").read()
    return range(4)
"""
    assert solve(code) == (14, False)
    for name in ("log", "own.npy", "answer"):
        Path(name).unlink()
    assert solve(code) == (14, True)


def test_fresh_also_renews_what_was_read_out_of_sight():
    reading = """subprocess.check_output([sys.executable, '-c', "exec(open('script.py').read())"])"""
    code = f"TOUR = list(map(int, {reading}.split()))\ndef f(*_): return TOUR"
    for length in (14, 18):
        save_script(TOURS[length])
        assert solve(code, fresh=True) == (length, False)


def test_only_the_trials_of_the_function_that_read_the_file_are_run_again():
    write("two.py", "import numpy\ndef f(*_): return numpy.load('heat.npy')\ndef g(*_): return range(4)")
    write("a.csv", "0,0\n0,3\n4,3\n4,0")
    command = "solve", "a.csv", "-a", "two:f", "-a", "two:g", "-a", "acs", "--trials", 2, "--jobs", 1
    save_array(TOURS[14])
    cli(*command, "--iterations", 1)
    save_array(TOURS[18])
    stderr = cli(*command, "--iterations", 1).stderr
    assert "2 stored trial(s) will be run again, since heat.npy changed" in stderr
    assert "Reusing 4 of 6" in stderr


def test_a_change_during_a_trial_draws_a_warning_and_a_report_never_mixes_versions():
    write("a.csv", "0,0\n0,3\n4,3\n4,0")
    code = """
import os, time, numpy
def f(*_):
    tour = numpy.load("heat.npy")
    os.makedirs("has-read", exist_ok=True)
    while not os.path.exists("retrained"):
        time.sleep(0.01)
    return tour
"""
    write("waiting.py", code)
    save_array(TOURS[14])
    retrain = "import os, time, numpy\nwhile not os.path.exists('has-read'): time.sleep(0.01)\n"
    retrain += f"numpy.save('heat.npy', {TOURS[18]}); os.mkdir('retrained')"
    command = "solve", "a.csv", "-a", "waiting:f", "--trials", 2, "--jobs", 1
    with subprocess.Popen([sys.executable, "-c", retrain]) as training:
        try:
            assert "1 trial(s) read another version of heat.npy" in cli(*command).stderr
        finally:
            training.kill()
    assert [trial["length"] for trial in runs("report")[0]["trials"]] == [18]
    assert [trial["length"] for trial in runs(*command)[0]["trials"]] == [18, 18]


def test_a_report_says_which_code_or_data_has_changed_since_its_trials():
    def warning():
        return cli("report").stderr.partition(" changed after these trials")[0].removeprefix("Warning: ")

    save_array(TOURS[14])
    write("helper.py", "")
    assert solve("import helper\ndef f(*_): return np.load('heat.npy')") == (14, False)
    assert warning() == ""
    write("helper.py", "EDITED = True")
    assert warning() == "helper.py"
    save_array(TOURS[18])
    assert warning() == "heat.npy, helper.py"
    Path("helper.py").unlink()
    assert warning() == "heat.npy"


def test_moving_a_public_class_within_ceaco_changes_no_key(monkeypatch):
    before = Fingerprint(ceaco_cli.Colony).digest
    monkeypatch.setattr("ceaco_cli.api.Colony", ceaco_cli.Colony, raising=False)
    monkeypatch.setattr(ceaco_cli.Colony, "__module__", "ceaco_cli.api")
    assert Fingerprint(ceaco_cli.Colony).digest == before != Fingerprint(ceaco_cli.Competition).digest
