"""A table before it has a format, and how numbers are written in it."""

from dataclasses import dataclass

ABSENT = "–"


class Best(str):
    """A cell to be set in bold."""


@dataclass(frozen=True)
class Table:
    title: str
    headers: list[str]  # a line break marks where a header may wrap
    rows: list[list[str]]
    numeric: list[bool]  # by column
    note: str = ""


def format_length(length: float | None, decimals: int = 0) -> str:
    """Whole lengths get `decimals` places; others keep enough to tell tours apart."""
    if length is None:
        return ABSENT
    if isinstance(length, int):
        return f"{length}.{'0' * decimals}" if decimals else str(length)
    return f"{length:.{decimals}f}" if decimals else f"{length:.4f}" if length >= 1 else f"{length:.5g}"


def format_number(value: float | None, decimals: int = 2) -> str:
    return ABSENT if value is None else f"{value:z.{decimals}f}"


def format_p(p: float | None, name: str = "") -> str:
    if p is None:
        return ABSENT
    if p < 0.001:
        return f"{name} < 0.001" if name else "<0.001"
    return f"{name} = {p:.3f}" if name else f"{p:.3f}"
