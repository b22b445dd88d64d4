"""Letting a user's algorithm hand its own functions to a pool of `multiprocessing`.

The workers import this file on the trial's clock, so it stands apart from the packages and their imports.
"""

import pickle
import sys
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any

import cloudpickle


def send_functions_by_value() -> None:
    """Make this process's pools send the code of a function or class that has no name to be found by.

    Those of a script or a notebook have none here, since they were sent to this process by value too.
    """
    ForkingPickler.reducer_override = _by_value  # type: ignore[method-assign]


def _by_value(pickler: pickle.Pickler, value: Any) -> Any:
    if not isinstance(value, FunctionType | type):
        return NotImplemented
    found: Any = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return NotImplemented if found is value else (_receive, (cloudpickle.dumps(value),))


def _receive(pickled: bytes) -> Any:
    """A worker that was spawned must send by value too, or it could not return an object of such a class."""
    send_functions_by_value()
    return pickle.loads(pickled)
