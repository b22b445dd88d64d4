"""An ant's step (Eq. 1 and 2): exact, and mostly without a look at more than a few edges.

A city's edges stand in three tiers: the two on the track, the other near ones, and the far ones. A move is an
edge number.

Scans of far edges take most of the time on a large instance. They go in blocks of 16 cities, and a block that
has been visited is left out from then on. It would add only zeros, so no sum changes by a bit.
"""

import math
from typing import NamedTuple

from ceaco_cli.arrays import Cities, Weights, single, unsigned
from ceaco_cli.core import lanes, rng
from ceaco_cli.core.lanes import WIDTH, Lanes, load, maximum, splat
from ceaco_cli.core.rules import Rule
from ceaco_cli.core.whole_tours.graph import LEAST_APPEAL, Graph, far_start, is_far, near_start
from ceaco_cli.core.whole_tours.track import Track, far_bounds, opposite, return_levels
from ceaco_cli.core.whole_tours.trails import Levels, log_level
from ceaco_cli.jit import inline, merged, routine

NO_MOVE = unsigned(2**32 - 1)

GREEDY = -1.0  # in place of a draw
UNDERFLOW = single(1e-30)  # weights below this are too near the end of single precision to compare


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


@inline
def heading(view: View, city: int, draw: float) -> tuple[int, bool]:
    """The heavier of the track's two legs out of a city, and whether `next_move` would take it at once."""
    forward = unsigned(view.track.places[city])
    backward = opposite(view.graph, forward)
    ahead, behind = _leg_weight(view, forward), _leg_weight(view, backward)
    # Both legs have the same bounds, so the answer need not wait for the choice between them.
    is_taken = _is_taken(view, forward, max(ahead, behind), ahead + behind, draw)
    return forward if ahead >= behind else backward, is_taken


@inline
def follows(view: View, leg: int, draw: float) -> bool:
    """Whether `next_move` would take this leg at once, for an ant that has come by the leg before it."""
    weight = _leg_weight(view, leg)
    return _is_taken(view, leg, weight, weight, draw)


@inline
def _is_taken(view: View, leg: int, weight: float, on_track: float, draw: float) -> bool:
    way = view.track.legs[leg]
    pointer = draw * (on_track + way.beside_sum)
    # The term that does not apply is negative, which saves a branch that no processor could predict.
    return weight > (max(pointer, -draw * way.beside_peak) if view.exploits else pointer)


@inline
def next_move(
    view: View, rule: Rule, levels: Levels, city: int, leg: int, draw: float, state: rng.State
) -> int:
    """Eq. 1. `draw` is GREEDY, or uniform in [0, 1) for Eq. 2."""
    greedy = view.exploits and draw < 0
    move = _best_move(view, city, leg) if greedy else _random_move(view, city, leg, draw, state)
    return checked_move(view, rule, levels, city, leg, move, greedy, state)


@merged
def checked_move(
    view: View, rule: Rule, levels: Levels, city: int, leg: int, move: int, greedy: bool, state: rng.State
) -> int:
    """A move that was chosen in single precision, or another in its place if that choice cannot stand.

    `move` is NO_MOVE if no candidate is free, or if all weights underflow.
    """
    graph = view.graph
    dead_end = move == NO_MOVE and graph.restricted and not _has_free_candidate(view, city)
    if dead_end:
        greedy = True
        move = _best_move_anywhere(view, city, leg, NO_MOVE, single(0))
    is_raised = graph.has_raised_appeals and move != NO_MOVE and graph.appeal[move] == LEAST_APPEAL
    if move == NO_MOVE or (is_raised and (greedy or not _is_confirmed(graph, rule, city, move, state))):
        move = _move_by_logarithms(view, rule, levels, city, dead_end, greedy, state)
    return move


@inline
def _best_move(view: View, city: int, leg: int) -> int:
    """The greedy half of Eq. 1. A tier is skipped when its bound cannot beat what is in hand."""
    graph = view.graph
    start = near_start(view.graph, city)
    move = unsigned(view.track.legs[leg].edge)
    heaviest = _leg_weight(view, leg)
    for edge in range(start, start + graph.near_count):
        weight = _beside_weight(view, edge, unsigned(graph.near[edge]))
        if weight > heaviest:
            move = edge
            heaviest = weight
    if not graph.restricted:
        return _best_move_anywhere(view, city, leg, move, heaviest)
    return move if heaviest >= UNDERFLOW else NO_MOVE


@inline
def _best_move_anywhere(view: View, city: int, leg: int, move: int, heaviest: float) -> int:
    """The heaviest of `move`, the track's two edges and the far edges."""
    graph = view.graph
    legs = view.track.legs
    for way in (legs[leg], legs[opposite(graph, leg)]):
        if view.free[way.to] > 0 and way.level * graph.appeal[way.edge] > heaviest:
            move = unsigned(way.edge)
            heaviest = way.level * graph.appeal[way.edge]
    if heaviest < far_bounds(graph, view.track, view.resting, city)[1]:
        peaks = far_peaks(view, city, leg)
        peak = lanes.peak(peaks)
        if peak > heaviest:
            move = heaviest_far_move(view, city, leg, peaks, peak)
            heaviest = peak
    return move if heaviest >= UNDERFLOW else NO_MOVE


@inline
def _random_move(view: View, city: int, leg: int, draw: float, state: rng.State) -> int:
    """Eq. 2 by rejection.

    The unvisited cities' weights lie end to end, followed by slack where a bound was too generous. A pointer
    in the slack is drawn again, within what has been learnt. Each round hits each city in proportion to its
    weight, so the outcome does too.
    """
    graph = view.graph
    legs = view.track.legs
    back = opposite(view.graph, leg)
    ahead = _leg_weight(view, leg)
    start = near_start(graph, city)
    on_track = ahead + _leg_weight(view, back)
    pointer = draw * (on_track + legs[leg].beside_sum)
    far = single(0) if graph.restricted else far_bounds(graph, view.track, view.resting, city)[0]
    sums = splat(0)
    scanned = False
    near = single(math.inf)  # with the track's; unknown until a pointer has passed all near edges
    while True:
        if pointer < on_track:
            return unsigned(legs[leg if pointer < ahead else back].edge)
        if pointer < near or near == math.inf:
            near = on_track
            for edge in range(start, start + graph.near_count):
                near += _beside_weight(view, edge, unsigned(graph.near[edge]))
                if pointer < near:
                    return edge
        if pointer - near < far and not scanned:
            sums = far_sums(view, city, leg)
            far = lanes.total(sums)
            scanned = True
        if pointer - near < far:
            move = far_move_at(view, city, leg, sums, pointer - near)
            if move != NO_MOVE:
                return move
        if near + far < UNDERFLOW:
            return NO_MOVE
        pointer = rng.uniform(state) * (near + far)


@routine
def _is_confirmed(graph: Graph, rule: Rule, city: int, edge: int, state: rng.State) -> bool:
    """For a draw of an edge whose appeal was raised: true with the probability that undoes the raise."""
    log_appeal = -rule.beta * math.log(graph.costs[edge] / graph.least_costs[city])
    return rng.uniform(state) < math.exp(log_appeal - math.log(LEAST_APPEAL))


@routine
def _move_by_logarithms(
    view: View, rule: Rule, levels: Levels, city: int, dead_end: bool, greedy: bool, state: rng.State
) -> int:
    """Eq. 1 and 2 where weights underflow, as with a large β. Gumbel noise makes the maximum a draw."""
    graph = view.graph
    move = NO_MOVE
    highest = -math.inf
    if view.updates_locally:
        return_levels(view.track, view.levels)
    near_only = graph.restricted and not dead_end
    for to in range(graph.cities):
        edge = unsigned(graph.edges[city, to])
        if view.free[to] > 0 and not (near_only and edge >= far_start(graph, unsigned(0))):
            score = log_level(rule, levels, edge)
            score -= rule.beta * math.log(max(graph.costs[edge], graph.least_costs[city]))
            if not greedy:
                score -= math.log(-math.log(rng.uniform(state) + 2.0**-25))
            if score > highest:
                move = edge
                highest = score
    return move


@inline
def _has_free_candidate(view: View, city: int) -> bool:
    start = near_start(view.graph, city)
    for edge in range(start, start + view.graph.near_count):  # noqa: SIM110 (numba has no generators)
        if view.free[view.graph.near[edge]] > 0:
            return True
    return False


@inline
def _leg_weight(view: View, leg: int) -> float:
    """τ^α · η^β, or 0 for a visited city."""
    way = view.track.legs[leg]
    return way.level * way.appeal * view.free[way.to]


@inline
def _beside_weight(view: View, edge: int, to: int) -> float:
    return max(view.levels[edge], view.floor) * view.track.beside_appeal[edge] * view.free[to]
