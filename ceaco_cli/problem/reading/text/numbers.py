"""The one place where text becomes numbers: decimal commas, digit groups, exponents and ids."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.limits import MAX_MAGNITUDE

Line = tuple[int, list[str]]  # a line's number and its fields


def _spelling(decimal: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][+-]?\d+)?")


_SPELLINGS = {".": _spelling(".", ", '’"), ",": _spelling(",", ". '’")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '’"),
    ",": str.maketrans("dD,", "ee.", ". '’"),
}

# What tables say where they have no distance.
_NO_DISTANCE = {
    **dict.fromkeys(("inf", "+inf", "infinity", "∞", "1.#inf"), math.inf),
    **dict.fromkeys(
        ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", "x"), math.nan
    ),
}
_DECIMAL = r"([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)"
_AND_DECIMAL = rf"(?:[,;] ?| ){_DECIMAL}"
_POINT = re.compile(rf"(?:POINT ?Z? ?)?[(\[]? ?{_DECIMAL}{_AND_DECIMAL}(?:(?:{_AND_DECIMAL})? ?[)\]])?")


def is_number(field: str) -> bool:
    return any(spelling.fullmatch(field) for spelling in _SPELLINGS.values())


def is_distance(field: str) -> bool:
    """A number, or what stands in a table for want of one."""
    return field.lower() in _NO_DISTANCE or is_number(field)


def numeric_columns(fields: list[str]) -> list[int]:
    return [column for column, field in enumerate(fields) if is_number(field)]


def whole_number(field: str) -> int | None:
    """The value of a label such as 7, 7.0 or 7.000e+00."""
    try:
        value = float(field.replace(",", ".")) if is_number(field) else math.nan
    except ValueError:
        return None
    return int(value) if abs(value) <= MAX_MAGNITUDE and value % 1 == 0 else None


def last_place(field: str, value: float) -> float:
    """The worth of the last digit of a number that was read from this field: 0.01 for 200.40 or 200,40."""
    mantissa, *_ = re.split("[eEdD]", field)
    digits = int(re.sub(r"\D", "", mantissa))
    return 10.0 ** round(math.log10(abs(value)) - math.log10(digits)) if value else 0.0


def is_counting(fields: list[str]) -> bool:
    """Whether these are 0, 1, 2 … or 1, 2, 3 …"""
    return any(all(whole_number(f) == i for i, f in enumerate(fields, first)) for first in (0, 1))


def ids_or_names(labels: list[str]) -> tuple[list[int] | None, list[str] | None]:
    """Labels are ids if they are different whole numbers, and otherwise names."""
    ids = [number for label in labels if (number := whole_number(label)) is not None]
    return (ids or None, None) if len(set(ids)) == len(labels) else (None, labels)


def split_point(field: str) -> list[str] | None:
    """The numbers of a field such as "61.88, 6.95", "POINT (6.95 61.88)" or "(1, 2, 3)"."""
    point = _POINT.fullmatch(field)
    return list(filter(None, point.groups())) if point and not is_number(field) else None


def parse_distances(lines: Sequence[Line], comma_locale: bool = False) -> tuple[Reals, str]:
    """The numbers, with infinity or NaN for a distance that is not there; and the word for NaN."""
    if not comma_locale and (plain := _plain_numbers(lines)) is not None:
        return plain, ""
    words: dict[int, str] = {}  # by their place among all fields
    cleaned = []
    start = 0
    for number, row in lines:
        absent = {field for field in set(row) if field.lower() in _NO_DISTANCE}
        if absent:
            words |= {start + column: field for column, field in enumerate(row) if field in absent}
            row = ["0" if field in absent else field for field in row]
        cleaned.append((number, row))
        start += len(row)
    values = parse_numbers(cleaned, comma_locale)
    values[list(words)] = [_NO_DISTANCE[word.lower()] for word in words.values()]
    return values, next(
        (word for word in words.values() if word and math.isnan(_NO_DISTANCE[word.lower()])), ""
    )


def parse_numbers(lines: Sequence[Line], comma_locale: bool = False) -> Reals:
    """Every field of every line, in order. All are read with one decimal mark.

    `comma_locale` says that the file may come from where 1.234 means 1234.
    """
    if not comma_locale and (plain := _plain_numbers(lines)) is not None:
        return plain
    mark = _decimal_mark(lines)
    return np.array([float(field.translate(_TO_PYTHON[mark])) for _, row in lines for field in row])


def _plain_numbers(lines: Sequence[Line]) -> Reals | None:
    """All fields, if they are finite numbers as Python writes them. That is so in nearly all files."""
    fields = [field for _, row in lines for field in row]
    if "_" not in "".join(fields):
        with suppress(ValueError):
            values = np.fromiter(map(float, fields), np.float64, len(fields))
            if np.isfinite(values).all():
                return values
    return None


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
