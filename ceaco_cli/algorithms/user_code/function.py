"""A user's function of an instance, a seed and a budget, as an algorithm."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from ceaco_cli.algorithms.algorithm import Choices
from ceaco_cli.algorithms.user_code.base import WARM_UP_ITERATIONS, UserAlgorithm, UserSolver, handed_over
from ceaco_cli.algorithms.user_code.options import Options
from ceaco_cli.core import behaviour
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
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
        """A function's options are checked against its signature once they are all known, in `configure`."""
        if clash := entry.keys() & {"params", "preset"}:
            raise InputError(f"a function takes options, and no {min(clash)}")

    def configure(self, choices: Choices) -> "FunctionSolver":
        self.code.check_call(choices.options)
        return FunctionSolver(self.code, Options.of(choices.options), choices.warm_up)


@dataclass(frozen=True)
class FunctionSolver(UserSolver):
    def behaviour(self) -> str:
        return behaviour.of_functions(self.code.digest)

    def in_effect(self) -> dict[str, Any]:
        return self.options.recorded

    def load_kernels(self, instance: Instance) -> None:
        """A function's kernels are not known. `Colony` and `improve` stop the clock to load their own."""

    @property
    def scales(self) -> bool:
        return True

    @property
    def overrun_advice(self) -> str:
        if self.warm_up:
            return (
                "A function is stopped only once it yields; one that returns must keep to its budget itself"
            )
        return "If its first call compiles, set warm_up (--warm-up) and run again with --fresh"

    def _run(
        self,
        loaded: Any,
        instance: Instance,
        budget: Budget,
        seed: int,
        watcher: Watcher | None,
        threads: int,
    ) -> Outcome:
        from ceaco_cli.core.function_trial.driver import run_function

        return run_function(self._call(loaded, instance, budget, seed), instance, budget, watcher)

    def _warm_up(self, loaded: Any, instance: Instance, budget: Budget, seed: int) -> None:
        from ceaco_cli.core.function_trial.driver import run_function

        run_function(self._call(loaded, instance, budget, seed), instance, Budget(WARM_UP_ITERATIONS))

    def _call(self, function: Any, instance: Instance, budget: Budget, seed: int) -> partial[Any]:
        options = self.options.pickled.load()
        return partial(function, handed_over(instance), seed, budget, **options)
