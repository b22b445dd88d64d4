"""Tables of distances: square or one triangle, with or without labels, under titles or a count of cities.

The last rows show the shape and the size. What stands above them must then be a title, a count or a header.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import check_city_count
from ceaco_cli.problem.missing import marks_no_edge
from ceaco_cli.problem.problem import Problem, from_weights
from ceaco_cli.problem.reading.grid import (
    ABSENT,
    EMPTY,
    NO_VALUE,
    TEXT,
    Grid,
    Mask,
    ids_or_names,
    is_counting,
)
from ceaco_cli.problem.reading.options import Reading
from ceaco_cli.problem.reading.table import MOST_ROWS_ABOVE, check_no_totals, names_axes, names_ends, roles_of

_SPREADSHEET_ERROR = re.compile(r"#\S+|Err:\d+")


@dataclass
class _Matrix:
    shape: str  # "square", "lower" or "upper"
    cities: int
    rows: Grid  # with their labels
    first: int  # the column after the labels
    above: Grid  # titles, a count, the header
    is_distance: Mask  # of the cells after the labels
    diagonal: Grid  # empty if it is left out

    @property
    def cells(self) -> Grid:
        return self.rows[:, self.first : self.first + self.is_distance.shape[1]]

    @property
    def header(self) -> list[str]:
        """The labels of the columns, without the corner."""
        wide = self.above[self.above.filled.sum(axis=1) >= max(2, self.cities - 1)]
        return list(filter(None, wide[-1, : wide[-1].ends][-self.cities :].texts())) if len(wide) else []

    @property
    def labels(self) -> list[str]:
        """Of several columns of labels, such as a code and a name, the one that the header repeats."""
        columns = [self.rows[:, column].texts() for column in reversed(range(self.first))]
        return max(columns, key=lambda labels: set(labels) == set(self.header), default=[])


def read(grid: Grid, reading: Reading) -> Problem | None:
    grid = grid.without(grid.comments()).trimmed()
    matrix = _find(grid, reading) if 1 < len(grid) <= grid.width + MOST_ROWS_ABOVE else None
    if matrix and (reading.kind or _is_no_other_table(matrix)):
        return _instance(matrix, reading)
    cities = count_of(grid)
    if cities < 5 or len(grid) == cities + 1 or grid.filled.sum() != cities**2 + 1:
        return None
    cells = grid[grid.filled][1:]  # a count, and then n² numbers on lines of any length
    return matrix_instance(cells.numbers(may_lack=True).reshape(cities, cities), reading, cells=cells)


def count_of(grid: Grid) -> int:
    """The whole number that stands alone in the first row, or 0."""
    return int(grid.values[0, 0]) if len(grid) and grid[0].ends == 1 and grid[0].whole[0] else 0


def _find(grid: Grid, reading: Reading) -> _Matrix | None:
    last_rows = grid[len(grid) // 2 :]
    has_words = 2 * (last_rows.types == TEXT).sum(axis=0) > len(last_rows)
    if has_words.any():
        # Numbers before the names may be codes. Failing that, names and remarks stand among the distances.
        matrix = _after_labels(grid, int(np.flatnonzero(has_words)[-1]) + 1)
        return matrix or _after_labels(grid[:, np.argsort(~has_words, kind="stable")], int(has_words.sum()))
    plain = _after_labels(grid, 0)
    if plain and plain.shape == "square" and len(plain.header) == plain.cities:
        return plain
    numbered = _after_labels(grid, 1) if last_rows[:, 0].whole.all() else None
    if numbered and (ids := ids_or_names(numbered.labels)[0]):
        are_plainly_labels = numbered.header or ids == list(range(ids[0], ids[0] + len(ids)))
        if _are_labels(numbered, reading) if plain else are_plainly_labels or numbered.shape == "square":
            return numbered
    if plain and plain.shape == "square" and plain.cities > 3 and not plain.header:
        _check_corner(plain)
    return plain


def _after_labels(grid: Grid, first: int) -> _Matrix | None:
    """The matrix whose distances start in this column."""
    cells = grid[:, first:]
    if not cells.width:
        return None
    is_text = (cells.types == TEXT).sum(axis=1) >= np.maximum(1, (cells.types > TEXT).sum(axis=1))
    for find in (_triangle, _square):
        matrix = find(grid, first, is_text)
        if matrix and all(_is_heading(row, matrix) for row in matrix.above):
            return matrix
    return None


def _triangle(grid: Grid, first: int, is_text: Mask) -> _Matrix | None:
    """Rows that hold 1, 2, 3 … cells, from the top or from the bottom."""
    cells = grid[:, first:]
    starts = cells.filled.argmax(axis=1)
    lengths = np.where(is_text, -1, cells.ends - starts)
    bottom = len(grid) - (lengths[-1] == 0)  # the last city may have a label and no distances
    upwards = lengths[:bottom][::-1]
    is_lower = upwards[0] > 1
    steps = np.arange(upwards[0], 0, -1)[:bottom] if is_lower else np.arange(1, bottom + 1)
    size = int(np.cumprod(upwards[: len(steps)] == steps).sum())
    if first and size > 3 and not grid[bottom - size].filled[first - 1]:
        size -= 1  # that is a header of numbers
    if size < 3 or (is_lower and size < upwards[0]):
        return None
    top = bottom - size
    columns = np.arange(cells.width)
    is_distance = (columns >= starts[top:, None]) & (columns < cells[top:].ends[:, None])
    edge = np.arange(size), cells[top:bottom].ends - 1 if is_lower else starts[top:bottom]
    inner = is_distance.copy()
    inner[edge] = False
    shape = "lower" if is_lower else "upper"
    if _is_filler(cells[top:][edge], cells[top:], inner):
        return _Matrix(shape, size, grid[top:], first, grid[:top], inner, cells[top:][edge])
    return _Matrix(shape, size + 1, grid[top:], first, grid[:top], is_distance, cells[0, :0])


def _square(grid: Grid, first: int, is_text: Mask) -> _Matrix | None:
    size = int(grid[:, first:].ends[~is_text].max(initial=0))
    if not 1 <= size <= len(grid) or is_text[-size]:
        return None
    cells = grid[-size:, first : first + size]
    is_distance = ~np.eye(size, dtype=bool)
    if ((cells.types == ABSENT) & is_distance).any():
        return None
    return _Matrix("square", size, grid[-size:], first, grid[:-size], is_distance, cells[~is_distance])


def _is_filler(diagonal: Grid, cells: Grid, is_distance: Mask) -> bool:
    """Whether a diagonal says nothing: words, zeros, −1, or one number that no distance exceeds."""
    numbers = diagonal.values[diagonal.numeric]
    if np.isin(numbers, (0, -1)).all():
        return True
    distances = cells.values[is_distance & cells.numeric]
    return bool(len(distances) and numbers.max() == numbers.min() >= distances.max() > distances.min())


def _is_heading(row: Grid, matrix: _Matrix) -> bool:
    """Whether a row above is a title, a count or a header, and so no distances to pass over."""
    if row.delimiter != " " and row.ends > max(matrix.first + matrix.cities, 2):  # a header of more cities
        return False
    values = (row.types > TEXT).sum()
    is_count = values <= 2 and (row.values[row.filled] == matrix.cities).all()
    if is_count or values <= (row.types == TEXT).sum():
        return True
    labels = list(filter(None, row[: row.ends][-matrix.cities :].texts()))
    if matrix.shape != "square":
        return bool(matrix.first) and len(set(labels) & set(matrix.labels)) >= matrix.cities - 2
    return len(labels) == matrix.cities and (is_counting(labels) or set(labels) == set(matrix.labels))


def _are_labels(matrix: _Matrix, reading: Reading) -> bool:
    """Whether the numbers at the side are labels, where they could also be the distances of one more city."""
    ids = matrix.rows.values[:, 0]
    corner = matrix.above[-1, :1] if len(matrix.above) else matrix.rows[0, :1]
    (text,) = corner.texts()
    is_in_order = bool((np.diff(ids) > 0).all())
    is_numbered = is_counting(matrix.labels) or np.ptp(ids) < len(ids) > 2
    if not matrix.header or corner.numeric[0] or _SPREADSHEET_ERROR.fullmatch(text):
        is_doubtful = is_counting(matrix.labels) and len(ids) > 3
    elif corner.types[0] == NO_VALUE or text in matrix.diagonal[:1].texts():
        if is_numbered:
            return True
        is_doubtful = is_in_order and len(ids) > 4 and not text
    else:  # unlike the diagonal, the corner is empty or has a title
        others = matrix.cells.values
        is_metric = (np.abs(ids - ids[:, None]) <= others + 1) & (others <= ids + ids[:, None] + 1)
        is_in_range = text and not is_in_order and ids.max() <= 2 * others.max()
        could_be_distances = matrix.cells.whole.all() and (is_metric.mean() > 0.9 or is_in_range)
        if is_numbered or roles_of([text])[0] or not could_be_distances:
            return True
        raise corner.error(
            "the first row and column may hold labels or distances. Write id in the corner if they are "
            "labels, or 0 if they are distances"
        )
    if is_doubtful and not reading.kind:
        raise corner.error(
            "the first column may hold labels or distances. If they are distances, give --read-as matrix; "
            "if they are labels, start the file with a row of id and the labels"
        )
    return False


def _check_corner(matrix: _Matrix) -> None:
    """Labels that are numbers must not pass for distances because one of them is damaged."""
    corner, following = matrix.diagonal[:2].texts()
    if matrix.diagonal.types[0] in (EMPTY, TEXT) and corner != following:
        differ = matrix.cells.values[0, 1:] != matrix.cells.values[1:, 0]
        if differ.any() and not _SPREADSHEET_ERROR.fullmatch(corner):
            city = differ.argmax() + 1
            left, top = matrix.cells[city, :1], matrix.cells[:1, city]
            raise left.error(f"this row is labelled {left.quoted()}, but its column {top.quoted()}")


def _is_no_other_table(matrix: _Matrix) -> bool:
    """Whether this is a matrix, rather than a few cities with as many columns."""
    if matrix.header and sorted(matrix.header) == sorted(matrix.labels):
        return matrix.cities > 1
    titles = [roles_of(row[: row.ends].texts()) for row in matrix.above]
    if any(map(names_axes, titles)) or names_ends(roles_of(matrix.header)):
        return matrix.cities > 3 and matrix.shape == "square" and not matrix.diagonal.values.any()
    if matrix.shape != "square":
        return True
    cells = matrix.cells
    if matrix.cities < 3 or (2 * (cells.types == TEXT).sum(axis=0) > matrix.cities).any():
        return False
    is_filler = _is_filler(matrix.diagonal, cells, matrix.is_distance)
    is_symmetric = np.array_equal(cells.values, cells.values.T, equal_nan=True)
    if matrix.cities > 3:
        return is_filler or is_symmetric
    stands_out = ((cells.values == cells.values[0, 0]) != matrix.is_distance).all()
    return is_filler and (is_symmetric or (stands_out and not is_counting(cells[:, 0].texts())))


def _instance(matrix: _Matrix, reading: Reading) -> Problem:
    cities = matrix.cities
    check_city_count(cities, matrix=True)
    check_no_totals(matrix.rows[-1, : matrix.first])
    labels = matrix.labels or matrix.header
    weights = np.zeros((cities, cities))
    if matrix.shape == "square":
        order = _column_order(matrix)
        cells = matrix.cells if order == sorted(order) else matrix.cells[:, order]
        np.fill_diagonal(cells.types, EMPTY)  # files put anything there
        weights = cells.numbers(may_lack=True)
    else:
        cells = matrix.cells[matrix.is_distance]
        rows, columns = np.tril_indices(cities, -1) if matrix.shape == "lower" else np.triu_indices(cities, 1)
        weights[rows, columns] = weights[columns, rows] = cells.numbers(may_lack=True)
        reading.note(f"the {matrix.shape} triangle stands for both directions")
        if len(labels) == cities - 1:  # the first or the last city has no row
            spare = [text for text in matrix.above.texts() if text and text not in labels][-1:]
            labels = [*spare, *labels] if matrix.shape == "lower" else [*labels, *spare]
    return matrix_instance(weights, reading, *ids_or_names(labels if len(labels) == cities else []), cells)


def _column_order(matrix: _Matrix) -> list[int]:
    """For each row, the column of the same city."""
    header = matrix.header
    labels = matrix.labels
    place = {label: column for column, label in enumerate(header)}
    if len(place) == matrix.cities and place.keys() == set(labels):
        return [place[label] for label in labels]
    if len(place) == len(labels) and not is_counting(header):
        for row, label in enumerate(labels):
            if place.get(label, row) != row:
                raise InputError(
                    f"the rows and the columns name different cities: {label!r} is row {row + 1}, "
                    f"but column {place[label] + 1}"
                )
    return list(range(matrix.cities))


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
        check_zeros(weights, ids or names, "--read-as matrix")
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


def check_zeros(weights: Reals, labels: Sequence[object] | None, option: str) -> None:
    """Two cities in one place are 0 apart, but then they are about equally far from each other city."""
    zeros = weights == 0
    np.fill_diagonal(zeros, False)
    for city in np.flatnonzero(zeros.any(axis=1)).tolist():
        other = int(zeros[city].argmax())
        rows = weights[[city, other]]
        rows = rows[:, ((rows >= 0) & ~marks_no_edge(rows)).all(axis=0)]
        if np.ptp(rows, axis=0).max(initial=0) <= 0.1 * rows.max(initial=0):
            continue
        if not weights[0].any() and not weights[:, 0].any():
            raise InputError(
                "the first row and the first column hold only zeros. If they pad the matrix so that cities "
                f"count from 1, remove them; if they are a city that costs nothing to reach, give {option}"
            )
        labels = labels or range(1, len(weights) + 1)
        raise InputError(
            f"the distance from city {labels[city]} to city {labels[other]} is 0, although they are not in "
            f"one place. If a 0 means no edge, write inf there; if it means a free edge, give {option}"
        )
