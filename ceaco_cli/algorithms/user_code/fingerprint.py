"""A digest of a Python object and all that it refers to, which is the same in the next session.

The digest of its pickle would not be, since a pickle holds file names, line numbers, random ids, and sets in
the order of their hashes.
"""

import dis
import functools
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

import ceaco_cli
from ceaco_cli.algorithms.user_code.sources import is_library
from ceaco_cli.jit.bytecode import instructions
from ceaco_cli.problem.instance import Instance

CachedFunction = type(functools.cache(print))

_ATOMS = (type(None), type(...), bool, int, float, complex, str)
# Members of a class that only say where it is defined, or that Python adds as the class is used.
_INCIDENTAL = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl"}


class Fingerprint:
    """Follows the user's own functions, classes and modules. What is installed counts by its name."""

    def __init__(self, value: Any, seen: dict[int, tuple[int, Any]] | None = None) -> None:
        self.modules: set[ModuleType] = set()  # the user's own, as far as they were followed
        self.imports: set[str] = set()  # modules that functions import when they are called
        self._seen = dict(
            seen or {}
        )  # by id: when each object was met, and the object, lest its id be reused
        self._hash = hashlib.sha256()
        self._add(value)
        self.digest = self._hash.hexdigest()[:32]

    def _add(self, value: Any) -> None:
        if type(value) in _ATOMS:
            self._hash.update(f"{value!a};".encode())
        elif type(value) is bytes:
            self._hash.update(hashlib.sha256(value).digest())
        elif type(value) is tuple:
            self._add(len(value))
            for item in value:
                self._add(item)
        elif id(value) in self._seen:
            self._add(("seen", self._seen[id(value)][0]))
        else:
            self._seen[id(value)] = (len(self._seen), value)
            self._add((type(value).__name__, self._parts(value)))

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, bytearray):
            return tuple(value)
        if type(value) is dict:
            return tuple(value.items())
        if type(value) in (set, frozenset):
            return tuple(sorted(map(self._digest_apart, value)))
        if isinstance(value, Instance):  # without what it has cached
            return tuple(getattr(value, name) for name in value.__dataclass_fields__)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, CodeType):
            return _code(value)
        if isinstance(value, FunctionType | type | CachedFunction):
            return self._definition(value)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return value.py_func, value.targetoptions
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return getattr(value, "__module__", None), reduced
        return tuple(tuple(part) if isinstance(part, Iterator) else part for part in reduced)

    def _digest_apart(self, value: Any) -> str:
        other = Fingerprint(value, self._seen)
        self.modules |= other.modules
        self.imports |= other.imports
        return other.digest

    def _module(self, module: ModuleType) -> Any:
        if is_own(module):
            self.modules.add(module)
            return {name: value for name, value in vars(module).items() if not name.startswith("__")}
        file = vars(module).get("__file__")
        if file and not is_library(file) and Path(file).is_file():  # the user's own compiled module
            return Path(file).read_bytes()
        return module.__name__

    def _definition(self, value: Any) -> Any:
        if is_installed(value):
            return _lasting_module(value), value.__qualname__
        home = sys.modules.get(value.__module__)
        if home and is_own(home):
            self.modules.add(home)
        if isinstance(value, type):
            members = {name: member for name, member in vars(value).items() if name not in _INCIDENTAL}
            return value.__name__, type(value), value.__bases__, members
        if isinstance(value, CachedFunction):
            return value.__wrapped__
        return self._function(value)

    def _function(self, function: FunctionType) -> Any:
        scope = function.__globals__
        names, imports = _needs(function.__code__, scope.get("__package__"))
        self.imports.update(imports)
        referred_to = {name: scope[name] for name in names if name in scope}
        defaults = (function.__defaults__, function.__kwdefaults__)
        return function.__code__, defaults, referred_to, tuple(_enclosed(function)), vars(function)


def is_own(module: ModuleType) -> bool:
    """Whether this is the user's own Python code, and no library's."""
    if file := vars(module).get("__file__"):
        return module.__name__ == "__main__" or (file.endswith(".py") and not is_library(file))
    folders = vars(module).get("__path__", ())
    return module.__name__ == "__main__" or any(not is_library(folder) for folder in folders)


def is_installed(value: Any) -> bool:
    """Whether a function or a class belongs to a library."""
    home = sys.modules.get(value.__module__)
    if home is None or is_own(home):
        return False
    if isinstance(value, type) and value.__module__ == "builtins":  # not all of these have their name there
        return True
    found: Any = home
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value or getattr(found, "__func__", None) is value


def _lasting_module(value: Any) -> str:
    """The module of an installed function or class. ceaco's public names count as the package's."""
    if value.__module__.startswith("ceaco_cli.") and value.__qualname__ in ceaco_cli.__all__:
        return "ceaco_cli"
    return value.__module__


def _code(code: CodeType) -> Any:
    arguments = (code.co_argcount, code.co_kwonlyargcount, code.co_varnames, code.co_flags)
    return code.co_code, code.co_consts, code.co_names, code.co_exceptiontable, arguments


@functools.lru_cache(10_000)
def _needs(code: CodeType, package: str | None) -> tuple[list[str], list[str]]:
    """The global names that a function's code loads, and the modules that it imports."""
    steps = list(instructions(code))
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    return sorted(names), list(_imports(steps, package))


def _imports(steps: list[dis.Instruction], package: str | None) -> Iterator[str]:
    for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            module = resolve_name("." * level.argval + step.argval, package)
            yield module
            yield from (f"{module}.{member}" for member in members.argval or ())


def _enclosed(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not assigned yet
            yield cell.cell_contents
