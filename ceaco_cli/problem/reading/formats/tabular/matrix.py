"""Tables of distances: square or one triangle, with or without labels, a title and a count of cities."""

from dataclasses import dataclass

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_city_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.guesses import MAY_BE_POINTS, matrix_instance, read_distances
from ceaco_cli.problem.reading.headers import check_no_totals, names_axes, roles_of
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import (
    Line,
    ids_or_names,
    is_counting,
    is_distance,
    is_number,
    whole_number,
)
from ceaco_cli.problem.reading.text.table import TextTable, column_of, without_comments

MOST_ROWS_ABOVE = 12


@dataclass
class _Layout:
    """One way to see a table as a matrix."""

    shape: str  # "square", "lower" or "upper"
    cities: int
    cells: list[Line]  # a square's rows; a triangle's, without the diagonal
    labels: list[str]  # of the rows, if they have any
    above: list[list[str]]  # titles, a count, the header

    @property
    def header(self) -> list[str]:
        """The labels of the columns, without the corner."""
        wide = [row for row in self.above if len(row) >= max(2, self.cities - 1)]
        return [field for field in wide[-1][-self.cities :] if field] if wide else []

    @property
    def diagonal(self) -> list[str]:
        return [row[i] for i, (_, row) in enumerate(self.cells)] if self.shape == "square" else []


def read(table: TextTable, reading: Reading) -> Problem | None:
    head = without_comments(table.head)
    widest = max((len(fields) for _, fields in head), default=0)
    if len(head) > widest + MOST_ROWS_ABOVE + 1:
        return _read_wrapped(table, reading)
    if widest > 2 and table.text.count("\n") + 2 >= widest:
        check_city_count(widest - 1, matrix=True)
    rows = _with_one_column_of_labels(without_comments(table.rows))
    # From the latest start, since a header of numbers would also pass for a row of distances.
    for start in reversed(range(min(len(rows), MOST_ROWS_ABOVE + 1))):
        for labelled in (False, True):
            layout = _layout(rows, start, labelled, table)
            if layout and _explains_rows_above(layout) and (reading.kind or _is_convincing(layout)):
                return _instance(layout, table, reading.called("matrix"))
    return _read_wrapped(table, reading)


def _with_one_column_of_labels(rows: list[Line]) -> list[Line]:
    """Of several columns of labels, such as a code and a name, keep the one that the header repeats."""
    for position, (_, header) in enumerate(rows[:-3][:MOST_ROWS_ABOVE]):
        body = rows[position + 1 :]
        first = len(header) - len(body)  # the column of the first distances
        if not 2 <= first <= 4 or any(map(is_number, header[:first])):
            continue
        for column in range(first):
            # The first row of a symmetric matrix repeats a column too, but one without a title.
            untitled_numbers = is_distance(header[column]) and is_distance(header[first])
            if sorted(column_of(body, column)) == sorted(header[first:]) and not untitled_numbers:
                return [(n, [*row[column : column + 1], *row[first:]]) for n, row in rows[position:]]
    return rows


def _read_wrapped(table: TextTable, reading: Reading) -> Problem | None:
    """A count, and then n² numbers on lines of any length."""
    head = without_comments(table.head)
    cities = whole_number(head[0][1][0]) if head and len(head[0][1]) == 1 else None
    if cities is None or cities < 5 or cities**2 > len(table.text):
        return None
    rows = without_comments(table.rows)[1:]
    if len(rows) == cities or sum(len(fields) for _, fields in rows) != cities**2:
        return None
    weights = read_distances(rows, reading, table.comma_locale).reshape(cities, cities)
    return matrix_instance(weights, reading.called("matrix"))


def _layout(rows: list[Line], start: int, labelled: bool, table: TextTable) -> _Layout | None:
    body = rows[start:]
    first_column = [fields[0] for _, fields in body]
    has_words = 2 * sum(map(is_distance, first_column)) <= len(body)
    if labelled != has_words and not (labelled and ids_or_names(first_column)[0]):
        return None
    labels = first_column if labelled else []
    cells = [(number, fields[labelled:]) for number, fields in body]
    above = [fields for _, fields in rows[:start]]
    if triangle := _triangle(cells):
        return _Layout(*triangle, labels, above)
    size = len(cells)
    if max(len(row) for _, row in cells) != size:
        return None
    for i, (number, row) in enumerate(cells):
        lacks_only_diagonal = len(row) == i == size - 1
        if len(row) + table.padding.get(number, 0) < size and not lacks_only_diagonal:
            return None
    return _Layout("square", size, [(n, row + [""] * (size - len(row))) for n, row in cells], labels, above)


def _triangle(cells: list[Line]) -> tuple[str, int, list[Line]] | None:
    """The side, the number of cities, and the rows without the diagonal."""
    rows = [(number, row[next((i for i, cell in enumerate(row) if cell), 0) :]) for number, row in cells]
    filled = [(number, row) for number, row in rows if row]
    lengths = [len(row) for _, row in filled]
    steps = list(range(1, len(filled) + 1))
    if len(filled) < 3 or len(rows) > len(filled) + 1 or lengths not in (steps, steps[::-1]):
        return None
    lower = lengths == steps
    side = "lower" if lower else "upper"
    inner = [(number, row[:-1] if lower else row[1:]) for number, row in filled]
    if not _is_filler([row[-1 if lower else 0] for _, row in filled], inner):
        return side, len(filled) + 1, filled
    return (side, len(filled), inner) if len(rows) == len(filled) else None


def _is_filler(diagonal: list[str], rows: list[Line]) -> bool:
    """Whether a diagonal says nothing: words, zeros, −1, or one number that no other in its row exceeds."""
    numbers = {_size(cell) for cell in diagonal if is_number(cell)}
    if numbers <= {0, -1}:
        return True
    others = [_size(cell) for _, row in rows[:50] for cell in row[:50] if is_number(cell)]
    return len(set(diagonal)) == 1 and min(numbers) >= max(others, default=0) and len(set(others)) > 1


def _size(cell: str) -> float:
    """A number's value, near enough before the file's decimal mark is known."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.inf


def _explains_rows_above(layout: _Layout) -> bool:
    """Whether the rows above are a title, a count or a header, and so no distances to pass over."""
    for row in layout.above:
        numbers = sum(map(is_number, row))
        is_count = len(row) <= 2 and all(whole_number(field) == layout.cities for field in row)
        is_text = numbers < len(row) and numbers <= max(1, (len(row) - 1) // 2)
        if not (is_count or (is_text and not all(map(is_distance, row[1:] or ["title"])))):
            is_title = len(row) == 2 and numbers == 1 and layout.cities > 4 and layout.shape == "square"
            if not (is_title or _is_numeric_header(row, layout)):
                return False
    return True


def _is_numeric_header(row: list[str], layout: _Layout) -> bool:
    corner = row[0] if len(row) == layout.cities + 1 else None
    labels = [field for field in row[corner is not None :] if field]
    counts = is_counting(labels)
    if layout.shape != "square":
        return len(set(labels) & set(layout.labels)) >= layout.cities - 2 or (counts and row[0] == "")
    if len(labels) != layout.cities or not (counts or sorted(labels) == sorted(layout.labels)):
        return False
    if corner is None or not is_distance(corner):
        return True
    # A symmetric matrix has equal first row and column, too; but its corner is like its diagonal.
    unlike_diagonal = corner != layout.diagonal[0]
    return bool(layout.labels) and (unlike_diagonal or counts if corner == "" else unlike_diagonal and counts)


def _is_convincing(layout: _Layout) -> bool:
    """Whether this is a matrix, rather than a few cities with as many columns."""
    if not any(map(is_number, layout.labels)) and sorted(layout.header or "?") == sorted(layout.labels):
        return layout.cities > 1
    if any({"from", "to"} <= set(roles_of(row)) for row in layout.above if len(row) > 2):
        return False
    if layout.shape != "square" or (
        layout.cities > 1 and sorted(layout.header or "?") == sorted(layout.labels)
    ):
        return True
    rows = [row for _, row in layout.cells]
    if 2 * sum(map(is_distance, rows[0])) <= len(rows):
        return False
    if not all(any(is_distance(row[column]) for row in rows) for column in range(layout.cities)):
        return False  # a column of words
    filler = _is_filler(layout.diagonal, layout.cells)
    if any(names_axes(roles_of(row)) for row in layout.above):
        return layout.cities >= 4 and {_size(cell) for cell in layout.diagonal} == {0}
    if layout.cities >= 5:
        return True
    symmetric = rows == [list(column) for column in zip(*rows, strict=True)]
    if layout.cities == 4:
        return filler or symmetric
    sizes = [_size(cell) for row in rows for cell in row]
    only_diagonal_is_zero = sizes[::4] == [0, 0, 0] and sizes.count(0) == 3
    could_be_ids = is_counting([row[0] for row in rows])
    return layout.cities == 3 and filler and (symmetric or (only_diagonal_is_zero and not could_be_ids))


def _instance(layout: _Layout, table: TextTable, reading: Reading) -> Problem:
    check_city_count(layout.cities, matrix=True)
    check_no_totals((layout.cells[-1][0], layout.labels[-1:]))
    if layout.shape == "square":
        return _square_instance(layout, table, reading)
    weights = np.zeros((layout.cities, layout.cities))
    lower = layout.shape == "lower"
    rows, columns = np.tril_indices(layout.cities, -1) if lower else np.triu_indices(layout.cities, 1)
    weights[rows, columns] = weights[columns, rows] = read_distances(
        layout.cells, reading, table.comma_locale
    )
    labels = layout.labels or layout.header
    if len(labels) == layout.cities - 1:  # the first or the last city has no row
        spare = [field for row in layout.above for field in row if field and field not in labels]
        labels = [*spare[-1:], *labels] if lower else [*labels, *spare[-1:]]
    if len(labels) != layout.cities and all(row for _, row in layout.cells):
        reading.say("reading a triangle without its diagonal, so there are %d cities", layout.cities)
    return matrix_instance(weights, reading, *ids_or_names(labels if len(labels) == layout.cities else []))


def _square_instance(layout: _Layout, table: TextTable, reading: Reading) -> Problem:
    order = _column_order(layout)
    cells = [(number, [row[column] for column in order]) for number, row in layout.cells]
    layout.cells = cells
    if not reading.kind and not _is_filler(layout.diagonal, cells):
        reading.say("reading a matrix of distances, and ignoring its diagonal; --read-as can say otherwise")
    elif not reading.kind and layout.cities == 3 and not layout.header:
        reading.say(MAY_BE_POINTS)
    if layout.labels:
        _check_labels(layout, reading)
    elif not reading.kind and not layout.header and layout.cities >= 5:
        _check_first_distances(layout, reading)
    for i, (_, row) in enumerate(cells):
        row[i] = "0"
    weights: Reals = read_distances(cells, reading, table.comma_locale).reshape(layout.cities, -1)
    labels = layout.labels or layout.header
    return matrix_instance(weights, reading, *ids_or_names(labels if len(labels) == layout.cities else []))


def _check_labels(layout: _Layout, reading: Reading) -> None:
    """Numbers in no order may be the first city's distances, beside a damaged corner."""
    ids, _ = ids_or_names(layout.labels)
    if ids and ids != sorted(ids):
        reading.say(
            "the first column is read as ids; if they are distances, mend the first row or its corner"
        )


def _check_first_distances(layout: _Layout, reading: Reading) -> None:
    """Labels that are numbers must not pass for the distances of one more city."""
    (_, (corner, *across)), *rows = layout.cells
    down = [row[0] for _, row in rows]
    differences = [
        (number, row[0], top) for (number, row), top in zip(rows, across, strict=True) if row[0] != top
    ]
    if len(differences) == 1 and corner not in layout.diagonal[1:]:
        number, left, top = differences[0]
        raise InputError(f"line {number}: this row is labelled {left[:40]!r}, but its column {top[:40]!r}")
    if is_counting(across) or is_counting(down):
        reading.say("the first row and column are read as distances; if they are labels, clear the corner")


def _column_order(layout: _Layout) -> list[int]:
    """For each row, the column of the same city."""
    header, labels = layout.header, layout.labels
    place = {label: column for column, label in enumerate(header)}
    if len(place) == layout.cities and place.keys() == set(labels):
        return [place[label] for label in labels]
    if len(place) == len(labels) and not is_counting(header):
        for row, label in enumerate(labels):
            if place.get(label, row) != row:
                raise InputError(
                    f"the rows and the columns name different cities: {label!r} is row {row + 1}, "
                    f"but column {place[label] + 1}"
                )
    return list(range(layout.cities))
