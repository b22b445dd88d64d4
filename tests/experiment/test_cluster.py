"""A real Dask scheduler and workers, all on 127.0.0.1."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import (
    QUICK,
    cli,
    copy_of_the_product,
    default_interrupts,
    finish,
    runs,
    start,
    start_committing_often,
    stored_trials,
    timeless,
    wait_until,
    write,
)

import ceaco_cli

LONG = ("solve", "uniform200", "-a", "ceaco", "-a", "acs", "--iterations", 250, "--format", "json")


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    elsewhere, processes = tmp_path / "elsewhere", []
    elsewhere.mkdir()

    def dask(*arguments, env=None):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        env = os.environ | {"PYTHONWARNINGS": ""} | (env or {})  # Dask's own deprecations are not ours
        options = {"cwd": elsewhere, "env": env, "stderr": subprocess.DEVNULL, "start_new_session": True}
        processes.append(subprocess.Popen(command, **options))

    def launch(workers, options=("--nthreads", "1", "--no-nanny"), env=None):
        file = elsewhere / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(workers):
            dask("worker", address, *options, env=env)
        with distributed.Client(address) as client:
            client.wait_for_workers(workers, timeout=120)
        return address, processes

    yield launch
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_two_workers_give_the_local_result_even_if_one_is_killed(cluster):
    address, (_, first_worker, _) = cluster(2)
    local = timeless(runs(*LONG, "--results", "local"))
    assert timeless(runs(*LONG, "--scheduler", address, "--results", "whole")) == local
    process = start_committing_often(*LONG, "--scheduler", address)
    wait_until(lambda: stored_trials() >= 2)
    first_worker.kill()
    assert stored_trials() < 30
    assert timeless(json.loads(finish(process)[0])["runs"]) == local


def test_a_users_module_or_notebook_function_travels_to_the_worker_with_its_edits(cluster):
    address, _ = cluster(1)
    write("e.toml", "instances = 'a.csv'\ntrials = 2\n[[variants]]\nalgorithm = 'mine:solve'")
    write("a.csv", "0,0\n0,3\n4,3\n4,0")
    write(
        "mine.py",
        "import os, helper\ndef solve(instance, seed, budget):\n"
        " assert not os.path.exists('a.csv')\n return helper.TOUR",
    )
    for tour, length in (([0, 1, 2, 3], 14), ([0, 2, 1, 3], 18)):
        write("helper.py", f"TOUR = {tour}")
        assert runs("run", "e.toml", "--scheduler", address)[0]["best"] == length

    notebook = {"__name__": "__main__"}
    for tour, length in (([0, 1, 3, 2], 16), ([0, 1, 2, 3], 14)):
        exec(f"TOUR = {tour}\ndef in_a_cell(instance, seed, budget):\n while True: yield TOUR", notebook)
        run = ceaco_cli.solve("a.csv", notebook["in_a_cell"], trials=1, iterations=3, scheduler=address)
        assert (run.best, run.order) == (length, tour)

    exec("import ceaco_cli\nclass Same(ceaco_cli.Competition): pass", notebook)
    options = {"trials": 1, "iterations": 9, "period": 2}
    run = ceaco_cli.solve("uniform100", notebook["Same"], scheduler=address, **options)
    assert run.order == ceaco_cli.solve("uniform100", **options).order

    exec("def far(instance, power=1): return instance.matrix() ** power", notebook)
    exec("def first(ant, cities, weights): return 0", notebook)  # the city of the largest η
    guides = {"heuristic": notebook["far"], "transition": notebook["first"], "power": 2}
    assert ceaco_cli.solve("a.csv", "as", 1, iterations=1, scheduler=address, **guides).best == 18


def test_brief_trials_travel_in_batches_and_a_large_instance_once(cluster, monkeypatch):
    address, _ = cluster(2)
    distributed = pytest.importorskip("distributed")
    sent = []
    submit = distributed.Client.submit

    def noting(client, function, *arguments, **options):
        parts = [*arguments, *(each for _, task, _ in options.get("tasks", []) for each in task)]
        sent.append(sum(len(each) for each in parts if isinstance(each, bytes)))
        return submit(client, function, *arguments, **options)

    monkeypatch.setattr(distributed.Client, "submit", noting)
    random = np.random.default_rng(0)
    brief = {"instances": random.random((600, 8, 2)), "algorithms": ["acs"], "trials": 1, "iterations": 2}
    lengths = ceaco_cli.run(brief, scheduler=address).trials["length"]
    assert lengths.equals(ceaco_cli.run(brief).trials["length"])
    assert len(sent) < 450

    sent.clear()
    matrix = random.random((1200, 1200))
    with warnings.catch_warnings(action="error"):
        run = ceaco_cli.solve(matrix, "acs", 4, iterations=1, ants=2, scheduler=address)
    assert matrix.nbytes < sum(sent) < 1.1 * matrix.nbytes
    assert run.lengths == ceaco_cli.solve(matrix, "acs", 4, iterations=1, ants=2).lengths


USERS_CODE = """
import multiprocessing, os, pathlib, time

def in_a_pool(instance, seed, budget):
    with multiprocessing.Pool(2) as pool:
        return pool.map(abs, range(instance.cities))

def endless(instance, seed, budget, note):
    pathlib.Path(note).write_text(str(os.getpid()))
    while True:
        time.sleep(0.01)

def murderous(instance, seed, budget):
    os.kill(os.getppid(), 9)
    time.sleep(200)

def greedy(instance, seed, budget):
    hoard = b"x" * 700_000_000
    time.sleep(200)
"""


def experiment(*variants, instance="a.csv"):
    write("a.csv", "0,0\n0,3\n4,3\n4,0")
    write("mine.py", USERS_CODE)
    settings = f"instances = '{instance}'\ntrials = 1\nstop_at_optimum = false"
    return write("e.toml", "\n[[variants]]\n".join([settings, *variants]))


def test_a_worker_with_a_nanny_keeps_to_its_memory_and_lets_a_function_start_processes(cluster):
    address, _ = cluster(1, ("--nthreads", "1", "--memory-limit", "600MiB"))
    variants = (f"name = '{name}'\nalgorithm = 'mine:{name}'" for name in ("greedy", "in_a_pool"))
    result = cli("run", experiment(*variants), "--scheduler", address, "--format", "json", code=1)
    assert "greedy, trial 0: on its worker, it took more than the memory limit of 0.6 GiB" in result.stderr
    assert [(run["variant"], run["best"]) for run in json.loads(result.stdout)["runs"]] == [("in_a_pool", 14)]

    write("big.csv", "\n".join(f"{i},{i * i % 9973}" for i in range(6000)))
    stderr = cli("solve", "big.csv", "--trials", 1, "--scheduler", address, code=1).stderr
    assert "on its worker, big (6,000 cities) needs" in stderr and "cities would fit" in stderr


def test_trials_stop_when_their_command_does(cluster):
    address, _ = cluster(1, ("--nthreads", "2", "--no-nanny"))
    note = Path("pid").resolve()
    endless = f"time_limit = 9999\nalgorithm = 'mine:endless'\noptions = {{ note = '{note}' }}"
    file = experiment("time_limit = 9999", endless, instance="uniform200")

    def busy_threads():
        return client.run(lambda dask_worker: len(dask_worker.active_threads)).popitem()[1]

    with pytest.importorskip("distributed").Client(address) as client:
        for how, code in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
            process = start("run", file, "--scheduler", address, preexec_fn=default_interrupts)
            wait_until(lambda: note.exists() and note.read_text() and busy_threads() == 2)
            process.send_signal(how)
            finish(process, code)
            wait_until(lambda: busy_threads() == 0 and not psutil.pid_exists(int(note.read_text())))
            note.unlink()


def test_a_trial_that_kills_its_worker_is_explained(cluster, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    address, _ = cluster(1)
    result = cli("run", experiment("algorithm = 'mine:murderous'"), "--scheduler", address, code=1)
    assert "raise their --memory-limit" in result.stderr


def test_a_worker_with_other_source_refuses(cluster):
    other = copy_of_the_product("other")
    write(other / "ceaco_cli/extra.py", "# one more file")
    address, _ = cluster(1, env={"PYTHONPATH": str(other)})
    stderr = cli("solve", "uniform50", *QUICK, "--scheduler", address, code=1).stderr
    assert "the worker has another version of ceaco" in stderr


def test_losing_the_scheduler_is_a_clear_error(cluster):
    address, (scheduler, _) = cluster(1)
    process = start_committing_often(*LONG, "--scheduler", address)
    wait_until(stored_trials)
    scheduler.kill()
    assert "lost the scheduler" in finish(process, 2)[1]


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_a_clear_error(listens):
    pytest.importorskip("distributed")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        message = cli("solve", "uniform50", *QUICK, "--scheduler", address, code=2).stderr
    assert f"cannot reach a Dask scheduler at {address}" in message
