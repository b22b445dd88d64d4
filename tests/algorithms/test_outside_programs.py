"""A variant's `command`. The programs are shell scripts, whose tours are those of a rectangle."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import (
    ROOT,
    all_ending,
    cli,
    default_interrupts,
    finish,
    runs,
    start,
    stored_trials,
    wait_until,
    write,
)

from ceaco_cli import Instance, load
from ceaco_cli.algorithms.programs.files import TourFile, problem_file
from ceaco_cli.algorithms.programs.process import Program
from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.problem.writing import format_tour

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's shell and signals")

# The ids are not those of the TSPLIB file that the program gets.
RECTANGLE = "id,x,y\n40,0,0\n30,0,3\n20,4,3\n10,4,0"
PRELUDE = """#!/bin/sh
problem=$1 tour=$2
give() { case $1 in 14) echo 1 2 3 4;; 16) echo 1 2 4 3;; 18) echo 1 3 2 4;; esac > "$tour"; }
"""
# It leaves a child that ignores SIGTERM, and an orphan in a session of its own.
SPAWNING = """
trap '' TERM INT
sleep 300 & echo $$ $! >> draft
(setsid sleep 300 & echo $! >> draft)
mv draft pids
"""


def experiment(script, *arguments, folder=".", keys="", trials=1):
    program = Path(write(f"{folder}/solver", PRELUDE + script))
    program.chmod(0o755)
    write(f"{folder}/a.csv", RECTANGLE)
    command = json.dumps(["./solver", "{problem}", "{tour}", *arguments])
    text = f"instances = 'a.csv'\ntrials = {trials}\n{keys}\n[[variants]]\ncommand = {command}"
    return write(f"{folder}/e.toml", text)


def trial_of(*arguments, **options):
    (run,) = runs("run", experiment(*arguments, **options), "--history")
    return run["trials"][0]


def default_signals():
    default_interrupts()
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def started_processes():
    pids = list(map(int, Path("pids").read_text().split()))
    assert len(pids) == 3
    return [psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]


def test_tours_are_measured_and_timed_as_they_appear_and_the_best_counts():
    script = 'give 18; sleep 2; echo 1 2 > "$tour"; sleep 0.1; give 16; sleep 2; give 18'
    trial = trial_of(script)
    assert (trial["length"], trial["tours_built"], trial["iteration"]) == (16, None, None)
    first, second = trial["history"]
    assert (first["length"], second["length"]) == (18, 16)
    assert first["seconds"] + 1 < second["seconds"] < trial["seconds"] - 1


def test_no_part_of_a_tour_file_reads_as_another_tour():
    ids = [*range(1, 11), 12, 11]
    tours = TourFile(Path("t.tour"), Instance.from_coordinates([(x, 0) for x in range(12)]))
    for text in (format_tour("t", ids, 22), "12\n" + " ".join(str(each - 1) for each in ids), str(ids)):
        found = []
        for end in range(len(text) + 1):
            write("t.tour", text[:end])
            found += filter(None, [tours.new_tour()])
        assert {tuple(tour + 1) for tour, _ in found} == {tuple(ids)}


def test_it_runs_in_the_experiments_folder_and_its_arguments_meet_no_shell():
    script = 'shift 2; printf "%s\\n" "$@" >> seen; cp "$problem" seen.tsp; give 14'
    arguments = "a b; touch x", "$HOME ${seed} *", "--seed={seed}", "{seconds}", "{time}", 7
    file = experiment(script, *arguments, folder="my study", keys="time_limit = 60", trials=2)
    assert "{time} is passed to ./solver as it stands" in cli("run", file, "--jobs", 1).stderr
    seen = Path("my study/seen").read_text().splitlines()
    assert seen[:2] + seen[3:6] == ["a b; touch x", "$HOME ${seed} *", "60", "{time}", "7"]
    assert len({int(line.removeprefix("--seed=")) for line in seen[2::6]}) == 2
    assert "DIMENSION : 4" in Path("my study/seen.tsp").read_text()


def test_at_the_limit_all_its_processes_end_and_that_is_no_overrun():
    trial = trial_of(f"{SPAWNING}\ngive 16; sleep 200; give 14", keys="time_limit = 2")
    assert (trial["length"], trial["overran"]) == (16, False)
    assert trial["seconds"] >= 2
    assert not started_processes()


@pytest.mark.parametrize(
    ("script", "arguments"),
    [
        ("trap 'give 14; exit 1' TERM; sleep 300 & wait", []),
        ("sleep $3; give 14", ["{seconds}"]),
        ("trap 'sleep 0.1; give 14; exit 1' TERM; give 18; sleep 300 & wait", []),
    ],
)
def test_a_program_has_the_grace_of_a_function_to_write_its_last_tour(script, arguments):
    trial = trial_of(script, *arguments, keys="time_limit = 4")  # it has a tenth of that to answer
    assert (trial["length"], trial["overran"]) == (14, False)


def test_it_is_stopped_at_the_optimum():
    assert trial_of(f"{SPAWNING}\ngive 14; sleep 200", keys="optimum = 14")["seconds"] < 200
    assert not started_processes()


def test_its_processor_time_has_its_threads_and_its_killed_descendants():
    burner = """
import hashlib, os, threading, time
def burn():
    while time.thread_time() < 0.3:
        hashlib.sha256(bytes(10**6))
threads = [threading.Thread(target=burn) for _ in range(2)]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
os.mkdir(f"done{os.getpid()}")
time.sleep(300)
"""
    write("burner.py", burner)
    script = """
"$3" -S burner.py &
(setsid "$3" -S burner.py &)
until [ $(echo done* | wc -w) = 2 ]; do sleep 0.1; done
give 14
"""
    assert 1.15 < trial_of(script, sys.executable)["cpu_seconds"] < 2
    assert trial_of("sleep 0.5; give 14")["cpu_seconds"] < 0.05


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("give 14; seq 100 >&2; exit 3", "exited with status 3. Its stderr ends with:\n    96\n    97"),
        ("kill -SEGV $$", "ended by signal 11"),
        ("echo out of licences >&2", "without writing a tour to {tour}. Its stderr ends with:\n    out of"),
        ('echo 1 2 2 4 > "$tour"', "last file is no tour: "),
        ('give 18; sleep 0.3; echo 1 2 3 4 >> "$tour"', "last file is no tour: "),
        ('give 18; sleep 0.3; : > "$tour"', "last file is no tour: the file is empty"),
        ('mkfifo "$tour"', "not a regular file"),
        ('ln -s /dev/zero "$tour"', "not a regular file"),
        ('yes 1 | head -c 30000000 > "$tour"', "more than a tour needs"),
        ("yes | head -c 30000000 >&2; echo last >&2; exit 1", "    y\n    last"),
        ('echo 1 2 > "$tour"; sleep 300', "wrote no valid tour: "),
        ("sleep 300", "wrote no tour within the time limit"),
    ],
)
def test_a_crash_or_no_tour_fails_the_trial(script, message):
    limit = 0.5 if "sleep 300" in script else 200
    assert message in cli("run", experiment(script, keys=f"time_limit = {limit}"), code=1).stderr
    assert stored_trials() == 0


@pytest.mark.parametrize(
    ("variant", "message"),
    [
        ("command = ['no-such-solver', '{problem}', '{tour}']", "no program 'no-such-solver' on PATH"),
        ("command = ['./absent', '{problem}', '{tour}']", "no program './absent' in "),
        ("command = ['solver', '{problem}', '{tour}']", "write ./solver"),
        ("command = ['./a.csv', '{problem}', '{tour}']", "not executable"),
        ("command = './solver {problem} {tour}'", "must be a list"),
        ("command = ['./solver', '{problem}', true]", "must be a list"),
        ("command = ['./solver', '{problem}']", "needs {tour}"),
        ("command = ['./solver', '{problem}', '{tour}']", "15 trials need {seed}"),
        ("command = ['./solver', '{problem}', '{tour}', '{seconds}']", "needs a time_limit"),
        ("command = ['./solver', '{problem}', '{tour}']\nalgorithm = 'acs'", "cannot stand beside command"),
    ],
)
def test_a_mistake_is_named_before_any_trial(variant, message):
    experiment("give 14")
    write("e.toml", f"instances = 'a.csv'\nalgorithms = 'acs'\n[[variants]]\n{variant}")
    assert message in cli("run", "e.toml", code=2).stderr
    assert stored_trials() == 0


def test_a_trial_is_known_by_the_program_and_the_files_in_its_arguments_wherever_they_are():
    def key(script="give 14", data="1", folder="."):
        write(f"{folder}/d.txt", data)
        return plan_file(experiment(script, "d.txt", folder=folder), {}).manifest.keys[0][0]

    assert key() == key(folder="moved")
    assert len({key(), key(script="give 16"), key(data="2")}) == 3


def test_under_a_budget_of_tours_no_claim_is_judged(without_figures):
    claim = "claims = [{ text = 'It wins', variant = 'solver' }]"
    file = experiment("give 14", "{seed}", keys=f"max_tours = 100\nalgorithms = 'acs'\n{claim}", trials=2)
    (verdict,) = json.loads(cli("run", file, "--format", "json", "--export", "out").stdout)["verdicts"]
    assert verdict["verdict"] == "Not judged"
    assert "not counted" in verdict["evidence"]


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGHUP, 130), (os.kill, signal.SIGKILL, -9)],
)
def test_an_interrupted_run_leaves_nothing_behind_and_resumes(send, number, status):
    hang = f"{SPAWNING}\ngive 18; sleep 300"
    file = experiment(f"if mkdir first || [ -e pids ]; then give 14; else {hang}; fi", "{seed}", trials=2)
    env = {"TMPDIR": tempfile.mkdtemp(dir=Path.cwd())}
    command = start("run", file, "--jobs", 1, env=env, preexec_fn=default_signals, start_new_session=True)
    wait_until(lambda: Path("pids").exists() and stored_trials() == 1)
    processes = {*started_processes(), *psutil.Process(command.pid).children(recursive=True)}
    with all_ending(processes):
        send(command.pid, number)
    finish(command, status)
    assert not list(Path(env["TMPDIR"]).iterdir())
    result = cli("run", file, "--format", "json", "--resume")
    assert "Reusing 1 of 2" in result.stderr
    assert [trial["length"] for trial in json.loads(result.stdout)["runs"][0]["trials"]] == [14, 14]


@pytest.mark.parametrize("generation", [0, 1], ids=["the keeper", "the trial's process"])
def test_its_children_end_when_a_process_above_it_is_killed(generation):
    command = start("run", experiment(f"{SPAWNING}\ngive 18; sleep 300"))
    wait_until(Path("pids").exists)
    processes = started_processes()
    with all_ending(processes):
        victim = processes[0].parents()[generation]
        assert psutil.Process(command.pid) in victim.parents()
        victim.kill()
    finish(command, 1)


def test_each_trial_of_one_process_has_its_own_time_and_stderr():
    script = 'if mkdir first; then echo early >&2; timeout 1 sh -c "while :; do :; done"; exit 1; fi; '
    file = experiment(script + "mkdir second && exit 2; give 14", "{seed}", trials=3)
    result = cli("run", file, "--jobs", 1, "--format", "json", code=1)
    assert result.stderr.count("early") == 1
    assert [trial["cpu_seconds"] < 0.05 for trial in json.loads(result.stdout)["runs"][0]["trials"]] == [True]


def test_a_tour_after_the_grace_does_not_count():
    trial = trial_of("trap '' TERM; give 18; sleep 1; give 14; sleep 200", keys="time_limit = 0.5")
    assert (trial["length"], trial["overran"]) == (18, False)


def test_processor_time_that_cannot_be_known_is_null(monkeypatch):
    program = Program.__new__(Program)
    program._facts = {"cpu_seconds": 0.0}
    monkeypatch.setattr(sys, "platform", "win32")
    assert program.cpu_seconds is None


@pytest.mark.parametrize("name", ["header", "whole"])
@pytest.mark.parametrize("is_standard", [True, False])
def test_programs_that_read_only_plain_tsplib_get_the_real_problem(name, is_standard):
    shutil.copytree(ROOT / "tests" / "programs", ".", dirs_exist_ok=True)
    if name == "whole":
        if not shutil.which("cc"):
            pytest.skip("needs a C compiler")
        subprocess.run(["cc", "whole.c", "-o", "whole"], check=True)
    if not is_standard:
        write("field30.tsp", Path("field30.tsp").read_text().lower())
    assert runs("run", f"{name}.toml")[0]["best"] == 4741


def test_a_tsplib_file_is_passed_on_byte_for_byte():
    file = experiment('cp "$problem" seen; give 14')
    content = (
        b"NAME:a\r\nCOMMENT : Gr\xc3\xb6tschel\r\nTYPE: TSP\r\nDIMENSION: 4\r\nEDGE_WEIGHT_TYPE: EUC_2D\r\n"
    )
    content += b"NODE_COORD_SECTION\r\n 1 0 0\r\n 2 0 3.0\r\n 3 4e+00 3\r\n 4 4 0\r\n"
    Path("a.csv").write_bytes(content)
    cli("run", file)
    assert Path("seen").read_bytes() == content


def test_tsplibs_own_files_are_all_passed_on(tsplib):
    for path in tsplib("*.tsp", "*.atsp"):
        if path.stat().st_size < 100_000 and path.stem != "linhp318":  # which has a fixed edge
            assert problem_file(load(path)) == path.read_bytes(), path


POINTS = "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 30\n3 41 30\n"
MATRIX = POINTS.split("EUC_2D")[0] + "EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (POINTS, {"distance": "exact"}),
        (POINTS.replace("3 41", "7 41"), {}),
        ("\ufeff" + POINTS, {}),
        (POINTS.replace("2 0 30", "2, 0, 30"), {}),
        (MATRIX + "0 3 4\n0 0 5\n0 0 0\n", {}),
        (MATRIX + "0 3 4\n6 0 5\n7 8 0\n", {}),
        (MATRIX + "0 3.5 4\n3.5 0 5\n4 5 0\n", {}),
    ],
)
def test_a_file_that_a_program_would_read_otherwise_is_written_anew(text, options):
    instance = load(write("problem.tsp", text), **options)
    instance.save("saved.tsp")
    assert problem_file(instance) == Path("saved.tsp").read_bytes()


@pytest.mark.parametrize("size", [1, 1e4, 1e9])
def test_a_missing_edge_costs_no_digits_and_stays_within_lkhs_limit(size):
    points = np.random.default_rng(0).random((300, 2)) * size
    matrix = np.linalg.norm(points[:, None] - points, axis=2)
    matrix = matrix if size == 1 else matrix.round()
    matrix[0, 1] = matrix[1, 0] = np.inf
    text = problem_file(Instance.from_matrix(matrix)).decode()
    weights = np.array(text.split("SECTION")[1].split()[:-1], int).reshape(300, 300)
    longest = weights[np.isfinite(matrix)].max()
    assert 10 * longest <= weights[0, 1] < 10_737_418
    assert longest == matrix[np.isfinite(matrix)].max() if size == 1e4 else longest > 10**5
