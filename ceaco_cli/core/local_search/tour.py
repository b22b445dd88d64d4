"""A tour whose paths can be reversed, and the reversals undone. It has two layouts, which give equal results.

An `ArrayTour` is the quicker to read, and a reversal is one vectorised pass over its cities. A `BlockTour`
reverses in about √n steps: its cities lie in slots, and runs of slots form blocks, each of which knows where
in the tour it stands and which way it faces. A reversal splits two blocks and turns those between them round.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, Records, aligned_zeros, signed, unsigned
from ceaco_cli.jit import inline, kernel, merged, routine

MAX_ARRAY_CITIES = 2**16 - 1
NODE = np.dtype([("links", np.uint32, 2), ("slot", np.int32), ("block", np.uint32)])
STATUS = np.dtype([("blocks", np.int64), ("forward", np.uint64), ("reversals", np.int64)])
# A block holds the slots from LOW up to HIGH, at positions OFFSET + SIGN · slot. SAMPLE is one of them.
LOW, HIGH, SAMPLE, SIGN, OFFSET = range(5)
JOURNAL_LENGTH = 20_000
# The sides. For plain constants, numba would compile each function that takes one several times.
UP, DOWN = unsigned(0), unsigned(1)


class ArrayTour(NamedTuple):
    cities: NDArray[np.uint16]  # each one's position
    order: NDArray[np.uint16]  # the city at each position, after the last city and before the first
    scratch: NDArray[np.uint16]
    journal: Cities  # the ends of each path reversed since `status.reversals` was last 0
    status: Records  # one STATUS


class BlockTour(NamedTuple):
    cities: Records  # a NODE for each
    slots: Cities  # the city in each
    blocks: NDArray[np.int32]  # a column for each
    journal: Cities
    status: Records


# A `side` is UP towards higher positions, or DOWN. Travel goes to the side `status.forward`.
Tour = ArrayTour | BlockTour


def new_tour(cities: int, in_blocks: bool = True) -> Tour:
    history = np.zeros((JOURNAL_LENGTH, 3), np.uint32), np.zeros(1, STATUS)
    if not in_blocks:
        positions, order, scratch = (aligned_zeros(size, np.uint16) for size in (cities, cities + 2, cities))
        return ArrayTour(positions, order, scratch, *history)
    blocks = np.zeros((5, 16 * (math.isqrt(cities) // 3 + 2)), np.int32)
    return BlockTour(np.zeros(cities, NODE), np.zeros(cities, np.uint32), blocks, *history)


def links_of(tour: Cities) -> Cities:
    """Each city's successor and predecessor."""
    links = np.empty((len(tour), 2), np.uint32)
    closed = np.concatenate([tour[-1:], tour, tour[:1]])
    links[tour, 0] = closed[2:]
    links[tour, 1] = closed[:-2]
    return links


@kernel
def load_tour(tour: Tour, order: Cities) -> None:
    _load(tour, order)
    tour.status[0].forward = tour.status[0].reversals = 0


@kernel
def save_tour(tour: Tour, order: Cities) -> None:
    last = len(order) - 1
    is_mirrored = tour.status[0].forward
    for city in range(len(order)):
        place = position(tour, unsigned(city))
        order[unsigned(last - place if is_mirrored else place)] = city


@inline
def adjacent(tour: Tour, a: int, b: int) -> bool:
    return (neighbour(tour, a, UP) == b) | (neighbour(tour, a, DOWN) == b)


@inline
def steps(tour: Tour, start: int, end: int, side: int) -> int:
    """How many edges lead from one city to another, going to that side."""
    gap = position(tour, end) - position(tour, start)
    gap = -gap if side else gap
    return gap + len(tour.cities) if gap < 0 else gap


@routine
def flip(tour: Tour, before: int, first: int, last: int) -> None:
    """The 2-opt move: reverse the path from `first` to `last` that leads away from `before`."""
    if first == last:
        return
    if neighbour(tour, before, UP) != first:
        first, last = last, first
    # A path across the end of the array stays; reversing all the rest, and the direction, comes to the same.
    mirrored = position(tour, first) > position(tour, last)
    if mirrored:
        first, last = neighbour(tour, last, UP), neighbour(tour, first, DOWN)
    status = tour.status[0]
    entry = tour.journal[status.reversals]
    entry[0] = first
    entry[1] = last
    entry[2] = mirrored
    status.reversals += 1
    status.forward ^= unsigned(mirrored)
    _reverse(tour, first, last)


@merged
def swap_paths(tour: Tour, before: int, first: int, last: int, other_first: int, other_last: int) -> None:
    """Exchange two paths that follow `before` one after the other. Neither ends up reversed."""
    flip(tour, before, first, other_last)
    flip(tour, before, other_last, other_first)
    flip(tour, other_last, last, first)


@routine
def undo(tour: Tour, reversals: int) -> None:
    """Go back to when the journal had that many entries."""
    status = tour.status[0]
    while status.reversals > reversals:
        status.reversals -= 1
        entry = tour.journal[status.reversals]
        status.forward ^= unsigned(entry[2])
        _reverse(tour, unsigned(entry[1]), unsigned(entry[0]))


@inline
def _load_array(tour: ArrayTour, order: Cities) -> None:
    for place in range(len(order)):
        tour.order[place + 1] = order[place]
        tour.cities[order[place]] = place
    _repeat_ends(tour)


@inline
def _position_in_array(tour: ArrayTour, city: int) -> int:
    return signed(tour.cities[city])


@inline
def _neighbour_in_array(tour: ArrayTour, city: int, side: int) -> int:
    return unsigned(tour.order[unsigned(tour.cities[city] + 2 - 2 * signed(side))])


@inline
def _reverse_in_array(tour: ArrayTour, first: int, last: int) -> None:
    positions = tour.cities
    low = signed(positions[first])
    high = signed(positions[last])
    size = high - low + 1
    path = tour.order[low + 1 :]
    if size < 12 + len(positions) // 64:  # too short to repay a pass over all cities
        for step in range(size // 2):
            other = unsigned(size - 1 - step)
            path[step], path[other] = path[other], path[step]
            positions[path[step]] = low + step
            positions[path[other]] = high - step
    else:
        for step in range(size):
            tour.scratch[step] = path[unsigned(size - 1 - step)]
        for step in range(size):
            path[step] = tour.scratch[step]
        for city in range(len(positions)):
            is_on_path = np.uint16(positions[city] - low) < np.uint16(size)
            positions[city] = np.uint16(low + high - positions[city]) if is_on_path else positions[city]
    _repeat_ends(tour)


@inline
def _repeat_ends(tour: ArrayTour) -> None:
    tour.order[0] = tour.order[len(tour.cities)]
    tour.order[len(tour.cities) + 1] = tour.order[1]


@inline
def _load_blocks(tour: BlockTour, order: Cities) -> None:
    for place, city in enumerate(order):
        tour.slots[place] = city
    _lay_out(tour)


@inline
def _position_in_blocks(tour: BlockTour, city: int) -> int:
    node = tour.cities[city]
    return tour.blocks[OFFSET, node.block] + tour.blocks[SIGN, node.block] * node.slot


@inline
def _link(tour: BlockTour, city: int, side: int) -> int:
    return unsigned(side) ^ unsigned(tour.blocks[SIGN, tour.cities[city].block] < 0)


@inline
def _neighbour_in_blocks(tour: BlockTour, city: int, side: int) -> int:
    return unsigned(tour.cities[city].links[_link(tour, city, side)])


@routine
def _reverse_in_blocks(tour: BlockTour, first: int, last: int) -> None:
    blocks = tour.blocks
    if tour.status[0].blocks + 2 > blocks.shape[1]:
        for city in range(len(tour.cities)):
            tour.slots[position(tour, unsigned(city))] = city
        _lay_out(tour)
    before, after = neighbour(tour, first, DOWN), neighbour(tour, last, UP)
    _split(tour, before, first)
    _split(tour, last, after)
    low, high = np.int32(position(tour, first)), np.int32(position(tour, last))
    samples = blocks[SAMPLE]
    signs = blocks[SIGN]
    offsets = blocks[OFFSET]
    mirror = np.int32(low + high)
    for block in range(tour.status[0].blocks):
        inside = (samples[block] >= low) & (samples[block] <= high)
        samples[block] = np.int32(mirror - samples[block]) if inside else samples[block]
        offsets[block] = np.int32(mirror - offsets[block]) if inside else offsets[block]
        signs[block] = np.int32(-signs[block]) if inside else signs[block]
    for left, right in ((before, last), (first, after)):
        tour.cities[left].links[_link(tour, left, UP)] = right
        tour.cities[right].links[_link(tour, right, DOWN)] = left


@inline
def _split(tour: BlockTour, a: int, b: int) -> None:
    """Make a block end between two neighbours. The shorter part gets a new number."""
    nodes = tour.cities
    blocks = tour.blocks
    old = nodes[a].block
    new = tour.status[0].blocks
    if old != nodes[b].block or abs(nodes[a].slot - nodes[b].slot) != 1:
        return
    tour.status[0].blocks += 1
    low = blocks[LOW, old]
    high = blocks[HIGH, old]
    cut = max(nodes[a].slot, nodes[b].slot)
    if cut - low < high - cut:
        blocks[LOW, new] = low
        blocks[HIGH, new] = cut
        blocks[LOW, old] = cut
    else:
        blocks[LOW, new] = cut
        blocks[HIGH, new] = high
        blocks[HIGH, old] = cut
    blocks[SIGN, new] = blocks[SIGN, old]
    blocks[OFFSET, new] = blocks[OFFSET, old]
    for slot in range(unsigned(blocks[LOW, new]), unsigned(blocks[HIGH, new])):
        nodes[tour.slots[slot]].block = new
    blocks[SAMPLE, nodes[a].block] = position(tour, a)
    blocks[SAMPLE, nodes[b].block] = position(tour, b)


@routine
def _lay_out(tour: BlockTour) -> None:
    """Start afresh from the order in `slots`, with room for many splits."""
    slots = tour.slots
    blocks = tour.blocks
    n = len(tour.slots)
    size = 4 * n // blocks.shape[1] + 1
    tour.status[0].blocks = (n + size - 1) // size
    for block in range(tour.status[0].blocks):
        low, high = block * size, min(n, (block + 1) * size)
        blocks[LOW, block] = blocks[SAMPLE, block] = low
        blocks[HIGH, block] = high
        blocks[SIGN, block] = 1
        blocks[OFFSET, block] = 0
        for slot in range(low, high):
            node = tour.cities[slots[slot]]
            node.links[0] = slots[slot + 1 - n]
            node.links[1] = slots[slot - 1]
            node.slot = slot
            node.block = block


def _by_layout(of_array: Callable[..., Any], of_blocks: Callable[..., Any]) -> Any:
    """A function for kernels, which numba replaces by the one for the tour's layout as it compiles them."""

    def function(*arguments: Any) -> Any:
        raise NotImplementedError("only kernels can call this")

    def choose(tour: Any, *arguments: Any) -> Any:
        chosen = of_array if tour.instance_class is ArrayTour else of_blocks
        return lambda tour, *arguments: chosen(tour, *arguments)

    overload(function, strict=False, jit_options={"forceinline": True, "_nrt": False})(choose)
    return function


position = _by_layout(_position_in_array, _position_in_blocks)
neighbour = _by_layout(_neighbour_in_array, _neighbour_in_blocks)
_load = _by_layout(_load_array, _load_blocks)
_reverse = _by_layout(_reverse_in_array, _reverse_in_blocks)
