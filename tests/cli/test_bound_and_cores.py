"""`--bound` on the commands, and how `--jobs` is shared among few trials."""

import json

import joblib
import pytest
from helpers import INPUTS, QUICK, brute_force, cli, runs, stored_trials, timeless, write

import ceaco_cli
from ceaco_cli.core import bound, engine
from ceaco_cli.progress import Progress

NINE = INPUTS / "clean.tsp"


def checked(*arguments, code=0):
    return json.loads(cli("check", *arguments, "--format", "json", code=code).stdout)


def test_check_gives_the_bound_and_a_tours_gap():
    write("a.csv", "0,0\n0,30\n40,30\n40,0")
    write("crossed.tour", "1 3 2 4")
    record = checked("a.csv", "crossed.tour", "--bound")
    assert (record["length"], record["optimum"]) == (180, None)
    assert record["bound"] == pytest.approx(140, rel=1e-5)
    assert record["gap_pct"] == pytest.approx(100 * 40 / 140, rel=1e-4)
    assert "28.57 %" in cli("check", "a.csv", "crossed.tour", "--bound").stdout
    assert checked("a.csv", "crossed.tour")["bound"] is None


@pytest.mark.parametrize("command", [("solve", NINE), ("sweep", NINE, "--param", "p"), ("run", "whole.toml")])
def test_runs_gain_a_gap_and_no_optimum(command):
    write("whole.toml", "include = 'part.toml'")
    write("part.toml", f"instances = '{NINE}'")
    found = runs(*command, *QUICK, "--bound")
    optimum = brute_force(ceaco_cli.load(NINE).matrix())
    for run in found:
        assert 0.9 * optimum < run["bound"] <= optimum
        assert run["gap_pct"] == pytest.approx(100 * (run["best"] / run["bound"] - 1))
        assert (run["optimum"], run["error_pct"]) == (None, None)
    assert runs("report") == found


def test_the_bound_changes_no_trial():
    (plain,) = runs("solve", "uniform50", *QUICK)
    (bounded,) = runs("solve", "uniform50", *QUICK, "--bound")
    assert (plain["bound"], plain["gap_pct"]) == (None, None)
    assert (bounded["trials"], stored_trials()) == (plain["trials"], 2)
    assert ceaco_cli.solve("uniform50", trials=1, iterations=1, bound=True).bound == bounded["bound"] <= 58241


@pytest.mark.parametrize("command", ["check", "solve"])
def test_the_bound_shows_its_progress(monkeypatch, command):
    shares = []
    monkeypatch.setattr(Progress, "bounding", lambda bar, instance, share: shares.append(share))
    cli(command, "uniform50", "--bound", *(QUICK if command == "solve" else ()))
    assert shares == sorted(shares) and len(set(shares)) > 2 and shares[-1] == 1


@pytest.mark.parametrize("command", ["check", "solve"])
def test_a_bound_that_would_take_too_long_is_refused(monkeypatch, command):
    monkeypatch.setattr(bound, "MAX_CITIES", 49)
    result = cli(command, "uniform50", "--bound", code=2)
    assert "would take too long" in result.stderr
    assert (result.stdout, stored_trials()) == ("", 0)


@pytest.mark.parametrize("command", ["check", "solve"])
def test_a_bound_can_prove_that_there_is_no_tour(command):
    # A tour would have to alternate between two cities and three.
    write("a.csv", "0,inf,1,1,1\ninf,0,1,1,1\n1,1,0,inf,inf\n1,1,inf,0,inf\n1,1,inf,inf,0")
    result = cli(command, "a.csv", "--bound", code=1)
    assert "as the bound proves" in result.stderr and "bound " not in result.stdout


@pytest.fixture
def threads_used(monkeypatch):
    """On a machine of eight cores: the threads that each trial gets."""
    used = []
    search = engine.search

    def noting(instance, params, budget, seed, watcher=None, threads=1, **more):
        if instance.name.startswith("uniform"):  # not the run that loads the kernels
            used.append(threads)
        return search(instance, params, budget, seed, watcher, threads, **more)

    monkeypatch.setattr(engine, "search", noting)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    monkeypatch.setattr("psutil.cpu_count", lambda logical: 8)
    return used


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--trials 1", [4]),
        ("--trials 1 --jobs 1", [1]),
        ("--trials 2 --jobs 3", [1, 1]),
        ("--trials 2 --jobs 5", [2, 2]),
        ("--trials 3 --jobs 99", [2, 2, 2]),
        ("uniform100 --trials 1 --jobs 4", [2, 2]),
        ("--trials 1 -a ceaco -a acs", [1, 1]),  # one colony cannot use more, so nor may its rival
    ],
)
def test_spare_cores_go_to_the_colonies_of_all_rows_alike(threads_used, arguments, expected):
    cli("solve", "uniform50", *arguments.split(), "--iterations", 2)
    assert threads_used == expected


@pytest.mark.parametrize("budget", ["--iterations 120", "--max-tours 9000", "--iterations 70 --preset fast"])
def test_threads_do_not_change_a_result(threads_used, budget):
    command = "solve", "uniform200", "--trials", 1, "--no-stop-at-optimum", "--fresh", *budget.split()
    one, two, four = (timeless(runs(*command, "--jobs", jobs))[0] for jobs in (1, 2, 4))
    assert [run.pop("cores") for run in (one, two, four)] == [1, 2, 4]
    assert one == two == four
    assert (threads_used, stored_trials()) == ([1, 2, 4], 1)


def test_timed_trials_on_other_cores_are_other_trials_and_the_report_says_how_many(threads_used):
    command = "solve", "uniform50", "--trials", 1, "--iterations", 2, "--time-limit", 99, "--stats"
    assert "1 core" in cli(*command, "--jobs", 1).stdout
    assert "2 cores" in cli(*command, "--jobs", 2).stdout
    assert "Reusing 1" in cli(*command, "--jobs", 2, "--resume").stderr
    assert (threads_used, stored_trials()) == ([1, 2], 2)


def test_timed_classics_that_run_side_by_side_get_a_process_each_and_the_same_results(monkeypatch):
    command = "solve", "uniform50", "-a", "ras", *QUICK, "--time-limit", 1000, "--fresh"
    alone = runs(*command, "--jobs", 1)
    monkeypatch.setattr("ceaco_cli.algorithms.classic.ClassicSolver.search", None)
    cli(*command, "--jobs", 1, code=1)
    assert timeless(runs(*command, "--jobs", 2)) == timeless(alone)
