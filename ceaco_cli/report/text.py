"""How numbers and sentences are written, in every format."""

import math
from collections.abc import Iterable, Sequence

ABSENT = "–"
OVERRAN = "†"
BELOW_OPTIMUM = "‡"
CAUTION = "Caution:"
MOST_LISTED = 6


def sentences(*texts: str) -> str:
    return " ".join(filter(None, texts))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(names: Iterable[str]) -> str:
    """Names as a sentence lists them: "A, B and C". Of many, it gives the first few and counts the rest."""
    names = list(dict.fromkeys(names))
    if len(names) > MOST_LISTED:
        names = [*names[: MOST_LISTED - 1], f"{len(names) - MOST_LISTED + 1} more"]
    *leading, last = names
    return f"{', '.join(leading)} and {last}" if leading else last


def instances_in_words(names: Sequence[str]) -> str:
    return listed(names) if len(names) <= 3 else counted(len(names), "instance")


def format_length(length: float | None, decimals: int = 0) -> str:
    """Whole lengths get `decimals` places; others keep enough to tell tours apart."""
    if length is None:
        return ABSENT
    if isinstance(length, int):
        return f"{length}.{'0' * decimals}" if decimals else str(length)
    if decimals:
        return f"{length:.{decimals}f}"
    return f"{length:.4f}" if length >= 1 else f"{length:.5g}"


def format_number(value: float | None, decimals: int = 2) -> str:
    return ABSENT if value is None else f"{value:z.{decimals}f}"


def format_ratio(ratio: float, most_digits: int = 3) -> str:
    """Two digits, or all that stand before the point. It takes more to keep a ratio from reading as 1."""
    if ratio >= 9.95:
        return f"{ratio:,.0f}"
    texts = [f"{ratio:#.{digits}g}" for digits in range(2, most_digits + 1)]
    return next((text for text in texts if float(text) != 1), texts[0])


def format_ratios(*ratios: float | None) -> str | None:
    """Several ratios in one cell. None if all are unknown."""
    texts = [ABSENT if ratio is None else format_ratio(ratio) for ratio in ratios]
    return " / ".join(texts) if set(texts) != {ABSENT} else None


def format_effort(effort: float) -> str:
    """Three digits, with k for thousands, M for millions and G for billions."""
    if math.isinf(effort):
        return "∞"
    rounded = float(f"{effort:.3g}")
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if rounded >= size:
            return f"{rounded / size:g}{suffix}"
    return f"{round(rounded, 4):g}" if not 0 < rounded < 1e-4 else "<0.0001"


def format_p(p: float, name: str = "") -> str:
    if p < 0.001:
        return f"{name} < 0.001" if name else "<0.001"
    return f"{name} = {p:.3f}" if name else f"{p:.3f}"
