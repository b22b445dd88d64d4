"""A user's function of an instance, a seed and a budget, as an algorithm."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from ceaco_cli.algorithms.solver import Choices
from ceaco_cli.algorithms.user_code.base import UserAlgorithm, UserSolver, handed_over
from ceaco_cli.algorithms.user_code.pickled import Pickled, recorded
from ceaco_cli.core import behaviour
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.seeds import seed_on
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance


class UserFunction(UserAlgorithm):
    """A user's function, whose options are the keywords that follow its three arguments."""

    takes_parameters = False

    @property
    def options(self) -> Mapping[str, Any]:
        return self.code.keywords

    @property
    def takes_any_option(self) -> bool:
        signature = self.code.signature
        return signature is None or any(
            each.kind == each.VAR_KEYWORD for each in signature.parameters.values()
        )

    def check_entry(self, entry: Mapping[str, Any]) -> None:
        """Whether the options fit its signature is checked once they are all known, in `configure`."""
        if clash := entry.keys() & {"params", "preset"}:
            raise InputError(f"a function takes options, and no {min(clash)}")
        if self.options and not self.takes_any_option:
            super().check_entry(entry)

    def configure(self, choices: Choices) -> "FunctionSolver":
        self.code.check_call(choices.options)
        return FunctionSolver(
            self.code, Pickled.of(choices.options), recorded(choices.options), choices.warm_up
        )


@dataclass(frozen=True)
class FunctionSolver(UserSolver):
    def behaviour(self) -> str:
        return behaviour.of_functions(self.code.digest)

    def in_effect(self) -> dict[str, Any]:
        return self.recorded_options

    def load_kernels(self, instance: Instance) -> None:
        """A function's kernels are not known. `Colony` and `improve` stop the clock to load their own."""
        for module in ("colony.public", "local_search.improve"):  # or its clock would pay for the import
            import_module(f"ceaco_cli.core.{module}")

    @property
    def scales(self) -> bool:
        return True

    def _run(
        self,
        loaded: Any,
        instance: Instance,
        budget: Budget,
        seed: int,
        watcher: Watcher | None,
        threads: int,
    ) -> Outcome:
        from ceaco_cli.core.function_trial import run_function

        own_seed = seed_on(instance.digest, seed)
        call = partial(loaded, handed_over(instance), own_seed, budget, **self.options.load())
        return run_function(call, instance, budget, watcher)
