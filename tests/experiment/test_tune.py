"""`ceaco tune`, mostly on a function whose best setting is known."""

import itertools
import json
import re
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, configure, interrupt_at, random_instance, runs, stored_trials, write

from ceaco_cli import Budget, load, run
from ceaco_cli.core import clock
from ceaco_cli.core.parameters import PARAMETERS
from ceaco_cli.core.seeds import CommonSeed
from ceaco_cli.experiment.instances import digest_of_cities
from ceaco_cli.experiment.plan import plan_definition
from ceaco_cli.experiment.tuning import keys_without_effect
from ceaco_cli.experiment.tuning.study import BUILT_IN_RANGES

pytest.importorskip("optuna")

# Cities 0 to 29 on a line: going out and back has length 58, and each swap of neighbours adds 2.
LINE = "\n".join(f"{x},0" for x in range(30))
FUNCTIONS = '''
import time, ceaco_cli

class ByLength(ceaco_cli.Competition):
    def coefficients(self):
        return [1 / colony.best_length for colony in self.colonies]

def swapped(swaps):
    tour = list(range(30))
    for first in range(1, 2 * swaps, 2):
        tour[first], tour[first + 1] = tour[first + 1], tour[first]
    return tour

def bowl(instance, seed, budget, rho=0.1, style="plain", count=1):
    with open("calls", "a") as calls:
        print(repr(rho), style, repr(count), seed, file=calls)
    if style == "broken":
        raise KeyError("no such style")
    return swapped(int(abs(rho - 0.7) * 10) + (style == "plain"))

def greedy(instance, seed, budget, extra=0):
    """It gets the best tour only by spending more than it may."""
    if budget.time_limit:
        time.sleep(extra)
    ceaco_cli.count_tours(int(100 + 100 * extra))
    return swapped(0 if extra > 0.3 else 1 if extra else 2)

def late(instance, seed, budget, extra=0.4):
    return greedy(instance, seed, budget, extra)

def bare(instance, seed, budget):
    return range(30)
'''
QUICK = "--trials", 1, "--iterations", 2
SEARCH = "uniform100", "-a", "acs", "-a", "ras", "--evaluations", 14, "--trials", 1, "--max-tours", 600


@pytest.fixture(autouse=True)
def files():
    write("line.csv", LINE)
    write("tunable.py", FUNCTIONS)


def tune(*arguments, code=0):
    return cli("tune", *arguments, code=code)


def tuned_variants(file="results/tuned.toml"):
    return tomllib.loads(Path(file).read_text(encoding="utf-8"))["variants"]


def test_it_finds_the_best_setting_and_checks_it_on_fresh_seeds():
    ranges = "--range", "rho=0:1", "--range", "style=plain,fancy,broken", "--range", "count=1:3"
    options = "--evaluations", 30, "--trials", 1, "--jobs", 1, "--format", "json"
    result = tune("line.csv", "-a", "tunable:bowl", *ranges, *options)
    default, tuned = json.loads(result.stdout)["runs"]
    assert (default["variant"], default["mean"]) == ("bowl", 58 + 2 * 7)
    assert (tuned["variant"], tuned["mean"]) == ("bowl tuned", 58)
    assert "no such style" in result.stderr
    assert tuned_variants()[0]["options"] == tuned["params"]

    calls = [line.split() for line in Path("calls").read_text().splitlines()]
    search, check = calls[:-10], calls[-10:]
    assert search[0][:3] == ["0.1", "plain", "1"]
    assert len(search) == 30
    assert {count for _, _, count, _ in search} == {"1", "2", "3"}
    assert not {seed for *_, seed in search} & {seed for *_, seed in check}


def test_the_defaults_stay_if_nothing_beats_them():
    result = tune("line.csv", "-a", "tunable:bowl", "--range", "rho=0:0.05", "--evaluations", 4, *QUICK)
    assert "No setting of bowl did better than its defaults" in result.stderr
    assert tuned_variants() == [{"name": "bowl tuned", "algorithm": "tunable:bowl", "tuned": True}]


@pytest.mark.parametrize(
    ("step", "call", "state"),
    [
        ("experiment.running.runner.Runner._finish", 25, " of 8 trials of this round are stored"),
        ("experiment.tuning.study.Study.propose", 10, "Tuning is unfinished"),
        ("experiment.tuning.Tuner.comparison", 1, "Tuning is unfinished"),
        ("report.public.Report.render", 1, "trials are stored"),
    ],
)
def test_the_answer_is_the_same_on_any_cores_and_after_ctrl_c(monkeypatch, step, call, state):
    tune(*SEARCH, "--jobs", 1, "--results", "whole")
    assert stored_trials("whole") >= 2 * 14 + 2 * 5
    interrupt_at(monkeypatch, step, call)
    assert f"{state}; run the same command again to resume." in tune(*SEARCH, "--jobs", 2, code=130).stderr
    assert "Reusing" in tune(*SEARCH, "--jobs", 3).stderr
    assert tuned_variants() == tuned_variants("whole/tuned.toml")
    assert stored_trials() == stored_trials("whole")


def test_another_seed_gives_another_answer():
    tune(*SEARCH, "--results", "first")
    tune(*SEARCH, "--seed", 1)
    assert tuned_variants() != tuned_variants("first/tuned.toml")


def test_a_fresh_search_is_resumed_without_that_option(monkeypatch):
    interrupt_at(monkeypatch, "experiment.tuning.study.Study.tell")
    assert "run the same command without --fresh to go on" in tune(*SEARCH, "--fresh", code=130).stderr


def test_the_file_runs_from_another_folder_and_a_report_names_the_instances_tuned_on():
    arguments = "-a", "acs", "--set", "ants=3", "--range", "Beta=2:3", "--evaluations", 2, *QUICK
    tune("line.csv", "uniform50", *arguments, "--output", "deep/er/t.toml")
    found = runs("run", "deep/er/t.toml", "--trials", 1)
    assert [(run["instance"], run["params"]["ants"], run["trials"][0]["tours_built"]) for run in found] == [
        ("line", 3, 6),
        ("uniform50", 3, 6),
    ]

    def report_on(instances):
        text = re.sub(r"(?<=instances = )\[[^]]*]", instances, Path("deep/er/t.toml").read_text())
        return " ".join(cli("run", write("other.toml", text), "--trials", 1).stdout.split())

    write("renamed.csv", LINE)
    assert "The settings were tuned on renamed, so" in report_on('["renamed.csv", "uniform100"]')
    assert "The settings were tuned" not in report_on('["uniform100"]')


def test_what_was_said_of_a_training_instance_does_not_pass_to_the_next():
    tune("line.csv", "-a", "acs", "--optimum", 58, "--read-as", "latlon", "--evaluations", 1, *QUICK)
    entries = tomllib.loads(Path("results/tuned.toml").read_text())
    assert entries["instances"] == [{"file": "../line.csv", "optimum": 58, "read_as": "latlon"}]
    assert not entries.keys() & {"optimum", "read_as"}


@pytest.mark.parametrize(
    ("function", "budget"), [("greedy", ("--time-limit", 1)), ("late", ("--max-tours", 100))]
)
def test_a_setting_that_overruns_its_budget_is_not_chosen(function, budget):
    search = "--range", "extra=0.01,1.2", "--evaluations", 6, "--trials", 1
    tune("line.csv", "-a", f"tunable:{function}", *search, *budget)
    assert tuned_variants()[0]["options"] == {"extra": 0.01}


def test_it_says_so_if_every_setting_overruns():
    search = "--range", "extra=1:2", "--evaluations", 2, "--trials", 1, "--max-tours", 100
    assert "no setting of late kept to the budget" in tune("line.csv", "-a", "tunable:late", *search).stderr


def tuned_on(instance, digest, **keys):
    definition = {"name": "e", "instances": [instance], "tuned_on": {"training": digest}, **keys}
    return bool(plan_definition(definition, {}).manifest.tuned_on)


def test_an_instance_that_was_tuned_on_is_recognised_in_any_form():
    instance = load("uniform50")
    points = instance.coordinates
    np.savetxt("points.csv", points, delimiter=",")
    digest = digest_of_cities(instance)
    assert tuned_on("uniform50", digest, distance="exact")
    assert tuned_on({"file": "uniform50", "open": True, "start": 3}, digest)
    assert tuned_on("points.csv", digest)
    assert not tuned_on(points[1:], digest)
    assert tuned_on(points[::-1].astype(np.float32), digest_of_cities(instance))
    matrix = instance.matrix()
    assert tuned_on({"file": matrix[::-1, ::-1], "open": True}, digest_of_cities(load(matrix)))
    assert not tuned_on(matrix + 1, digest_of_cities(load(matrix)))


def test_only_the_key_says_that_a_variant_is_tuned():
    variants = [{"algorithm": "acs", "name": "never tuned"}, {"algorithm": "mmas", "tuned": True}]
    report = run({"instances": ["line.csv"], "variants": variants}, trials=1, iterations=1)
    assert [each.tuned for each in report.manifest.variants] == [False, True]


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("-a acs", ["alpha beta ants acs_rho xi q0"]),
        ("-a acs --set ants=3 --set alpha=1", ["beta acs_rho xi q0"]),
        ("-a acs -a as --range q0=0:1", ["q0", "alpha beta ants rho"]),
        ("-a tunable:bowl -a as --range rho=0.1:0.9", ["rho", "alpha beta ants rho"]),
    ],
)
def test_what_is_tuned(arguments, keys):
    stderr = tune("line.csv", *arguments.split(), "--evaluations", 1, *QUICK).stderr
    ranges = [line.partition(" over ")[2].split() for line in stderr.splitlines() if " over " in line]
    assert [" ".join(each.partition("=")[0] for each in own) for own in ranges] == keys


@pytest.mark.parametrize(
    ("arguments", "idle"),
    [
        ("--iterations 5", "gamma, period, p"),  # no meeting comes so early
        ("--iterations 30 --set alpha=0 -a acs", "acs_rho, xi"),
        ("--iterations 60 -a tunable:ByLength", "gamma"),
        ("--iterations 5 -a bwas --set mutation_rate=0", "mutation_power"),
        ("--iterations 60", None),
    ],
)
def test_a_parameter_without_effect_is_not_tuned(arguments, idle):
    stderr = tune("uniform50", *arguments.split(), "--evaluations", 2, "--trials", 1, "--jobs", 1).stderr
    assert re.findall(r"are not tuned: (.*)\.", stderr) == ([idle] if idle else [])
    tuned = set(re.findall(r"(\w+)=", re.search("Tuning .* over .*", stderr)[0]))
    assert "beta" in tuned
    assert not tuned & set(str(idle).split(", "))


@pytest.mark.parametrize("instance", [load("uniform50"), random_instance(50)], ids=["whole", "fractional"])
@pytest.mark.parametrize(("seconds", "idle"), [(40, ["xi"]), (400, ["xi"]), (1, [])])
def test_effects_show_under_a_time_limit_that_allows_an_iteration(monkeypatch, instance, seconds, idle):
    """The clock is made up, and each trial gets more time than the last, so that they end apart."""
    monkeypatch.setattr(clock, "perf_counter", itertools.count().__next__)
    limits = itertools.count(seconds, seconds // 2)
    ends = set()

    def probe(settings):
        solvers = [configure("acs", changes={"alpha": 0} | setting) for setting in settings]
        budgets = [Budget(time_limit=next(limits)) for _ in settings]
        outcomes = [
            solver.search(instance, budget, CommonSeed(0))
            for solver, budget in zip(solvers, budgets, strict=True)
        ]
        ends.update(outcome.iterations_run for outcome in outcomes)
        return [[outcome] for outcome in outcomes]

    assert keys_without_effect(["beta", "xi"], {"beta": 2, "xi": 0.1}, {"beta": 5, "xi": 0.3}, probe) == idle
    assert len(ends) > 1 if idle else ends == {0}


def test_a_combination_that_is_refused_costs_only_its_evaluation():
    ranges = "--range", "acs_colonies=0,1", "--range", "mmas_colonies=0,1"
    assert "cannot both be 0" in tune("line.csv", *ranges, "--evaluations", 12, *QUICK).stderr
    assert len(tuned_variants()) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--range beta", "takes KEY=LOW:HIGH"),
        ("--range beta=5:1", "the smaller first"),
        ("--range beta=1:2:3", "two numbers"),
        ("--range fusion=sum:mean", "list other values as A,B,C"),
        ("--range q0=0:2", "q0 must be a number from 0 to 1"),
        ("--range ants=1.5:3", "whole number"),
        ("--range betta=1:2", "did you mean 'beta'"),
        ("--range rho=0.1:0.2", "has no effect on these algorithms"),
        ("--range beta=1:2 --range beta=2:3", "given twice"),
        ("--range beta=1:2 --set beta=3", "both tuned and set"),
        ("-a tunable:bowl", "for its options (rho, style, count)"),
        ("-a acs -a tunable:bare", "tunable:bare has nothing to tune"),
        ("-a tunable:bowl --range style=None,fancy", "cannot hold None"),
        ("-a tunable:bowl --range rho=0:1 --set style=broken --trials 1", "fails at its defaults"),
        ("--output line.csv", "must end in .toml"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    assert message in tune("line.csv", *arguments.split(), code=2).stderr
    assert stored_trials() == 0


def test_without_optuna_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    assert 'pip install ".[tune]"' in tune("line.csv", code=2).stderr


@pytest.mark.parametrize("key", BUILT_IN_RANGES)
def test_a_built_in_range_is_of_its_parameters_type_and_within_its_limits(key):
    ends = list(BUILT_IN_RANGES[key])
    assert repr([PARAMETERS[key].check(key, end) for end in ends]) == repr(ends)
