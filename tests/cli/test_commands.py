import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import INPUTS, QUICK, cli, finish, runs, start_python, stored_trials, timeless, write

import ceaco_cli
from ceaco_cli.core import behaviour
from ceaco_cli.experiment import plan
from ceaco_cli.experiment.files import bundled_names
from ceaco_cli.experiment.trial import Trial

ALL = ("-a", "ceaco", "-a", "acs", "-a", "mmas")


def test_help_imports_nothing_heavy():
    code = "import sys, ceaco_cli.cli.main; print({'numpy', 'numba', 'pandas', 'scipy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_lone_trial_imports_no_library_that_it_does_not_use():
    command = "-X", "importtime", "-m", "ceaco_cli", "solve", "uniform50", "--trials", 1, "--iterations", 1
    imported = {line.split()[-1] for line in finish(start_python(*command))[1].splitlines()}
    assert "numba" in imported
    unused = {"jinja2", "optuna", "matplotlib", "pandas", "scipy.stats", "tsplib95"}
    assert not imported & (unused | {"tqdm", "pooch", "pylatexenc"})


def test_json_follows_from_the_trials():
    document = json.loads(cli("solve", "uniform100", *ALL, "--iterations", 30, "--format", "json").stdout)
    assert document["format_version"] == 1
    assert [run["algorithm"] for run in document["runs"]] == ["ceaco", "acs", "mmas"]
    for run, ants in zip(document["runs"], (120, 30, 30), strict=True):
        lengths = [trial["length"] for trial in run["trials"]]
        assert [trial["trial"] for trial in run["trials"]] == list(range(15))
        assert len(set(lengths)) > 5
        assert (run["best"], run["worst"], run["mean"]) == (min(lengths), max(lengths), sum(lengths) / 15)
        assert run["error_pct"] == pytest.approx(100 * (min(lengths) / 75788 - 1))
        assert run["iteration"] == min(t["iteration"] for t in run["trials"] if t["length"] == run["best"])
        assert {trial["tours_built"] for trial in run["trials"]} == {30 * ants}
        assert ceaco_cli.load("uniform100").tour_length([city - 1 for city in run["tour"]]) == run["best"]


@pytest.mark.parametrize("preset", ["paper", "fast"])
def test_results_depend_on_neither_jobs_nor_company(preset):
    common = "--iterations", 70, "--preset", preset, "--fresh"
    alone = timeless(runs("solve", "uniform200", "--trials", 3, "--jobs", 1, *common))
    crowd = timeless(runs("solve", "uniform50", "uniform200", *ALL, "--trials", 3, "--jobs", 5, *common))
    assert crowd[3] == alone[0]
    fewer = ceaco_cli.solve("uniform200", trials=2, iterations=70, preset=preset)
    assert fewer.lengths == [trial["length"] for trial in alone[0]["trials"][:2]]


def test_a_trial_stops_at_the_optimum_unless_told_not_to():
    (stopped,) = runs("solve", INPUTS / "clean.tsp", "--optimum", 2882, *QUICK)
    (free,) = runs("solve", INPUTS / "clean.tsp", "--optimum", 2882, *QUICK, "--no-stop-at-optimum")
    assert [trial["tours_built"] for trial in stopped["trials"]] == [
        120 * t["iteration"] for t in free["trials"]
    ]
    assert [trial["tours_built"] for trial in free["trials"]] == [2400, 2400]


@pytest.mark.parametrize(
    ("change", "new_trials"),
    [
        ((), 0),
        (("--set", "gamma=0.30"), 0),
        (("--trials", 3), 1),
        (("--seed", 1), 2),
        (("--iterations", 21), 2),
        (("--time-limit", 99), 2),
        (("--set", "gamma=0.4"), 2),
        (("--distance", "exact"), 2),
        (("--no-stop-at-optimum",), 2),
    ],
)
def test_a_stored_trial_is_reused_only_if_nothing_changed(change, new_trials):
    first = runs("solve", "uniform50", *QUICK)
    second = runs("solve", "uniform50", *QUICK, *change)
    assert stored_trials() == 2 + new_trials
    assert (first == second) == (new_trials == 0)


def test_changed_content_a_changed_engine_and_fresh_all_recompute(monkeypatch):
    runs("solve", write("a.csv", "0,0\n1,1\n2,0\n5,5"), *QUICK)
    before = runs("solve", write("a.csv", "0,0\n1,1\n2,0\n5,6"), *QUICK)
    assert runs("solve", "a.csv", *QUICK, "--fresh") != before
    assert stored_trials() == 4
    monkeypatch.setitem(behaviour.VERSIONS, "full", 99)
    assert timeless(runs("report")) == timeless(runs("solve", "a.csv", *QUICK))
    assert stored_trials() == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve nowhere/x.tsp", "no such file"),
        ("solve uniform50 --set gama=0.3", "did you mean 'gamma'?"),
        ("solve uniform50 --set gamma=1.5", "gamma must be a number from 0 to 1"),
        ("solve uniform50 --set gamma=nan", "gamma must be a number"),
        ("solve uniform50 --set ants=2.5", "ants must be a whole number"),
        ("solve uniform50 --set fusion=avg", "valid: sum, mean"),
        ("solve uniform50 --set interaction=maybe", "true or false"),
        ("solve uniform50 --set iterations=5", "use --iterations"),
        ("solve uniform50 --set gamma", "KEY=VALUE"),
        ("solve uniform50 --set acs_colonies=0 --set mmas_colonies=0", "cannot both be 0"),
        ("solve uniform50 --trials 0", "from 1 to 100,000"),
        ("solve uniform50 --jobs 0", "jobs must be"),
        ("solve uniform50 --time-limit -1", "time_limit must be"),
        ("solve uniform50 --plot a.gif", ".png, .svg or .pdf"),
        ("solve uniform50 uniform100 --optimum 5", "several instances"),
        ("solve uniform50 --tour same --output same", "writes another file there"),
        ("sweep uniform50 --param gama", "did you mean 'gamma'?"),
        ("sweep uniform50 --param p --param q0 --values 1,2", "one list for each"),
        ("run tabel6", "did you mean 'table6'?"),
        ("report", "nothing is stored"),
    ],
)
def test_a_mistake_gets_one_message_before_any_trial(arguments, message):
    result = cli(*arguments.split(), code=2)
    assert message in result.stderr
    assert (result.stdout, result.stderr.count("\n"), stored_trials()) == ("", 1, 0)


def test_the_instance_is_not_overwritten():
    cli("solve", write("a.csv", "0,0\n1,1"), "--output", "./a.csv", code=2)
    assert Path("a.csv").read_text() == "0,0\n1,1"


def test_too_large_for_the_paper_preset_names_the_fast_one():
    write("big.csv", "\n".join(f"{i},{i * i % 9973}" for i in range(50_000)))
    message = cli("solve", "big.csv", code=2).stderr
    assert "cities would fit" in message and "--preset fast" in message


def test_a_run_of_hours_is_announced():
    assert (
        "hours; --preset fast" in cli("solve", "uniform50", "--iterations", 10**9, "--optimum", 10**6).stderr
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trails = 3", "unknown key 'trails'; did you mean 'trials'?"),
        ("[params]\nbetta = 2", "unknown parameter 'betta'; did you mean 'beta'?"),
        ("[[variants]]\nalgoritm = 'acs'", "did you mean 'algorithm'?"),
        ("[[variants]]\nname = 'a'\n[[variants]]\nname = 'a'", "two variants are called 'a'"),
        ("figures = ['convergense']", "did you mean 'convergence'?"),
        ("[[claims]]\ntext = 'x'\nvariant = 'CEAKO'", "did you mean 'CEACO'?"),
        ("trials = 'many'", "trials must be a whole number"),
        ("title = “curly”", "straight quotes"),
        ("format_version = 2", "upgrade ceaco"),
        ("include = ['e.toml']", "cannot stand beside include"),
    ],
)
def test_a_mistake_in_an_experiment_file(text, message):
    error = cli("run", write("e.toml", f"instances = ['uniform50']\n{text}"), code=2).stderr
    assert "e.toml" in error and message in error
    assert not Path("results").exists()


def test_an_experiment_file_from_windows_finds_files_beside_itself():
    write("study/data/a.csv", "0,0\n3,0\n3,4")
    text = "title = 'Köln'\r\ninstances = [{ file = 'data\\a.csv', optimum = 12 }]\r\ntrials = 1\r\n"
    Path("study/e.toml").write_bytes(text.encode("utf-16"))
    assert runs("run", "study/e.toml")[0]["error_pct"] == 0


def test_options_beat_a_variant_which_beats_the_experiment():
    write(
        "e.toml",
        "instances = 'uniform50'\nparams = {q0 = 0.1, xi = 0.1, p = 1}\n[[variants]]\n"
        "params = {xi = 0.2, p = 2}",
    )
    params = runs("run", "e.toml", *QUICK, "--set", "p=4")[0]["params"]
    assert (params["q0"], params["xi"], params["p"]) == (0.1, 0.2, 4)


def test_thresholds():
    write("e.toml", "instances = ['uniform200']\nmax_mean_error_pct = 3")
    assert (
        "above the threshold of 3 %" in cli("run", "e.toml", "--trials", 1, "--iterations", 1, code=1).stderr
    )
    cli("run", "e.toml", *QUICK, "--preset", "fast")
    assert "below the optimum" in cli("run", "e.toml", *QUICK, "--optimum", 10**6, code=1).stderr


def test_a_length_below_ones_own_optimum_is_a_warning_and_below_a_catalogued_one_an_error(monkeypatch):
    write("t.tour", " ".join(map(str, range(1, 51))))
    for command in (("solve", "uniform50", *QUICK), ("check", "uniform50", "t.tour")):
        assert "is below the optimum 1000000" in cli(*command, "--optimum", 10**6, code=0).stderr
    monkeypatch.setattr("ceaco_cli.Instance.tour_length", lambda *_: 1)
    assert "length 1 is below the optimum" in cli("check", "uniform50", "t.tour", code=1).stderr


def test_a_grid_sweep_prints_and_draws():
    grid = runs(
        "sweep",
        "uniform50",
        "--param",
        "q0",
        "--values",
        "0.5,0.9",
        "--param",
        "p",
        "--values",
        "1,2",
        *QUICK,
    )
    assert [(run["params"]["q0"], run["params"]["p"]) for run in grid] == [
        (0.5, 1),
        (0.5, 2),
        (0.9, 1),
        (0.9, 2),
    ]
    assert Path("results/sweep-q0-p.png").read_bytes().startswith(b"\x89PNG")


def test_default_sweeps_are_the_papers(tsplib):
    tsplib("att48.tsp", "kroA150.tsp", "lin318.tsp")
    gamma, p = (runs("sweep", "--param", key, "--trials", 1, "--iterations", 1) for key in ("gamma", "p"))
    assert [(run["instance"], run["params"]["gamma"]) for run in gamma] == [
        (name, value) for name in ("att48", "kroA150", "lin318") for value in (0.1, 0.3, 0.5, 0.7, 0.9)
    ]
    assert [(run["instance"], run["params"]["p"]) for run in p] == [
        ("kroA150", value) for value in range(1, 6)
    ]


def test_bundled_experiments_share_trials(tsplib):
    tsplib("pr439.tsp", "ftv47.atsp")
    counts = {name: len(plan.plan_file(name, {}).trials()) for name in bundled_names()}
    assert counts["table6"] == 675
    cli("run", "table6", "--trials", 1, "--iterations", 2)
    cli("run", "figure12", "--trials", 1, "--iterations", 2)
    assert stored_trials() == 45


def test_published_numbers_appear_only_beside_the_papers_settings(tsplib):
    tsplib("eil51.tsp")
    assert runs("solve", "eil51", "-a", "acs")[0]["published"]["worst"] == 436
    assert "published" in cli("solve", "eil51", "-a", "acs").stdout
    for change in (("--iterations", 50), ("--set", "q0=0.9"), ("--trials", 1)):
        assert "published" not in cli("solve", "eil51", "-a", "acs", *change).stdout


def test_report_needs_neither_files_nor_trials(monkeypatch):
    first = runs("solve", write("a.csv", "0,0\n1,1\n2,0\n5,5"), *QUICK)
    Path("a.csv").unlink()
    monkeypatch.setattr(Trial, "run", None)
    assert runs("report") == first
    for style in ("table", "markdown", "latex", "csv", "html"):
        assert f"{first[0]['best']:.4f}"[:-1] in cli("report", "--format", style).stdout


def test_report_says_when_an_experiment_is_incomplete():
    cli("solve", "uniform50", *QUICK)
    write("e.toml", "instances = ['uniform50']\ntrials = 5\niterations = 20")
    result = cli("report", "e.toml")
    assert "3 of 5 trials are missing" in result.stdout and "incomplete" in result.stderr
    assert stored_trials() == 2


def test_output_is_not_passed_off_as_a_spreadsheet():
    assert "results are text" in cli("solve", "uniform50", "--output", "a.xlsx", code=2).stderr


def test_a_result_without_ants_is_pointed_out():
    write("big.csv", "\n".join(f"{i},{i * i % 9973}" for i in range(3000)))
    assert (
        "before the first iteration" in cli("solve", "big.csv", "--trials", 1, "--time-limit", 0.001).stderr
    )
