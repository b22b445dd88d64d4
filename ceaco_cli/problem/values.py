"""Checked copies of the arrays, ids, tours and lengths that come from outside."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Cities, Ints, Reals, is_within
from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import MAX_MAGNITUDE

SINGLE_PRECISION = 2.0**-23  # the relative spacing of 32-bit floats, in which learned solvers measure
_BLOCK_ROWS = 32


def as_reals(values: ArrayLike) -> Reals:
    """A copy in double precision, with NaN for None and for what is masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers")
        reals = np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"expected an array of real numbers ({error})") from None
    if isinstance(values, np.ma.MaskedArray):
        reals[np.ma.getmaskarray(values)] = np.nan
    return reals


def as_table(values: ArrayLike) -> Reals:
    table = as_reals(values)
    if table.ndim != 2:
        raise InputError(f"expected one row a city, not an array of shape {table.shape}")
    return table


def check_range(values: Reals, lowest: float, what: str) -> None:
    outside = ~((values >= lowest) & (values <= MAX_MAGNITUDE))
    if outside.any():
        row, column = np.argwhere(outside)[0]
        raise InputError(
            f"the {what} in row {row + 1}, column {column + 1} is {values[row, column]:g}; "
            f"it must lie between {lowest:g} and {MAX_MAGNITUDE:g}"
        )


def row_blocks(rows: int) -> list[slice]:
    """Work on a large matrix is several times quicker in pieces that stay in the cache."""
    return [slice(first, min(rows, first + _BLOCK_ROWS)) for first in range(0, rows, _BLOCK_ROWS)]


def is_symmetric(matrix: Reals) -> bool:
    blocks = row_blocks(len(matrix))
    return all(np.array_equal(matrix[rows, rows.start :], matrix[rows.start :, rows].T) for rows in blocks)


def is_whole(matrix: Reals) -> bool:
    return all(np.array_equal(matrix[rows], np.rint(matrix[rows])) for rows in row_blocks(len(matrix)))


def as_ids(ids: Sequence[int] | None, cities: int) -> Ints:
    if ids is not None and not len(ids) == len(set(ids)) == cities:
        raise InputError(f"{cities} cities need {cities} different ids")
    return np.arange(1, cities + 1) if ids is None else np.array(ids, np.int64)


def as_indices(values: ArrayLike, cities: int) -> Cities:
    """City indices of any shape, as kernels take them."""
    try:
        indices = np.asarray(values)
        if indices.dtype.kind not in "iu":
            indices = as_reals(indices)
    except ValueError:
        raise InputError("city indices must be whole numbers, in rows of equal length") from None
    if not is_within(indices, 0, cities - 1):
        raise InputError(f"city indices run from 0 to {cities - 1}")
    if indices.dtype.kind == "f" and (indices % 1).any():
        raise InputError("city indices must be whole numbers")
    return np.array(indices, np.uint32, order="C")


def as_names(names: Sequence[str] | None, cities: int) -> tuple[str, ...] | None:
    if names is not None and len(names) != cities:
        raise InputError(f"{cities} cities need {cities} names, not {len(names)}")
    return None if names is None else tuple(printable(str(name)) for name in names)


def printable(name: str) -> str:
    """A name without control characters, which would break tables and steer terminals."""
    if name.isprintable():
        return name.strip()
    return "".join(character if character.isprintable() else " " for character in name).strip()


def validate_tour(tour: Any, cities: Sequence[int]) -> Cities:
    """The indices into `cities` of a tour that visits each of them once. It may end on its start."""
    try:
        visits = np.asarray(tour if isinstance(tour, np.ndarray) else list(tour))
    except (TypeError, ValueError):
        raise InputError(f"a tour is a sequence of cities, not {type(tour).__name__}") from None
    if visits.ndim != 1 or visits.dtype.kind not in "iuf":
        raise InputError("a tour is a flat sequence of whole numbers")
    if len(visits) == len(cities) + 1 and visits[0] == visits[-1]:
        visits = visits[:-1]
    unvisited = {city: index for index, city in enumerate(cities)}
    indices = []
    for city in visits.tolist():
        if city not in unvisited:
            fault = "twice" if city in cities else f"though cities run from {min(cities)} to {max(cities)}"
            raise InputError(f"the tour visits city {city} {fault}")
        indices.append(unvisited.pop(city))
    if unvisited:
        raise InputError(
            f"the tour misses {len(unvisited)} of {len(cities)} cities, such as {min(unvisited)}"
        )
    return np.array(indices, np.uint32)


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
