"""The source of a user's modules, found by following `import` statements.

It is read once. That text is what the store's key covers, what is sent to workers and what runs, so an edit
cannot take effect half-way.
"""

import ast
import importlib
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import resolve_name, spec_from_loader
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ceaco_cli.paths import short_digest

_PICKLED_CODE = "<dynamic-code>"  # what a recent cloudpickle puts in place of a file's name
_ADVICE = {  # by the words of an error
    ("is read-only", "readonly array"): "The array is read-only, so work on a .copy()",
    ("'Instance'",): "The first argument is an Instance, whose distances are instance.matrix()",
}


class Source(NamedTuple):
    path: str
    code: bytes
    is_package: bool


Sources = dict[str, Source]  # by module name; installed libraries are not among them


def digest_of(*parts: object) -> str:
    return short_digest(repr(parts).encode())


def texts(sources: Sources) -> list[bytes]:
    """The modules' code, in an order that is the same in every session."""
    return [sources[name].code for name in sorted(sources)]


def file_digests(sources: Sources) -> dict[str, str]:
    """A hash of each module, by a name such as package/module.py, which tells nothing of the machine."""
    return {
        f"{name.replace('.', '/')}{'/__init__' * each.is_package}.py": short_digest(each.code)
        for name, each in sources.items()
    }


def read_sources(modules: Iterable[str], folder: Path = Path()) -> Sources:
    """These modules and the user's that they import: from `folder`, the current folder or Python's path."""
    importlib.invalidate_caches()
    roots = [str(folder.resolve()), str(Path.cwd()), *sys.path]
    sources: Sources = {}
    for module in modules:
        _gather(module, roots, sources)
    return sources


def _gather(name: str, roots: list[str], sources: Sources) -> list[str]:
    """Add a module of the user's, its packages and all that it imports. Returns a package's folders."""
    parent, _, last = name.rpartition(".")
    spec = PathFinder.find_spec(last, _gather(parent, roots, sources) if parent else roots)
    folders = list(spec.submodule_search_locations or []) if spec else []
    if spec is None or name in sources or is_library(spec.origin or folders[0]):
        return folders
    if spec.origin is None:  # a folder without __init__.py
        sources[name] = Source(str(Path(folders[0], "__init__.py")), b"", True)
    elif spec.origin.endswith(".py"):
        sources[name] = Source(spec.origin, Path(spec.origin).read_bytes(), bool(folders))
        for imported in imports_in(sources[name].code, name if folders else parent):
            _gather(imported, roots, sources)
    return folders


@lru_cache(1000)
def imports_in(code: bytes | str, package: str) -> list[str]:
    """The modules that some code may import. If it has a mistake, running it will tell."""
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except SyntaxError:
        return []
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return names


@contextmanager
def importing(sources: Sources) -> Iterator[None]:
    """Within this, these modules come from the text that was read, and not from their files.

    Their folders are on Python's path meanwhile, for the modules beside them and for the workers of a pool.
    """
    for name in sources:
        loader = getattr(sys.modules.get(name), "__loader__", None)
        if isinstance(loader, _Importer) and loader.sources | sources != loader.sources:
            del sys.modules[name]
    importer = _Importer(sources)
    tops = [source for name, source in sources.items() if "." not in name]
    roots = dict.fromkeys(str(Path(top.path).parents[top.is_package]) for top in tops)
    folders = [folder for folder in roots if folder not in sys.path]
    sys.meta_path.insert(0, importer)
    sys.path += folders
    try:
        yield
    finally:
        sys.meta_path.remove(importer)
        sys.path[:] = [folder for folder in sys.path if folder not in folders]


class _Importer(SourceLoader):
    def __init__(self, sources: Sources) -> None:
        self.sources = sources

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return spec_from_loader(name, self) if name in self.sources else None

    def get_filename(self, name: str) -> str:
        return self.sources[name].path

    def get_data(self, path: str) -> bytes:
        return next(source.code for source in self.sources.values() if source.path == path)


@cache
def is_library(path: str) -> bool:
    """Whether a file belongs to Python, to ceaco or to an installed package."""
    is_installed = {"site-packages", "dist-packages", "ceaco_cli", "cloudpickle"} & set(Path(path).parts)
    return bool(is_installed) or Path(path).is_relative_to(Path(ast.__file__).parent)


def is_own(module: object) -> bool:
    """Whether this is a module of the user's own Python code, and no library's."""
    if not isinstance(module, ModuleType):
        return False
    if file := vars(module).get("__file__"):
        return file.endswith(".py") and not is_library(file)
    return not all(map(is_library, vars(module).get("__path__", ())))


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed."""
    place = ""
    for file, line, function, _ in traceback.extract_tb(error.__traceback__):
        if file == _PICKLED_CODE:
            place = f" ({function}, line {line})"
        elif not is_library(file) and not file.startswith("<"):
            place = f" ({Path(file).name}, line {line})"
    advice = (text for signs, text in _ADVICE.items() if any(sign in str(error) for sign in signs))
    return ". ".join([f"{type(error).__name__}: {error}{place}", *advice])
