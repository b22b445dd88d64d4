"""The reference lengths or tours of a set, one for each instance: from a file, an entry or a sequence."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.finding import locate_all, matching_name
from ceaco_cli.problem.model.quoted import QuotedLength, has_fraction
from ceaco_cli.problem.reading.formats import json_text, matlab, npy, workbook
from ceaco_cli.problem.reading.formats.tsplib import is_tsplib
from ceaco_cli.problem.reading.formats.values.entries import is_sequence, named_by_user
from ceaco_cli.problem.reading.routes import AnyProblem
from ceaco_cli.problem.reading.source import File
from ceaco_cli.problem.reading.text.decoding import read_bytes
from ceaco_cli.problem.reading.text.numbers import Line, is_counting, is_number, last_place, parse_numbers
from ceaco_cli.problem.reading.text.table import TextTable, column_of, without_comments
from ceaco_cli.problem.reading.tours import read_tour, tour_from

# The largest share of error that is put down to a reference's few digits. More would flatter an algorithm.
_MOST_ROUNDING = 1e-4


def reference_file(source: Any, base: Path) -> Path | None:
    """The file that the source names, if it is one."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = base / os.path.expanduser(source)  # noqa: PTH111 (it leaves an unknown user's ~ alone)
    return path if os.path.isfile(path) else None  # noqa: PTH113 (false for impossible names, too)


def with_references(members: list[AnyProblem], source: Any, own_source: Any, base: Path) -> list[AnyProblem]:
    """The members of a set, each with its reference. `own_source` is what they were read from."""
    path = reference_file(source, base)
    is_named = isinstance(source, str | os.PathLike)
    with located(f"the reference {source}" if is_named else "the reference"):
        if path:
            return _from_file(members, path)
        return _from_value(members, _own_entry(os.fspath(source), own_source, base) if is_named else source)


def _own_entry(name: str, own_source: Any, base: Path) -> Any:
    is_file = isinstance(own_source, str | os.PathLike)
    paths = locate_all(os.fspath(own_source), base) if is_file else []
    content = _content(File(read_bytes(paths[0]), str(paths[0])), name) if len(paths) == 1 else own_source
    if isinstance(content, TextTable):
        return content
    if not isinstance(content, Mapping):
        raise InputError("there is no such file, and the set is no file with entries")
    with located("there is no such file"):
        entries, key = named_by_user(content, name)
    return entries[key]


def _content(file: File, sheet: str | None = None) -> Any:
    """The arrays, the JSON value or the sheet that a file holds. None for other text."""
    if workbook.is_workbook(file):
        return workbook.read_sheet(file, sheet, lambda title: f"a file that holds only {title!r}")[1]
    for load in (npy.load, matlab.load, json_text.load):
        if (content := load(file)) is not None:
            return content
    return None


def _from_file(members: list[AnyProblem], path: Path) -> list[AnyProblem]:
    file = File(read_bytes(path), str(path))
    content = _content(file)
    if isinstance(content, Mapping) and len(content) == 1 and is_sequence(*content.values()):
        (content,) = content.values()
    if content is not None:
        return _from_value(members, content)
    # No cell has a bracket, and a colon parts names from lengths in TSPLIB's list of optima.
    table = TextTable(file.text.translate(str.maketrans("[]:", "   ")))
    rows = without_comments(table.rows)
    is_one_tour = len(members) == 1 and len(rows) > 2 and all(is_number(cells[0]) for _, cells in rows[1:])
    if len(members) == 1 and (is_one_tour or is_tsplib(file.text)):
        return [_with_tour(members[0], read_tour(path, members[0]))]
    return _from_table(members, table)


def _from_value(members: list[AnyProblem], value: Any) -> list[AnyProblem]:
    """A sequence of lengths or of tours, or a dictionary of lengths by name."""
    if isinstance(value, TextTable):
        return _from_table(members, value)
    if isinstance(value, Mapping):
        if others := [str(key) for key, each in value.items() if is_sequence(each)]:
            raise InputError(
                f"it has several entries ({', '.join(others[:8])}); save one in a file of its own"
            )
        return _from_rows(members, [(0, [str(name), str(length)]) for name, length in value.items()])
    values = np.asarray(value) if hasattr(value, "__array__") else value
    if isinstance(values, np.ndarray) and values.ndim > 1:
        values = values.squeeze()  # such as m × 1
    items = values if is_sequence(values) else [values]
    if len(items) and is_sequence(items[0]) and len(items[0]) > 1:
        return _with_tours(members, items)
    if len(members) == 1 and len(items) > 2:
        return _with_tours(members, [items])
    lengths = (item[0] if is_sequence(item) and len(item) else item for item in items)
    return _with_lengths(members, [(0, [str(length)]) for length in lengths])


def _from_table(members: list[AnyProblem], table: TextTable) -> list[AnyProblem]:
    rows = without_comments(table.rows)
    if rows and (not is_number(rows[0][1][-1]) or not rows[0][1][0]):  # a header, perhaps that of pandas
        rows = rows[1:]
    return _from_rows(members, rows, table.comma_locale)


def _from_rows(members: list[AnyProblem], rows: list[Line], comma_locale: bool = False) -> list[AnyProblem]:
    """A row is a length, a label and a length, or a tour. A single row may hold all lengths."""
    widths = {len(fields) for _, fields in rows}
    if len(rows) == 1 and len(members) > 1 and is_number(rows[0][1][0]):
        rows = [(rows[0][0], [field]) for field in rows[0][1]]
    elif widths == {2}:
        rows = [(number, fields[1:]) for number, fields in _in_order(members, rows)]
    elif max(widths, default=0) > 1:
        with located("expected a length or a tour on each line"):
            tours = [parse_numbers([row]).tolist() for row in rows]
        return _with_tours(members, tours)
    return _with_lengths(members, rows, comma_locale)


def _in_order(members: list[AnyProblem], rows: list[Line]) -> list[Line]:
    """The members' rows, by the name in their first field unless that only counts them."""
    by_name: dict[str, Line] = {}
    for row in rows:
        if by_name.setdefault(matching_name(row[1][0]), row) is not row:
            raise InputError(f"{row[1][0]} has two lengths")
    names = [matching_name(member.name) for member in members]
    if len(set(names)) == len(names) and by_name.keys() >= set(names):
        return [by_name[name] for name in names]
    if is_counting(column_of(rows, 0)):
        return rows
    lacking = next((each for each in members if matching_name(each.name) not in by_name), None)
    if lacking is None:
        raise InputError(
            "some instances have the same name, so list the lengths in their order, without names"
        )
    first = rows[0][1][0]
    advice = "; if its commas are decimal marks, write points" if first.isdecimal() else ""
    raise InputError(f"it has no length for {lacking.name}, and its first is for {first!r}{advice}")


def _check_count(members: Sequence[Any], count: int, what: str) -> None:
    if count != len(members):
        raise InputError(f"it holds {count} {what}, but there are {len(members)} instances")


def _with_tours(members: list[AnyProblem], tours: Any) -> list[AnyProblem]:
    _check_count(members, len(tours), "tours")
    referenced = []
    for member, tour in zip(members, tours, strict=True):
        with located(member.name):
            referenced.append(_with_tour(member, tour_from(tour, member)))
    return referenced


def _with_tour(member: AnyProblem, tour: Any) -> AnyProblem:
    referenced = replace(member, reference_tour=tour, quoted_reference=None)
    if member.missing_edges and member.tour_length(tour) >= member.penalty:
        raise InputError("the tour uses a missing edge")
    return referenced


def _with_lengths(
    members: list[AnyProblem], rows: list[Line], comma_locale: bool = False
) -> list[AnyProblem]:
    _check_count(members, len(rows), "lengths")
    cells = column_of(rows, 0)
    for member, cell in zip(members, cells, strict=True):
        if not is_number(cell) or cell.startswith("-"):
            raise InputError(f"{member.name}: {cell[:40]!r} is no length")
    lengths = parse_numbers(rows, comma_locale).tolist()
    places = map(last_place, cells, lengths)
    return list(map(_with_length, members, lengths, places))


def _with_length(member: AnyProblem, length: float, place: float) -> AnyProblem:
    if member.integral and has_fraction(length):
        raise InputError(
            f"{length:g} cannot be a length on {member.name}, whose distances are whole; "
            "if the reference did not round them, give --distance exact"
        )
    quoted = QuotedLength.of(
        round(length) if member.integral else length, place, member.cities, member.integral
    )
    if length == 0 or (member.optimum is not None and length + quoted.tolerance < member.optimum):
        raise InputError(f"{length:g} is shorter than any tour of {member.name}")
    tolerance = min(quoted.tolerance, _MOST_ROUNDING * length)
    return replace(member, reference_tour=None, quoted_reference=quoted._replace(tolerance=tolerance))
