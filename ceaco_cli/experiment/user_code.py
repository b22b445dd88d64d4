"""A user's own algorithm, named as `module:function`.

Its source, and that of the user's modules which it imports, is read once. That text is what the store's key
covers, what is sent to workers and what runs, so an edit can neither be missed nor take effect half-way.
"""

import ast
import hashlib
import importlib
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name, spec_from_loader
from pathlib import Path
from typing import Any, NamedTuple

from ceaco_cli.errors import InputError, unknown

_INSTALLED = {"site-packages", "dist-packages"}


class Source(NamedTuple):
    path: str
    code: bytes
    is_package: bool


@dataclass(frozen=True)
class UserCode:
    module: str
    function: str
    sources: dict[str, Source]  # by module name; installed libraries are not among them
    digest: str

    @contextmanager
    def loaded(self) -> Iterator[Callable[..., Any]]:
        """The function. What it prints goes to stderr, so that stdout holds the results alone."""
        importer = _Importer(self)
        for name in self.sources:
            loader = getattr(sys.modules.get(name), "__loader__", None)
            if isinstance(loader, _Importer) and loader.code.digest != self.digest:
                del sys.modules[name]
        sys.meta_path.insert(0, importer)
        try:
            with redirect_stdout(sys.stderr):
                module = importlib.import_module(self.module)
                if not callable(getattr(module, self.function, None)):
                    functions = [name for name, value in vars(module).items() if callable(value)]
                    raise unknown(f"function in {self.module}", self.function, functions)
                yield getattr(module, self.function)
        finally:
            sys.meta_path.remove(importer)


class _Importer(SourceLoader):
    def __init__(self, code: UserCode) -> None:
        self.code = code

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return spec_from_loader(name, self) if name in self.code.sources else None

    def get_filename(self, name: str) -> str:
        return self.code.sources[name].path

    def get_data(self, path: str) -> bytes:
        return next(source.code for source in self.code.sources.values() if source.path == path)

    def is_package(self, name: str) -> bool:
        return self.code.sources[name].is_package


def read_user_code(reference: str, folder: Path, options: dict[str, Any]) -> UserCode:
    """Find the function in `folder`, in the current folder or on Python's path, and check it."""
    module, _, function = reference.rpartition(":")
    module = module.removesuffix(".py").replace("/", ".")
    if not all(part.isidentifier() for part in (*module.split("."), function)):
        raise InputError(f"callable must look like module:function, not {reference!r}")
    roots = [str(folder.resolve()), str(Path.cwd()), *sys.path]
    sources: dict[str, Source] = {}
    try:
        importlib.invalidate_caches()
        _gather(module, roots, sources)
        texts = [sources[name].code for name in sorted(sources)] or _installed_code(module)
        digest = hashlib.sha256(repr((module, function, texts)).encode()).hexdigest()[:32]
        code = UserCode(module, function, sources, digest)
        with code.loaded() as call, suppress(ValueError):  # a compiled function may have no signature
            inspect.signature(call).bind("instance", "seed", "budget", **options)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot use {reference}(instance, seed, budget): {describe(error)}") from None
    return code


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in the user's own code that it passed."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not (_is_library(frame.filename) or frame.filename.startswith("<"))
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def _is_library(path: str) -> bool:
    parts = Path(path).parts
    return (
        bool(_INSTALLED & set(parts))
        or "ceaco_cli" in parts
        or Path(path).is_relative_to(Path(ast.__file__).parent)
    )


def _gather(name: str, roots: list[str], sources: dict[str, Source]) -> list[str]:
    """Add a module of the user's, its packages and all that it imports. Returns a package's folders."""
    parent = name.rpartition(".")[0]
    search = _gather(parent, roots, sources) if parent else roots
    spec = PathFinder.find_spec(name.rpartition(".")[2], search)
    folders = list(spec.submodule_search_locations or []) if spec else []
    if spec is None or name in sources or _is_library(spec.origin or folders[0]):
        return folders
    if spec.origin is None:  # a folder without __init__.py
        sources[name] = Source(str(Path(folders[0], "__init__.py")), b"", True)
    elif spec.origin.endswith(".py"):
        sources[name] = source = Source(spec.origin, Path(spec.origin).read_bytes(), bool(folders))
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


def _installed_code(module: str) -> list[bytes]:
    spec = find_spec(module.partition(".")[0])
    if spec is None:
        raise InputError(f"no module {module!r} beside the experiment file, in this folder or installed")
    files = [file for folder in spec.submodule_search_locations or [] for file in Path(folder).rglob("*")]
    files = [file for file in files if file.suffix in (".py", ".so", ".pyd")] or [Path(spec.origin or "")]
    return [hashlib.sha256(file.read_bytes()).digest() for file in sorted(files) if file.is_file()]
