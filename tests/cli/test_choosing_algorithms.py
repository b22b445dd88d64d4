"""What `-a` and the budgets take: the classics, and functions with their options."""

import pytest
from helpers import cli, runs, stored_trials, write

import ceaco_cli
from ceaco_cli.core.parameters import PARAMETERS
from ceaco_cli.experiment.files import sweep_definition

CLASSICS = ["as", "eas", "ras", "bwas", "mmas2000"]
RECTANGLE = "0,0\n0,3\n4,3\n4,0"  # round the edge it is 14, and across both diagonals 16 or 18
FUNCTIONS = """
import time
import ceaco_cli

calls = 0

def improving(instance, seed, budget):
    yield [0, 2, 1, 3]
    yield [0, 1, 3, 2]
    while True:
        yield [0, 2, 1, 3]

def city_by_city(instance, seed, budget):
    yield from (0, 1, 3, 2)

def on_a_colony(instance, seed, budget):
    colony = ceaco_cli.Colony(instance, seed, ants=7)
    while True:
        colony.build()
        yield colony.best_tour

def never_yields(instance, seed, budget):
    colony = ceaco_cli.Colony(instance, seed)
    while True:
        colony.build()
    yield

def with_options(instance, seed, budget, crossings=0, Label="none"):
    return [[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]][crossings]

def slow(instance, seed, budget):
    time.sleep(0.1)
    return range(instance.cities)

def better_once_warm(instance, seed, budget):
    global calls
    calls += 1
    return [0, 2, 1, 3] if calls == 1 else [0, 1, 2, 3]
"""


@pytest.fixture(autouse=True)
def files():
    write("a.csv", RECTANGLE)
    write("choices.py", FUNCTIONS)


def chosen(*names):
    return [word for name in names for word in ("-a", name)]


def test_the_classics_run_with_their_own_defaults():
    found = runs("solve", "uniform50", *chosen(*CLASSICS), "--trials", 1, "--iterations", 3)
    assert [(run["algorithm"], run["params"]["rho"]) for run in found] == list(
        zip(CLASSICS, (0.5, 0.5, 0.1, 0.1, 0.02), strict=True)
    )
    instance = ceaco_cli.load("uniform50")
    for run in found:
        assert run["trials"][0]["tours_built"] == 3 * 50
        assert instance.tour_length([city - 1 for city in run["tour"]]) == run["best"]


def test_a_parameter_goes_to_the_algorithms_that_have_it():
    options = (
        "--set",
        "rho=0.3",
        "--set",
        "gamma=0.5",
        "--set",
        "acs_rho=0.2",
        "--trials",
        1,
        "--iterations",
        1,
    )
    ceaco, ant_system = (run["params"] for run in runs("solve", "a.csv", *chosen("ceaco", "AS"), *options))
    assert (ceaco["gamma"], ant_system["rho"]) == (0.5, 0.3)
    assert "rho" not in ceaco and "gamma" not in ant_system


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(
            (f"solve a.csv -a ceaco -a {name} --preset fast", f"{name} builds whole tours")
            for name in CLASSICS
        ),
        ("solve a.csv -a mmas200", "did you mean 'mmas2000'?"),
        ("solve a.csv -a choices:improvng", "did you mean 'improving'?"),
        ("solve a.csv -a choices:with_options --set crosings=1", "did you mean 'crossings'?"),
        ("solve a.csv -a choices:slow --set rho=1", "there are no options"),
        ("solve a.csv --max-tours 0", "max_tours must be"),
        ("sweep a.csv -a choices:with_options --param crossings", "give --values"),
        ("sweep a.csv -a choices:with_options --param crossings --values 1 --set crossings=2", "both swept"),
    ],
)
def test_a_wrong_choice_is_named_before_any_trial(arguments, message):
    assert message in cli(*arguments.split(), code=2).stderr
    assert stored_trials() == 0


def test_max_tours_is_a_budget_for_all_and_lifts_the_iteration_limit():
    names = "ceaco", "acs", "as", "choices:on_a_colony"
    options = "--max-tours", 15_001, "--trials", 1, "--no-stop-at-optimum", "--jobs", 1
    found = runs(
        "solve", write("ten.csv", "\n".join(f"{i},{i * i}" for i in range(10))), *chosen(*names), *options
    )
    # The iteration that reaches the budget is the last. The function's 2,143 are more than the usual 2,000.
    assert [run["trials"][0]["tours_built"] for run in found] == [126 * 120, 501 * 30, 1501 * 10, 2143 * 7]
    (capped,) = runs("solve", "ten.csv", *options, "--iterations", 2)
    assert capped["trials"][0]["tours_built"] == 240


def test_functions_that_yield_tours_or_cities():
    names = "choices:improving", "choices.py:city_by_city"
    tours, cities = runs("solve", "a.csv", *chosen(*names), "--trials", 1, "--iterations", 9, "--jobs", 1)
    assert (tours["algorithm"], tours["best"], tours["iteration"]) == ("choices:improving", 16, 2)
    assert (cities["variant"], cities["tour"], cities["iteration"]) == ("city_by_city", [1, 2, 4, 3], None)


def test_a_sweep_varies_a_functions_options():
    sweep = "--param", "crossings", "--values", "0,1,2", "--set", "Label=Köln"
    found = runs("sweep", "a.csv", "-a", "choices:with_options", *sweep, "--trials", 1, "--jobs", 1)
    assert [(run["variant"], run["best"]) for run in found] == [
        ("crossings=0", 14),
        ("crossings=1", 16),
        ("crossings=2", 18),
    ]
    assert found[1]["params"] == {"Label": "Köln", "crossings": 1}
    assert stored_trials() == 3


@pytest.mark.parametrize("key", PARAMETERS)
def test_every_parameter_has_a_default_sweep_within_its_range(key):
    values = sweep_definition(["a.csv"], [key], [], [{"algorithm": "ceaco"}])["sweep"][key]
    domain = PARAMETERS[key]
    assert len(values) > 1
    assert [domain.check(key, value) for value in values] == values


def test_a_trials_caution_is_passed_on_once_also_when_it_is_reused():
    command = "solve", "a.csv", "-a", "choices:never_yields", "--trials", 2, "--max-tours", 99, "--jobs", 1
    for _ in range(2):
        assert cli(*command, "--resume").stderr.count("Warning: never_yields, in 2 trial(s): ") == 1


@pytest.mark.parametrize(("setting", "lengths"), [("", [18, 18]), ("warm_up = true", [14, 14])])
def test_warm_up_calls_a_function_once_before_its_first_trial(setting, lengths):
    write("choices.py", f"{FUNCTIONS}# {setting}")  # other code, so a new process
    write(
        "e.toml",
        f"instances = 'a.csv'\ntrials = 2\n[[variants]]\nalgorithm = 'choices:better_once_warm'\n{setting}",
    )
    (run,) = runs("run", "e.toml", "--jobs", 1)
    assert [trial["length"] for trial in run["trials"]] == lengths
