"""A `Colony`'s candidate lists: those that a user gives, and whether the nearest cities suit a heuristic."""

from typing import Any

import numpy as np

from ceaco_cli.arrays import Cities
from ceaco_cli.core.whole_tours.graph import Graph
from ceaco_cli.errors import InputError

# A little over a half, so that it counts where one of two equally good edges is lost among faint ones.
LEAST_SHARE = 0.51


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


def count_ill_served(graph: Graph) -> int:
    """The cities whose candidates have half or less of the appeal that as many of their best edges have."""
    n = int(graph.cities)
    slots = int(graph.slots)
    count = int(graph.near_count)
    held = graph.appeal[: n * slots].reshape(n, slots).sum(axis=1)
    most_missed = np.minimum(graph.far_appeal_sum, count * graph.far_appeal_peak)
    suspects = np.flatnonzero(held < LEAST_SHARE * (held + most_missed))
    rows = graph.appeal[graph.edges[suspects]]
    best = np.partition(rows, n - count, axis=1)[:, n - count :].sum(axis=1) if count else 0
    return int((held[suspects] < LEAST_SHARE * best).sum())
