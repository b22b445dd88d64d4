"""Which rows of a file of results belong to a variant, and which others may have been meant to."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any

from ceaco_cli.errors import InputError
from ceaco_cli.experiment.imported.table import ResultsTable, folded, toml_entry
from ceaco_cli.problem.reading.text.numbers import is_number, parse_numbers


class Selection:
    """The rows with the values of `where` and, if the file has several algorithms, the variant's name."""

    def __init__(self, table: ResultsTable, name: str, where: Mapping[str, Any]) -> None:
        self._table = table
        self.rows = table.rows
        self.doubts: list[str] = []  # what the user should be warned of
        for title, value in where.items():
            self._keep(table.place_of(title), value)
        self._check_instances_named()
        naming = [table.places[column] for column in ("variant", "algorithm") if column in table.places]
        if naming:
            self._keep_algorithm(
                name, naming, is_chosen=not set(naming).isdisjoint(map(table.place_of, where))
            )

    def _keep(self, place: int, value: Any) -> None:
        title = self._table.header[place]
        counts = Counter(row.cells[place] for row in self.rows)
        wanted = {cell for cell in counts if _is_equal(cell, value, self._table.comma_locale)}
        if not wanted:
            raise InputError(
                f"where leaves no row, since none has {toml_entry(title, str(value))}; "
                f"the column has {_listed(counts) or 'nothing'}"
            )
        kept = [row for row in self.rows if row.cells[place] in wanted]
        meant = kept[0].cells[place]
        others = {cell: count for cell, count in counts.items() if cell not in wanted}
        for cell in _misspellings(others, meant, len(kept)):
            line = next(row.line for row in self.rows if row.cells[place] == cell)
            self.doubts.append(f"line {line} is left out, since its {title} is {cell!r} and not {meant!r}")
        self.rows = kept

    def _check_instances_named(self) -> None:
        for row in self.rows:
            has_result = any(self._table.cell(row, column) for column in ("length", "variant", "algorithm"))
            if not self._table.cell(row, "instance") and has_result:
                raise InputError(f"line {row.line}: the instance is missing; name it on every row")

    def _keep_algorithm(self, name: str, naming: list[int], is_chosen: bool) -> None:
        """`naming` are the columns that name an algorithm, of which the first decides."""
        place = naming[0]
        found = {folded(row.cells[place]): row.cells[place] for row in self.rows if row.cells[place]}
        if len(found) < 2:
            labels = {row.cells[each] for row in self.rows for each in naming} - {""}
            if found and not is_chosen and not any(_is_akin(name, label) for label in labels):
                (label,) = found.values()
                self.doubts.append(
                    f"it holds the results of {label}, which are reported as {name}. If that is meant, "
                    f"say so with where = {{ {toml_entry(self._table.header[place], label)} }}"
                )
            return
        for row in self.rows:
            if not row.cells[place] and (self._table.cell(row, "length") or self._table.cell(row, "mean")):
                raise InputError(f"line {row.line}: the algorithm is missing; name it on every row")
        if folded(name) not in found:
            example = toml_entry(self._table.header[place], next(iter(found.values())))
            raise InputError(
                f"it has the results of several algorithms ({_listed(found.values())}); give the variant the "
                f"name of one, or choose one as with where = {{ {example} }}"
            )
        self._keep(place, name)


def _misspellings(counts: Mapping[str, int], meant: str, own_count: int) -> list[str]:
    """A few of the names that are much like the one meant. One with as many rows as that is no slip."""

    def is_alike(name: str) -> bool:
        first, second = folded(name), folded(meant)
        return second in first or difflib.SequenceMatcher(None, first, second).ratio() > 0.65

    rare = (name for name, count in counts.items() if name and (count < own_count or count == 1))
    return [] if is_number(meant) else list(islice(filter(is_alike, rare), 3))


def _is_equal(cell: str, value: Any, comma_locale: bool) -> bool:
    """Text in any letter case, and a number however it is written."""
    if folded(cell) == folded(str(value)):
        return True
    if isinstance(value, str) or not is_number(cell):
        return False
    try:
        return bool(parse_numbers([(0, [cell])], comma_locale)[0] == value)
    except InputError:  # such as 1,000 or 0.125, whose mark could be either
        return value in (float(re.sub("[,.]", ".", cell)), float(re.sub("[,.]", "", cell)))


def _is_akin(name: str, label: str) -> bool:
    """Whether one has all the words of the other, as "Their GA" has those of "GA"."""
    own, theirs = (set(re.findall(r"[^\s(),]+", text.casefold())) for text in (name, label))
    return own <= theirs or theirs <= own


def _listed(cells: Collection[str]) -> str:
    return ", ".join([cell[:40] for cell in cells if cell][:12])
