"""Ant colony optimisation for the travelling salesman problem: CEACO, ACS and MMAS."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ceaco_cli.api import Budget, InputError, Instance, Run, load, solve

__version__ = "0.1.0"
__all__ = ["Budget", "InputError", "Instance", "Run", "load", "solve"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `ceaco --help` does not wait for numba.
    if name in __all__:
        from ceaco_cli import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
