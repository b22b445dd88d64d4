"""What an experiment may say, and what is refused before any trial."""

import gzip
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import cli, stored_trials, write

import ceaco_cli
from ceaco_cli import InputError
from ceaco_cli.experiment import plan
from ceaco_cli.experiment.files import MAX_FILE_BYTES
from ceaco_cli.experiment.plan import MAX_INCLUDE_DEPTH, plan_definition, plan_file

FUNCTIONS = """
import gzip
import os
def with_rho(instance, seed, budget, rho=0.5, beta=2): return range(instance.cities)
def with_any(instance, seed, budget, **keywords): return keywords.get("trials") or range(instance.cities)
def with_key(instance, seed, budget, key=os.environ.get("KEY"), keys=["KEY"], rate=0.5, on=True): ...
"""
SQUARE = [(0, 0), (0, 3), (4, 3), (4, 0)]


@pytest.fixture(autouse=True)
def functions():
    write("mine.py", FUNCTIONS)


def variants(overrides=None, **keys):
    return plan_definition({"instances": "uniform50", **keys}, overrides or {}).manifest.variants


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve -a mmas --set rho=0.9", "rho has no effect on MMAS, which has mmas_rho"),
        ("solve -a mmas -a as --set rho=0.9", "rho has no effect on MMAS, which has mmas_rho"),
        ("solve -a ceaco -a mine:with_rho --set rho=0.9", "CEACO, which has acs_rho and mmas_rho"),
        ("solve -a mmas -a mmas2000 --set mmas_rho=0.9", "MMAS2000, which has rho"),
        ("solve -a acs -a mine:with_rho --set Beta=3", "with_rho, which has beta"),
        ("solve -a acs --set gamma=0.5", "gamma has no effect"),
        ("solve -a acs --set acs_colonies=2", "acs_colonies has no effect"),
        ("solve --preset fast --set period=5", "period has no effect"),
        ("sweep -a acs --param gamma", "gamma has no effect"),
        ("sweep -a mmas -a as --param rho", "which has mmas_rho"),
    ],
)
def test_a_parameter_that_would_not_apply_is_refused(arguments, message):
    assert message in cli(*arguments.split(), "uniform50", code=2).stderr
    assert stored_trials() == 0


def test_each_rate_goes_to_its_algorithm_once_both_are_given():
    mmas, ant_system = variants(algorithms=["mmas", "as"], params={"rho": 0.9, "mmas_rho": 0.1})
    assert (mmas.params["mmas_rho"], ant_system.params["rho"]) == (0.1, 0.9)


def test_a_variants_own_parameter_must_have_an_effect_even_beside_overrides():
    for overrides in ({}, {"params": {"beta": 2}}):
        with pytest.raises(InputError, match="rho has no effect on MMAS"):
            variants(overrides, variants=[{"algorithm": "mmas", "params": {"rho": 0.9}}])


def test_an_override_may_leave_an_experiments_parameter_idle():
    (variant,) = variants({"preset": "fast"}, params={"gamma": 0.5}, variants=[{"params": {"period": 9}}])
    assert "gamma" not in variant.params


def test_a_parameter_needs_to_apply_in_only_one_of_the_included_experiments():
    for name in ("acs", "ceaco"):
        write(f"{name}.toml", f"instances = 'uniform50'\nalgorithms = '{name}'")
    write("both.toml", "include = ['acs', 'ceaco']")
    parts = plan_file("both", {"params": {"gamma": 0.5}}).manifest.parts
    assert [part.variants[0].params.get("gamma") for part in parts] == [None, 0.5]
    with pytest.raises(InputError, match="ranks has no effect"):
        plan_file("both", {"params": {"ranks": 3}})


def test_no_name_in_a_sweep_shows_a_parameter_that_its_algorithm_lacks():
    names = [each.name for each in variants(algorithms=["ceaco", "acs"], sweep={"gamma": [0.1, 0.2]})]
    assert names == ["CEACO gamma=0.1", "CEACO gamma=0.2", "ACS"]


def test_a_function_of_any_keywords_gets_what_its_rivals_get():
    found = variants(algorithms=["acs", "mine:with_any"], params={"beta": 2})
    assert [each.params["beta"] for each in found] == [2, 2]


def test_too_many_trials_are_refused_before_an_instance_is_read():
    with pytest.raises(InputError, match="1,100,000 trials; the limit is 1,000,000"):
        plan_definition({"instances": [f"absent{n}.csv" for n in range(11)], "trials": 100_000}, {})


def test_the_members_of_a_set_count_before_their_trials_are_planned(monkeypatch):
    monkeypatch.delattr(plan, "_section")
    np.save("set.npy", np.random.default_rng(0).random((11, 5, 2)))
    with pytest.raises(InputError, match="1,100,000 trials"):
        plan_definition({"instances": "set.npy", "trials": 100_000}, {})


def test_the_limit_on_trials_is_for_all_included_experiments_together():
    for seed in range(11):
        write(f"e{seed}.toml", f"instances = 'uniform50'\ntrials = 100_000\nseed = {seed}")
    with pytest.raises(InputError, match="1,100,000 trials"):
        plan_definition({"include": [f"e{seed}" for seed in range(11)]}, {})


def test_a_file_past_the_limit_is_refused():
    os.truncate(write("e.toml", "instances = 'uniform50'"), MAX_FILE_BYTES + 1)
    assert "up to 4,000,000 bytes" in cli("run", "e.toml", code=2).stderr
    Path("e.toml").write_bytes(gzip.compress(b"#" * (MAX_FILE_BYTES + 1)))
    assert "up to 4,000,000 bytes" in cli("run", "e.toml", code=2).stderr


def test_include_may_be_nested_up_to_its_limit():
    write("e0.toml", "instances = 'uniform50'")
    for depth in range(1, MAX_INCLUDE_DEPTH + 2):
        write(f"e{depth}.toml", f"include = 'e{depth - 1}'")
    assert plan_file(f"e{MAX_INCLUDE_DEPTH}", {}).size == 15
    with pytest.raises(InputError, match="nested 10 deep at most"):
        plan_file(f"e{MAX_INCLUDE_DEPTH + 1}", {})


def test_includes_that_multiply_are_refused_at_the_first_repeat():
    write("e0.toml", "instances = 'uniform50'")
    for depth in range(1, 9):
        write(f"e{depth}.toml", f"include = {[f'e{depth - 1}'] * 100}")
    with pytest.raises(InputError, match="two experiments are called 'e0'"):
        plan_file("e8", {})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trails": 3}, "^unknown key 'trails'; did you mean 'trials'"),
        ({"trials": True}, "^trials must be a whole number"),
        ({"variants": [{}, {"parms": {}}]}, "^variants, entry 2: unknown key 'parms'; did you mean 'params'"),
        ({"variants": [{"callable": "mine:with_rho"}]}, "'callable'; here that is 'algorithm'"),
        ({"variants": ["acs"]}, "^variants, entry 1: it must be a table"),
        ({"variants": []}, "^variants is empty"),
        ({"variants": {"where": {}}}, "where is for a variant that is imported"),
        ({"claims": [{"txt": "a"}]}, "^claims, entry 1: unknown key 'txt'; did you mean 'text'"),
        ({"claims": [{"variant": "a"}]}, "^claims, entry 1: text is missing"),
        ({"claims": [{"text": "a", "matches_published": True, "beats": "b"}]}, "beats cannot stand beside"),
        ({"figures": ["box"]}, "^figures, entry 1: unknown kind 'box'; did you mean 'boxes'"),
        ({"instances": [{"file": "a", "open": 2}]}, "^instances, entry 1: open must be true or false"),
        ({"instances": None, "include": "table6", "seed": 0}, "seed cannot stand beside include"),
    ],
)
def test_a_fault_is_named_with_its_place(keys, message):
    with pytest.raises(InputError, match=message):
        variants(**keys)


def test_keys_in_any_case_single_values_and_numpys_numbers_are_read():
    (variant,) = variants(Iterations=np.int64(7), variants={"Algorithm": "ACS", "params": {"Beta": "2"}})
    assert (variant.algorithm, variant.iterations, variant.params["beta"]) == ("acs", 7, 2)


def test_only_numbers_and_flags_are_recorded_of_the_defaults(monkeypatch):
    monkeypatch.setenv("KEY", "secret")
    (variant,) = variants(algorithms="mine:with_key")
    assert (variant.params, variant.defaults) == ({}, {"rate": 0.5, "on": True})


def test_ceacos_own_keywords_hold_for_a_function_that_takes_any():
    crossed = {"trials": [0, 2, 1, 3]}
    assert ceaco_cli.solve(SQUARE, "mine:with_any", 1, options=crossed).best == 18
    assert ceaco_cli.solve(SQUARE, "mine:with_any", 1, options=crossed, initial_tour=[1, 2, 3, 4]).best == 14
    experiment = {"instances": [SQUARE], "algorithms": "mine:with_any"}
    report = ceaco_cli.run(experiment, trials=1, time_limit=9, checkpoints=[1, 2], options=crossed)
    assert len(report.checkpoints) == 2
    assert list(report.trials["length"]) == [18]


def test_a_file_that_an_early_tune_wrote_runs_and_is_known_as_tuned():
    file = Path(__file__).parents[1] / "inputs" / "tuned-0.3.toml"
    manifest = plan_file(str(file), {}).manifest
    assert [(each.name, each.tuned) for each in manifest.variants] == [
        ("ACS tuned", True),
        ("AS tuned", True),
    ]
    assert manifest.tuned_on == ["uniform50"]
    cli("run", file, "--trials", 1)


def test_a_name_alone_makes_no_variant_tuned():
    named = [{"name": "never tuned"}, {"name": "CEACO tuned", "tuned": False}]
    assert not any(each.tuned for each in variants(variants=named, tuned_on={"a": "b"}))
    assert not variants(variants={"name": "CEACO tuned"})[0].tuned
