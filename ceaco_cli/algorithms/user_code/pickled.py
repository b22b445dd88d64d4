"""A user's Python objects: pickled for another process, and hashed to tell whether they have changed."""

import functools
import hashlib
import importlib
import inspect
import io
import math
import pickle
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple, Self

import cloudpickle
import numpy as np

from ceaco_cli.algorithms.user_code.sources import (
    Sources,
    describe,
    digest_of,
    imports_in,
    is_own,
    read_sources,
    texts,
)
from ceaco_cli.errors import InputError
from ceaco_cli.jit import is_jitted, names_in
from ceaco_cli.paths import without_folders

PLAIN_TYPES = (type(None), str, bool, int, float)

_CachedFunction = type(functools.cache(print))
_DEFINITIONS = (ModuleType, type, FunctionType, _CachedFunction)
# Members that only say where a class or a module is defined, or that Python adds as it is used.
_INCIDENTAL = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl", "__builtins__"}
_INCIDENTAL |= {"__spec__", "__loader__", "__file__", "__cached__", "__path__", "__warningregistry__"}
_registering = threading.Lock()  # cloudpickle has one list of modules for all threads


class Pickled(NamedTuple):
    content: bytes
    imports: list[str]  # of its functions, when they are called
    sources: Sources  # of those modules
    digest: str

    @classmethod
    def of(cls, value: Any, name: str = "an option") -> Self:
        """A value as it is now, with the user's modules as they are in memory: their files may be newer."""
        file = io.BytesIO()
        try:
            with _registering, ExitStack() as registered:
                pickler = _Pickler(file, registered)
                pickler.dump(value)
        except Exception as error:
            raise InputError(
                f"{name} cannot be sent to a process of its own ({describe(error)}). Create that object "
                'inside the function, or name the function as text, "module:function"'
            ) from None
        sources = read_sources(pickler.imports) if pickler.imports else {}
        return cls(file.getvalue(), pickler.imports, sources, digest_of(state_of(value), texts(sources)))

    def load(self) -> Any:
        """A new copy of the object."""
        return pickle.loads(self.content)


def recorded(value: Any) -> Any:
    """A value as JSON can hold it. Any other object is known by its type and a digest of its content."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return f"<{value}>"
    if type(value) is str and without_folders(value) != value:
        return f"<{without_folders(value)} {digest_of(value)[:8]}>"
    if type(value) in PLAIN_TYPES:
        return value
    if type(value) in (list, tuple):
        return list(map(recorded, value))
    if type(value) is dict and all(isinstance(key, str) for key in value):
        return {key: recorded(item) for key, item in value.items()}
    return f"<{getattr(value, '__name__', type(value).__name__)} {Pickled.of(value).digest[:16]}>"


def state_of(value: Any) -> str:
    """A hash of a value and all of the user's that it refers to. What is installed counts by its name."""
    digest = hashlib.sha256()
    _Hasher(SimpleNamespace(write=digest.update), pickle.HIGHEST_PROTOCOL).dump(value)
    return digest.hexdigest()


def _global_generator(module: str) -> object:
    return importlib.import_module(module).random.__self__


# `from random import shuffle` gives a method of the global generator. A copy of that would never be seeded.
_GENERATORS = {id(_global_generator(module)): module for module in ("random", "numpy.random")}


def _home(value: Any) -> str:
    return value.__name__ if isinstance(value, ModuleType) else value.__module__


def _is_users(value: Any) -> bool:
    return _home(value) in ("__main__", None) or is_own(sys.modules.get(_home(value)))


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: Any, registered: ExitStack) -> None:
        super().__init__(file)
        self.registered = registered
        self.imports: list[str] = []

    def reducer_override(self, value: Any) -> Any:
        if id(value) in _GENERATORS:
            return _global_generator, (_GENERATORS[id(value)],)
        if isinstance(value, _DEFINITIONS) and _is_users(value):
            module = sys.modules.get(_home(value))
            if module and _home(value) not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                self.registered.callback(cloudpickle.unregister_pickle_by_value, module)
            if isinstance(value, _CachedFunction):  # cloudpickle would send only its name
                return _cached, (value.__wrapped__, value.cache_parameters())
            if isinstance(value, FunctionType):
                self.imports += _imports_of(value.__code__, value.__globals__.get("__package__") or "")
        return super().reducer_override(value)


@functools.lru_cache(1000)
def _imports_of(code: CodeType, package: str) -> list[str]:
    try:
        return imports_in(textwrap.dedent(inspect.getsource(code)), package)
    except OSError:  # it has no source
        return []


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)


class _Hasher(pickle.Pickler):
    """A pickle that is never loaded, without what differs between sessions, such as files and random ids."""

    def persistent_id(self, value: Any) -> list[str] | None:
        is_set_of_texts = type(value) in (set, frozenset) and all(type(each) is str for each in value)
        return sorted(value) if is_set_of_texts else None

    def reducer_override(self, value: Any) -> Any:
        # As the state of a stand-in, the parts may refer back to the value.
        return NotImplemented if value is tuple else (tuple, (), (_parts(value),))


def _parts(value: Any) -> Any:
    if id(value) in _GENERATORS:
        return _GENERATORS[id(value)]
    if isinstance(value, _DEFINITIONS) and not _is_users(value):
        return _home(value), getattr(value, "__qualname__", ""), getattr(value, "__closure__", None)
    if isinstance(value, ModuleType | type):
        members = {name: member for name, member in vars(value).items() if name not in _INCIDENTAL}
        return getattr(value, "__bases__", ()), members
    if isinstance(value, FunctionType):
        scope = {name: value.__globals__.get(name) for name in sorted(names_in(value.__code__))}
        return value.__code__, value.__defaults__, value.__kwdefaults__, value.__closure__, vars(value), scope
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, _CachedFunction):
        return value.__wrapped__, value.cache_info().currsize
    if is_jitted(value):
        return value.py_func, value.targetoptions
    try:
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # a lock or an open file counts by its type alone
        return type(value)
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
