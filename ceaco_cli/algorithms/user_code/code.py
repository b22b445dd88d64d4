"""A user's function or `Competition`: one named as `module:name`, or one handed over in Python."""

import difflib
import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms.user_code.pickled import PLAIN_TYPES, Pickled
from ceaco_cli.algorithms.user_code.sources import (
    Sources,
    describe,
    digest_of,
    importing,
    imports_in,
    read_sources,
    texts,
)
from ceaco_cli.errors import InputError, unknown
from ceaco_cli.jit import names_in

ARGUMENTS = ("instance", "seed", "budget")  # of a function that is a whole algorithm

_KEYWORDS = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class UserCode:
    reference: str  # module:function, as the user wrote it
    digest: str
    sources: Sources
    pickled: Pickled | None = None  # None if it is to be imported from `sources`
    signature: inspect.Signature | None = None  # of a function; a compiled one may have none
    attributes: dict[str, Any] | None = None  # of a subclass of `Competition`, and None for a function
    arguments: tuple[str, ...] = ARGUMENTS  # with which a function is called

    @property
    def name(self) -> str:
        return self.reference.rpartition(":")[2]

    @functools.cached_property
    def imports_torch(self) -> bool:
        """Whether it imports PyTorch, be it only once it is called."""
        imports = [each for name, source in self.sources.items() for each in imports_in(source.code, name)]
        imports += self.pickled.imports if self.pickled else []
        return any(each.partition(".")[0] == "torch" for each in imports)

    @property
    def keywords(self) -> dict[str, Any]:
        """The parameters that follow a function's arguments, each with its default or else None."""
        if self.signature is None:
            return {}
        bound = self.signature.bind_partial(*self.arguments).arguments
        return {
            name: None if each.default is each.empty else each.default
            for name, each in self.signature.parameters.items()
            if name not in bound and each.kind in _KEYWORDS
        }

    def check_call(self, options: Mapping[str, Any]) -> None:
        """Raises InputError if the function cannot be called with its arguments and these options."""
        if self.signature:
            with _explained(self.reference, self.arguments):
                self.signature.bind(*self.arguments, **options)

    def load(self) -> Callable[..., Any]:
        """The function or class itself. Call this within `importing(sources)`."""
        if self.pickled:
            return self.pickled.load()
        module = importlib.import_module(locate(self.reference)[0])
        if not callable(getattr(module, self.name, None)):
            functions = [name for name, value in vars(module).items() if callable(value)]
            raise unknown(f"function in {module.__name__}", self.name, functions)
        return getattr(module, self.name)


def read_code(
    given: str | Callable[..., Any], folder: Path, arguments: tuple[str, ...] = ARGUMENTS
) -> UserCode:
    """Take a function or class, or find it in `folder`, in the current folder or on Python's path."""
    if not isinstance(given, str):
        return _from_object(given, arguments)
    module, subfolder = locate(given)
    name = given.rpartition(":")[2]
    if not _is_dotted_name(module) or not name.isidentifier():
        raise InputError(f"a function's name must look like module:function, not {given!r}")
    with _explained(given, arguments):
        sources = read_sources([module], folder / subfolder)
        digest = digest_of(module, name, texts(sources) or _installed_code(module))
        code = UserCode(given, digest, sources, arguments=arguments)
        with importing(sources), redirect_stdout(sys.stderr):  # stdout holds the results alone
            return _inspected(code, code.load())


def locate(reference: str) -> tuple[str, Path]:
    """The module of module:function or ../module.py:function, and the folder that the reference names."""
    place = reference.rpartition(":")[0]
    return (Path(place).stem, Path(place).parent) if is_path(place) else (_as_module(place), Path())


def is_path(place: str) -> bool:
    """Whether what stands before a reference's colon is a path, such as ../mine.py, and no module's name."""
    return place.endswith(".py") and not _is_dotted_name(_as_module(place))


def _as_module(place: str) -> str:
    return place.removesuffix(".py").replace("/", ".")


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _from_object(function: Callable[..., Any], arguments: tuple[str, ...]) -> UserCode:
    inner: Any = function
    while isinstance(inner, functools.partial):
        inner = inner.func
    inner = inner if hasattr(inner, "__qualname__") else type(inner)
    reference = f"{inner.__module__}:{inner.__name__}"
    pickled = Pickled.of(function, reference)
    with _explained(reference, arguments):
        code = UserCode(reference, pickled.digest, pickled.sources, pickled, arguments=arguments)
        return _inspected(code, function)


def _installed_code(module: str) -> list[bytes]:
    """The code of the installed package that has this module."""
    spec = find_spec(module.partition(".")[0])
    if spec is None:
        raise InputError(f"no module {module!r} beside the experiment file, in this folder or installed")
    files = [file for folder in spec.submodule_search_locations or [] for file in Path(folder).rglob("*.py")]
    return [file.read_bytes() for file in sorted(files or [Path(spec.origin or "")]) if file.is_file()]


def _inspected(code: UserCode, loaded: Any) -> UserCode:
    if isinstance(loaded, type):
        from ceaco_cli.core.competition import Competition  # with numba, which a function may do without

        if issubclass(loaded, Competition):
            _refuse_misspelt_steps(loaded, Competition)
            return replace(code, attributes=_plain_attributes(loaded, Competition))
    return replace(code, signature=_signature(loaded, code.arguments))


def _plain_attributes(competition: type, base: type) -> dict[str, Any]:
    """The public numbers, texts, flags and Nones that a subclass or its parents add to `Competition`."""
    reserved = {*dir(base), *base.__annotations__}
    names = [name for name in dir(competition) if name not in reserved and not name.startswith("_")]
    values = {name: inspect.getattr_static(competition, name) for name in names}
    return {name: value for name, value in values.items() if type(value) in PLAIN_TYPES}


def _refuse_misspelt_steps(competition: type, base: type) -> None:
    """A method that nothing calls, and that is named nearly like a step, would leave CEACO as it is."""
    methods = dict(inspect.getmembers(competition, inspect.isfunction))
    own = {name: method for name, method in methods.items() if method is not getattr(base, name, None)}
    steps = [name for name in methods if name not in own and not name.startswith("_")]
    called = set(dir(base)).union(*(names_in(method.__code__) for method in own.values()))
    for name in sorted(own.keys() - called):
        for step in difflib.get_close_matches(name, steps, 1, cutoff=0.8):
            raise InputError(f"{name} is never called; did you mean the step {step}? If not, rename it")


def _signature(function: Callable[..., Any], arguments: tuple[str, ...]) -> inspect.Signature | None:
    """A signature that can be pickled: it has no annotations, and None for defaults that are not plain."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return None
    signature.bind_partial(*arguments)
    plain = []
    for each in signature.parameters.values():
        is_plain = each.default is each.empty or type(each.default) in PLAIN_TYPES
        plain.append(inspect.Parameter(each.name, each.kind, default=each.default if is_plain else None))
    return inspect.Signature(plain)


@contextmanager
def _explained(reference: str, arguments: tuple[str, ...]) -> Iterator[None]:
    """Turn whatever a user's code raises into an InputError that names it."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot use {reference}({', '.join(arguments)}): {describe(error)}") from None
