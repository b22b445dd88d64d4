"""Missing edges: how arrays mark them, what stands in for them, and when they leave no tour."""

import math

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Reals
from ceaco_cli.errors import InputError
from ceaco_cli.problem.limits import MAX_MAGNITUDE
from ceaco_cli.problem.route import Label

Mask = NDArray[np.bool_]


def marks_no_edge(values: Reals) -> Mask:
    """NaN, infinity, and the largest number of any type from 32 bits up."""
    return np.isnan(values) | (values >= 2**53 - 1) | (values == 2**31 - 1) | (values == 2**32 - 1)


def penalty_for(weights: Reals) -> float:
    """More than the length of any tour of these weights, which are 0 where an edge is missing."""
    penalty = math.ceil(math.fsum(weights.max(axis=1).tolist())) + 1
    if penalty > MAX_MAGNITUDE:
        raise InputError(f"with missing edges, no tour may be longer than {MAX_MAGNITUDE:g}; scale them down")
    return float(penalty)


def check_closed_tour(missing: Mask, label: Label) -> None:
    """Refuse the graphs that plainly have no tour. To find all of them is as hard as the TSP."""
    from scipy.sparse.csgraph import connected_components

    edges = ~missing
    np.fill_diagonal(edges, False)
    neighbours = (edges | edges.T).sum(axis=1)
    faults = {
        "has no edge": neighbours == 0,
        "has only one edge": (neighbours == 1) & (len(edges) > 2),
        "has no edge that leaves it": ~edges.any(axis=1),
        "has no edge that leads to it": ~edges.any(axis=0),
    }
    for fault, cities in faults.items():
        if cities.any():
            raise InputError(f"{label(int(cities.argmax()))} {fault}, so there is no tour")
    count, parts = connected_components(edges, connection="strong")
    if count > 1:
        stranded = label(int((parts != parts[0]).argmax()))
        raise InputError(f"there is no way from {label(0)} to {stranded} and back, so there is no tour")


def check_open_route(missing: Mask, label: Label) -> None:
    """Refuse missing edges that plainly leave no open route. Its two ends need only one edge each."""
    from scipy.sparse.csgraph import connected_components

    edges = ~missing
    np.fill_diagonal(edges, False)
    count, parts = connected_components(edges, connection="weak")
    if count > 1:
        stranded = label(int((parts != parts[0]).argmax()))
        raise InputError(f"there is no way between {label(0)} and {stranded}, so there is no route")
    dead_ends = np.flatnonzero((edges | edges.T).sum(axis=1) == 1).tolist()
    if len(dead_ends) > 2:
        raise InputError(
            f"{', '.join(map(label, dead_ends[:3]))} have only one edge each, so there is no route"
        )
