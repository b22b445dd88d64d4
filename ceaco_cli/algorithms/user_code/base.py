"""What all users' algorithms have in common: each trial is seeded, and finds their code as it was loaded."""

import importlib.util
import random
import sys
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ceaco_cli.algorithms.solver import Algorithm, Solver
from ceaco_cli.algorithms.user_code.code import UserCode
from ceaco_cli.algorithms.user_code.pickled import Pickled, state_of
from ceaco_cli.algorithms.user_code.sources import file_digests, importing, is_own
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.seeds import seed_on
from ceaco_cli.paths import without_folders
from ceaco_cli.problem.instance import Instance

WARM_UP = Budget(3)  # more than one iteration, since what follows a function's first yield must run too

# What this process has warmed up, and the modules and their state before a trial; by code and options.
_warm: dict[tuple[str, str], Any] = {}
_states: dict[tuple[str, str], tuple[dict[str, ModuleType], object]] = {}


class UserAlgorithm(Algorithm):
    def __init__(self, code: UserCode) -> None:
        self.code = code
        self.name = without_folders(code.reference)

    @property
    def label(self) -> str:
        return self.code.name


@dataclass(frozen=True)
class UserSolver(Solver):
    """A user's code, which may crash and gets global seeds, and so a process of its own."""

    code: UserCode
    options: Pickled
    recorded_options: dict[str, Any]
    warm_up: bool

    @property
    def isolation(self) -> str:
        return self.code.digest

    def source_files(self) -> dict[str, str]:
        return file_digests(self.code.sources | self.options.sources)

    def source_paths(self) -> list[Path]:
        return [Path(each.path) for each in (self.code.sources | self.options.sources).values()]

    def search(
        self, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None = None, threads: int = 1
    ) -> Outcome:
        key = self.code.digest, self.options.digest
        with importing(self.code.sources | self.options.sources):
            self._seed_generators(0)  # for what a module draws as it is imported
            loaded = _warm.get(key) or self.code.load()
            if self.warm_up and key not in _warm:
                other_seed = seed ^ 1  # so that it cannot remember the trial's answer
                self._seed_generators(other_seed)
                self._run(loaded, instance, WARM_UP, other_seed, None, 1)
                _warm[key] = loaded
            with _leaving_no_trace(key):
                self._seed_generators(seed_on(instance.digest, seed))
                return self._run(loaded, instance, budget, seed, watcher, threads)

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

    def _seed_generators(self, seed: int) -> None:
        from ceaco_cli.core.rng import seed_numba

        random.seed(seed)
        np.random.seed(seed)
        seed_numba(seed)
        if "torch" in sys.modules or (self.code.imports_torch and importlib.util.find_spec("torch")):
            importlib.import_module("torch").manual_seed(seed)


def handed_over(instance: Instance) -> Instance:
    """A copy for a user's code, which can then neither change how it is measured nor steer by the answer."""
    fields = {name: getattr(instance, name) for name in instance.__dataclass_fields__}
    copies: dict[str, Any] = {
        name: value.copy() for name, value in fields.items() if isinstance(value, np.ndarray)
    }
    answers: dict[str, Any] = dict.fromkeys(["optimum", "reference_tour", "quoted_reference"])
    return Instance(**fields | copies | answers)


def forget_user_code() -> None:
    """Have the next trial import the user's modules afresh, and so read their data again."""
    for name in _own_modules():
        del sys.modules[name]
    _warm.clear()
    _states.clear()


@contextmanager
def _leaving_no_trace(key: tuple[str, str]) -> Iterator[None]:
    """A list at the top of a module, or a default argument, must not carry tours from trial to trial.

    Modules are imported again only if a trial has changed them, since that may load data or compile.
    """
    modules = _own_modules()
    if key not in _states or _states[key][0] != modules:
        _states[key] = modules, _state(_warm.get(key), modules)
    before = _states[key][1]
    try:
        yield
    finally:
        # What a module held when the trial first imported it is not known.
        for name in _own_modules().keys() - modules.keys():
            del sys.modules[name]
        if _state(_warm.get(key), modules) != before:
            forget_user_code()


def _state(*values: Any) -> object:
    try:
        return state_of(values)
    except RecursionError:
        return object()  # which equals no other


def _own_modules() -> dict[str, ModuleType]:
    return {name: sys.modules[name] for name in _own_names(tuple(sys.modules))}


@lru_cache(4)  # going through all modules takes longer than a brief trial
def _own_names(names: tuple[str, ...]) -> list[str]:
    return [name for name in names if name != "__main__" and is_own(sys.modules.get(name))]
