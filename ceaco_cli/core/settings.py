"""Dataclass fields that know their range, and check what users give them."""

import math
import numbers
from contextlib import suppress
from dataclasses import field, fields
from typing import Any, NamedTuple

from ceaco_cli.errors import InputError, unknown


class Domain(NamedTuple):
    """The values that a setting may take."""

    kind: type
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    usual: tuple[float, ...] = ()  # the numbers that `ceaco sweep` tries unless it is given others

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


def setting(
    default: Any,
    low: float = 0,
    high: float = 1,
    *,
    choices: tuple[str, ...] = (),
    usual: tuple[float, ...] = (),
) -> Any:
    """A dataclass field that `check_settings` validates. A default of None takes the type of `high`."""
    domain = Domain(type(high if default is None else default), low, high, choices, usual)
    return field(default=default, metadata={"domain": domain})


def domain_of(settings: Any, key: str) -> Domain:
    return settings.__dataclass_fields__[key].metadata["domain"]


def check_settings(settings: Any) -> None:
    """Validate the fields of a frozen dataclass, and give each its proper type."""
    for entry in fields(settings):
        value = getattr(settings, entry.name)
        if value is not entry.default and "domain" in entry.metadata:
            object.__setattr__(settings, entry.name, entry.metadata["domain"].check(entry.name, value))
