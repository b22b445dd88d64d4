"""What the numbers of a distance matrix mean where they are no distances: padding and missing edges."""

from collections.abc import Sequence

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_city_count
from ceaco_cli.problem.model.missing import marks_no_edge
from ceaco_cli.problem.model.problem import Problem, from_weights
from ceaco_cli.problem.reading.cells import NO_VALUE
from ceaco_cli.problem.reading.grid import Grid
from ceaco_cli.problem.reading.options import Reading


def matrix_instance(
    weights: Reals,
    reading: Reading,
    ids: Sequence[int] | None = None,
    names: Sequence[str] | None = None,
    cells: Grid | None = None,
) -> Problem:
    """A square array as people fill it in, perhaps from these cells. The array is changed."""
    check_city_count(len(weights), matrix=True)
    np.fill_diagonal(weights, 0)
    if reading.kind != "directed-matrix":
        mirror_triangle(weights, reading, otherwise="--read-as directed-matrix")
    if reading.kind is None:
        check_zeros(weights, "--read-as matrix")
    mark_missing_edges(weights, reading, cells)
    return from_weights(weights, reading.name or "matrix", ids, names)


def has_no_diagonal(squares: Reals) -> bool:
    """Whether a square array, or each in a stack, has only zeros and infinities on its diagonal."""
    diagonal = squares.diagonal(axis1=-2, axis2=-1)
    return bool(((diagonal == 0) | np.isposinf(diagonal)).all())


def mirror_triangle(weights: Reals, reading: Reading, otherwise: str) -> bool:
    """If one triangle holds nothing but padding, fill it from the other. Returns whether it did."""
    if len(weights) < 3 or not any(len(_distances(np.diagonal(weights, side))) <= 1 for side in (1, -1)):
        return False
    above = ~np.tri(len(weights), dtype=bool)
    upper_is_padding = _is_padding(weights[above], weights.T[above])
    if upper_is_padding == _is_padding(weights.T[above], weights[above]):
        return False
    side, empty = ("lower", above) if upper_is_padding else ("upper", above.T)
    if ((weights[empty] >= 0) & ~marks_no_edge(weights[empty])).any():
        reading.warn(
            f"only the {side} triangle holds distances, so it is mirrored; {otherwise} keeps the other"
        )
    weights[empty] = weights.T[empty]
    return True


def _distances(part: Reals) -> Reals:
    """The different distances among these numbers."""
    return np.unique(part[(part > 0) & ~marks_no_edge(part)])


def _is_padding(triangle: Reals, other: Reals) -> bool:
    """Whether a triangle holds no distance, or only one number, such as 9999, that exceeds all others."""
    filled = triangle[(triangle > 0) & ~marks_no_edge(triangle)]
    if not len(filled):
        return True
    if len(filled) < max(6, len(triangle)) or np.ptp(filled) > 0:
        return False
    distances = _distances(other)
    return bool((distances <= filled[0]).all() and (distances < filled[0]).sum() > 1)


def mark_missing_edges(weights: Reals, reading: Reading, cells: Grid | None = None) -> None:
    """Make infinity of the values that mean no edge, and 0 of those that are negative by rounding alone."""
    residue = (weights < 0) & (weights > -1e-6)
    if residue.any() and -weights[residue].min() < 1e-6 * weights[~marks_no_edge(weights)].max():
        reading.note(f"{weights[residue][0]:.2g} is read as 0, from which it differs only by rounding")
        weights[residue] = 0
    if np.isnan(weights).any():  # which may also be a distance that nobody knew
        words = [] if cells is None else cells[(cells.types == NO_VALUE) & np.isnan(cells.values)][:1].texts()
        reading.warn(f"{''.join(words) or 'a cell without a value'} is read as no edge")
    weights[(weights == -1) | marks_no_edge(weights)] = np.inf


def check_zeros(weights: Reals, option: str) -> None:
    """Two cities in one place are 0 apart, but then they are about equally far from each other city."""
    zeros = weights == 0
    np.fill_diagonal(zeros, False)
    for city in np.flatnonzero(zeros.any(axis=1)):
        other = zeros[city].argmax()
        rows = weights[[city, other]]
        rows = rows[:, ((rows >= 0) & ~marks_no_edge(rows)).all(axis=0)]
        if np.ptp(rows, axis=0).max(initial=0) <= 0.1 * rows.max(initial=0):
            continue
        if not weights[0].any() and not weights[:, 0].any():
            raise InputError(
                "the first row and the first column hold only zeros. If they pad the matrix so that cities "
                f"count from 1, remove them; if they are a city that costs nothing to reach, give {option}"
            )
        raise InputError(
            f"the distance in row {city + 1}, column {other + 1} is 0, although the cities are not in one "
            f"place. If a 0 means no edge, write inf in its place; if it means a free edge, give {option}"
        )
