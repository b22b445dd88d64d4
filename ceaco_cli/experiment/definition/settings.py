"""A checked definition as records, with the defaults of the keys that it leaves out."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from ceaco_cli.errors import InputError
from ceaco_cli.experiment.definition.checks import Entries
from ceaco_cli.experiment.definition.figures import FigureRequest


@dataclass(frozen=True)
class InstanceEntry:
    file: Any  # a name or a path; from Python, whatever `load` takes
    name: str | None = None
    optimum: float | None = None
    read_as: str | None = None
    columns: str | list[str] | None = None
    entry: str | None = None
    open: bool = False
    start: str | None = None
    end: str | None = None
    initial_tour: Any = None  # a file, or a list of ids or names
    reference: Any = None  # a file, an entry of `file`, or a list of lengths or of tours


@dataclass(frozen=True)
class ExperimentSettings:
    """What holds for all the variants of an experiment."""

    instances: list[InstanceEntry]
    trials: int
    seed: int = 0
    stop_at_optimum: bool = True
    distance: str = "tsplib"
    read_as: str | None = None
    optimum: float | None = None
    bound: bool = False
    reference: str | None = None
    figures: list[FigureRequest] = field(default_factory=list)
    claims: list[Entries] = field(default_factory=list)  # their variants are still to be looked up
    accept: list[str] = field(default_factory=list)
    published_rivals: bool = False
    tuned_on: dict[str, str] = field(default_factory=dict)  # digests of instances' cities, by name
    checkpoints: list[float] = field(default_factory=list)

    @classmethod
    def of(cls, entries: Entries) -> Self:
        if "instances" not in entries:
            raise InputError("instances is missing")
        return cls(**_fields_of(cls, entries))


@dataclass(frozen=True)
class VariantSettings:
    """What a variant inherits from the experiment, and may set for itself."""

    preset: str = "paper"
    iterations: int | None = None
    time_limit: float | None = None
    max_tours: int | None = None
    warm_up: bool = False
    max_mean_error_pct: float | None = None

    @classmethod
    def layered(cls, *layers: Entries) -> Self:
        """Each layer beats those before it."""
        chosen: Entries = {}
        for layer in layers:
            if "time_limit" in layer or "max_tours" in layer:  # given alone, it lifts the limit on iterations
                chosen.pop("iterations", None)
            chosen |= _fields_of(cls, layer)
        return cls(**chosen)


def _fields_of(record: Any, entries: Entries) -> Entries:
    return {each.name: entries[each.name] for each in fields(record) if each.name in entries}
