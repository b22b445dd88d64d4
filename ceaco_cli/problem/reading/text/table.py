"""Text as rows of fields: the delimiter, quotes, padding and comments."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from ceaco_cli.errors import InputError
from ceaco_cli.problem.reading.source import head_of
from ceaco_cli.problem.reading.text.numbers import Line, is_counting, is_number, numeric_columns, split_point

# A space stands before the comma so that "1,5 2,5" is two numbers.
_DELIMITERS = "\t;| ,，"
_RULE = re.compile(r"[-:=+ ]{3,}")  # under the header of a printed table


class TextTable:
    """Rows have no empty fields at their end, and none is empty."""

    def __init__(self, text: str, delimiter: str | None = None) -> None:
        self.text = unicodedata.normalize("NFC", text)  # so that equal labels compare equal
        self.delimiter = delimiter or _delimiter(text)
        self.comma_locale = self.delimiter == ";"
        # For each line that ends in empty fields, how many.
        self.padding: dict[int, int] = {}

    @cached_property
    def rows(self) -> list[Line]:
        return self._split(self.text)

    @cached_property
    def head(self) -> list[Line]:
        """The first rows, which cost little however long the text is."""
        head = head_of(self.text)
        return self.rows if len(head) == len(self.text) else self._split(head)

    def _split(self, text: str) -> list[Line]:
        rows = list(_rows(text, self.delimiter, self.padding))
        while rows and not any(fields[0] for _, fields in rows):  # a table that starts in column B
            rows = [(number, fields[1:]) for number, fields in rows]
        return rows


def without_comments(rows: list[Line]) -> list[Line]:
    # "#3,10,20" is a city called #3, and "#DIV/0!,20" a damaged one.
    return [
        (number, fields)
        for number, fields in rows
        if not fields[0].startswith(("#", "//", "%"))
        or (re.match(r"[#%]\S", fields[0]) and numeric_columns(fields))
    ]


def pick_columns(rows: list[Line], columns: list[int]) -> list[Line]:
    return [(number, [fields[c] if c < len(fields) else "" for c in columns]) for number, fields in rows]


def column_of(rows: list[Line], column: int) -> list[str]:
    return [fields[column] if column < len(fields) else "" for _, fields in rows]


def aligned_header(titles: list[str], first_row: list[str]) -> list[str]:
    """A header with an empty title over the rows' names, where R leaves it out."""
    return ["", *titles] if 1 < len(titles) == len(first_row) - 1 else titles


def rows_under(rows: list[Line], position: int) -> tuple[list[str], list[Line]]:
    """The header that stands at this position, with a title for each column, and its rows of data."""
    header = rows[position][1]
    data = [row for row in without_comments(rows[position + 1 :]) if row[1] != header]
    if data and header[0] in ("#", "%") and len(header) > len(data[0][1]):  # written as a comment
        header = header[1:]
    if data and all(len(fields) == len(header) + 1 for _, fields in data):
        labels = column_of(data, 0)
        if is_counting(labels) or not any(map(is_number, labels)):  # R has no title over its rows' names
            header = ["", *header]
    for number, fields in data:
        if len(fields) > len(header):
            raise InputError(f"line {number}: {len(fields)} fields under a header of {len(header)}")
    return header, data


def _rows(text: str, delimiter: str, padding: dict[int, int]) -> Iterator[Line]:
    lines = (text.replace("\t", " ") if delimiter == " " else text).splitlines(keepends=True)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a cell may hold a whole tour
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            fields = [field.strip() for field in row]
            while fields and not fields[-1]:
                fields.pop()
            if len(fields) < len(row) and delimiter != " ":
                padding[reader.line_num] = len(row) - len(fields)
            if fields and fields != ["EOF"] and not _is_rule(fields):
                yield reader.line_num, fields
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _is_rule(fields: list[str]) -> bool:
    return bool(_RULE.fullmatch(fields[-1])) and all(_RULE.fullmatch(field) for field in fields if field)


def _delimiter(text: str) -> str:
    """The first of the delimiters that finds data on the most lines."""
    head = text[:100_000]

    def lines_with_data(delimiter: str) -> tuple[int, bool, bool]:
        rows = [fields for _, fields in islice(_rows(head, delimiter, {}), 200) if _holds_data(fields)]
        sure = [fields for fields in rows if delimiter != " " or _is_spaced_out(fields)]
        return len(sure), bool(rows), delimiter in head

    return max(_DELIMITERS, key=lines_with_data)


def _holds_data(fields: list[str]) -> bool:
    """Two numbers, two labels and a number, or a label and a point in one field."""
    numbers = numeric_columns(fields[:50])
    if len(numbers) >= 2 or any(column >= 2 for column in numbers):
        return True
    return len(fields) > 1 and any(map(split_point, fields[:50]))


def _is_spaced_out(fields: list[str]) -> bool:
    """Neither "Gate 1 2,5,6" nor "1, 2" is a list of numbers between spaces."""
    commas_fit = all(is_number(field) and field[-1] != "," for field in fields if "," in field)
    return commas_fit and len(numeric_columns(fields[:50])) >= 2
