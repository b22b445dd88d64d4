"""Values of parameters and options: as users type them, and as tables show them."""

import json
from contextlib import suppress
from typing import Any

from ceaco_cli.problem.values import printable

Values = dict[str, Any]  # by parameter or option

_WORDS = {"true": True, "True": True, "false": False, "False": False, "None": None}


class Typed(str):
    """A value from the command line, whose type is still to be found."""


def as_option(value: Any) -> Any:
    """What a function gets. Typed text is a number, true, false or JSON where it reads as one."""
    if not isinstance(value, Typed):
        return value
    text = str(value).strip()
    for read in (_WORDS.__getitem__, int, float, json.loads):
        with suppress(KeyError, ValueError):
            return read(text)
    return text


def spell(value: Any) -> str:
    """A value as the user would type it."""
    if isinstance(value, str):
        return printable(value)
    return json.dumps(value) if isinstance(value, list | dict) else str(value).lower().removesuffix(".0")


def assignments(values: Values) -> list[str]:
    return [f"{key}={spell(value)}" for key, value in values.items()]
