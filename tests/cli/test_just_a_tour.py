"""For someone who only wants a tour: their own tables, `--route`, missing edges, Ctrl-C and hints."""

import csv
import itertools
import json
import math
import os
import re
import select
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import QUICK, cli, default_interrupts, runs, stored_trials, write

import ceaco_cli
from ceaco_cli.experiment.running import resources
from ceaco_cli.experiment.trial import NO_TOUR, Trial

TOWNS = 'name,x,y\nKöln,0,0\n東京,4,3\n=Oslo,0,3\n"Rome, GA",4,0'
# Every city has two edges or more and all hang together, but a tour cannot pass the middle twice.
BOW_TIE = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)]


def write_graph(name, edges):
    """The edges have length 7, and all others are missing."""
    matrix = np.full((np.max(edges) + 1,) * 2, math.inf)
    np.fill_diagonal(matrix, 0)
    for a, b in edges:
        matrix[a, b] = matrix[b, a] = 7
    return write(name, "\n".join(",".join(f"{cell:g}" for cell in row) for row in matrix))


def write_points(name, cities):
    return write(name, "\n".join(f"{i * 7919 % 10007},{i * i % 9973}" for i in range(cities)))


def read_route(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_read_as_reaches_every_command():
    write("a.csv", "0,0\n0,90\n90,0")  # as degrees, three quarters of a great circle
    write("e.toml", "instances = [{ file = 'a.csv', read_as = 'latlon' }]")
    options = "--read-as", "latlon"
    lengths = [
        runs("solve", "a.csv", *options, *QUICK)[0]["best"],
        runs("run", "e.toml", *QUICK)[0]["best"],
        ceaco_cli.solve("a.csv", trials=1, read_as="latlon").best,
        json.loads(cli("check", "a.csv", write("a.tour", "1 2 3"), *options, "--format", "json").stdout)[
            "length"
        ],
    ]
    assert lengths == pytest.approx([1.5 * math.pi * 6371] * 4, rel=1e-4)
    assert runs("solve", "a.csv", *QUICK)[0]["best"] == pytest.approx(180 + 90 * math.sqrt(2))


def test_one_file_may_be_read_in_two_ways():
    write("a.csv", "0,0\n0,90\n90,0")
    write("e.toml", "instances = [{ file = 'a.csv', read_as = 'latlon' }, 'a.csv']")
    lengths = [run["best"] for run in runs("run", "e.toml", *QUICK)]
    assert lengths == pytest.approx([1.5 * math.pi * 6371, 180 + 90 * math.sqrt(2)], rel=1e-4)


def test_a_route_has_the_names_in_the_order_of_the_tour():
    (run,) = runs("solve", write("towns.csv", TOWNS), *QUICK, "--route", "route.csv")
    route = read_route("route.csv")
    assert [int(row["id"]) for row in route] == run["tour"]
    assert [row["name"] for row in route] in (
        ["Köln", "'=Oslo", "東京", "Rome, GA"],
        ["Köln", "Rome, GA", "東京", "'=Oslo"],
    )
    assert sum(int(row["distance_to_next"]) for row in route) == run["best"] == 14
    assert "this command reads that file" in cli("solve", "towns.csv", "--route", "towns.csv", code=2).stderr


@pytest.mark.parametrize("source", ["boxes", "boxes/*.csv", "lines.txt"])
def test_a_set_gives_a_row_for_each_member(source):
    write("boxes/box10.csv", "0,0\n0,6\n8,6\n8,0")
    write("boxes/box9.csv", "0,0\n0,3\n4,3\n4,0")
    write("lines.txt", "0 0 0 3 4 3 4 0 output 1 3 2 4 1\n0 0 0 6 8 6 8 0 output 1 2 3 4 1")
    found = runs("solve", source, *QUICK)
    assert [run["best"] for run in found] == [14, 28]
    assert [run["reference_length"] for run in found] == ([18, 28] if source == "lines.txt" else [None] * 2)
    assert [each["cities"] for each in json.loads(cli("check", source, "--format", "json").stdout)] == [4, 4]
    assert "one instance at a time" in cli("solve", source, "--route", "route.csv", code=2).stderr


def test_a_member_of_a_set_is_not_overwritten():
    write("boxes/a.csv", "0,0\n1,1")
    cli("solve", "boxes", "--output", "boxes/a.csv", code=2)
    assert Path("boxes/a.csv").read_text() == "0,0\n1,1"


@pytest.mark.parametrize("target", ["study/a.csv", "study/part.toml", "study/whole.toml"])
def test_run_overwrites_none_of_its_inputs(target):
    write("study/a.csv", "0,0\n1,1")
    write("study/part.toml", "instances = 'a.csv'")
    write("study/whole.toml", "include = 'part.toml'")
    before = Path(target).read_text()
    assert (
        "this command reads that file" in cli("run", "study/whole", *QUICK, "--output", target, code=2).stderr
    )
    assert Path(target).read_text() == before


@pytest.mark.parametrize("choice", ["-a ceaco", "-a as", "--preset fast"])
def test_the_tour_avoids_missing_edges_or_there_is_none(choice):
    ring = list(itertools.pairwise([0, 3, 1, 5, 2, 4, 0]))
    assert runs("solve", write_graph("ring.csv", [*ring, (0, 1)]), *choice.split(), *QUICK)[0]["best"] == 42
    write_graph("tie.csv", BOW_TIE)
    result = cli("solve", "tie.csv", *choice.split(), *QUICK, "--tour", "t", "--results", "other", code=1)
    assert "tie: no tour was found that avoids the missing edges" in result.stderr
    assert (result.stdout, Path("t").exists(), stored_trials("other")) == ("", False, 0)


def test_python_raises_where_there_is_no_tour():
    with pytest.raises(RuntimeError, match="avoids the missing edges"):
        ceaco_cli.solve(write_graph("tie.csv", BOW_TIE), trials=1, iterations=5)


def test_one_trial_with_a_tour_is_enough_but_not_for_a_threshold(monkeypatch):
    run = Trial.run
    monkeypatch.setattr(Trial, "run", lambda trial, watcher: NO_TOUR if trial.number else run(trial, watcher))
    result = cli("solve", "uniform50", *QUICK)
    assert re.search("1 of 2 trials found no tour .* too favourable", result.stderr)
    assert "1 of 2 trials are missing" in result.stdout
    write("e.toml", "instances = 'uniform50'\nmax_mean_error_pct = 99")
    assert "a trial without a tour misses the threshold" in cli("run", "e.toml", *QUICK, code=1).stderr


def test_check_gives_no_length_to_a_tour_over_a_missing_edge():
    result = cli(
        "check", write_graph("tie.csv", BOW_TIE), write("a.tour", "1 2 3 4 5"), "--format", "json", code=1
    )
    assert json.loads(result.stdout)["length"] is None
    assert "1 missing edge(s), such as that from city 5 to city 1" in result.stderr


def interrupted_at_a_terminal(*arguments):
    """Presses Ctrl-C once the bar shows a length. Returns that length, and all that was shown."""
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "ceaco_cli", *map(str, arguments)],
        stderr=terminal,
        preexec_fn=default_interrupts,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
    )
    os.close(terminal)
    shown = b""
    on_the_bar = None
    try:
        while select.select([screen], [], [], 200)[0]:
            shown += os.read(screen, 4096)
            if not on_the_bar and (on_the_bar := re.search(rb"0/1 trials, \w+: best (\d+) ", shown)):
                process.send_signal(signal.SIGINT)
            if b"run the same command" in shown:
                break
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(screen)
    return int(on_the_bar[1]), shown.decode()


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's terminals and signals")
@pytest.mark.parametrize("choice", ["-a ceaco", "--preset fast", "-a mine:stuck"])
def test_the_bar_shows_the_best_length_and_ctrl_c_keeps_its_tour(choice):
    write("mine.py", "def stuck(instance, seed, budget):\n yield range(200)\n while True: pass")
    options = "--trials", 1, "--time-limit", 999, "--no-stop-at-optimum", "--tour", "t", "--route", "r.csv"
    on_the_bar, shown = interrupted_at_a_terminal("solve", "uniform200", *choice.split(), *options)
    length = int(re.search(r"the best tour so far has length (\d+) \(unfinished\)", shown)[1])
    assert length <= on_the_bar
    assert f"Length {length} (unfinished)" in Path("t").read_text()
    assert json.loads(cli("check", "uniform200", "t", "--format", "json").stdout)["length"] == length
    route = read_route("r.csv")
    assert sum(int(row["distance_to_next"]) for row in route) == length
    assert {row["status"] for row in route} == {"unfinished"}
    assert stored_trials() == 0


def test_the_fast_preset_is_hinted_at_once_with_a_command_that_works():
    command = "solve", write_points("my towns.csv", 120), *QUICK, "--route", "my route.csv"
    (hint,) = re.findall(r"ceaco (solve .*)", cli(*command).stderr)
    assert hint == "solve 'my towns.csv' --preset fast --trials 1 --time-limit 1 --route 'my route.csv'"
    assert "Hint" not in cli(*command).stderr
    Path("my route.csv").unlink()
    assert "Hint" not in cli(*shlex.split(hint), "--iterations", 1).stderr
    assert len(read_route("my route.csv")) == 120


@pytest.mark.parametrize("arguments", ["uniform200", "few.csv", "many.csv -a acs", "many.csv --preset paper"])
def test_no_hint_for_a_benchmark_a_small_instance_or_a_choice_already_made(arguments):
    write_points("few.csv", 20)
    write_points("many.csv", 120)
    assert "Hint" not in cli("solve", *arguments.split(), "--trials", 1, "--iterations", 1).stderr


@pytest.mark.parametrize(("gibibytes", "code", "cause"), [(1, 2, "cities would fit"), (999, 1, "hours")])
def test_the_advice_at_20000_points_names_trials_and_a_time_limit(monkeypatch, gibibytes, code, cause):
    monkeypatch.setattr(resources, "available_memory", lambda: gibibytes * 2**30)
    monkeypatch.setattr(Trial, "run", lambda trial, watcher: NO_TOUR)
    lines = cli("solve", write_points("big.csv", 20_000), "--jobs", 1, code=code).stderr.splitlines()
    advice = [
        line for line in lines if "--preset fast" in line and not line.startswith("Error: big: no tour")
    ]
    assert cause in advice[0]
    assert all("--preset fast --trials 1 --time-limit 60" in line for line in advice)
