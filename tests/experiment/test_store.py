"""The store: its formats, damage, other programs that have it open, and file systems without locks."""

import contextlib
import json
import sqlite3
import sys
from pathlib import Path

import pytest
from helpers import (
    QUICK,
    ROOT,
    cli,
    copy_of_the_product,
    finish,
    obey_permissions,
    runs,
    start,
    stored_trials,
    timeless,
    write,
)

from ceaco_cli.experiment.store import Store, database, locks
from ceaco_cli.experiment.store.schema import FORMAT_VERSION

STORE = Path("results/trials.sqlite")
BACKLOG = Path("results/trials.sqlite-backlog")
MARKER = Path("results/trials.sqlite-lock")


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
    outcomes = store.outcomes(store.latest_experiment())
    rows = execute("SELECT key, trial, outcome FROM trials")
    assert len(rows) == len(outcomes) == 4
    for key, number, text in rows:
        old, new = json.loads(text), outcomes[key, number]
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


def test_the_first_write_migrates_format_1_and_keeps_every_row():
    expected = restore("format1")
    before = {table: execute(f"SELECT * FROM {table}") for table in ("trials", "experiments", "layouts")}
    new = runs("solve", "uniform50", *QUICK)
    assert execute("PRAGMA user_version") == [(FORMAT_VERSION,)]
    assert all(set(rows) < set(execute(f"SELECT * FROM {table}")) for table, rows in before.items())
    assert runs("report") == new
    assert contains(runs("report", "format1"), expected)


def test_format_2_keeps_seconds_bounds_and_tour_budgets():
    restore("format2")
    store = Store(STORE.parent)
    manifest = store.latest_experiment()
    assert manifest.instances[0].bound <= 2882
    assert {variant.max_tours for variant in manifest.variants} == {600}
    assert all(step.seconds > 0 for outcome in store.outcomes(manifest).values() for step in outcome.history)


def test_format_3_keeps_series_imported_results_and_the_processor():
    restore("format3")
    store = Store(STORE.parent)
    manifest = store.latest_experiment()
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
        database.Database(STORE).write({"experiments": [("name", None)]})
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


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(database, "WRITE_WAIT_SECONDS", 0.05)


@pytest.mark.parametrize("statement", ["SELECT * FROM trials", "BEGIN IMMEDIATE"])
def test_trials_are_kept_while_another_program_holds_the_store(impatient, statement):
    cli("solve", "uniform50", *QUICK)
    command = "solve", "uniform100", *QUICK, "--format", "json"
    with connect() as notebook:
        cursor = notebook.execute(statement)
        cursor.fetchone()
        first = cli(*command)
        assert first.stderr.count("Another program is using") == 1
        assert stored_trials() == 2
        assert runs("report") == json.loads(first.stdout)["runs"]
        again = cli(*command)
        assert "Reusing 2" in again.stderr and again.stdout == first.stdout
        cursor.close()
    assert cli(*command).stdout == first.stdout
    assert stored_trials() == 4
    assert not list(BACKLOG.iterdir())


def test_a_fresh_trial_in_the_backlog_replaces_the_stored_one(impatient):
    old = runs("solve", "uniform50", *QUICK)
    with connect() as notebook:
        notebook.execute("BEGIN IMMEDIATE")
        new = runs("solve", "uniform50", *QUICK, "--fresh")
    assert runs("report") == new != old  # by their seconds
    assert runs("solve", "uniform50", *QUICK) == runs("report") == new


@pytest.mark.parametrize(("content", "message"), [("", "is damaged"), ('{"format": 9, "rows": 0}', "newer")])
def test_a_bad_file_in_the_backlog_is_named_and_left(content, message):
    BACKLOG.mkdir(parents=True)
    file = BACKLOG / "1-a.json"
    file.write_text(content)
    stderr = cli("solve", "uniform50", *QUICK, code=2).stderr
    assert str(file) in stderr and message in stderr
    assert file.read_text() == content


@pytest.mark.parametrize("error", ["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def test_commands_share_a_store_where_locks_are_unsupported(without_locks, error):
    folder = "odd ?#%41 name"
    options = "--trials", 20, "--iterations", 3, "--results", folder
    processes = [
        start("solve", name, *options, env=without_locks(error)) for name in ("uniform50", "clustered80")
    ]
    for process in processes:
        finish(process)
    for name in ("uniform50", "clustered80"):
        assert "Reusing 20" in cli("solve", name, *options).stderr
    assert not list(Path(folder).glob("*-lock"))


def test_without_locks_a_marker_holds_writes_back_until_it_is_stale(impatient, monkeypatch):
    monkeypatch.setattr(locks, "_has_locks", lambda path: False)
    monkeypatch.setattr(locks, "STALE_SECONDS", 0.5)
    expected = runs("solve", "uniform50", *QUICK)
    MARKER.write_text("another command's")
    database.Database(STORE).write({"layouts": [("key", b"arrays")]})
    assert MARKER.exists() and len(list(BACKLOG.iterdir())) == 1
    result = cli("report", "--format", "json")
    assert "a killed command" in result.stderr and not MARKER.exists()
    assert json.loads(result.stdout)["runs"] == expected
