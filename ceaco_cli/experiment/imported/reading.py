"""From the rows of a file, which are either trials or the rows of a published table, to imported results."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from ceaco_cli.errors import InputError
from ceaco_cli.experiment.imported import pooling
from ceaco_cli.experiment.imported.results import ImportedResult
from ceaco_cli.experiment.imported.table import ResultsTable, Row, toml_entry
from ceaco_cli.problem.model.limits import MAX_MAGNITUDE
from ceaco_cli.problem.reading.text.numbers import last_place, parse_distances

_OF_A_TRIAL = ("length", "seconds")
_OF_A_TABLE = ("mean", "best", "worst", "std", "trials")
_ROUNDING = 1e-4  # the share by which a printed mean may lie outside its best and worst
_WITH_SPREAD = re.compile(r"\d\s*(±|\+/?-|\$?\\pm|\()")


class Figures(NamedTuple):
    """A row's numbers by column, without those that it leaves out."""

    row: Row
    values: dict[str, float]


def read_results(table: ResultsTable, rows: list[Row], names: Mapping[str, str]) -> dict[str, ImportedResult]:
    """The results in one variant's rows, under the names that `names` gives for the file's instances."""
    has_trials = "length" in table.places
    rows = [row for row in rows if table.cell(row, "instance") in names]
    by_instance = defaultdict(list)
    for figures in _figures(table, rows, _OF_A_TRIAL if has_trials else _OF_A_TABLE):
        by_instance[names[table.cell(figures.row, "instance")]].append(figures)
    main_column = "length" if has_trials else "mean"
    reported = {
        name: own for name, own in by_instance.items() if any(main_column in each.values for each in own)
    }
    if not has_trials:
        return {name: _from_table(table, own) for name, own in reported.items()}
    lengths = {
        each.row.line: each.values.get("length", math.inf) for own in reported.values() for each in own
    }
    pooling.check_trials(table, [[each.row for each in own] for own in reported.values()], lengths)
    return {name: _from_trials(table, own) for name, own in reported.items()}


def _figures(table: ResultsTable, rows: list[Row], columns: tuple[str, ...]) -> list[Figures]:
    """All numbers are read at once, as they share one decimal mark."""
    lines = [(row.line, [table.cell(row, column) for column in columns]) for row in rows]
    for line, cells in lines:
        if cell := next(filter(_WITH_SPREAD.search, cells), None):
            raise InputError(
                f"line {line}: {cell[:40]!r} is not a finite number; give each figure a column of its own. "
                "A spread goes under std only if it is a standard deviation, and no error or interval"
            )
    values, _ = parse_distances(lines, table.comma_locale)
    found = []
    for row, numbers in zip(rows, values.reshape(-1, len(columns)).tolist(), strict=True):
        figures = {column: x for column, x in zip(columns, numbers, strict=True) if not math.isnan(x)}
        for column, number in figures.items():
            if not 0 <= number <= MAX_MAGNITUDE**2 or (number == 0 and _is_placeholder(column, figures)):
                raise InputError(
                    f"line {row.line}: {column} cannot be {table.cell(row, column)}; "
                    "leave a cell empty where nothing was reported"
                )
        found.append(Figures(row, figures))
    return found


def _is_placeholder(column: str, figures: dict[str, float]) -> bool:
    """Whether a 0 stands for a length that was not reported, since it lies beside one that was."""
    lengths = ("best", "mean", "worst")
    return column in lengths and any(figures.get(each) for each in lengths)


def _from_trials(table: ResultsTable, rows: list[Figures]) -> ImportedResult:
    for row, figures in rows:
        if "length" not in figures:  # to leave out a failed trial would flatter the rest
            raise InputError(
                f"line {row.line}: the length is missing, although the instance has other trials"
            )
    lengths = [figures["length"] for _, figures in rows]
    # Many programs drop the zeros at the end, so the longest spelling shows how many digits they write.
    precision = min(last_place(table.cell(row, "length"), figures["length"]) for row, figures in rows)
    return _of_lengths(lengths, [figures.get("seconds") for _, figures in rows], precision)


def _of_lengths(lengths: list[float], seconds: list[float | None], precision: float) -> ImportedResult:
    std = statistics.stdev(lengths) if len(lengths) > 1 else None
    mean = statistics.fmean(lengths)
    return ImportedResult(
        mean, min(lengths), max(lengths), std, len(lengths), lengths, seconds, {"length": precision}
    )


def _from_table(table: ResultsTable, rows: list[Figures]) -> ImportedResult:
    (row, figures), *others = rows
    if others:
        raise _second_row_error(table, row, others[0].row)
    mean = figures["mean"]
    best = figures.get("best")
    worst = figures.get("worst")
    trials = figures.get("trials")
    if trials is not None and (trials < 1 or trials % 1):
        raise InputError(f"line {row.line}: trials must be a whole number from 1, not {trials:g}")
    precision: dict[str, float] = {
        column: last_place(table.cell(row, column), figures[column])
        for column in ("mean", "best", "worst")
        if column in figures
    }
    if best is not None and mean < best * (1 - _ROUNDING):
        raise InputError(f"line {row.line}: the mean {mean:g} is below the best length {best:g}")
    if worst is not None and mean > worst * (1 + _ROUNDING):
        raise InputError(f"line {row.line}: the mean {mean:g} is above the worst length {worst:g}")
    if trials == 1:
        return _of_lengths([mean], [None], precision["mean"])
    count = None if trials is None else int(trials)
    return ImportedResult(mean, best, worst, figures.get("std"), count, precision=precision)


def _second_row_error(table: ResultsTable, first: Row, second: Row) -> InputError:
    figures = {table.places.get(column) for column in _OF_A_TABLE}
    differing = [place for place in pooling.varying_columns(table, [[first, second]]) if place not in figures]
    titled = [place for place in differing if table.header[place]]
    choice = ""
    if titled:
        place = min(titled, key=lambda place: len({row.cells[place] for row in table.rows}))
        where = toml_entry(table.header[place], first.cells[place])
        choice = f"Keep one kind of row, as with where = {{ {where} }}. "
    return InputError(
        f"line {second.line}: the instance already has a row, on line {first.line}. {choice}If the rows are "
        f"single trials, give columns = {{ {toml_entry('length', table.header[table.places['mean']])} }}"
    )
