"""What an experiment definition may contain. A definition is a plain dict, from TOML or from options."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

from ceaco_cli.algorithms import ALGORITHMS, GUIDES
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import PRESETS, check_parameter
from ceaco_cli.core.settings import Domain, domain_of
from ceaco_cli.errors import InputError
from ceaco_cli.experiment.definition.checks import (
    any_table,
    check_keys,
    each_value,
    flag,
    list_of,
    one_of,
    some_text,
    table_of,
)
from ceaco_cli.experiment.definition.claims import check_accept, check_claim
from ceaco_cli.experiment.definition.figures import check_figure
from ceaco_cli.experiment.definition.settings import InstanceEntry
from ceaco_cli.experiment.imported.table import COLUMNS
from ceaco_cli.problem.loading import DISTANCES
from ceaco_cli.problem.reading.kinds import KINDS

FORMAT_VERSION = 1
MAX_TRIALS = 100_000

Definition = dict[str, Any]  # an experiment's keys, or those that override them


def names_function(algorithm: Any) -> bool:
    return callable(algorithm) or (isinstance(algorithm, str) and ":" in algorithm)


def _algorithm(key: str, value: Any) -> Any:
    return _function(key, value) if names_function(value) else one_of(ALGORITHMS)("algorithm", value)


def _function(key: str, value: Any) -> Any:
    return value if callable(value) else some_text(key, value)


def _guide(key: str, value: Any) -> Any:
    if not callable(value) and not isinstance(value, str):
        raise InputError(
            f'{key} must be a function, or its name as "module:function", not {type(value).__name__}'
        )
    return value


def _path(key: str, value: Any) -> str:
    return some_text(key, os.fspath(value) if isinstance(value, os.PathLike) else value)


def _command(key: str, value: Any) -> list[str]:
    """A command's words as they are, with any spaces. No shell splits or expands them."""
    words = list(value) if isinstance(value, list | tuple) else []
    if not words or not all(map(_is_word, words)):
        example = '["./solver", "{problem}", "{tour}"]'
        raise InputError(f"{key} must be a list of a program and its arguments, as in {example}")
    return [os.fspath(word) if isinstance(word, os.PathLike) else str(word) for word in words]


def _is_word(value: Any) -> bool:
    return isinstance(value, str | os.PathLike | Real) and not isinstance(value, bool)


def _variant(key: str, value: Any) -> dict[str, Any]:
    entries: dict[str, Any] = table_of(_VARIANT)(key, value)
    if "imported" in entries and (extra := entries.keys() - {*_IMPORT, "name"}):
        raise InputError(f"{key}: {min(extra)} cannot stand beside imported, since that variant is not run")
    if "imported" not in entries and (extra := entries.keys() & _IMPORT.keys()):
        raise InputError(f"{key}: {min(extra)} is for a variant that is imported")
    return entries


def _sweep(key: str, value: Any) -> dict[str, list[Any]]:
    """A sweep's table. Its keys and values are checked once the algorithms are known."""
    as_list = list_of(lambda _, each: each)
    return {name: as_list(name, values) for name, values in any_table(key, value).items()}


def _instance(key: str, value: Any) -> InstanceEntry:
    """A name or a path, or a table that says more of it. From Python, also whatever `load` takes."""
    if isinstance(value, InstanceEntry):
        return value
    if isinstance(value, Mapping):
        return InstanceEntry(**table_of(_INSTANCE, ("file",))(key, value))
    return InstanceEntry(_instance_source(key, value))


def _instance_source(key: str, value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return some_text(key, value) if value is None or isinstance(value, str | int | float) else value


def _label(key: str, value: Any) -> str:
    """A name, or a number that serves as one."""
    return (
        str(value) if isinstance(value, Integral) and not isinstance(value, bool) else some_text(key, value)
    )


def _columns(key: str, value: Any) -> str | list[str]:
    return value if isinstance(value, str) else list_of(_label)(key, value)


def _reference(key: str, value: Any) -> Any:
    return _path(key, value) if isinstance(value, str | os.PathLike) else value


def _checkpoints(key: str, value: Any) -> list[float]:
    """The checkpoints in ascending order, each once, and as ints where they are whole."""
    points = list_of(Domain(float, 1e-9, 10**15).check)(
        key, value.split(",") if isinstance(value, str) else value
    )
    return sorted({int(point) if point % 1 == 0 else point for point in points})


def _where(key: str, value: Any) -> dict[str, Any]:
    entries = any_table(key, value)
    for title, cell in entries.items():
        if not isinstance(cell, str | Real):
            raise InputError(f"{key}: {title} must be a number or some text in quotes, not {cell!r}")
    return entries


def _format_version(key: str, value: Any) -> int:
    if value != FORMAT_VERSION:
        raise InputError(f"{key} is {value!r}, and this ceaco reads version {FORMAT_VERSION}; upgrade ceaco")
    return FORMAT_VERSION


_OPTIMUM = Domain(float, 0, 10**21).check
_INSTANCE = {
    "file": _instance_source,
    "name": some_text,
    "optimum": _OPTIMUM,
    "read_as": one_of(KINDS),
    "columns": _columns,
    "entry": _label,
    "open": flag,
    "start": _label,
    "end": _label,
    "initial_tour": _instance_source,
    "reference": _reference,
}
_BUDGET = {key: domain_of(Budget, key).check for key in ("iterations", "time_limit", "max_tours")}
_VARIANT_SETTINGS = {
    **_BUDGET,
    "preset": one_of(PRESETS),
    "warm_up": flag,
    "max_mean_error_pct": Domain(float, 0, 10**6).check,
}
_IMPORT = {
    "imported": _path,
    "columns": table_of(dict.fromkeys(COLUMNS, _label) | {"ignored": list_of(_label)}),
    "where": _where,
    "entry": _label,
}
_VARIANT = {
    "name": some_text,
    "algorithm": _algorithm,
    "params": each_value(check_parameter),
    "callable": _function,
    "command": _command,
    **dict.fromkeys(GUIDES, _guide),
    "options": any_table,
    **_IMPORT,
    "tuned": flag,
    **_VARIANT_SETTINGS,
}
EXPERIMENT_KEYS = {
    "format_version": _format_version,
    "name": some_text,
    "title": some_text,
    "description": some_text,
    "include": list_of(some_text),
    "instances": list_of(_instance),
    "algorithms": list_of(_algorithm),
    "variants": list_of(_variant),
    "params": any_table,
    "sweep": _sweep,
    "trials": Domain(int, 1, MAX_TRIALS).check,
    "seed": Domain(int, 0, 2**63 - 1).check,
    "stop_at_optimum": flag,
    "distance": one_of(DISTANCES),
    "read_as": one_of(KINDS),
    "optimum": _OPTIMUM,
    "bound": flag,
    "reference": some_text,
    "figures": list_of(check_figure),
    "claims": list_of(check_claim),
    "accept": check_accept,
    "tuned_on": each_value(some_text),
    "published_rivals": flag,
    "checkpoints": _checkpoints,
    **_VARIANT_SETTINGS,
}


def check_definition(definition: Definition) -> Definition:
    return check_keys({key: value for key, value in definition.items() if value is not None}, EXPERIMENT_KEYS)
