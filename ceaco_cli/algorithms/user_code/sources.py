"""The source of a user's modules.

It is read once. That text is what the store's key covers, what is sent to workers and what runs, so an edit
can neither be missed nor take effect half-way. It is found by following `import` statements; `file_log.py`
sees whatever else a trial turns out to use.
"""

import ast
import hashlib
import importlib
import re
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name, spec_from_loader
from pathlib import Path
from typing import Any, NamedTuple

from ceaco_cli.errors import InputError

_INSTALLED = {"site-packages", "dist-packages"}
_READ_ONLY_ADVICE = ". An instance's weights and coordinates are read-only, so work on a .copy()"
_PICKLED_CODE = "<dynamic-code>"  # what a recent cloudpickle puts in place of a file's name


class Source(NamedTuple):
    path: str
    code: bytes
    is_package: bool


Sources = dict[str, Source]  # by module name; installed libraries are not among them


def read_sources(modules: Iterable[str], folder: Path = Path()) -> Sources:
    """The source of these modules and of the user's modules that they import.

    They are looked for in `folder`, in the current folder and on Python's path.
    """
    importlib.invalidate_caches()
    roots = [str(folder.resolve()), str(Path.cwd()), *sys.path]
    sources: Sources = {}
    for module in modules:
        _gather(module, roots, sources)
    return sources


def texts(sources: Sources) -> list[bytes]:
    """The modules' code, in an order that is the same in every session."""
    return [sources[name].code for name in sorted(sources)]


@contextmanager
def importing(sources: Sources) -> Iterator[None]:
    """Within this, these modules come from the text that was read, and not from their files.

    Their folders are on Python's path meanwhile, for the modules beside them and for the workers of a pool.
    """
    for name in sources:
        loader = getattr(sys.modules.get(name), "__loader__", None)
        if isinstance(loader, _Importer) and loader.differs_from(sources):
            del sys.modules[name]
    importer = _Importer(sources)
    folders = [folder for folder in _roots(sources) if folder not in sys.path]
    sys.meta_path.insert(0, importer)
    sys.path += folders
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        sys.path[:] = [folder for folder in sys.path if folder not in folders]


def _roots(sources: Sources) -> list[str]:
    """The folders in which the top-level modules and packages were found."""
    return list(dict.fromkeys(_root_of(source) for name, source in sources.items() if "." not in name))


@lru_cache(100)
def _root_of(top: Source) -> str:
    return str(Path(top.path).parents[1 if top.is_package else 0])


class _Importer(SourceLoader):
    def __init__(self, sources: Sources) -> None:
        self.sources = sources

    def differs_from(self, sources: Sources) -> bool:
        return any(self.sources.get(name, source) != source for name, source in sources.items())

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return spec_from_loader(name, self) if name in self.sources else None

    def get_filename(self, name: str) -> str:
        return self.sources[name].path

    def get_data(self, path: str) -> bytes:
        return next(source.code for source in self.sources.values() if source.path == path)

    def is_package(self, name: str) -> bool:
        return self.sources[name].is_package


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed."""
    places = [place for frame in traceback.extract_tb(error.__traceback__) if (place := _own_place(frame))]
    place = f" ({places[-1]})" if places else ""
    advice = _READ_ONLY_ADVICE if re.search("is read-only|readonly array", str(error)) else ""
    return f"{type(error).__name__}: {error}{place}{advice}"


def _own_place(frame: traceback.FrameSummary) -> str | None:
    if frame.filename == _PICKLED_CODE:
        return f"{frame.name}, line {frame.lineno}"
    if is_library(frame.filename) or frame.filename.startswith("<"):
        return None
    return f"{Path(frame.filename).name}, line {frame.lineno}"


@cache
def is_library(path: str) -> bool:
    """Whether a file belongs to Python, to ceaco or to an installed package."""
    parts = Path(path).parts
    return (
        bool(_INSTALLED & set(parts))
        or "ceaco_cli" in parts
        or Path(path).is_relative_to(Path(ast.__file__).parent)
    )


def _gather(name: str, roots: list[str], sources: Sources) -> list[str]:
    """Add a module of the user's, its packages and all that it imports. Returns a package's folders."""
    parent = name.rpartition(".")[0]
    search = _gather(parent, roots, sources) if parent else roots
    spec = PathFinder.find_spec(name.rpartition(".")[2], search)
    folders = list(spec.submodule_search_locations or []) if spec else []
    if spec is None or name in sources or is_library(spec.origin or folders[0]):
        return folders
    if spec.origin is None:  # a folder without __init__.py
        sources[name] = Source(str(Path(folders[0], "__init__.py")), b"", True)
    elif spec.origin.endswith(".py"):
        source = Source(spec.origin, Path(spec.origin).read_bytes(), bool(folders))
        sources[name] = source
        for imported in _imports(source, name if folders else parent):
            _gather(imported, roots, sources)
    return folders


def _imports(source: Source, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source.code, source.path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def installed_code(module: str) -> list[bytes]:
    """A digest of each file of code in the installed package that has this module."""
    spec = find_spec(module.partition(".")[0])
    if spec is None:
        raise InputError(f"no module {module!r} beside the experiment file, in this folder or installed")
    files = [file for folder in spec.submodule_search_locations or [] for file in Path(folder).rglob("*")]
    files = [file for file in files if file.suffix in (".py", ".so", ".pyd")] or [Path(spec.origin or "")]
    return [hashlib.sha256(file.read_bytes()).digest() for file in sorted(files) if file.is_file()]
