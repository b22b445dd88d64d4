"""The reference lengths or tours of a set."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cli, runs, write
from pytest import approx
from scipy.io import savemat

from ceaco_cli import InputError, run
from ceaco_cli.experiment.plan import plan_definition

RIVALS = Path(__file__).parents[1] / "rivals"
RECTANGLES = np.array([[[0, 0], [w, 1], [w, 0], [0, 1]] for w in (0.25, 0.75, 2.25)])
LENGTHS = [2.5, 3.5, 6.5]
TOUR = [0, 2, 1, 3]


def references(reference, file="set.npy"):
    np.save("set.npy", RECTANGLES)
    plan = plan_definition({"name": "e", "instances": [{"file": file, "reference": reference}]}, {})
    return [facts.reference_length for facts in plan.manifest.instances]


@pytest.mark.parametrize(
    "text",
    [
        "2.5\n3.5\n6.5\n",
        "2.5, 3.5, 6.5",
        "[2.5 3.5 6.5]",
        "[2.5, 3.5, 6.5]",
        "length\n2.5\n3.5\n6.5",
        "# by Concorde\nset-3 : 6.5\nSET-1 : 2.5\nother : 9\nset-2 : 3.5",
        "instance;length\nset-1;2,5\nset-2;3,5\nset-3;6,5",
        pd.Series(LENGTHS).to_csv(),
        json.dumps({"set-2": 3.5, "set-1": 2.5, "set-3": 6.5}),
        "0 2 1 3\n" * 3,
        "1,3,2,4,1\n" * 3,
        json.dumps([TOUR] * 3),
    ],
)
def test_a_text_file(text):
    assert references(write("reference.txt", text)) == LENGTHS


@pytest.mark.parametrize("value", [LENGTHS, np.float32(LENGTHS), np.c_[LENGTHS], [TOUR] * 3])
def test_a_sequence_an_array_or_an_entry(value):
    np.save("reference.npy", value)
    np.savez("both.npz", coords=RECTANGLES, best=value)
    savemat("both.mat", {"coords": np.moveaxis(RECTANGLES, 0, -1), "best": value})
    write("both.json", json.dumps({"coords": RECTANGLES.tolist(), "best": np.array(value).tolist()}))
    assert references(value) == references("reference.npy") == LENGTHS
    for file in ("both.npz", "both.mat", "both.json"):
        assert references("best", file) == LENGTHS


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        (LENGTHS[:2], "2 lengths, but there are 3 instances"),
        ([TOUR] * 4, "4 tours, but there are 3 instances"),
        ([TOUR, [0, 1, 1, 3], TOUR], "set-2: the tour visits city"),
        ([2.5, np.nan, 6.5], "set-2: 'nan' is no length"),
        ([2.5, -3.5, 6.5], "'-3.5' is no length"),
        ([2.5, 0, 6.5], "shorter than any tour"),
        ({"set-1": 2.5, "set-2": 3.5, "set-4": 1}, "no length for set-3"),
        ({}, "no lengths"),
        ("absent.txt", "no such file"),
    ],
)
def test_a_wrong_reference_is_refused(reference, cause):
    with pytest.raises(InputError, match=cause):
        references(reference)


def test_a_length_by_other_distances_is_refused():
    with pytest.raises(InputError, match="whose distances are whole"):
        references([77.36], RIVALS / "ponds.tsp")
    with pytest.raises(InputError, match="shorter than any tour of uniform50"):
        references([58240], "uniform50")


@pytest.mark.parametrize("text", ["2.5", "1 3 2 4", "1\n3\n2\n4", "TYPE: TOUR\nTOUR_SECTION\n1 3 2 4 -1"])
def test_a_single_instance(text):
    assert references(write("reference.txt", text), RECTANGLES[0]) == [2.5]


def test_the_instances_of_a_command_line_share_a_file():
    files = [write(f"{n}.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in RECTANGLES[n])) for n in (2, 0)]
    arguments = ("solve", *files, "--trials", 1, "--iterations", 1, "--reference", "lengths.txt")
    write("lengths.txt", "6.5\n2.5")
    assert [each["reference_length"] for each in runs(*arguments)] == [6.5, 2.5]
    assert "will not write" in cli(*arguments, "--output", "lengths.txt", code=2).stderr
    write("lengths.txt", "6.5")
    assert "but there are 2 instances" in cli(*arguments, code=2).stderr


def test_an_entry_of_the_sets_own_file():
    arguments = (RIVALS / "npz-reference.npz", "--reference", "tour_lens")
    expected = approx([2.3685, 2.8463, 2.6576], abs=5e-5)
    for records in (
        json.loads(cli("check", *arguments, "--format", "json").stdout),
        runs("solve", *arguments, "--trials", 1, "--iterations", 2),
    ):
        assert [each["reference_length"] for each in records] == expected
    assert "did you mean 'tour_lens'" in cli("check", *arguments[:2], "tour_len", code=2).stderr


def in_order(instance, seed, budget):
    assert instance.reference_length is None  # it never guides a search
    return list(range(instance.cities))


def test_errors_are_measured_from_the_reference_tours():
    report = run(
        {"instances": RIVALS / "reference.txt", "algorithms": [in_order]}, trials=1, checkpoints=2000
    )
    ratios = report.summary["mean"] / report.summary.reference_length
    assert report.checkpoints.mean_error_pct[0] == approx(100 * (ratios.mean() - 1))
    assert ratios.min() > 2
    lengths = {"file": RECTANGLES, "reference": LENGTHS}
    assert not run({"instances": [lengths], "algorithms": [in_order]}, trials=1).gaps


def test_a_reference_that_is_shorter_only_by_rounding_is_no_error():
    entry = {"file": RIVALS / "npz-reference.npz", "reference": [2.3685, 2.8463, 2.6576]}
    report = run({"instances": [entry]}, trials=1, iterations=20, checkpoints=20, jobs=1)
    assert report.checkpoints.mean_error_pct[0] == 0
    report = run({"instances": [entry | {"reference": [2, 3, 3]}]}, trials=1, iterations=20, checkpoints=20)
    assert report.checkpoints.mean_error_pct[0] == approx(18.43 / 3, abs=0.01)
