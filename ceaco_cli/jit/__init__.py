"""How kernels are compiled. An edit to this file recompiles them all; one to the files beside it does not.

numba is imported when the first kernel is defined, since reports and plans have no use for it.
"""

from collections.abc import Callable
from types import CodeType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: results must not depend on the processor. No reference counts: kernels allocate nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the code on disk."""
    from ceaco_cli.jit.cache import compile_cached

    return compile_cached(function, **_OPTIONS)


def routine(function: Function) -> Function:
    """Compile a function that kernels call."""
    return _helper(function)


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return _helper(function, forceinline=True)


def cached_inline(function: Function) -> Function:
    """Like `inline`, but kept on disk, for callers that are compiled in every process."""
    from ceaco_cli.jit.cache import compile_cached

    return compile_cached(function, forceinline=True, **_OPTIONS)


def merged(function: Function) -> Function:
    """Like `inline`, but never compiled on its own. That saves time where it calls large functions."""
    return _helper(function, inline="always")


def with_fixed_types(function: Function) -> Function:
    """A kernel that takes its argument types from its first call, and never looks at them again.

    numba spends about ten microseconds a call on working out the types of our tuples of arrays. The caller
    must see to it that every later call has arrays of the same type and layout.
    """
    from numba import typeof

    compiled = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = cast(Any, function).compile(tuple(map(typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def is_jitted(value: Any) -> bool:
    """Whether numba has decorated this, so that it has a `py_func`. It does not import numba to tell."""
    module = str(type(value).__module__)  # which is no text for some of Cython's types
    return module.startswith("numba.") and hasattr(value, "py_func")


def names_in(code: CodeType) -> set[str]:
    """The global names and attributes that a function's code mentions, also in its inner functions."""
    inner = [names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return set(code.co_names).union(*inner)


def _helper(function: Function, **options: Any) -> Function:
    """A private one gets no entry for Python, which is slow to compile. Calling it from there would crash."""
    from ceaco_cli.jit.cache import compile_uncached

    is_private = function.__name__.startswith("_")
    return compile_uncached(function, no_cpython_wrapper=is_private, **_OPTIONS, **options)
