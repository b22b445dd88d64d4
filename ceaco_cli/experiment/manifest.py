"""An experiment with everything resolved: all that a report needs besides the trials. The store keeps it."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from ceaco_cli.arrays import Ints, Reals
from ceaco_cli.core.budget import Budget
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.figures import FIGURES, FigureRequest
from ceaco_cli.experiment.imported import ImportedVariant


@dataclass(frozen=True)
class InstanceFacts:
    name: str
    cities: int
    optimum: float | None
    catalogue_name: str | None  # if its content and its optimum are a catalogue entry's
    on_globe: bool
    layout: str  # the key of its Layout
    bound: float | None = None  # no tour is shorter
    reference_length: float | None = None  # of a tour that came with it, and may not be the shortest
    nearest_neighbour_length: float | None = None  # known where algorithms are compared
    open: bool = False  # whether its route ends without returning
    route: str = ""  # in words, unless it is a plain closed tour
    initial_length: float | None = None  # of the tour that every trial was given
    reference_tolerance: float = 0.0  # by which a reference length without a tour may have been rounded
    checksum: str = ""  # of its distances and its route; unknown in stores of formats 1 to 4


@dataclass(frozen=True, eq=False)
class Layout:
    """What it takes to print and draw a tour."""

    ids: Ints
    coordinates: Reals | None


@dataclass(frozen=True)
class VariantFacts:
    name: str
    algorithm: str  # a built-in's name, or module:function
    params: dict[str, Any]
    departures: dict[str, Any] | None  # from the paper's parameters; None for a user's algorithm
    iterations: int | None
    time_limit: float | None
    swept: dict[str, Any]
    max_mean_error_pct: float | None
    max_tours: int | None = None
    defaults: dict[str, Any] = field(default_factory=dict)  # a user's unset options, if numbers or flags
    tuned: bool = False
    guides: dict[str, str] = field(default_factory=dict)  # a user's `heuristic` and `transition`
    source_files: dict[str, str] = field(default_factory=dict)  # digests of the user's modules, by path

    @property
    def budget(self) -> Budget:
        return Budget(self.iterations, self.time_limit, max_tours=self.max_tours)


@dataclass(frozen=True)
class Manifest:
    name: str
    title: str
    description: str = ""
    trials: int = 0
    seed: int = 0
    instances: list[InstanceFacts] = field(default_factory=list)
    variants: list[VariantFacts] = field(default_factory=list)
    keys: list[list[str]] = field(default_factory=list)  # of the trials, by instance and variant
    reference: str = ""  # a variant's name; empty for whichever setting of a sweep turns out best
    figures: list[FigureRequest] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    published_rivals: bool = False
    parts: list[Self] = field(default_factory=list)
    cores: int = 1  # that each trial had
    stop_at_optimum: bool | None = None  # this and `distance` are unknown in stores of formats 1 and 2
    distance: str | None = None
    tuned_on: list[str] = field(default_factory=list)  # those of its instances on which variants were tuned
    imported: list[ImportedVariant] = field(default_factory=list)  # they have no `keys`, as they are not run
    checkpoints: list[float] = field(default_factory=list)  # points of the budget, in its unit
    accept: list[str] = field(default_factory=list)  # advantages in spite of which variants are compared
    shares_seeds: bool = False  # whether trial k of every variant on an instance had the same seed
    design: str = "full"  # of its sweep
    # The mean lengths of an orthogonal sweep's best levels with new seeds, by variant and instance.
    confirmed: dict[str, dict[str, float]] = field(default_factory=dict)
    file: str = ""  # its TOML file, if it has one; only the name, unless it is within the current folder
    file_digest: str = ""
    changed_files: list[str] = field(default_factory=list)  # the experiment or code, if edited since
    definition: str = ""  # as TOML, with all overrides; unknown in stores of formats 1 to 4

    @classmethod
    def from_dict(cls, entries: Any) -> Self:
        records = {
            "instances": [InstanceFacts(**each) for each in entries["instances"]],
            "variants": [VariantFacts(**each) for each in entries["variants"]],
            "figures": [FigureRequest(**each) for each in entries["figures"]],
            "claims": [Claim(**each) for each in entries["claims"]],
            "imported": [ImportedVariant.from_dict(each) for each in entries.get("imported", [])],
            "parts": [cls.from_dict(each) for each in entries["parts"]],
        }
        return cls(**entries | records)

    def sections(self) -> list[Self]:
        """This experiment, if it has trials of its own, and all that it includes."""
        own = [self] if self.keys else []
        return own + [section for part in self.parts for section in part.sections()]

    def with_checkpoints(self, checkpoints: list[float]) -> Self:
        """The experiment, and all that it includes, with these in place of their own."""
        parts: list[Any] = [part.with_checkpoints(checkpoints) for part in self.parts]
        return replace(self, checkpoints=checkpoints, parts=parts)

    def with_confirmed(self, name: str, means: dict[str, dict[str, float]]) -> Self:
        """The experiment with the means of a confirming run, in the sweep of that name."""
        parts: list[Any] = [part.with_confirmed(name, means) for part in self.parts]
        return replace(self, confirmed=means if self.name == name else self.confirmed, parts=parts)

    def figure_requests(self) -> list[FigureRequest]:
        """The figures that the experiment names, or else every kind."""
        return self.figures or [FigureRequest(kind) for kind in FIGURES]

    def trial_counts(self) -> dict[str, int]:
        """How many trials are wanted under each key."""
        counts: dict[str, int] = {}
        for section in self.sections():
            for key in (key for row in section.keys for key in row):
                counts[key] = max(counts.get(key, 0), section.trials)
        return counts
