"""The account of what each trial has spent, whatever runs it."""

import io
import json
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, cli, random_instance

import ceaco_cli
from ceaco_cli import Budget, Colony, Competition, Instance
from ceaco_cli.core.processor import ProcessorTime, thread_map
from ceaco_cli.report.formats.data import render_trials

# Each of two threads computes until it has had 0.15 s of a processor, however busy the machine is.
TWO_THREADS = """
import sys, threading, time
def compute():
    while time.thread_time() < 0.15: pass
threads = [threading.Thread(target=compute) for _ in range(2)]
for thread in threads: thread.start()
for thread in threads: thread.join()
print(flush=True)
sys.stdin.read()
"""


def spender(instance, seed, budget, how=""):
    def compute(_):
        began = time.thread_time()
        while time.thread_time() < began + 0.15:
            pass

    if how == "threads":
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(compute, range(2)))
    elif how == "dropped pool":  # it shuts down in the background, just as the trial ends
        list(ProcessPoolExecutor(2).map(compute, range(2)))
    elif how == "sleep":
        time.sleep(0.3)
    else:
        program = subprocess.Popen([sys.executable, "-c", TWO_THREADS], stdin=-1, stdout=-1)
        program.stdout.readline()
        if how == "ended program":
            program.communicate()
        sys.kept = [*getattr(sys, "kept", []), program]
    return range(instance.cities)


@pytest.mark.parametrize("how", ["threads", "dropped pool", "ended program", "living program"])
def test_processor_time_includes_threads_and_programs_and_none_of_earlier_trials(how):
    run = ceaco_cli.solve("uniform50", spender, 2, jobs=1, how=how)
    assert all(0.25 < trial.cpu_seconds < 0.55 for trial in run.trials)


def test_waiting_is_no_processor_time():
    (trial,) = ceaco_cli.solve("uniform50", spender, 1, how="sleep").trials
    assert trial.cpu_seconds < 0.1 < trial.seconds


def test_a_trial_on_threads_pays_for_its_own_and_not_for_its_neighbours():
    def compute(_):
        began = time.thread_time()
        while time.thread_time() < began + 0.05:
            pass

    own, neighbours = ProcessorTime(), ProcessorTime()
    with thread_map(2, own) as mapper:
        mapper(compute, range(4))
    assert own.elapsed >= 0.2
    assert neighbours.elapsed < 0.05


@pytest.mark.parametrize("algorithm", ["ceaco", "as"])
def test_json_and_csv_have_each_trials_processor_time(algorithm):
    document = json.loads(cli("solve", "uniform50", "-a", algorithm, *QUICK, "--format", "json").stdout)
    trials = document["runs"][0]["trials"]
    assert all(list(trial)[-1] == "cpu_seconds" and trial["cpu_seconds"] > 0 for trial in trials)
    report = ceaco_cli.run({"instances": ["uniform50"], "algorithms": [algorithm]}, trials=2, iterations=20)
    for frame in (report.trials, pd.read_csv(io.StringIO(render_trials(report)))):
        assert (frame.cpu_seconds > 0).all()


def by_clusters(instance, seed, budget, through="colony"):
    """Ten tours of each of ten clusters in an iteration."""
    clusters = [Instance.from_coordinates(points) for points in np.split(instance.coordinates, 10)]
    colonies = [Colony(cluster, seed, ants=10) for cluster in clusters]
    for _ in budget:
        for colony, cluster in zip(colonies, clusters, strict=True):
            if through == "colony":
                colony.build()
            else:
                ceaco_cli.solve(cluster, "acs", 1, ants=10, iterations=1, jobs=1)
        yield np.arange(instance.cities)


@pytest.mark.parametrize("through", ["colony", "solve"])
def test_a_tour_of_a_cluster_is_charged_by_its_share_of_the_cities(through):
    run = ceaco_cli.solve(random_instance(100), by_clusters, 1, max_tours=30, through=through)
    (outcome,) = run.outcomes
    assert (outcome.iterations_run, outcome.tours_built, outcome.caution) == (3, 30, None)


def test_a_budget_of_the_functions_own_counts_the_tours_that_it_loops_over():
    def mine(instance, seed, budget):
        colony = Colony(Instance.from_coordinates(instance.coordinates[:10]), seed, ants=5)
        for _ in Budget(max_tours=50):
            colony.build()
        return range(instance.cities)

    assert ceaco_cli.solve(random_instance(100), mine, 1).trials[0].tours_built == 5


def test_local_search_is_noted_wherever_it_is_called():
    class Polishing(Competition):
        def meet(self):
            ceaco_cli.improve(self.instance, self.colonies[0].best_tour)
            super().meet()

    def borrowing(instance, seed, budget, local_search="none"):
        return ceaco_cli.solve(instance, "acs", 1, iterations=2, local_search=local_search).order

    def searches(algorithm, **options):
        run = ceaco_cli.solve("uniform50", algorithm, 1, iterations=3, **options)
        return run.outcomes[0].has_local_search

    assert searches(Polishing)
    assert searches(borrowing, local_search="2opt")
    assert searches("acs", local_search="2opt")
    assert not searches(borrowing)
    assert not searches("ceaco")


def ants(instance, seed, budget, each="none", last="none", own_swaps=0):
    colony = Colony(instance, seed, ants=5, local_search=each)
    for _ in budget:
        colony.build()
        yield colony.best_tour
    tour = ceaco_cli.improve(instance, colony.best_tour, last)
    for a, b in np.sort(np.random.default_rng(seed).integers(instance.cities, size=(own_swaps, 2))):
        tour = min(tour, np.r_[tour[:a], tour[a:b][::-1], tour[b:]], key=instance.tour_length)
    yield tour


def test_a_win_by_local_search_of_any_kind_gets_a_caution():
    options = {
        "plain": {},
        "own": {"own_swaps": 1500},
        "once": {"last": "2opt"},
        "each": {"each": "2opt"},
        "strong": {"last": "lk"},
    }
    pairs = [("own", "plain"), ("each", "once"), ("strong", "once"), ("once", "plain")]
    definition = {
        "instances": ["uniform50"],
        "variants": [{"name": name, "algorithm": ants, "options": each} for name, each in options.items()],
        "claims": [{"text": own, "variant": own, "beats": [rival]} for own, rival in pairs],
    }
    own, each, strong, once = ceaco_cli.run(definition, max_tours=20, trials=4, jobs=1).verdicts.evidence
    assert "own has shorter tours than any that the counted ants built" in own
    assert "stronger or more frequent" in each and "stronger or more frequent" in strong
    assert "once has local search, unlike plain" in once and "counted ants" not in once
