"""Which stored trials still count: those whose algorithms behave as they did.

Raise a family's version with any change that gives one of its trials another result, be it in a kernel, a
seed formula or a default. `tests/algorithms/test_golden.py` fails until you do. Nothing else makes trials be
recomputed.
"""

from collections.abc import Iterable, Mapping
from typing import Any

VERSIONS = {
    "full": 1,  # CEACO, ACS and MMAS with ants that build whole tours
    "powers": 2,  # the same with an α other than 0 or 1
    "extremes": 2,  # a β above 10 or a ξ above 0.9, where single precision needs care
    "local_search": 2,
    "focused": 3,
    "functions": 2,  # `Colony`
    "seeds": 1,  # how users' code is seeded
    "stopping": 4,  # how a user's function is brought to an end
    "heuristic": 1,  # what a built-in algorithm makes of a user's
    "transition": 1,  # the plain sampler, `roulette` and `paper_rule`
    "command": 2,  # how an outside program is run and stopped
    "classics": 1,
    "eas": 2,  # a classic that has changed on its own
    "bwas": 2,
}


def of_families(families: Iterable[str]) -> str:
    """What stands for the code in the key of a trial that depends on these families."""
    return ", ".join(f"{family} {VERSIONS[family]}" for family in sorted(families))


def extremes(parameters: Mapping[str, Any]) -> list[str]:
    """The family of a trial with these parameters in effect, if they are extreme; otherwise none."""
    is_extreme = parameters.get("beta", 0) > 10 or parameters.get("xi", 0) > 0.9
    return ["extremes"] if is_extreme else []


def of_functions(code_digest: str) -> str:
    """What stands for the code in the key of a function's trial, given a digest of the function."""
    return f"{code_digest}, {of_families(['functions', 'local_search', 'seeds', 'stopping'])}"
