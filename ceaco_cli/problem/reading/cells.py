"""What one cell holds: its type, and its value in any of the ways in which people write numbers."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from ceaco_cli.problem.limits import MAX_MAGNITUDE

# The types of cells. ABSENT lies beyond the end of its row, POINT is "61.88, 6.95", NO_VALUE is "NA" or
# "inf", and MARKED is a number such as "1,5" or "3 000", whose value depends on the table's decimal mark.
ABSENT, EMPTY, TEXT, POINT, NO_VALUE, NUMBER, MARKED = range(7)


def _spelling(decimal: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][+-]?\d+)?")


SPELLINGS = {".": _spelling(".", ", '’"), ",": _spelling(",", ". '’")}  # by decimal mark
_TO_PYTHON = {".": str.maketrans("dD", "ee", ", '’"), ",": str.maketrans("dD,", "ee.", ". '’")}
_NO_VALUE = {
    **dict.fromkeys(("inf", "+inf", "infinity", "∞", "1.#inf"), math.inf),
    **dict.fromkeys(("na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—", "x"), math.nan),
}
_NOTHING = re.compile(r"[-:=+ ]{3,}|EOF|")  # also the rule under the header of a printed table
_DECIMAL = r"([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)"
_AND_DECIMAL = rf"(?:[,;] ?| ){_DECIMAL}"
_POINT = re.compile(rf"(?:POINT ?Z? ?)?[(\[]? ?{_DECIMAL}{_AND_DECIMAL}(?:(?:{_AND_DECIMAL})? ?[)\]])?")


def plain_value(cell: Any) -> float:
    """The value of a number, or of text that spells one as Python does. Otherwise NaN."""
    if isinstance(cell, float):
        return cell
    text = str(cell)  # so 0.1 in single precision is 0.1
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def typed(cell: Any) -> tuple[int, float]:
    """The type and the value of a cell that is no plain, finite number."""
    text = str(cell).strip()
    if text.lower() in _NO_VALUE:
        return NO_VALUE, _NO_VALUE[text.lower()]
    if text[:1].isalpha() and not text.startswith(("POINT", "EOF")):  # quick for a million names
        return TEXT, math.nan
    if _NOTHING.fullmatch(text):
        return EMPTY, math.nan
    for mark, spelling in SPELLINGS.items():
        if spelling.fullmatch(text):
            return MARKED, value_with(mark, text)
    return POINT if _POINT.fullmatch(text) else TEXT, math.nan


def value_with(mark: str, text: str) -> float:
    """The value of a number that has this decimal mark."""
    return float(text.translate(_TO_PYTHON[mark]))


def text_of(cell: Any) -> str:
    """A cell as a label. Equal labels are equal strings."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    return "" if cell is None else unicodedata.normalize("NFC", str(cell).strip())


def is_number(text: str) -> bool:
    return any(spelling.fullmatch(text) for spelling in SPELLINGS.values())


def whole_number(text: str) -> int | None:
    """The value of a label such as 7, 7.0 or 7.000e+00."""
    value = plain_value(text.replace(",", "."))
    return int(value) if abs(value) <= MAX_MAGNITUDE and value % 1 == 0 else None


def split_point(text: str) -> list[float] | None:
    """The numbers of a cell such as "61.88, 6.95", "POINT (6.95 61.88)" or "(1, 2, 3)"."""
    point = _POINT.fullmatch(text)
    return [float(part) for part in point.groups() if part] if point and not is_number(text) else None


def last_place(text: str, value: float) -> float:
    """The worth of the last digit of a number that was read from this text: 0.01 for 200.40 or 200,40."""
    mantissa, *_ = re.split("[eEdD]", text)
    digits = int(re.sub(r"\D", "", mantissa))
    return 10.0 ** round(math.log10(abs(value)) - math.log10(digits)) if value else 0.0


def is_counting(labels: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2 … or 1, 2, 3 …"""
    return any(all(whole_number(label) == i for i, label in enumerate(labels, first)) for first in (0, 1))


def ids_or_names(labels: list[str]) -> tuple[list[int] | None, list[str] | None]:
    """Labels are ids if they are different whole numbers, and otherwise names."""
    ids = [number for label in labels if (number := whole_number(label)) is not None]
    return (ids or None, None) if len(set(ids)) == len(labels) else (None, labels)
