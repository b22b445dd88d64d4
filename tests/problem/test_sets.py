"""Sets of instances: folders, globs, arrays of three axes, and files with one instance a line."""

from pathlib import Path

import numpy as np
import pytest
from helpers import write
from reading import DISTANCES, notices
from scipy.io import loadmat, savemat

from ceaco_cli import InputError, load
from ceaco_cli.problem.loading import load_all
from ceaco_cli.problem.problem import reordered

RIVALS = Path(__file__).parents[1] / "rivals"
TRIANGLE = "0 0\n3 0\n0 4"
TSPLIB = "EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 30 40"
LINES = "0 0 1 1 0 1 1 0 output 1 3 2 4 1\n0 0 2 0 2 3 0 3 output 1 2 3 4 1 \n"


def names(source, **options):
    return [instance.name for instance in load_all(source, **options)]


def test_a_folder_is_read_in_natural_order_without_its_notes():
    for name in ("p10.csv", "p9.csv", "README.txt", ".hidden", "p9.tour", "deep/p1.csv"):
        write(f"set/{name}", TRIANGLE)
    assert names("set") == names("set/") == ["p9", "p10"]
    assert names("set/**/*.csv") == ["p9", "p10", "p1"]
    assert names("set/p?.csv") == ["p9"]


def test_tsplib_files_in_a_folder_are_preferred_aloud():
    write("set/a.tsp", TSPLIB)
    write("set/results.csv", TRIANGLE)
    with notices() as said:
        assert names("set") == ["a"]
    assert "not results.csv" in said[0]


def test_a_file_whose_name_looks_like_a_glob_is_that_file():
    assert names(write("run[1].csv", TRIANGLE)) == ["run[1]"]


def test_an_empty_or_damaged_set_is_refused():
    write("set/a.csv", TRIANGLE)
    write("set/b.csv", "0 0\n1 x\n2 2")
    with pytest.raises(InputError, match=r"b\.csv: line 2"):
        load_all("set")
    with pytest.raises(InputError, match="no instance files"):
        load_all("set/*.tsp")


def test_arrays_of_three_axes():
    points = np.random.default_rng(0).random((3, 6, 2))
    np.save("batch.npy", points)
    assert names("batch.npy") == ["batch-1", "batch-2", "batch-3"]
    assert [member.coordinates.tolist() for member in load_all(points)] == points.tolist()
    assert [member.matrix().tolist() for member in load_all([DISTANCES] * 2)] == [DISTANCES] * 2
    with pytest.raises(InputError, match="a set of 3 instances, where one is expected"):
        load(points)
    with pytest.raises(InputError, match="one optimum"):
        load_all(points, optimum=4)


def test_a_reference_tour_is_measured_and_is_no_optimum():
    members = load_all(write("tsp4.txt", LINES))
    assert [(m.name, m.reference_length, m.optimum) for m in members] == [
        ("tsp4-1", 4, None),
        ("tsp4-2", 10, None),
    ]
    assert reordered(members[0], np.array([2, 0, 3, 1], np.uint32)).reference_length == 4


def test_lines_without_tours_are_a_set_on_request():
    members = load_all(write("bare.txt", "0 0 3 0 0 4\n0 0 6 0 0 8"), read_as="set")
    assert [member.tour_length([0, 1, 2]) for member in members] == [12, 24]


@pytest.mark.parametrize(
    ("last_line", "message"),
    [
        ("0 0 1 1 2 0", "line 3: `output` is missing"),
        ("0 0 1 1 2 output 1 2 1", "line 3: 5 numbers are not pairs"),
        ("0 0 1 1 2 0 output 1 2", "line 3: the tour after `output` does not visit"),
    ],
)
def test_a_damaged_line_is_named(last_line, message):
    with pytest.raises(InputError, match=message):
        load_all(write("tsp4.txt", LINES + last_line))


def refusal(source, **options):
    with pytest.raises(InputError) as error:
        load_all(source, **options)
    return str(error.value)


def test_flattened_matrices_are_read_on_request():
    file = RIVALS / "matrix-lines.txt"
    assert "--read-as matrix-set" in refusal(file)
    members = load_all(file, read_as="matrix-set")
    assert [(member.cities, member.directed) for member in members] == [(6, True)] * 3
    legs = [0.25124, 0.34316, 0.19112, 0.05777, 0.32342, 0.74049]  # of the tour 1 6 2 4 5 3
    assert members[0].reference_length == pytest.approx(sum(legs))


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("save", [np.savetxt, np.save])
@pytest.mark.parametrize("read_as", [None, "set"])
def test_a_flattened_matrix_is_never_read_as_points(count, save, read_as):
    matrices = np.random.default_rng(0).random((count, 50, 50)) * (1 - np.eye(50))
    save("set.npy", matrices.reshape(count, -1))
    message = refusal("set.npy", read_as=read_as)
    assert "--read-as matrix-set" in message and "--read-as set" not in message
    assert np.array_equal([each.matrix() for each in load_all("set.npy", read_as="matrix-set")], matrices)


def test_advice_for_lines_of_points_works():
    message = refusal(RIVALS / "point-lines.txt")
    assert "--read-as set" in message and "--columns" not in message
    assert [member.cities for member in load_all(RIVALS / "point-lines.txt", read_as="set")] == [5] * 6


def test_no_advice_is_given_that_would_fail():
    assert "--" not in refusal(RIVALS / "named-lines.txt")
    assert "--read-as" not in refusal(write("odd.txt", "1 2 3 4 5 6 9\n" * 3))
    assert "pandas' header" in refusal(write("frame.csv", "0,1,2,3,4,5\n0,0,3,0,0,4"), read_as="set")


def test_matlab_stacks_along_the_last_axis():
    pages = np.moveaxis(loadmat(RIVALS / "stacked.mat")["D"], -1, 0)
    assert np.array_equal([member.matrix() for member in load_all(RIVALS / "stacked.mat")], pages)
    points = np.random.default_rng(0).random((5, 10, 2))
    for saved in (np.moveaxis(points, 0, -1), points.T, points):  # the last as NumPy users save it
        savemat("set.mat", {"C": saved})
        assert np.array_equal([member.coordinates for member in load_all("set.mat")], points)
    savemat("set.mat", {"C": points[:, :5]})
    assert "--read-as matrix or --read-as xy" in refusal("set.mat")
    assert np.array_equal([each.coordinates for each in load_all("set.mat", read_as="xy")], points[:, :5])
