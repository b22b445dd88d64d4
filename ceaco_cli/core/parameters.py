"""Every parameter, with its default and range; and the algorithms and presets, which are sets of them."""

import math
import numbers
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from ceaco_cli.errors import InputError, unknown


class Domain(NamedTuple):
    """The values that a setting may take."""

    kind: type
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def check(self, key: str, given: Any) -> Any:
        """The value as its proper type. Text, as from the command line, is converted."""
        value = self._from_text(given.strip().lower()) if isinstance(given, str) else given
        value = value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value
        if self.kind is str:
            if value not in self.choices:
                raise unknown(key, given, self.choices)
        elif self.kind is bool:
            if not isinstance(value, bool):
                raise InputError(f"{key} must be true or false, not {given!r}")
        elif not self._holds_number(value):
            noun = "a whole number" if self.kind is int else "a number"
            raise InputError(f"{key} must be {noun} from {self.low:,} to {self.high:,}, not {given!r}")
        return self.kind(value)

    def _from_text(self, text: str) -> Any:
        if self.kind is bool:
            return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}.get(text)
        if self.kind is not str:
            for convert in (int, float):
                with suppress(ValueError):
                    return convert(text)
        return text

    def _holds_number(self, value: Any) -> bool:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        return is_number and self.low <= value <= self.high and (self.kind is float or value % 1 == 0)


def setting(default: Any, low: float = 0, high: float = 1, *, choices: tuple[str, ...] = ()) -> Any:
    """A dataclass field that `check_settings` validates. A default of None takes the type of `high`."""
    domain = Domain(type(high if default is None else default), low, high, choices)
    return field(default=default, metadata={"domain": domain})


def domain_of(settings: Any, key: str) -> Domain:
    return settings.__dataclass_fields__[key].metadata["domain"]


def check_settings(settings: Any) -> None:
    """Validate the fields of a frozen dataclass, and give each its proper type."""
    for entry in fields(settings):
        value = getattr(settings, entry.name)
        if "domain" in entry.metadata and not (value is None and entry.default is None):
            object.__setattr__(settings, entry.name, entry.metadata["domain"].check(entry.name, value))


@dataclass(frozen=True)
class Parameters:
    """The defaults are the paper's Table 2. docs/parameters.md explains each."""

    alpha: float = setting(1.0, 0, 10)
    beta: float = setting(4.0, 0, 100)
    ants: int = setting(30, 1, 10_000)
    acs_rho: float = setting(0.3)
    xi: float = setting(0.1)
    q0: float = setting(0.8)
    mmas_rho: float = setting(0.2, 0, 0.999)  # at 1, Eq. 6 leaves no trail at all
    acs_colonies: int = setting(2, 0, 100)
    mmas_colonies: int = setting(2, 0, 100)
    gamma: float = setting(0.3)
    period: int = setting(50, 1, 10**9)
    p: int = setting(3, 1, 10**9)
    interaction: bool = setting(True)
    elimination: bool = setting(True)
    fusion: str = setting("sum", choices=("sum", "mean"))
    diversity: str = setting("positions", choices=("positions", "edges"))
    candidates: int = setting(0, 0, 10_000)
    local_search: str = setting("none", choices=("none", "2opt", "oropt", "lk"))
    construction: str = setting("full", choices=("full", "focused"))
    new_edges: int = setting(6, 1, 100)

    def __post_init__(self) -> None:
        check_settings(self)
        if self.colonies == 0:
            raise InputError("acs_colonies and mmas_colonies cannot both be 0")
        if self.construction == "focused" and not 1 <= self.candidates <= 100:
            raise InputError(
                f"candidates must be 1 to 100 for focused ants (--preset fast), not {self.candidates}"
            )

    @property
    def colonies(self) -> int:
        return self.acs_colonies + self.mmas_colonies

    @property
    def competes(self) -> bool:
        return self.colonies > 1 and (self.interaction or self.elimination)

    def in_effect(self) -> dict[str, Any]:
        """The parameters that bear on the result. ACS, for one, has no use for gamma."""
        idle: set[str] = set()
        if not self.acs_colonies:
            idle |= {"acs_rho", "xi", "q0"}
        if not self.mmas_colonies:
            idle |= {"mmas_rho"}
        if self.colonies == 1:
            idle |= {"interaction", "elimination"}
        if not self.competes:
            idle |= {"gamma", "period", "p", "diversity"}
        if not (self.competes and self.interaction):
            idle |= {"fusion"}
        idle |= {"new_edges"} if self.construction == "full" else {"diversity"}
        return {key: getattr(self, key) for key in KEYS if key not in idle}

    def departures(self) -> dict[str, Any]:
        """The parameters in effect that differ from their defaults."""
        return {key: value for key, value in self.in_effect().items() if value != getattr(Parameters, key)}


KEYS = tuple(entry.name for entry in fields(Parameters))
ALGORITHMS: dict[str, dict[str, Any]] = {
    "ceaco": {},
    "acs": {"acs_colonies": 1, "mmas_colonies": 0},
    "mmas": {"acs_colonies": 0, "mmas_colonies": 1},
}
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "fast": {"construction": "focused", "local_search": "lk", "candidates": 12, "beta": 1.0},
}


def configure(algorithm: str, preset: str = "paper", changes: Mapping[str, Any] = {}) -> Parameters:
    """A preset with changes, for one algorithm. The baselines stay one colony whatever the changes."""
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm", algorithm, ALGORITHMS)
    if preset not in PRESETS:
        raise unknown("preset", preset, PRESETS)
    checked = {key: check_parameter(key, value) for key, value in changes.items()}
    return Parameters(**PRESETS[preset] | checked | ALGORITHMS[algorithm])


def check_parameter(key: str, value: Any) -> Any:
    if key in ("iterations", "trials", "seed", "time_limit", "preset"):
        raise InputError(
            f"{key} is not a parameter: use --{key.replace('_', '-')}, or the key outside params"
        )
    if key not in KEYS:
        raise unknown("parameter", key, KEYS)
    return domain_of(Parameters, key).check(key, value)
