"""CEACO, its three schemes and the paper's two baselines, which are parameter sets of one engine."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from ceaco_cli.algorithms.solver import Algorithm, Choices, Solver
from ceaco_cli.core import behaviour
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.guidance import UNGUIDED, Guidance
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.parameters import PAPER_ALGORITHMS, Parameters, configure
from ceaco_cli.problem.instance import Instance

if TYPE_CHECKING:
    from ceaco_cli.core.construction import Construction


@dataclass
class PaperAlgorithm(Algorithm):
    name: str

    @property
    def label(self) -> str:
        return self.name.upper().replace("SCHEME-", "scheme ")

    def configure(self, choices: Choices) -> "PaperSolver":
        return PaperSolver(self.name, configure(self.name, choices.preset, choices.params))


@dataclass(frozen=True)
class PaperSolver(Solver):
    name: str
    params: Parameters
    guidance: Guidance = field(default=UNGUIDED, kw_only=True)

    @property
    def most_threads(self) -> int:
        return self.params.colonies

    @property
    def scales(self) -> bool:
        return self._construction.scales

    @property
    def holds_the_gil(self) -> bool:
        return self._construction.holds_the_gil

    def in_effect(self) -> dict[str, Any]:
        return self.params.in_effect()

    def departures(self) -> dict[str, Any]:
        return self.params.departures()

    def takes(self, key: str) -> bool:
        return key in self.in_effect() and key not in PAPER_ALGORITHMS[self.name]

    def guided(self, part: str, function: Callable[..., Any]) -> Self:
        return replace(self, guidance=self.guidance._replace(**{part: function}))

    def behaviour(self) -> str:
        families = [self.params.construction, *behaviour.extremes(self.in_effect())]
        if self.params.alpha not in (0, 1):
            families.append("powers")
        if self.params.local_search != "none":
            families.append("local_search")
        return behaviour.of_families(families)

    def load_kernels(self, instance: Instance) -> None:
        from ceaco_cli.core import engine

        engine.warm_up(self.params, instance)

    def search(
        self, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None = None, threads: int = 1
    ) -> Outcome:
        from ceaco_cli.core import engine

        return engine.search(instance, self.params, budget, seed, watcher, threads, guidance=self.guidance)

    def tours_per_iteration(self, cities: int) -> int:
        return self.params.tours_per_iteration

    def iteration_seconds(self, cities: int) -> float:
        return self._construction.iteration_seconds(cities, self.params)

    def trial_bytes(self, cities: int) -> int:
        return self._construction.trial_bytes(cities, self.params)

    @property
    def _construction(self) -> "Construction":
        from ceaco_cli.core import engine

        return engine.construction_of(self.params)
