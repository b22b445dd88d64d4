"""What the engine and the competition need of a colony. They know nothing of how it keeps its trails."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ceaco_cli.arrays import Cities, Reals, Weights


class Batch(NamedTuple):
    """One entry for each iteration run."""

    best_lengths: Reals  # the colony's best so far
    diversities: Reals  # HM of Eq. 7


class Colony(ABC):
    best_tour: Cities
    best_length: float  # infinite while the colony has no best tour

    @abstractmethod
    def run(self, iterations: int, target: float) -> Batch:
        """Run that many iterations, or fewer if a tour is as short as `target`."""

    @abstractmethod
    def measure_diversity(self) -> tuple[float, float]:
        """The last iteration's diversity, by positions and by edges."""

    @abstractmethod
    def read_trails(self) -> Weights:
        """The trails, in a layout and a unit that all colonies share. Valid until the colony changes."""

    @abstractmethod
    def write_trails(self, trails: Weights) -> None: ...

    @abstractmethod
    def adopt(self, tour: Cities, length: float) -> None:
        """Take a tour as the colony's best, even if it is longer."""

    @abstractmethod
    def forget_best(self) -> None: ...


class World(ABC):
    """What the colonies of one trial share."""

    best_tour: Cities  # the best of the whole run, which no swap or elimination can lose
    best_length: float
    colonies: list[Colony]

    @abstractmethod
    def collect(self, iteration: int) -> None:
        """Take note of the colonies' tours."""
