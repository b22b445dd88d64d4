"""A referee gets a copy of an export, and computes its trials again."""

import csv
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from helpers import QUICK, cli, write

import ceaco_cli
from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.paths import CONFIGS

MINE = """
import numpy as np

def seeded(instance, seed, budget, draws=1, note=""):
    for _ in range(draws):
        yield np.random.default_rng([seed, draws]).permutation(instance.cities)

def unseeded(instance, seed, budget):
    return np.random.default_rng().permutation(instance.cities)
"""
POINTS = "x,y\n" + "".join(f"{x},{y}\n" for x, y in np.random.default_rng(0).random((12, 2)) * 1000)
ONE_CORE = ("--jobs", 1)


@pytest.fixture
def send(tmp_path_factory, monkeypatch):
    """Go to an empty folder that has a copy of the export, and of the files that are named."""

    def to_referee(*files):
        folder = tmp_path_factory.mktemp("referee")
        shutil.copytree("out", folder, dirs_exist_ok=True)
        for file in files:
            shutil.copy(file, folder)
        monkeypatch.chdir(folder)

    return to_referee


def verify(name, *options, code=0):
    return cli("verify", f"{name}-experiment.toml", f"{name}-trials.csv", *ONE_CORE, *options, code=code)


def rows_of(file):
    return list(csv.DictReader(Path(file).read_text(encoding="utf-8").splitlines()))


def save(file, rows):
    with Path(file).open("w", encoding="utf-8-sig", newline="") as stream:  # as a spreadsheet does
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def test_a_copy_passes_until_a_length_is_changed_or_a_trial_dropped(send, without_figures):
    options = ("-a", "acs", "-a", "mmas", "--seed", 7, "--set", "beta=2", "--distance", "exact")
    cli("solve", "uniform50", *options, *QUICK, *ONE_CORE, "--export", "out")
    send()
    before = sorted(Path().iterdir())
    assert verify("solve").stdout == "4 of 4 trials are identical.\n"
    assert "Not verified: 3 trials outside the sample." in verify("solve", "--sample", 1).stdout
    assert sorted(Path().iterdir()) == before

    rows = rows_of("solve-trials.csv")
    true_length = rows[2]["length"]
    rows[2]["length"] = "5000.5"
    save("solve-trials.csv", rows[1:])
    assert verify("solve", code=1).stdout.splitlines() == [
        "2 of 3 trials are identical.",
        f"  uniform50, MMAS, trial 0: length 5000.5 in the file, {true_length} now",
        "Not verified: 1 trial that the experiment has, and the file lacks.",
    ]
    instance = ceaco_cli.load("uniform50", distance="exact")
    for row in rows_of("solve-tours.csv"):
        order = np.array(row["tour"].split(), int) - 1
        assert instance.tour_length(order) == pytest.approx(float(row["length"]))
        assert row["checksum"] == instance.digest


def test_own_code_and_data_go_beside_the_export_which_has_no_path(send, without_figures):
    code, points = (Path(write(*each)).resolve() for each in (("a/mine.py", MINE), ("b/points.csv", POINTS)))
    sweep = ("--param", "draws", "--values", "1,2", "--set", f"note={points}")
    cli("sweep", points, "-a", f"{code}:seeded", *sweep, *QUICK, *ONE_CORE, "--export", "out")
    assert not any(str(Path.cwd()).encode() in file.read_bytes() for file in Path("out").iterdir())
    send(code, points)
    assert verify("sweep-draws").stdout == "4 of 4 trials are identical.\n"
    write("points.csv", POINTS + "1,1\n")
    assert verify("sweep-draws", code=1).stdout.count("another checksum") == 4


def test_a_function_that_is_not_seeded_fails(send, without_figures):
    write("mine.py", MINE)
    cli("solve", "uniform50", "-a", "mine:unseeded", *QUICK, *ONE_CORE, "--export", "out")
    send("mine.py")
    assert "in the file" in verify("solve", code=1).stdout


def test_trials_under_a_time_limit_are_never_verified(send, without_figures):
    cli("solve", "uniform50", "-a", "acs", *QUICK, "--time-limit", 60, *ONE_CORE, "--export", "out")
    send()
    assert verify("solve", code=1).stdout.splitlines() == [
        "No trial was verified.",
        "Not verified: 2 trials under a time limit, which cannot repeat.",
    ]


def test_an_export_into_the_experiments_folder_leaves_its_files_and_covers_its_parts():
    part = (
        'instances = ["uniform50"]\nvariants = [{ name = "=A", algorithm = "acs" }]\nfigures = ["errors"]\n'
    )
    files = {"paper.toml": 'include = ["one", "two"]\n', "one.toml": part, "two.toml": part + "seed = 1\n"}
    for name, text in files.items():
        write(name, text)
    cli("run", "paper.toml", *QUICK, *ONE_CORE, "--export", ".")
    assert {name: Path(name).read_text() for name in files} == files
    assert verify("paper").stdout == "4 of 4 trials are identical.\n"
    assert "seed 1 in the file" in cli("verify", "one-experiment.toml", "two-trials.csv", code=1).stdout
    assert "reads that file" in cli("run", "one-experiment.toml", "--export", ".", code=2).stderr


EXPERIMENT = """
instances = ["uniform50", { file = "clustered80", open = true, name = "Open" }]
algorithms = ["mmas"]
params = { candidates = 10 }
max_tours = 100
claims = [{ text = "It wins", variant = "MMAS", claimed = 1 }]
variants = [
    { algorithm = "acs", params = { q0 = 0.5 }, iterations = 3 },
    { algorithm = "ceaco", params = { gamma = 0.5 }, name = "Mine" },
    { algorithm = "mine:seeded", options = { draws = 2 } },
]
"""


def trials_and_names(manifest):
    return manifest.keys, manifest.variants, manifest.instances, manifest.claims, manifest.figures


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"params": {"q0": 0.9, "draws": 3, "beta": 2}, "seed": 3},
        {"iterations": 5, "stop_at_optimum": False},
        {"time_limit": 1},
        {"params": {"interaction": False, "elimination": False}},  # which leaves gamma idle
        {"preset": "fast"},
    ],
)
def test_the_exported_experiment_plans_the_same_trials_without_the_overrides(overrides):
    write("mine.py", MINE)
    ran = plan_file(write("mine.toml", EXPERIMENT), overrides).manifest
    again = plan_file(write("again.toml", ran.definition), {}).manifest
    assert trials_and_names(again) == trials_and_names(ran)


@pytest.mark.parametrize("name", ["figure5", "verdicts-small", "tuned"])
def test_bundled_experiments_do_too(name, tsplib):
    ran = plan_file(str(CONFIGS / f"{name}.toml"), {"trials": 2}).manifest
    assert trials_and_names(plan_file(write("again.toml", ran.definition), {}).manifest) == trials_and_names(
        ran
    )


def test_an_array_is_named_and_not_copied():
    points = np.random.default_rng(0).random((8, 2))
    report = ceaco_cli.run({"instances": [points], "algorithms": ["acs"]}, trials=1, iterations=1, jobs=1)
    assert tomllib.loads(report.manifest.definition)["instances"] == ["<ndarray>"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,variant,best\n", "no column trial"),
        ("instance,variant,trial,length\nuniform50,CEACO,0,long\n", "line 2"),
        ("instance,variant,trial,length\nuniform50,CEACO,-1,1\n", "no trial -1"),
        ("instance,variant,trial,length\nuniform50,ACS,0,1\n", "does not run ACS on uniform50"),
    ],
)
def test_a_file_that_is_not_the_experiments_trials_is_refused(text, message):
    experiment = write("mine.toml", 'instances = ["uniform50"]\n')
    assert message in cli("verify", experiment, write("trials.csv", text), code=2).stderr
