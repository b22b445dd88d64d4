"""Tables with one city a row: which columns hold the coordinates, the ids and the names."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import check_city_count
from ceaco_cli.problem.problem import Problem
from ceaco_cli.problem.reading import units
from ceaco_cli.problem.reading.grid import POINT, TEXT, Grid, split_point
from ceaco_cli.problem.reading.options import GLOBE_AXES, Reading, ambiguous, columns_option
from ceaco_cli.problem.reading.table import (
    AXES,
    Table,
    check_no_totals,
    globe_axes_within,
    is_placeholder,
    names_axes,
    plain_word,
    roles_of,
    words_of,
)

_ID_WORDS = {"id", "no", "nr", "number", "code", "key", "zip"}
_IN_BRACKETS = re.compile(r"[\[({]+-?[\d.]+|-?[\d.]+[\]})]+[,;]?")


class TooWide(InputError):
    """A table has too many numbers in a row for a city. Each row may be an instance."""


def has_axes(header: list[str]) -> bool:
    return names_axes(roles_of(header)) or bool(_globe_columns(header))


def read(table: Table, reading: Reading) -> Problem | None:
    """The cities in the columns that the titles name, or else in the only ones that could hold them."""
    units.check_no_minutes(table.header)
    if has_axes(table.header):
        return from_columns(table, _titled_axes(table, reading), reading)
    if not reading.kind and set(roles_of(table.header)) & (AXES - {"z"}):
        raise InputError(
            "the header must name x and y, or latitude and longitude; or say which columns they are with "
            "--columns A,B"
        )
    body = table.body
    numbers = np.flatnonzero(2 * body.numeric.sum(axis=0) > len(body)).tolist()
    if points := np.flatnonzero(2 * (body.types == POINT).sum(axis=0) > len(body)).tolist():
        return from_columns(table, [_point_column(table, points, numbers, reading)], reading)
    if len(numbers) < 2:
        return None
    check_no_totals(body[-1])
    if any(map(_IN_BRACKETS.fullmatch, body[0].texts())):
        raise body.error(f"{body[0].quoted()} is part of an array; mend it, or remove the text before it")
    if len(numbers) > 4:
        raise _too_wide(table, numbers)
    stray = body.numeric & (2 * (body.types == TEXT).sum(axis=0) < len(body))
    stray[:, numbers] = False
    if stray.any():
        row = body[stray.any(axis=1).argmax()]
        raise row.error(f"expected {len(numbers)} numbers as in most rows, found {row.quoted()}")
    axes = _untitled_axes(table, numbers, reading)
    return from_columns(table, axes, reading, ids=numbers[0] if len(axes) < len(numbers) else None)


def from_columns(table: Table, axes: list[int], reading: Reading, ids: int | None = None) -> Problem:
    """`axes` hold the coordinates, or are one column of points. `ids` is a column that no title names."""
    check_city_count(len(table.body))
    points = _coordinates(table.body[:, axes])
    check_no_totals(table.body[-1])
    titles = [table.header[column] for column in axes]
    hemispheres = {} if reading.kind == "xy" else units.hemisphere_columns(table, axes)
    by_words = tuple(axis for title in titles for axis in globe_axes_within(title))
    orders = tuple(roles_of(titles)), by_words, tuple(hemispheres)
    kind = reading.kind or next((k for order in orders for k in GLOBE_AXES if GLOBE_AXES[k] == order), None)
    if kind in GLOBE_AXES and points.shape[1] == 2:
        for place, axis in enumerate(GLOBE_AXES[kind]):
            letters = table.body[:, hemispheres[axis]].texts() if axis in hemispheres else []
            title = titles[place % len(titles)]
            points[:, place] = units.signed_degrees(points[:, place], title, letters, reading)
    else:
        units.check_one_unit(table, axes, reading)
    if kind is None:
        check_not_degrees(points, names_axes(roles_of(titles)), columns_option(table.header, axes[:2]))
        if len(table.header) == 2 and not reading.columns and not has_axes(titles):
            _check_not_edges(points, reading)
    if len(table.header) > 2 or (any(titles) and not names_axes(roles_of(titles))):
        reading.note(f"the coordinates are in {' and '.join(map(table.called, axes))}")
    labels = _labels(table, ids, [*axes, *hemispheres.values()], reading)
    return instance(points, replace(reading, kind=kind), *labels)


def instance(
    points: Reals, reading: Reading, ids: Sequence[int] | None = None, names: Sequence[str] | None = None
) -> Problem:
    """Points in a plane or in space, unless the reading's kind says that they are degrees."""
    name = reading.name or "coordinates"
    if reading.kind not in GLOBE_AXES:
        return Problem.from_coordinates(points, name, ids=ids, names=names)
    if points.shape[1] != 2:
        raise InputError(f"--read-as {reading.kind} needs two coordinates a city, not {points.shape[1]}")
    degrees = points if reading.kind == "latlon" else points[:, ::-1]
    return Problem.from_coordinates(degrees, name, "GREAT_CIRCLE", ids=ids, names=names)


def check_not_degrees(points: Reals, is_titled: bool = False, first_two: str = "--columns 1,2") -> None:
    if np.isfinite(points).all() and (kinds := units.kinds_of_degrees(points[:, :2], is_titled)):
        chosen = "" if points.shape[1] == 2 else f"{first_two} "
        options = [*(f"{chosen}--read-as {kind}" for kind in kinds), "--read-as xy"]
        raise ambiguous("the coordinates may be degrees on the globe or points in a plane", options)


def _check_not_edges(points: Reals, reading: Reading) -> None:
    """Two columns that number the cities of a graph, without gaps, loops or repeats, list its edges."""
    if points.min() not in (0, 1) or points.max() > len(points) + 1:
        return
    cities, degrees = np.unique(points, return_counts=True)
    is_numbered = len(cities) >= 4 and (np.diff(cities) == 1).all() and degrees.min() >= 2
    is_simple = (points[:, 0] != points[:, 1]).all() and len(np.unique(points, axis=0)) == len(points)
    # A program that passes small whole coordinates meets such a list by chance, but hardly an ordered one.
    if is_numbered and is_simple and (reading.name or (points[:, 0] < points[:, 1]).all()):
        raise InputError("this may list edges without distances; if these are points, give --read-as xy")


def _globe_columns(header: list[str]) -> list[int]:
    """The columns of latitude and longitude under titles such as stop_lat and stop_lon, or none."""
    within = [globe_axes_within(title) for title in header]
    if within.count(["latitude"]) == within.count(["longitude"]) == 1:
        return [within.index(["latitude"]), within.index(["longitude"])]
    return []


def _titled_axes(table: Table, reading: Reading) -> list[int]:
    roles = roles_of(table.header)
    if any(roles.count(axis) > 1 for axis in AXES):
        raise InputError("the header names an axis twice; choose the columns by number, as in --columns 2,3")
    plane = [roles.index(axis) for axis in "xyz" if axis in roles] if {"x", "y"} <= set(roles) else []
    if {"latitude", "longitude"} <= set(roles):
        globe = [roles.index("latitude"), roles.index("longitude")]
    else:
        globe = _globe_columns(table.header)
    if reading.kind == "xy":
        return plane or sorted(globe)
    if reading.kind:  # the user goes by the order of the columns
        return sorted(globe or plane[:2])
    if globe and plane:
        options = [columns_option(table.header, globe), "--read-as xy"]
        raise ambiguous("there are both degrees and x and y", options)
    return globe or plane


def _point_column(table: Table, points: list[int], numbers: list[int], reading: Reading) -> int:
    """The column whose cells hold all coordinates of a city, as "61.88, 6.95" does."""
    header = table.header
    on_globe = [column for column in points if len(globe_axes_within(header[column])) == 2]
    rivals = [column for column in numbers if roles_of([header[column]]) != ["id"]]
    if len(on_globe) == 1 or (len(points) == 1 and len(rivals) < 2):
        return (on_globe or points)[0]
    options = []
    for column in points:
        cells = table.body[:, [column]]
        is_geometry = cells[0].texts()[0].startswith("POINT") and not reading.kind  # with longitude first
        are_degrees = is_geometry and "lonlat" in units.kinds_of_degrees(_coordinates(cells)[:, :2])
        options.append(columns_option(header, [column]) + " --read-as lonlat" * are_degrees)
    options += [columns_option(header, pair) for pair in combinations(rivals[:3], 2)]
    doubt = ambiguous("several columns could hold the coordinates", options)
    raise TooWide(str(doubt)) if not any(header) and len(points) > 1 else doubt


def _untitled_axes(table: Table, numbers: list[int], reading: Reading) -> list[int]:
    """Beside the ids, two columns are x and y. A third could be a height, but also a demand."""
    titles = [table.header[column] for column in numbers]
    has_words = any(titles) and not is_placeholder(titles)
    has_ids = _holds_ids(table, numbers, reading)
    axes = numbers[1:] if has_ids else numbers
    if len(axes) == 1:
        raise InputError(
            f"beside the ids, only {table.called(axes[0])} holds numbers, so there are no points"
        )
    if len(axes) == 2:
        return axes
    is_whole = table.body[:, axes].whole.all(axis=0)
    may_be_ids = is_whole[0] and not has_ids and not table.body.is_array
    may_be_demand = is_whole[2] and not is_whole[:2].all() and np.ptp(table.body.values[:, axes[2]]) > 0
    is_plainly_space = not (has_words or has_ids or may_be_ids or may_be_demand or reading.kind)
    if len(axes) == 3 and (is_plainly_space or reading.kind == "xy"):
        return axes
    if len(axes) > 3 and not has_words:
        raise _too_wide(table, numbers)
    options = [columns_option(table.header, pair) for pair in combinations(axes[:3], 2)]
    options.append(columns_option(table.header, axes[:3]) + " --read-as xy")
    raise ambiguous(f"any of {', '.join(map(table.called, axes))} could be a coordinate", options)


def _holds_ids(table: Table, numbers: list[int], reading: Reading) -> bool:
    """Whether the first column of numbers is certain to hold ids: by its title, or as it numbers the rows."""
    title = table.header[numbers[0]]
    labels = table.body[:, numbers[0]]
    if roles_of([title]) == ["id"]:
        return True
    if len(numbers) == 2 or not labels.whole[labels.numeric].all():
        return False
    is_index = not title and any(table.header)  # as pandas and R write it
    if is_index or _ID_WORDS & set(words_of(title)) or (reading.kind in GLOBE_AXES and len(numbers) == 3):
        return True
    distinct = len(np.unique(labels.values))
    is_numbered = np.ptp(labels.values[labels.numeric]) < len(labels) <= distinct + len(labels) // 10
    if not table.body.is_array:
        rises = (np.diff(labels.values) > 0).all()
        # Different whole numbers are no coordinate beside fractions, nor where the user has said xy.
        stands_out = reading.kind == "xy" or not table.body[:, numbers[1:3]].whole.all(axis=0).any()
        is_distinct = rises or (distinct == len(labels) and not title)
        return bool(is_numbered or (stands_out and is_distinct) or (rises and len(labels) > 4))
    if len(labels) < 4 or (np.diff(labels.values) != 1).any() or labels.values[0] not in (0, 1):
        return False
    if len(numbers) == 3 and not reading.name:  # programs are promised that n × 3 is x, y and z
        raise ambiguous("the first column may hold ids or x", ["--columns 2,3", "--read-as xy"])
    return True


def _too_wide(table: Table, numbers: list[int]) -> InputError:
    """Such a table has further columns, or is a matrix that is damaged or has a row too many."""
    body = table.body
    widths, counts = np.unique(body.ends, return_counts=True)
    usual = widths[counts.argmax()]
    if len(widths) > 1 and 2 * counts.max() > len(body):
        row = body[(body.ends != usual).argmax()]
        return TooWide(str(row.error(f"{row.ends} fields, where most rows have {usual}")))
    fault = "too many for coordinates, and neither a list of pairs nor a matrix with an empty diagonal"
    if len(widths) > 1 and not any(table.header):
        return TooWide(f"the {len(body)} rows have {widths[0]} to {widths[-1]} fields: {fault}")
    titles = f" ({', '.join(table.header[column] for column in numbers[:12])})" if any(table.header) else ""
    as_matrix = "; give --read-as matrix if they are distances" if len(numbers) == len(body) else ""
    return TooWide(
        f"{len(numbers)} columns hold numbers, in {len(body)} rows{titles}: {fault}. Say which to read, by "
        f"title or by number, as in {columns_option(table.header, numbers[-2:])}{as_matrix}"
    )


def _coordinates(cells: Grid) -> Reals:
    units.check_plain_angles(cells[0])
    if cells.width > 1:
        return cells.numbers()
    points = list(map(split_point, cells.texts()))
    for row, point in enumerate(points):
        if point is None or len(point) != len(points[0] or ()):
            raise cells[row].error(f"expected a point such as '61.88, 6.95', not {cells[row].quoted()}")
    return np.array(points, np.float64)


def _labels(
    table: Table, id_column: int | None, taken: list[int], reading: Reading
) -> tuple[list[int] | None, list[str] | None]:
    """The cities' ids and names, from columns that are titled so, that count the rows or that hold words."""
    body = table.body
    free = [column for column in range(len(table.header)) if column not in taken]

    def titled(role: str) -> int | None:
        found = [column for column in free if roles_of([table.header[column]]) == [role]]
        return min(found, key=lambda column: plain_word(table.header[column]) != role, default=None)

    if id_column is None:
        id_column = titled("id")
    if id_column is None and 0 in free and not table.header[0] and not body.is_array:
        counts = body.values[0, 0] in (0, 1) and (np.diff(body.values[:, 0]) == 1).all()
        id_column = 0 if counts else None
    ids = None
    if id_column is not None and body[:, id_column].numeric.all():
        ids = body[:, id_column].ids()
    elif id_column is not None and body[:, id_column].numeric.any():
        reading.note("some ids are no numbers, so the cities count from 1")
    for column in (titled("name"), id_column, *free):
        if column is not None:
            sample = body[:100, column]
            if any(sample.texts() if column == titled("name") else sample[~sample.numeric].texts()):
                return ids, body[:, column].texts()
    return ids, None
