"""What the readers of all formats are given."""

import re
import shlex
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ceaco_cli.errors import InputError, log, unknown
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.reading.kinds import MATRIX_KINDS
from ceaco_cli.problem.reading.text.decoding import as_text

# Formats are told apart by this many characters, so that a file past a limit is refused before it is split.
HEAD_SIZE = 500_000
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


@dataclass
class Reading:
    """The reading of one input: what it is called, what the user said it is, and what we had to guess."""

    name: str
    kind: str | None = None  # one of KINDS
    from_file: bool = False
    columns: tuple[str, ...] = ()  # the titles or numbers that --columns gives
    entry: str | None = None  # what --entry gives, until a reader takes it
    entry_path: str = ""  # the entries that enclose what is being read, each with a dot after it
    empty_cell: str = "NaN"  # how the input spells a distance that is not there
    from_matlab: bool = False  # where a set is stacked along the last axis
    _said: set[str] = field(default_factory=set)

    def called(self, default: str) -> "Reading":
        """What comes from Python has no name, and is called after what it turns out to hold."""
        self.name = self.name or default
        return self

    def allows(self, kinds: tuple[str, ...]) -> bool:
        """Whether the user has said nothing against reading the input as one of these kinds."""
        if self.columns and kinds == MATRIX_KINDS:
            return False
        return self.kind is None or self.kind in kinds

    def take_entry(self) -> str | None:
        """The entry that the user has named. An input whose reader never asks has no entries."""
        entry, self.entry = self.entry, None
        return entry

    def refuse_unless_chosen(self, objection: str) -> None:
        """Refuse columns that would give another problem. If the user has chosen them, only warn."""
        if not self.columns:
            raise InputError(objection)
        self.say(objection.replace("%", "%%") + ". The chosen columns are read as they stand")

    def say(self, message: str, *arguments: object) -> None:
        """Warn once, however many instances the input holds."""
        if message not in self._said:
            self._said.add(message)
            log.warning("%s: %s", self.name or "input", message % arguments)

    def numbered(self, members: list[Problem]) -> list[Problem]:
        """The members of a set, each under a name of its own."""
        if len(members) == 1:
            return members
        return [replace(member, name=f"{self.name}-{number}") for number, member in enumerate(members, 1)]


@dataclass
class File:
    content: bytes  # unpacked
    name: str

    @cached_property
    def text(self) -> str:
        text = as_text(self.content)
        return _CODE_FENCE.sub("", text) if text.startswith("```") else text

    @property
    def head(self) -> str:
        return head_of(self.text)


class TooWide(InputError):
    """A table has too many numbers in a row for a city. Each row may be an instance."""


def ambiguous(doubt: str, options: Iterable[str]) -> InputError:
    """The error for an input with several readings that are about as likely, and the option for each."""
    listed = list(options)
    more = f", or one of {len(listed) - 12} others" if len(listed) > 12 else ""
    return InputError(f"{doubt}; say which to read with {' or '.join(listed[:12])}{more}")


def columns_option(header: Sequence[str], columns: Iterable[int]) -> str:
    """The option that chooses these columns: by their titles, or by number where a title would not do."""

    def name(column: int) -> str:
        title = header[column] if column < len(header) else ""
        return title if title and "," not in title and header.count(title) == 1 else str(column + 1)

    return "--columns " + shlex.quote(",".join(map(name, columns)))


def entry_option(name: str) -> str:
    return f"--entry {shlex.quote(name)}"


def entry_named(name: str, names: Collection[str], what: str) -> str:
    """The one of these names that the user means. Its letter case may differ if that leaves no doubt."""
    matches = [name] if name in names else [each for each in names if each.casefold() == name.casefold()]
    if len(matches) != 1:
        raise unknown(what, name, list(names)[:30])
    return matches[0]


def head_of(text: str) -> str:
    """The first lines, whole."""
    end = text.find("\n", HEAD_SIZE)
    return text if end < 0 else text[:end]
