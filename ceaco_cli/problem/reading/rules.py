"""What a grid is: a matrix, a list of pairs or a list of points. Titles count before the look of numbers."""

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem import limits
from ceaco_cli.problem.problem import Problem
from ceaco_cli.problem.reading import matrix, pairs, points, sets, units
from ceaco_cli.problem.reading.decoding import head_of
from ceaco_cli.problem.reading.grid import Grid, grid_of_text, is_counting
from ceaco_cli.problem.reading.options import COORDINATE_KINDS, MATRIX_KINDS, PAIR_KINDS, Reading
from ceaco_cli.problem.reading.table import (
    MOST_ROWS_ABOVE,
    Table,
    names_axes,
    names_ends,
    roles_of,
    titled,
    untitled,
)


def read_grid(grid: Grid, reading: Reading) -> Problem | None:
    """The instance in a grid. None if it holds no table of numbers."""
    if reading.allows(MATRIX_KINDS) and (problem := matrix.read(grid, reading)):
        return problem
    if reading.allows(COORDINATE_KINDS) and len(grid) < MOST_ROWS_ABOVE:
        grid = _with_cities_in_rows(grid, reading)
    if reading.columns:
        return read_table(_table_with(grid, reading.columns), reading)
    table = titled(grid, points.has_axes) if reading.kind not in PAIR_KINDS else None
    table = table or titled(grid, lambda titles: names_ends(roles_of(titles)))
    if table is None and len(grid):
        units.check_plain_angles(grid[-1])
        table = untitled(grid)
    if table and (problem := read_table(table, reading)):
        return problem
    if reading.kind:
        raise InputError(f"{len(grid)} rows of {grid.width} fields do not fit --read-as {reading.kind}")
    return None


def read_table(table: Table, reading: Reading) -> Problem | None:
    """The instance in a table of pairs or of points."""
    if reading.columns:
        return _read_chosen(table, reading)
    may_be_pairs = reading.kind in PAIR_KINDS or not (reading.kind or points.has_axes(table.header))
    if may_be_pairs and (problem := pairs.read(table, reading)):
        return problem
    return points.read(table, reading) if reading.allows(COORDINATE_KINDS) else None


def check_size(text: str) -> None:
    """Refuse far too many cities before the text is split, which takes many times its size."""
    lines = text.count("\n")
    if lines < min(limits.MAX_MATRIX_CITIES, limits.MAX_CITIES):
        return
    head = grid_of_text(head_of(text))
    if lines + 2 >= head.width > 2:
        limits.check_city_count(head.width - 1, matrix=True)
    # Pairs repeat their cities, and a matrix under a count may take a line for each distance.
    labels = [set(head[:, column].texts()) for column in range(min(2, head.width))]
    if all(2 * len(each) > len(head) for each in labels) and not 0 < matrix.count_of(head) ** 2 < len(text):
        limits.check_line_count(text)


def _with_cities_in_rows(grid: Grid, reading: Reading) -> Grid:
    """Turn rows that are titled as axes, or are just two long rows of numbers, perhaps under a count."""
    rows = grid.without(grid.comments() | (np.cumsum(grid.ends > 1) == 0))
    if not len(rows) or np.ptp(rows.ends) or rows.ends[0] <= len(rows):
        return grid
    if names_axes(roles_of(rows[:, 0].texts())) and not names_axes(roles_of(rows[0].texts())):
        return rows.trimmed().transposed()
    numbers = rows[1:] if len(rows) == 3 and is_counting(rows[0][rows[0].filled].texts()) else rows
    if reading.columns or len(numbers) != 2 or numbers.numeric.sum(axis=1).min() < 5:
        return grid
    if reading.kind is None:
        sets.refuse_matrices(numbers.trimmed().values)
    reading.note("each column is a city")
    return rows.trimmed().transposed()


def _table_with(grid: Grid, names: tuple[str, ...]) -> Table:
    """The table that has the chosen columns, which are given by title or by number."""
    words = {name.casefold() for name in names if not name.isdecimal()}
    if words and (table := titled(grid, lambda titles: words <= set(map(str.casefold, titles)))):
        return table
    numbers = [int(name) - 1 for name in names if name.isdecimal() and 0 < int(name) <= grid.width]
    is_pandas = len(grid) > 0 and grid[0, :3].texts() == ["", "0", "1"]
    values = numbers[2:] or numbers if len(numbers) == len(names) and not is_pandas else []
    table = untitled(grid, values, may_start_with_city=grid.width == len(values) == 2)
    if table is None:
        raise InputError(f"no row has numbers in the columns {', '.join(names)}")
    return table


def _read_chosen(table: Table, reading: Reading) -> Problem:
    """Three columns are from, to and distance, or else x, y and z."""
    are_titles = all(map(table.has, reading.columns))
    columns = [
        table.numbered(name) if name.isdecimal() and not are_titles else table.column(name)
        for name in reading.columns
    ]
    if len(set(columns)) < len(columns):
        raise InputError(f"--columns {','.join(reading.columns)} names one column twice")
    roles = roles_of([table.header[column] for column in columns])
    if reading.kind or len(columns) != 3 or names_axes(roles):
        are_pairs = reading.kind in PAIR_KINDS or len(columns) > 3
    else:
        cells = table.body[:, columns]
        are_pairs = "from" in roles or not cells[:, 0].numeric.any() or pairs.are_pairs(cells, reading)
    return (pairs.from_columns if are_pairs else points.from_columns)(table, columns, reading)
