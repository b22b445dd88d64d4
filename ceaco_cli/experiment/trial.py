"""One trial, wherever it runs."""

import json
import math
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ceaco_cli import __version__
from ceaco_cli.algorithms.solver import Solver
from ceaco_cli.algorithms.user_code.sources import describe
from ceaco_cli.arrays import Cities
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.core.seeds import CommonSeed, trial_seed
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.manifest import VariantFacts
from ceaco_cli.experiment.routes import Relay, route_recipe, search_route, unsearched_route
from ceaco_cli.paths import short_digest
from ceaco_cli.problem.instance import Instance


class Failure(NamedTuple):
    reason: str
    is_accident: bool = False  # whether the machine may be to blame, so that `resume` tries it again


NO_TOUR = Failure("no tour was found that avoids the missing edges")
TOO_LATE = Failure(
    "it gave no tour within its time limit. Allow more time or yield a tour early; "
    "if it compiles on its first call, give --warm-up"
)
STOPPED = "it was stopped at its time limit, so whatever it would have given later does not count"

Result = Outcome | Failure


@dataclass(frozen=True, eq=False)
class Trial:
    key: str  # a digest of the recipe; unless the trial is repeatable, the store's name for its run follows
    number: int
    variant: str
    recipe: dict[str, Any]  # with the number, all that decides the result of a repeatable trial
    instance: Instance
    solver: Solver
    budget: Budget
    threads: int = 1

    @property
    def seed(self) -> int:
        seed = trial_seed(self.recipe["seed"], self.number)
        return CommonSeed(seed) if self.recipe.get("shares_seed") else seed

    @property
    def is_repeatable(self) -> bool:
        """Whether running it again is certain to give the same result."""
        return self.solver.isolation is None and self.budget.time_limit is None

    def __str__(self) -> str:
        return f"{self.instance.name}, {self.variant}, trial {self.number}"

    def with_recipe(self, **changes: Any) -> "Trial":
        recipe = self.recipe | changes
        return replace(self, key=key_of(recipe), recipe=recipe)

    def in_run(self, run: str) -> "Trial":
        """This trial as part of a named run, unless it is the same in all."""
        return self if self.is_repeatable or not run else replace(self, key=f"{self.key}@{run}")

    def on_threads(self, threads: int) -> "Trial":
        """This trial on so many threads. Under a time limit they get further, so it gets another key."""
        trial = self.with_recipe(cores=threads) if self.budget.time_limit and threads > 1 else self
        return replace(trial, threads=threads)

    def run(self, watcher: Watcher) -> Result:
        in_time = _InTime(watcher, self.budget.deadline)
        if (given := self.instance.initial_tour) is not None:
            in_time.improved(given, Step(0, 0, 0.0, self.instance.tour_length(given)))
        try:
            outcome = search_route(self.solver, self.instance, self.budget, self.seed, in_time, self.threads)
        except InputError as error:
            return Failure(str(error))
        except (Exception, SystemExit) as error:
            return Failure(describe(error))
        if outcome.seconds <= self.budget.deadline:
            return self._finished(outcome)
        if in_time.best:
            tour, step = in_time.best
            earlier = [each for each in outcome.history if each.length > step.length]
            return self.stopped(replace(outcome, tour=tour, history=[*earlier, step]))
        return TOO_LATE if self.solver.isolation else self.stopped(self._last_resort(outcome))

    def stopped(self, late: Outcome) -> Result:
        """The trial as it stood at its deadline. `late` has the tour and the history of that time."""
        instance = self.instance
        length = instance.tour_length(late.tour)
        *earlier, last = late.history
        share = self.budget.deadline / late.seconds
        outcome = replace(
            late,
            tour=instance.route.listed(late.tour, instance.directed),
            length=length,
            seconds=self.budget.deadline,
            iteration=last.iteration,
            history=[*(step for step in earlier if step.length > length), last._replace(length=length)],
            cpu_seconds=late.cpu_seconds and round(late.cpu_seconds * share, 6),
            caution=STOPPED if self.solver.isolation else None,
        )
        return self._finished(outcome)

    def _last_resort(self, late: Outcome) -> Outcome:
        """A built-in algorithm has a tour however short the time: its starting tour, or else a plain one."""
        tour = unsearched_route(self.instance) if late.iterations_run else late.tour
        return replace(
            late, tour=tour, iterations_run=0, history=[Step(0, 0, self.budget.deadline, math.inf)]
        )

    def _finished(self, outcome: Outcome) -> Result:
        penalty = self.instance.penalty
        if outcome.length >= penalty:
            return NO_TOUR
        history = [step for step in outcome.history if step.length < penalty]
        return replace(outcome, history=history, environment=this_environment())


@dataclass
class _InTime(Relay):
    """Passes on the better tours that arrive by the deadline, and keeps the last of them."""

    deadline: float
    best: tuple[Cities, Step] | None = None

    def improved(self, tour: Cities, step: Step) -> None:
        if (step.seconds or 0) <= self.deadline and (not self.best or step.length < self.best[1].length):
            self.best = tour, step
            self.watcher.improved(tour, step)


def first_trials(
    instances: list[Instance],
    variant: VariantFacts,
    solver: Solver,
    seeding: dict[str, Any],
    has_target: bool,
) -> Iterator[Trial]:
    """A variant's trial 0 on each instance. They share whatever is the same for all of them."""
    shared = {"params": variant.params, "code": solver.behaviour(), **seeding}

    @lru_cache(typed=True)  # a key tells 7 from 7.0
    def budget_for(target: float | None) -> Budget:
        return replace(variant.budget, target=target)

    for instance in instances:
        budget = budget_for(instance.optimum if has_target else None)
        recipe = {"instance": instance.digest, "budget": vars(budget), **shared, **route_recipe(instance)}
        yield Trial(key_of(recipe), 0, variant.name, recipe, instance, solver, budget)


def key_of(recipe: dict[str, Any]) -> str:
    return short_digest(json.dumps(recipe, sort_keys=True).encode())


@cache
def this_environment() -> dict[str, str]:
    """The versions of ceaco, Python, NumPy and numba in this process, and the processor's name."""
    from importlib.metadata import version  # a program's trial does without importing numba

    return {
        "ceaco": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "numba": version("numba"),
        "processor": _processor(),
    }


def _processor() -> str:
    """Linux gives the model's name in a file. Elsewhere, Python may know no more than the architecture."""
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()
