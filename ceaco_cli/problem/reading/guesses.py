"""From numbers to an instance, in whichever format they came. Each guess is said aloud."""

from collections.abc import Sequence

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_city_count
from ceaco_cli.problem.model.missing import marks_no_edge
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import Line, parse_distances

MAY_BE_POINTS = "reading a matrix of distances; if each row is a point, give --read-as xy"
CITIES_IN_COLUMNS = "reading each column as a city; if each row is an instance, give --read-as set"

Ids = Sequence[int] | None
Names = Sequence[str] | None


def points_instance(points: Reals, reading: Reading, ids: Ids = None, names: Names = None) -> Problem:
    """Points whose axes nothing but the user can name as latitude and longitude."""
    if reading.kind in ("latlon", "lonlat"):
        if points.shape[1] != 2:
            raise InputError(f"--read-as {reading.kind} needs two coordinates a city, not {points.shape[1]}")
        degrees = points if reading.kind == "latlon" else points[:, ::-1]
        return Problem.from_coordinates(degrees, reading.name, "GREAT_CIRCLE", ids=ids, names=names)
    instance = Problem.from_coordinates(points, reading.name, ids=ids, names=names)
    if reading.kind is None and not reading.columns and ids is None and names is None:
        _check_not_edges(points, reading)
    if reading.kind is None and (kinds := kinds_of_degrees(points)):
        options = " or ".join(f"--read-as {kind}" for kind in kinds)
        reading.say("read as points in a plane, but they look like degrees; if so, give %s", options)
    return instance


def _check_not_edges(points: Reals, reading: Reading) -> None:
    """Two columns that number the cities of a graph, without gaps, loops or repeats, list its edges."""
    if points.shape[1] != 2 or points.min() not in (0, 1) or points.max() > len(points) + 1:
        return
    cities, degrees = np.unique(points, return_counts=True)
    without_gaps = len(cities) >= 4 and (np.diff(cities) == 1).all()
    if (
        not without_gaps
        or (points[:, 0] == points[:, 1]).any()
        or len(np.unique(points, axis=0)) < len(points)
    ):
        return
    doubt = "this looks like a list of edges without distances; if these are points, give --read-as xy"
    # A program that passes small whole coordinates meets such a list by chance, but hardly an ordered one.
    if degrees.min() >= 2 and (reading.from_file or (points[:, 0] < points[:, 1]).all()):
        raise InputError(doubt)
    reading.say(doubt)


def kinds_of_degrees(points: Reals) -> list[str]:
    """Degrees have decimals. They lie far from zero for their spread, or all round the globe."""
    sizes = np.abs(points)
    if points.shape[1] != 2 or len(points) < 3 or sizes.max() <= 5:
        return []
    if np.allclose(points, points.round(1), rtol=0):
        return []
    regional = (sizes.min(axis=0) > np.maximum(5, np.ptp(points, axis=0) / 2)).any()
    worldwide = points.min() < -100 and points.max() > 100
    limits = {"latlon": (90, 180), "lonlat": (180, 90)}
    return [kind for kind, limit in limits.items() if (regional or worldwide) and (sizes <= limit).all()]


def matrix_instance(weights: Reals, reading: Reading, ids: Ids = None, names: Names = None) -> Problem:
    """A square array as people fill it in. NaN is a cell that was left empty. The array is changed."""
    check_city_count(len(weights), matrix=True)
    np.fill_diagonal(weights, 0)
    if reading.kind != "directed-matrix":
        mirror_triangle(weights, reading, otherwise="--read-as directed-matrix")
    mark_missing_edges(weights, reading)
    if reading.kind is None and _has_free_edges(weights):
        reading.say("a 0 between two cities is read as an edge that costs nothing; write inf for no edge")
    return Problem.from_weights(weights, reading.name, ids, names)


def has_no_diagonal(squares: Reals) -> bool:
    """Whether a square array, or each in a stack, has only zeros and infinities on its diagonal."""
    diagonal = squares.diagonal(axis1=-2, axis2=-1)
    return bool(((diagonal == 0) | np.isposinf(diagonal)).all())


def mirror_triangle(weights: Reals, reading: Reading, otherwise: str) -> bool:
    """If one triangle holds nothing but padding, fill it from the other and return True."""
    if len(weights) > 1 and not any(_may_be_padding(np.diagonal(weights, offset)) for offset in (1, -1)):
        return False
    above = ~np.tri(len(weights), dtype=bool)
    upper_is_padding = _is_padding(weights[above], weights.T[above])
    if len(weights) < 3 or upper_is_padding == _is_padding(weights.T[above], weights[above]):
        return False
    side, empty = ("lower", above) if upper_is_padding else ("upper", above.T)
    if ((weights[empty] >= 0) & ~marks_no_edge(weights[empty])).any():
        message = "only the %s triangle holds distances, so it is mirrored; %s keeps the other as it is"
        reading.say(message, side, otherwise)
    weights[empty] = weights.T[empty]
    return True


def _may_be_padding(part: Reals) -> bool:
    """A quick test on a part of a triangle: padding has no two different distances."""
    return len(np.unique(part[(part > 0) & ~marks_no_edge(part)])) <= 1


def _is_padding(triangle: Reals, other: Reals) -> bool:
    """Whether a triangle holds no distance, or only one number, such as 9999, that exceeds all others."""
    filled = triangle[(triangle > 0) & ~marks_no_edge(triangle)]
    if not len(filled):
        return True
    if len(filled) < max(6, len(triangle)) or np.ptp(filled) > 0:
        return False
    distances = other[(other > 0) & (other < filled[0])]
    absent = marks_no_edge(other) | (other <= 0) | (other == filled[0])
    return len(distances) + absent.sum() == len(other) and len(np.unique(distances)) > 1


def mark_missing_edges(weights: Reals, reading: Reading) -> None:
    """Make infinity of the values that mean no edge, and 0 of those that are negative by rounding alone."""
    residue = (weights < 0) & (weights > -1e-6)
    if residue.any() and -weights[residue].min() < 1e-6 * weights[~marks_no_edge(weights)].max():
        reading.say("%.2g is read as 0, from which it differs only by rounding", weights[residue][0])
        weights[residue] = 0
    marked = (weights == -1) | (marks_no_edge(weights) & (weights != np.inf))
    if marked.any():
        first = weights[marked][0]
        spelling = reading.empty_cell if np.isnan(first) else f"{first:.10g}"
        reading.say("%s is read as no edge", spelling)
        weights[marked] = np.inf


def read_distances(lines: Sequence[Line], reading: Reading, comma_locale: bool = False) -> Reals:
    """Every field of every line, with NaN or infinity where a word stands for no distance."""
    values, word = parse_distances(lines, comma_locale)
    reading.empty_cell = word or "an empty cell"
    return values


def _has_free_edges(weights: Reals) -> bool:
    """Two cities in one place are 0 apart, but then they are equally far from all others."""
    zeros = weights == 0
    np.fill_diagonal(zeros, False)
    cities = np.flatnonzero(zeros.any(axis=1))
    return any(not np.array_equal(weights[city], weights[zeros[city].argmax()]) for city in cities)
