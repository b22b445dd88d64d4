"""Excel's workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from ceaco_cli.errors import InputError
from ceaco_cli.problem import limits
from ceaco_cli.problem.reading.decoding import with_plain_characters
from ceaco_cli.problem.reading.grid import Grid, grid_of_text, text_of
from ceaco_cli.problem.reading.options import ambiguous, proper_name

_FEWEST_NUMBERS = 3  # in a sheet that holds more than notes
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def read_sheet(content: bytes, entry: str | None, option: Callable[[str], str]) -> Grid:
    """The sheet called `entry`, or else the only one that holds numbers.

    `option` spells how a user names a sheet, for the advice if there are several.
    """
    with _damage_named():
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        with closing(_open(content, formulas=True)) as workbook:
            sheet = _choose(workbook, entry, option)
            rows = _rows(sheet)
            merged = _merged_ranges(sheet)
        _calculate(rows, content, sheet.title)
    _fill_merged(rows, merged)
    return _as_grid(rows)


@contextmanager
def _damage_named() -> Iterator[None]:
    """openpyxl raises whatever its parsers do, and warns of styles that do not matter here."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"this workbook is damaged or cut off ({error})") from None


def _open(content: bytes, formulas: bool) -> Any:
    import openpyxl  # type: ignore[import-untyped, unused-ignore]

    file = io.BytesIO(content)
    workbook = openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs declare too few rows
    return workbook


def _choose(workbook: Any, entry: str | None, option: Callable[[str], str]) -> Any:
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if entry is not None:
        return sheets[proper_name("sheet", entry, sheets)]
    # Add-ins keep their settings in sheets that no menu of Excel shows.
    sheets = {title: sheet for title, sheet in sheets.items() if sheet.sheet_state != "veryHidden"}
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    tables = [title for title, sheet in sheets.items() if _holds_numbers(sheet)]
    if len(tables) > 1:
        raise ambiguous(f"{len(tables)} sheets hold numbers", map(option, tables))
    if not tables:
        raise InputError(f"no sheet holds a table of numbers (found: {', '.join(sheets)})")
    return sheets[tables[0]]


def _holds_numbers(sheet: Any) -> bool:
    """Digits count also in a formula, or stored as text."""
    found = 0
    for row in sheet.iter_rows(values_only=True):
        found += sum(any(map(str.isdigit, str(value))) for value in row if value is not None)
        if found >= _FEWEST_NUMBERS:
            return True
    return False


class _Formula(str):
    """The address of a cell whose value has still to be looked up."""


def _rows(sheet: Any) -> list[list[Any]]:
    """The values, without the empty cells at the end of a row."""
    rows = []
    size = 0
    for cells in sheet.iter_rows():
        row = [_Formula(cell.coordinate) if cell.data_type == "f" else _cell(cell.value) for cell in cells]
        size += len(row) + sum(len(cell) for cell in row if isinstance(cell, str))
        limits.check_unpacked_size(size)
        while row and row[-1] == "":
            row.pop()
        rows.append(row)
    return rows


def _merged_ranges(sheet: Any) -> list[tuple[int, int, int]]:
    """The column, the first row and the last row of each merged cell, counted from 0."""
    from openpyxl.utils.cell import range_boundaries  # type: ignore[import-untyped, unused-ignore]

    # openpyxl lists them only if it loads the whole workbook, which takes many times the memory.
    with sheet._get_source() as source:
        addresses = _MERGED.findall(source.read())
    bounds = (range_boundaries(address.decode()) for address in addresses)
    return [(left - 1, top - 1, bottom - 1) for left, top, _, bottom in bounds]


def _fill_merged(rows: list[list[Any]], merged: list[tuple[int, int, int]]) -> None:
    """Give each row of a merged cell its value, which the file has in the first alone.

    A row that has nothing else stays empty, since it only makes the row above it taller.
    """
    size = 0
    for column, top, bottom in merged:
        value = rows[top][column] if top < len(rows) and column < len(rows[top]) else ""
        below = rows[top + 1 : bottom + 1]
        size += len(below) * (column + len(str(value)) + 1)
        limits.check_unpacked_size(size)
        for row in filter(None, below if value != "" else []):
            row += [""] * (column + 1 - len(row))
            row[column] = value


def _calculate(rows: list[list[Any]], content: bytes, title: str) -> None:
    """Give each formula the value that was saved with it. Libraries that write formulas save none, or 0."""
    formulas = [cell for row in rows for cell in row if isinstance(cell, _Formula)]
    if not formulas:
        return
    results = set()
    with closing(_open(content, formulas=False)) as workbook:
        for row, cells in zip(rows, workbook[title].iter_rows(), strict=False):
            for column, cell in enumerate(cells[: len(row)]):
                if isinstance(row[column], _Formula):
                    row[column] = _cell(cell.value)
                    results.add("" if cell.data_type == "str" and cell.value is None else cell.value)
    if None in results or (results == {0} and len(formulas) > 1):
        raise InputError(
            f"the formulas in sheet {title!r}, such as that in {formulas[0]}, were saved without their "
            "values; open the workbook in a spreadsheet program, recalculate it and save it again"
        )


def _cell(value: Any) -> Any:
    """A number stays one, and text goes on one line."""
    if isinstance(value, str):
        return " ".join(with_plain_characters(value).split())
    return "" if value is None else value


def _as_grid(rows: list[list[Any]]) -> Grid:
    width = max(map(len, rows), default=0)
    if width == 1:  # a text file that was pasted into the first column
        return grid_of_text("\n".join("".join(map(text_of, row)) for row in rows))
    limits.check_unpacked_size(width * len(rows))
    return Grid.of([row + [""] * (width - len(row)) for row in rows])
