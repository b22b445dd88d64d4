"""From a file of results, whose rows are trials or those of a published table, to imported results.

Rows of two algorithms, two budgets or the steps of one run would give a wrong mean and far too small a p.
So rows are pooled only if they differ in nothing but their trial's number, seed and measurements.
"""

import json
import math
import re
import statistics
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ceaco_cli.errors import InputError
from ceaco_cli.experiment.imported import COLUMNS, ImportedResult
from ceaco_cli.problem.limits import MAX_MAGNITUDE
from ceaco_cli.problem.reading.containers import unpack
from ceaco_cli.problem.reading.decoding import read_bytes
from ceaco_cli.problem.reading.grid import Grid, grid_of_text, last_place
from ceaco_cli.problem.reading.options import Reading
from ceaco_cli.problem.reading.table import MOST_ROWS_ABOVE, Table, plain_word, titled

_BY_TITLE = {title: column for column, titles in COLUMNS.items() for title in titles.split()}
_OF_A_TRIAL = ("length", "seconds")
_OF_A_TABLE = ("mean", "best", "worst", "std", "trials")
# In ceaco's own NAME-trials.csv, these say what a trial took.
_OUR_MEASUREMENTS = {"iteration", "tours_built", "overran", "cpu_seconds"}
_ROUNDING = 1e-4  # the share by which a printed mean may lie outside its best and worst
_WITH_SPREAD = re.compile(r"\d\s*(±|\+/?-|\$?\\pm|\()")
_SUMMARY = re.compile(r"(mean|average|avg|median|best|min|worst|max|std|sd|total)\.?:?", re.IGNORECASE)

Rows = list[int]  # positions in the table's body


class ResultsFile:
    """`columns`, `where` and `entry` are the keys of an imported variant."""

    def __init__(
        self, path: Path, columns: Mapping[str, Any], where: Mapping[str, Any], entry: str | None = None
    ) -> None:
        self.columns = columns
        self.where = where
        titles = {column: title for column, title in columns.items() if column != "ignored"}
        self.table = _find_table(path, entry, titles)
        self.ignored = {self.table.column(title) for title in columns.get("ignored", ())}
        self.places = _places(self.table, titles, self.ignored)
        self.texts = [self.table.body[:, place].texts() for place in range(len(self.table.header))]

    def cell(self, row: int, column: str) -> str:
        """The text of a cell, which is empty if the file has no such column."""
        return self.texts[self.places[column]][row] if column in self.places else ""

    def line(self, row: int) -> int:
        return int(self.table.body.lines[row, 0])

    def place_of(self, title: str) -> int:
        """The column with this title or, failing that, the one that ceaco knows by this name."""
        is_ours = title in self.places and not self.table.has(title)
        return self.places[title] if is_ours else self.table.column(title)

    def rows_of(self, name: str) -> Rows:
        """The rows with the values of `where` and, if they have several algorithms, with this name."""
        rows = list(range(len(self.table.body)))
        for title, value in self.where.items():
            rows = self._having(rows, self.place_of(title), value)
        self._check_named(rows, "instance")
        naming = next((column for column in ("variant", "algorithm") if column in self.places), "")
        found = {folded(text): text for row in rows if (text := self.cell(row, naming))}
        if len(found) < 2:
            return rows
        self._check_named(rows, naming)
        if folded(name) not in found:
            raise InputError(
                f"it has the results of several algorithms ({_listed(found.values())}); give the variant the "
                f"name of one, or choose one as with {self.where_line(rows[0], [self.places[naming]])}"
            )
        return self._having(rows, self.places[naming], name)

    def results(self, rows: Rows, names: Mapping[str, str]) -> dict[str, ImportedResult]:
        """The results in these rows, under the names that `names` gives for the file's instances."""
        rows = [row for row in rows if self.cell(row, "instance") in names]
        has_trials = "length" in self.places
        figures = self._figures(rows, _OF_A_TRIAL if has_trials else _OF_A_TABLE)
        by_instance = defaultdict(list)
        for row in rows:
            by_instance[names[self.cell(row, "instance")]].append(row)
        reported = {
            name: own
            for name, own in by_instance.items()
            if any(figures[row].keys() & {"length", "mean", "best"} for row in own)
        }
        if not has_trials:
            return {name: self._from_table(own, figures[own[0]]) for name, own in reported.items()}
        results = {name: self._from_trials(own, figures) for name, own in reported.items()}
        self._check_one_kind(list(reported.values()), figures)
        for own in reported.values():
            self._check_distinct_trials(own, figures)
        return results

    def where_line(self, row: int, places: Iterable[int]) -> str:
        """The `where` to paste, which keeps the rows that agree with this one in these columns."""
        values = {self._key(place): self.texts[place][row] for place in places}
        is_plain = re.compile(r"-?(0|[1-9][0-9]*)([.][0-9]+)?").fullmatch
        typed = {key: json.loads(text) if is_plain(text) else text for key, text in values.items()}
        return _toml_line("where", {**self.where, **typed})

    def _ignored_line(self, places: Iterable[int]) -> str:
        ignored = [*self.columns.get("ignored", ()), *map(self._key, places)]
        return _toml_line("columns", {**self.columns, "ignored": ignored})

    def _key(self, place: int) -> str:
        title = self.table.header[place]
        return title if title and self.table.header.count(title) == 1 else str(place + 1)

    def _having(self, rows: Rows, place: int, value: Any) -> Rows:
        """Text is compared in any letter case, and a number however it is written."""
        texts = self.texts[place]
        numbers = self.table.body.values[:, place]
        is_equal = {text: folded(text) == folded(str(value)) or _may_mean(text, value) for text in set(texts)}
        if kept := [row for row in rows if is_equal[texts[row]] or numbers[row] == value]:
            return kept
        raise InputError(
            f"where leaves no row, since none has {self.table.called(place)} = {value}; "
            f"the column has {_listed(texts[row] for row in rows) or 'nothing'}"
        )

    def _check_named(self, rows: Rows, column: str) -> None:
        for row in rows:
            if not self.cell(row, column) and any(
                self.cell(row, each) for each in ("length", "mean", "best")
            ):
                raise InputError(f"line {self.line(row)}: the {column} is missing; name it on every row")

    def _figures(self, rows: Rows, columns: Sequence[str]) -> dict[int, dict[str, float]]:
        """Each row's numbers by column, without those that it leaves out. All share one decimal mark."""
        columns = [column for column in columns if column in self.places]
        cells = self.table.body[rows][:, [self.places[column] for column in columns]]
        for cell in cells[~cells.numeric & cells.filled][:1, None]:
            if _WITH_SPREAD.search(cell.quoted()):
                raise cell.error(
                    f"{cell.quoted()} is not a finite number; give each figure a column of its own. A spread "
                    "goes under std only if it is a standard deviation, and no error or interval"
                )
        found = {}
        for row, numbers in zip(rows, cells.numbers(may_lack=True).tolist(), strict=True):
            found[row] = {column: x for column, x in zip(columns, numbers, strict=True) if not math.isnan(x)}
            lengths = {column: found[row][column] for column in _OF_A_TABLE[:3] if column in found[row]}
            for column, number in found[row].items():
                is_placeholder = number == 0 and column in lengths and any(lengths.values())
                if is_placeholder or not 0 <= number <= MAX_MAGNITUDE**2:
                    raise InputError(
                        f"line {self.line(row)}: {column} cannot be {self.cell(row, column)}; "
                        "leave a cell empty where nothing was reported"
                    )
        return found

    def _from_trials(self, rows: Rows, figures: dict[int, dict[str, float]]) -> ImportedResult:
        for row in rows:
            if "length" not in figures[row]:  # to leave out a failed trial would flatter the rest
                raise InputError(
                    f"line {self.line(row)}: the length is missing, although the instance has other trials"
                )
        # Many programs drop the zeros at the end, so the longest spelling shows how many digits they write.
        precision = min(last_place(self.cell(row, "length"), figures[row]["length"]) for row in rows)
        seconds = [figures[row].get("seconds") for row in rows]
        return _of_lengths([figures[row]["length"] for row in rows], seconds, precision)

    def _from_table(self, rows: Rows, figures: dict[str, float]) -> ImportedResult:
        row, *others = rows
        if others:
            own = {self.places.get(column) for column in _OF_A_TABLE}
            kinds = [place for place in self._varying([rows[:2]]) if place not in own][:1]
            choice = f"Keep one kind of row, as with {self.where_line(row, kinds)}. " if kinds else ""
            title = self._key(self.places["mean" if "mean" in self.places else "best"])
            titles = {column: each for column, each in self.columns.items() if each != title}
            as_trials = _toml_line("columns", titles | {"length": title})
            raise InputError(
                f"line {self.line(others[0])}: the instance already has a row, on line {self.line(row)}. "
                f"{choice}If the rows are single trials, give {as_trials}"
            )
        mean, best, worst, std, trials = map(figures.get, _OF_A_TABLE)
        fault = ""
        if trials is not None and (trials < 1 or trials % 1):
            fault = f"trials must be a whole number from 1, not {trials:g}"
        elif mean is not None and best is not None and mean < best * (1 - _ROUNDING):
            fault = f"the mean {mean:g} is below the best length {best:g}"
        elif mean is not None and worst is not None and mean > worst * (1 + _ROUNDING):
            fault = f"the mean {mean:g} is above the worst length {worst:g}"
        if fault:
            raise InputError(f"line {self.line(row)}: {fault}")
        lengths = figures.keys() & _OF_A_TABLE[:3]
        precision = {
            column: last_place(self.cell(row, column), figures[column]) for column in sorted(lengths)
        }
        if mean is None:
            return ImportedResult(None, best, worst, precision=precision)
        if trials == 1:
            return _of_lengths([mean], [None], precision["mean"])
        return ImportedResult(mean, best, worst, std, int(trials) if trials else None, precision=precision)

    def _varying(self, groups: list[Rows]) -> list[int]:
        """The columns in which the rows of some group differ. 60 and 60.0 are one value."""
        exempt = {*self.ignored, self.places["instance"], self.places.get("length")}
        varying = []
        for place in sorted(set(range(len(self.texts))) - exempt):
            numbers = self.table.body.values[:, place].tolist()
            cells = [
                folded(t) if math.isnan(x) else x for t, x in zip(self.texts[place], numbers, strict=True)
            ]
            if any(cells[row] != cells[rows[0]] for rows in groups for row in rows):
                varying.append(place)
        return varying

    def _is_of_a_trial(self, place: int, groups: list[Rows]) -> bool:
        title = self.table.header[place]
        if place in map(self.places.get, ("trial", "seed", "seconds")):
            return True
        if place == 0 and not title:  # the index that pandas and R write
            return bool(self.table.body.whole[:, 0].all()) and len(set(self.texts[0])) == len(self.texts[0])
        if not set(self.table.header) >= _OUR_MEASUREMENTS:
            return False
        if title == "experiment":  # ceaco lists there all the experiments that share a trial
            lists = [[set(self.texts[place][row].split("; ")) for row in rows] for rows in groups]
            return all(set.intersection(*each) for each in lists)
        return title in _OUR_MEASUREMENTS

    def _check_one_kind(self, groups: list[Rows], figures: dict[int, dict[str, float]]) -> None:
        """The advice keeps the rows with the shortest tours, since a rival gets its strongest reading."""
        places = [place for place in self._varying(groups) if not self._is_of_a_trial(place, groups)]
        if not places:
            return
        rows = next(rows for rows in groups if places[0] in self._varying([rows]))
        # A column with another value in each row, such as a time, is no use in `where`.
        kinds = [
            place for place in places if len({self.texts[place][row] for row in rows}) < len(rows)
        ] or places
        by_kind = defaultdict(list)
        for row in rows:
            by_kind[tuple(self.texts[place][row] for place in kinds)].append(row)
        strongest = min(by_kind.values(), key=lambda own: statistics.fmean(figures[r]["length"] for r in own))
        differences = " and ".join(
            f"{self.table.called(place)} ({_listed(self.texts[place][row] or 'empty' for row in rows)})"
            for place in places
        )
        raise InputError(
            f"the rows of {self.cell(rows[0], 'instance')} differ in {differences}, so they may not be "
            f"trials of one kind. Keep one kind, as with {self.where_line(strongest[0], kinds)}. If the "
            f"difference only describes each trial, give {self._ignored_line(places)}"
        )

    def _check_distinct_trials(self, rows: Rows, figures: dict[int, dict[str, float]]) -> None:
        """Refuse a summary, a trial that is listed twice, and the steps of one run."""
        # One seed for all rows is that of an experiment.
        numbering = [
            column
            for column in ("trial", "seed")
            if len({self.cell(row, column) for row in rows}) > 1
            or (column == "trial" and self.cell(rows[0], column))
        ]
        seen: dict[tuple[str, ...], int] = {}
        for row in rows if numbering else ():
            labels = tuple(self.cell(row, column) for column in numbering)
            for label in filter(_SUMMARY.fullmatch, labels):
                raise InputError(
                    f"line {self.line(row)}: {label!r} sums up trials, and is not one; remove it"
                )
            if (first := seen.setdefault(labels, row)) != row:
                trial = " and ".join(f"{column} {self.cell(row, column)}" for column in numbering)
                raise InputError(
                    f"lines {self.line(first)} and {self.line(row)} both have {trial}, so they are not two "
                    f"trials. If they are, give {self._ignored_line(map(self.places.__getitem__, numbering))}"
                )
        steps = [(figures[a], figures[b]) for a, b in pairwise(rows)]
        goes_on = all(
            b.get("seconds", 0) > a.get("seconds", 0) and b["length"] <= a["length"] for a, b in steps
        )
        if not numbering and goes_on and sum(b["length"] < a["length"] for a, b in steps) > 2:
            raise InputError(
                "the length only falls as the seconds grow, so the rows are steps of a run; import the final "
                f"lengths. If they are trials after all, give {self._ignored_line([self.places['seconds']])}"
            )


def folded(text: str) -> str:
    """What is compared of a cell: not its letter case, nor the width of its letters."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def _may_mean(text: str, value: Any) -> bool:
    """Whether this is the number with a decimal comma. The grid takes 0,125 for 125 until it knows better."""
    return re.fullmatch(r"\d+,\d+", text) is not None and float(text.replace(",", ".")) == value


def _of_lengths(lengths: list[float], seconds: list[float | None], precision: float) -> ImportedResult:
    std = statistics.stdev(lengths) if len(lengths) > 1 else None
    mean = statistics.fmean(lengths)
    return ImportedResult(
        mean, min(lengths), max(lengths), std, len(lengths), lengths, seconds, {"length": precision}
    )


def _find_table(path: Path, entry: str | None, titles: Mapping[str, str]) -> Table:
    reading = Reading(entry=entry)
    content = unpack(read_bytes(path), path, reading, lambda title: f"entry = {_toml(title)}")
    if reading.entry is not None:
        raise InputError("this is no workbook, so entry does not apply")
    if not isinstance(content, str | Grid):
        raise InputError("results are imported from a table; save them as CSV")
    grid = grid_of_text(content) if isinstance(content, str) else content

    def is_header(row: list[str]) -> bool:
        columns = set(map(_column_called, row)) - titles.keys()
        columns |= {column for column, title in titles.items() if title.casefold() in map(str.casefold, row)}
        return "instance" in columns and bool(columns & {"length", "mean", "best"})

    if table := titled(grid, is_header):
        return table
    head = grid[:MOST_ROWS_ABOVE]
    words = np.where(head.numeric.any(axis=1), 0, head.filled.sum(axis=1))
    header = head[words.argmax()].texts() if words.max(initial=0) > 1 else []
    for title in titles.values() if header else ():
        Table(header, grid).column(title)
    found = f"Its titles are {', '.join(map(_toml, filter(None, header[:30])))}" if header else "Add one"
    raise InputError(
        f"found no header with the columns instance and length, mean or best. {found}. Say which is which "
        'with columns = { instance = "TITLE", length = "TITLE" }, or with mean in place of length if a row '
        "sums up several trials"
    )


def _column_called(title: str) -> str | None:
    """Papers also print errors under titles such as "best (%)", and those are no lengths."""
    return None if "%" in title[1:] else _BY_TITLE.get(plain_word(title))


def _places(table: Table, titles: Mapping[str, str], ignored: set[int]) -> dict[str, int]:
    """Where each column stands. What the user has said overrules the titles."""
    places = {column: table.column(title) for column, title in titles.items()}
    taken = {*places.values(), *ignored}
    if len(taken) < len(places) + len(ignored):
        raise InputError("columns gives one title two meanings")
    settled = {*places, *(("length", "mean") if places.keys() & {"length", "mean"} else ())}
    if "algorithm" in places:
        settled.add("variant")
    for place, title in enumerate(table.header):
        column = _column_called(title)
        if column is None or column in settled or place in taken:
            continue
        # A second column of labels is refused later, if it varies.
        if places.setdefault(column, place) != place and column not in ("algorithm", "trial", "seed"):
            raise InputError(
                f"both {table.called(places[column])} and {title!r} could be the column {column}; "
                f"say which with {_toml_line('columns', {**titles, column: title})} or the like"
            )
    if {"length", "mean"} <= places.keys():
        choices = (_toml_line("columns", {**titles, c: table.header[places[c]]}) for c in ("length", "mean"))
        raise InputError(
            "there are columns for both length and mean; a row is either a trial or a mean. "
            f"Say which with {' or '.join(choices)}"
        )
    if "instance" not in places or not places.keys() & {"length", "mean", "best"}:
        raise InputError("columns leaves no column for the instance, or none for the length, mean or best")
    return places


def _toml_line(key: str, entries: Mapping[str, Any]) -> str:
    """A key of a variant as a user would write it."""
    names = [name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name) for name in entries]
    pairs = [f"{name} = {_toml(value)}" for name, value in zip(names, entries.values(), strict=True)]
    return f"{key} = {{ {', '.join(pairs)} }}"


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _listed(texts: Iterable[str]) -> str:
    values = [text[:30] for text in dict.fromkeys(texts) if text]
    return ", ".join(values[:8]) + ", …" * (len(values) > 8)
