"""Each fault is caused for real, in a process of its own."""

import hashlib
import json
import os
import signal
import sys
import threading
from functools import cache, partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from helpers import (
    INPUTS,
    QUICK,
    cli,
    copy_of_the_product,
    default_interrupts,
    finish,
    interrupt_at,
    obey_permissions,
    runs,
    start,
    start_committing_often,
    stored_trials,
    timeless,
    wait_until,
    write,
)

from ceaco_cli.problem.catalogue import Entry
from ceaco_cli.problem.finding import download

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and limits")
LONG = ("solve", "uniform200", "--trials", 12, "--iterations", 250, "--format", "json")
STORE = Path("results/trials.sqlite")


def limit(name, value):
    import resource

    return lambda: resource.setrlimit(getattr(resource, name), (value, value))


@cache
def uninterrupted():
    return timeless(runs(*LONG, "--results", "other"))


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_resumes_to_the_same_result(how):
    process = start_committing_often(*LONG, "--jobs", 1, preexec_fn=default_interrupts)
    wait_until(lambda: stored_trials() >= 2)
    process.send_signal(how)
    stderr = finish(process, -9 if how == signal.SIGKILL else 130)[1]
    if how != signal.SIGKILL:
        assert "of 12 trials are stored; run the same command again to resume" in stderr
    resumed = cli(*LONG)
    assert "Reusing" in resumed.stderr and "Reusing 12" not in resumed.stderr
    assert timeless(json.loads(resumed.stdout)["runs"]) == uninterrupted()


@pytest.mark.parametrize("variant", ["preset = 'paper'", "preset = 'fast'", "algorithm = 'mine:solve'"])
def test_ctrl_c_does_not_wait_for_an_endless_trial(variant):
    write("mine.py", "def solve(instance, seed, budget):\n while True: pass")
    settings = "instances = 'uniform200'\nstop_at_optimum = false\ntrials = 1\n"
    write("e.toml", f"{settings}[[variants]]\nname = 'short'\n[[variants]]\ntime_limit = 999\n{variant}")
    process = start("run", "e.toml", "--jobs", 2, preexec_fn=default_interrupts)
    wait_until(stored_trials)
    process.send_signal(signal.SIGINT)
    assert "Interrupted" in finish(process, 130)[1]


def test_ctrl_c_during_the_report_says_that_the_trials_are_stored(monkeypatch):
    interrupt_at(monkeypatch, "report.public.Report.render")
    stderr = cli("solve", "uniform50", *QUICK, code=130).stderr
    assert "2 of 2 trials are stored; run the same command again to resume" in stderr
    assert "Reusing 2" in cli("solve", "uniform50", *QUICK).stderr


def test_two_commands_share_a_folder():
    processes = [
        start("solve", "uniform50", name, "--trials", 60, "--iterations", 3)
        for name in ("uniform100", "clustered80")
    ]
    assert all("uniform50" in finish(process)[0] for process in processes)
    assert stored_trials() == 180


def test_a_full_disk_keeps_the_store_and_prints_the_result():
    cli("solve", "uniform50", *QUICK)
    before = runs("report")
    full = limit("RLIMIT_FSIZE", STORE.stat().st_size)
    stdout, stderr = finish(start(*LONG, "--iterations", 30, preexec_fn=full), 2)
    assert len(json.loads(stdout)["runs"][0]["trials"]) == 12
    assert "were not stored: cannot write to results/trials.sqlite" in stderr
    assert runs("solve", "uniform50", *QUICK) == before


def test_a_full_output_file_still_prints_the_result():
    result = cli("solve", "uniform50", *QUICK, "--output", "/dev/full", code=2)
    assert "No space left" in result.stderr and "58241" in result.stdout


def test_a_read_only_folder_is_read_and_left_alone():
    cli("solve", "uniform50", *QUICK)
    before = STORE.read_bytes()
    STORE.chmod(0o444)
    STORE.parent.chmod(0o555)
    assert "uniform50" in finish(start("report", preexec_fn=obey_permissions))[0]
    stdout, stderr = finish(start("solve", "uniform100", *QUICK, preexec_fn=obey_permissions), 2)
    assert "uniform100" in stdout and "readonly" in stderr
    assert STORE.read_bytes() == before


def test_too_little_memory_is_a_refusal():
    write("big.csv", "\n".join(f"{i},{i * i % 9973}" for i in range(9000)))
    assert (
        "cities would fit"
        in finish(start("solve", "big.csv", preexec_fn=limit("RLIMIT_AS", 3 * 2**30)), 2)[1]
    )


def test_cold_starts_at_once_from_a_read_only_install_without_a_home(tmp_path):
    install, scratch = copy_of_the_product("install"), tmp_path / "scratch"
    scratch.mkdir()
    for folder in (install, *install.rglob("*/")):
        folder.chmod(0o555)
    env = {
        "PYTHONPATH": install,
        "HOME": install,
        "TMPDIR": scratch,
        "XDG_CACHE_HOME": None,
        "CEACO_CACHE": None,
    }
    # It needs only a few kernels. The regression in .ci/run compiles the others.
    write("mine.py", "def by_distance(instance, seed, budget):\n return instance.matrix()[0].argsort()")
    arguments = "solve", "uniform50", "-a", "mine:by_distance", "--trials", 1
    processes = [
        start(*arguments, "--plot", f"{n}.png", env=env, preexec_fn=obey_permissions) for n in range(2)
    ]
    outputs = [finish(process) for process in processes]
    assert {stdout for stdout, _ in outputs} == {cli(*arguments).stdout}
    assert list(scratch.glob("ceaco-*/compiled/**/*measure_edges*.nbc"))


def test_the_regression_fails_when_the_trail_update_is_broken(tsplib, tmp_path):
    tsplib("eil51.tsp", "ftv47.atsp")
    rules = copy_of_the_product("broken") / "ceaco_cli/core/rules.py"
    rules.write_text(rules.read_text().replace("(1 - rho) * trail + rho / length", "(1 - rho) * trail"))
    env = {"PYTHONPATH": tmp_path / "broken"}
    stderr = finish(start("run", "regression", "--trials", 1, "--preset", "paper", env=env), 1)[1]
    assert all(f"Error: {name}: mean error" in stderr for name in ("ACS", "MMAS", "CEACO"))


@pytest.mark.parametrize("style", ["markdown", "csv", "table"])
def test_redirected_output_is_utf_8_whatever_the_locale(style):
    write("Łódź-城市.csv", "0,0\n0,3\n4,3\n4,0\n2,5")
    command = "solve", "Łódź-城市.csv", *QUICK, "--format", style
    cli(*command, "--output", "expected")
    with Path("redirected").open("wb") as file:
        finish(start(*command, env={"PYTHONIOENCODING": "cp1252"}, stdout=file))
    assert "Łódź-城市".encode() in Path("redirected").read_bytes() == Path("expected").read_bytes()


def test_others_can_read_a_download_if_the_umask_allows(monkeypatch, tmp_path):
    content = (INPUTS / "clean.tsp").read_bytes()
    entry = Entry("nine9", "tsplib", "tsp", 9, "EUC_2D", 2882, hashlib.sha256(content).hexdigest(), "")
    Path("mirror").mkdir()
    Path("mirror/nine9.tsp").write_bytes(content)
    monkeypatch.setenv("CEACO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="mirror")) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        monkeypatch.setenv("CEACO_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.delenv("CEACO_OFFLINE")
        users_mask = os.umask(0o002)
        try:
            file = download(entry)
        finally:
            os.umask(users_mask)
    assert file.read_bytes() == content
    assert file.stat().st_mode & 0o777 == 0o664
