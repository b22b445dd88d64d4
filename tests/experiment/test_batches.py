"""Brief trials go in batches and are stored in bulk, and a user notices nothing of either but the speed."""

import json
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    cli,
    default_interrupts,
    finish,
    interrupt_at,
    runs,
    start,
    stored_trials,
    timeless,
    wait_until,
    write,
)

import ceaco_cli
from ceaco_cli.experiment.running import local, worker
from ceaco_cli.experiment.store import Store, recorder

ONE_EACH = "--trials", 1, "--iterations", 3
CODE = """
import os, time, ceaco_cli

def shortest(instance, seed, budget):
    return range(instance.cities)

def crashes(instance, seed, budget):
    if instance.name == "set-60":
        os._exit(1)
    return range(instance.cities)

def stalls(instance, seed, budget):
    while instance.name == "set-12" and not os.path.exists("go"):
        yield range(instance.cities)
        time.sleep(0.2)
        yield range(instance.cities)
        open("stalled", "w").close()
    yield range(instance.cities)

def place(instance, seed, budget):
    ceaco_cli.record(process=os.getpid())
    return range(instance.cities)

def other_place(instance, seed, budget):
    return place(instance, seed, budget)

def burns(instance, seed, budget):
    began = time.process_time()
    while instance.name == "set-60" and time.process_time() - began < 0.2:
        pass
    return range(instance.cities)
"""


@pytest.fixture(autouse=True)
def files(empty_folder):
    np.save("set.npy", np.random.default_rng(0).random((100, 8, 2)))
    write("mine.py", CODE)


@pytest.fixture
def sizes(monkeypatch):
    """The sizes of the batches that processes were given."""
    seen = []
    run = local.run_in_worker

    def noting(batch, *arguments):
        seen.append(len(batch))
        return run(batch, *arguments)

    monkeypatch.setattr(local, "run_in_worker", noting)
    return seen


def test_many_brief_trials_go_to_processes_and_give_the_same_results(monkeypatch, sizes):
    command = "solve", "set.npy", "-a", "mmas", "-a", "as", *ONE_EACH, "--fresh"
    on_threads = runs(*command, "--jobs", 2)
    assert not sizes
    monkeypatch.setattr(local, "GIL_SECONDS", 0.01)
    assert timeless(runs(*command, "--jobs", 2)) == timeless(on_threads)
    assert sum(sizes) >= 200 and max(sizes) > 1


def test_a_crash_within_a_batch_fails_that_trial_alone(sizes):
    result = cli("solve", "set.npy", "-a", "mine:crashes", *ONE_EACH, "--jobs", 1, code=1)
    assert result.stderr.count("crashed") == 1 and "set-60, crashes, trial 0" in result.stderr
    assert stored_trials() == 99
    assert sum(sizes) > 100  # the rest of its batch was sent again


def test_each_trial_of_a_batch_has_its_own_processor_time(sizes):
    report = ceaco_cli.run({"instances": "set.npy", "algorithms": ["mine:burns"]}, trials=1, jobs=1)
    outcomes = {run.instance: run.winner for run in report.sections[0].runs.values()}
    assert outcomes.pop("set-60").cpu_seconds >= 0.2
    assert max(outcome.cpu_seconds for outcome in outcomes.values()) < 0.1
    assert max(sizes) > 1


def test_two_users_functions_never_share_a_process():
    experiment = {"instances": "set.npy", "algorithms": ["mine:place", "mine:other_place"]}
    series = ceaco_cli.run(experiment, trials=1, jobs=1).series
    assert len(series) == 200 and series["value"].nunique() == 2
    assert series.groupby("variant")["value"].nunique().tolist() == [1, 1]


def test_a_batch_that_proves_slow_leaves_its_other_trials_for_later(monkeypatch):
    command = "solve", "set.npy", *ONE_EACH, "--jobs", 1, "--fresh"
    expected = runs(*command)
    monkeypatch.setattr(worker, "HOLDING_SECONDS", 0)
    assert list(worker.in_turn("abc")) == [(0, "a")]
    assert timeless(runs(*command)) == timeless(expected)


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals")
def test_ctrl_c_keeps_the_best_tour_of_a_trial_that_stalls_in_a_batch():
    command = "solve", "set.npy", "-a", "mine:stalls", "--trials", 1, "--jobs", 1
    process = start(*command, preexec_fn=default_interrupts)
    wait_until(Path("stalled").exists)
    process.send_signal(signal.SIGINT)
    stderr = finish(process, 130)[1]
    stored = stored_trials()
    assert stored and f"{stored} of 100 trials are stored" in stderr
    assert "set-12: the best tour so far" in stderr and "Warning" not in stderr
    write("go", "")
    assert f"Reusing {stored} of 100" in cli(*command, "--resume").stderr


def test_trials_are_committed_together_and_an_interruption_loses_none(monkeypatch):
    commits = []
    write_rows = Store.write
    monkeypatch.setattr(recorder, "COMMIT_SECONDS", 999)
    monkeypatch.setattr(Store, "write", lambda *arguments: commits.append(write_rows(*arguments)))
    interrupt_at(monkeypatch, "experiment.running.runner.Runner._finish", 71)
    assert "70 of 100 trials are stored" in cli("solve", "set.npy", *ONE_EACH, "--jobs", 1, code=130).stderr
    assert stored_trials() == 70
    assert len(commits) == 2


def test_an_error_of_the_command_loses_no_trial(monkeypatch):
    def finish_or_fail(progress, trial):
        if trial.instance.name == "set-70":
            raise MemoryError

    monkeypatch.setattr("ceaco_cli.progress.Progress.finish", finish_or_fail)
    assert "out of memory" in cli("solve", "set.npy", *ONE_EACH, "--jobs", 1, code=2).stderr
    assert len(json.loads(cli("report", "--format", "json").stdout)["runs"]) == 70
