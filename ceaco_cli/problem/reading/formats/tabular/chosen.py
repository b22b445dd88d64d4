"""Tables whose columns the user has chosen, with `--columns`."""

from ceaco_cli.errors import InputError, unknown
from ceaco_cli.problem.model.limits import check_line_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading import units
from ceaco_cli.problem.reading.formats.tabular import city_rows, pairs
from ceaco_cli.problem.reading.formats.tabular.coordinates import check_titles
from ceaco_cli.problem.reading.formats.tabular.edges import holds_cities, is_chain
from ceaco_cli.problem.reading.headers import names_axes, roles_of
from ceaco_cli.problem.reading.kinds import PAIR_KINDS
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import Line, is_number, numeric_columns, split_point
from ceaco_cli.problem.reading.text.table import (
    TextTable,
    aligned_header,
    column_of,
    pick_columns,
    rows_under,
    without_comments,
)


def read(table: TextTable, reading: Reading) -> Problem:
    if len(reading.columns) < 3:
        check_line_count(table.text)
    header, columns, rows = _find(table.rows, reading.columns)
    if not rows:
        raise InputError("there are no cities")
    if _are_pairs(header, columns, rows, reading):
        return pairs.to_problem(pairs.PairRows(header, rows, *columns), table, reading)
    units.check_no_minutes(header, reading)
    return city_rows.to_problem(city_rows.CityRows(header, rows, columns), table, reading)


def numbered_column(name: str, width: int) -> int:
    """The index of a column that is given by its number, from 1."""
    if not name.isdecimal():
        raise InputError(f"there is no header, so --columns takes numbers from 1 to {width}, not {name!r}")
    if not 1 <= int(name) <= width:
        raise InputError(f"there is no column {name}; the columns are numbered from 1 to {width}")
    return int(name) - 1


def _find(rows: list[Line], names: tuple[str, ...]) -> tuple[list[str], list[int], list[Line]]:
    """The header, the chosen columns and the rows of data. A title counts before a column's number."""
    words = [name for name in names if not name.isdecimal()]
    for position, (_, titles) in enumerate(rows[:50]):
        is_pandas_header = position == 0 and titles[:3] == ["", "0", "1"]
        if (words or is_pandas_header) and all(_titled(name, titles) for name in words or names):
            header, data = rows_under(rows, position)
            return header, [_column(name, header) for name in names], data
    rows = without_comments(rows)
    width = max((len(fields) for _, fields in rows[:50]), default=0)
    if words:
        wide = [fields for _, fields in rows[:50] if len(fields) > 1 and not numeric_columns(fields)]
        header = max(wide, key=len, default=[])
        for word in words:
            if header and not _titled(word, header):
                raise unknown("column", word, filter(None, header))
    columns = [numbered_column(name, width) for name in names]
    start = next((i for i, row in enumerate(rows) if _holds_values(row, columns)), None)
    if start is None:
        raise InputError(f"no row has numbers in the columns {', '.join(names)}")
    check_titles(rows[:start], rows[start:], columns if len(columns) < 3 else columns[2:])
    header = aligned_header(rows[start - 1][1], rows[start][1]) if start else []
    return header if len(header) > max(columns) else [], columns, rows[start:]


def _titled(name: str, header: list[str]) -> list[int]:
    """The columns with this title, in the same letter case if there are any."""
    exact = [column for column, title in enumerate(header) if title == name]
    return exact or [column for column, title in enumerate(header) if title.casefold() == name.casefold()]


def _column(name: str, header: list[str]) -> int:
    columns = _titled(name, header)
    if len(columns) > 1:
        numbers = " and ".join(str(column + 1) for column in columns)
        raise InputError(f"the columns {numbers} are all titled {name!r}; give --columns their numbers")
    return columns[0] if columns else numbered_column(name, len(header))


def _holds_values(row: Line, columns: list[int]) -> bool:
    ((_, cells),) = pick_columns([row], columns)
    return bool(split_point(cells[0])) if len(cells) == 1 else is_number(cells[-1])


def _are_pairs(header: list[str], columns: list[int], rows: list[Line], reading: Reading) -> bool:
    """Three columns are from, to and distance, or else x, y and z."""
    if reading.kind or len(columns) != 3:
        return reading.kind in PAIR_KINDS or len(columns) > 3
    roles = roles_of([header[column] for column in columns]) if header else []
    if names_axes(roles):
        return False
    if {"from", "to"} & set(roles) or not any(map(is_number, column_of(rows[:20], columns[0]))):
        return True
    if holds_cities(pick_columns(rows, columns[:2])) or is_chain(rows, columns[:2]):
        reading.say("reading the columns as from, to and distance; --read-as xy says otherwise")
        return True
    reading.say("reading the columns as x, y and z; --read-as pairs says otherwise")
    return False
