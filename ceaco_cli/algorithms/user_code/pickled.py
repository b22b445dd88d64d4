"""A Python object, pickled as it is now, for another process or machine."""

import functools
import hashlib
import io
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Self

import cloudpickle

from ceaco_cli.algorithms.user_code.fingerprint import CachedFunction, Fingerprint, is_installed
from ceaco_cli.algorithms.user_code.sources import Sources, read_sources, texts

_registering = threading.Lock()  # cloudpickle has one list of modules for all threads


@dataclass(frozen=True)
class Pickled:
    content: bytes
    sources: Sources  # of the modules that its functions import when they are called
    digest: str

    @classmethod
    def of(cls, value: Any) -> Self:
        """Pickle a value. Raises whatever pickling does."""
        fingerprint = Fingerprint(value)
        sources = read_sources(sorted(fingerprint.imports)) if fingerprint.imports else {}
        digest = hashlib.sha256(repr((fingerprint.digest, texts(sources))).encode()).hexdigest()[:32]
        return cls(_pickle_by_value(value, fingerprint.modules), sources, digest)

    def load(self) -> Any:
        """A new copy of the object."""
        return pickle.loads(self.content)


def _pickle_by_value(value: Any, modules: set[ModuleType]) -> bytes:
    """Pickle the user's modules as they are in memory. Their files may be newer, or not on a worker."""
    with _registering, ExitStack() as registered:
        already = cloudpickle.list_registry_pickle_by_value()
        for module in modules:
            if module.__name__ in sys.modules and module.__name__ not in already:
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        file = io.BytesIO()
        _Pickler(file).dump(value)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """cloudpickle would send only the name of a function under `functools.cache`."""
        if isinstance(value, CachedFunction) and not is_installed(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**parameters)(function)
