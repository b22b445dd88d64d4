"""What an experiment definition may contain. A definition is a plain dict, from TOML or from options."""

from collections.abc import Callable, Mapping
from typing import Any

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import ALGORITHMS, PRESETS, Domain, check_parameter, domain_of
from ceaco_cli.errors import InputError, located, unknown
from ceaco_cli.problem.loading import DISTANCES

FORMAT_VERSION = 1
MAX_TRIALS = 100_000
FIGURES = ("convergence", "diversity", "errors", "sweep", "tours")
MEASURES = ("length", "convergence", "diversity", "edge_diversity")

Definition = dict[str, Any]
Check = Callable[[str, Any], Any]  # takes a key and its value; returns the value, tidied


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} must be some text in quotes, not {value!r}")
    return value.strip()


def _one_of(choices: Any) -> Check:
    return Domain(str, choices=tuple(choices)).check


def _list_of(check: Check) -> Check:
    def check_list(key: str, value: Any) -> list[Any]:
        if value == []:
            raise InputError(f"{key} is empty")
        return [check(key, each) for each in (value if isinstance(value, list) else [value])]

    return check_list


def _mapping(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{key} must be a table of keys and values, not {value!r}")
    return dict(value)


def _table(checks: dict[str, Check], required: tuple[str, ...] = ()) -> Check:
    def check_table(key: str, value: Any) -> dict[str, Any]:
        entries = _mapping(key, value)
        with located(key):
            return _check_keys(entries, checks, required)

    return check_table


def _check_keys(entries: Definition, checks: dict[str, Check], required: tuple[str, ...] = ()) -> Definition:
    checked = {}
    for key, value in entries.items():
        if key.lower() not in checks:
            raise unknown("key", key, checks)
        checked[key.lower()] = checks[key.lower()](key, value)
    for key in required:
        if key not in checked:
            raise InputError(f"{key} is missing")
    return checked


def _each_value(check: Check) -> Check:
    return lambda key, value: {
        name.lower(): check(name.lower(), v) for name, v in _mapping(key, value).items()
    }


def _instance(key: str, value: Any) -> dict[str, Any]:
    """A name or a path, or a table that adds an optimum. From Python, also an array or an Instance."""
    if isinstance(value, Mapping):
        return _table({"file": _instance_source, "optimum": _OPTIMUM}, ("file",))(key, value)
    return {"file": _instance_source(key, value)}


def _instance_source(key: str, value: Any) -> Any:
    return value if hasattr(value, "digest") else _text(key, value)


def _figure(key: str, value: Any) -> dict[str, Any]:
    checks = {
        "kind": _one_of(FIGURES),
        "iterations": _BUDGET["iterations"],
        "show": _one_of(("best", "mean")),
    }
    return _table(checks, ("kind",))(key, {"kind": value} if isinstance(value, str) else value)


def _format_version(key: str, value: Any) -> int:
    if value != FORMAT_VERSION:
        raise InputError(f"{key} is {value!r}, and this ceaco reads version {FORMAT_VERSION}; upgrade ceaco")
    return FORMAT_VERSION


_FLAG = Domain(bool).check
_OPTIMUM = Domain(float, 0, 10**21).check
_BUDGET = {key: domain_of(Budget, key).check for key in ("iterations", "time_limit")}
# What a variant inherits from the experiment, and may set for itself.
INHERITED = {**_BUDGET, "preset": _one_of(PRESETS), "max_mean_error_pct": Domain(float, 0, 10**6).check}
_VARIANT = {
    "name": _text,
    "algorithm": _one_of(ALGORITHMS),
    "params": _each_value(check_parameter),
    "callable": _text,
    "options": _mapping,
    **INHERITED,
}
_CLAIM = {
    "text": _text,
    "variant": _text,
    "beats": _list_of(_text),
    "measure": _one_of(MEASURES),
    "matches_published": _FLAG,
}
_EXPERIMENT = {
    "format_version": _format_version,
    "name": _text,
    "title": _text,
    "description": _text,
    "include": _list_of(_text),
    "instances": _list_of(_instance),
    "algorithms": _list_of(_one_of(ALGORITHMS)),
    "variants": _list_of(_table(_VARIANT)),
    "params": _each_value(check_parameter),
    "sweep": _each_value(_list_of(check_parameter)),
    "trials": Domain(int, 1, MAX_TRIALS).check,
    "seed": Domain(int, 0, 2**63 - 1).check,
    "stop_at_optimum": _FLAG,
    "distance": _one_of(DISTANCES),
    "optimum": _OPTIMUM,
    "reference": _text,
    "figures": _list_of(_figure),
    "claims": _list_of(_table(_CLAIM, ("text",))),
    "published_rivals": _FLAG,
    **INHERITED,
}


def check_definition(definition: Definition) -> Definition:
    return _check_keys({key: value for key, value in definition.items() if value is not None}, _EXPERIMENT)
