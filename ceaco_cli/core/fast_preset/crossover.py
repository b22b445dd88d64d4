"""Crossing tours: each AB-cycle makes a child, which replaces its parent if that lowers the free energy.

The free energy is the population's total length, less the temperature times the entropy of its edges.
While it is warm, a tour does not give up rare edges for a small gain. At zero, every shorter child is kept.

An AB-cycle is a closed walk, kept as a row of cities. From an even place it goes on by an edge that only
tour A has, and from an odd place by one that only tour B has.
On a directed instance it follows A's edges forwards and B's backwards.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, Ints, Reals, Weights, signed, unsigned
from ceaco_cli.core import rng
from ceaco_cli.core.fast_preset.child import (
    LONGEST_CYCLE,
    Child,
    Member,
    assemble,
    cycle_gain,
    discard,
    keep,
    new_child,
)
from ceaco_cli.core.local_search.moves import Neighbourhood
from ceaco_cli.jit import inline, kernel, routine

MAX_WORK = 20_000_000  # for one pair of parents, so that time limits hold; a unit is about a nanosecond
MAX_CHANGED_LINKS = 100_000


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


class Population(NamedTuple):
    """Tours laid out for crossover. The first four fields have a row for each `Member`."""

    links: Cities
    link_lengths: Weights
    orders: Cities
    positions: Cities
    lengths: Reals
    links_by_city: Cities  # n × 2 × members: the links again, by city, so that an edge is quickly counted
    marginal_entropy: Reals  # at f: the entropy that one more tour adds by taking an edge that f tours have


class Workspace(NamedTuple):
    """What one thread needs for crossing."""

    cycles: Cycles
    child: Child
    changed_links: Cities  # a member and a city, for each link that `links_by_city` does not show yet
    state: rng.State


def new_workspace(cities: int, state: rng.State) -> Workspace:
    return Workspace(
        new_cycles(cities), new_child(cities), np.zeros((MAX_CHANGED_LINKS, 2), np.uint32), state
    )


@kernel
def cross(
    neighbourhood: Neighbourhood,
    scales: Reals,
    tours: Population,
    donors: Cities,
    pairs: Ints,
    temperature: float,
    splice_gain: float,
    workspace: Workspace,
) -> int:
    """Let the first of each pair, one of `tours`, take what it can from the second, a row of `donors`.

    `splice_gain` is the most that a splice is expected to gain. Like `temperature`, it counts in `scales`.
    Only the first of a pair is written to. Returns the number of entries in `workspace.changed_links`.
    """
    cycles, child, changed_links, state = workspace
    counters = child.counters[0]
    reported = 0
    for pair in range(len(pairs)):
        me = pairs[pair, 0]
        parent = Member(tours.links[me], tours.link_lengths[me], tours.orders[me], tours.positions[me])
        counters.work = 0
        donor = donors[pairs[pair, 1]]
        for index in range(trace_cycles(cycles, parent.links, donor, neighbourhood.directed, state)):
            if counters.work > MAX_WORK or reported + len(child.changes) > len(changed_links):
                break
            cycle = cycles.walks[cycles.bounds[index, 0] : cycles.bounds[index, 1]]
            scale = 0.0
            entropy = 0.0
            intact = True
            for place in range(0, len(cycle), 2):
                city, old, new = cycle[place], cycle[place + 1], cycle[place - 1]
                # An earlier child's splice may have taken or dropped one of the cycle's edges.
                intact &= _has_edge(parent.links, city, old, neighbourhood.directed)
                intact &= not _has_edge(parent.links, city, new, neighbourhood.directed)
                entropy += _entropy_gain(tours, city, old, new, neighbourhood.directed)
                scale += scales[city]
            scale /= len(cycle) // 2
            gain = cycle_gain(neighbourhood.space, cycle)
            allowance = gain + temperature * scale * entropy
            if not intact or allowance + splice_gain * scale <= 0:
                continue
            gain -= assemble(neighbourhood, parent, child, cycle, allowance, splice_gain * scale)
            for entry in range(len(cycle), counters.changes, 2):  # the splices
                change = child.changes[entry]
                new = parent.links[change.city, change.side]
                entropy += _entropy_gain(tours, change.city, change.old, new, neighbourhood.directed)
            if gain + temperature * scale * entropy <= neighbourhood.epsilon:
                discard(parent, child)
                continue
            keep(parent, child)
            tours.lengths[me] -= gain
            for entry in range(counters.changes):
                changed_links[reported, 0] = me
                changed_links[reported, 1] = child.changes[entry].city
                reported += 1
    return reported


def marginal_entropies(members: int) -> Reals:
    """`Population.marginal_entropy`, for an entropy of −Σ f·ln(f / members) over the edges."""
    entropy = [-f * math.log(f / members) if f else 0.0 for f in range(members + 2)]
    return np.diff(entropy)


@inline
def _has_edge(links: Cities, start: int, end: int, directed: bool) -> bool:
    return (links[start, 0] == end) | ((links[start, 1] == end) & (not directed))


@inline
def _entropy_gain(tours: Population, city: int, old: int, new: int, directed: bool) -> float:
    """The entropy gained if one tour went from the city to `new` in place of `old`."""
    with_old = with_new = np.uint32(0)  # narrow counters let the comparisons use every lane
    for side in range(1 if directed else 2):
        for member in range(tours.links_by_city.shape[2]):
            with_old = np.uint32(with_old + (tours.links_by_city[city, side, member] == old))
            with_new = np.uint32(with_new + (tours.links_by_city[city, side, member] == new))
    return tours.marginal_entropy[with_new] - tours.marginal_entropy[unsigned(max(signed(with_old) - 1, 0))]
