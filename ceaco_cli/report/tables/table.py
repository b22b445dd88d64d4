"""A table before it has a format."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, groupby
from typing import Any, Self

from ceaco_cli.report.analysis.cautions import Caution
from ceaco_cli.report.runs import known
from ceaco_cli.report.text import ABSENT, sentences

LENGTH = "length"  # the unit of an instance's own distances

Record = dict[str, Any]  # a row for programs


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    bold: bool = False
    mark: str = ""  # a sign after the text
    link: str = ""  # the name of the experiment that it leads to


@dataclass(frozen=True)
class Column:
    """One quantity of a table."""

    key: str  # names it in the code and in the page's styles
    header: str  # a line break marks where it may wrap
    value: Callable[[Any], Any]  # from a row; a Cell stands as it is
    write: Callable[[Any], str] = str  # from a value that is not None
    unit: str = ""
    numeric: bool = True
    group: str = ""  # a header that it shares with its neighbours
    optional: bool = False  # left out of a table in which it is empty
    spare: int = 0  # where room is short, the columns with the highest number are dropped first; 0 stays
    prose: bool = False  # it needs to wrap
    width: int = 14  # of prose: the characters a line that it should get
    note: str = ""  # how to read it; shown only under a table that has the column

    @property
    def name(self) -> str:
        """The header, with a per cent sign if that is the unit."""
        return f"{self.header}\n%" if self.unit == "%" else self.header

    @property
    def bracketed_unit(self) -> str:
        return "" if self.unit in ("", "%") else f"({self.unit})"

    @property
    def label(self) -> str:
        """Group, header and unit on one line."""
        return " ".join(f"{self.group} {self.name} {self.bracketed_unit}".split())

    def cell(self, row: Any) -> Cell:
        value = known(self.value(row))
        return value if isinstance(value, Cell) else Cell(ABSENT if value is None else self.write(value))

    def through(self, part: Callable[[Any], Any]) -> Self:
        """This column for another kind of row. `part` takes such a row to one of ours, or to None."""
        return replace(self, value=lambda row: None if (inner := part(row)) is None else self.value(inner))


@dataclass(frozen=True)
class Table:
    key: str  # names it in LaTeX's labels and the page's styles
    title: str
    columns: list[Column]
    rows: list[list[Cell]]
    notes: Sequence[str] = ()  # how to read it
    caveats: Sequence[str] = ()  # what must be said even where the notes are left out
    footer: list[Cell] | None = None
    lead: int = 1  # how many columns say what a row is about
    bold_note: str = ""  # what bold type means, for the formats that have it
    reasons: Sequence[Caution] = ()  # why tests or marks are withheld; the outline puts them into `cautions`
    cautions: Sequence[str] = ()  # every format sets each of them apart
    block_title: str = ""  # a template that puts a block's first cells on a line above it, to save width

    @classmethod
    def of(cls, key: str, title: str, columns: Iterable[Column], rows: Sequence[Any], **more: Any) -> Self:
        shown = [
            column
            for column in columns
            if not column.optional or any(known(column.value(row)) is not None for row in rows)
        ]
        return cls(key, title, shown, [[column.cell(row) for column in shown] for row in rows], **more)

    @property
    def remarks(self) -> str:
        """All that stands under the table, apart from the cautions."""
        return sentences(*self.caveats, *self.notes, self.bold_note, self.column_notes)

    @property
    def column_notes(self) -> str:
        return sentences(*dict.fromkeys(column.note for column in self.columns))

    @property
    def all_rows(self) -> list[list[Cell]]:
        return [*self.rows, self.footer] if self.footer else self.rows

    def marked_columns(self) -> list[bool]:
        """Which columns must leave room for a mark."""
        return [any(row[index].mark for row in self.rows) for index in range(len(self.columns))]

    def spans(self) -> list[tuple[str, int]]:
        """Each group's header and number of columns; nothing if no column is in a group."""
        groups = [column.group for column in self.columns]
        return [(group, len(list(members))) for group, members in groupby(groups)] if any(groups) else []

    def blocks(self) -> list[list[list[Cell]]]:
        """The rows in groups: those of one instance, or a claim and the rows below it that name no claim."""
        blocks: list[list[list[Cell]]] = []
        for row in self.rows:
            subject = row[0].text
            repeats = bool(blocks) and not self.columns[0].prose and subject == blocks[-1][0][0].text
            if not blocks or (subject and not repeats):
                blocks.append([])
            blocks[-1].append(row)
        return blocks

    def without(self, *keys: str) -> Self:
        return self._with_columns([at for at, column in enumerate(self.columns) if column.key not in keys])

    def without_empty_columns(self) -> Self:
        """The columns that have a figure in some row. In the wide layout, an algorithm stays even so."""
        kept = [
            at
            for at, column in enumerate(self.columns)
            if self.footer or any(row[at].text != ABSENT for row in self.rows)
        ]
        return replace(self._with_columns(kept), lead=sum(at < self.lead for at in kept))

    def narrowed(self, fits: Callable[[Self], bool]) -> Self:
        """For a narrow format: the table without as many of its spare columns as it takes to fit."""
        highest = max(column.spare for column in self.columns)
        if not highest or fits(self):
            return self
        kept = [index for index, column in enumerate(self.columns) if column.spare < highest]
        return self._with_columns(kept).narrowed(fits)

    def split(self, fits: Callable[[Self], bool]) -> list[Self]:
        """For a narrow format: the columns in as few tables as fit. Each repeats the leading columns."""
        if fits(self):
            return [self]
        lead = list(range(self.lead))
        by_group = groupby(range(self.lead, len(self.columns)), lambda at: self.columns[at].group or at)
        groups = [list(members) for _, members in by_group]
        for count in range(2, len(groups) + 1):
            size = math.ceil(len(groups) / count)
            pieces = [
                self._with_columns([*lead, *chain(*groups[at : at + size])])
                for at in range(0, len(groups), size)
            ]
            if all(map(fits, pieces)):
                return pieces
        return [self]

    def _with_columns(self, indices: list[int]) -> Self:
        return replace(
            self,
            columns=[self.columns[index] for index in indices],
            rows=[[row[index] for index in indices] for row in self.rows],
            footer=self.footer and [self.footer[index] for index in indices],
        )
