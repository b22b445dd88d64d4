"""Which combinations of a sweep's values are run: all of them, or the rows of an orthogonal array."""

import itertools
import math
from collections.abc import Sequence

from ceaco_cli.arrays import Ints
from ceaco_cli.errors import InputError

DESIGNS = ("full", "orthogonal")

Row = tuple[int, ...]  # a level of each factor, from 0


def rows_of(design: str, levels: Sequence[int]) -> list[Row]:
    """The combinations of factors with so many levels each. A grid is kept if no array is smaller."""
    varied = sorted(count for count in levels if count > 1)
    # An array holds every pair of levels of any two factors, so of two it would be the grid.
    if design == "orthogonal" and len(varied) > 2:
        from pydoe import get_orthogonal_array, list_orthogonal_arrays

        arrays = sorted(map(get_orthogonal_array, list_orthogonal_arrays()), key=len)
        rows = next(filter(None, (_fitted(array, levels) for array in arrays)), None)
        if rows is None:
            raise InputError(
                f"no orthogonal array has factors with {', '.join(map(str, varied))} values. Give all as "
                "many: 2 or 3 values, 4 for up to 21 parameters, or 5 for up to 11"
            )
        if len(rows) < math.prod(levels):
            return rows
    return list(itertools.product(*map(range, levels)))


def _fitted(array: Ints, levels: Sequence[int]) -> list[Row]:
    """The array's rows with a column for each factor. Empty if it lacks the columns."""
    free = dict(enumerate((array.max(axis=0) + 1).tolist()))  # the levels of each column
    columns = [[0] * len(array)] * len(levels)
    for factor, count in sorted(enumerate(levels), key=lambda each: -each[1]):
        if count == 1:
            break
        # A column with a multiple of the levels stays balanced when those are merged.
        suitable = [column for column in free if free[column] % count == 0]
        if not suitable:
            return []
        column = min(suitable, key=free.__getitem__)
        columns[factor] = (array[:, column] % count).tolist()
        del free[column]
    rows = sorted(zip(*columns, strict=True))
    # A setting that came twice would be run once, and upset the balance.
    return rows if len(set(rows)) == min(len(rows), math.prod(levels)) else []
