"""The reference lengths or tours of a set, one for each instance: from a file, an entry or a sequence."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress, count
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError, located
from ceaco_cli.problem.finding import locate_all, matching_name, user_path
from ceaco_cli.problem.limits import MAX_MAGNITUDE
from ceaco_cli.problem.problem import AnyProblem
from ceaco_cli.problem.reading.containers import unpack
from ceaco_cli.problem.reading.decoding import read_bytes
from ceaco_cli.problem.reading.grid import NO_VALUE, TEXT, Grid, grid_of_text, is_counting, last_place
from ceaco_cli.problem.reading.nested import is_sequence, named_by_user
from ceaco_cli.problem.reading.options import Reading
from ceaco_cli.problem.reading.table import Table, names_distance, roles_of, titled, words_of
from ceaco_cli.problem.reading.tours import read_tour, tour_from
from ceaco_cli.problem.reading.tsplib import is_tsplib
from ceaco_cli.problem.values import QuotedLength, has_fraction

# The largest share of error that is put down to a reference's few digits. More would flatter an algorithm.
_MOST_ROUNDING = 1e-4
_LENGTH_WORDS = {"optimum", "optimal", "opt", "best", "reference"}


def reference_file(source: Any, base: Path) -> Path | None:
    """The file that the source names, if it is one."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = user_path(source, base)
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
    content = _unpack(paths[0], name) if len(paths) == 1 else own_source
    if isinstance(content, Grid):
        return content
    if not isinstance(content, Mapping):
        raise InputError("there is no such file, and the set is no file with entries")
    with located("there is no such file"):
        entries, key = named_by_user(content, name)
    return entries[key]


def _unpack(path: Path, sheet: str | None = None) -> Any:
    return unpack(read_bytes(path), path, Reading(entry=sheet), lambda title: f"a file with only {title!r}")


def _from_file(members: list[AnyProblem], path: Path) -> list[AnyProblem]:
    content = _unpack(path)
    if isinstance(content, Mapping) and len(content) == 1 and is_sequence(*content.values()):
        (content,) = content.values()
    if not isinstance(content, str):
        return _from_value(members, content)
    # A colon parts names from lengths in TSPLIB's list of optima, where [a,b] is no length but bounds.
    grid = grid_of_text(re.sub(r"[][:]", " ", re.sub(r"(?<=:) *\[.*\]", " bounds", content)))
    cities = members[0].cities
    lists_cities = grid.numeric.sum() >= cities > 2 and grid[1:].numeric[grid[1:].filled].all()
    if len(members) == 1 and (lists_cities or is_tsplib(content)):
        return [_with_tour(members[0], read_tour(path, members[0]))]
    return _from_grid(members, grid)


def _from_value(members: list[AnyProblem], value: Any) -> list[AnyProblem]:
    """A table, a sequence of lengths or of tours, or a dictionary of lengths by name."""
    if isinstance(value, Grid):
        return _from_grid(members, value)
    if isinstance(value, Mapping):
        if others := [str(key) for key, each in value.items() if is_sequence(each)]:
            raise InputError(
                f"it has several entries ({', '.join(others[:8])}); save one in a file of its own"
            )
        return _from_table(members, Table(["", "length"], Grid.of(list(value.items()))))
    values = np.asarray(value) if hasattr(value, "__array__") else value
    if isinstance(values, np.ndarray) and values.ndim > 1:
        values = values.squeeze()  # such as m × 1
    items = values if is_sequence(values) else [values]
    if len(items) and is_sequence(items[0]) and len(items[0]) > 1:
        return _with_tours(members, items)
    if len(members) == 1 and len(items) > 2:
        return _with_tours(members, [items])
    lengths = [[item[0] if is_sequence(item) and len(item) else item] for item in items]
    return _with_lengths(members, replace(Grid.flat(lengths, range(1, len(lengths) + 1)), delimiter=""))


def _from_grid(members: list[AnyProblem], grid: Grid) -> list[AnyProblem]:
    grid = grid.without(grid.comments()).trimmed()
    names = {matching_name(member.name) for member in members}
    is_data = (
        (row.types >= NO_VALUE).any() or not names.isdisjoint(map(matching_name, row.texts())) for row in grid
    )
    start = next(compress(count(), is_data), 0)
    if len(grid) > 1 and not grid.filled[start, 0]:  # pandas' header may have numbers for titles
        start += 1
    header = grid[start - 1, : grid[start - 1].ends].texts() if start else []
    is_header = len(header) >= grid[start:].ends.max(initial=0) > 0
    table = titled(grid[start - 1 :], lambda titles: titles == header) if is_header else None
    body = grid[start:].trimmed()
    return _from_table(members, table or Table([""] * body.width, body))


def _from_table(members: list[AnyProblem], table: Table) -> list[AnyProblem]:
    """A row is a length or a tour, perhaps with a name or a number. A single row may hold all lengths."""
    body = table.body
    if not len(body) or body.width < len(table.header):
        raise InputError("it holds no lengths and no tours")
    if len(body) == 1 < len(members) and body.numeric.all():
        return _with_lengths(members, body[0])
    is_bare = body.width == 2 and not any(table.header) and body.delimiter == ","
    if is_bare and body.whole.all() and not members[0].integral:
        raise body.error(
            f"the comma in {','.join(body[0].texts())!r} may be a decimal mark or part two columns; write "
            "decimal points, or a header such as instance,length"
        )
    labels = _label_column(members, table)
    if labels is not None:
        body = _rows_of(members, body, labels)
    # pandas and R write an index without a title.
    columns = [
        column
        for column, title in enumerate(table.header)
        if column != labels and (title or not any(table.header)) and roles_of([title]) != ["id"]
    ]
    numbers = [column for column in columns if body[:, column].numeric.any()] or columns[:1]
    lengths = [
        c
        for c in numbers
        if names_distance(table.header[c]) or _LENGTH_WORDS & set(words_of(table.header[c]))
    ]
    if len(numbers) == 1 or len(lengths) == 1:
        return _with_lengths(members, body[:, (lengths or numbers)[0]])
    if len(numbers) < min(member.cities for member in members):
        found = ", ".join(map(table.called, numbers[:8])) or "none"
        raise InputError(
            f"expected a length or a tour on each line; of the columns ({found}), title one length"
        )
    return _with_tours(members, [row[: row.ends].numbers().tolist() for row in body[:, numbers]])


def _label_column(members: list[AnyProblem], table: Table) -> int | None:
    """The column that names the instances, or else one with words, or else the first of two."""
    body = table.body
    names = {matching_name(member.name) for member in members}
    for column in range(min(4, body.width) if body.width > 1 else 0):
        is_wordy = (body.types[:, column] == TEXT).any()
        if (is_wordy or body.width == 2) and names <= set(map(matching_name, body[:, column].texts())):
            return column
    wordy = np.flatnonzero((body.types == TEXT).all(axis=0))
    return None if body.width == 1 else int(wordy[0]) if len(wordy) else 0 if body.width == 2 else None


def _rows_of(members: list[AnyProblem], body: Grid, column: int) -> Grid:
    """The members' rows, by the names in this column unless it only counts them."""
    labels = body[:, column].texts()
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows.setdefault(matching_name(label), []).append(row)
    names = [matching_name(member.name) for member in members]
    if is_counting(labels) and not rows.keys() >= set(names):
        return body
    if len(set(names)) < len(names):
        raise InputError(
            "some instances have the same name, so list the lengths in their order, without names"
        )
    chosen = []
    for member, name in zip(members, names, strict=True):
        found = rows.get(name, [])
        if len(found) > 1:  # TSPLIB gives dsj1000 a length for each of two metrics, with a remark
            found = [row for row in found if f"({member.metric}" in body[row].quoted()] or found
        if not found:
            raise InputError(f"it has no length for {member.name}, and its first is for {labels[0]!r}")
        if len(found) > 1:
            raise body[found[1]].error(f"{member.name} has two lengths")
        chosen += found
    return body[chosen]


def _check_count(members: Sequence[Any], found: int, what: str) -> None:
    if found != len(members):
        raise InputError(f"it holds {found} {what}, but there are {len(members)} instances")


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


def _with_lengths(members: list[AnyProblem], cells: Grid) -> list[AnyProblem]:
    _check_count(members, len(cells), "lengths")
    texts = [str(cell).strip() for cell in cells.cells]
    for row in np.flatnonzero(~(cells.values >= 0) | (cells.values > MAX_MAGNITUDE**2)):
        raise cells[row:].error(f"{members[row].name}: {texts[row][:40]!r} is no length")
    lengths = cells.numbers().tolist()
    return list(map(_with_length, members, lengths, map(last_place, texts, lengths)))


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
