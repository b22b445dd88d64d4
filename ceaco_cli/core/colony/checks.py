"""What users hand to a colony is checked here, since kernels check nothing."""

import sys
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals, is_within
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.values import validate_tour

MAX_VALUE = 1e100  # leaves room for the scale that trails are kept in
_REAL = np.dtype(np.float64)


class ReadOnlyArray(np.ndarray[Any, Any]):
    """An array that `numpy.add.at` cannot change either. That function ignores the flag `writeable`."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method == "at" and not inputs[0].flags.writeable:
            raise ValueError("assignment destination is read-only")
        if "out" in keywords:
            keywords["out"] = tuple(map(_plain, keywords["out"]))
        return getattr(ufunc, method)(*map(_plain, inputs), **keywords)


def _plain(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, ReadOnlyArray) else value


def read_only(copy: Reals) -> Reals:
    """A copy of a colony's matrix, so that a change to it fails, and does not merely have no effect."""
    copy.flags.writeable = False
    return copy.view(ReadOnlyArray)


def checked_instance(instance: Any) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as ceaco_cli.load returns, not {type(instance).__name__}")
    if not instance.route.is_plain:
        raise InputError(
            "this takes a plain closed tour. Pass an open route or fixed edges to ceaco_cli.solve, "
            "which hands your function a plain instance that stands for it"
        )
    return instance


def as_number(name: str, value: Any, highest: float = MAX_VALUE) -> float:
    if isinstance(value, float) and 0 <= value <= highest:  # the usual case, kept quick
        return float(value)
    number = value[()] if isinstance(value, np.ndarray) else value
    if not isinstance(number, Real) or not 0 <= float(number) <= highest:
        raise InputError(f"{name} must be a number from 0 to {highest:g}, not {value!r}")
    return float(number)


def as_numbers(name: str, values: Any, count: int) -> Reals:
    """An array of the wanted size, from as many numbers or from a single one."""
    if isinstance(values, float):  # the usual two cases, kept quick
        return np.array([as_number(name, values)] * count)
    if type(values) is np.ndarray and values.shape == (count,) and values.dtype == _REAL:
        _check_range(name, values)
        return np.ascontiguousarray(values)
    numbers = _as_reals(name, values)
    if numbers.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number or {count}, not an array of shape {numbers.shape}")
    _check_range(name, numbers)
    return numbers if numbers.ndim else np.full(count, numbers)


def as_weights(values: Any, rows: int, columns: int) -> list[list[float]]:
    """A table of weights with the wanted number of rows. A single row need not be nested."""
    weights = np.atleast_2d(_as_reals("weights", values))
    if weights.shape != (rows, columns):
        raise InputError(f"weights must be {rows} × {columns} numbers, not of shape {weights.shape}")
    _check_range("weights", weights)
    return weights.tolist()


def as_matrix(name: str, values: Any, cities: int) -> Reals:
    """A copy of an n × n matrix, with zeros in place of whatever its diagonal holds. It may be sparse."""
    if is_sparse(values):
        return as_sparse_matrix(name, values, cities).toarray(order="C")
    matrix = _as_reals(name, values)
    if matrix.shape != (cities, cities):
        raise InputError(f"{name} must be a {cities} × {cities} matrix, not of shape {matrix.shape}")
    np.fill_diagonal(matrix, 0)
    _check_range(name, matrix)
    return matrix


def is_sparse(values: Any) -> bool:
    """Whether this is one of SciPy's sparse matrices, which nobody can have made without importing them."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(values)


def as_sparse_matrix(name: str, values: Any, cities: int) -> Any:
    """A sparse n × n matrix as a new `csr_array`, without its diagonal and its zeros."""
    from scipy.sparse import csr_array

    if values.shape != (cities, cities):
        raise InputError(f"{name} must be a {cities} × {cities} matrix, not of shape {values.shape}")
    matrix = csr_array(values, copy=True)
    matrix.data = _as_reals(name, matrix.data)
    matrix.sum_duplicates()
    rows = np.repeat(np.arange(cities), np.diff(matrix.indptr))
    matrix.data[rows == matrix.indices] = 0
    _check_range(name, matrix.data, lambda entry: [rows.item(entry), matrix.indices.item(entry)])
    matrix.eliminate_zeros()
    return matrix


def as_tour(tour: Any, cities: int) -> Ints:
    """A copy of a tour that visits each city once."""
    if _is_index_array(tour) and tour.shape == (cities,):
        order = tour.astype(np.int64)
        if not np.count_nonzero(np.sort(order) - np.arange(cities)):
            return order
    return validate_tour(tour, range(cities)).astype(np.int64)


def as_one_tour(tour: Any, cities: int) -> Ints:
    """A copy of a tour. An array of the right shape is left for the trail store to check."""
    if _is_index_array(tour) and tour.shape == (cities,):
        return tour.astype(np.int64)
    return as_tour(tour, cities)


def as_tour_rows(tours: Any, cities: int) -> Ints:
    """One tour or many, a row each. Arrays of the right shape are left for the trail store to check."""
    if _is_index_array(tours) and tours.ndim in (1, 2) and tours.shape[-1] == cities:
        return np.ascontiguousarray(tours if tours.ndim == 2 else tours[None], np.int64)
    try:
        rows = list(tours)
    except TypeError:
        raise InputError(f"a tour is a sequence of cities, not {type(tours).__name__}") from None
    if not rows or np.isscalar(rows[0]):
        rows = [rows]
    return np.array([as_tour(row, cities) for row in rows])


def as_edges(starts: Any, ends: Any, cities: int) -> tuple[Ints, Ints]:
    """Two flat arrays of cities, of one length."""
    try:
        pair = np.broadcast_arrays(np.atleast_1d(starts), np.atleast_1d(ends))
    except ValueError:
        raise InputError("starts and ends must be equally many") from None
    for indices in pair:
        in_range = _is_index_array(indices) and is_within(indices, 0, cities - 1)
        if indices.ndim != 1 or (indices.size and not in_range):
            raise InputError(f"starts and ends must be flat lists of city indices, from 0 to {cities - 1}")
    return pair[0].astype(np.int64), pair[1].astype(np.int64)


def as_candidate_lists(lists: Any, cities: int) -> Cities:
    """A copy of an n × k array, each of whose rows names different cities other than its own."""
    try:
        array = np.asarray(lists)
    except ValueError:
        raise InputError("candidates must have equally many cities in each row") from None
    if array.dtype.kind not in "iu" or array.ndim != 2 or len(array) != cities or not array.size:
        raise InputError(
            f"candidates must be a number, or a {cities} × k array of city indices; "
            f"this has the shape {array.shape} and holds {array.dtype}"
        )
    faults = {
        f"a city that is not from 0 to {cities - 1}": (array < 0) | (array >= cities),
        "the city itself": array == np.arange(cities)[:, None],
        "a city twice": np.diff(np.sort(array), axis=1) == 0,
    }
    for fault, places in faults.items():
        if places.any():
            raise InputError(f"candidates[{places.any(axis=1).argmax()}] holds {fault}")
    return array.astype(np.uint32, order="C")


def _is_index_array(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "iu"


def _as_reals(name: str, values: Any) -> Reals:
    try:
        return np.asarray(values).astype(np.float64, order="C", casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers") from None


def _check_range(name: str, values: Reals, place_of: Callable[[int], list[int]] | None = None) -> None:
    if is_within(values, 0, MAX_VALUE):
        return
    index = np.argwhere(~((values >= 0) & (values <= MAX_VALUE)))[0].tolist()
    place = place_of(*index) if place_of else index or ""
    raise InputError(f"{name}{place} is {values[tuple(index)]:g}; it must be from 0 to {MAX_VALUE:g}")
