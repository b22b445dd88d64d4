import contextlib
import ctypes
import itertools
import json
import logging
import os
import pkgutil
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from ceaco_cli import Instance
from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.algorithms.solver import Choices
from ceaco_cli.cli.main import ceaco
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Clock
from ceaco_cli.processes import is_alive

ROOT = Path(__file__).resolve().parents[1]
INPUTS = ROOT / "tests" / "inputs"
QUICK = ("--trials", 2, "--iterations", 20)


def cli(*arguments, code=0):
    """Run the command in this process. An exception that would be a traceback fails the test."""
    result = CliRunner().invoke(ceaco, list(map(str, arguments)), catch_exceptions=False)
    assert code is None or result.exit_code == code, result.stderr
    return result


@contextlib.contextmanager
def logged():
    """The warnings and errors of the logger `ceaco`, whatever an earlier command has made of its handlers."""
    messages = []
    handler = logging.Handler(logging.WARNING)
    handler.emit = lambda record: messages.append(record.getMessage())
    logging.getLogger("ceaco").addHandler(handler)
    try:
        yield messages
    finally:
        logging.getLogger("ceaco").removeHandler(handler)


def runs(*arguments, code=0):
    return json.loads(cli(*arguments, "--format", "json", code=code).stdout)["runs"]


def timeless(entries):
    no_times = {"seconds": 0, "cpu_seconds": 0}
    return [run | {"trials": [trial | no_times for trial in run["trials"]]} for run in entries]


def start(*arguments, env=None, **options):
    """Run the command as a process of its own."""
    return start_python("-m", "ceaco_cli", *arguments, env=env, **options)


def start_committing_often(*arguments, **options):
    """Run the command so that a test sees its first trials in the store long before its last."""
    script = (
        "from ceaco_cli.experiment.store import recorder; recorder.COMMIT_SECONDS = 0.02\n"
        "from ceaco_cli.cli.main import main; main()"
    )
    return start_python("-c", script, *arguments, **options)


def start_python(*arguments, env=None, stdout=subprocess.PIPE, **options):
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=stdout,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env={key: str(value) for key, value in (os.environ | (env or {})).items() if value is not None},
        **options,
    )


def obey_permissions():
    """Root ignores permissions until it gives up CAP_DAC_OVERRIDE."""
    if os.geteuid() == 0 and ctypes.CDLL(None).prctl(24, 1, 0, 0, 0):  # PR_CAPBSET_DROP
        raise OSError("cannot drop the capability")


def default_interrupts():
    """A shell starts background jobs with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def interrupt_at(monkeypatch, step, call=1):
    """Have Ctrl-C arrive at one call of a method in the package. A real signal could not be aimed there."""
    method = pkgutil.resolve_name(f"ceaco_cli.{step}")
    calls = itertools.count(1)

    def interrupted(*arguments, **options):
        if next(calls) == call:
            raise KeyboardInterrupt
        return method(*arguments, **options)

    monkeypatch.setattr(f"ceaco_cli.{step}", interrupted)


def copy_of_the_product(folder):
    for name in ("ceaco_cli", "configs", "instances"):
        shutil.copytree(ROOT / name, Path(folder, name))
    return Path(folder).resolve()


def finish(process, code=0):
    try:
        stdout, stderr = process.communicate(timeout=240)
    finally:
        process.kill()
    assert "Traceback" not in stderr, stderr
    assert process.returncode == code, stderr
    return stdout, stderr


def stored_trials(folder="results"):
    try:
        with contextlib.closing(
            sqlite3.connect(f"file:{folder}/trials.sqlite?mode=ro", uri=True)
        ) as database:
            return database.execute("SELECT count(*) FROM trials").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("waited in vain")


@contextlib.contextmanager
def all_ending(processes):
    """Wait after the block until these processes have ended. If the test fails, none is left running."""
    try:
        yield
        wait_until(lambda: not any(map(is_alive, processes)))
    finally:
        for process in filter(is_alive, processes):
            process.kill()


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def configure(name, preset="paper", changes=None):
    """The solver of a built-in algorithm."""
    return ALGORITHMS[name].configure(Choices(changes or {}, preset=preset))


def random_instance(cities, seed=0, directed=False):
    random = np.random.default_rng(seed)
    if directed:
        return Instance.from_matrix(random.integers(1, 1000, (cities, cities)))
    return Instance.from_coordinates(random.random((cities, 2)) * 1000)


def length_of(matrix, tour):
    return sum(np.asarray(matrix)[tour, np.roll(tour, -1)].tolist())


def brute_force(matrix):
    tours = np.array([(0, *rest) for rest in itertools.permutations(range(1, len(matrix)))])
    return matrix[tours, np.roll(tours, -1, axis=1)].sum(axis=1).min()


def edges_of(tour, directed=False):
    pairs = zip(map(int, tour), map(int, np.roll(tour, -1)), strict=True)
    return {pair if directed else frozenset(pair) for pair in pairs}


def idle_clock():
    return Clock(Budget())
