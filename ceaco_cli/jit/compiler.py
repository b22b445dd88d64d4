"""All that ceaco asks of numba's compiler and cache: declared hooks first, private parts if they exist."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, Self

import numba
from numba.core import event
from numba.core.runtime import rtsys

from ceaco_cli.jit.files import CodeFiles, announce
from ceaco_cli.jit.sources import source_digest
from ceaco_cli.paths import take_turn, writable_cache

_files: dict[Any, CodeFiles] = {}  # by dispatcher


def compile_uncached(function: Callable[..., Any], **options: Any) -> Any:
    # Kernels use LLVM's vector instructions, so they cannot run as plain Python.
    with _settings(DISABLE_JIT=0):
        return numba.njit(**options)(function)


def compile_cached(function: Callable[..., Any], **options: Any) -> Any:
    folder = _folder_of(function)
    # numba 0.61 takes no locator. It keeps to the folder, and makes one inside it for each checkout.
    with _settings(CACHE_LOCATOR_CLASSES=f"{__name__}.Locator", CACHE_DIR=str(folder)):
        dispatcher = compile_uncached(function, cache=True, **options)
    numbas_cache: Any = getattr(dispatcher, "_cache", None)
    if hasattr(numbas_cache, "_cache_file"):
        name = f"{function.__name__}-{function.__code__.co_firstlineno}"
        numbas_cache._cache_file = _files[dispatcher] = CodeFiles(folder, name)
        dispatcher.compile = partial(_compile, dispatcher.compile, _files[dispatcher])
    if hasattr(numbas_cache, "_load_overload"):
        numbas_cache.load_overload = partial(_load_quickly, numbas_cache._load_overload)
    return dispatcher


def _compile(compile_signature: Callable[[Any], Any], files: CodeFiles, signature: Any) -> Any:
    """Give up the turn to compile however it ends, or the call after an error or Ctrl-C would wait for it."""
    with files.turn:
        return compile_signature(signature)


def _load_quickly(load: Callable[[Any, Any], Any], signature: Any, target: Any) -> Any:
    """numba imports all that it can compile before it even looks in its cache. That takes 0.4 s."""
    rtsys.initialize(target)
    code = load(signature, target)
    if code is None:
        with _settings(DISABLE_JIT=0):
            target.refresh()
    return code


@contextmanager
def compiling() -> Iterator[None]:
    """Hold this around kernels' first calls: should numba's own files be in use, processes take turns."""
    with nullcontext() if _files else take_turn(_cache_folder() / "index"):
        yield


class Locator:
    """Tells numba where a kernel's code is: in a folder named by its source, whatever the path or date."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self.function = function
        self._py_file = file  # for numba's warnings

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(_folder_of(self.function))

    def ensure_cache_path(self) -> None:
        with suppress(OSError):
            _folder_of(self.function).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return _folder_of(self.function).name

    def get_disambiguator(self) -> str:
        return str(self.function.__code__.co_firstlineno)


@cache
def _folder_of(function: Callable[..., Any]) -> Path:
    return _cache_folder() / source_digest(Path(function.__code__.co_filename).resolve())


@cache
def _cache_folder() -> Path:
    return writable_cache("compiled")


@contextmanager
def _settings(**ours: object) -> Iterator[None]:
    """Change those of numba's settings that it has, for our kernels alone."""
    users = {name: getattr(numba.config, name) for name in ours if hasattr(numba.config, name)}
    vars(numba.config).update({name: ours[name] for name in users})
    try:
        yield
    finally:
        vars(numba.config).update(users)


class _Compilations(event.Listener):
    """Attends the compilation of our functions. numba compiles in one thread at a time, callees within."""

    def __init__(self) -> None:
        self.under_way: list[ExitStack] = []

    def on_start(self, compilation: Any) -> None:
        self.under_way.append(ExitStack())
        if str(compilation.data["dispatcher"].__module__).startswith("ceaco_cli."):
            announce()
            self.under_way[-1].enter_context(_settings(DISABLE_JIT=0))

    def on_end(self, compilation: Any) -> None:
        self.under_way.pop().close()


event.register("numba:compile", _Compilations())
