"""Who runs the trials, and what becomes of their processes."""

import json
import signal
import sys
from pathlib import Path

import joblib
import psutil
import pytest
from helpers import all_ending, finish, runs, start, wait_until, write

import ceaco_cli

RECTANGLE = "0,0\n0,3\n4,3\n4,0"


@pytest.mark.parametrize("jobs", [1, 2])
def test_joblib_runs_every_local_trial(monkeypatch, jobs):
    returned = []
    call = joblib.Parallel.__call__

    def noting(parallel, tasks):
        return (returned.append(result) or (trial, result) for trial, result in call(parallel, tasks))

    monkeypatch.setattr(joblib.Parallel, "__call__", noting)
    run = ceaco_cli.solve("uniform50", iterations=2, jobs=jobs)
    assert sorted(each.length for each in returned if each) == sorted(run.lengths)


def test_a_module_in_the_users_folder_does_not_stand_in_for_pythons_own():
    write("numbers.py", "raise SystemExit")
    write("plain.py", "def f(*_): return range(4)")
    assert ceaco_cli.solve(write("a.csv", RECTANGLE), "plain:f", 1).best == 14


def test_a_callers_joblib_settings_do_no_harm(capsys):
    expected = ceaco_cli.solve("uniform50", trials=3, iterations=2).lengths
    with joblib.parallel_config(backend="multiprocessing", n_jobs=7, verbose=100):
        assert ceaco_cli.solve("uniform50", trials=3, iterations=2, jobs=2).lengths == expected
    assert capsys.readouterr().out == ""


def test_a_crash_spares_the_trial_that_runs_beside_it():
    code = """
import os, time
def crashes(instance, seed, budget):
    while not os.path.exists("started"):
        time.sleep(0.01)
    os.mkdir("crashed")
    os._exit(1)
def outlasts(instance, seed, budget):
    os.mkdir("started")
    while not os.path.exists("crashed"):
        time.sleep(0.01)
    time.sleep(0.3)
    return range(4)
"""
    write("pair.py", code)
    names = "-a", "pair:crashes", "-a", "pair:outlasts"
    (run,) = runs("solve", write("a.csv", RECTANGLE), *names, "--trials", 1, "--jobs", 2, code=1)
    assert (run["variant"], run["best"]) == ("outlasts", 14)


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals")
def test_a_compiled_loop_and_its_programs_end_with_a_killed_command():
    code = """
import os, pathlib, subprocess, numba
@numba.njit("f8(f8)")
def spin(x):
    while x != 2:
        x = 3.9 * x * (1 - x)
    return x
def solve(instance, seed, budget):
    program = subprocess.Popen(["sleep", "200"])
    pathlib.Path("draft").write_text(f"{os.getpid()} {program.pid}")
    os.rename("draft", "pids")
    spin(0.3)
"""
    write("spinning.py", code)
    command = start("solve", write("a.csv", RECTANGLE), "-a", "spinning:solve", "--trials", 1)
    wait_until(Path("pids").exists)
    processes = [psutil.Process(int(pid)) for pid in Path("pids").read_text().split()]
    with all_ending(processes):
        busy_since = processes[0].cpu_times().user
        wait_until(lambda: processes[0].cpu_times().user > busy_since + 0.05)
        command.send_signal(signal.SIGKILL)
    finish(command, -9)


POOLS = """
import multiprocessing, joblib

def city(index):
    return [0, 2, 1, 3][index]

def with_joblib(instance, seed, budget):
    return joblib.Parallel(2)(joblib.delayed(city)(index) for index in range(4))

def with_spawn(instance, seed, budget):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.map_async(city, range(4)).get(60)
"""


@pytest.mark.parametrize("name", ["with_joblib", "with_spawn"])
def test_a_function_can_hand_its_modules_functions_to_a_pool(name):
    write("study/pools.py", POOLS)
    write("study/a.csv", RECTANGLE)
    write("study/e.toml", f"instances = 'a.csv'\ntrials = 2\nalgorithms = 'pools:{name}'")
    stdout, stderr = finish(start("run", "study/e.toml", "--jobs", 1, "--format", "json"))
    assert json.loads(stdout)["runs"][0]["worst"] == 18
    assert "Warning" not in stderr


def test_so_can_a_function_from_a_notebook():
    notebook = {"__name__": "__main__"}
    exec(POOLS, notebook)
    assert ceaco_cli.solve(write("a.csv", RECTANGLE), notebook["with_spawn"], trials=1).best == 18
