"""The store: its formats, damage, other programs that have it open, and file systems without locks."""

import base64
import contextlib
import json
import shutil
import signal
import sqlite3
import sys
from pathlib import Path

import pytest
from helpers import (
    QUICK,
    ROOT,
    cli,
    copy_of_the_product,
    default_interrupts,
    finish,
    obey_permissions,
    runs,
    start,
    stored_trials,
    timeless,
    write,
)

from ceaco_cli.experiment.store import Store
from ceaco_cli.experiment.store.schema import FORMAT_VERSION, checksum

STORE = Path("results/trials.sqlite")
BACKLOG = Path("results/trials.sqlite-backlog")


def connect():
    return contextlib.closing(sqlite3.connect(STORE, isolation_level=None))


def execute(statement):
    with connect() as connection:
        return connection.execute(statement).fetchall()


def restore(name):
    """Lays out a kept store, and returns the runs that its own ceaco reported."""
    STORE.parent.mkdir()
    with connect() as connection:
        connection.executescript((ROOT / f"tests/stores/{name}.sql").read_text())
    return json.loads((ROOT / f"tests/stores/{name}.json").read_text())["runs"]


def contains(new, old):
    """Whether JSON has all that it had. It may gain fields."""
    if isinstance(old, dict):
        return all(key in new and contains(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == old


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_store_of_each_format_opens_whole_and_reading_does_not_alter_it(version):
    expected = restore(f"format{version}")
    before = STORE.read_bytes()
    assert contains(runs("report"), expected)
    assert cli("report", "--format", "html").stdout.count("<img") >= 5
    assert STORE.read_bytes() == before
    assert list(STORE.parent.iterdir()) == [STORE]


def test_format_1_keeps_its_curves():
    restore("format1")
    store = Store(STORE.parent)
    outcomes = store.outcomes(next(store.experiments())[0])
    by_seconds = {outcome.seconds: outcome for outcome in outcomes.values()}
    rows = execute("SELECT outcome FROM trials")
    assert len(rows) == len(by_seconds) == 4
    for (text,) in rows:
        old = json.loads(text)
        new = by_seconds[old["seconds"]]
        assert [[step.iteration, step.length] for step in new.history] == old["improvements"]
        assert [list(sample[:3]) for sample in new.diversity] == old["diversity"]
        assert all(step.seconds is None and step.tours == 120 * step.iteration for step in new.history)


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's permissions")
def test_format_1_opens_in_a_read_only_folder():
    expected = restore("format1")
    STORE.chmod(0o444)
    STORE.parent.chmod(0o555)
    stdout, _ = finish(start("report", "--format", "json", preexec_fn=obey_permissions))
    assert contains(json.loads(stdout)["runs"], expected)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION))
def test_the_first_write_migrates_a_store_and_keeps_every_trial(version):
    expected = restore(f"format{version}")
    before = stored_trials()
    new = runs("solve", "uniform100", *QUICK)
    assert execute("PRAGMA user_version") == [(FORMAT_VERSION,)]
    assert stored_trials() == before + 2
    assert runs("report") == new
    assert contains(runs("report", expected[0]["experiment"]), expected)


def test_the_built_in_trials_of_format_4_are_reused():
    restore("format4")
    assert "Reusing 2 of 2" in cli("solve", "uniform50", *QUICK).stderr


def test_format_2_keeps_seconds_bounds_and_tour_budgets():
    restore("format2")
    store = Store(STORE.parent)
    manifest = next(store.experiments())[0]
    assert manifest.instances[0].bound <= 2882
    assert {variant.max_tours for variant in manifest.variants} == {600}
    assert all(step.seconds > 0 for outcome in store.outcomes(manifest).values() for step in outcome.history)


def test_format_3_keeps_series_imported_results_and_the_processor():
    restore("format3")
    store = Store(STORE.parent)
    manifest = next(store.experiments())[0]
    outcomes = store.outcomes(manifest).values()
    assert manifest.imported[0].results["sample"].mean == 2900
    assert (manifest.figures[0].ylim, manifest.claims[0].headline) == ([0, 5], True)
    assert [len(outcome.series.get("spread", [])) for outcome in outcomes] == [0, 0, 20, 20]
    assert all(outcome.environment["processor"] for outcome in outcomes)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_processor_time_is_null_before_format_4(version):
    restore(f"format{version}")
    times = [trial["cpu_seconds"] for run in runs("report") for trial in run["trials"]]
    assert {seconds is None for seconds in times} == {version < 4}


# What made tests/stores/release-0.1.0, with that release.
RELEASED = ("solve", "uniform50", "-a", "ceaco", "-a", "acs", "-a", "mmas", "--trials", 2, "--iterations", 60)


def test_the_first_releases_trials_are_reused_and_are_what_would_be_computed_now():
    expected = restore("release-0.1.0")
    assert contains(runs(*RELEASED), expected)  # down to their seconds
    assert contains(timeless(runs(*RELEASED, "--fresh")), timeless(expected))
    assert stored_trials() == 6


def test_a_comment_in_the_engine_orphans_no_trial():
    command = *RELEASED, "-a", "as"
    cli(*command)
    product = copy_of_the_product("edited")
    for file in [*product.glob("ceaco_cli/core/**/*.py"), *product.glob("ceaco_cli/algorithms/*.py")]:
        write(file, file.read_text(encoding="utf-8") + "# A comment.\n")
    assert "Reusing 8 of 8" in finish(start(*command, env={"PYTHONPATH": product}))[1]


def test_sqlite_gets_its_options_by_keyword_as_python_3_15_demands(monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda database, **options: connect(database, **options))
    assert runs("solve", "uniform50", *QUICK) == runs("report")


def test_a_write_that_fails_does_not_migrate():
    restore("format1")
    before = STORE.read_bytes()
    with pytest.raises(ValueError, match="NOT NULL"):
        Store(STORE.parent).write({"experiments": [("name", None, 0)]})
    assert STORE.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: STORE.write_bytes(b"not a database" * 100), "damaged"),
        (lambda: STORE.write_bytes(STORE.read_bytes()[:9000]), "damaged"),
        (lambda: STORE.write_bytes(STORE.read_bytes().replace(b'"length": ', b'"length":1')), "checksum"),
        (lambda: execute("DROP TABLE trials"), "damaged"),
        (lambda: execute("PRAGMA application_id = 5"), "other program"),
        (lambda: execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}"), "newer ceaco"),
    ],
)
def test_a_damaged_or_newer_store_is_left_as_it_is(damage, message):
    cli("solve", "uniform50", *QUICK)
    damage()
    before = STORE.read_bytes()
    assert message in cli("solve", "uniform50", *QUICK, code=2).stderr
    assert message in cli("report", code=2).stderr
    assert STORE.read_bytes() == before


@pytest.mark.parametrize("statement", ["SELECT * FROM trials", "BEGIN IMMEDIATE", "BEGIN EXCLUSIVE"])
def test_a_command_waits_for_a_program_that_holds_the_store_and_says_so(statement):
    cli("solve", "uniform50", *QUICK)
    with connect() as notebook:
        cursor = notebook.execute(statement)
        cursor.fetchone()
        command = start("solve", "uniform100", *QUICK)
        assert "another program" in command.stderr.readline()
        assert command.poll() is None
        cursor.close()
    assert "uniform100" in finish(command)[0]
    assert stored_trials() == 4
    assert list(STORE.parent.iterdir()) == [STORE]


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals")
def test_giving_up_on_a_busy_store_still_prints_the_result():
    cli("solve", "uniform50", *QUICK)
    with connect() as notebook:
        notebook.execute("BEGIN IMMEDIATE")
        command = start("solve", "uniform100", *QUICK, preexec_fn=default_interrupts)
        assert "Ctrl-C gives them up" in command.stderr.readline()
        command.send_signal(signal.SIGINT)
        stdout, stderr = finish(command, 2)
    assert "uniform100" in stdout and "2 trial(s) were not stored" in stderr


def move_to_backlog():
    """Leaves the kept store of format 4 as that release did when it found the database busy."""
    tables = {"trials": "*", "experiments": "name, manifest", "layouts": "*"}
    rows = {table: execute(f"SELECT {columns} FROM {table}") for table, columns in tables.items()}
    for table in tables:
        execute(f"DELETE FROM {table}")
    content = {"format": 4, "rows": rows}
    text = json.dumps(content, default=lambda blob: {"base64": base64.b64encode(blob).decode()})
    write(BACKLOG / "1-a.json", text)


def test_the_backlog_of_an_earlier_release_is_part_of_its_store():
    expected = restore("format4")
    move_to_backlog()
    assert contains(runs("report"), expected)
    cli("solve", "uniform50", *QUICK)
    shutil.rmtree(BACKLOG)
    assert contains(runs("report", expected[0]["experiment"]), expected)


def test_a_bad_file_in_such_a_backlog_is_named_and_left():
    restore("format4")
    file = write(BACKLOG / "1-a.json", "")
    assert str(file) in cli("solve", "uniform50", *QUICK, code=2).stderr
    assert file.exists()


def test_old_trials_that_read_another_version_of_a_file_stay_out_of_the_report():
    restore("format4")
    with connect() as connection:
        for row, number, text, tour in execute("SELECT rowid, trial, outcome, tour FROM trials"):
            edited = json.dumps(json.loads(text) | {"files": {"heat.npy": f"version {number}"}})
            values = edited, checksum(edited, tour), row
            connection.execute("UPDATE trials SET outcome = ?, checksum = ? WHERE rowid = ?", values)
    assert {len(run["trials"]) for run in runs("report")} == {1}


@pytest.mark.parametrize("error", ["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def test_a_folder_without_locks_is_refused_before_any_trial_but_can_be_read(without_locks, error):
    folder = "odd ?#%41 name"
    cli("solve", "uniform50", *QUICK, "--results", folder)
    endless = "solve", "uniform200", "--time-limit", 9999, "--results", folder
    assert "cannot lock files in" in finish(start(*endless, env=without_locks(error)), 2)[1]
    assert "uniform50" in finish(start("report", "--results", folder, env=without_locks(error)))[0]
