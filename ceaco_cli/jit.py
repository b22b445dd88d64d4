"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock
from numba.core import event

from ceaco_cli.errors import log
from ceaco_cli.paths import PACKAGE, writable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: results must not depend on the processor. No reference counts: kernels allocate nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_ENGINE_SOURCES = ("arrays.py", "jit.py", "core/**/*.py", "problem/distances.py", "problem/instance.py")


@cache
def engine_digest() -> str:
    """A digest of all source that decides a trial's result. Stored trials and compiled code go by it."""
    files = sorted(file for pattern in _ENGINE_SOURCES for file in PACKAGE.glob(pattern))
    source = b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(source).hexdigest()[:16]


@cache
def _cache_folder() -> Path:
    # numba misses a change to a callee in another file, so each state of the source has its own folder.
    return writable_cache(f"compiled/{engine_digest()}")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the code on disk."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_cache_folder())
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    save = compiled._cache.save_overload

    def save_if_there_is_room(*code: Any) -> None:
        with suppress(OSError):
            save(*code)

    compiled._cache.save_overload = save_if_there_is_room
    return compiled


def routine(function: Function) -> Function:
    """Compile a function that kernels call."""
    return numba.njit(**_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


class _Announcer(event.Listener):
    """Explains the pause when the cache turns out to be cold."""

    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            log.info("Compiling the numba kernels. This takes some seconds, and only the first time.")
        self.announced = True

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def compiling() -> Iterator[None]:
    """Hold this while calling kernels for the first time: numba's cache has races between processes."""
    with FileLock(_cache_folder() / "lock"), event.install_listener("numba:compile", _Announcer()):
        yield
