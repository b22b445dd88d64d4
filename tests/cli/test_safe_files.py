"""The user's files are never lost, and what ceaco writes holds nothing private."""

import os
from pathlib import Path

import pytest
from helpers import cli, stored_trials, write
from made_up import report_of

from ceaco_cli import InputError

BRIEF = ("--trials", 2, "--iterations", 2)
RECTANGLE = "x,y\n0,0\n0,3\n4,3\n4,0"
PAPER = "instances = 'a.csv'\nalgorithms = 'acs'\nfigures = ['sweep']\n"


@pytest.fixture(autouse=True)
def study(empty_folder):
    write("a.csv", RECTANGLE)
    write("paper.toml", PAPER)


def refused(file, *command):
    """The message of a command that has run no trial, and has left the file as it was."""
    content, trials = Path(file).read_bytes(), stored_trials()
    message = cli(*command, code=2).stderr
    assert (Path(file).read_bytes(), stored_trials()) == (content, trials)
    return message


@pytest.mark.parametrize("name", ["paper.tex", "paper.md", "paper-sweep.png", "paper-results.tex"])
def test_an_export_replaces_no_file_of_the_users(name):
    write(name, "Three years of work")
    message = refused(name, "run", "paper.toml", *BRIEF, "--export", ".", "--fragment")
    assert f"will not replace {name}" in message and "move or delete it" in message


def test_an_export_replaces_its_own_files_until_they_are_edited():
    write("out/paper-introduction.tex", "Ants are")
    command = "run", "paper.toml", "--iterations", 2, "--export", "out", "--fragment", "--trials"
    cli(*command, 1)
    Path("out").rename("moved")
    cli(*command, 2, "--export", "moved")
    assert len(Path("moved/paper-trials.csv").read_text().splitlines()) == 3
    write("moved/paper.tex", Path("moved/paper.tex").read_text() + "% mine")
    assert "paper.tex" in refused("moved/paper.tex", *command, 3, "--export", "moved")
    assert "paper.tex" in refused("moved/paper.tex", "report", "--export", "moved")


def test_an_export_from_python_writes_nothing_if_one_file_is_the_users():
    report = report_of({"one": {"A": [101]}}, name="paper")
    write("out/paper.tex", "Mine")
    with pytest.raises(InputError, match="will not replace"):
        report.export("out")
    assert os.listdir("out") == ["paper.tex"]  # noqa: PTH208


def test_an_export_does_not_replace_what_the_experiment_imports():
    cli("run", "paper.toml", *BRIEF, "--export", ".")
    write("paper.toml", PAPER + "[[variants]]\nname = 'Old'\nimported = 'paper-trials.csv'")
    assert "reads that file" in refused("paper-trials.csv", "run", "paper.toml", *BRIEF, "--export", ".")


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_any_name(link):
    link("a.csv", "b.csv")
    assert "reads that file" in refused("a.csv", "solve", "a.csv", *BRIEF, "--route", "b.csv")


def test_a_named_file_is_replaced_and_stays_private():
    Path(write("table.txt", "Old")).chmod(0o600)
    cli("solve", "a.csv", *BRIEF, "--output", "table.txt")
    assert "CEACO" in Path("table.txt").read_text()
    assert os.name == "nt" or Path("table.txt").stat().st_mode & 0o777 == 0o600


def test_a_named_file_is_not_also_an_exported_one():
    message = refused("a.csv", "run", "paper.toml", *BRIEF, "--output", "out/paper.md", "--export", "out")
    assert "writes another file there" in message


def test_a_sweep_replaces_only_its_own_figure():
    write("results/sweep-beta.png", "Mine")
    command = "sweep", "a.csv", "--param", "beta", "--values", "1,2", *BRIEF
    assert "will not replace" in refused("results/sweep-beta.png", *command)
    Path("results/sweep-beta.png").unlink()
    cli(*command)
    cli(*command, "--seed", 5)


def test_a_second_tune_keeps_the_users_claims():
    command = "tune", "a.csv", "-a", "acs", "--evaluations", 2, *BRIEF
    cli(*command)
    cli(*command)
    write("results/tuned.toml", Path("results/tuned.toml").read_text() + "[[claims]]\ntext = 'Mine'")
    assert "will not replace" in refused("results/tuned.toml", *command, "--seed", 5)
