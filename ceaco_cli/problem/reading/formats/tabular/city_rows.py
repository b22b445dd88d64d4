"""From rows of cities, whose columns are known, to a problem with its ids and names."""

from dataclasses import dataclass, replace

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_city_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading import units
from ceaco_cli.problem.reading.guesses import points_instance
from ceaco_cli.problem.reading.headers import check_no_totals, globe_axes_within, plain_word, roles_of
from ceaco_cli.problem.reading.kinds import GLOBE_AXES
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import (
    Line,
    is_counting,
    is_number,
    parse_ids,
    parse_numbers,
    split_point,
)
from ceaco_cli.problem.reading.text.table import TextTable, column_of, pick_columns


@dataclass
class CityRows:
    """A table with one city a row."""

    header: list[str]  # empty if there is none
    rows: list[Line]
    axes: list[int]  # the columns of the coordinates, or the one column whose cells are points
    ids: int | None = None  # the column of the ids, where no title names it

    @property
    def titles(self) -> list[str]:
        return [self.header[column] if column < len(self.header) else "" for column in self.axes]

    def column_for(self, role: str) -> int | None:
        """The column, other than an axis, whose title gives it this role."""
        roles = roles_of(self.header)
        columns = [c for c in range(len(roles)) if roles[c] == role and c not in self.axes]
        return min(columns, key=lambda column: plain_word(self.header[column]) != role, default=None)


def to_problem(cities: CityRows, table: TextTable, reading: Reading) -> Problem:
    reading.called("coordinates")
    check_city_count(len(cities.rows))
    points = _points(cities, table)
    check_no_totals(cities.rows[-1])
    hemispheres = {}
    if reading.kind != "xy":
        hemispheres = units.hemisphere_columns(cities.header, cities.axes, cities.rows)
    kind = reading.kind or _kind_of_globe(cities, hemispheres)
    if kind in GLOBE_AXES and points.shape[1] == 2:
        titles = cities.titles * 2 if len(cities.axes) == 1 else cities.titles
        for place, axis in enumerate(GLOBE_AXES[kind]):
            letters = column_of(cities.rows, hemispheres[axis]) if axis in hemispheres else []
            points[:, place] = units.signed_degrees(points[:, place], titles[place], letters, reading)
    else:
        units.check_one_unit(cities.header, cities.axes, cities.rows, reading)
    names = _names(cities, taken=[*cities.axes, *hemispheres.values()])
    return points_instance(points, replace(reading, kind=kind), _ids(cities, reading), names)


def _points(cities: CityRows, table: TextTable) -> Reals:
    cells = pick_columns(cities.rows, cities.axes)
    units.check_plain_angles(cells[0])
    if len(cities.axes) > 1:
        return parse_numbers(cells, table.comma_locale).reshape(len(cells), -1)
    points: list[list[str]] = []
    for number, (cell,) in cells:
        point = split_point(cell)
        if point is None or (points and len(point) != len(points[0])):
            raise InputError(f"line {number}: expected a point such as '61.88, 6.95', not {cell[:40]!r}")
        points.append(point)
    return np.array(points, np.float64)


def _kind_of_globe(cities: CityRows, hemispheres: dict[str, int]) -> str | None:
    """`latlon` or `lonlat`, if the titles or the hemispheres show the coordinates to be degrees."""
    by_title = tuple(roles_of(cities.titles))
    by_words = tuple(axis for title in cities.titles for axis in globe_axes_within(title))
    for axes in (by_title, by_words, tuple(hemispheres)):
        for kind, order in GLOBE_AXES.items():
            if axes == order:
                return kind
    return None


def _id_column(cities: CityRows) -> int | None:
    """The column that is titled so, or else a first column that counts the rows and has no title."""
    for column in (cities.ids, cities.column_for("id")):
        if column is not None:
            return column
    untitled = not cities.header and 0 not in cities.axes
    return 0 if untitled and is_counting(column_of(cities.rows, 0)) else None


def _ids(cities: CityRows, reading: Reading) -> list[int] | None:
    column = _id_column(cities)
    if column is None:
        return None
    labels = pick_columns(cities.rows, [column])
    words = [(number, label) for number, (label,) in labels if not is_number(label)]
    if 0 < len(words) < len(labels):
        reading.say("line %d has the id %r, so cities are numbered from 1 instead", *words[0])
    return None if words else parse_ids(labels)


def _names(cities: CityRows, taken: list[int]) -> list[str] | None:
    """The column that is titled so, or else the first that holds words."""
    sample = cities.rows[:100]
    titled = cities.column_for("name")
    for column in (titled, _id_column(cities), *range(len(sample[0][1]))):
        if column is not None and column not in taken:
            cells = [cell for cell in column_of(sample, column) if cell]
            if not all(map(is_number, cells)) or (cells and column == titled):
                return column_of(cities.rows, column)
    return None
