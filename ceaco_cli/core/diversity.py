"""How much a colony's tours differ from one another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, aligned_zeros
from ceaco_cli.jit import inline, kernel, routine

UNMEASURED, BY_POSITIONS, BY_EDGES, ALIGNED = range(4)
MEASURES = {"positions": BY_POSITIONS, "edges": BY_EDGES, "aligned": ALIGNED}
ROW_MULTIPLE = 64  # so that comparing two rows leaves no remainder for a scalar loop

Rows = NDArray[np.uint16]  # narrow, for twice the lanes; no full colony has 2^16 cities


class Scratch(NamedTuple):
    """Two rows for each ant. Past the last city, no two rows agree."""

    first: Rows
    second: Rows


def new_scratch(ants: int, cities: int) -> Scratch:
    rows = aligned_zeros((2, ants, -(-cities // ROW_MULTIPLE) * ROW_MULTIPLE), np.uint16)
    rows[:] = np.arange(2 * ants).reshape(2, ants, 1)
    return Scratch(*rows)


@kernel
def diversity(tours: Cities, directed: bool, measure: int, scratch: Scratch) -> float:
    """The share of positions (Eq. 7) or of edges in which two tours differ, averaged over all pairs."""
    ants, cities = tours.shape
    if measure == UNMEASURED or ants == 1:
        return 0.0
    same = 0
    for a in range(ants):
        if measure == BY_POSITIONS:
            for position in range(cities):
                scratch.first[a, position] = tours[a, position]
        elif measure == ALIGNED:
            _align(tours[a], directed, scratch.first[a])
        else:
            _link(tours[a], scratch.first[a], scratch.second[a])
        same += _matches(scratch.first[a], scratch.first[:a])
        if measure == BY_EDGES and not directed:
            same += _matches(scratch.first[a], scratch.second[:a])
    return 1 - same / (cities * ants * (ants - 1) / 2)


def all_diversities(tours: Cities, directed: bool, scratch: Scratch) -> tuple[float, float, float]:
    """The diversity of tours by positions, by edges, and by positions once they are aligned."""
    by_positions, by_edges, aligned = (
        diversity(tours, directed, each, scratch) for each in MEASURES.values()
    )
    return by_positions, by_edges, aligned


@routine
def _matches(row: Rows, others: Rows) -> int:
    total = 0
    for other in range(len(others)):
        count = np.uint16(0)  # a narrow counter lets the comparison use every lane
        for position in range(len(row)):
            count = np.uint16(count + (row[position] == others[other, position]))
        total += int(count)
    return total


@inline
def _align(tour: Cities, directed: bool, aligned: Rows) -> None:
    """Start at city 0 and, unless directed, set off towards its lower-numbered neighbour."""
    cities = len(tour)
    start = 0
    while tour[start] != 0:
        start += 1
    backwards = not directed and tour[start - 1] < tour[start + 1 - cities]
    for step in range(cities):
        aligned[step] = tour[start - step if backwards else start + step - cities]


@inline
def _link(tour: Cities, successors: Rows, predecessors: Rows) -> None:
    previous = tour[len(tour) - 1]
    for city in tour:
        successors[previous] = city
        predecessors[city] = previous
        previous = city
