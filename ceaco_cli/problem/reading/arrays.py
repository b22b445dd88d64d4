"""Arrays of numbers, from a file or from Python. Their shape says what they are."""

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.limits import check_instance_count
from ceaco_cli.problem.problem import Problem
from ceaco_cli.problem.reading import points, sets
from ceaco_cli.problem.reading.grid import Grid
from ceaco_cli.problem.reading.matrix import has_no_diagonal, matrix_instance
from ceaco_cli.problem.reading.options import COORDINATE_KINDS, MATRIX_KINDS, SET_KINDS, Reading, ambiguous
from ceaco_cli.problem.reading.rules import read_table
from ceaco_cli.problem.reading.table import Table


def read_array(array: Reals, reading: Reading) -> list[Problem]:
    """One instance, or a set of them if there are three axes."""
    if array.ndim == 3 and reading.from_matlab:
        array = _pages_first(array, reading)
    if reading.kind == "matrix-set":
        array = sets.as_matrices(array) if array.ndim < 3 else array
        reading.kind = "matrix"
    elif reading.kind == "set":
        if array.ndim == 2 and array.shape[1] % 2 == 0:  # x y x y …
            sets.refuse_matrices(array)
            array = array.reshape(len(array), array.shape[1] // 2, 2)
        reading.kind = "xy" if array.ndim == 3 and array.shape[1] != array.shape[2] else None
    if array.ndim == 2:
        return [_read_one(_with_cities_in_rows(array, reading), reading)]
    if array.ndim != 3:
        raise InputError(f"expected one row a city, not an array of shape {array.shape}")
    check_instance_count(len(array))
    if array.shape[1] > 3 >= array.shape[2] > 1 and not reading.kind and not reading.columns:
        # Among thousands of members, one would look like degrees or like pairs by chance.
        points.check_not_degrees(array.reshape(-1, array.shape[2]))
        may_be_ids = (array[..., 0] % 1 == 0).all() and (np.diff(array[..., 0]) >= 0).all()
        reading.kind = None if array.shape[2] == 3 and may_be_ids else "xy"
    members = []
    for number, member in enumerate(array, 1):
        with located(f"instance {number}"):
            members.append(_read_one(member, reading))
    return sets.numbered(members)


def _with_cities_in_rows(array: Reals, reading: Reading) -> Reals:
    if len(array) != 2 or array.shape[1] < 5 or reading.columns or not reading.allows(COORDINATE_KINDS):
        return array
    if reading.kind is None:
        sets.refuse_matrices(array)
    reading.note("each column is a city")
    return array.T


def _read_one(array: Reals, reading: Reading) -> Problem:
    rows, columns = array.shape
    if not array.size:
        raise InputError("there are no cities")
    is_square = rows == columns and reading.allows(MATRIX_KINDS)
    if is_square and (reading.kind or rows not in (2, 3) or has_no_diagonal(array)):
        has_labels = rows > 3 and np.isnan(array[0, 0]) and array[1, 1] == 0  # as numpy.genfromtxt reads them
        if has_labels and not reading.kind and (array[0, 1:] == array[1:, 0]).all():
            raise InputError(
                "the first row and column may hold labels; leave them out, or else give --read-as matrix"
            )
        return matrix_instance(array, reading)
    if columns in (2, 3) and reading.kind == "xy" and not reading.columns:
        return points.instance(array, reading)
    is_unsaid = not reading.kind and not reading.columns
    if columns in (2, 3) and is_unsaid and (array[0] != array[0].round()).all():
        points.check_not_degrees(array)  # fractions are neither ids, nor cities, nor demands
        return points.instance(array, reading)
    try:
        problem = read_table(Table([""] * columns, Grid.of_array(array)), reading)
    except points.TooWide as error:
        raise InputError(f"{error}{sets.advice(array)}") from None
    if problem is None:
        what = f"--read-as {reading.kind}" if reading.kind else "coordinates, distances or pairs"
        raise InputError(f"an array of shape {array.shape} with these values does not fit {what}")
    return problem


def _pages_first(array: Reals, reading: Reading) -> Reals:
    """MATLAB stacks along the last axis. An array that only fits the other way was saved from NumPy."""
    pages = np.moveaxis(array, -1, 0)
    if not _is_stack(array, reading):
        has_cities_in_columns = len(array) == 2 and not _is_stack(pages, reading)
        return array.T if has_cities_in_columns else pages
    if not _is_stack(pages, reading):
        return array
    if pages.shape[1] == pages.shape[2] > 3 and reading.kind in (None, "set") and not has_no_diagonal(pages):
        raise ambiguous(
            f"the shape {array.shape} could be that of {len(pages)} matrices or {len(array)} sets of points",
            ["--read-as matrix", "--read-as xy"],
        )
    reading.note("the instances lie along the last axis, as MATLAB stacks them")
    return pages


def _is_stack(array: Reals, reading: Reading) -> bool:
    """Whether the tables along the first axis have the shape of an instance."""
    _, rows, columns = array.shape
    could_be_matrices = reading.kind in SET_KINDS or reading.allows(MATRIX_KINDS)
    could_be_points = reading.kind not in (*MATRIX_KINDS, "matrix-set")
    return (rows == columns and could_be_matrices) or (columns in (2, 3) and could_be_points)
