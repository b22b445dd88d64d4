"""A program in any language as an algorithm: checking a variant's `command`, and what it is known by."""

import hashlib
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms.solver import Algorithm, Choices, Solver
from ceaco_cli.core import behaviour
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Watcher
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.core.seeds import seed_on
from ceaco_cli.errors import InputError
from ceaco_cli.paths import without_folders
from ceaco_cli.problem.instance import Instance

PLACEHOLDERS = ("problem", "tour", "seed", "seconds")
_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")  # `${name}` is a shell's
_FOREIGN_KEYS = {"algorithm", "params", "options", "preset", "warm_up", "heuristic", "transition"}


class Command(Algorithm):
    """The program runs in `folder`, so that its paths start where those of the experiment file do."""

    takes_parameters = False

    def __init__(self, words: Sequence[str], folder: Path) -> None:
        self.words = tuple(words)
        self.folder = folder.resolve()
        self.name = f"command:{without_folders(words[0])}"

    @property
    def label(self) -> str:
        return Path(self.words[0]).name

    def check_entry(self, entry: Mapping[str, Any]) -> None:
        if clash := entry.keys() & _FOREIGN_KEYS:
            raise InputError(f"{min(clash)} cannot stand beside command, whose arguments say it all")
        for name, purpose in (("problem", "reads the instance"), ("tour", "writes its tour")):
            if name not in _names_in(self.words):
                raise InputError(f"the command needs {{{name}}}, the file where the program {purpose}")

    def configure(self, choices: Choices) -> "CommandSolver":
        if choices.time_limit is None and "seconds" in _names_in(self.words):
            raise InputError("the command has {seconds}, so it needs a time_limit")
        files = [Path(_find_program(self.words[0], self.folder)), *(self.folder / w for w in self.words[1:])]
        files = list(filter(os.path.isfile, files))
        return CommandSolver(self.words, self.folder, tuple(files), _digest(self.words, files))


@dataclass(frozen=True)
class CommandSolver(Solver):
    """A solver that runs a program, and itself keeps that to the time limit."""

    words: tuple[str, ...]
    folder: Path
    files: tuple[Path, ...]  # the program, and those of its arguments that are files
    digest: str  # of the words and the files

    def search(
        self, instance: Instance, budget: Budget, seed: int, watcher: Watcher | None = None, threads: int = 1
    ) -> Outcome:
        from ceaco_cli.algorithms.programs.trial import run_program

        program = _find_program(self.words[0], self.folder)
        seconds = f"{budget.time_limit or 0:.10g}"
        own_seed = str(seed_on(instance.digest, seed))

        def arguments(problem: Path, tour: Path) -> list[str]:
            values = {"problem": str(problem), "tour": str(tour), "seed": own_seed, "seconds": seconds}
            words = [
                _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), word)
                for word in self.words[1:]
            ]
            return [program, *words]

        knows_its_limit = "seconds" in _names_in(self.words)
        return run_program(arguments, self.folder, knows_its_limit, instance, budget, watcher or Watcher())

    def load_kernels(self, instance: Instance) -> None:
        """A program needs no kernels."""

    def behaviour(self) -> str:
        return f"{self.digest}, {behaviour.of_families(['command'])}"

    def in_effect(self) -> dict[str, Any]:
        return {"command": list(map(without_folders, self.words))}

    def source_paths(self) -> list[Path]:
        return list(self.files)

    def check_trials(self, trials: int) -> None:
        if trials > 1 and "seed" not in _names_in(self.words):
            raise InputError(
                f"{trials} trials need {{seed}} in the command, or they may repeat each other. "
                "For a program that takes no seed, set trials = 1"
            )

    @property
    def isolation(self) -> str:
        return repr(self)

    @property
    def scales(self) -> bool:
        return True

    @property
    def caution(self) -> str | None:
        if unknown := _names_in(self.words) - set(PLACEHOLDERS):
            known = ", ".join(f"{{{name}}}" for name in PLACEHOLDERS)
            return f"{{{min(unknown)}}} is passed to {self.words[0]} as it stands; only {known} are replaced"
        return None


def _names_in(words: Sequence[str]) -> set[str]:
    return {name for word in words[1:] for name in _PLACEHOLDER.findall(word)}


def _digest(words: Sequence[str], files: Sequence[Path]) -> str:
    digest = hashlib.sha256(ascii(words).encode())
    for path in files:
        try:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return digest.hexdigest()[:32]


def _find_program(name: str, folder: Path) -> str:
    """The program's absolute path. As in a shell, a name without a folder is looked for on PATH alone."""
    is_bare = Path(name).name == name
    if found := shutil.which(name if is_bare else str(folder / name)):
        return str(Path(found).absolute())
    if not os.path.isfile(folder / name):  # noqa: PTH113 (false for impossible names, too)
        raise InputError(f"no program {name!r} {'on PATH' if is_bare else f'in {folder}'}")
    if is_bare:
        raise InputError(f"no program {name!r} on PATH; for the file in {folder}, write ./{name}")
    raise InputError(f"{name} is not executable; use chmod +x, or name its interpreter before it")
