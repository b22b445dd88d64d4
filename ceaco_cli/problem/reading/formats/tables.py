"""CSV, TSV and plain text, which may hold distances, pairs or coordinates."""

import csv
import io
from collections.abc import Iterable
from itertools import dropwhile

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.formats import lines
from ceaco_cli.problem.reading.formats.tabular import chosen, coordinates, matrix, pairs
from ceaco_cli.problem.reading.guesses import CITIES_IN_COLUMNS
from ceaco_cli.problem.reading.headers import names_axes, roles_of
from ceaco_cli.problem.reading.kinds import COORDINATE_KINDS, MATRIX_KINDS, PAIR_KINDS
from ceaco_cli.problem.reading.source import File, Reading, TooWide
from ceaco_cli.problem.reading.text.numbers import (
    Line,
    is_counting,
    is_number,
    numeric_columns,
    parse_numbers,
)
from ceaco_cli.problem.reading.text.table import TextTable, column_of, without_comments

# Each returns None for a table of another kind. Coordinates ask the least of a table, so they come last.
_READERS = {MATRIX_KINDS: matrix.read, PAIR_KINDS: pairs.read, COORDINATE_KINDS: coordinates.read}


def read(file: File, reading: Reading) -> list[Problem] | None:
    try:
        instance = read_table(TextTable(file.text), reading)
    except TooWide as error:
        raise lines.with_advice(error, file) from None
    return None if instance is None else [instance]


def read_table(table: TextTable, reading: Reading) -> Problem | None:
    if reading.allows(COORDINATE_KINDS) and _has_cities_in_columns(table, reading):
        table = _transposed(table)
    if reading.columns:
        return chosen.read(table, reading)
    for kinds, reader in _READERS.items():
        if reading.allows(kinds) and (instance := reader(table, reading)) is not None:
            return instance
    if reading.kind is not None:
        widths = sorted({len(fields) for _, fields in table.head}) or [0]
        span = f"{widths[0]} to {widths[-1]}" if len(widths) > 1 else widths[0]
        raise InputError(f"{len(table.rows)} rows of {span} fields do not fit --read-as {reading.kind}")
    return None


def table_of(rows: Iterable[Iterable[str]]) -> TextTable:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return TextTable(text.getvalue(), ",")


def _has_cities_in_columns(table: TextTable, reading: Reading) -> bool:
    """Whether the rows are titled as axes, or are just two long rows of numbers, perhaps under a count."""
    if table.text.count("\n") > 50:
        return False
    rows = _under_titles(table)
    if not rows or len({len(fields) for _, fields in rows}) > 1 or len(rows[0][1]) <= len(rows):
        return False
    if names_axes(roles_of(column_of(rows, 0))) and not names_axes(roles_of(rows[0][1])):
        return True
    if len(rows) == 3 and is_counting(rows[0][1][1:] if rows[0][1][0] == "" else rows[0][1]):
        rows = rows[1:]
    if reading.columns or len(rows) != 2 or any(len(numeric_columns(fields)) < 5 for _, fields in rows):
        return False
    if reading.kind is None and all(is_number(field) for _, fields in rows for field in fields):
        lines.refuse_matrices(parse_numbers(rows, table.comma_locale).reshape(2, -1))
    reading.called("coordinates").say(CITIES_IN_COLUMNS)
    return True


def _under_titles(table: TextTable) -> list[Line]:
    return list(dropwhile(lambda row: len(row[1]) == 1, without_comments(table.rows)))


def _transposed(table: TextTable) -> TextTable:
    turned = table_of(zip(*(fields for _, fields in _under_titles(table)), strict=True))
    turned.comma_locale = table.comma_locale
    return turned
