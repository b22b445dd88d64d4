"""The colony's best tour laid out as a track, with bounds on the weight of everything beside it.

About nine steps in ten follow this tour. Given a bound on the weight of a city's other edges, an ant can tell
that it follows without looking at them. Any track and any true bounds give the exact distribution; good ones
only make it faster.

Leg p leaves the tour's p-th city forwards and leg 2n − p leaves it backwards, so an ant that follows the
track reads its legs in order. Legs n and 2n + 1 are stops, which have no weight.
"""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Records, Weights, aligned_zeros, single, unsigned
from ceaco_cli.core import lanes
from ceaco_cli.core.lanes import WIDTH, load, maximum, splat
from ceaco_cli.core.whole_tours.graph import LEAST_APPEAL, Graph, far_start, is_far, near_start
from ceaco_cli.jit import inline, kernel

STOP = -1.0  # the distance of a leg that is none
LEG = np.dtype(
    [
        ("to", np.uint32),
        ("edge", np.uint32),
        ("appeal", np.float32),  # 0 if the city is no candidate
        ("level", np.float32),  # while ants walk, this copy of the trail is the one that counts
        ("beside_sum", np.float32),  # bounds on the weights of the eligible edges beside the track
        ("beside_peak", np.float32),
        ("distance", np.float64),
    ]
)


class Track(NamedTuple):
    legs: Records
    twins: Cities  # by leg: the one that shares its trail
    places: Cities  # by city: its forward leg
    beside_appeal: Weights  # by edge: the appeal, but 0 on the track
    excess_sum: Weights  # by city: bounds on (level − resting) · appeal over its far edges beside the track
    excess_peak: Weights


def new_track(graph: Graph) -> Track:
    n = int(graph.cities)
    twins = np.arange(2 * n + 2, dtype=np.uint32)
    forward = np.arange(n)
    if not graph.directed:
        way_back = 2 * n - (forward + 1) % n
        twins[forward] = way_back
        twins[way_back] = forward
    track = Track(
        legs=aligned_zeros(2 * n + 2, LEG),
        twins=twins,
        places=np.zeros(n, np.uint32),
        beside_appeal=aligned_zeros(len(graph.appeal), np.float32),
        excess_sum=np.zeros(n, np.float32),
        excess_peak=np.zeros(n, np.float32),
    )
    track.legs["distance"] = STOP
    track.beside_appeal[:] = graph.appeal
    return track


@inline
def opposite(graph: Graph, leg: int) -> int:
    return graph.cities + graph.cities - leg


@kernel
def lay_track(graph: Graph, track: Track, levels: Weights, resting: float, tour: Cities) -> None:
    n = len(tour)
    legs = track.legs
    for leg in legs:
        track.beside_appeal[leg.edge] = graph.appeal[leg.edge]
        if is_far(graph, leg.edge):  # it may be beside the new track
            city = (leg.edge - far_start(graph, unsigned(0))) // graph.stride
            note_deposit(graph, track, city, leg.edge, resting, levels[leg.edge], resting)
    for place, city in enumerate(tour):
        track.places[city] = place
        for number, to in ((place, tour[place + 1 - n]), (2 * n - place, tour[place - 1])):
            leg = legs[number]
            edge = graph.edges[city, to]
            leg.to = to
            leg.edge = edge
            leg.distance = graph.distances[edge]
            leg.appeal = 0 if graph.restricted and is_far(graph, edge) else graph.appeal[edge]
            track.beside_appeal[edge] = 0
        if is_far(graph, max(legs[place].edge, legs[2 * n - place].edge)):
            tighten_far_bounds(graph, track, levels, resting, city)


@inline
def weigh_legs(graph: Graph, track: Track, levels: Weights, floor: float, resting: float) -> None:
    """In bounds, levels count as no less than `resting`, so they hold through any number of local updates."""
    for city in range(graph.cities):
        start = near_start(graph, city)
        place = unsigned(track.places[city])
        total, peak = _sum_and_peak(track, levels, start, graph.slots, resting, single(0))
        if not graph.restricted:
            far_sum, far_peak = far_bounds(graph, track, resting, city)
            total = total + far_sum
            peak = max(peak, far_peak)
        if graph.has_raised_appeals and _has_raised_leg(graph, track, place):
            total = peak = single(np.inf)  # so that no ant takes that leg unchecked
        for number in (place, opposite(graph, place)):
            leg = track.legs[number]
            leg.level = max(levels[leg.edge], floor)
            leg.beside_sum = total
            leg.beside_peak = peak


@inline
def _has_raised_leg(graph: Graph, track: Track, place: int) -> bool:
    forward = track.legs[place]
    backward = track.legs[opposite(graph, place)]
    return forward.appeal == LEAST_APPEAL or backward.appeal == LEAST_APPEAL


@inline
def return_levels(track: Track, levels: Weights) -> None:
    """Bring the colony's trails up to date with the legs' copies."""
    for leg in track.legs:
        if leg.distance != STOP:
            levels[leg.edge] = leg.level


@inline
def far_bounds(graph: Graph, track: Track, resting: float, city: int) -> tuple[float, float]:
    """No less than the sum, and than the largest, of the weights of a city's far edges beside the track."""
    return (
        track.excess_sum[city] + resting * graph.far_appeal_sum[city],
        track.excess_peak[city] + resting * graph.far_appeal_peak[city],
    )


@inline
def note_deposit(
    graph: Graph, track: Track, city: int, edge: int, old: float, new: float, resting: float
) -> None:
    if is_far(graph, edge) and new > old:
        appeal = track.beside_appeal[edge]
        track.excess_sum[city] += (new - old) * appeal
        track.excess_peak[city] = max(track.excess_peak[city], (new - resting) * appeal)


@kernel
def tighten_all_far_bounds(graph: Graph, track: Track, levels: Weights, resting: float) -> None:
    for city in range(graph.cities):
        tighten_far_bounds(graph, track, levels, resting, city)


@inline
def tighten_far_bounds(graph: Graph, track: Track, levels: Weights, resting: float, city: int) -> None:
    excess = _sum_and_peak(track, levels, far_start(graph, city), graph.stride, resting, resting)
    track.excess_sum[city], track.excess_peak[city] = excess


@inline
def _sum_and_peak(
    track: Track, levels: Weights, start: int, count: int, resting: float, less: float
) -> tuple[float, float]:
    sums = peaks = splat(0)
    for edge in range(start, start + count, unsigned(WIDTH)):
        above = maximum(load(levels, edge), splat(resting)) + splat(-less)
        weights = above * load(track.beside_appeal, edge)
        sums = sums + weights
        peaks = maximum(peaks, weights)
    return lanes.total(sums), lanes.peak(peaks)
