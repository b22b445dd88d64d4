"""The one place where text becomes numbers: decimal commas, digit groups, exponents and ids."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import MAX_MAGNITUDE

Line = tuple[int, list[str]]  # a line's number and its fields


def _spelling(decimal: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][+-]?\d+)?")


_SPELLINGS = {".": _spelling(".", ", '’"), ",": _spelling(",", ". '’")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '’"),
    ",": str.maketrans("dD,", "ee.", ". '’"),
}


def is_number(field: str) -> bool:
    return any(spelling.fullmatch(field) for spelling in _SPELLINGS.values())


def parse_numbers(lines: Sequence[Line], comma_locale: bool = False) -> Reals:
    """Every field of every line, in order. All are read with one decimal mark.

    `comma_locale` says that the file may come from where 1.234 means 1234.
    """
    fields = [field for _, row in lines for field in row]
    if not comma_locale and "_" not in "".join(fields):
        with suppress(ValueError):  # nearly all files end here
            values = np.array(fields, np.float64)
            if np.isfinite(values).all():
                return values
    mark = _decimal_mark(lines)
    return np.array([float(field.translate(_TO_PYTHON[mark])) for field in fields])


def _decimal_mark(lines: Sequence[Line]) -> str:
    possible, doubt = set(_SPELLINGS), None
    for number, row in lines:
        for field in row:
            fitting = {mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(field)}
            if not fitting:
                found = f"{field[:40]!r} is not a finite number" if field else "a number is missing"
                raise InputError(f"line {number}: {found}")
            possible &= fitting
            if not possible:
                raise InputError(f"line {number}: {field!r} has another decimal mark than the numbers before")
            if doubt is None and ("," in field or "." in field):
                doubt = number, field
    if len(possible) == 2 and doubt:
        raise InputError(
            f"line {doubt[0]}: the mark in {doubt[1]!r} could set off decimals or thousands; save the file "
            "without thousands separators, with a decimal point and commas or spaces between the columns"
        )
    return "," if possible == {","} else "."


def parse_ids(lines: Sequence[Line]) -> list[int]:
    """Every field of every line as a city id: whole, and not seen before."""
    values = parse_numbers(lines).tolist()
    first_seen: dict[int, int] = {}
    for number, value in zip((number for number, row in lines for _ in row), values, strict=True):
        if abs(value) > MAX_MAGNITUDE or value % 1:
            raise InputError(f"line {number}: city id {value:g} is not a whole number of at most 14 digits")
        if (city := int(value)) in first_seen:
            raise InputError(f"line {number}: city id {city} is repeated (first on line {first_seen[city]})")
        first_seen[city] = number
    return list(first_seen)
