"""Reading tables of coordinates: CSV, TSV or plain text, with or without a header and ids."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError, log
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.limits import check_city_count
from ceaco_cli.problem.numbers import Line, is_number, parse_ids, parse_numbers

# A space stands before the comma so that "1,5 2,5" is two numbers.
_DELIMITERS = "\t;| ,"
_ROLES = {
    **{axis: axis for axis in "xyz"},
    **dict.fromkeys(("lat", "latitude", "latitud", "breitengrad"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude", "longitud", "längengrad"), "longitude"),
    **dict.fromkeys(("id", "no", "nr", "number", "node", "city", "index"), "id"),
}
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|somme|average|mean):?", re.IGNORECASE)
_FILLER = re.compile(r"\(.*\)|\[.*\]|coord(inate)?s?|pos(ition)?|deg(rees)?|[\W_]")


def parse_coordinates(text: str, name: str) -> Instance:
    delimiter = _delimiter(text)
    rows = list(_rows(text, delimiter))
    if (matrix := _as_matrix(rows, delimiter)) is not None:
        return Instance.from_matrix(matrix, name)
    roles, rows = _named_columns(rows) or _unnamed_columns(rows, name)
    check_city_count(len(rows))
    on_globe = "latitude" in roles and "longitude" in roles
    axes = ("latitude", "longitude") if on_globe else [axis for axis in "xyz" if axis in roles]
    points = parse_numbers(_columns(rows, [roles[axis] for axis in axes]), comma_locale=delimiter == ";")
    number, last_row = rows[-1]
    if any(_TOTAL.fullmatch(field) for field in last_row):
        raise InputError(f"line {number}: this looks like a row of totals, not a city; remove it")
    ids = _ids(_columns(rows, [roles["id"]]), name) if "id" in roles else None
    metric = "GREAT_CIRCLE" if on_globe else "EUC"
    return Instance.from_coordinates(points.reshape(len(rows), -1), name, metric, ids=ids)


def _as_matrix(rows: list[Line], delimiter: str) -> Reals | None:
    """A square table, 4 × 4 or more, with zeros down the diagonal holds distances. It may have labels."""
    if rows and not _numeric_columns(rows[0][1]):
        rows = rows[1:]
    size = len(rows)
    if size < 4 or any(len(fields) not in (size, size + 1) for _, fields in rows):
        return None
    rows = [(number, fields[-size:]) for number, fields in rows]
    if not all(re.fullmatch(r"0+([.,]0*)?([eE][+-]?0+)?", fields[i]) for i, (_, fields) in enumerate(rows)):
        return None
    return parse_numbers(rows, comma_locale=delimiter == ";").reshape(size, size)


def _ids(labels: list[Line], name: str) -> list[int] | None:
    words = [(number, label) for number, (label,) in labels if not is_number(label)]
    if 0 < len(words) < len(labels):
        log.warning("%s: line %d has the id %r, so cities are numbered from 1 instead", name, *words[0])
    return None if words else parse_ids(labels)


def _rows(text: str, delimiter: str) -> Iterator[Line]:
    lines = (text.replace("\t", " ") if delimiter == " " else text).splitlines(keepends=True)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            fields = [field.strip() for field in row]
            while fields and not fields[-1]:
                fields.pop()
            if fields and fields != ["EOF"]:
                yield reader.line_num, fields
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _delimiter(text: str) -> str:
    """The first of the delimiters that finds coordinates on the most lines."""
    head = text[:100_000]

    def lines_with_coordinates(delimiter: str) -> tuple[int, bool]:
        rows = [fields for _, fields in islice(_rows(head, delimiter), 200)]
        if delimiter == " ":  # "Gate 1 2,5,6" is no list of numbers
            rows = [fields for fields in rows if all(is_number(f) or "," not in f for f in fields)]
        return sum(len(_numeric_columns(fields)) >= 2 for fields in rows), delimiter in head

    return max(_DELIMITERS, key=lines_with_coordinates)


def _numeric_columns(fields: list[str]) -> list[int]:
    return [column for column, field in enumerate(fields) if is_number(field)]


def _without_comments(rows: list[Line]) -> list[Line]:
    # "#3,10,20" is a city called #3, and "#DIV/0!,20" a damaged one.
    return [
        (number, fields)
        for number, fields in rows
        if not fields[0].startswith(("#", "//")) or (re.match(r"#\S", fields[0]) and _numeric_columns(fields))
    ]


def _named_columns(rows: list[Line]) -> tuple[dict[str, int], list[Line]] | None:
    """The columns' roles and the data, if a header names the axes. Titles above it are passed over."""
    half_header = 0
    for position, (header_line, header) in enumerate(rows[:50]):
        if header[0] == "#" and position + 1 < len(rows) and len(header) > len(rows[position + 1][1]):
            header = header[1:]  # a header written as a comment
        words = [_FILLER.sub("", field.lower()) for field in header]
        found = [_ROLES.get("id" if word in ("cityid", "nodeid") else word) for word in words]
        roles = {role: found.index(role) for role in found if role}
        if {"x", "y"} <= roles.keys() or {"latitude", "longitude"} <= roles.keys():
            if any(found.count(role) > 1 for role in roles if role != "id"):
                raise InputError(f"line {header_line}: the header names an axis twice")
            if "id" in words:
                roles["id"] = words.index("id")
            data = [row for row in _without_comments(rows[position + 1 :]) if row[1] != header]
            for number, fields in data:
                if len(fields) > len(header):
                    raise InputError(f"line {number}: {len(fields)} fields under a header of {len(header)}")
            return roles, data
        if (
            len(header) > 1
            and not _numeric_columns(header)
            and roles.keys() & {"x", "y", "latitude", "longitude"}
        ):
            half_header = half_header or header_line
        if position and len(_numeric_columns(header)) == len(header) > 1:
            break
    if half_header:
        raise InputError(f"line {half_header}: the header must name x and y, or latitude and longitude")
    return None


def _unnamed_columns(rows: list[Line], name: str) -> tuple[dict[str, int], list[Line]]:
    """The columns' roles and the data, going by where the numbers are."""
    rows = _without_comments(rows)
    if rows and rows[0][1] in (["", "0", "1"], ["", "0", "1", "2"]):  # pandas' default header
        rows = rows[1:]
    start = next((i for i, (_, fields) in enumerate(rows) if len(_numeric_columns(fields)) >= 2), None)
    if start is None:
        raise InputError("found neither TSPLIB keywords nor lines with two coordinates")
    data, columns = rows[start:], _numeric_columns(rows[start][1])
    for number, fields in rows[:start]:
        # A title is passed over, but a damaged first city must not be taken for one.
        if fields != [str(len(data))] and set(_numeric_columns(fields)) & set(columns):
            raise InputError(f"line {number}: expected {len(columns)} numbers, or the count of cities")
    for number, fields in data:
        if _numeric_columns(fields) != columns:
            found = " ".join(fields)[:60]
            raise InputError(
                f"line {number}: expected {len(columns)} numbers as on line {data[0][0]}: {found!r}"
            )
    first = [fields[columns[0]] for _, fields in data]
    has_ids = len(columns) > 2 and all(field.isdecimal() and len(field) < 15 for field in first)
    roles = (["id"] if has_ids else []) + ["x", "y", "z"]
    if len(columns) > len(roles):
        raise InputError(f"{len(columns)} columns hold numbers; add a header that names x and y")
    roles = roles[: len(columns)]
    numbered = has_ids and max(map(int, first)) <= len(first)
    if len(columns) > 2 and not (numbered and len(columns) == 3):
        log.warning("%s: reading the columns as %s; a header can say otherwise", name, ", ".join(roles))
    return dict(zip(roles, columns, strict=True)), data


def _columns(rows: list[Line], columns: list[int]) -> list[Line]:
    return [(number, [fields[c] if c < len(fields) else "" for c in columns]) for number, fields in rows]
