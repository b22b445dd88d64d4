"""Eq. 2 for colonies that have not converged, where few steps follow the track.

Every step adds up a whole row of an n × n matrix of weights, with no branch that depends on the draw. Ants
step in turns, so the processor overlaps their steps. That is only exact for ants that leave the trails alone.
"""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Records, Weights, aligned_zeros, unsigned
from ceaco_cli.core import lanes, rng
from ceaco_cli.core.lanes import WIDTH, load, maximum, splat, store
from ceaco_cli.core.rules import Rule
from ceaco_cli.core.whole_tours.ants import Ants, new_view
from ceaco_cli.core.whole_tours.graph import LEAST_APPEAL, Graph, edge_end, far_start, near_start
from ceaco_cli.core.whole_tours.sampler import NO_MOVE, UNDERFLOW, checked_move, open_all_blocks
from ceaco_cli.core.whole_tours.track import Track, weigh_legs
from ceaco_cli.core.whole_tours.trails import Levels
from ceaco_cli.jit import inline, kernel, routine, with_fixed_types

TEAM = WIDTH  # ants that step in turns; the choice of a lane is made for all of them at once
MAX_CITIES = 512  # above this, the weights outgrow the processor's cache
# Measured nanoseconds: of a step here, for each city and for a whole team; and of a step off the track.
CITY_COST = 0.07
TEAM_COST = 60.0
DETOUR_COST = 80.0
DETOUR_COST_WITH_CANDIDATES = 50.0


class Wheels(NamedTuple):
    """Scratch space for the roulette wheels of a team. An ant's wheel has its cities lane after lane."""

    weights: Weights  # a row of `stride` for each city: its eligible edges, by the city that they lead to
    free: Weights  # such a row for each ant: 1 if unvisited, else 0
    sums: Weights  # such a row for each ant: the running sums of its weights within each lane
    draws: Weights  # by step, then by ant
    starts: Weights  # by lane, then by ant: where the lane starts on the wheel
    pointers: Weights  # by ant: its draw, as a point on its wheel
    lanes: Weights  # by ant: the lane on which its pointer falls


def new_wheels(graph: Graph) -> Wheels:
    cities = int(graph.cities)
    stride = int(graph.stride)
    sizes = cities * stride, TEAM * stride, TEAM * stride, cities * TEAM, WIDTH * TEAM, TEAM, TEAM
    return Wheels(*(aligned_zeros(size, np.float32) for size in sizes))


def is_quicker(graph: Graph, rule: Rule, track: Track, ants: Ants) -> bool:
    """Whether this sampler may serve, and should beat the one that follows the track. No clock has a say."""
    if rule.exploits or rule.updates_locally or len(track.places) > MAX_CITIES:
        return False
    detour_cost = DETOUR_COST_WITH_CANDIDATES if graph.restricted else DETOUR_COST
    return _beats_detours(track.legs, len(ants.tours), detour_cost)


@with_fixed_types
@kernel
def _beats_detours(legs: Records, ants: int, detour_cost: float) -> bool:
    """Goes by the share of each city's weight that lay beside the track when the last ants set out."""
    cities = len(legs) // 2 - 1
    on_track = 0.0
    for leg in legs[:cities]:
        weight = leg.level * leg.appeal
        on_track += weight / (weight + leg.beside_sum + UNDERFLOW)
    return cities * CITY_COST + TEAM_COST / min(ants, TEAM) < detour_cost * (1 - on_track / cities)


@with_fixed_types
@kernel
def build_tours(graph: Graph, rule: Rule, levels: Levels, track: Track, ants: Ants, wheels: Wheels) -> None:
    """Each ant builds its tour, from a random city."""
    floor = levels.scale[0].floor
    weigh_legs(graph, track, levels.values, floor, levels.scale[0].resting)
    _weigh_edges(graph, levels.values, floor, wheels.weights)
    for first in range(0, len(ants.tours), TEAM):
        tours = ants.tours[first : first + TEAM]
        _set_out(graph, wheels, tours, ants.state)
        for step in range(unsigned(1), graph.cities):
            for ant in range(unsigned(len(tours))):
                _add_up_lanes(graph, wheels, ant, unsigned(tours[ant, step - unsigned(1)]))
            _choose_lanes(wheels, step)
            for ant in range(unsigned(len(tours))):
                tours[ant, step] = _city_in_lane(graph, wheels, ant)
            for ant in range(unsigned(len(tours))):
                city = unsigned(tours[ant, step - unsigned(1)])
                to = unsigned(tours[ant, step])
                row = ant * graph.stride
                if to >= graph.stride or (graph.has_raised_appeals and _is_raised(graph, city, to)):
                    to = _checked_city(graph, rule, levels, track, ants, wheels.free[row:], city, to)
                    tours[ant, step] = to
                wheels.free[row + to] = 0
    for ant in range(len(ants.tours)):
        ants.lengths[ant] = _length(graph, ants.tours[ant])


@inline
def _weigh_edges(graph: Graph, levels: Weights, floor: float, weights: Weights) -> None:
    for city in range(graph.cities):
        row = city * graph.stride
        if not graph.restricted:
            for first in range(unsigned(0), graph.stride, unsigned(WIDTH)):
                edge = far_start(graph, city) + first
                store(
                    weights, row + first, maximum(load(levels, edge), splat(floor)) * load(graph.appeal, edge)
                )
        start = near_start(graph, city)
        for edge in range(start, start + graph.near_count):
            weights[row + graph.near[edge]] = max(levels[edge], floor) * graph.appeal[edge]


@inline
def _set_out(graph: Graph, wheels: Wheels, tours: Cities, state: rng.State) -> None:
    for ant in range(unsigned(len(tours))):
        for city in range(graph.cities):
            wheels.free[ant * graph.stride + city] = 1
        tours[ant, 0] = rng.below(state, graph.cities)
        wheels.free[ant * graph.stride + tours[ant, 0]] = 0
    counter = state[0]
    for draw in range(len(wheels.draws)):
        counter += rng.STEP
        wheels.draws[draw] = rng.to_unit(rng.scramble(counter))
    state[0] = counter


@inline
def _add_up_lanes(graph: Graph, wheels: Wheels, ant: int, city: int) -> None:
    row = ant * graph.stride
    sums = splat(0)
    first = unsigned(0)
    while first < graph.stride:
        sums = sums + load(wheels.weights, city * graph.stride + first) * load(wheels.free, row + first)
        store(wheels.sums, row + first, sums)
        first += unsigned(WIDTH)
    store(wheels.starts, ant * unsigned(WIDTH), sums)


@inline
def _choose_lanes(wheels: Wheels, step: int) -> None:
    """The first half of each ant's draw: one of 16 lanes, each of which holds every 16th city."""
    lanes.transpose(wheels.starts)
    totals = splat(0)
    for lane in range(WIDTH):
        sums = load(wheels.starts, lane * TEAM)
        store(wheels.starts, lane * TEAM, totals)
        totals = totals + sums
    # Weights that underflow leave slack on the wheel, and a pointer that falls there finds no city.
    pointers = load(wheels.draws, step * unsigned(TEAM)) * maximum(totals, splat(UNDERFLOW))
    passed = splat(0)
    for lane in range(1, WIDTH):
        passed = passed + lanes.at_most(load(wheels.starts, lane * TEAM), pointers)
    store(wheels.pointers, 0, pointers)
    store(wheels.lanes, 0, passed)


@inline
def _city_in_lane(graph: Graph, wheels: Wheels, ant: int) -> int:
    """The second half of an ant's draw. The result is `stride` or more if the pointer is past every city."""
    lane = unsigned(np.int32(wheels.lanes[ant]))
    pointer = wheels.pointers[ant] - wheels.starts[lane * unsigned(TEAM) + ant]
    place = ant * graph.stride + lane
    end = place + graph.stride
    passed = unsigned(0)
    while place < end:
        passed += unsigned(wheels.sums[place] <= pointer)
        place += unsigned(WIDTH)
    return lane + passed * unsigned(WIDTH)


@inline
def _is_raised(graph: Graph, city: int, to: int) -> bool:
    return graph.appeal[graph.edges[city, to]] == LEAST_APPEAL


@routine
def _checked_city(
    graph: Graph, rule: Rule, levels: Levels, track: Track, ants: Ants, free: Weights, city: int, to: int
) -> int:
    open_all_blocks(ants.open_blocks)
    view = new_view(graph, track, levels, ants, free, False, False)
    leg = unsigned(track.places[city])
    move = unsigned(graph.edges[city, to]) if to < graph.stride else NO_MOVE
    return edge_end(graph, city, checked_move(view, rule, levels, city, leg, move, False, ants.state))


@inline
def _length(graph: Graph, tour: Cities) -> float:
    length = 0.0
    city = tour[len(tour) - 1]
    for to in tour:
        length += graph.distances[graph.edges[city, to]]
        city = to
    return length
