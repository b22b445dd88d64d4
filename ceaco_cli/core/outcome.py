"""What a trial leaves behind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from ceaco_cli.arrays import Cities, rotated
from ceaco_cli.errors import InputError

MAX_POINTS = 400  # of one name
MAX_NAMES = 50

Point = tuple[int, float]  # an iteration and a value


class Step(NamedTuple):
    """A new best length, and the effort that it had taken by then."""

    iteration: int | None  # None for an outside program
    tours: int | None  # None for a function that neither has a colony nor counts its tours
    seconds: float | None  # None in trials of store format 1
    length: float


class Diversity(NamedTuple):
    """The colonies' mean diversity at one iteration."""

    iteration: int
    positions: float  # Eq. 7, on tours as built
    edges: float
    aligned: float = math.nan  # Eq. 7, on aligned tours; not in trials of store format 1


class Meeting(NamedTuple):
    """One meeting after the first, which only takes stock. Lengths and diversities are those before it."""

    iteration: int
    best_lengths: Sequence[float | None]  # by colony; None for a route with a missing edge
    diversities: Sequence[float]
    q: Sequence[float | None]  # None if a user's own `meet` did without
    partners: Sequence[int | None]
    eliminated: Sequence[int]  # the colonies that were rebuilt


@dataclass(frozen=True, eq=False)
class Outcome:
    tour: Cities  # indices, starting at city 0
    length: float
    seconds: float
    iteration: int | None = None  # when `length` was first reached; None for a function that only returns
    iterations_run: int | None = None
    tours_built: int | None = None
    history: list[Step] = field(default_factory=list)
    diversity: list[Diversity] = field(default_factory=list)
    series: dict[str, list[tuple[int, float]]] = field(default_factory=dict)  # by name: iterations and values
    caution: str | None = None  # how a function failed to keep to its budget, and the remedy
    environment: dict[str, str] = field(default_factory=dict)  # the versions and the processor that ran it
    has_local_search: bool = False  # whether it used ours; before store format 4, only functions noted it
    cpu_seconds: float | None = None  # with its threads and child processes; None before store format 4
    local_searches: dict[str, int] = field(default_factory=dict)  # tours, by method; likewise new in format 4
    has_outside_tour: bool = False  # whether a function owes its result to a tour that no ant built
    has_transition_rule: bool = False  # whether ants walked on the plain sampler
    # The fields of each `Meeting`, left as JSON has them, since few reports read them. None before format 5.
    meetings: Sequence[Sequence[Any]] | None = None

    @property
    def improvements(self) -> list[tuple[int | None, float]]:
        """The history's iterations and lengths."""
        return [(step.iteration, step.length) for step in self.history]

    def as_fields(self) -> dict[str, Any]:
        """The fields for JSON, without the tour and the environment, which the store keeps apart."""
        return {name: value for name, value in vars(self).items() if name not in ("tour", "environment")}

    @classmethod
    def from_fields(cls, tour: Cities, stored: dict[str, Any]) -> Self:
        """The reverse of `as_fields`."""
        fields = dict(stored)
        fields["history"] = [Step(*step) for step in fields["history"]]
        fields["diversity"] = [Diversity(*sample) for sample in fields["diversity"]]
        series = fields.get("series", {})
        fields["series"] = {name: [tuple(point) for point in points] for name, points in series.items()}
        return cls(tour, **fields)


def from_first_city(tour: Cities) -> Cities:
    return rotated(tour, int(tour.argmin()))


class Series:
    """Keeps evenly spaced points of each name, with its first and its last."""

    def __init__(self) -> None:
        self._curves: dict[str, _Curve] = {}

    def add(self, name: str, iteration: int, value: float) -> None:
        if name not in self._curves:
            if len(self._curves) == MAX_NAMES:
                raise InputError(f"a trial can record {MAX_NAMES} names, and {name!r} is one more")
            self._curves[name] = _Curve((iteration, value))
        self._curves[name].add((iteration, value))

    def points(self) -> dict[str, list[Point]]:
        return {name: [*curve.kept, curve.latest] for name, curve in self._curves.items()}


class _Curve:
    def __init__(self, first: Point) -> None:
        self.kept: list[Point] = []
        self.latest = first  # held apart, since a later value of the same iteration replaces it
        self.earlier_count = 0
        self.stride = 1

    def add(self, point: Point) -> None:
        if point[0] != self.latest[0]:
            if self.earlier_count % self.stride == 0:
                self.kept.append(self.latest)
            self.earlier_count += 1
        if len(self.kept) == MAX_POINTS:
            self.kept = self.kept[::2]
            self.stride *= 2
        self.latest = point
