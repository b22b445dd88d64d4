"""What the user has said about an input, and how a refusal spells the options that would settle a doubt."""

import shlex
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from ceaco_cli.errors import InputError, log, unknown

# The values of --read-as. docs/input.md explains each.
GLOBE_AXES = {"latlon": ("latitude", "longitude"), "lonlat": ("longitude", "latitude")}
COORDINATE_KINDS = ("xy", *GLOBE_AXES)
MATRIX_KINDS = ("matrix", "directed-matrix")
PAIR_KINDS = ("pairs", "directed-pairs")
SET_KINDS = ("set", "matrix-set")
KINDS = (*COORDINATE_KINDS, *MATRIX_KINDS, *PAIR_KINDS, *SET_KINDS)


@dataclass
class Reading:
    """The reading of one input: what it is called, what the user said it is, and what was made of it."""

    name: str = ""  # empty for what comes from Python
    kind: str | None = None  # one of KINDS
    columns: tuple[str, ...] = ()  # the titles or numbers that --columns gives
    entry: str | None = None  # what --entry gives, until a reader takes it
    notes: list[str] = field(default_factory=list)  # for `ceaco check`
    from_matlab: bool = False  # where a set is stacked along the last axis
    _warnings: set[str] = field(default_factory=set)

    def allows(self, kinds: tuple[str, ...]) -> bool:
        """Whether the user has said nothing against reading the input as one of these kinds."""
        if self.columns and kinds == MATRIX_KINDS:
            return False
        return self.kind is None or self.kind in kinds

    def take_entry(self) -> str | None:
        """The entry that the user has named. An input whose reader never asks has no entries."""
        entry, self.entry = self.entry, None
        return entry

    def note(self, message: str) -> None:
        """Record how something was read that has only one plausible reading."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        """Say that part of the input is left out or filled in; once, however many instances it holds."""
        if message not in self._warnings:
            self._warnings.add(message)
            log.warning("%s: %s", self.name or "input", message)


def ambiguous(doubt: str, options: Iterable[str]) -> InputError:
    """The error for an input with several plausible readings, with the option for each."""
    listed = list(options)
    more = f", or one of {len(listed) - 12} others" if len(listed) > 12 else ""
    return InputError(f"{doubt}; say which to read with {' or '.join(listed[:12])}{more}")


def columns_option(header: Sequence[str], columns: Iterable[int]) -> str:
    """The option that chooses these columns: by their titles, or by number where a title would not do."""

    def name(column: int) -> str:
        title = header[column]
        return title if title and "," not in title and header.count(title) == 1 else str(column + 1)

    return "--columns " + shlex.quote(",".join(map(name, columns)))


def entry_option(name: str) -> str:
    return f"--entry {shlex.quote(name)}"


def proper_name(noun: str, name: str, names: Collection[str]) -> str:
    """The one of these names that the user means. Its letter case may differ if that leaves no doubt."""
    matches = [name] if name in names else [each for each in names if each.casefold() == name.casefold()]
    if len(matches) != 1:
        raise unknown(noun, name, names, f"valid: {', '.join(list(names)[:30])}{', …' * (len(names) > 30)}")
    return matches[0]
