"""Every example runs, and those that rewrite a built-in algorithm agree with it."""

import json
import re
import runpy
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from helpers import ROOT, cli, configure
from scipy import stats

from ceaco_cli import ACS, MMAS, Budget, load
from ceaco_cli.core.function_trial import run_function

EXAMPLES = ROOT / "examples"
TRIALS = 30
BUDGET = Budget(150)


def features(outcomes):
    """A row a trial: its length, its length early on, and how diverse its tours were."""
    early = [min(step.length for step in each.history if step.iteration <= 20) for each in outcomes]
    diversity = [np.mean([sample.edges for sample in each.diversity[1:]]) for each in outcomes]
    return np.column_stack([[each.length for each in outcomes], early, diversity])


def of_example(file, function, **options):
    return of_function(runpy.run_path(str(EXAMPLES / file))[function], **options)


def of_function(call, **options):
    instance = load("uniform100")
    calls = (partial(call, instance, seed, BUDGET, **options) for seed in range(TRIALS))
    return features([run_function(call, instance, BUDGET) for call in calls])


def of_engine(name, **changes):
    algorithm = configure(name, changes=changes)
    return features([algorithm.search(load("uniform100"), BUDGET, seed) for seed in range(TRIALS)])


def least_p(first, second):
    return stats.mannwhitneyu(first, second).pvalue.min()


def test_ceaco_on_a_colony_is_the_engines_and_the_test_could_tell():
    example = of_example("ceaco_on_colony.py", "ceaco", period=8)
    assert least_p(example, of_engine("ceaco", period=8)) > 0.003
    for other in ({"interaction": False}, {"fusion": "mean"}):
        assert least_p(example, of_engine("ceaco", period=8, **other)) < 0.003


def test_mmas_on_a_colony_is_the_engines_and_the_test_could_tell():
    example = of_example("my_mmas.py", "my_mmas")
    assert least_p(example, of_engine("mmas")) > 0.003
    assert least_p(example, of_engine("mmas", mmas_rho=0.15)) < 0.003


def stepping(instance, seed, budget, kind):
    colony = kind(instance, seed)
    for _ in budget:
        colony.step()
        yield colony.best_tour


@pytest.mark.parametrize(("kind", "other"), [(ACS, {"xi": 0.3}), (MMAS, {"mmas_rho": 0.1})])
def test_the_papers_colonies_are_the_engines_and_the_test_could_tell(kind, other):
    name = kind.__name__.lower()
    stepped = of_function(stepping, kind=kind)
    assert least_p(stepped, of_engine(name)) > 0.003
    assert least_p(stepped, of_engine(name, **other)) < 0.003


def output_of(*arguments):
    finished = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=240)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def test_the_tuning_script_prints_two_sane_errors():
    printed = output_of(EXAMPLES / "tune_with_optuna.py", "2")
    errors = list(map(float, re.findall(r"mean error ([\d.]+) %", printed)))
    assert len(errors) == 2
    assert all(0 < error < 100 for error in errors)


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.toml")), ids=lambda file: file.name)
def test_experiments_run_to_the_end(file):
    quickly = "--trials", 2, "--max-tours", 2000
    report = json.loads(cli("run", file, *quickly, "--format", "json").stdout)
    assert report["complete"]
    assert all(0 <= run["mean_error_pct"] < 300 for run in report["runs"])


def test_reevos_published_means_are_reproduced_and_the_test_could_tell():
    example = runpy.run_path(str(EXAMPLES / "reevo.py"))
    points, published = example["make_sets"]()["validation", 20], example["PUBLISHED"]

    def agreements(variant):
        means = example["means_at_checkpoints"](points, variant)
        return [abs(means[at] - published[at]) < example["margin"](at) for at in published]

    assert all(agreements(example["REEVO"]))
    assert not any(agreements(example["plain"](1)))


def test_reevo_is_judged_against_a_tuned_rival():
    example = runpy.run_path(str(EXAMPLES / "reevo.py"))
    points, budget = example["make_sets"]()["test", 20][:8], {"max_tours": 30}
    assert example["tuned_beta"](points[:2], budget) > 3
    assert example["contest"](points, 1, budget).verdicts["verdict"].tolist() == ["Holds"]
