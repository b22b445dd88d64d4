"""Edges with weights: telling them from points, and making a matrix of them."""

import operator
from collections.abc import Set

import numpy as np

from ceaco_cli.arrays import Ints, Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import MAX_MAGNITUDE, MAX_MATRIX_CITIES, check_city_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.guesses import Ids, Names, mark_missing_edges
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import Line, is_number, whole_number
from ceaco_cli.problem.reading.text.table import pick_columns

MAY_BE_PAIRS = "read as points, but the first two columns could number cities; if so, give --read-as pairs"


def numbered_pairs(table: Reals, reading: Reading) -> Problem | None:
    """An array of three columns, if they are from, to and distance."""
    ends, weights = table[:, :2], table[:, 2]
    if not len(table) or not (np.abs(ends) <= MAX_MAGNITUDE).all() or (ends % 1).any():
        return None
    numbers, places = np.unique(ends, return_inverse=True)
    ids, pairs = [int(number) for number in numbers], places.reshape(-1, 2)
    if not reading.kind:
        is_level = (weights == weights[0]).all()  # as a grid of points at one height is
        if is_level or not could_be_edges(pairs, weights, ids):
            stays = weights[pairs[:, 0] == pairs[:, 1]]
            origins, targets = map(set, pairs.T.tolist())
            if weights.any() and not stays.any() and _share_cities(origins, targets, len(pairs)):
                reading.called("coordinates").say(MAY_BE_PAIRS)
            return None
        reading.called("pairs").say(
            "reading each row as two cities and a distance; --read-as xy says otherwise"
        )
    return from_edges(pairs, weights, list(range(1, len(table) + 1)), reading, ids, None)


def is_chain(rows: list[Line], columns: list[int]) -> bool:
    """Whether each row leads to another row's city, and no two to the same. Such pairs pass for id and x."""
    if not 3 <= len(rows) <= MAX_MATRIX_CITIES:
        return False
    ends = pick_columns(rows, columns)
    origins = [whole_number(origin) for _, (origin, _) in ends]
    targets = [whole_number(target) for _, (_, target) in ends]
    if None in targets or len(set(targets)) < len(ends):
        return False
    return len(set(targets) - set(origins)) <= 1 and all(map(operator.ne, origins, targets))


def _share_cities(origins: Set[object], targets: Set[object], rows: int) -> bool:
    """Whether the first column repeats some cities, and the second draws on the same."""
    return len(origins) < rows and 2 * len(origins & targets) >= min(len(origins), len(targets))


def holds_cities(ends: list[Line]) -> bool:
    """Whether two columns draw on the same few labels, and the first repeats some."""
    origins = {_city(label) for label in {origin for _, (origin, _) in ends}}
    targets = {_city(label) for label in {target for _, (_, target) in ends}}
    cities = origins | targets
    if len(cities) > MAX_MATRIX_CITIES:
        return False
    if any(isinstance(city, str) and is_number(city) for city in cities):  # a fraction
        return False
    return _share_cities(origins, targets, len(ends))


def _city(label: str) -> int | str:
    """7 and 7.0 are one city."""
    number = whole_number(label)
    return label if number is None else number


def could_be_edges(pairs: Ints, weights: Reals, ids: list[int]) -> bool:
    """Rather than points with whole x and y: cities are numbered without gaps, or all pairs are there."""
    cities = len(ids)
    if not 4 <= cities <= min(len(pairs), MAX_MATRIX_CITIES):
        return False
    loops = pairs[:, 0] == pairs[:, 1]
    distinct = np.unique(pairs[~loops] @ [cities, 1])
    complete = len(distinct) in (cities * (cities - 1) // 2, cities * (cities - 1))
    without_gaps = ids[0] in (0, 1) and ids[-1] - ids[0] == cities - 1
    stays = np.unique(weights[loops & np.isfinite(weights) & (weights > 0)])
    # A table may bar a city from itself with a number such as 9999.
    free_loops = not len(stays) or (len(stays) == 1 and (weights[~loops] < stays[0]).all())
    repeats = len(np.unique(np.column_stack([pairs, np.nan_to_num(weights)])[~loops], axis=0)) > len(distinct)
    links = np.unique(np.sort(pairs[~loops], axis=1), axis=0)
    passable = np.bincount(links.ravel(), minlength=cities).min() >= 2
    return (complete or without_gaps) and free_loops and not repeats and passable


def from_edges(
    pairs: Ints, weights: Reals, lines: list[int], reading: Reading, ids: Ids, names: Names
) -> Problem:
    cities = int(pairs.max()) + 1
    check_city_count(cities, matrix=True)
    origins, targets = pairs.T
    weights = np.where(origins == targets, 0, weights)
    mark_missing_edges(weights, reading.called("pairs"))
    matrix = np.full((cities, cities), np.nan)
    matrix[origins, targets] = weights
    faults = {
        "a distance cannot be negative": weights < 0,
        "this pair is listed again, with another distance": matrix[origins, targets] != weights,
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"line {lines[rows.argmax()]}: {fault}")
    np.fill_diagonal(matrix, 0)
    if not _is_one_way(matrix, reading):
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if unlisted := int((np.isnan(matrix) & np.isnan(matrix.T)).sum()) // 2:
        reading.say("pairs that are not listed have no edge: %d of %d", unlisted, cities * (cities - 1) // 2)
    return Problem.from_weights(matrix, reading.name, ids, names)


def _is_one_way(matrix: Reals, reading: Reading) -> bool:
    """Whether a pair that is listed once holds only in that direction."""
    if reading.kind:
        return reading.kind == "directed-pairs"
    listed = ~np.isnan(matrix)
    np.fill_diagonal(listed, False)
    twice = listed & listed.T
    once = listed & ~listed.T
    one_way = bool(twice.sum() >= 2 * once.sum() or (matrix != matrix.T)[twice].any())
    if once.any() and one_way:
        reading.say(
            "%d pairs are listed once, and read as one-way; --read-as pairs says otherwise", once.sum()
        )
    elif once.any() and (twice.any() or once.sum() < len(matrix) * (len(matrix) - 1) // 2):
        reading.say("each pair is read as holding both ways; --read-as directed-pairs says otherwise")
    return one_way
