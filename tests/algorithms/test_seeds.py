"""Every generator that users' code may draw from is seeded, and no seed can favour a side."""

import pytest
from helpers import cli, runs, stored_trials, write

import ceaco_cli

CODE = """
import random, numba, numpy as np, ceaco_cli

SHIFT = np.random.randint(1000)

@numba.njit
def draw():
    return np.random.random() + random.random()

def everything(instance, seed, budget):
    import torch
    ceaco_cli.record(seed=seed, shift=SHIFT, python=random.random(), numpy=np.random.rand(), numba=draw())
    ceaco_cli.record(torch=torch.SEED)
    return range(instance.cities)

def noisy(instance):
    return np.random.random((instance.cities,) * 2) ** (20 * draw())

def idle(instance, seed, budget, unused=0):
    return np.random.permutation(instance.cities)
"""


@pytest.fixture(autouse=True)
def files(empty_folder, monkeypatch):
    write("drawing.py", CODE)
    write("site-packages/torch.py", "def manual_seed(seed):\n global SEED\n SEED = seed")
    monkeypatch.syspath_prepend("site-packages")


def test_each_generator_repeats_between_runs_and_differs_between_trials_and_instances():
    experiment = {"instances": ["uniform50", "uniform100"], "algorithms": ["drawing:everything"]}
    first, second = (ceaco_cli.run(experiment, trials=2, jobs=1, fresh=True).series for _ in range(2))
    assert first.equals(second)
    distinct = first.groupby("name")["value"].nunique().to_dict()
    assert distinct == {"seed": 4, "shift": 1, "python": 4, "numpy": 4, "numba": 4, "torch": 4}


@pytest.mark.parametrize("module", ["random", "numpy.random"])
def test_a_notebooks_function_draws_from_the_seeded_generator_under_any_name(module):
    notebook = {"__name__": "__main__"}
    code = "def f(*_):\n tour = list(range(50))\n shuffle(tour)\n return tour"
    exec(f"from {module} import shuffle\n{code}", notebook)
    first = ceaco_cli.solve("uniform50", notebook["f"], 3, jobs=1).lengths
    notebook["shuffle"](list(range(9)))
    assert ceaco_cli.solve("uniform50", notebook["f"], 3, jobs=1).lengths == first
    assert len(set(first)) == 3


def test_a_heuristic_that_draws_in_numba_repeats():
    options = {"heuristic": "drawing:noisy", "iterations": 1, "jobs": 1}
    first, second = (ceaco_cli.solve("uniform50", "as", 2, **options).lengths for _ in range(2))
    assert first == second


@pytest.mark.parametrize(("algorithm", "key"), [("ceaco", "gamma"), ("drawing:idle", "unused")])
def test_an_idle_parameter_gives_identical_results_in_a_sweep(algorithm, key):
    experiment = {"instances": ["uniform100"], "algorithms": [algorithm], "sweep": {key: [0.1, 0.9]}}
    first, second = ceaco_cli.run(experiment, trials=3, iterations=3).trials.groupby("variant")["length"]
    assert first[1].tolist() == second[1].tolist()
    assert first[1].nunique() == 3


def test_no_other_experiment_has_the_trials_of_a_sweep():
    options = "uniform100", "-a", "acs", "--trials", 2, "--iterations", 3
    commands = [
        ("sweep", *options, "--param", "q0", "--values", "0.1,0.5,0.9"),
        ("sweep", *options, "--param", "q0", "--values", "0.1,0.5"),
        ("solve", *options, "--set", "q0=0.1"),
    ]
    assert len({runs(*command)[0]["mean"] for command in commands}) == 3
    assert "Reusing 6 of 6" in cli(*commands[0]).stderr
    assert stored_trials() == 12
