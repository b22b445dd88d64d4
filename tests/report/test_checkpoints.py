"""The mean length and error at points of the budget."""

import json

import numpy as np
import pytest
from helpers import cli, stored_trials
from made_up import report_of, returned, texts, trial
from pytest import approx

from ceaco_cli import run
from ceaco_cli.report.formats import FORMATS
from ceaco_cli.report.tables.progress import checkpoints_table

RESULTS = {
    "one": {"A": [trial(140, 120, 120, 110), trial(120, 100)], "B": [returned(130), returned(110)]},
    "two": {"A": [trial(160, 150, 150, 150)] * 2, "B": [returned(100), returned(100)]},
}


def test_means_by_hand():
    report = report_of(RESULTS, checkpoints=[1, 3, 4, 5])
    rows = json.loads(report.render("json"))["checkpoints"]
    assert [(row["at"], row["mean"], row["mean_error_pct"]) for row in rows if row["variant"] == "A"] == [
        (1, 145, 45),
        (3, 130, 30),  # a trial that has ended stays level
        (4, 127.5, 27.5),
        (5, None, None),
    ]
    assert "missing at 1 iteration, 3 iterations and 5 iterations" in report.render("markdown")
    assert texts(checkpoints_table(report.sections[0]))[1] == ["B", *"––––", "110.0", "10.00", *"––"]


@pytest.mark.parametrize(
    ("budget", "points", "means"),
    [({"max_tours": 35}, [5, 19, 35], [np.nan, 140, 110]), ({"time_limit": 1}, [0.5, 1], [120, 110])],
)
def test_points_are_in_the_unit_of_the_budget(budget, points, means):
    report = report_of({"one": {"A": [trial(140, 120, 120, 110)]}}, budget=budget, checkpoints=points)
    assert report.checkpoints["mean"].tolist() == approx(means, nan_ok=True)


@pytest.mark.parametrize("format", [name for name in FORMATS if name != "csv"])
def test_every_format_has_the_table(format, without_figures):
    assert "127.5" in report_of(RESULTS, checkpoints=[2, 4], figures=[]).render(format)


def test_a_checkpoint_is_a_shorter_run_unless_the_report_says_otherwise():
    experiment = {"instances": ["uniform50", "clustered80"], "algorithms": ["mmas", "ceaco", "bwas"]}
    report = run(experiment, trials=2, iterations=10, checkpoints=[10, 3], jobs=1)
    short = run(experiment, trials=2, iterations=3, jobs=1).summary.query("variant == 'MMAS'")
    first = report.checkpoints.iloc[0]
    assert (first.variant, first["at"]) == ("MMAS", 3)
    assert [first["mean"], first.mean_error_pct] == approx(short[["mean", "mean_error_pct"]].mean().tolist())
    assert "CEACO and BWAS plan by their budget" in checkpoints_table(report.sections[0]).remarks


def test_a_report_takes_them_from_the_stored_trials():
    arguments = ("solve", "uniform50", "-a", "mmas", "--trials", 2, "--iterations", 10, "--format", "json")
    expected = json.loads(cli(*arguments, "--checkpoints", "1,10").stdout)["checkpoints"]
    assert json.loads(cli(*arguments).stdout)["checkpoints"] == []
    assert (
        json.loads(cli("report", "--checkpoints", "1, 10", "--format", "json").stdout)["checkpoints"]
        == expected
    )
    assert len(expected) == stored_trials() == 2
    assert "checkpoints" in cli("report", "--checkpoints", "1,ten", code=2).stderr
