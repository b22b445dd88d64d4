"""Compiling a user's plain Python function, with the functions that it calls."""

import hashlib
import linecache
import re
import sys
from collections.abc import Callable, Hashable
from pathlib import Path
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ceaco_cli.jit import is_jitted, names_in
from ceaco_cli.jit.cache import compile_uncached

_KNOWN_TO_NUMBA = {"numba", "numpy", *sys.stdlib_module_names}


def compile_with_callees(function: Callable[..., Any], may_allocate: bool) -> Any:
    """A numba dispatcher for a copy of the function. Indices are checked, and the original stays as it is."""
    copies: dict[int, Any] = {}

    def compiled(value: Any, names: set[str]) -> Any:
        if _is_followed_module(value):
            module = ModuleType(value.__name__)
            vars(module).update(
                {name: compiled(each, names - {name}) for name, each in _members(value, names)}
            )
            return module
        plain = _followed_function(value)
        if plain is None:
            # numba freezes only small arrays. A copy keeps later changes from a large one too.
            return value.copy() if isinstance(value, np.ndarray) else value
        if id(plain) not in copies:
            copy = _empty_copy(plain)
            settings = {
                "fastmath": getattr(value, "targetoptions", {}).get("fastmath", False),
                "boundscheck": not _is_ours(plain),
                "_nrt": may_allocate,
            }
            copies[id(plain)] = compile_uncached(copy, forceinline=True, no_cpython_wrapper=True, **settings)
            own_names = names_in(plain.__code__)
            copy.__globals__.update({name: compiled(each, own_names) for name, each in _globals(plain)})
            for cell, original in zip(copy.__closure__ or (), plain.__closure__ or (), strict=True):
                cell.cell_contents = compiled(original.cell_contents, own_names)
        return copies[id(plain)]

    return compiled(function, set())


def identity(value: Any, names: set[str] | None = None, callers: tuple[Any, ...] = ()) -> Hashable:
    """A value that is equal for two functions if they compile alike. numba freezes all that they refer to."""
    names = names or set()
    if _is_followed_module(value):
        members = _members(value, names)
        return tuple((name, identity(each, names - {name}, callers)) for name, each in members)
    if plain := _followed_function(value):
        if plain in callers:
            return callers.index(plain)
        enclosed = [cell.cell_contents for cell in plain.__closure__ or ()]
        # The outermost function's defaults are passed to it as arguments.
        defaults = (plain.__defaults__, *(plain.__kwdefaults__ or {}).values()) if callers else ()
        referred_to = (*(each for _, each in _globals(plain)), *enclosed, *defaults)
        return plain.__code__, identity(referred_to, names_in(plain.__code__), (*callers, plain))
    if isinstance(value, tuple):
        return type(value), *(identity(each, names, callers) for each in value)
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    return repr(type(value)), value if isinstance(value, Hashable) else object()


def explain(error: Exception) -> str:
    """The gist of numba's long message, and the user's line that it is about."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if place := getattr(error, "loc", None):
        text += f'\nFile "{place.filename}", line {place.line}'
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    gist = [line for line in lines if not line.startswith("Failed in ")][:1] or [type(error).__name__]
    if gist[0].startswith("No implementation of function"):
        gist = ["there is no " + line.removeprefix(">>> ") for line in lines if line.startswith(">>> ")][:1]
    sentence = re.sub(r"\b(Ant|Trails|Heuristic|Random)\(.*\)", r"\1", " ".join(gist))
    sentence = sentence.partition(" Raised from ")[0].rstrip(".:")
    for file, number in re.findall(r'(?:File "|Raised from )(.+)(?:", line | \()(\d+)', text):
        if not {"numba", "ceaco_cli"} & set(Path(file).parts):
            source = linecache.getline(file, int(number)).strip()
            return f"{sentence} ({Path(file).name}, line {number}{source and ': '}{source})."
    return f"{sentence}."


def _empty_copy(function: FunctionType) -> FunctionType:
    """The function without its globals and cells. Keyword-only parameters become ordinary ones."""
    code = function.__code__
    code = code.replace(co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0)
    if code.co_filename == "<dynamic-code>":  # pickled, so an error can only be placed by the function's name
        code = code.replace(co_filename=function.__name__)
    defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    cells = tuple(CellType() for _ in code.co_freevars)
    scope = {"__name__": function.__module__}
    return FunctionType(code, scope, function.__name__, defaults or None, cells)


def _followed_function(value: Any) -> FunctionType | None:
    """The Python function, decorated by numba or not, if we are to compile it."""
    plain = value.py_func if is_jitted(value) else value
    is_followed = isinstance(plain, FunctionType) and _package(plain.__module__) not in _KNOWN_TO_NUMBA
    return plain if is_followed else None


def _is_followed_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and _package(value.__name__) not in _KNOWN_TO_NUMBA


def _is_ours(function: FunctionType) -> bool:
    return _package(function.__module__) == "ceaco_cli"


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _members(module: ModuleType, names: set[str]) -> list[tuple[str, Any]]:
    return [(name, getattr(module, name)) for name in sorted(names) if hasattr(module, name)]


def _globals(function: FunctionType) -> list[tuple[str, Any]]:
    scope = function.__globals__
    return [(name, scope[name]) for name in sorted(names_in(function.__code__)) if name in scope]
