"""Which columns of a table hold coordinates: as a header names them, or else by where the numbers are."""

import re
from collections import Counter
from itertools import combinations

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_line_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading import units
from ceaco_cli.problem.reading.formats.tabular.city_rows import CityRows, to_problem
from ceaco_cli.problem.reading.formats.tabular.edges import MAY_BE_PAIRS, is_chain
from ceaco_cli.problem.reading.guesses import kinds_of_degrees
from ceaco_cli.problem.reading.headers import (
    AXES,
    check_no_totals,
    globe_axes_within,
    is_placeholder,
    names_axes,
    roles_of,
    words_of,
)
from ceaco_cli.problem.reading.kinds import GLOBE_AXES
from ceaco_cli.problem.reading.source import Reading, TooWide, ambiguous, columns_option
from ceaco_cli.problem.reading.text.numbers import Line, is_number, numeric_columns, parse_ids, split_point
from ceaco_cli.problem.reading.text.table import (
    TextTable,
    aligned_header,
    column_of,
    pick_columns,
    rows_under,
    without_comments,
)

_ID_WORDS = {"id", "no", "nr", "number", "code", "key", "zip"}
_MOST_COLUMNS = 4  # id, x, y and z


def read(table: TextTable, reading: Reading) -> Problem | None:
    check_line_count(table.text)
    reading.called("coordinates")
    rows = table.rows
    cities = _by_header(rows, reading) or _by_points(rows, reading) or _by_numbers(table, reading)
    return None if cities is None else to_problem(cities, table, reading)


def _by_header(rows: list[Line], reading: Reading) -> CityRows | None:
    """The cities under a header that names the axes. Titles above it are passed over."""
    half_header = 0
    for position, (line, titles) in enumerate(rows[:50]):
        roles = roles_of(titles)
        if not numeric_columns(titles):
            units.check_no_minutes(titles, reading)
        if names_axes(roles) or (not numeric_columns(titles) and _axes_within(titles)):
            header, data = rows_under(rows, position)
            cities = CityRows(header, data, _named_axes(header, line, reading))
            if len(header) > len(titles) and cities.column_for("id") is None:  # R's names of rows
                cities.ids = 0
            return cities
        if len(titles) > 1 and not numeric_columns(titles) and set(roles) & (AXES - {"z"}):
            half_header = half_header or line
        if position and len(numeric_columns(titles)) == len(titles) > 1:
            break
    if half_header and not reading.kind:
        raise InputError(
            f"line {half_header}: the header must name x and y, or latitude and longitude; "
            "or say which columns they are with --columns A,B"
        )
    return None


def _axes_within(header: list[str]) -> list[int]:
    """The columns of latitude and longitude under titles such as stop_lat and stop_lon, or none."""
    within = [globe_axes_within(title) for title in header]
    if within.count(["latitude"]) == within.count(["longitude"]) == 1:
        return [within.index(["latitude"]), within.index(["longitude"])]
    return []


def _named_axes(header: list[str], line: int, reading: Reading) -> list[int]:
    roles = roles_of(header)
    if any(roles.count(axis) > 1 for axis in AXES):
        raise InputError(
            f"line {line}: the header names an axis twice; say which columns to read by their numbers, "
            "as in --columns 2,3"
        )
    plane = [roles.index(axis) for axis in "xyz" if axis in roles] if {"x", "y"} <= set(roles) else []
    if {"latitude", "longitude"} <= set(roles):
        globe = [roles.index("latitude"), roles.index("longitude")]
    else:
        globe = [] if plane else _axes_within(header)
    if reading.kind == "xy":
        return plane or sorted(globe)
    if reading.kind:  # the user goes by the order of the columns
        return sorted(globe or plane[:2])
    if globe and plane:
        reading.say("taking latitude and longitude, and not x and y; --read-as xy says otherwise")
    elif globe and not names_axes(roles):
        titles = [header[column] for column in globe]
        reading.say("taking %r and %r as latitude and longitude; --read-as xy says otherwise", *titles)
    return globe or plane


def _by_points(rows: list[Line], reading: Reading) -> CityRows | None:
    """The cities, if one cell holds all coordinates of each, as "61.88, 6.95" does."""
    start = next((i for i, (_, fields) in enumerate(rows[:50]) if any(map(split_point, fields))), None)
    if start is None:
        return None
    data = without_comments(rows[start:]) or rows[start:]
    first = data[0][1]
    header = aligned_header(rows[start - 1][1], first) if start else []
    points = [column for column, cell in enumerate(first) if split_point(cell)]
    if not points or 2 * sum(bool(split_point(cell)) for cell in column_of(data, points[0])) <= len(data):
        return None
    check_titles(without_comments(rows[:start]), data, numeric_columns(first))
    on_globe = [c for c in points if c < len(header) and len(globe_axes_within(header[c])) == 2]
    numbers = [c for c in numeric_columns(first) if roles_of(header[c : c + 1]) != ["id"]]
    if len(on_globe) == 1:
        return CityRows(header, data, on_globe)
    if len(points) == 1 and len(numbers) < 2:
        return CityRows(header, data, points)
    options = [columns_option(header, [c]) + _degrees_option(column_of(data, c), reading) for c in points]
    options += [columns_option(header, pair) for pair in combinations(numbers[:3], 2)]
    doubt = ambiguous("several columns could hold the coordinates", options)
    raise TooWide(str(doubt)) if not header and len(points) > 1 else doubt


def _degrees_option(cells: list[str], reading: Reading) -> str:
    """What to add to --columns for cells such as POINT (6.95 61.88), which have their longitude first."""
    points = np.array([point[:2] for cell in cells if (point := split_point(cell))], np.float64)
    are_degrees = cells[0].startswith("POINT") and "lonlat" in kinds_of_degrees(points)
    return " --read-as lonlat" if are_degrees and not reading.kind else ""


def _by_numbers(table: TextTable, reading: Reading) -> CityRows | None:
    """The cities, going by which columns hold numbers."""
    rows = without_comments(table.rows)
    if rows:
        units.check_plain_angles(rows[-1])
    if rows and rows[0][1] in (["", "0", "1"], ["", "0", "1", "2"], ["id", "0", "1"]):  # pandas' header
        rows = rows[1:]
    elif rows and rows[0][1] in (["0", "1"], ["0", "1", "2"]):
        reading.say("line %d is read as a city; if it is pandas' header, remove it", rows[0][0])
    start = next((i for i, (_, fields) in enumerate(rows) if len(numeric_columns(fields)) >= 2), None)
    if start is None:
        return None
    data = rows[start:]
    first_line, first = data[0]
    columns = numeric_columns(first)
    header = aligned_header(rows[start - 1][1], first) if start else []
    if len(header) <= columns[-1] or is_placeholder([header[column] for column in columns]):
        header = []
    if first == [str(len(data) - 1), "2"]:
        reading.say("line %d is read as a city; if it counts the cities and axes, remove it", first_line)
    check_no_totals(data[-1])
    if len(numeric_columns(data[len(data) // 2][1])) > _MOST_COLUMNS:
        raise _too_wide(header, data)
    _check_rows(data, columns)
    check_titles(rows[:start], data, columns)
    if header:
        return _under_unknown_titles(header, data, columns, reading)
    return _without_titles(data, columns, table, reading)


def _under_unknown_titles(
    header: list[str], data: list[Line], columns: list[int], reading: Reading
) -> CityRows:
    """Beside the ids there must be just two columns of numbers, since a third could be anything."""
    labels = column_of(data, columns[0])
    titled_id = roles_of([header[columns[0]]]) == ["id"]
    could_be_ids = len(columns) > 2 and _are_whole(labels)
    hinted = bool(_ID_WORDS & set(words_of(header[columns[0]])))
    has_ids = titled_id or (could_be_ids and (hinted or _ascend(labels) or _are_numbered_in_full(labels)))
    axes = columns[1:] if has_ids else columns
    if len(axes) < 2:
        raise InputError(
            f"beside the ids, only {header[axes[0]]!r} holds numbers, so there are no coordinates"
        )
    if len(axes) > 2 and reading.kind != "xy":
        options = [columns_option(header, choice) for choice in (*combinations(axes[:3], 2), axes[:3])]
        found = ", ".join(repr(header[column]) for column in axes)
        raise ambiguous(f"any of {found} could be a coordinate", options)
    if len(axes) > 3:
        raise _too_wide(header, data)
    if not reading.kind:
        titles = [header[column] for column in axes]
        reading.say("taking %r as x, %r as y; --columns or --read-as can say otherwise", *titles)
    return CityRows(header, data, axes, columns[0] if has_ids else None)


def _without_titles(data: list[Line], columns: list[int], table: TextTable, reading: Reading) -> CityRows:
    """Two columns are x and y. Of more, the first holds ids if it is whole."""
    labels = column_of(data, columns[0])
    has_ids = len(columns) > 2 and _are_whole(labels)
    id_x_y = has_ids and len(columns) == 3 and _are_numbered_in_full(labels)
    if has_ids and len(columns) == 3 and not id_x_y:
        has_ids = not _first_column_is_x(data, columns, table, reading)
    axes = columns[1:] if has_ids else columns
    roles = GLOBE_AXES.get(reading.kind or "", ("x", "y", "z"))
    if len(axes) > len(roles):
        raise _too_wide([], data)
    if len(columns) > 2 and not id_x_y:
        taken = ("id, " if has_ids else "") + ", ".join(roles[: len(axes)])
        reading.say("reading the columns as %s; --columns or --read-as can say otherwise", taken)
    elif id_x_y and not reading.kind and is_chain(data, columns[:2]):
        reading.say(MAY_BE_PAIRS)
    return CityRows([], data, axes, columns[0] if has_ids else None)


def _are_whole(labels: list[str]) -> bool:
    return all(label.isdecimal() and len(label) < 15 for label in labels)


def _are_numbered_in_full(labels: list[str]) -> bool:
    """Whether these whole numbers are those from 0 or from 1 up, in any order."""
    return max(map(int, labels)) <= len(labels) == len(set(labels))


def _ascend(labels: list[str]) -> bool:
    return bool((np.diff(list(map(int, labels))) > 0).all())


def _first_column_is_x(data: list[Line], columns: list[int], table: TextTable, reading: Reading) -> bool:
    """Whether three columns are x, y and z. The first is whole, so it could also hold ids."""
    if reading.kind in GLOBE_AXES:
        return False
    printed_as_tuples = table.delimiter == "," and re.search(r"\d, -?\d+, -?\d", table.text[:1000])
    numbers_first = columns[0] == 0 and len(data[0][1]) <= _MOST_COLUMNS
    second_is_whole = all(cell.lstrip("-").isdecimal() for cell in column_of(data, columns[1]))
    if printed_as_tuples and numbers_first and second_is_whole:
        return True
    try:
        parse_ids(pick_columns(data, columns[:1]))
    except InputError as error:
        if reading.kind is None:
            raise InputError(f"{error}; if these are no ids, give --read-as xy or --read-as pairs") from None
        return True
    return False


def _too_wide(header: list[str], data: list[Line]) -> InputError:
    """Such a table has further columns, or is a matrix that is damaged or has a row too many."""
    widths = Counter(len(fields) for _, fields in data)
    usual, count = widths.most_common(1)[0]
    for number, fields in data:
        if len(fields) != usual and 2 * count > len(data):
            return TooWide(f"line {number}: {len(fields)} fields, where most rows have {usual}")
    filled = Counter(column for _, fields in data[:100] for column in numeric_columns(fields))
    titles = f" ({', '.join(header[c] for c in sorted(filled)[:12] if c < len(header))})" if header else ""
    fault = "too many for coordinates, and neither a list of pairs nor a square matrix"
    full = sorted(column for column, rows in filled.items() if rows == len(data[:100]))
    if len(full) < 2 or (len(widths) > 1 and not header):
        return TooWide(f"the {len(data)} rows have {min(widths)} to {max(widths)} fields: {fault}")
    return TooWide(
        f"{len(filled)} columns hold numbers, in {len(data)} rows{titles}: {fault}. "
        f"Say which to read, by title or by number, as in {columns_option(header, full[-2:])}"
    )


def _check_rows(data: list[Line], columns: list[int]) -> None:
    for number, fields in data:
        if numeric_columns(fields) != columns:
            found = " ".join(fields)[:60]
            raise InputError(
                f"line {number}: expected {len(columns)} numbers as on line {data[0][0]}: {found!r}"
            )


def check_titles(above: list[Line], data: list[Line], columns: list[int]) -> None:
    """Titles and a count of the rows are passed over, but a damaged first row must not be taken for one."""
    for number, fields in above:
        if fields != [str(len(data))] and any(is_number(fields[c]) for c in columns if c < len(fields)):
            raise InputError(f"line {number}: expected {len(columns)} numbers, or the count of cities")
