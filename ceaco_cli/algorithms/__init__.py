"""Every algorithm: the paper's three, which share the engine; the classics; and users' own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms.classic import CLASSICS
from ceaco_cli.algorithms.paper import PaperAlgorithm
from ceaco_cli.algorithms.solver import Algorithm
from ceaco_cli.core.parameters import PAPER_ALGORITHMS
from ceaco_cli.errors import InputError

ALGORITHMS: dict[str, Algorithm] = {**{name: PaperAlgorithm(name) for name in PAPER_ALGORITHMS}, **CLASSICS}
# The keys by which a variant replaces a part of the ants' choice, each with its function's arguments.
GUIDES = {"heuristic": ("instance",), "transition": ("ant", "cities", "weights")}


def algorithm_of(entry: Mapping[str, Any], folder: Path) -> Algorithm:
    """The algorithm that an entry of `variants` names. Raises InputError if the entry does not suit it."""
    if "command" in entry:
        return _command(entry, folder)
    algorithm = find_algorithm(entry.get("algorithm", "ceaco"), folder)
    for part in GUIDES:
        if part in entry:
            algorithm = _guided(algorithm, part, entry[part], folder)
    algorithm.check_entry(entry)
    return algorithm


def _command(entry: Mapping[str, Any], folder: Path) -> Algorithm:
    from ceaco_cli.algorithms.programs import Command

    command = Command(entry["command"], folder)
    command.check_entry(entry)
    return command


def _guided(algorithm: Algorithm, part: str, given: Any, folder: Path) -> Algorithm:
    from ceaco_cli.algorithms.user_code.code import read_code
    from ceaco_cli.algorithms.user_code.guided import GuidedAlgorithm

    if not algorithm.takes_parameters:
        raise InputError(
            f"a {part} goes with a built-in algorithm or a Competition, and not with {algorithm.name}. "
            f"A function gives it to its own Colony, as {part}="
        )
    return GuidedAlgorithm(algorithm, part, read_code(given, folder, GUIDES[part]))


def find_algorithm(given: Any, folder: Path = Path()) -> Algorithm:
    """The built-in algorithm of this name, or else the user's code that `given` is or names.

    A module is looked for in `folder` first.
    """
    if isinstance(given, str) and given in ALGORITHMS:
        return ALGORITHMS[given]
    # Imported here, so that the built-in algorithms start without them.
    from ceaco_cli.algorithms.user_code.code import read_code
    from ceaco_cli.algorithms.user_code.function import UserFunction

    code = read_code(given, folder)
    if code.attributes is not None:
        from ceaco_cli.algorithms.user_code.competition import UserCompetition

        return UserCompetition(code)
    return UserFunction(code)
