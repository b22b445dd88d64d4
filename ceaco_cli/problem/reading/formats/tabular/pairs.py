"""Lists of pairs: from, to and a distance on each row. A pair that is not listed has no edge."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ceaco_cli.arrays import Ints
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import check_city_count
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.formats.tabular.edges import could_be_edges, from_edges, holds_cities
from ceaco_cli.problem.reading.guesses import read_distances
from ceaco_cli.problem.reading.headers import names_axes, names_distance, plain_word, roles_of, words_of
from ceaco_cli.problem.reading.source import Reading, ambiguous, columns_option
from ceaco_cli.problem.reading.text.numbers import Line, ids_or_names, is_distance, is_number, whole_number
from ceaco_cli.problem.reading.text.table import TextTable, column_of, pick_columns, without_comments
from ceaco_cli.problem.reading.units import check_one_unit

_REVERSE = {"reverse", "rev", "back", "backward", "return"}
_FORWARD = {"forward", "fwd"}
_DIRECTION_TITLES = ("oneway", "twoway", "directed", "bidirectional")


@dataclass
class PairRows:
    """A table with one pair of cities a row, and the columns that matter."""

    header: list[str]  # with empty titles, or none, if the table has no header
    rows: list[Line]
    origin: int
    target: int
    distance: int
    reverse: int | None = None  # the distance from the target to the origin

    @cached_property
    def numbered(self) -> tuple[Ints, list[int] | None, list[str] | None]:
        """Each row's two cities as indices, and the cities' ids or else their names."""
        labels = [label for _, pair in pick_columns(self.rows, [self.origin, self.target]) for label in pair]
        spellings = list(dict.fromkeys(labels))
        numbers = [whole_number(label) for label in spellings]
        if None in numbers:
            place = {label: index for index, label in enumerate(spellings)}
            ids, names = ids_or_names(spellings)
        else:
            ids, names = sorted({number for number in numbers if number is not None}), None
            place = dict(zip(spellings, np.searchsorted(ids, np.array(numbers)).tolist(), strict=True))
        return np.array([place[label] for label in labels]).reshape(-1, 2), ids, names


def read(table: TextTable, reading: Reading) -> Problem | None:
    if any(names_axes(roles_of(fields)) for _, fields in table.head[:50]) and not reading.kind:
        return None
    head = without_comments(table.head)
    start = _first_pair(head)
    if start is None:
        return None
    header = head[start - 1][1] if start else []
    header = [""] * (len(head[start][1]) - len(header)) + header  # R leaves out the first
    named = {"from", "to"} <= set(roles_of(header))
    ends = _ends(header, head[start:], reading)
    measures = _measures(header, head[start:], ends, named) if ends else []
    if not ends or not measures:
        return None
    if named:  # before the whole of a long file is split
        cities = {label for _, pair in pick_columns(head[start:], ends) for label in pair}
        check_city_count(len(cities), matrix=True)
    rows = without_comments(table.rows)
    found = PairRows(header, [row for row in rows[start:] if row[1] != header], ends[0], ends[1], measures[0])
    if not (named or reading.kind or _could_be_pairs(found, len(measures), table, reading)):
        return None
    _check_above(rows[:start], found)
    _choose_distance(found, measures, reading)
    return to_problem(found, table, reading)


def to_problem(found: PairRows, table: TextTable, reading: Reading) -> Problem:
    reading.called("pairs")
    _check_rows(found, table)
    columns = [found.distance] if found.reverse is None else [found.distance, found.reverse]
    check_one_unit(found.header, columns, found.rows, reading)
    pairs, ids, names = found.numbered
    weights = read_distances(pick_columns(found.rows, columns), reading, table.comma_locale)
    lines = [number for number, _ in found.rows for _ in columns]
    if found.reverse is not None:
        both_ways = np.column_stack([pairs, pairs[:, ::-1]]).reshape(-1, 2)
        return from_edges(both_ways, weights, lines, replace(reading, kind="directed-pairs"), ids, names)
    if (reverse := _reverse_of(found.header, found.distance)) is not None:
        reading.say("ignoring %r, as --columns or --read-as says", found.header[reverse])
    problem = from_edges(pairs, weights, lines, reading, ids, names)
    if not problem.directed and not reading.kind:
        _check_no_one_way_column(found, reading)
    return problem


def _first_pair(head: list[Line]) -> int | None:
    """The row below a header that names from and to; or else the first with a distance after two fields."""
    for position, (_, fields) in enumerate(head[:-1][:50]):
        if {"from", "to"} <= set(roles_of(fields)):
            return position + 1
    return next((i for i, (_, row) in enumerate(head) if any(map(is_distance, filter(None, row[2:])))), None)


def _ends(header: list[str], rows: list[Line], reading: Reading) -> list[int]:
    """The columns of from and to, or none."""
    roles = roles_of(header)
    if "from" in roles and "to" in roles:
        return [roles.index("from"), roles.index("to")]
    first = rows[0][1]
    for column in range(min(2, len(first) - 2)):  # the first column may number the rows
        if holds_cities(pick_columns(rows, [column, column + 1])):
            return [column, column + 1]
    only_one_number = len(first) == 3 and not any(map(is_number, first[:2]))
    return [0, 1] if reading.kind or only_one_number else []


def _measures(header: list[str], rows: list[Line], ends: list[int], named: bool) -> list[int]:
    """The columns of numbers that could be the distance, the likeliest first."""
    after = [c for c in range(min(ends), len(header)) if c not in ends]
    before = [c for c in range(min(ends)) if named and header[c] and roles_of([header[c]]) != ["id"]]
    measures = [c for c in after + before if _is_measure(header[c], column_of(rows[:20], c))]
    if named and not measures:
        raise InputError(f"no column beside {header[ends[0]]!r} and {header[ends[1]]!r} holds distances")
    return sorted(measures, key=lambda column: _rank(header[column]))


def _is_measure(title: str, cells: list[str]) -> bool:
    """A distance that is written as "12 km" counts, so that it is refused and not passed over."""
    has_digits = any(character.isdigit() for cell in cells for character in cell)
    return any(map(is_number, cells)) or (has_digits and roles_of([title]) == ["distance"])


def _rank(title: str) -> int:
    """How well a title fits a distance: 0 for `km`, 1 for `road_km`, 2 if unknown, and 3 for `road_id`."""
    words = set(words_of(title))
    if "id" in words or words & _REVERSE or plain_word(title) in _DIRECTION_TITLES:
        return 3
    return 0 if roles_of([title]) == ["distance"] else 1 if names_distance(title) else 2


def _could_be_pairs(found: PairRows, measures: int, table: TextTable, reading: Reading) -> bool:
    """Whether rows that nothing declares to be pairs are those of a graph, rather than points."""
    pairs, ids, _ = found.numbered
    weights = read_distances(pick_columns(found.rows, [found.distance]), reading, table.comma_locale)
    if ids is not None and not could_be_edges(pairs, weights, ids):
        return False
    if ids is not None or measures > 1:
        reading.say("reading each row as two cities and a distance; --read-as can say otherwise")
    return True


def _choose_distance(found: PairRows, measures: list[int], reading: Reading) -> None:
    """Accept the likeliest measure, with its way back, unless another title fits as well."""
    header = found.header
    titles = {
        column: repr(header[column]) if header[column] else f"column {column + 1}" for column in measures
    }
    rivals = [c for c in measures if header[c] and _rank(header[c]) == _rank(header[found.distance])]
    if len(rivals) > 1:
        options = []
        for column in rivals:
            reverse = _reverse_of(header, column)
            distances = [column] if reverse is None else [column, reverse]
            options.append(columns_option(header, [found.origin, found.target, *distances]))
        raise ambiguous(f"any of {', '.join(titles[c] for c in rivals)} could be the distance", options)
    if reading.kind != "pairs":
        found.reverse = _reverse_of(header, found.distance)
    if found.reverse is not None:
        reading.say("taking %r as the distance of the way back", header[found.reverse])
    if others := [titles[column] for column in measures[1:] if column != found.reverse]:
        message = "taking %s as the distance, and not %s; --columns says otherwise"
        reading.say(message, titles[found.distance], ", ".join(others))


def _reverse_of(header: list[str], column: int) -> int | None:
    """The column that is to this one as reverse_cost is to cost."""
    measure = set(words_of(header[column])) - _FORWARD if column < len(header) else set()
    for other, title in enumerate(header):
        words = set(words_of(title))
        if other != column and words & _REVERSE and words - _REVERSE in (measure, set()):
            return other
    return None


def _check_no_one_way_column(found: PairRows, reading: Reading) -> None:
    """A column that marks one-way streets contradicts pairs that are read as holding both ways."""
    for column, title in enumerate(found.header):
        if plain_word(title) in _DIRECTION_TITLES:
            marks = {
                cell.lower() in ("", "0", "no", "n", "false", "f") for cell in column_of(found.rows, column)
            }
            pairs = set(map(tuple, found.numbered[0].tolist()))
            listed_both_ways = all((b, a) in pairs for a, b in pairs)
            if marks != {plain_word(title) in ("oneway", "directed")} and not listed_both_ways:
                reading.refuse_unless_chosen(
                    f"the column {title!r} is not read; list each direction on a row of its own and give "
                    "--read-as directed-pairs, or give --read-as pairs if every pair holds both ways"
                )


def _check_above(above: list[Line], found: PairRows) -> None:
    """Titles and counts are passed over, but a damaged first pair must not be taken for one."""
    ends = [found.origin, found.target]
    cities = {label for _, pair in pick_columns(found.rows, ends) for label in pair} if above else set()
    for (number, fields), (_, labels) in zip(above, pick_columns(above, ends), strict=True):
        counts = [whole_number(field) for field in fields]
        if None not in counts and counts[-1] not in (len(found.rows), len(cities)):
            raise InputError(
                f"line {number}: this counts neither the {len(found.rows)} pairs nor their cities"
            )
        if None in counts and set(labels) <= cities:
            raise InputError(f"line {number}: expected two cities and a distance")


def _check_rows(found: PairRows, table: TextTable) -> None:
    """A row that is damaged must not pass for a missing edge."""

    def width(row: Line) -> int:
        return len(row[1]) + table.padding.get(row[0], 0)

    widest = max(width(found.rows[0]), len(found.header))
    last_needed = max(found.distance, found.reverse or 0)
    for row in found.rows:
        number, fields = row
        has_cities = all(c < len(fields) and fields[c] not in ("", "-") for c in (found.origin, found.target))
        if width(row) <= last_needed or not has_cities or len(fields) > widest:
            text = " ".join(fields)[:60]
            raise InputError(f"line {number}: expected two cities and a distance, found {text!r}")
