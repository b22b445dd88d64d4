"""One instance a line, as in the neural TSP literature: x y x y … or a matrix, then `output` and a tour."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.limits import check_instance_count
from ceaco_cli.problem.problem import Problem
from ceaco_cli.problem.reading.decoding import head_of
from ceaco_cli.problem.reading.grid import numbers_on
from ceaco_cli.problem.reading.matrix import has_no_diagonal, matrix_instance
from ceaco_cli.problem.reading.options import SET_KINDS, Reading

_SIGNATURE = re.compile(r"^[-+\d.][-+\d.eE,\t ]*[\d.][,\t ]+output\b", re.MULTILINE)
_WRITTEN_AS_POINTS = re.compile(r"\s*([^\s,]+,[^\s,]+\s+){2,}[^\s,]+,[^\s,]+\s*")
_MATRICES = "each line holds a flattened matrix of distances, and not points; give --read-as matrix-set"


class _Line(NamedTuple):
    number: int
    values: Reals
    visits: list[float] | None  # the tour after `output`


def read(text: str, reading: Reading) -> list[Problem] | None:
    if reading.kind not in SET_KINDS and not _SIGNATURE.search(head_of(text)):
        return None
    if reading.columns:
        raise InputError("this file has one instance a line, so --columns does not apply to it")
    if not reading.allows((*SET_KINDS, "xy")):
        raise InputError(
            f"this file has one instance a line, which does not fit --read-as {reading.kind}; "
            "give --read-as set for points, or --read-as matrix-set for distances"
        )
    are_matrices = reading.kind == "matrix-set"
    lines = _lines(text, are_matrices)
    if not are_matrices and all(map(_holds_matrix, lines)):
        raise InputError(_MATRICES)
    members = [_instance(line, reading) for line in lines]
    has_tour = [line.visits is not None for line in lines]
    if any(has_tour) and not all(has_tour):
        raise InputError(
            f"line {lines[has_tour.index(False)].number}: `output` is missing; is the file cut off?"
        )
    return numbered(members)


def numbered(members: list[Problem]) -> list[Problem]:
    """The members of a set, each under a name of its own."""
    if len(members) == 1:
        return members
    return [replace(member, name=f"{member.name}-{number}") for number, member in enumerate(members, 1)]


def as_matrices(rows: Reals) -> Reals:
    """A square matrix from each row, or from the only one."""
    cities = math.isqrt(rows.shape[-1])
    if cities**2 != rows.shape[-1] or not cities:
        raise InputError(f"{rows.shape[-1]} numbers are not a square matrix")
    return rows.reshape(-1, cities, cities)


def refuse_matrices(rows: Iterable[Reals]) -> None:
    """Refuse to read rows as x y x y … if each is plainly a matrix."""
    if all(map(_is_matrix, rows)):
        raise InputError(_MATRICES)


def advice(rows: Iterable[Reals]) -> str:
    """What a refusal adds if each of these rows could be an instance."""
    rows = list(rows)
    if all(map(_is_matrix, rows)):
        return "; give --read-as matrix-set if each row is an instance"
    if all(len(row) % 2 == 0 for row in rows):
        return "; give --read-as set if each row is an instance"
    return ""


def with_advice(error: InputError, head: str) -> InputError:
    """The refusal of a text as a table, with the option that reads it as a set if one does."""
    try:
        lines = _lines(head, are_matrices=True)
    except InputError:
        return error
    if all(map(_holds_matrix, lines)):
        return InputError(_MATRICES)
    if all(_WRITTEN_AS_POINTS.fullmatch(text) for _, text in _filled_lines(head)):
        return InputError("each line lists several points; if each is an instance, give --read-as set")
    return InputError(f"{error}{advice(line.values for line in lines)}")


def _filled_lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate(text.split("\n"), 1)
    return [(number, line) for number, line in lines if line.strip() and not line.startswith("#")]


def _lines(text: str, are_matrices: bool) -> list[_Line]:
    filled = _filled_lines(text)
    if not filled:
        raise InputError("there are only comments")
    check_instance_count(len(filled))
    lines = []
    for number, line in filled:
        numbers, has_tour, tour = line.replace(",", " ").partition("output")
        values = numbers_on(number, numbers.split(), may_lack=are_matrices)
        visits = numbers_on(number, tour.split()).tolist() if has_tour else None
        lines.append(_Line(number, values, visits))
    first = lines[0]
    if len(lines) > 1 and first.visits is None and np.array_equal(first.values, range(len(first.values))):
        raise InputError(f"line {first.number} only numbers the columns, as pandas' header does; remove it")
    return lines


def _holds_matrix(line: _Line) -> bool:
    """A tour says how many cities there are. Only for two is that as many numbers as their points have."""
    cities = len(set(line.visits or ()))
    return cities**2 == len(line.values) > 4 if cities else _is_matrix(line.values)


def _is_matrix(values: Reals) -> bool:
    """Whether the numbers make a square with zeros all down its diagonal, and few elsewhere."""
    cities = math.isqrt(len(values))
    if cities < 3 or cities**2 != len(values):
        return False
    return has_no_diagonal(as_matrices(values)) and int(np.sum(values == 0)) < 2 * cities


def _instance(line: _Line, reading: Reading) -> Problem:
    with located(f"line {line.number}"):
        if reading.kind == "matrix-set":
            instance = matrix_instance(as_matrices(line.values)[0], reading)
        elif len(line.values) % 2:
            raise InputError(f"{len(line.values)} numbers are not pairs of x and y")
        else:
            instance = Problem.from_coordinates(line.values.reshape(-1, 2), reading.name)
        if line.visits is None:
            return instance
        return replace(instance, reference_tour=_order(line.visits, instance.cities))


def _order(visits: list[float], cities: int) -> Cities:
    if len(visits) > 1 and visits[0] == visits[-1]:
        visits = visits[:-1]
    first = 0 if 0 in visits else 1
    if sorted(visits) != list(range(first, first + cities)):
        raise InputError(f"the tour after `output` does not visit each of the {cities} cities once")
    return (np.array(visits) - first).astype(np.uint32)
