"""A report says what was run, and shows the series that the algorithms recorded."""

import csv
import io
import json
import platform
from dataclasses import replace
from pathlib import Path

import numba
import pytest
from helpers import cli, write
from made_up import LAYOUTS, experiment, report_of, texts, trial

import ceaco_cli
from ceaco_cli import InputError
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.report.public import gather
from ceaco_cli.report.tables.settings import settings_table

OLD = {"ceaco": "0.1.0", "python": "3.11.2"}
NEW = {"ceaco": "0.3.0", "python": "3.11.2", "processor": "Abacus 9"}


def settings(report):
    return dict(texts(settings_table(report.sections[0])))


def with_variants(changes, **options):
    manifest, outcomes = experiment({"one": {name: [101, 102] for name in changes}}, **options)
    variants = [replace(variant, **changes[variant.name]) for variant in manifest.variants]
    return gather(replace(manifest, variants=variants), LAYOUTS, outcomes)


def test_the_table_of_settings():
    changes = {
        "A": {"algorithm": "acs", "params": {"beta": 4.0, "q0": 0.8}},
        "B": {"algorithm": "acs", "params": {"beta": 2.5, "q0": 0.8}},
        "C": {"iterations": None, "max_tours": 24000},
    }
    report = with_variants(
        changes, seed=7, stop_at_optimum=False, distance="exact", figures=[FigureRequest("errors")]
    )
    assert settings(report) == {
        "trials": "2 of each algorithm on each instance",
        "seed": "7",
        "budget of A, B": "4 iterations",
        "budget of C": "24,000 tours",
        "at the optimum": "a trial goes on",
        "distances": "exact, without TSPLIB's rounding",
        "algorithm A": "acs (beta=4, q0=0.8)",
        "algorithm B": "like A, but with beta=2.5",
        "algorithm C": "mine:C (its defaults)",
        "versions": "not recorded",
    }


@pytest.mark.parametrize("format", ["table", "markdown", "latex", "html", "csv", "json"])
def test_every_format_has_them(format):
    changes = {"A": {"params": {"patience": 987}, "iterations": 654}}
    text = with_variants(changes, seed=321, figures=[FigureRequest("sweep")]).render(format)
    assert all(part in text for part in ("patience", "987", "654", "321", "versions"))


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        ({}, False),
        ({"budget": {"time_limit": 1}}, True),
        ({"figures": [FigureRequest("targets", x="seconds")]}, True),
    ],
)
def test_the_versions_are_the_trials_own_and_the_processor_is_named_if_time_counts(options, counts):
    trials = [replace(trial(101), environment=environment) for environment in (OLD, NEW)]
    found = settings(report_of({"one": {"A": trials}}, **options))
    assert found["versions"] == "ceaco 0.1.0 and 0.3.0, Python 3.11.2"
    assert found.get("processor") == (
        "Abacus 9 (not recorded for some trials); 1 core per trial" if counts else None
    )


RECORDER = """
import ceaco_cli

def mine(instance, seed, budget):
    colony = ceaco_cli.Colony(instance, seed)
    for iteration in budget:
        colony.build()
        ceaco_cli.record(square=iteration**2)
        yield colony.best_tour
"""


def test_a_real_run_keeps_its_environment_and_series_in_the_store(without_the_page):
    write("mine.py", RECORDER)
    cli("solve", "uniform50", "-a", "mine:mine", "--trials", 1, "--iterations", 3)
    (stored,) = json.loads(cli("report", "--format", "json", "--export", "out").stdout)["settings"]
    versions = {key: value for key, (value,) in stored["versions"].items()}
    assert versions.items() > {
        *(
            ("ceaco", ceaco_cli.__version__),
            ("numba", numba.__version__),
            ("python", platform.python_version()),
        )
    }
    assert (len(stored["processors"]), stored["stop_at_optimum"]) == (1, True)
    (file,) = Path("out").glob("*-series.csv")
    rows = list(csv.DictReader(io.StringIO(file.read_text())))
    assert [(row["iteration"], row["value"]) for row in rows] == [("1", "0.0"), ("2", "1.0"), ("3", "4.0")]
    assert file.with_suffix(".png").exists()


def recording(**series):
    return replace(trial(110, 105, 103, 101), series=series)


RECORDED = {
    "A": [recording(beta=[(1, 2.0), (4, 5.0)], entropy=[(2, 0.5)]), recording(beta=[(1, 4.0), (3, 8.0)])],
    "B": [recording(), recording()],
}


def test_the_data_frame_of_series():
    frame = report_of({"one": RECORDED}).series
    assert list(frame) == ["instance", "variant", "trial", "iteration", "name", "value", "experiment"]
    assert frame.to_numpy()[2:4].tolist() == [
        ["one", "A", 0, 2, "entropy", 0.5, "e"],
        ["one", "A", 1, 1, "beta", 4, "e"],
    ]
    assert report_of({"one": {"A": [101]}}).series.value.empty


def test_the_figure_has_a_panel_for_each_name():
    beta, entropy = report_of({"one": RECORDED}, budget={"max_tours": 40}).plot("series").axes
    assert (beta.get_ylabel(), entropy.get_ylabel(), beta.get_xlabel()) == ("beta", "entropy", "tours built")
    # At iteration 3 the first trial is at 4, between its two values. The second has none after that.
    assert [line.get_xydata().tolist() for line in beta.lines] == [[[10, 3], [30, 6], [40, 5]]]
    assert entropy.lines[0].get_xydata().tolist() == [[20, 0.5]]


def test_without_a_series_there_is_no_figure():
    with pytest.raises(InputError, match=r"no trial called ceaco_cli\.record"):
        report_of({"one": {"A": [101]}}).plot("series")
