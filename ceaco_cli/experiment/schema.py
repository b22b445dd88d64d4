"""What an experiment may contain, whether it comes from a TOML file, from Python or from options."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Annotated, Any

from ceaco_cli.algorithms import ALGORITHMS
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import PRESETS, check_parameter
from ceaco_cli.core.settings import domain_of
from ceaco_cli.errors import InputError, unknown
from ceaco_cli.experiment.checks import (
    Check,
    Entries,
    Table,
    any_table,
    as_list,
    each_value,
    flag,
    list_of,
    number,
    one_of,
    some_text,
)
from ceaco_cli.experiment.claims import Accepted, Claim
from ceaco_cli.experiment.design import DESIGNS
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.imported import COLUMNS
from ceaco_cli.problem.loading import DISTANCES
from ceaco_cli.problem.reading.options import KINDS

FORMAT_VERSION = 1
PAPER_TRIALS = 15
MAX_TRIALS = 100_000
HEADING_KEYS = {"format_version", "name", "title", "description"}
_IMPORT_KEYS = {"imported", "columns", "where", "entry"}


def names_function(algorithm: Any) -> bool:
    return callable(algorithm) or (isinstance(algorithm, str) and ":" in algorithm)


@Check
def _algorithm(key: str, value: Any) -> Any:
    if names_function(value):
        return _function(key, value)
    return one_of([*ALGORITHMS, "module:function"])("algorithm", value)  # the last is for the message


@Check
def _function(key: str, value: Any) -> Any:
    if not callable(value) and not isinstance(value, str):
        raise InputError(
            f'{key} must be a function, or its name as "module:function", not {type(value).__name__}'
        )
    return value if callable(value) else value.strip()


@Check
def _path(key: str, value: Any) -> str:
    return some_text(key, os.fspath(value) if isinstance(value, os.PathLike) else value)


@Check
def _source(key: str, value: Any) -> Any:
    """A name or a path. From Python, it may also be the data itself."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return some_text(key, value) if isinstance(value, str | int | float) else value


@Check
def _reference(key: str, value: Any) -> Any:
    return _path(key, value) if isinstance(value, str | os.PathLike) else value


@Check
def _command(key: str, value: Any) -> list[str]:
    """A command's words as they are, with any spaces. No shell splits or expands them."""
    words = list(value) if isinstance(value, list | tuple) else []
    if not words or not all(map(_is_word, words)):
        example = '["./solver", "{problem}", "{tour}"]'
        raise InputError(f"{key} must be a list of a program and its arguments, as in {example}")
    return [os.fspath(word) if isinstance(word, os.PathLike) else str(word) for word in words]


def _is_word(value: Any) -> bool:
    return isinstance(value, str | os.PathLike | Real) and not isinstance(value, bool)


@Check
def _label(key: str, value: Any) -> str:
    """A name, or a number that serves as one."""
    is_number = isinstance(value, Integral) and not isinstance(value, bool)
    return str(value) if is_number else some_text(key, value)


@Check
def _columns(key: str, value: Any) -> str | list[str]:
    return value if isinstance(value, str) else list_of(_label)(key, value)


def _title(column: str, value: Any) -> str | list[str]:
    """What an imported file calls one of our columns."""
    if column not in (*COLUMNS, "ignored"):
        raise unknown("column", column, (*COLUMNS, "ignored"))
    return list_of(_label)(column, value) if column == "ignored" else _label(column, value)


@Check
def _where(key: str, value: Any) -> Entries:
    for title, cell in any_table(key, value).items():
        if not isinstance(cell, str | Real):
            raise InputError(f"{key}: {title} must be a number or some text in quotes, not {cell!r}")
    return dict(value)


@Check
def _sweep(key: str, value: Any) -> dict[str, list[Any]]:
    """A sweep's table. Its keys and values are checked once the algorithms are known."""
    return {name: as_list(name, values) for name, values in any_table(key, value).items()}


@Check
def _checkpoints(key: str, value: Any) -> list[float]:
    """The checkpoints in ascending order, each once, and as ints where they are whole."""
    points = list_of(number(float, 1e-9, 10**15))(key, value.split(",") if isinstance(value, str) else value)
    return sorted({int(point) if point % 1 == 0 else point for point in points})


@Check
def _format_version(key: str, value: Any) -> int:
    if value != FORMAT_VERSION:
        raise InputError(f"{key} is {value!r}, and this ceaco reads version {FORMAT_VERSION}; upgrade ceaco")
    return FORMAT_VERSION


Text = Annotated[str | None, some_text]
Label = Annotated[str | None, _label]
Flag = Annotated[bool, flag]
Optimum = Annotated[float | None, number(float, 0, 10**21)]
ReadAs = Annotated[str | None, one_of(KINDS)]


@dataclass(frozen=True)
class InstanceEntry(Table):
    """An entry of `instances`. It may be just the value of `file`."""

    file: Annotated[Any, _source]
    name: Text = None
    optimum: Optimum = None
    read_as: ReadAs = None
    columns: Annotated[str | list[str] | None, _columns] = None
    entry: Label = None
    open: Flag = False
    start: Label = None
    end: Label = None
    initial_tour: Annotated[Any, _source] = None  # a file, or a list of ids or names
    reference: Annotated[Any, _reference] = None  # a file, an entry of `file`, or lengths or tours

    @classmethod
    def tidied(cls, given: Any) -> Entries:
        entries = given if isinstance(given, Mapping) else {"file": given}
        if entries.get("file", "") is None:
            raise InputError("an instance cannot be None")
        return super().tidied(entries)


@dataclass(frozen=True)
class Settings(Table):
    """What a variant inherits from the experiment, and may set for itself."""

    iterations: Annotated[int | None, Check(domain_of(Budget, "iterations").check)] = None
    time_limit: Annotated[float | None, Check(domain_of(Budget, "time_limit").check)] = None
    max_tours: Annotated[int | None, Check(domain_of(Budget, "max_tours").check)] = None
    preset: Annotated[str | None, one_of(PRESETS)] = None
    warm_up: Annotated[bool | None, flag] = None
    max_mean_error_pct: Annotated[float | None, number(float, 0, 10**6)] = None


def layered(*layers: Entries) -> Settings:
    """The settings among the keys of some layers, of which each beats those before it."""
    chosen: Entries = {}
    for layer in layers:
        if "time_limit" in layer or "max_tours" in layer:  # given alone, it lifts the limit on iterations
            chosen.pop("iterations", None)
        chosen |= {each.name: layer[each.name] for each in fields(Settings) if each.name in layer}
    return Settings(**chosen)


@dataclass(frozen=True)
class VariantEntry(Settings):
    """An entry of `variants`."""

    name: Text = None
    algorithm: Annotated[Any, _algorithm] = None
    params: Annotated[Entries | None, each_value(check_parameter)] = None
    options: Annotated[Entries | None, any_table] = None
    heuristic: Annotated[Any, _function] = None
    transition: Annotated[Any, _function] = None
    command: Annotated[list[str] | None, _command] = None
    tuned: Annotated[bool | None, flag] = None
    imported: Annotated[str | None, _path] = None
    columns: Annotated[Entries | None, each_value(_title)] = None
    where: Annotated[Entries | None, _where] = None
    entry: Label = None

    def __post_init__(self) -> None:
        keys = self.entries().keys()
        if self.imported and (extra := keys - {*_IMPORT_KEYS, "name"}):
            raise InputError(f"{min(extra)} cannot stand beside imported, since that variant is not run")
        if not self.imported and (extra := keys & _IMPORT_KEYS):
            raise InputError(f"{min(extra)} is for a variant that is imported")


@dataclass(frozen=True)
class Experiment(Settings):
    """The top level of an experiment file. docs/experiments.md explains each key."""

    format_version: Annotated[int, _format_version] = FORMAT_VERSION
    name: Annotated[str, some_text] = "experiment"
    title: Text = None
    description: Annotated[str, some_text] = ""
    include: Annotated[list[str], list_of(some_text)] = field(default_factory=list)
    instances: list[InstanceEntry] = field(default_factory=list)
    algorithms: Annotated[list[Any], list_of(_algorithm)] = field(default_factory=list)
    variants: list[VariantEntry] = field(default_factory=list)
    params: Annotated[Entries, any_table] = field(default_factory=dict)
    sweep: Annotated[dict[str, list[Any]], _sweep] = field(default_factory=dict)
    design: Annotated[str, one_of(DESIGNS)] = "full"
    trials: Annotated[int, number(int, 1, MAX_TRIALS)] = PAPER_TRIALS
    seed: Annotated[int, number(int, 0, 2**63 - 1)] = 0
    stop_at_optimum: Flag = True
    distance: Annotated[str | None, one_of(DISTANCES)] = None
    read_as: ReadAs = None
    optimum: Optimum = None
    bound: Flag = False
    reference: Text = None
    figures: list[FigureRequest] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    accept: Accepted = field(default_factory=list)
    # Digests of the cities of instances, by name.
    tuned_on: Annotated[dict[str, str], each_value(some_text)] = field(default_factory=dict)
    published_rivals: Flag = False
    checkpoints: Annotated[list[float], _checkpoints] = field(default_factory=list)

    @classmethod
    def tidied(cls, given: Any) -> Entries:
        entries = super().tidied(given)
        if "include" in entries and (
            extra := (entries.keys() & EXPERIMENT_KEYS) - {*HEADING_KEYS, "include"}
        ):
            raise InputError(f"{min(extra)} cannot stand beside include; put it into the included files")
        return entries | {key: as_list(key, entries[key]) for key in entries.keys() & _LISTS_OF_TABLES}


EXPERIMENT_KEYS = {each.name for each in fields(Experiment)}
_LISTS_OF_TABLES = {"instances", "variants", "figures", "claims"}


def check_overrides(overrides: Entries) -> Entries:
    """Some of `EXPERIMENT_KEYS`, checked. Those that are None are left out."""
    given = Experiment.tidied(overrides)
    if "include" in given:
        raise InputError("include belongs in the experiment, and cannot override it")
    are_flat = given.keys() <= EXPERIMENT_KEYS - _LISTS_OF_TABLES
    checked = Experiment.of_options(**given) if are_flat else Experiment.read(given)
    return {key: getattr(checked, key) for key in given}
