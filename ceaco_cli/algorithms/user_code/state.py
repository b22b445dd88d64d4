"""Keeps what one trial leaves in a user's modules from reaching the next trial of the same process.

A list at the top of a module, a default argument or a class attribute would otherwise carry tours from trial
to trial. Modules are imported again only if a trial has changed them, since that may load data or compile.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from ceaco_cli.algorithms.user_code.fingerprint import Fingerprint, is_own

_last_look: dict[str, dict[str, ModuleType]] = {"all": {}, "own": {}}
_left_as_found: list[tuple[Any, dict[str, ModuleType], str]] = []  # by the last trial, if it changed nothing


class _LenientFingerprint(Fingerprint):
    """An object that cannot be pickled, such as a lock or an open file, counts by its type alone."""

    def _parts(self, value: Any) -> Any:
        try:
            return super()._parts(value)
        except Exception:
            return None


@contextmanager
def undoing_changes(loaded: Any, forget_loaded: Callable[[], None]) -> Iterator[None]:
    """If the code within changes `loaded` or a user's module, the next trial must load them all afresh."""
    modules = _own_modules()
    before = _known_state(loaded, modules) or _state(loaded, modules)
    try:
        yield
    finally:
        if before is None or _state(loaded, modules) != before:
            forget_loaded()
            modules = {}
        else:
            _left_as_found.append((loaded, modules, before))
        # What a module held when the trial first imported it is not known, so that goes in any case.
        for name in _own_modules().keys() - modules.keys():
            del sys.modules[name]


def forget_state() -> None:
    """Call this when a user's code has run outside a trial, as in a warm-up."""
    _left_as_found.clear()


def _known_state(loaded: Any, modules: dict[str, ModuleType]) -> str | None:
    """The state in which the last trial left these very objects, so that it need not be taken again."""
    if not _left_as_found:
        return None
    last_loaded, last_modules, state = _left_as_found.pop()
    return state if last_loaded is loaded and last_modules is modules else None


def _state(loaded: Any, modules: dict[str, ModuleType]) -> str | None:
    """A digest of all that they refer to. None if that is nested too deeply to follow."""
    try:
        return _LenientFingerprint((loaded, modules)).digest
    except RecursionError:
        return None


def _own_modules() -> dict[str, ModuleType]:
    """Going through all modules takes longer than a brief trial, so it is done only if they have changed."""
    if sys.modules != _last_look["all"]:
        _last_look["all"] = sys.modules.copy()
        _last_look["own"] = {name: each for name, each in _last_look["all"].items() if _is_users(each)}
    return _last_look["own"]


def _is_users(module: object) -> bool:
    return isinstance(module, ModuleType) and vars(module).get("__name__") != "__main__" and is_own(module)
