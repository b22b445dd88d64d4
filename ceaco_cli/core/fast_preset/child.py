"""One child of edge assembly crossover (Nagata and Kobayashi 2013), made in its parent's place.

Exchanging an AB-cycle's edges cuts the parent into paths, and joins those into one or more subtours. The
smallest subtour is then spliced into another, until one tour is left. Only links change meanwhile, and
cities keep their positions in the parent, so the work does not grow with the tour.
"""

import math
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Records, Weights, signed, unsigned
from ceaco_cli.core.local_search.moves import Neighbourhood
from ceaco_cli.jit import inline, merged, routine
from ceaco_cli.problem.distances import distance
from ceaco_cli.problem.metrics import Space

CHANGE = np.dtype([("city", np.uint32), ("side", np.uint32), ("old", np.uint32), ("length", np.float32)])
COUNTERS = np.dtype([("changes", np.int64), ("paths", np.int64), ("work", np.int64)])
LONGEST_CYCLE = 2000  # edges
SPLICE_REACH = 100  # cities from either end of a path at which a splice is sought
SPLICE_CANDIDATES = 8


class Member(NamedTuple):
    """A tour that can be a parent."""

    links: Cities  # n × 2; on a directed instance, successor and predecessor
    link_lengths: Weights  # the links' lengths, roughly
    order: Cities
    positions: Cities  # each city's in `order`


class Child(NamedTuple):
    changes: Records  # a CHANGE for each link that was rewritten
    cuts: Ints  # the position at which each path starts, ascending; then the first again, plus n
    subtours: Ints  # for each path, a path of the same subtour: a union-find forest
    sizes: Ints  # cities in the subtour, at its root
    splice: Cities  # scratch: a cycle of four
    moved: Cities  # scratch: cities in their new order
    counters: Records  # one record of COUNTERS


def new_child(cities: int) -> Child:
    most = 3 * LONGEST_CYCLE  # two edges of the cycle can make a subtour, whose splice has four
    return Child(
        changes=np.zeros(most, CHANGE),
        cuts=np.zeros(most, np.int64),
        subtours=np.zeros(most, np.int64),
        sizes=np.zeros(most, np.int64),
        splice=np.zeros(4, np.uint32),
        moved=np.zeros(cities, np.uint32),
        counters=np.zeros(1, COUNTERS),
    )


@inline
def cycle_gain(space: Space, cycle: Cities) -> float:
    """How much longer a cycle's old edges are than its new ones."""
    gain = 0.0
    for place in range(0, len(cycle), 2):
        city = cycle[place]
        gain += distance(space, city, cycle[place + 1]) - distance(space, city, cycle[place - 1])
    return gain


@merged
def assemble(
    neighbourhood: Neighbourhood,
    parent: Member,
    child: Child,
    cycle: Cities,
    allowance: float,
    splice_gain: float,
) -> float:
    """Exchange a cycle's edges, splice the subtours, and return what the splices cost.

    The cost is infinite once it would exceed `allowance` even if each later splice gained `splice_gain`.
    Either `keep` or `discard` must follow.
    """
    counters = child.counters[0]
    subtours = child.subtours
    sizes = child.sizes
    counters.changes = counters.paths = 0
    for place in range(0, len(cycle), 2):
        _cut(parent, child, cycle[place], cycle[place + 1])
    left = counters.paths
    for path in range(counters.paths):
        subtours[path] = path
        sizes[path] = child.cuts[path + 1] - child.cuts[path]
    cost = 0.0
    while True:
        _exchange(neighbourhood, parent, child, cycle)
        for place in range(0, len(cycle), 2):
            one = _subtour_of(child, parent.positions[cycle[place]])
            other = _subtour_of(child, parent.positions[cycle[place - 1]])
            if one != other:
                subtours[one] = other
                sizes[other] += sizes[one]
                left -= 1
        if left == 1:
            return cost
        limit = allowance - cost + splice_gain * (left - 2)
        if limit + splice_gain < 0 or not _find_splice(neighbourhood, parent, child, limit):
            return math.inf
        cycle = child.splice
        cost -= cycle_gain(neighbourhood.space, cycle)


@routine
def _find_splice(neighbourhood: Neighbourhood, parent: Member, child: Child, limit: float) -> bool:
    """The cheapest exchange of two edges that joins the smallest subtour to another, if under `limit`."""
    links, link_lengths, order, positions = parent
    cuts = child.cuts
    paths = child.counters[0].paths
    n = len(order)
    smallest = -1
    for path in range(paths):
        if child.subtours[path] == path and (smallest < 0 or child.sizes[path] < child.sizes[smallest]):
            smallest = path
    # A symmetric splice is met from both its new edges, so it is enough to try it from the shorter.
    new_edges = 1.0 if neighbourhood.directed else 2.0
    cheapest = limit
    for path in range(paths):
        start = cuts[path]
        size = cuts[path + 1] - cuts[path]
        if _root(child.subtours, path) != smallest:
            continue
        skipped = max(0, size - 2 * SPLICE_REACH)
        child.counters[0].work += 30 * (size - skipped)
        for step in range(size - skipped):
            position = start + step + (skipped if step >= SPLICE_REACH else 0)
            a = order[unsigned(position - n if position >= n else position)]
            longer = max(link_lengths[a, 0], link_lengths[a, 1])
            for slot in range(min(SPLICE_CANDIDATES, neighbourhood.candidates.shape[1])):
                b = neighbourhood.candidates[a, slot]
                ab = neighbourhood.costs[a, slot]
                offset = positions[b] - start
                elsewhere = (offset + n if offset < 0 else offset) >= size
                promising = new_edges * ab - longer - max(link_lengths[b, 0], link_lengths[b, 1]) < cheapest
                if not (elsewhere & promising) or _subtour_of(child, positions[b]) == smallest:
                    continue
                for sides in range(1 if neighbourhood.directed else 4):
                    a_side = sides >> 1
                    b_side = ~sides & 1
                    after_a = links[a, a_side]
                    before_b = links[b, b_side]
                    cost = (
                        ab
                        + distance(neighbourhood.space, before_b, after_a)
                        - link_lengths[a, a_side]
                        - link_lengths[b, b_side]
                    )
                    if cost < cheapest:
                        cheapest = cost
                        child.splice[0] = a
                        child.splice[1] = after_a
                        child.splice[2] = before_b
                        child.splice[3] = b
    return cheapest < limit


@merged
def discard(parent: Member, child: Child) -> None:
    """Give the parent its links back."""
    for index in range(child.counters[0].changes - 1, -1, -1):
        change = child.changes[index]
        parent.links[change.city, change.side] = change.old
        parent.link_lengths[change.city, change.side] = change.length


@routine
def keep(parent: Member, child: Child) -> None:
    """Bring the parent's order into line with its new links. The longest path stays where it is."""
    links, _, order, positions = parent
    cuts = child.cuts
    counters = child.counters[0]
    n = len(order)
    for index in range(2 * counters.paths, counters.changes, 2):  # the splices' old edges
        _cut(parent, child, child.changes[index].city, child.changes[index].old)
    longest = 0
    for path in range(counters.paths):
        if cuts[path + 1] - cuts[path] > cuts[longest + 1] - cuts[longest]:
            longest = path
    end = cuts[longest + 1]
    moving = n - (end - cuts[longest])
    city = order[(end - 1) % n]
    previous = order[(end - 2) % n] if moving < n - 1 else links[city, 1]
    filled = 0
    while filled < moving:
        position = signed(positions[links[city, 0] ^ links[city, 1] ^ previous])
        path = _path_of(child, position)
        size = cuts[path + 1] - cuts[path]
        direction = 1 if position == cuts[path] else -1
        for index in range(filled, filled + size):
            previous = city
            city = order[unsigned(position)]
            child.moved[unsigned(index)] = city
            position += direction
            position = n - 1 if position < 0 else position
            position = 0 if position == n else position
        filled += size
    for index in range(moving):
        position = end + index - n if end + index >= n else end + index
        order[unsigned(position)] = child.moved[index]
        positions[child.moved[index]] = position
    counters.work += 2 * moving


@merged
def _exchange(neighbourhood: Neighbourhood, parent: Member, child: Child, cycle: Cities) -> None:
    counters = child.counters[0]
    for place in range(len(cycle)):
        city, before, after = cycle[place], cycle[place - 1], cycle[place + 1 - len(cycle)]
        old, new = (before, after) if place & 1 else (after, before)
        side = place & 1 if neighbourhood.directed else signed(parent.links[city, 0] != old)
        change = child.changes[counters.changes + place]
        change.city = city
        change.side = side
        change.old = old
        change.length = parent.link_lengths[city, side]
        parent.links[city, side] = new
        start, end = (new, city) if side else (city, new)
        parent.link_lengths[city, side] = distance(neighbourhood.space, start, end)
    counters.changes += len(cycle)
    counters.work += 50 * len(cycle)


@inline
def _cut(parent: Member, child: Child, a: int, b: int) -> None:
    """Start a path between two cities, if they follow each other in one."""
    cuts = child.cuts
    paths = child.counters[0].paths
    n = len(parent.order)
    first, second = signed(parent.positions[a]), signed(parent.positions[b])
    gap = abs(first - second)
    cut = max(first, second) if gap == 1 else 0
    slot = paths
    while slot and cuts[slot - 1] > cut:
        slot -= 1
    if (gap == 1 or gap == n - 1) and not (slot and cuts[slot - 1] == cut):
        for later in range(paths, slot, -1):
            cuts[unsigned(later)] = cuts[unsigned(later - 1)]
        cuts[slot] = cut
        cuts[paths + 1] = cuts[0] + n
        child.counters[0].paths += 1


@inline
def _path_of(child: Child, position: int) -> int:
    low = 0
    size = child.counters[0].paths
    while size > 1:
        half = size >> 1
        low += half if child.cuts[unsigned(low + half)] <= position else 0
        size -= half
    return low if child.cuts[0] <= position else child.counters[0].paths - 1


@inline
def _root(subtours: Ints, path: int) -> int:
    while subtours[unsigned(path)] != path:
        subtours[unsigned(path)] = subtours[unsigned(subtours[unsigned(path)])]
        path = subtours[unsigned(path)]
    return path


@inline
def _subtour_of(child: Child, position: int) -> int:
    return _root(child.subtours, _path_of(child, signed(position)))
