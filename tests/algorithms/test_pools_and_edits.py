"""Users' functions that start pools, or that edit their instance."""

import copy
import json
import pickle

import numpy as np
import pytest
from helpers import finish, random_instance, start, start_python, write

import ceaco_cli
from ceaco_cli.problem.problem import reordered, space_of

POOLS = """
import multiprocessing, multiprocessing.pool, ceaco_cli
from concurrent.futures import ProcessPoolExecutor

FORK = multiprocessing.get_context("fork")

def island(instance, builds):
    colony = ceaco_cli.Colony(instance, 0, ants=1, local_search="2opt")
    for _ in range(builds):
        colony.build()
    return colony.best_tour

def until_spent(instance, budget):
    tour = island(instance, 1)
    while budget.spent() < 1:
        tour = island(instance, 1)
    return tour

def pool(instance, seed, budget):
    island(instance, 1)
    with FORK.Pool(1) as pool:
        return pool.apply_async(island, (instance, 2500)).get(60)

def executor(instance, seed, budget):
    yield island(instance, 1)[[*range(0, 12, 2), *range(1, 12, 2)]]
    with ProcessPoolExecutor(1, FORK) as pool:
        yield pool.submit(island, instance, 2500).result()

def watching_the_budget(instance, seed, budget):
    island(instance, 1)
    with FORK.Pool(1) as pool:
        return pool.apply_async(until_spent, (instance, budget)).get(60)

def threads(instance, seed, budget):
    yield island(instance, 1)
    with multiprocessing.pool.ThreadPool(1) as pool:
        pool.apply_async(island, (instance, 10**9)).get(60)
"""
SCRIPT = """
import multiprocessing, sys, ceaco_cli
from dataclasses import dataclass

@dataclass
class Answer:
    tour: list

def work(_):
    return Answer([0, 2, 1, 3])

def f(instance, seed, budget):
    with multiprocessing.get_context(method).Pool(1) as pool:
        (answer,) = pool.map_async(work, [0]).get(60)
    assert isinstance(answer, Answer)
    return answer.tour

method = sys.argv[1]
print(ceaco_cli.solve([[0, 0], [0, 3], [4, 3], [4, 0]], f, trials=1).best)
"""


@pytest.mark.parametrize(
    ("name", "budget"),
    [
        ("pool", "--iterations=5"),
        ("executor", "--iterations=5"),
        ("watching_the_budget", "--time-limit=2"),
        ("threads", "--time-limit=2"),
    ],
)
def test_a_colony_works_in_a_pool(name, budget):
    write("islands.py", POOLS)
    write("a.csv", "\n".join(f"{x},0" for x in range(12)))
    command = "solve", "a.csv", "-a", f"islands:{name}", "--trials", 1, budget, "--format", "json"
    # From Python 3.12, a fork beside NumPy's threads draws a DeprecationWarning.
    stdout, _ = finish(start(*command, env={"PYTHONWARNINGS": None}))
    assert json.loads(stdout)["runs"][0]["best"] == 22


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_worker_can_return_an_object_of_the_scripts_own_class(method):
    assert float(finish(start_python(write("script.py", SCRIPT), method))[0]) == 18


@pytest.mark.parametrize("name", ["coordinates", "weights"])
def test_an_edit_to_an_instance_is_refused_in_its_copies_too(name):
    instance = random_instance(5, directed=name == "weights")
    length = instance.tour_length(range(5))
    pickled = [pickle.loads(pickle.dumps(instance, protocol)) for protocol in (4, 5)]
    for each in (instance, copy.deepcopy(instance), reordered(instance, np.arange(5)), *pickled):
        with pytest.raises(ValueError, match="read-only"):
            getattr(each, name)[0, 1] = 1
        assert each.tour_length(range(5)) == length
        assert space_of(each).values.flags.writeable  # or the kernels would be compiled twice
        assert name == "coordinates" or np.shares_memory(space_of(each).values, each.weights)


def test_a_function_that_edits_its_instance_is_told_what_to_do():
    def edit(instance, seed, budget):
        np.fill_diagonal(instance.weights, np.inf)

    with pytest.raises(Exception, match=r"read-only, so work on a \.copy\(\)"):
        ceaco_cli.solve(random_instance(5, directed=True), edit, trials=1)
