"""A time limit is a hard edge, and timed trials take turns."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import psutil
import pytest
from helpers import cli, random_instance, runs, write

import ceaco_cli
from ceaco_cli.core import clock
from ceaco_cli.core.clock import Watcher
from ceaco_cli.experiment.plan import plan_definition
from ceaco_cli.experiment.running import resources
from ceaco_cli.experiment.running.runner import in_rounds

CODE = """
import time, numba, ceaco_cli

@numba.njit("f8(f8)")
def spin(x):
    while x != 2:
        x = 3.9 * x * (1 - x)
    return x

def hangs(instance, seed, budget):
    yield [0, 2, 1, 3]
    yield [0, 1, 3, 2]
    spin(0.3)

def ends_late(instance, seed, budget):
    for _ in budget:
        yield [0, 2, 1, 3]
        time.sleep(0.56)
    return range(4)

def returns_late(instance, seed, budget):
    colony = ceaco_cli.Colony(instance, seed)
    for _ in budget:
        colony.build()
    time.sleep(0.1)
    return colony.best_tour

def silent(instance, seed, budget):
    time.sleep(999)

def heuristic(instance):
    time.sleep(999)
"""
TIMED = "solve", "a.csv", "--time-limit", 0.5, "--trials", 1


@pytest.fixture(autouse=True)
def files(empty_folder):
    write("a.csv", "0,0\n0,3\n4,3\n4,0")
    write("slow.py", CODE)


def test_a_function_keeps_the_best_tour_that_arrived_in_time():
    hangs, ends_late = runs(*TIMED, "-a", "slow:hangs", "-a", "slow:ends_late")
    assert (hangs["best"], ends_late["best"]) == (16, 18)
    (stopped,) = hangs["trials"]
    assert stopped["seconds"] == ends_late["trials"][0]["seconds"] == pytest.approx(0.55)
    assert stopped["cpu_seconds"] > 0 and not stopped["overran"]


def test_what_its_colonies_built_counts_for_a_function_that_returns_late_and_it_is_said_to_be_stopped():
    result = cli(*TIMED, "-a", "slow:returns_late")
    assert "returns_late, in 1 trial(s): it was stopped at its time limit" in result.stderr
    assert runs("report")[0]["best"] == 14


@pytest.mark.parametrize("options", [("-a", "slow:silent"), ("-a", "as", "--heuristic", "slow:heuristic")])
def test_a_trial_without_a_tour_in_time_fails(options):
    assert "gave no tour within its time limit" in cli(*TIMED, *options, code=1).stderr


def test_looking_over_a_module_after_its_trial_is_not_timed():
    slow_to_hash = "class Model:\n def __reduce__(self): return time.sleep(1) or (int, ())\nMODEL = Model()"
    write("heavy.py", f"import time\n{slow_to_hash}\ndef f(*_): return range(4)")
    assert runs(*TIMED, "-a", "heavy:f")[0]["best"] == 14


def test_a_stopped_trial_is_no_worse_than_its_initial_tour():
    run = ceaco_cli.solve("a.csv", "slow:silent", 1, time_limit=0.1, initial_tour=[1, 2, 4, 3])
    assert run.best == 16


@pytest.mark.parametrize("pause", [2, 9, 30, 80])
@pytest.mark.parametrize("algorithm", ["ceaco", "as"])
def test_a_pause_of_the_machine_makes_no_built_in_trial_overrun(monkeypatch, algorithm, pause):
    instance = random_instance(30)
    experiment = {"instances": [instance], "algorithms": [algorithm], "trials": 1, "time_limit": 100}
    (trial,) = plan_definition(experiment, {}).trials()
    trial.solver.load_kernels(instance)
    ticks = itertools.chain(range(pause), itertools.count(1000))
    monkeypatch.setattr(clock, "perf_counter", ticks.__next__)
    outcome = trial.run(Watcher())
    assert outcome.seconds == 110 and all(step.seconds <= 110 for step in outcome.history)
    assert outcome.length == outcome.history[-1].length == pytest.approx(instance.tour_length(outcome.tour))


@pytest.mark.parametrize("route", [{}, {"open": True}, {"start": 5, "end": 9}])
def test_a_built_in_search_that_reports_nothing_in_time_keeps_none_of_its_gain(monkeypatch, route):
    instance = ceaco_cli.load(random_instance(40), **route)
    experiment = {"instances": [instance], "algorithms": ["as"], "trials": 1, "iterations": 50}
    (trial,) = plan_definition(experiment | {"time_limit": 100}, {}).trials()
    found = trial.run(Watcher())
    monkeypatch.setattr("ceaco_cli.experiment.trial.search_route", lambda *_: replace(found, seconds=200))
    outcome = trial.run(Watcher())
    assert found.length < outcome.length == pytest.approx(instance.tour_length(outcome.tour))


def test_timed_variants_take_turns_in_a_changing_order():
    experiment = {"instances": ["uniform50", "uniform100"], "algorithms": ["acs", "mmas", "as"]}
    trials = in_rounds(plan_definition(experiment, {"trials": 300, "time_limit": 1}).trials())
    rounds = np.reshape(trials, (-1, 3))
    assert all(len({(trial.instance.name, trial.number) for trial in each}) == 1 for each in rounds)
    orders = Counter(tuple(trial.variant for trial in each) for each in rounds)
    assert len(orders) == 6 and min(orders.values()) > 40  # 100 each, give or take 9


def test_timed_trials_get_the_physical_cores_unless_more_are_asked_for(monkeypatch):
    monkeypatch.setattr(resources.joblib, "cpu_count", lambda: 8)
    monkeypatch.setattr(psutil, "cpu_count", lambda logical: 4)
    assert [resources.count_jobs(None), resources.count_jobs(None, True), resources.count_jobs(8, True)] == [
        8,
        4,
        8,
    ]
