"""Ant colony optimisation for the travelling salesman problem: CEACO, the classics, and your own."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ceaco_cli.api import run, solve
    from ceaco_cli.core.budget import Budget
    from ceaco_cli.core.colony.base import blend_trails
    from ceaco_cli.core.colony.paper import ACS, MMAS
    from ceaco_cli.core.colony.public import Colony
    from ceaco_cli.core.competition import Competition
    from ceaco_cli.core.local_search.improve import improve
    from ceaco_cli.core.meter import count_tours, record
    from ceaco_cli.core.transition.equations import paper_rule, roulette
    from ceaco_cli.errors import InputError
    from ceaco_cli.problem.instance import Instance
    from ceaco_cli.problem.loading import load
    from ceaco_cli.report.public import Report
    from ceaco_cli.report.runs import Run

__version__ = "0.5.0"
__all__ = [
    "ACS",
    "MMAS",
    "Budget",
    "Colony",
    "Competition",
    "InputError",
    "Instance",
    "Report",
    "Run",
    "blend_trails",
    "count_tours",
    "improve",
    "load",
    "paper_rule",
    "record",
    "roulette",
    "run",
    "solve",
]

# Each is loaded on first use, so that `ceaco --help` does not wait for numba, nor a trial for the reports.
_HOMES = {
    "ACS": "core.colony.paper",
    "MMAS": "core.colony.paper",
    "Budget": "core.budget",
    "Colony": "core.colony.public",
    "Competition": "core.competition",
    "InputError": "errors",
    "Instance": "problem.instance",
    "blend_trails": "core.colony.base",
    "count_tours": "core.meter",
    "improve": "core.local_search.improve",
    "load": "problem.loading",
    "paper_rule": "core.transition.equations",
    "record": "core.meter",
    "roulette": "core.transition.equations",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
