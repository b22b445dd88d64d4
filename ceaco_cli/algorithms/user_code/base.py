"""What all kinds of users' algorithms have in common."""

import random
import sys
from abc import abstractmethod
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import numpy as np

from ceaco_cli.algorithms.algorithm import Algorithm
from ceaco_cli.algorithms.solver import Solver
from ceaco_cli.algorithms.user_code.code import UserCode
from ceaco_cli.algorithms.user_code.file_digests import digest_of_content, relative_path
from ceaco_cli.algorithms.user_code.file_log import file_log
from ceaco_cli.algorithms.user_code.options import Options
from ceaco_cli.algorithms.user_code.sources import importing
from ceaco_cli.algorithms.user_code.state import forget_state, undoing_changes
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.problem.instance import Instance

WARM_UP_ITERATIONS = 3  # more than one, since what follows a function's first yield must run too

_warm: dict[tuple[str, str], Any] = {}  # what this process has warmed up, by digests of code and options


class UserAlgorithm(Algorithm):
    def __init__(self, code: UserCode) -> None:
        self.code = code
        self.name = code.reference

    @property
    def label(self) -> str:
        return self.code.name


@dataclass(frozen=True)
class UserSolver(Solver):
    """A user's code, which may crash. It gets global seeds and no stdout, and so a process of its own."""

    code: UserCode
    options: Options
    warm_up: bool

    @property
    def isolation(self) -> str:
        return self.code.digest

    def source_files(self) -> dict[str, str]:
        sources = self.code.sources | self.options.pickled.sources
        return {relative_path(each.path): digest_of_content(each.code) for each in sources.values()}

    def search(
        self, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None = None, threads: int = 1
    ) -> Outcome:
        sources = self.code.sources | self.options.pickled.sources
        file_log.sources |= sources
        with importing(sources), redirect_stdout(sys.stderr):
            loaded = self._warmed(instance, budget, seed) if self.warm_up else self.code.load()
            with undoing_changes(loaded, _warm.clear):
                _seed_globals(seed)
                return self._run(loaded, instance, budget, seed, watcher, threads)

    def _warmed(self, instance: Instance, budget: Budget, seed: int) -> Any:
        key = (self.code.digest, self.options.pickled.digest)
        if key not in _warm:
            loaded = self.code.load()
            other_seed = seed ^ 1  # so that it cannot remember the trial's answer
            _seed_globals(other_seed)
            forget_state()
            self._warm_up(loaded, instance, budget, other_seed)
            _warm[key] = loaded
        return _warm[key]

    @abstractmethod
    def _run(
        self,
        loaded: Any,
        instance: Instance,
        budget: Budget,
        seed: int,
        watcher: Watcher | None,
        threads: int,
    ) -> Outcome:
        """Run one trial of the function or class that has been loaded."""

    @abstractmethod
    def _warm_up(self, loaded: Any, instance: Instance, budget: Budget, seed: int) -> None:
        """Run it for `WARM_UP_ITERATIONS`."""


def handed_over(instance: Instance) -> Instance:
    """A copy for a user's code, which can then neither change how it is measured nor steer by the answer."""
    fields = {name: getattr(instance, name) for name in instance.__dataclass_fields__}
    copies: dict[str, Any] = {
        name: value.copy() for name, value in fields.items() if isinstance(value, np.ndarray)
    }
    answers: dict[str, Any] = dict.fromkeys(["optimum", "reference_tour", "quoted_reference"])
    return Instance(**fields | copies | answers)


def _seed_globals(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)
