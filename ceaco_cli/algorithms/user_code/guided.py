"""An algorithm whose ants go by a user's heuristic or transition rule. With both, one wraps the other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

from ceaco_cli.algorithms.solver import Algorithm, Choices, Solver
from ceaco_cli.algorithms.user_code.base import UserSolver, handed_over
from ceaco_cli.algorithms.user_code.code import UserCode
from ceaco_cli.algorithms.user_code.pickled import Pickled, recorded
from ceaco_cli.core import behaviour
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError
from ceaco_cli.paths import without_folders
from ceaco_cli.problem.instance import Instance

# For each pair of cities. η is there as the user made it, checked, and as 1/η; a rule gets the distances.
_BYTES_BY_PART = {"heuristic": 24, "transition": 8}


class GuidedAlgorithm(Algorithm):
    """An algorithm with a user's heuristic or rule, whose further keywords add to its options."""

    def __init__(self, inner: Algorithm, part: str, code: UserCode) -> None:
        self.inner = inner
        self.part = part  # "heuristic" or "transition"
        self.code = code
        self.name = inner.name

    @property
    def label(self) -> str:
        return f"{self.inner.label} + {self.code.name}"

    @property
    def options(self) -> Mapping[str, Any]:
        return {**self.inner.options, **self.code.keywords}

    def configure(self, choices: Choices) -> "GuidedSolver":
        own = {key: value for key, value in choices.options.items() if key in self.code.keywords}
        others = {key: value for key, value in choices.options.items() if key in self.inner.options}
        self.code.check_call(own)
        inner = self.inner.configure(choices._replace(options=others))
        if self.part == "transition" and inner.in_effect().get("construction") == "focused":
            raise InputError(
                "the fast preset takes no transition, since its ants change only a few edges of a tour. "
                "Use the paper preset, with --set candidates=20 and --set local_search=3opt for speed"
            )
        for key in self.code.keywords:
            if key not in self.inner.options and (inner.takes(key) or key in inner.in_effect()):
                raise InputError(
                    f"{self.code.reference} has an option {key}, and so has {self.name}; rename the option"
                )
        return GuidedSolver(self.code, Pickled.of(own), recorded(own), choices.warm_up, self.part, inner)


@dataclass(frozen=True)
class GuidedSolver(UserSolver):
    """A solver with a user's heuristic or rule. It keeps its random stream, so trials can be paired."""

    part: str
    inner: Solver

    def guided(self, part: str, function: Callable[..., Any]) -> Self:
        return replace(self, inner=self.inner.guided(part, function))

    def source_files(self) -> dict[str, str]:
        return self.inner.source_files() | super().source_files()

    def source_paths(self) -> list[Path]:
        return self.inner.source_paths() + super().source_paths()

    def guides(self) -> dict[str, str]:
        return self.inner.guides() | {self.part: without_folders(self.code.reference)}

    def load_kernels(self, instance: Instance) -> None:
        self.inner.load_kernels(instance)

    def behaviour(self) -> str:
        own = behaviour.of_families(["functions", "seeds", self.part])
        return f"{self.code.digest}, {own}, {self.inner.behaviour()}"

    def in_effect(self) -> dict[str, Any]:
        return (
            self.inner.in_effect() | {self.part: without_folders(self.code.reference)} | self.recorded_options
        )

    def departures(self) -> dict[str, Any] | None:
        return self.inner.departures()

    def takes(self, key: str) -> bool:
        return self.inner.takes(key) or key in self.recorded_options

    @property
    def isolation(self) -> str:
        """One for all such functions, so that a search which tries thousands starts Python only once."""
        return self.inner.isolation or "guided"

    @property
    def most_threads(self) -> int:
        return self.inner.most_threads

    @property
    def scales(self) -> bool:
        return self.inner.scales

    @property
    def caution(self) -> str | None:
        return self.inner.caution

    def tours_per_iteration(self, cities: int) -> int:
        return self.inner.tours_per_iteration(cities)

    def iteration_seconds(self, cities: int) -> float:
        seconds = self.inner.iteration_seconds(cities)
        if self.part == "heuristic":
            return seconds
        choices = self.inner.in_effect()["candidates"] or cities / 2
        return seconds + 3e-9 * choices * cities * self.tours_per_iteration(cities)

    def trial_bytes(self, cities: int) -> int:
        return self.inner.trial_bytes(cities) + (0 if self.scales else _BYTES_BY_PART[self.part] * cities**2)

    def _run(
        self,
        loaded: Any,
        instance: Instance,
        budget: Budget,
        seed: int,
        watcher: Watcher | None,
        threads: int,
    ) -> Outcome:
        arguments = [handed_over(instance)] if self.part == "heuristic" else []
        function = partial(loaded, *arguments, **self.options.load())
        return self.inner.guided(self.part, function).search(instance, budget, seed, watcher, threads)
