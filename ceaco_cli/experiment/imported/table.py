"""A file of results as a table: its header, what each column holds, and the rows that the user wants."""

import json
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ceaco_cli.errors import InputError, unknown
from ceaco_cli.problem.reading.formats.workbook import is_workbook, read_sheet
from ceaco_cli.problem.reading.headers import plain_word
from ceaco_cli.problem.reading.source import File
from ceaco_cli.problem.reading.text.decoding import read_bytes
from ceaco_cli.problem.reading.text.numbers import Line, numeric_columns
from ceaco_cli.problem.reading.text.table import TextTable, rows_under

# The titles that each column may have, without case, spaces and punctuation.
_TITLES = {
    "instance": "instance instancename problem",
    "variant": "variant",
    "algorithm": "algorithm method",
    "length": "length tourlength",
    "seconds": "seconds",
    "mean": "mean meanlength average avg meansd meanstd",
    "best": "best",
    "worst": "worst",
    "std": "std sd stdev stddev standarddeviation",
    "trials": "trials runs",
}
# These count only if no title above does, and two of them are no conflict.
_SPARE_TITLES = {
    "algorithm": "solver algo",
    "trial": "trial run rep repeat repetition replicate replication trialid runid",
    "seed": "seed randomseed",
}
_COLUMNS = {title: column for column, titles in _TITLES.items() for title in titles.split()}
COLUMNS = tuple(_TITLES | _SPARE_TITLES)
_DELIMITERS = "\t;|,， "
_MOST_ROWS_ABOVE_HEADER = 50


@dataclass(frozen=True)
class ImportOptions:
    """What an experiment says of a file, beside its name."""

    columns: Mapping[str, str] = field(default_factory=dict)  # the file's title for some of COLUMNS
    ignored: tuple[str, ...] = ()  # the titles of columns that only describe each trial
    where: Mapping[str, Any] = field(default_factory=dict)  # by title, the value of the rows to keep
    entry: str | None = None  # the sheet of a workbook


class Row(NamedTuple):
    line: int
    cells: list[str]  # one for each title


class ResultsTable:
    def __init__(self, path: Path, options: ImportOptions) -> None:
        table, position = _find_header(_splittings(path, options.entry), options.columns)
        self.header, lines = rows_under(table.rows, position)
        _check_quotes_closed(table, lines)
        self.comma_locale = table.comma_locale
        self.rows = [Row(line, fields + [""] * (len(self.header) - len(fields))) for line, fields in lines]
        self.ignored = {_titled(title, self.header) for title in options.ignored}
        self.places = _places(self.header, options.columns, self.ignored)

    def cell(self, row: Row, column: str) -> str:
        """The text of a cell, which is empty if the file has no such column."""
        return row.cells[self.places[column]] if column in self.places else ""

    def place_of(self, title: str) -> int:
        """The column with this title or, failing that, the one that ceaco knows by this name."""
        if title in self.places and not _has_title(self.header, title):
            return self.places[title]
        return _titled(title, self.header)


def folded(text: str) -> str:
    """What is compared of a cell: not its letter case, nor the width of its letters."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def toml_entry(title: str, value: str) -> str:
    """A title and a cell as a user would write them in `where`."""
    key = title if re.fullmatch(r"[A-Za-z0-9_-]+", title) else quoted(title)
    return f"{key} = {value if re.fullmatch(r'-?(0|[1-9][0-9]*)([.][0-9]+)?', value) else quoted(value)}"


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _splittings(path: Path, entry: str | None) -> list[TextTable]:
    """The ways in which the file could be split into cells."""
    file = File(read_bytes(path), str(path))
    if is_workbook(file):
        _, table = read_sheet(file, entry, lambda title: f"entry = {quoted(title)}")
        return [table]
    if entry is not None:
        raise InputError("this is no workbook, so entry does not apply")
    return [TextTable(file.text, delimiter) for delimiter in _DELIMITERS]


def _find_header(tables: list[TextTable], titles: Mapping[str, str]) -> tuple[TextTable, int]:
    """The table whose delimiter brings out a header, and the header's position in it."""
    for table in tables:
        for position, (_, fields) in enumerate(table.head[:_MOST_ROWS_ABOVE_HEADER]):
            columns = set(map(_column_called, fields)) - titles.keys()
            columns |= {column for column, title in titles.items() if _has_title(fields, title)}
            if "instance" in columns and columns & {"length", "mean"}:
                return table, position
    header = _likeliest_header(tables)
    for title in titles.values() if header else ():
        _titled(title, header)
    found = f"Its titles are {', '.join(map(quoted, filter(None, header[:30])))}" if header else "Add one"
    raise InputError(
        f"found no header with the columns instance and length, or instance and mean. {found}. Say which is "
        'which with columns = { instance = "TITLE", length = "TITLE" }, or with mean in place of length if '
        "a row sums up several trials"
    )


def _likeliest_header(tables: list[TextTable]) -> list[str]:
    """The longest of the first rows that has no numbers. Any title has spaces, so they count last."""
    for candidates in (tables[:-1], tables[-1:]):
        rows = [fields for table in candidates for _, fields in table.head[:_MOST_ROWS_ABOVE_HEADER]]
        if headers := [fields for fields in rows if len(fields) > 1 and not numeric_columns(fields)]:
            return max(headers, key=len)
    return []


def _check_quotes_closed(table: TextTable, lines: list[Line]) -> None:
    """A quote that is never closed takes all later rows into its cell."""
    rest = lines[-1][1][-1] if lines else ""
    if "\n" in rest and table.text.rstrip().endswith(rest[rest.rindex("\n") :]):
        raise InputError(f"line {lines[-1][0] - rest.count(chr(10))}: a quote is opened and never closed")


def _column_called(title: str) -> str | None:
    """Papers also print errors under titles such as "best (%)", and those are no lengths."""
    return None if "%" in title[1:] else _COLUMNS.get(plain_word(title))


def _has_title(header: list[str], title: str) -> bool:
    return title.casefold() in map(str.casefold, header)


def _titled(title: str, header: list[str]) -> int:
    """The column with this title. Its letter case may differ if that leaves no doubt."""
    exact = [place for place, each in enumerate(header) if each == title]
    places = exact or [place for place, each in enumerate(header) if each.casefold() == title.casefold()]
    if not places:
        raise unknown("column", title, filter(None, header))
    if len(places) > 1:
        raise InputError(f"{len(places)} columns are titled {title!r}; give each a title of its own")
    return places[0]


def _places(header: list[str], titles: Mapping[str, str], ignored: set[int]) -> dict[str, int]:
    """Where each column stands. What the user has said overrules the titles."""
    places = {column: _titled(title, header) for column, title in titles.items()}
    taken = {*places.values(), *ignored}
    if len(taken) < len(places) + len(ignored):
        raise InputError("columns gives one title two meanings")
    settled = {*places, *(("length", "mean") if places.keys() & {"length", "mean"} else ())}
    if "algorithm" in places:
        settled.add("variant")
    free = [(place, title) for place, title in enumerate(header) if place not in taken]
    for place, title in free:
        column = _column_called(title)
        if column is None or column in settled:
            continue
        if column in places:
            raise InputError(
                f"both {header[places[column]]!r} and {title!r} could be the column {column}; "
                f"say which with columns = {{ {column} = {quoted(title)} }} or the like"
            )
        places[column] = place
    for place, title in free:
        for column, spare in _SPARE_TITLES.items():
            if plain_word(title) in spare.split():
                places.setdefault(column, place)
    if {"length", "mean"} <= places.keys():
        raise InputError(
            "there are columns for both length and mean; a row is either a trial or a mean. Say which with "
            f"columns = {{ length = {quoted(header[places['length']])} }} "
            f"or columns = {{ mean = {quoted(header[places['mean']])} }}"
        )
    if "instance" not in places or not places.keys() & {"length", "mean"}:
        raise InputError("columns leaves no column for the instance, or none for the length or the mean")
    return places
