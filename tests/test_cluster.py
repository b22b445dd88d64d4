"""A real Dask scheduler and workers, all on 127.0.0.1."""

import json
import socket
import subprocess
import sys

import pytest
from helpers import QUICK, cli, finish, runs, start, stored_trials, timeless, wait_until, write

LONG = ("solve", "uniform200", "-a", "ceaco", "-a", "acs", "--iterations", 500, "--format", "json")


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    elsewhere, processes = tmp_path / "elsewhere", []
    elsewhere.mkdir()

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))

    def launch(workers):
        file = elsewhere / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(workers):
            dask("worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address) as client:
            client.wait_for_workers(workers, timeout=120)
        return address, processes

    yield launch
    for process in processes:
        process.kill()
        process.wait()


def test_two_workers_give_the_local_result_even_if_one_is_killed(cluster):
    address, (_, first_worker, _) = cluster(2)
    local = timeless(runs(*LONG, "--results", "local"))
    assert (
        timeless(json.loads(finish(start(*LONG, "--scheduler", address, "--results", "whole"))[0])["runs"])
        == local
    )
    process = start(*LONG, "--scheduler", address)
    wait_until(lambda: stored_trials() >= 2)
    first_worker.kill()
    assert stored_trials() < 30
    assert timeless(json.loads(finish(process)[0])["runs"]) == local


def test_a_users_code_travels_to_the_worker_and_edits_reach_it(cluster):
    address, _ = cluster(1)
    write("e.toml", "instances = 'a.csv'\ntrials = 2\n[[variants]]\ncallable = 'mine:solve'")
    write("a.csv", "0,0\n0,3\n4,3\n4,0")
    write(
        "mine.py",
        "import os, helper\ndef solve(instance, seed, budget):\n"
        " assert not os.path.exists('a.csv')\n return helper.TOUR",
    )
    for tour, length in (([0, 1, 2, 3], 14), ([0, 2, 1, 3], 18)):
        write("helper.py", f"TOUR = {tour}")
        stdout, _ = finish(start("run", "e.toml", "--scheduler", address, "--format", "json"))
        assert json.loads(stdout)["runs"][0]["best"] == length


def test_losing_the_scheduler_is_a_clear_error(cluster):
    address, (scheduler, _) = cluster(1)
    process = start(*LONG, "--scheduler", address)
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
