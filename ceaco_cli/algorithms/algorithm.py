"""What a name, a function or a class stands for before its parameters have been chosen."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from ceaco_cli.algorithms.solver import Solver
from ceaco_cli.errors import InputError, unknown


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
