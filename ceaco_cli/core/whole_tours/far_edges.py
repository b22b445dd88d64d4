"""An ant's scans of a city's far edges, which are most of the time of a large instance.

Cities are scanned in blocks of 16, and a block whose cities have all been visited is left out from then on.
It would add only zeros, so no sum changes by a bit.
"""

from typing import NamedTuple

from ceaco_cli.arrays import Cities, Weights, unsigned
from ceaco_cli.core.machinery import lanes
from ceaco_cli.core.machinery.lanes import WIDTH, Lanes, load, maximum, splat
from ceaco_cli.core.whole_tours.graph import Graph, far_start, is_far
from ceaco_cli.core.whole_tours.track import Track, opposite
from ceaco_cli.jit import inline, merged

NO_MOVE = unsigned(2**32 - 1)


class View(NamedTuple):
    """What an ant sees."""

    exploits: bool  # the rule's traits, as constants that the compiler can fold
    updates_locally: bool
    is_linear: bool  # Eq. 4 needs no powers
    graph: Graph
    track: Track
    levels: Weights
    floor: float
    resting: float
    free: Weights  # by city: 1 if unvisited, else 0
    open_blocks: Cities  # how many blocks may hold an unvisited city, and then the first city of each


@inline
def open_all_blocks(open_blocks: Cities) -> None:
    open_blocks[0] = len(open_blocks) - 1
    for block in range(len(open_blocks) - 1):
        open_blocks[block + 1] = block * WIDTH


@inline
def far_sums(view: View, city: int, leg: int) -> Lanes:
    """The weights of the far edges beside the track, added up lane by lane."""
    return _scan(view, city, leg, True)


@inline
def far_peaks(view: View, city: int, leg: int) -> Lanes:
    """The largest of those weights in each lane."""
    return _scan(view, city, leg, False)


@inline
def far_move_at(view: View, city: int, leg: int, sums: Lanes, pointer: float) -> int:
    """The edge at a point of the roulette wheel, lane after lane. NO_MOVE if rounding leads past the end."""
    start = far_start(view.graph, city)
    appeal = _appeal(view, leg)
    lane = unsigned(0)
    while lane < WIDTH - 1 and pointer >= lanes.lane(sums, lane):
        pointer -= lanes.lane(sums, lane)
        lane += unsigned(1)
    for index in range(unsigned(1), unsigned(view.open_blocks[0]) + unsigned(1)):
        to = view.open_blocks[index] + lane
        pointer -= _weight(view, appeal, start, to)
        if pointer < 0:
            return start + to
    return NO_MOVE


@inline
def heaviest_far_move(view: View, city: int, leg: int, peaks: Lanes, peak: float) -> int:
    """The first edge of that weight, in the first lane that has one."""
    start = far_start(view.graph, city)
    appeal = _appeal(view, leg)
    lane = lanes.find(peaks, splat(peak))
    index = unsigned(1)
    while _weight(view, appeal, start, view.open_blocks[index] + lane) < peak:
        index += unsigned(1)
    return start + view.open_blocks[index] + lane


@inline
def _scan(view: View, city: int, leg: int, adds: bool) -> Lanes:
    start = far_start(view.graph, city)
    appeal = _appeal(view, leg)
    blocks = view.open_blocks
    result = splat(0)
    kept = unsigned(0)
    for index in range(unsigned(1), unsigned(blocks[0]) + unsigned(1)):
        first = unsigned(blocks[index])
        free = load(view.free, first)
        levels = maximum(load(view.levels, start + first), splat(view.floor))
        weights = levels * load(appeal, start + first) * free
        result = result + weights if adds else maximum(result, weights)
        # Written always, and kept only if open: a branch here could not be predicted.
        blocks[kept + unsigned(1)] = first
        kept += unsigned(lanes.find(free, splat(1)) < WIDTH)
    blocks[0] = kept
    return result


@merged
def _appeal(view: View, leg: int) -> Weights:
    """The appeals to scan. The graph's serve unless a leg is far, and all colonies keep them in the cache."""
    legs = view.track.legs
    has_far_leg = is_far(view.graph, max(legs[leg].edge, legs[opposite(view.graph, leg)].edge))
    return view.track.beside_appeal if has_far_leg else view.graph.appeal


@inline
def _weight(view: View, appeal: Weights, start: int, to: int) -> float:
    return max(view.levels[start + to], view.floor) * appeal[start + to] * view.free[to]
