"""Arrays of numbers, from a file or from Python."""

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.model.limits import check_instance_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.model.values import as_table
from ceaco_cli.problem.reading.formats import lines
from ceaco_cli.problem.reading.formats.tabular.chosen import numbered_column
from ceaco_cli.problem.reading.formats.tabular.edges import numbered_pairs
from ceaco_cli.problem.reading.guesses import (
    CITIES_IN_COLUMNS,
    Names,
    has_no_diagonal,
    matrix_instance,
    points_instance,
)
from ceaco_cli.problem.reading.kinds import COORDINATE_KINDS, MATRIX_KINDS, PAIR_KINDS, SET_KINDS
from ceaco_cli.problem.reading.source import Reading, ambiguous


def read_array(array: Reals, reading: Reading, names: Names = None) -> list[Problem]:
    """One instance, or a set of them if there are three axes."""
    if array.ndim == 3 and reading.from_matlab:
        array = _pages_first(array, reading)
    if reading.kind == "matrix-set":
        array = lines.as_matrices(array) if array.ndim < 3 else array
        reading.kind = "matrix"
    elif reading.kind == "set":
        if array.ndim == 2 and array.shape[1] % 2 == 0:  # x y x y …
            lines.refuse_matrices(array)
            array = array.reshape(len(array), array.shape[1] // 2, 2)
        reading.kind = "xy" if array.ndim == 3 and array.shape[1] != array.shape[2] else None
    if reading.columns and array.ndim > 1:
        array = array[..., [numbered_column(name, array.shape[-1]) for name in reading.columns]]
    elif array.ndim == 2 and len(array) == 2 and array.shape[1] > 4 and reading.allows(COORDINATE_KINDS):
        if reading.kind is None:
            lines.refuse_matrices(array)
        reading.called("coordinates").say(CITIES_IN_COLUMNS)
        array = array.T
    if array.ndim != 3:
        return [read_one(as_table(array), reading, names)]
    check_instance_count(len(array))
    members = []
    for number, table in enumerate(array, 1):
        with located(f"instance {number}"):
            members.append(read_one(table, reading, names, is_member=True))
    return reading.numbered(members)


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
    reading.say("reading %d instances along the last axis, as MATLAB stacks them", len(pages))
    return pages


def _is_stack(array: Reals, reading: Reading) -> bool:
    """Whether the tables along the first axis have the shape of an instance."""
    _, rows, columns = array.shape
    could_be_matrices = reading.kind in SET_KINDS or reading.allows(MATRIX_KINDS)
    could_be_points = reading.kind not in (*MATRIX_KINDS, "matrix-set")
    return (rows == columns and could_be_matrices) or (columns in (2, 3) and could_be_points)


def read_one(table: Reals, reading: Reading, names: Names = None, is_member: bool = False) -> Problem:
    rows, columns = table.shape
    may_be_matrix = rows == columns and reading.allows(MATRIX_KINDS)
    if may_be_matrix and (reading.kind or rows not in (2, 3) or has_no_diagonal(table)):
        return matrix_instance(table, reading.called("matrix"), names=names)
    if columns == 3 and reading.allows(PAIR_KINDS) and (instance := numbered_pairs(table, reading)):
        return instance
    if not reading.allows(COORDINATE_KINDS):
        raise InputError(f"an array of shape {table.shape} does not fit --read-as {reading.kind}")
    reading.called("coordinates")
    if columns in (3, 4) and reading.kind != "xy" and not reading.columns and _counts_rows(table[:, 0]):
        if reading.from_file or reading.kind or columns == 4:
            rest = "x, y and z" if columns == 4 else "coordinates"
            reading.say(
                "the first column is read as ids, and the others as %s; --columns says otherwise", rest
            )
            return points_instance(table[:, 1:], reading, table[:, 0].astype(int).tolist(), names)
        reading.say("the first column is read as x, of x, y and z; if it holds ids, leave it out")
    if columns > 3:
        raise InputError(
            f"an array of shape {table.shape} is neither n × 2 or n × 3 coordinates nor n × n distances; "
            "say which columns to read by their numbers, as in --columns 2,3"
            + ("" if is_member else lines.advice(table))
        )
    return points_instance(table, reading, names=names)


def _counts_rows(column: Reals) -> bool:
    return len(column) > 3 and column[0] in (0, 1) and bool((np.diff(column) == 1).all())
