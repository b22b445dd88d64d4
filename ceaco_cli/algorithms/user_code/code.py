"""A user's function or `Competition`: one named as `module:name`, or one handed over in Python."""

import difflib
import functools
import hashlib
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ceaco_cli.algorithms.user_code.fingerprint import is_installed
from ceaco_cli.algorithms.user_code.options import PLAIN_TYPES
from ceaco_cli.algorithms.user_code.pickled import Pickled
from ceaco_cli.algorithms.user_code.sources import (
    Sources,
    describe,
    importing,
    installed_code,
    read_sources,
    texts,
)
from ceaco_cli.errors import InputError, unknown
from ceaco_cli.jit.bytecode import names_in

ARGUMENTS = ("instance", "seed", "budget")  # of a function that is a whole algorithm

_KEYWORDS = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)


@dataclass(frozen=True)
class UserCode:
    reference: str  # module:function, as the user wrote it
    module: str
    name: str
    digest: str
    sources: Sources
    pickled: Pickled | None = None  # None if it is to be imported from `sources`
    signature: inspect.Signature | None = None  # of a function; a compiled one may have none
    attributes: dict[str, Any] | None = None  # of a subclass of `Competition`, and None for a function
    misspelt_steps: dict[str, str] | None = None  # such a subclass's idle methods, and the steps like them
    arguments: tuple[str, ...] = ARGUMENTS  # with which a function is called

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
        module = importlib.import_module(self.module)
        if not callable(getattr(module, self.name, None)):
            functions = [name for name, value in vars(module).items() if callable(value)]
            raise unknown(f"function in {self.module}", self.name, functions)
        return getattr(module, self.name)


def read_code(
    given: str | Callable[..., Any], folder: Path, arguments: tuple[str, ...] = ARGUMENTS
) -> UserCode:
    """Take a function or class, or find it in `folder`, in the current folder or on Python's path."""
    return (
        _from_reference(given, folder, arguments)
        if isinstance(given, str)
        else _from_object(given, arguments)
    )


def _from_reference(reference: str, folder: Path, arguments: tuple[str, ...]) -> UserCode:
    place, _, name = reference.rpartition(":")
    module = _as_module(place)
    if is_path(place):
        folder = (folder / place).parent
        module = Path(place).stem
    if not _is_dotted_name(module) or not name.isidentifier():
        raise InputError(f"a function's name must look like module:function, not {reference!r}")
    with _explained(reference, arguments):
        sources = read_sources([module], folder)
        digest = _digest(module, name, texts(sources) or installed_code(module))
        code = UserCode(reference, module, name, digest, sources, arguments=arguments)
        with importing(sources), redirect_stdout(sys.stderr):  # stdout holds the results alone
            return _inspected(code, code.load())


def _from_object(function: Callable[..., Any], arguments: tuple[str, ...]) -> UserCode:
    inner: Any = function
    while isinstance(inner, functools.partial):
        inner = inner.func
    inner = inner if hasattr(inner, "__qualname__") else type(inner)
    reference = f"{inner.__module__}:{inner.__name__}"
    try:
        pickled = Pickled.of(function)
    except Exception as error:
        raise InputError(
            f"{reference} cannot be sent to a process of its own ({describe(error)}). Create that object "
            'inside the function, or name the function as text, "module:function", to have it imported there'
        ) from None
    digest = _digest(pickled.digest, installed_code(inner.__module__) if is_installed(inner) else [])
    code = UserCode(
        reference, inner.__module__, inner.__name__, digest, pickled.sources, pickled, arguments=arguments
    )
    with _explained(reference, arguments):
        return _inspected(code, function)


def is_path(place: str) -> bool:
    """Whether what stands before a reference's colon is a path, such as ../mine.py, and no module's name."""
    return place.endswith(".py") and not _is_dotted_name(_as_module(place))


def _as_module(place: str) -> str:
    return place.removesuffix(".py").replace("/", ".")


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def _inspected(code: UserCode, loaded: Any) -> UserCode:
    if isinstance(loaded, type):
        from ceaco_cli.core.competition import Competition  # with numba, which a function may do without

        if issubclass(loaded, Competition):
            attributes = _plain_attributes(loaded, Competition)
            return replace(code, attributes=attributes, misspelt_steps=_misspelt_steps(loaded, Competition))
    return replace(code, signature=_signature(loaded, code.arguments))


def _plain_attributes(competition: type, base: type) -> dict[str, Any]:
    """The public numbers, texts, flags and Nones that a subclass or its parents add to `Competition`."""
    reserved = {*dir(base), *base.__annotations__}
    names = [name for name in dir(competition) if name not in reserved and not name.startswith("_")]
    values = {name: inspect.getattr_static(competition, name) for name in names}
    return {name: value for name, value in values.items() if type(value) in PLAIN_TYPES}


def _misspelt_steps(competition: type, base: type) -> dict[str, str]:
    """The methods that no other calls and that are named nearly like a step which is not overridden."""
    methods = dict(inspect.getmembers(competition, inspect.isfunction))
    own = {name: method for name, method in methods.items() if method is not getattr(base, name, None)}
    steps = [name for name in methods if name not in own and not name.startswith("_")]
    called = {name for method in own.values() for name in names_in(method.__code__)}
    idle = [name for name in own if name not in called and not hasattr(base, name)]
    return {name: step for name in idle for step in difflib.get_close_matches(name, steps, 1, cutoff=0.8)}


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
