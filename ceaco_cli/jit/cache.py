"""numba's cache of compiled code, in folders that are named by a hash of the source."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ceaco_cli.errors import InputError, log
from ceaco_cli.paths import PACKAGE, writable_cache

# Only imports at the top level can give a kernel its globals. Parsing the files would take ten times as long.
_IMPORT = re.compile(r"^(?:from|import) ceaco_cli\.?([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)
_DECORATORS = PACKAGE / "jit" / "__init__.py"


def compile_uncached(function: Callable[..., Any], **options: Any) -> Any:
    # Kernels use LLVM's vector instructions, so they cannot run as plain Python.
    with _settings(DISABLE_JIT=0):
        return numba.njit(**options)(function)


def compile_cached(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = compile_uncached(function, **options)
    # numba 0.61 takes no locator. It keeps to the folder, and makes one inside it for each checkout.
    with _settings(CACHE_LOCATOR_CLASSES=f"{__name__}.Locator", CACHE_DIR=str(_folder_of(function))):
        dispatcher._cache = _Cache(function)
    return dispatcher


class _Cache(FunctionCache):
    """What `cache=True` gives, but quicker to start, and safe for processes that compile at once."""

    def load_overload(self, signature: Any, target: Any) -> Any:
        """numba would first import all that it can compile, which makes each start 0.3 s longer."""
        rtsys.initialize(target)
        try:
            code = self._load_overload(signature, target)
        except Exception as error:
            folder = _cache_folder()
            raise InputError(
                f"compiled code cannot be loaded ({error}); delete the folder {folder}"
            ) from None
        if code is None:
            with _settings(DISABLE_JIT=0):
                target.refresh()
        return code

    def save_overload(self, signature: Any, code: Any) -> None:
        """numba numbers its files, so processes that save at the same moment could swap their code."""
        from filelock import FileLock

        with ExitStack() as lock:
            with suppress(OSError, NotImplementedError):  # some file systems cannot lock
                lock.enter_context(FileLock(_cache_folder() / "saving.lock", timeout=2))
            with suppress(OSError):  # with a full disk, the next start compiles again
                super().save_overload(signature, code)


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
        _folder_of(self.function).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return _folder_of(self.function).name

    def get_disambiguator(self) -> str:
        return str(self.function.__code__.co_firstlineno)


def _folder_of(function: Callable[..., Any]) -> Path:
    return _folder_of_file(function.__code__.co_filename)


@cache
def _folder_of_file(file: str) -> Path:
    """numba itself misses a change to a callee in another file, and keeps the code of only one version."""
    compiler = f"{numba.__version__} {numba.config.OPT!r} {numba.config.BOUNDSCHECK}"
    return _cache_folder() / _digest(sources_of(Path(file).resolve()), compiler)


@cache
def _cache_folder() -> Path:
    return writable_cache("compiled")


def sources_of(file: Path) -> set[Path]:
    """A module and the modules of ceaco that it imports, directly or not."""
    found = {file}
    unread = [file]
    while unread:
        imported = _imports(unread.pop()) - found
        found |= imported
        unread += imported - {_DECORATORS}
    return found


@cache
def _imports(file: Path) -> frozenset[Path]:
    modules = set()
    for module, names in _IMPORT.findall(_text(file)):
        base = PACKAGE.joinpath(*module.split("."))
        modules.add(base)
        if base.is_dir():
            modules.update(base / name for name in re.findall(r"\w+", names))
    files = (file for module in modules for file in (module.with_suffix(".py"), module / "__init__.py"))
    return frozenset(file for file in files if file.is_file())


@cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def package_digest() -> str:
    """A digest of all of ceaco's source, to tell whether two machines have the same."""
    return _digest(PACKAGE.rglob("*.py"))


def _digest(files: Iterable[Path], compiler: str = "") -> str:
    # Compiled code names the modules of its types, so a file that has only moved must compile anew.
    texts = sorted(f"{file.parent.name}/{file.name}\n{_text(file)}" for file in files)
    return hashlib.sha256("\0".join([compiler, *texts]).encode()).hexdigest()[:16]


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
            _announce()
            self.under_way[-1].enter_context(_settings(DISABLE_JIT=0))

    def on_end(self, compilation: Any) -> None:
        self.under_way.pop().close()


@cache
def _announce() -> None:
    """Explain the pause, once."""
    log.info("Compiling the numba kernels. This takes some seconds, and only the first time.")


event.register("numba:compile", _Compilations())
