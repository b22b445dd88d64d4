"""What the engine needs of a kind of construction, and of its colonies. It knows nothing of their ants."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.core import rng
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.colony.store import TrailStore
from ceaco_cli.core.guidance import Guidance
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.processor import Mapper
from ceaco_cli.core.rules import Rule
from ceaco_cli.problem.instance import Instance


class Batch(NamedTuple):
    """One entry for each iteration run."""

    best_lengths: Reals  # the colony's best so far
    diversities: Reals  # HM of Eq. 7


class EngineColony(ABC):
    """A colony whose ants and trail rule are compiled, so that it runs many iterations at a stretch."""

    kind: str  # the name of its rule
    store: TrailStore
    best_tour: Cities
    best_length: float  # infinite while the colony has no best tour

    @property
    @abstractmethod
    def rule(self) -> Rule: ...

    @abstractmethod
    def change(self, name: str, value: float) -> None:
        """Give alpha, beta, q0 or xi another value."""

    @abstractmethod
    def run(self, iterations: int, target: float) -> Batch:
        """Run that many iterations, or fewer if a tour is as short as `target`. May raise OutOfTime.

        Other colonies may be running on other threads.
        """

    @abstractmethod
    def measure_diversity(self) -> tuple[float, float, float]:
        """The last iteration's diversity: by positions, by edges, and by positions in aligned tours."""

    def last_tours(self) -> Cities | None:
        """The last iteration's tours, a row for each ant, if the ants keep them."""
        return None

    @abstractmethod
    def adopt(self, tour: Cities, length: float) -> None:
        """Take a tour as the colony's best, even if it is longer."""

    @abstractmethod
    def forget_best(self) -> None: ...


class Multicolony(ABC):
    """What the colonies of one trial share."""

    colonies: Sequence[EngineColony]
    map: Mapper  # spreads work over the trial's threads
    best_tour: Cities  # the best of the whole run, which no swap or elimination can lose
    best_length: float
    tolerance: float  # the share by which rounding alone can make a tour seem shorter
    pooling_period: float = math.inf  # iterations between calls of `pool`

    @property
    @abstractmethod
    def nearest_neighbour_length(self) -> float: ...

    def note(self, tour: Cities, length: float) -> None:
        """Keep a tour if it is the best so far."""
        if length < self.best_length * (1 - self.tolerance):
            self.best_tour = tour.copy()
            self.best_length = length

    def pool(self) -> None:
        """Bring the colonies' work together. At the least, that is keeping the best of their tours."""
        for colony in self.colonies:
            self.note(colony.best_tour, colony.best_length)


class Construction(ABC):
    """One way for ants to make tours, and what it costs. Its kernels are loaded only when a trial starts."""

    scales: bool  # whether it needs far less than n² of memory
    holds_the_gil: bool  # whether so much of it is Python that trials on threads would slow each other

    @abstractmethod
    def arrange(self, instance: Instance) -> tuple[Instance, Cities]:
        """The instance as the colonies are to see it, and for each of its cities the original index."""

    @abstractmethod
    def tour_of_last_resort(self, instance: Instance, order: Cities) -> Cities:
        """A tour of the original instance, for when the time has passed before the colonies are set up."""

    @abstractmethod
    def multicolony(
        self,
        instance: Instance,
        order: Cities,
        params: Parameters,
        seed: np.random.SeedSequence,
        clock: Clock,
        mapper: Mapper,
        guidance: Guidance,
    ) -> Multicolony:
        """Set a trial's colonies up, on what `arrange` has returned. May raise OutOfTime."""

    @abstractmethod
    def load_rare_kernels(self, directed: bool) -> None:
        """Compile or load the kernels that some trials need, but a trial on a few random cities does not."""

    @abstractmethod
    def trial_bytes(self, cities: int, params: Parameters) -> int:
        """An estimate of a trial's memory."""

    @abstractmethod
    def iteration_seconds(self, cities: int, params: Parameters) -> float:
        """A rough estimate for a current server core. docs/performance.md has measurements."""


def one_by_one(iterate: Callable[[], tuple[float, float]], iterations: int, target: float) -> Batch:
    """A batch from a function that runs one iteration, and returns the best length and the diversity."""
    rows = [iterate()]
    while len(rows) < iterations and rows[-1][0] > target:
        rows.append(iterate())
    return Batch(*np.array(rows).T)


def spawn(params: Parameters, seed: np.random.SeedSequence) -> Iterator[tuple[str, rng.State]]:
    """Each colony's rule, by name, and its random stream."""
    return zip(params.colony_kinds, map(rng.new_state, seed.spawn(params.colonies)), strict=True)
