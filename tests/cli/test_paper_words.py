"""The paper's names for its schemes and its parameters."""

from dataclasses import replace

import pytest
from helpers import cli, runs, write

import ceaco_cli
from ceaco_cli.experiment.plan import plan_definition
from ceaco_cli.report.published import counterpart

SCHEMES = {
    "scheme-a": {"interaction": False, "elimination": False},
    "scheme-b": {"elimination": False},
    "scheme-c": {},
}


def test_a_scheme_gives_the_very_tours_of_its_settings():
    common = {"trials": 2, "iterations": 110, "ants": 5}
    lengths = set()
    for name, settings in SCHEMES.items():
        named = ceaco_cli.solve("uniform100", name, **common)
        spelt_out = ceaco_cli.solve("uniform100", **common, **settings)
        assert (named.tour, named.lengths) == (spelt_out.tour, spelt_out.lengths)
        lengths.add(tuple(named.lengths))
    assert len(lengths) == 3


def test_a_scheme_stays_itself_whatever_is_set():
    algorithms = "-a", "Scheme-B", "-a", "ceaco"
    run, _ = runs("solve", "uniform50", *algorithms, "--set", "elimination=true", "--iterations", 1)
    assert (run["algorithm"], run["variant"]) == ("scheme-b", "scheme B")
    assert run["params"]["interaction"] and not run["params"]["elimination"]


def test_the_schemes_stand_beside_their_published_means():
    manifest = plan_definition(
        {"name": "e", "instances": ["uniform50"], "algorithms": list(SCHEMES)}, {}
    ).manifest
    lin318 = replace(manifest.instances[0], catalogue_name="lin318")
    means = [counterpart(lin318, variant, 15)["mean"] for variant in manifest.variants]
    assert means == [43180.0, 43053.4, 42803.8]  # Table 5


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--set", "zeta=0.1"], "here that is 'xi'"),
        (["--set", "ζ=0.1"], "here that is 'xi'"),
        (["--set", "D=50"], "here that is 'period'"),
        (["--set", "m=30"], "here that is 'ants'"),
        (["--set", "H=4"], "here that is 'acs_colonies' or 'mmas_colonies'"),
        (["--set", "T_max=10"], "use --iterations"),
        (["--set", "runs=10"], "use --trials"),
        (["--gamma", "0.5"], "Use --set gamma=VALUE."),
        (["--acs-rho=0.5"], "Use --set acs_rho=VALUE."),
        (["--zeta", "0.5"], "Use --set xi=VALUE."),
        (["-m", "5"], "Use --set ants=VALUE."),
        (["--runs", "5"], "Use --trials."),
        (["--time_limit", "5"], "Use --time-limit."),
        (["--trails", "5"], "--trials"),
    ],
)
def test_another_word_for_a_setting_leads_to_ours(arguments, advice):
    assert advice in cli("solve", "uniform50", *arguments, code=2).stderr


def test_sweeps_and_experiment_files_get_the_same_advice():
    assert "here that is 'xi'" in cli("sweep", "uniform50", "--param", "zeta", code=2).stderr
    experiment = write("e.toml", 'instances = ["uniform50"]\nruns = 3')
    assert "here that is 'trials'" in cli("run", experiment, code=2).stderr


def test_a_command_is_not_advised_to_use_an_option_that_it_lacks():
    assert "--set" not in cli("report", "--gamma", "0.5", code=2).stderr
