"""Typed cells, the grid of them that every container of a table gives, and how delimited text becomes one."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import MAX_MAGNITUDE

# The types of cells. ABSENT lies beyond the end of its row, POINT is "61.88, 6.95", NO_VALUE is "NA" or
# "inf", and MARKED is a number such as "1,5" or "3 000", whose value depends on the table's decimal mark.
ABSENT, EMPTY, TEXT, POINT, NO_VALUE, NUMBER, MARKED = range(7)

Mask = Any  # an array of booleans, whose reductions NumPy's types cannot tell from one boolean
Line = tuple[int, Sequence[str]]  # a line's number and its fields

# A space stands before the comma so that "1,5 2,5" is two numbers.
_DELIMITERS = "\t;| ,，"
_STRONGER_DELIMITER = re.compile(r"\d[\t;|]\s*[-+]?\d")
_MOST_PADDING = 50_000_000  # cells


def _spelling(decimal: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][+-]?\d+)?")


_SPELLINGS = {".": _spelling(".", ", '’"), ",": _spelling(",", ". '’")}  # by decimal mark
_TO_PYTHON = {".": str.maketrans("dD", "ee", ", '’"), ",": str.maketrans("dD,", "ee.", ". '’")}
_NO_VALUE = {
    **dict.fromkeys(("inf", "+inf", "infinity", "∞", "1.#inf"), math.inf),
    **dict.fromkeys(("na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", "x"), math.nan),
}
_NOTHING = re.compile(r"[-:=+ ]{3,}|EOF|")  # also the rule under the header of a printed table
_DECIMAL = r"([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)"
_AND_DECIMAL = rf"(?:[,;] ?| ){_DECIMAL}"
_POINT = re.compile(rf"(?:POINT ?Z? ?)?[(\[]? ?{_DECIMAL}{_AND_DECIMAL}(?:(?:{_AND_DECIMAL})? ?[)\]])?")


def _plain_value(cell: Any) -> float:
    """The value of a number, or of text that spells one as Python does. Otherwise NaN."""
    if isinstance(cell, float):
        return cell
    text = str(cell)  # so 0.1 in single precision is 0.1
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def _typed(cell: Any) -> tuple[int, float]:
    """The type and the value of a cell that is no plain, finite number."""
    text = str(cell).strip()
    if text.lower() in _NO_VALUE:
        return NO_VALUE, _NO_VALUE[text.lower()]
    if text[:1].isalpha() and not text.startswith(("POINT", "EOF")):  # quick for a million names
        return TEXT, math.nan
    if _NOTHING.fullmatch(text):
        return EMPTY, math.nan
    for mark, spelling in _SPELLINGS.items():
        if spelling.fullmatch(text):
            return MARKED, _value_with(mark, text)
    return POINT if _POINT.fullmatch(text) else TEXT, math.nan


def _value_with(mark: str, text: str) -> float:
    """The value of a number that has this decimal mark."""
    return float(text.translate(_TO_PYTHON[mark]))


def text_of(cell: Any) -> str:
    """A cell as a label. Equal labels are equal strings."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    return "" if cell is None else unicodedata.normalize("NFC", str(cell).strip())


def is_number(text: str) -> bool:
    return any(spelling.fullmatch(text) for spelling in _SPELLINGS.values())


def whole_number(text: str) -> int | None:
    """The value of a label such as 7, 7.0 or 7.000e+00."""
    value = _plain_value(text.replace(",", "."))
    return int(value) if abs(value) <= MAX_MAGNITUDE and value % 1 == 0 else None


def split_point(text: str) -> list[float] | None:
    """The numbers of a cell such as "61.88, 6.95", "POINT (6.95 61.88)" or "(1, 2, 3)"."""
    point = _POINT.fullmatch(text)
    return [float(part) for part in point.groups() if part] if point and not is_number(text) else None


def last_place(text: str, value: float) -> float:
    """The worth of the last digit of a number that was read from this text: 0.01 for 200.40 or 200,40."""
    mantissa, *_ = re.split("[eEdD]", text)
    digits = int(re.sub(r"\D", "", mantissa))
    return 10.0 ** round(math.log10(abs(value)) - math.log10(digits)) if value else 0.0


def is_counting(labels: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2 … or 1, 2, 3 …"""
    return any(all(whole_number(label) == i for i, label in enumerate(labels, first)) for first in (0, 1))


def ids_or_names(labels: list[str]) -> tuple[list[int] | None, list[str] | None]:
    """Labels are ids if they are different whole numbers, and otherwise names."""
    ids = [number for label in labels if (number := whole_number(label)) is not None]
    return (ids or None, None) if len(set(ids)) == len(labels) else (None, labels)


@dataclass(frozen=True)
class Grid:
    """Arrays of one shape, which are indexed together: `grid[1:, 0]` is a column without its first cell."""

    cells: NDArray[Any]  # as the container holds them: text, numbers or other objects
    types: NDArray[np.uint8]
    values: Reals  # NaN where there is none. Only `numbers` settles the decimal mark.
    lines: NDArray[np.int32]
    delimiter: str = ""  # empty unless the cells were cut from text

    @classmethod
    def flat(cls, rows: Sequence[Sequence[Any]], lines: Sequence[int]) -> Self:
        """The cells of all rows, one after the other."""
        widths = np.fromiter(map(len, rows), np.intp, len(rows))
        cells = np.fromiter(chain.from_iterable(rows), object, widths.sum())
        values = np.fromiter(map(_plain_value, cells), np.float64, len(cells))
        types = np.full(len(cells), NUMBER, np.uint8)
        others = np.flatnonzero(~np.isfinite(values))
        texts = list(map(str, cells[others]))
        known = {text: _typed(text) for text in set(texts)}
        types[others] = [known[text][0] for text in texts]
        values[others] = [known[text][1] for text in texts]
        return cls(cells, types, values, np.repeat(np.array(lines, np.int32), widths), " ")

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]], lines: Sequence[int] = (), delimiter: str = "") -> Self:
        """A table of these rows, without those that are empty and without empty columns at its sides."""
        lines = lines or range(1, len(rows) + 1)
        widths = np.fromiter(map(len, rows), np.intp, len(rows))
        width = widths.max(initial=1)
        if len(rows) * width > 2 * widths.sum() + _MOST_PADDING:
            raise InputError(
                f"line {lines[int(widths.argmax())]}: {width} cells, far more than most lines have"
            )
        flat = cls.flat(rows, lines)
        is_there = np.arange(width) < widths[:, None]

        def padded(parts: NDArray[Any], padding: Any) -> NDArray[Any]:
            if is_there.all():
                return parts.reshape(is_there.shape)
            table = np.full(is_there.shape, padding, parts.dtype)
            table[is_there] = parts
            return table

        numbers = np.broadcast_to(np.array(lines, np.int32)[:, None], is_there.shape)
        arrays = padded(flat.cells, ""), padded(flat.types, ABSENT), padded(flat.values, np.nan)
        return cls(*arrays, numbers, delimiter).trimmed()

    @classmethod
    def of_array(cls, array: Reals) -> Self:
        types = np.where(np.isfinite(array), NUMBER, NO_VALUE).astype(np.uint8)
        rows = np.arange(1, len(array) + 1, dtype=np.int32)
        return cls(array, types, array, np.broadcast_to(rows[:, None], array.shape))

    def __getitem__(self, index: Any) -> Self:
        arrays = self.cells[index], self.types[index], self.values[index], self.lines[index]
        return type(self)(*arrays, self.delimiter)

    def __len__(self) -> int:
        return len(self.cells)

    def __iter__(self) -> Iterator[Self]:
        return (self[row] for row in range(len(self)))

    @property
    def width(self) -> int:
        return int(self.cells.shape[-1])

    @property
    def is_array(self) -> bool:
        """Whether it came as numbers alone, and so has neither titles nor labels."""
        return self.cells.dtype != object

    @property
    def filled(self) -> Mask:
        return self.types > EMPTY

    @property
    def numeric(self) -> Mask:
        return self.types >= NUMBER

    @property
    def whole(self) -> Mask:
        """Which cells could be ids."""
        return np.asarray((np.abs(self.values) <= MAX_MAGNITUDE) & (self.values == np.rint(self.values)))

    @property
    def ends(self) -> NDArray[np.intp]:
        """For each row, the number of cells up to its last filled one."""
        filled = self.filled
        return np.where(filled.any(axis=-1), self.width - filled[..., ::-1].argmax(axis=-1), 0)

    def transposed(self) -> Self:
        return replace(self, cells=self.cells.T, types=self.types.T, values=self.values.T, lines=self.lines.T)

    def without(self, rows: Mask) -> Self:
        return self[~rows] if rows.any() else self

    def trimmed(self) -> Self:
        filled = self.filled
        used = np.flatnonzero(filled.any(axis=0))
        return self[:, used[0] : used[-1] + 1].without(~filled.any(axis=1)) if len(used) else self[:0]

    def comments(self) -> Mask:
        """Which rows are comments. "#3,10,20" is a city called #3, and "#DIV/0!,20" a damaged one."""
        found = np.zeros(len(self), bool)
        rows = np.flatnonzero(self.types[:, 0] == TEXT)
        for row, text in zip(rows.tolist(), map(str, self.cells[rows, 0]), strict=True):
            if text.startswith(("#", "//", "%")):
                found[row] = not (re.match(r"[#%]\S", text) and self[row].numeric.any())
        return found

    def texts(self) -> list[str]:
        return list(map(text_of, self.cells.ravel().tolist()))

    def error(self, message: str) -> InputError:
        """An error at the first of these cells."""
        return InputError(f"{'line' if self.delimiter else 'row'} {self.lines.flat[0]}: {message}")

    def quoted(self) -> str:
        return repr(" ".join(self.texts()[:60]).strip()[:60])

    def numbers(self, may_lack: bool = False) -> Reals:
        """The values, all read with one decimal mark. With `may_lack`, a cell may be empty, NA or inf."""
        wrong = (self.types == TEXT) | (self.types == POINT) if may_lack else ~self.numeric
        if wrong.any():
            first = self[wrong][:1]
            has_text = first.texts() != [""]
            raise first.error(
                f"{first.quoted()} is not a finite number" if has_text else "a number is missing"
            )
        values = np.array(self.values, order="C")
        # Where semicolons part the cells, 1.234 may well mean 1234.
        if self.delimiter == ";" or (self.types == MARKED).any():
            is_text = np.vectorize(isinstance, [bool], excluded={1})(self.cells, str) & self.numeric
            values[is_text] = self[is_text]._with_one_mark()
        return values

    def _with_one_mark(self) -> Reals:
        texts = [text.strip() for text in self.cells]
        marks = list(_SPELLINGS)
        is_plain = (self.types == NUMBER).all()
        doubtful = None
        for place, text in enumerate(texts):
            if "," in text or "." in text:
                doubtful = place if doubtful is None else doubtful
                marks = [mark for mark in marks if _SPELLINGS[mark].fullmatch(text)]
                if not marks:
                    raise self[place:].error(f"{text!r} has another decimal mark than the numbers before")
                if is_plain and marks == ["."]:
                    return self.values
        if len(marks) == 2 and doubtful is not None:
            raise self[doubtful:].error(
                f"the mark in {texts[doubtful]!r} could set off decimals or thousands; save the file without "
                "thousands separators, with a decimal point and commas or spaces between the columns"
            )
        return np.array([_value_with(marks[0], text) for text in texts])

    def ids(self) -> list[int]:
        """The cells of one row or column as ids: whole, and each there once."""
        numbers = replace(self, values=self.numbers())
        if not numbers.whole.all():
            first = self[~numbers.whole][:1]
            raise first.error(f"city id {first.texts()[0]} is not a whole number of at most 14 digits")
        ids: list[int] = numbers.values.astype(np.int64).tolist()
        if len(set(ids)) < len(ids):
            places: dict[int, int] = {}
            again = next(place for place, city in enumerate(ids) if places.setdefault(city, place) != place)
            earlier = self.lines[places[ids[again]]]
            raise self[again:].error(f"city id {ids[again]} is repeated (first on line {earlier})")
        return ids


def cells_of(lines: Sequence[Line]) -> Grid:
    """The fields of these lines, one after the other."""
    return Grid.flat([fields for _, fields in lines], [number for number, _ in lines])


def numbers_on(line: int, fields: list[str], may_lack: bool = False) -> Reals:
    """The numbers of one line. Thousands of short lines would spend most of their time on making grids."""
    with suppress(ValueError):
        values = np.fromiter(map(float, fields), np.float64, len(fields))
        if np.isfinite(values).all() and "_" not in "".join(fields):
            return values
    return cells_of([(line, fields)]).numbers(may_lack)


def grid_of_text(text: str) -> Grid:
    """CSV, TSV or columns between spaces."""
    delimiter = max(_DELIMITERS, key=lambda each: _rows_with_data(text[:100_000], each))
    lines = []
    rows = []
    for line, row in _rows(text, delimiter):
        lines.append(line)
        rows.append(row)
    rest = rows[-1][-1] if rows else ""
    if "\n" in rest and text.endswith(rest):
        first = lines[-1] - rest.rstrip("\n").count("\n")
        raise InputError(f"line {first}: a quote is opened and never closed")
    return Grid.of(rows, lines, delimiter)


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, tuple[str, ...]]]:
    lines = text.splitlines(keepends=True)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() + "\n" for line in lines]
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a cell may hold a whole tour
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        # Tuples, because the garbage collector would go through millions of lists again and again.
        yield from ((reader.line_num, tuple(row)) for row in reader if row)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _rows_with_data(head: str, delimiter: str) -> tuple[int, int, bool]:
    """How many rows have two numbers, two labels and a number, or a point; or else, one number."""
    strong = weak = 0
    has_tabs = "\t" in head
    for _, row in islice(_rows(head, delimiter), 200) if delimiter in head else ():
        fields = [field.strip() for field in row[:50]]
        numbers = [column for column, field in enumerate(fields) if is_number(field)]
        others = [field for column, field in enumerate(fields) if column not in numbers]
        if delimiter == " ":  # neither "Gate 1 2,5,6" nor "1, 2" is a list of numbers between spaces
            has_comma = any("," in field for field in others if field[:1] != "[")  # R prints [1,]
            is_sound = not has_comma and not any(field.endswith(",") for field in fields)
            # Between tabs, the titles "Town 1" and "Town 2" hold no numbers.
            strong += is_sound and len(numbers) > max(1, len(others) if has_tabs else 0)
        else:
            is_sound = not any(map(_STRONGER_DELIMITER.search, others))
            has_point = len(fields) > 1 and any(map(split_point, others))
            strong += is_sound and (len(numbers) > 1 or max(numbers, default=0) > 1 or has_point)
        weak += is_sound and len(fields) > 1 and bool(numbers)
    return strong, 0 if strong else weak, delimiter in head and (delimiter != " " or weak > 0)
