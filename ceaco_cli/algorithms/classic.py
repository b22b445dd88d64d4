"""The classic algorithms, which are functions on the public `Colony`, and their literature's defaults."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import Any, Self

from ceaco_cli.algorithms.solver import Algorithm, Choices, Solver
from ceaco_cli.core import behaviour
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.guidance import UNGUIDED, Guidance
from ceaco_cli.core.meter import current_meter
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.parameters import PARAMETERS
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

# From Dorigo and Stützle's *Ant Colony Optimization* (2004), chapter 3. None means one ant for each city, and
# one elitist for each ant.
SHARED_DEFAULTS = {"alpha": 1.0, "beta": 2.0, "ants": None, "candidates": 20, "local_search": "none"}


@dataclass
class Classic(Algorithm):
    name: str
    function: str  # as "module:function", in this folder
    own_defaults: dict[str, Any]
    with_local_search: dict[str, Any] = field(default_factory=dict)  # the defaults that it changes

    def defaults(self, local_search: str = "none") -> dict[str, Any]:
        changed = {} if local_search == "none" else self.with_local_search
        return SHARED_DEFAULTS | self.own_defaults | changed

    def configure(self, choices: Choices) -> "ClassicSolver":
        if choices.preset != "paper":
            raise InputError(
                f"{self.name} builds whole tours, so it has no {choices.preset} preset; "
                f"ceaco, acs and mmas do. To give {self.name} local search, set local_search=3opt"
            )
        defaults = self.defaults(choices.params.get("local_search", "none"))
        settings = tuple((key, choices.params.get(key, value)) for key, value in defaults.items())
        if "initial_trail" in choices.params:  # unset, it is in no key, as before it existed
            settings += (("initial_trail", choices.params["initial_trail"]),)
        return ClassicSolver(self.name, settings)


_CLASSICS = [
    Classic("as", "ant_system:ant_system", {"rho": 0.5}),
    Classic("eas", "ant_system:elitist", {"rho": 0.5, "elitists": None}),
    Classic("ras", "ant_system:rank_based", {"rho": 0.1, "ranks": 6}),
    Classic("bwas", "best_worst:best_worst", {"rho": 0.1, "mutation_rate": 0.3, "mutation_power": 4.0}),
    Classic("mmas2000", "mmas2000:mmas2000", {"rho": 0.02, "p_best": 0.05}, {"ants": 25, "rho": 0.2}),
]
CLASSICS = {classic.name: classic for classic in _CLASSICS}


@dataclass(frozen=True)
class ClassicSolver(Solver):
    name: str
    settings: tuple[tuple[str, Any], ...]
    guidance: Guidance = UNGUIDED

    @property
    def holds_the_gil(self) -> bool:
        return True

    @property
    def searches_locally(self) -> bool:
        return dict(self.settings)["local_search"] != "none"

    def in_effect(self) -> dict[str, Any]:
        idle = "p_best" if self.searches_locally else None
        return {key: value for key, value in self.settings if key != idle}

    def departures(self) -> dict[str, Any]:
        defaults = CLASSICS[self.name].defaults()
        return {key: value for key, value in self.in_effect().items() if value != defaults.get(key)}

    def takes(self, key: str) -> bool:
        return key == "initial_trail" or super().takes(key)

    def guided(self, part: str, function: Callable[..., Any]) -> Self:
        return replace(self, guidance=self.guidance._replace(**{part: function}))

    def behaviour(self) -> str:
        families = ["classics", "functions", *behaviour.extremes(self.in_effect())]
        if self.name in behaviour.VERSIONS:
            families.append(self.name)
        if self.searches_locally:
            families.append("local_search")
        return f"{self.name}: {behaviour.of_families(families)}"

    def load_kernels(self, instance: Instance) -> None:
        from ceaco_cli.core.colony.public import warm_up_colony
        from ceaco_cli.core.local_search.improve import warm_up_local_search

        warm_up_colony()
        if self.searches_locally:
            warm_up_local_search()

    def search(
        self, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None = None, threads: int = 1
    ) -> Outcome:
        from ceaco_cli.core import rng
        from ceaco_cli.core.function_trial import run_function
        from ceaco_cli.core.neighbours import spatial_order

        module, name = CLASSICS[self.name].function.split(":")
        function = getattr(import_module(f"{__package__}.{module}"), name)  # it imports numba
        ants = self.tours_per_iteration(instance.cities)
        options = {key: ants if value is None else value for key, value in self.settings}
        stream = rng.streams(instance.digest, {"algorithm": self.name} | self.departures(), seed)

        def call() -> Any:
            return function(instance, stream, budget, **options | self._guided_walk(instance))

        return run_function(call, instance, budget, watcher, last_resort=partial(spatial_order, instance))

    def _guided_walk(self, instance: Instance) -> dict[str, Any]:
        """The arguments by which a `Colony` gets the user's heuristic and transition rule."""
        from ceaco_cli.core.neighbours import most_appealing

        heuristic = self.guidance.compute_heuristic(instance.cities)
        walk: dict[str, Any] = {"heuristic": heuristic, "transition": self.guidance.transition}
        count = dict(self.settings)["candidates"]
        if heuristic is not None and count and instance.cities > 1:
            walk["candidates"] = most_appealing(instance, heuristic, count, current_meter().clock)
        return walk

    def tours_per_iteration(self, cities: int) -> int:
        return dict(self.settings)["ants"] or min(cities, int(PARAMETERS["ants"].high))

    def iteration_seconds(self, cities: int) -> float:
        step = 3e-8 + 2e-11 * cities + (1e-6 if self.searches_locally else 0)
        return step * cities * self.tours_per_iteration(cities)

    def trial_bytes(self, cities: int) -> int:
        edges = cities * (cities + dict(self.settings)["candidates"] + 32)
        return 40 * edges + 40 * cities * self.tours_per_iteration(cities)
