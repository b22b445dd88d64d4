"""A user's subclass of `Competition`, as an algorithm."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from ceaco_cli.algorithms.paper import PaperSolver
from ceaco_cli.algorithms.solver import Choices
from ceaco_cli.algorithms.user_code.base import UserAlgorithm, UserSolver, handed_over
from ceaco_cli.algorithms.user_code.pickled import Pickled, recorded
from ceaco_cli.core import behaviour, engine
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.parameters import ENGINE_KEYS, configure
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance


class UserCompetition(UserAlgorithm):
    """A subclass of `Competition`. It takes CEACO's parameters, and its plain attributes as options."""

    @property
    def options(self) -> Mapping[str, Any]:
        return self.code.attributes or {}

    def configure(self, choices: Choices) -> "CompetitionSolver":
        if clash := self.options.keys() & set(ENGINE_KEYS):
            key = min(clash)
            raise InputError(
                f"{self.name} has an attribute {key}, which would not change CEACO's parameter of that name. "
                f"Use --set {key}=VALUE and self.params.{key}, or rename the attribute"
            )
        return CompetitionSolver(
            name="ceaco",
            params=configure("ceaco", choices.preset, choices.params),
            code=self.code,
            options=Pickled.of(choices.options),
            recorded_options=recorded(choices.options),
            warm_up=choices.warm_up,
        )


@dataclass(frozen=True)
class CompetitionSolver(UserSolver, PaperSolver):
    """CEACO with the user's class in charge of its meetings. It draws the random numbers that CEACO does."""

    def behaviour(self) -> str:
        return f"{behaviour.of_functions(self.code.digest)}, {PaperSolver.behaviour(self)}"

    def in_effect(self) -> dict[str, Any]:
        return self.params.in_effect() | self.recorded_options

    @property
    def caution(self) -> str | None:
        if self.params.competes:
            return None
        return (
            f"the colonies of {self.code.name} never meet, so none of its methods is called. That takes two "
            "colonies and --set interaction=true or elimination=true, both of which the fast preset turns off"
        )

    def _run(
        self,
        loaded: Any,
        instance: Instance,
        budget: Budget,
        seed: int,
        watcher: Watcher | None,
        threads: int,
    ) -> Outcome:
        with _attributes_set(loaded, self.options.load()):
            copy = handed_over(instance)
            return engine.search(copy, self.params, budget, seed, watcher, threads, loaded, self.guidance)


@contextmanager
def _attributes_set(competition: type, options: Mapping[str, Any]) -> Iterator[None]:
    """On the class itself, since its methods may read them through its name as well as through `self`."""
    with ExitStack() as restoring:
        for key, value in options.items():
            if key in vars(competition):
                restoring.callback(setattr, competition, key, vars(competition)[key])
            else:
                restoring.callback(delattr, competition, key)
            setattr(competition, key, staticmethod(value) if callable(value) else value)
        yield
