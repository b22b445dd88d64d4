"""The two interfaces of every algorithm: `Algorithm` before its parameters are chosen, and `Solver` after."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher, most_iterations
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError, unknown
from ceaco_cli.problem.instance import Instance


class Solver(ABC):
    """An algorithm with all its parameters and options chosen. It can be pickled.

    The estimates of time and memory are 0 where nothing is known, as for a user's function. Compiled code
    is imported only by the methods that search or estimate, so that reusing stored trials needs no numba.
    """

    @abstractmethod
    def search(
        self, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None = None, threads: int = 1
    ) -> Outcome:
        """Run one trial."""

    @abstractmethod
    def load_kernels(self, instance: Instance) -> None:
        """Compile or load the kernels that it is known to need, so that no trial's clock pays for that."""

    @abstractmethod
    def behaviour(self) -> str:
        """A text that changes whenever the code would give other results. It is part of a trial's key."""

    @abstractmethod
    def in_effect(self) -> dict[str, Any]:
        """The parameters and options that bear on the result, as values that JSON can hold."""

    def departures(self) -> dict[str, Any] | None:
        """The parameters in effect that differ from their defaults. None if it takes no parameters."""
        return None

    def takes(self, key: str) -> bool:
        """Whether setting this parameter or option has any effect."""
        return key in self.in_effect()

    def check_trials(self, trials: int) -> None:  # noqa: B027 (most solvers take any number)
        """Raise InputError if it cannot run so many independent trials on an instance."""

    def guided(self, part: str, function: Callable[..., Any]) -> Self:
        """A copy whose ants go by a function, which is their `heuristic` or their `transition`."""
        raise NotImplementedError("only the solvers that take parameters have ants of ours")

    def source_files(self) -> dict[str, str]:
        """Digests of the user's modules that it runs, by name, so that a later report can tell of an edit."""
        return {}

    def source_paths(self) -> list[Path]:
        """Where those modules are, or a program's files, so that the command does not write over them."""
        return []

    def guides(self) -> dict[str, str]:
        """The user's `heuristic` and `transition`, as far as it has them, each as module:function."""
        return {}

    @property
    def isolation(self) -> str | None:
        """None if the solver may run in the command's own process.

        Otherwise a name for its code: it then runs in a process that only solvers of the same name share.
        """
        return None

    @property
    def holds_the_gil(self) -> bool:
        """Whether so much of it is Python that trials on threads would slow each other."""
        return False

    @property
    def most_threads(self) -> int:
        """How many threads one trial can use."""
        return 1

    @property
    def scales(self) -> bool:
        """Whether the solver needs far less than n² of memory, as far as is known."""
        return False

    @property
    def caution(self) -> str | None:
        """A warning, if its settings are valid but unlikely to be what the user meant."""
        return None

    def tours_per_iteration(self, cities: int) -> int:
        return 1

    def iteration_seconds(self, cities: int) -> float:
        """A rough estimate, for a current server core."""
        return 0.0

    def trial_bytes(self, cities: int) -> int:
        return 0

    def seconds(self, cities: int, budget: Budget) -> float:
        """A rough estimate of one trial's time."""
        each = self.iteration_seconds(cities)
        if not each:
            return 0.0
        iterations = most_iterations(budget, self.tours_per_iteration(cities))
        return min(iterations * each, budget.time_limit or float("inf"))

    def largest_instance(self, memory: float) -> int:
        """The most cities for which a trial fits in so many bytes."""
        most = 2**31
        if not self.scales:
            from ceaco_cli.core.whole_tours import MAX_FULL_CITIES

            most = MAX_FULL_CITIES
        return bisect_right(range(1, most + 1), memory, key=self.trial_bytes)


class Choices(NamedTuple):
    """All that a user has chosen for an algorithm. Each algorithm reads the parts that apply to it."""

    params: Mapping[str, Any] = {}  # checked values of `core.parameters.PARAMETERS`
    options: Mapping[str, Any] = {}
    preset: str = "paper"
    warm_up: bool = False
    time_limit: float | None = None


class Algorithm(ABC):
    """An algorithm, built in or a user's.

    It is set up by *parameters*, which are ceaco's and are listed in `core.parameters.PARAMETERS`, or by
    *options*, which its own code defines, or by both.
    """

    name: str  # as `-a` takes it
    takes_parameters = True  # and a preset

    @property
    def label(self) -> str:
        """The algorithm's name in tables."""
        return self.name.upper()

    @property
    def options(self) -> Mapping[str, Any]:
        """The options that its code names, each with its default if that is a plain value, or else None."""
        return {}

    @property
    def takes_any_option(self) -> bool:
        """Whether the algorithm takes options that it does not name, as with `**keywords`."""
        return False

    def check_entry(self, entry: Mapping[str, Any]) -> None:
        """Raise InputError if an entry of `variants` gives the algorithm something that it cannot take."""
        for key in entry.get("options", {}):
            if not self.options:
                raise InputError(f"options are for your own code; {self.name} takes params")
            if key not in self.options:
                raise unknown("option", key, self.options)

    @abstractmethod
    def configure(self, choices: Choices) -> Solver:
        """The solver with these choices, or InputError. Parameters that it lacks are left aside."""
