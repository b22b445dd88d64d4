"""Where two tours differ, as AB-cycles: closed walks that take an edge of tour A and one of tour B in turn.

A cycle is a row of cities. From an even place it goes on by an edge that only A has, and from an odd place by
one that only B has. On a directed instance it follows A's edges forwards and B's backwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, signed, unsigned
from ceaco_cli.core.machinery import rng
from ceaco_cli.jit import routine

LONGEST_CYCLE = 2000  # edges


class Cycles(NamedTuple):
    walks: Cities  # the cycles, one after another
    bounds: Cities  # where each starts and ends in `walks`, in random order
    untraced: NDArray[np.uint8]  # scratch: a bit for each of a city's links in A, then in B
    starts: Cities  # scratch: cities that may have an untraced link
    walk: Cities  # scratch: the walk so far
    visits: Cities  # scratch: a city's last even and last odd place in the walk


def new_cycles(cities: int) -> Cycles:
    return Cycles(
        walks=np.zeros(2 * cities, np.uint32),
        bounds=np.zeros((cities, 2), np.uint32),
        untraced=np.zeros(cities, np.uint8),
        starts=np.zeros(cities, np.uint32),
        walk=np.zeros(2 * cities + 1, np.uint32),
        visits=np.zeros((cities, 2), np.uint32),
    )


@routine
def trace_cycles(cycles: Cycles, a: Cities, b: Cities, directed: bool, state: rng.State) -> int:
    """Split the edges that only one tour has into cycles, at random, and return their number.

    `a` and `b` are the tours' links.
    """
    untraced = cycles.untraced
    starts = cycles.starts
    walk = cycles.walk
    bounds = cycles.bounds
    left = 0
    for city in range(len(a)):
        a0, a1, b0, b1 = a[city, 0], a[city, 1], b[city, 0], b[city, 1]
        if directed:
            bits = (a0 != b0) | (a1 != b1) << 3
        else:
            bits = ((a0 != b0) & (a0 != b1)) | ((a1 != b0) & (a1 != b1)) << 1
            bits |= ((b0 != a0) & (b0 != a1)) << 2 | ((b1 != a0) & (b1 != a1)) << 3
        untraced[city] = bits
        starts[unsigned(left)] = city
        left += bits != 0
    count = filled = place = 0
    while left:
        if place == 0:
            drawn = rng.below(state, left)
            walk[0] = starts[drawn]
            cycles.visits[walk[0], 0] = 0
            if not untraced[walk[0]] & 3:
                left -= 1
                starts[drawn] = starts[left]
                continue
        here = walk[place]
        odd = place & 1
        links = b if odd else a
        choices = untraced[here] >> 2 * odd & 3
        side = signed(rng.next_bits(state) & unsigned(1)) if choices == 3 else choices >> 1
        there = links[here, side]
        untraced[here] &= ~(1 << 2 * odd + side)
        untraced[there] &= ~(1 << 2 * odd + (links[there, 0] != here))
        place += 1
        walk[place] = there
        earlier = signed(cycles.visits[there, place & 1])
        if earlier >= place or walk[earlier] != there or (earlier ^ place) & 1:
            cycles.visits[there, place & 1] = place
            continue
        if place - earlier <= LONGEST_CYCLE:
            slot = rng.below(state, count + 1)
            bounds[count, 0] = bounds[slot, 0]
            bounds[count, 1] = bounds[slot, 1]
            bounds[slot, 0] = filled
            bounds[slot, 1] = filled + place - earlier
            count += 1
            for step in range(earlier, place):
                cycles.walks[filled] = walk[step + (place & 1)]
                filled += 1
        place = earlier
    return count
