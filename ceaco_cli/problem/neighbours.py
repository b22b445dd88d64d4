"""Each city's near cities, and quick tours that go by nearness."""

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.jit import kernel


def nearest_in_rows(rows: Reals, count: int) -> Cities:
    """The columns of each row's smallest finite distances, in order. Ties go to the lower index."""
    nearest = np.empty((len(rows), count), np.uint32)
    _select_nearest(rows, nearest)
    return nearest


@kernel
def _select_nearest(rows: Reals, nearest: Cities) -> None:
    count = nearest.shape[1]
    for i in range(len(rows)):
        row, kept, filled, threshold = rows[i], nearest[i], 0, np.inf
        for city in range(len(row)):
            if row[city] < threshold:
                slot = min(filled, count - 1)
                while slot > 0 and row[kept[slot - 1]] > row[city]:
                    kept[slot] = kept[slot - 1]
                    slot -= 1
                kept[slot] = city
                filled += 1
                if filled >= count:
                    threshold = row[kept[count - 1]]
