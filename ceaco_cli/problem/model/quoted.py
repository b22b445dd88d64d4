"""Lengths that were measured elsewhere, and are known only as finely as they were computed and written."""

import math
from typing import NamedTuple, Self

SINGLE_PRECISION = 2.0**-23  # the relative spacing of 32-bit floats, in which learned solvers measure


class QuotedLength(NamedTuple):
    value: float
    tolerance: float  # a length that differs by no more may be the same one

    @classmethod
    def of(cls, value: float, last_place: float, cities: int, is_whole: bool) -> Self:
        """`last_place` is the worth of the last digit written. `is_whole` is said of the distances."""
        is_summed_exactly = is_whole and value * SINGLE_PRECISION <= 2
        drift = 0 if is_summed_exactly else value * SINGLE_PRECISION * math.sqrt(cities)
        return cls(value, last_place / 2 + drift)

    def agrees_with(self, length: float) -> bool:
        return abs(length - self.value) <= self.tolerance


def has_fraction(length: float) -> bool:
    """Whether a length is further from a whole number than the rounding of a sum explains."""
    return not math.isclose(length, round(length), rel_tol=1e-12)
