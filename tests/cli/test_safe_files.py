"""The user's files are never lost, and what ceaco writes holds nothing private."""

import os
import sys
from pathlib import Path

import pytest
from helpers import cli, stored_trials, write
from made_up import report_of

from ceaco_cli import InputError, run
from ceaco_cli.paths import without_folders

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


def test_an_export_from_python_writes_nothing_if_one_file_is_the_users(without_figures):
    report = report_of({"one": {"A": [101]}}, name="paper")
    write("out/paper.tex", "Mine")
    with pytest.raises(InputError, match="will not replace"):
        report.export("out")
    assert os.listdir("out") == ["paper.tex"]  # noqa: PTH208


def test_an_export_does_not_replace_what_the_experiment_imports():
    cli("run", "paper.toml", *BRIEF, "--export", ".")
    write("paper.toml", PAPER + "[[variants]]\nname = 'Old'\nimported = 'paper-trials.csv'")
    assert "reads that file" in refused("paper-trials.csv", "run", "paper.toml", *BRIEF, "--export", ".")
    with pytest.raises(InputError, match="reads that file"):
        run("paper.toml", trials=2, iterations=2).export(".")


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


MINE = """import os
KEY = os.environ.get("KEY")
def solve(instance, seed, budget, key=KEY, keys=[KEY], table=None, tries=77):
    return range(instance.cities)
def eta(instance, key=os.environ.get("KEY")):
    return 1 / (1 + instance.matrix())
"""
PRIVATE_STUDY = """
instances = [
  {{ file = '{home}/a.csv', initial_tour = '{home}/a.tour', reference = '{home}/a.tour' }},
  '{home}/set',
]
figures = ['errors']
claims = [{{ text = 'It wins', variant = 'Mine' }}]
variants = [
  {{ name = 'Mine', algorithm = '{home}/mine.py:solve', options.table = '{home}/my data/heat.npy' }},
  {{ algorithm = '{home}/mine.py:solve' }},
  {{ algorithm = 'as', heuristic = '{home}/mine.py:eta' }},
  {{ command = ['{python}', '{home}/program.py', '{{problem}}', '{{tour}}', '{{seed}}', '-o={home}/x'] }},
  {{ imported = '{home}/theirs.csv' }},
]
"""


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A study in a folder that has its user's name, and a secret in the environment."""
    folder = tmp_path / "ann-lee"
    monkeypatch.setenv("KEY", "sk-secret")
    files = {
        "a.csv": RECTANGLE,
        "a.tour": "1 2 3 4",
        "set/b.csv": RECTANGLE.replace("4", "5"),
        "mine.py": MINE,
        "program.py": "import sys; open(sys.argv[2], 'w').write('1 2 3 4')",
        "theirs.csv": "instance,mean\na,15\nb,17",
        "paper.toml": PRIVATE_STUDY.format(home=folder, python=sys.executable),
    }
    for name, text in files.items():
        write(folder / name, text)
    return folder


@pytest.mark.parametrize("name", ["mine.py", "program.py", "a.tour", "set/b.csv", "theirs.csv", "paper.toml"])
def test_no_input_is_written(home, name):
    message = refused(home / name, "run", home / "paper.toml", *BRIEF, "--output", home / name)
    assert "reads that file" in message


def test_no_byte_that_is_written_tells_a_secret_or_a_folder(home):
    cli("run", home / "paper.toml", *BRIEF, "--export", "out", "--history", "--output", "out/all.json")
    sweep = "--param", "table", "--values", f"{home}/a.npy,{home}/b.npy", "--plot", "out/sweep.svg"
    cli("sweep", home / "a.csv", "-a", f"{home}/mine.py:solve", *sweep, *BRIEF, "--output", "out/sweep.tex")
    cli("solve", home / "a.csv", *BRIEF, "--tour", "out/a.tour", "--plot", "out/a.pdf")
    written = [*Path("out").iterdir(), *Path("results").iterdir()]
    assert {"paper.html", "paper.tex", "trials.sqlite"} < {file.name for file in written}
    for file in written:
        content = file.read_bytes().replace(b"{-}", b"-")  # as LaTeX has it
        for private in ("sk-secret", "ann-lee", home.parent.name, str(Path(sys.executable).parent)):
            assert private.encode() not in content, (file, private)
    page = Path("out/paper.html").read_text()
    assert "heat.npy" in page and "tries=77" in page
    assert "reads that file" in refused(
        home / "mine.py", "report", home / "paper.toml", "--output", home / "mine.py"
    )


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("/home/Ann Lee/heat.npy", "heat.npy"),
        (r"C:\Users\ann\heat.npy", "heat.npy"),
        ("--in=/home/ann/a --out /home/ann/b", "--in=a --out b"),
        *((same, same) for same in ("data/heat.npy", "./solver", "1 / 2 / 3", "https://example.org/a/b")),
    ],
)
def test_only_absolute_paths_lose_their_folders(text, shown):
    assert without_folders(text) == shown
