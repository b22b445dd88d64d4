"""Brief trials go in batches and are stored in bulk, and a user notices nothing of either but the speed."""

import json
import os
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
    start_python,
    stored_trials,
    timeless,
    wait_until,
    write,
)

import ceaco_cli
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.experiment.planning.plan import plan_definition
from ceaco_cli.experiment.running import slot
from ceaco_cli.experiment.running.batches import MOST_TRIALS, Batches
from ceaco_cli.experiment.running.process import TrialProcess
from ceaco_cli.experiment.store import Store, recorder

ONE_EACH = "--trials", 1, "--iterations", 3
CODE = """
import os, signal, time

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

def reads(instance, seed, budget):
    with open("order") as file:
        order = list(map(int, file.read()))
    if instance.name == "set-60":
        time.sleep(0.05)
        open("waiting", "w").close()
        while not os.path.exists("go"):
            time.sleep(0.01)
    return order

def interrupts(instance, seed, budget):
    if instance.name == "set-60":
        os.kill(os.getppid(), signal.SIGINT)
        time.sleep(100)
    return range(instance.cities)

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
    run = TrialProcess.run

    def noting(process, batch, watch):
        seen.append(len(batch))
        return run(process, batch, watch)

    monkeypatch.setattr(TrialProcess, "run", noting)
    return seen


def batches_of(algorithms, trials, seconds):
    plan = plan_definition(
        {"name": "e", "instances": "uniform50", "algorithms": algorithms}, {"trials": trials}
    )
    waiting = plan.trials()
    batches = Batches(waiting)
    taken = []
    while batch := batches.take(jobs=2):
        taken.append(batch)
        for trial in batch:
            batches.note(trial, Outcome(np.arange(50), 1, seconds[trial.variant]))
    assert [trial for batch in taken for trial in batch] == waiting
    return taken


def test_batches_grow_as_trials_prove_brief_and_shrink_towards_the_end():
    sizes = list(map(len, batches_of(["mine:shortest"], 5000, {"shortest": 1e-4})))
    assert sizes[:5] == [1, 1, 2, 4, 8]
    assert max(sizes) == MOST_TRIALS
    assert sizes[-4:] == [1] * 4


def test_a_few_trials_that_are_estimated_to_be_brief_go_to_a_single_job_at_once():
    plan = plan_definition({"name": "e", "instances": "uniform50"}, {"trials": 5, "iterations": 10})
    assert len(Batches(plan.trials()).take(jobs=1)) == 5


def test_a_long_trial_goes_alone_even_after_brief_ones():
    taken = batches_of(["acs", "ceaco"], 500, {"ACS": 1e-4, "CEACO": 0.3})
    long_ones = [batch for batch in taken if batch[-1].variant == "CEACO"]
    assert len(long_ones) > 490


def test_two_users_functions_never_share_a_batch():
    taken = batches_of(["mine:shortest", "mine:crashes"], 500, {"shortest": 0, "crashes": 0})
    assert all(len({trial.variant for trial in batch}) == 1 for batch in taken)


def test_a_crowd_of_brief_trials_goes_to_processes_and_gives_the_same_results(monkeypatch, sizes):
    command = "solve", "set.npy", "-a", "mmas", "-a", "as", *ONE_EACH, "--fresh"
    on_threads = runs(*command, "--jobs", 2)
    assert not sizes
    monkeypatch.setattr(slot, "CROWD_SECONDS", 0.01)
    assert timeless(runs(*command, "--jobs", 2)) == timeless(on_threads)
    assert sum(sizes) == 200 and max(sizes) > 1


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


def test_a_file_that_changes_within_a_batch_spoils_no_later_trial():
    write("order", "01234567")
    command = "solve", "set.npy", "-a", "mine:reads", *ONE_EACH, "--jobs", 1
    process = start(*command)
    wait_until(Path("waiting").exists)
    write("order", "10234567")
    write("go", "")
    assert "60 trial(s) read another version of order" in finish(process)[1]
    assert "Reusing 40 of 100" in cli(*command).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_trials_before_a_long_one_in_its_batch_are_not_lost(how):
    command = "solve", "set.npy", "-a", "mine:stalls", "--trials", 1, "--jobs", 1
    process = start(*command, preexec_fn=default_interrupts)
    wait_until(Path("stalled").exists if how == signal.SIGINT else lambda: stored_trials() == 11)
    os.kill(process.pid, how)
    stderr = finish(process, 130 if how == signal.SIGINT else -9)[1]
    assert stored_trials() == 11
    if how == signal.SIGINT:
        assert "11 of 100 trials are stored" in stderr
        assert "set-12: the best tour so far" in stderr
    write("go", "")
    assert "Reusing 11 of 100" in cli(*command).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals")
def test_ctrl_c_keeps_the_results_that_are_on_their_way():
    slow_to_read = "from ceaco_cli.progress import Progress; Progress.finish = lambda *_: time.sleep(0.005)"
    script = f"import time; {slow_to_read}; from ceaco_cli.cli.main import main; main()"
    command = "solve", "set.npy", "-a", "mine:interrupts", *ONE_EACH, "--jobs", 1
    finish(start_python("-c", script, *command, preexec_fn=default_interrupts), 130)
    assert stored_trials() == 59


def test_trials_are_committed_together_and_an_interruption_loses_none(monkeypatch):
    commits = []
    add_trials = Store.add_trials
    monkeypatch.setattr(recorder, "COMMIT_SECONDS", 999)
    monkeypatch.setattr(Store, "add_trials", lambda *arguments: commits.append(add_trials(*arguments)))
    interrupt_at(monkeypatch, "experiment.trial.Trial.run", 71)
    assert "70 of 100 trials are stored" in cli("solve", "set.npy", *ONE_EACH, "--jobs", 1, code=130).stderr
    assert stored_trials() == 70
    assert len(commits) <= 2


def test_an_error_of_the_command_loses_no_trial(monkeypatch):
    def finish_or_fail(progress, trial):
        if trial.instance.name == "set-70":
            raise MemoryError

    monkeypatch.setattr("ceaco_cli.progress.Progress.finish", finish_or_fail)
    assert "out of memory" in cli("solve", "set.npy", *ONE_EACH, "--jobs", 1, code=2).stderr
    assert len(json.loads(cli("report", "--format", "json").stdout)["runs"]) == 70
