"""Every algorithm: the paper's three, which share the engine; the classics, a file each; and users' own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms.algorithm import Algorithm
from ceaco_cli.algorithms.classic import CLASSICS
from ceaco_cli.algorithms.paper import PaperAlgorithm
from ceaco_cli.core.parameters import PAPER_ALGORITHMS
from ceaco_cli.errors import InputError

ALGORITHMS: dict[str, Algorithm] = {**{name: PaperAlgorithm(name) for name in PAPER_ALGORITHMS}, **CLASSICS}


def algorithm_of(entry: Mapping[str, Any], folder: Path) -> Algorithm:
    """The algorithm that an entry of `variants` names. Raises InputError if the entry does not suit it."""
    if entry.keys() >= {"callable", "algorithm"}:
        raise InputError("a callable takes options, and no algorithm")
    if "callable" in entry:
        algorithm = find_algorithm(entry["callable"], folder, as_callable=True)
    else:
        algorithm = find_algorithm(entry.get("algorithm", "ceaco"), folder)
    algorithm.check_entry(entry)
    return algorithm


def find_algorithm(given: Any, folder: Path = Path(), as_callable: bool = False) -> Algorithm:
    """The built-in algorithm of this name, or else the user's code that `given` is or names.

    A module is looked for in `folder` first.
    """
    if isinstance(given, str) and given in ALGORITHMS:
        return ALGORITHMS[given]
    # Imported here, so that the built-in algorithms start without them.
    from ceaco_cli.algorithms.user_code.code import read_code
    from ceaco_cli.algorithms.user_code.competition import UserCompetition
    from ceaco_cli.algorithms.user_code.function import CallableFunction, UserFunction

    code = read_code(given, folder)
    if code.attributes is not None:
        return UserCompetition(code)
    return CallableFunction(code) if as_callable else UserFunction(code)
