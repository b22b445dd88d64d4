"""A subclass of `Competition` is an algorithm wherever a name or a function is one."""

import tomllib
from pathlib import Path

import pytest
from helpers import cli, runs, stored_trials, write

import ceaco_cli

CLASSES = """
import numpy as np
import ceaco_cli

class Same(ceaco_cli.Competition):
    pass

class Forgetful(ceaco_cli.Competition):
    weight = 0.0
    _private = 1

    def coefficients(self):
        assert self.instance.optimum is None
        if Forgetful.weight > 0:
            for colony in self.colonies:
                colony.clamp(1e-9, 1e-9)
        return super().coefficients()

class Heir(Forgetful):
    def coefficients(self):
        with open("seen", "a") as seen:
            print(self.weight, file=seen)
        return super().coefficients()

class Shadowing(ceaco_cli.Competition):
    gamma = 0.9
"""
SHORT = "--trials", 2, "--iterations", 30, "--set", "period=3", "--no-stop-at-optimum", "--jobs", 1


@pytest.fixture(autouse=True)
def module():
    write("steps.py", CLASSES)


def results(run):
    return run["tour"], [(trial["length"], trial["iteration"]) for trial in run["trials"]]


@pytest.mark.parametrize("preset", ["--preset paper", "--preset fast --set interaction=true"])
def test_with_nothing_overridden_it_gives_the_trials_of_ceaco(preset):
    ceaco, same = runs("solve", "uniform200", "-a", "ceaco", "-a", "steps:Same", *SHORT, *preset.split())
    assert (same["variant"], same["algorithm"]) == ("Same", "steps:Same")
    assert same["params"] == ceaco["params"]
    assert results(same) == results(ceaco)
    assert stored_trials() == 4


def test_a_class_attribute_is_an_option_and_an_edit_is_seen():
    command = "solve", "uniform200", "-a", "ceaco", "-a", "steps:Forgetful", *SHORT
    ceaco, changed = runs(*command, "--set", "weight=1")
    assert changed["params"] == ceaco["params"] | {"weight": 1}
    assert changed["mean"] != ceaco["mean"]
    assert results(runs(*command)[1]) == results(ceaco)  # in the process that has just had weight=1
    write("steps.py", CLASSES.replace("weight = 0.0", "weight = 1.0"))
    assert results(runs(*command)[1]) == results(changed)


def test_sweep_and_tune_vary_an_inherited_attribute_beside_the_parameters():
    grid = "--param", "weight", "--values", "0.25,0.5", "--param", "gamma", "--values", "0.1"
    found = runs("sweep", "uniform50", "-a", "steps:Heir", *grid, *SHORT)
    assert [run["variant"] for run in found] == ["weight=0.25 gamma=0.1", "weight=0.5 gamma=0.1"]
    assert set(Path("seen").read_text().split()) == {"0.25", "0.5"}

    pytest.importorskip("optuna")
    options = "--range", "weight=2:3", "--evaluations", 3, "--trials", 1, "--iterations", 2, "--jobs", 1
    assert "beta=1:10" in cli("tune", "uniform50", "-a", "steps:Heir", *options).stderr
    assert len([seen for seen in set(Path("seen").read_text().split()) if 2 < float(seen) < 3]) == 2
    assert tomllib.loads(Path("results/tuned.toml").read_text())["variants"][0]["algorithm"] == "steps:Heir"


def test_as_a_callable_it_takes_params_a_preset_and_options():
    variant = (
        "algorithm = 'steps:Forgetful'\npreset = 'paper'\nparams = { ants = 2 }\noptions = { weight = 1 }"
    )
    write("e.toml", f"instances = 'uniform50'\nparams = {{ beta = 2 }}\n[[variants]]\n{variant}")
    (run,) = runs("run", "e.toml", *SHORT)
    assert run["variant"] == "Forgetful ants=2"
    assert [run["params"][key] for key in ("ants", "beta", "period", "weight")] == [2, 2, 3, 1]


def test_a_notebooks_class_is_reused_until_it_changes():
    def lengths(cell, **options):
        notebook = {"__name__": "__main__"}
        exec(cell, notebook)
        options |= {"trials": 1, "iterations": 30, "period": 3, "results": "results", "resume": True}
        return ceaco_cli.solve("uniform200", notebook["Forgetful"], **options).lengths

    assert (
        lengths(CLASSES)
        == lengths(CLASSES)
        == ceaco_cli.solve("uniform200", "ceaco", 1, iterations=30, period=3).lengths
    )
    assert stored_trials() == 1
    assert (
        lengths(CLASSES.replace("weight = 0.0", "weight = 1.0"))
        == lengths(CLASSES, weight=1)
        != lengths(CLASSES)
    )
    assert stored_trials() == 3


def test_colonies_that_never_meet_draw_a_warning():
    command = "solve", "uniform50", "-a", "steps:Same", "--trials", 1, "--iterations", 1
    assert (
        "none of its methods is called"
        in cli(*command, "--set", "acs_colonies=0", "--set", "mmas_colonies=1").stderr
    )
    assert "none of its methods" not in cli(*command).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-a steps:Forgetful --set wieght=1", "did you mean 'weight'?"),
        ("-a steps:Forgetful --set _private=2", "unknown option '_private'"),
        ("-a steps:Forgetful --set gamma=2", "gamma must be a number from 0 to 1"),
        ("-a steps:Shadowing", "Use --set gamma=VALUE and self.params.gamma"),
    ],
)
def test_a_mistake_is_named_before_any_trial(arguments, message):
    assert message in cli("solve", "uniform50", *arguments.split(), code=2).stderr
    assert stored_trials() == 0


@pytest.mark.parametrize(
    ("body", "is_refused"),
    [
        ("def coefficient(self): return [1] * 4", True),
        ("def pair(self): return (0, 1)\n    def meet(self): self.interact(*self.pair())", False),
        ("def entropy(self): return 0", False),
    ],
)
def test_a_method_that_misses_a_steps_name_is_refused(body, is_refused):
    write("slip.py", f"import ceaco_cli\nclass Slip(ceaco_cli.Competition):\n    {body}\n")
    stderr = cli("solve", "uniform50", "-a", "slip:Slip", *SHORT, code=2 * is_refused).stderr
    assert ("never called" in stderr) == is_refused
    assert ("did you mean the step coefficients?" in " ".join(stderr.split())) == is_refused


def test_q_is_this_meetings_even_if_meet_is_replaced():
    class OwnMeeting(ceaco_cli.Competition):
        def coefficients(self):
            return [self.meeting + 1] * 4

        def meet(self):
            assert list(self.q) == [self.meeting + 1] * 4
            assert self.meeting == 0 or list(self.previous_q) == [1] * 4
            ceaco_cli.count_tours(1)

    run = ceaco_cli.solve("uniform50", OwnMeeting, 1, iterations=9, period=2, stop_at_optimum=False, jobs=1)
    assert run.trials[0].tours_built >= 9 * 120 + 3


def test_the_settings_give_options_that_were_left_at_their_defaults():
    report = ceaco_cli.run(
        {"instances": ["uniform50"], "algorithms": ["steps:Forgetful"]}, trials=1, iterations=1
    )
    assert "weight=0" in report.render("markdown")
