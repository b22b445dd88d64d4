"""Trails that anyone may change, kept so that a small change does not pass over all n² of them.

An edge's trail is τ = unit · max(value, floor). Evaporation shrinks the unit and a lower limit raises the
floor. An upper limit need only look at the edges with a value above a threshold, which are listed.
Values have double precision. The sampler's single-precision levels, value^α, are kept in step with them,
unless so many change at once that one pass over all levels is quicker.
"""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals, Records, signed, unsigned
from ceaco_cli.core.lanes import prefetch
from ceaco_cli.core.powers import power
from ceaco_cli.core.rules import STEEP_XI, local_update
from ceaco_cli.core.whole_tours.graph import Graph
from ceaco_cli.core.whole_tours.track import Track, note_deposit, tighten_far_bounds
from ceaco_cli.core.whole_tours.trails import Levels, to_level
from ceaco_cli.jit import inline, kernel, routine, with_fixed_types

LIST_ROOM = 32  # edges a city that the list holds
LIST_CROWD = 3  # edges a city, above which the threshold is raised
LOWEST_PEAK, HIGHEST_PEAK = 1e-6, 1e28  # of the levels; outside these the unit is chosen afresh
LOWEST_UNIT = 1e-100
LEVELS_PER_CHANGE = 16  # with α = 1, a pass renews that many levels in the time that keeping up one takes
ALL_VALID = -1

STATE = np.dtype(
    [
        ("alpha", np.float64),  # that the levels have; NaN while they are out of date
        ("peak", np.float64),  # no value is above this, nor is the floor
        ("threshold", np.float64),  # infinite once the list has overflowed
        ("high_count", np.int64),
        ("next_row", np.int64),  # whose bounds are to be tightened
    ]
)


class ExactTrails(NamedTuple):
    levels: Levels  # its originals are the values, and its scale has their unit and floor
    state: Records  # one STATE
    high_edges: Cities  # edge numbers; of two that share a trail, one
    seen: Cities  # the rest is scratch space, with an entry for each city
    leg_values: Reals
    detours: Cities


def new_trails(graph: Graph, levels: Levels, trail: float) -> ExactTrails:
    cities = int(graph.cities)
    high_edges = np.zeros(LIST_ROOM * cities, np.uint32)
    seen, detours = np.zeros((2, cities), np.uint32)
    trails = ExactTrails(levels, np.zeros(1, STATE), high_edges, seen, np.zeros(cities), detours)
    levels.scale["unit"] = max(trail, LOWEST_UNIT)
    levels.scale["original_floor"] = trails.state["peak"] = trail / levels.scale["unit"]
    trails.state["alpha"] = np.nan
    return trails


def start_afresh(trails: ExactTrails, unit: float, peak: float | None = None) -> None:
    """To be called once every value has been replaced. `peak` is the largest of them, if that is known."""
    scale = trails.levels.scale[0]
    scale["unit"] = unit
    scale["original_floor"] = 0
    trails.state[0] = (np.nan, peak or trails.levels.originals.max(), np.inf, 0, 0)


@with_fixed_types
@kernel
def evaporate(trails: ExactTrails, kept: float) -> None:
    """`kept` is 1 − ρ, and above 0."""
    trails.levels.scale[0].unit *= kept
    if trails.levels.scale[0].unit < LOWEST_UNIT**2:
        _choose_unit(trails, 0.0)


@with_fixed_types
@kernel
def evaporate_tour(graph: Graph, trails: ExactTrails, track: Track, tour: Ints, kept: float) -> bool:
    """Returns False, having changed nothing, if that is no tour."""
    if not _is_tour(tour, trails.seen):
        return False
    scale = trails.levels.scale[0]
    # Two cities of a symmetric instance have one edge between them, and one city has none.
    edges = len(tour) if len(tour) > 2 or (len(tour) == 2 and graph.directed) else len(tour) - 1
    for position in range(edges):
        start = unsigned(tour[position])
        end = unsigned(tour[position + 1 - len(tour)])
        trail = max(trails.levels.originals[graph.edges[start, end]], scale.original_floor) * scale.unit
        _assign(graph, trails, track, start, end, kept * trail)
    return True


@with_fixed_types
@kernel
def deposit(graph: Graph, trails: ExactTrails, track: Track, tours: Ints, amounts: Reals) -> int:
    """Returns ALL_VALID or, having changed nothing, the first row that is no tour."""
    for row in range(len(tours)):
        if not _is_tour(tours[row], trails.seen):
            return row
    state = trails.state[0]
    if state.alpha == 1 and tours.size * LEVELS_PER_CHANGE > len(trails.levels.values):
        state.alpha = np.nan
    for row in range(len(tours)):
        amount = amounts[row] / trails.levels.scale[0].unit
        if np.isnan(state.alpha):
            _add_to_values(graph, trails, tours[row], amount)
        else:
            _add_to_values_and_levels(graph, trails, track, tours[row], amount)
    return ALL_VALID


@with_fixed_types
@kernel
def assign(graph: Graph, trails: ExactTrails, track: Track, starts: Ints, ends: Ints, taus: Reals) -> None:
    for index in range(len(starts)):
        _assign(graph, trails, track, unsigned(starts[index]), unsigned(ends[index]), taus[index])


@with_fixed_types
@kernel
def clamp(twins: Cities, trails: ExactTrails, low: float, high: float) -> None:
    scale = trails.levels.scale[0]
    state = trails.state[0]
    top = high / scale.unit
    if state.peak > top:
        if top < state.threshold:
            _cut_all(twins, trails, top)
        else:
            _cut_listed(twins, trails, top)
    scale.original_floor = min(max(scale.original_floor, low / scale.unit), top)
    state.peak = min(max(state.peak, scale.original_floor), top)


@with_fixed_types
@kernel
def prepare(graph: Graph, trails: ExactTrails, track: Track, alpha: float, tau0: float, rows: int) -> None:
    """Bring levels and bounds up to date before ants walk. `tau0` is 0 without Eq. 4.

    Deposits only ever loosen the bounds, so that many `rows` are tightened each time.
    """
    scale = trails.levels.scale[0]
    state = trails.state[0]
    if 0 < tau0 / scale.unit < scale.original_floor * (1 - 1e-12):
        _remove_floor(trails)
    highest = max(state.peak, tau0 / scale.unit)
    if highest > 0 and not LOWEST_PEAK <= power(highest, alpha) <= HIGHEST_PEAK:
        _choose_unit(trails, tau0)
    if state.alpha != alpha:
        state.alpha = alpha
        for edge in range(len(trails.levels.values)):
            trails.levels.values[edge] = to_level(alpha, trails.levels.originals[edge])
        rows = len(track.places)
    scale.floor = to_level(alpha, scale.original_floor)
    resting = max(scale.floor, to_level(alpha, tau0 / scale.unit))
    if resting < scale.resting:  # what the bounds counted as resting is now excess
        for city in range(graph.cities):
            track.excess_sum[city] += (scale.resting - resting) * graph.far_appeal_sum[city]
            track.excess_peak[city] += (scale.resting - resting) * graph.far_appeal_peak[city]
    scale.resting = resting
    for _ in range(min(rows, len(track.places))):
        state.next_row = (state.next_row + 1) % len(track.places)
        tighten_far_bounds(graph, track, trails.levels.values, resting, state.next_row)


@with_fixed_types
@kernel
def update_locally(
    graph: Graph, trails: ExactTrails, track: Track, tours: Cities, xi: float, tau0: float
) -> None:
    """Eq. 4 for the values. The ants have applied it to the levels already, in single precision.

    Most steps follow the track. Those are only counted at first, so that each leg is written once.
    """
    originals = trails.levels.originals
    floor = trails.levels.scale[0].original_floor
    goal = tau0 / trails.levels.scale[0].unit
    crossings = trails.seen  # by forward leg; at first, how many more than the leg before it has
    for place in range(len(crossings)):
        crossings[place] = 0
    for ant in range(len(tours)):
        for detour in range(_find_detours(graph, trails, track, tours[ant])):
            edge = trails.detours[detour]
            _write(graph.twins, trails, edge, local_update(max(originals[edge], floor), xi, goal))
    for place in range(1, len(crossings)):
        crossings[place] += crossings[place - 1]
    _update_legs(graph, trails, track, len(tours), xi, goal)
    for leg in track.legs:  # they may have handed the floor back as their own level
        trails.levels.values[leg.edge] = to_level(trails.state[0].alpha, trails.levels.originals[leg.edge])


@inline
def _find_detours(graph: Graph, trails: ExactTrails, track: Track, tour: Cities) -> int:
    """List the edges by which a tour leaves the track, and return how many they are.

    Its closing edge and the track's count among them. Between two of them lies a stretch of legs, whose ends
    are noted in `seen`. No branch depends on the tour, so the processor waits for many edges at once.
    """
    detours = trails.detours
    backwards = 1 if graph.directed else -1
    detours[0] = 0
    count = unsigned(1)
    start = signed(track.places[tour[0]])
    for position in range(unsigned(1), graph.cities):
        end = signed(track.places[tour[position]])
        detours[count] = position
        count += unsigned((end - start != 1) & (end - start != backwards))
        start = end
    for detour in range(signed(count)):
        position = signed(detours[detour])
        next_position = signed(detours[detour + 1]) if detour + 1 < signed(count) else len(tour)
        first = track.places[tour[position]]
        last = track.places[tour[next_position - 1]]
        trails.seen[min(first, last)] += 1
        trails.seen[max(first, last)] -= 1
        detours[detour] = graph.edges[tour[position - 1], tour[position]]
    for detour in range(count):
        edge = unsigned(detours[detour])
        twin = unsigned(graph.twins[edge])
        prefetch(trails.levels.originals, edge)
        prefetch(trails.levels.originals, twin)
        prefetch(trails.levels.values, twin)
    return count


@inline
def _update_legs(graph: Graph, trails: ExactTrails, track: Track, ants: int, xi: float, goal: float) -> None:
    """Eq. 4 for each leg as often as it was crossed: 1, 2, 4, … crossings at once, for all legs together."""
    crossings = trails.seen
    values = trails.leg_values
    floor = trails.levels.scale[0].original_floor
    for place in range(len(values)):
        values[place] = max(trails.levels.originals[track.legs[place].edge], floor)
    times = 1
    kept = 1 - xi  # beside ξ, since 1 − ξ loses its digits as ξ nears 1
    while times <= ants:
        for place in range(len(values)):
            value = values[place]
            updated = goal + kept * (value - goal) if xi > STEEP_XI else local_update(value, xi, goal)
            values[place] = updated if crossings[place] & times else value
        xi += kept * xi
        kept *= kept
        times *= 2
    for place in range(len(values)):
        if crossings[place]:
            _write(graph.twins, trails, track.legs[place].edge, values[place])


@inline
def _add_to_values(graph: Graph, trails: ExactTrails, tour: Ints, amount: float) -> None:
    originals = trails.levels.originals
    floor = trails.levels.scale[0].original_floor
    threshold = trails.state[0].threshold
    peak = trails.state[0].peak
    start = unsigned(tour[len(tour) - 1])
    for position in range(len(tour)):
        end = unsigned(tour[position])
        edge = graph.edges[start, end]
        value = max(originals[edge], floor) + amount
        if originals[edge] <= threshold < value:
            _list_as_high(trails, edge)
        originals[edge] = originals[graph.twins[edge]] = value
        peak = max(peak, value)
        start = end
    trails.state[0].peak = peak


@inline
def _add_to_values_and_levels(
    graph: Graph, trails: ExactTrails, track: Track, tour: Ints, amount: float
) -> None:
    start = unsigned(tour[len(tour) - 1])
    for position in range(len(tour)):
        end = unsigned(tour[position])
        value = max(trails.levels.originals[graph.edges[start, end]], trails.levels.scale[0].original_floor)
        _change(graph, trails, track, start, end, value + amount)
        start = end


@inline
def _is_tour(tour: Ints, seen: Cities) -> bool:
    for city in range(len(seen)):
        seen[city] = 0
    for position in range(len(tour)):
        city = unsigned(tour[position])
        if city >= unsigned(len(seen)) or seen[city]:
            return False
        seen[city] = 1
    return True


@inline
def _assign(graph: Graph, trails: ExactTrails, track: Track, start: int, end: int, trail: float) -> None:
    scale = trails.levels.scale[0]
    value = trail / scale.unit
    if value < scale.original_floor:
        _remove_floor(trails)
    _change(graph, trails, track, start, end, value)


@inline
def _change(graph: Graph, trails: ExactTrails, track: Track, start: int, end: int, value: float) -> None:
    """Set an edge's value, and let the sampler's bounds know."""
    edge = graph.edges[start, end]
    resting = trails.levels.scale[0].resting
    old = max(trails.levels.values[edge], resting)
    new = _write(graph.twins, trails, edge, value)
    note_deposit(graph, track, start, edge, old, new, resting)
    if not graph.directed:
        note_deposit(graph, track, end, graph.twins[edge], old, new, resting)


@inline
def _write(twins: Cities, trails: ExactTrails, edge: int, value: float) -> float:
    """Returns the new level."""
    state = trails.state[0]
    if trails.levels.originals[edge] <= state.threshold < value:
        _list_as_high(trails, edge)
    state.peak = max(state.peak, value)
    return _store(twins, trails, edge, value)


@inline
def _store(twins: Cities, trails: ExactTrails, edge: int, value: float) -> float:
    level = to_level(trails.state[0].alpha, value)
    trails.levels.originals[edge] = trails.levels.originals[twins[edge]] = value
    trails.levels.values[edge] = trails.levels.values[twins[edge]] = level
    return level


@inline
def _list_as_high(trails: ExactTrails, edge: int) -> None:
    state = trails.state[0]
    if state.high_count == len(trails.high_edges):
        state.threshold = np.inf
    else:
        trails.high_edges[state.high_count] = edge
        state.high_count += 1


@inline
def _cut_listed(twins: Cities, trails: ExactTrails, top: float) -> None:
    state = trails.state[0]
    if state.high_count > LIST_CROWD * len(trails.seen):
        state.threshold = max(state.threshold, top / 2)
    listed = state.high_count
    state.high_count = 0
    for index in range(listed):
        _cut(twins, trails, trails.high_edges[index], top)


@inline
def _cut_all(twins: Cities, trails: ExactTrails, top: float) -> None:
    """The next such pass is not before the limit has fallen by half, beyond what evaporation takes."""
    state = trails.state[0]
    state.threshold = top / 2
    state.high_count = 0
    for edge in range(len(twins)):
        if edge <= twins[edge] and trails.levels.originals[edge] > top / 2:
            _cut(twins, trails, unsigned(edge), top)
    if state.threshold == np.inf:  # too many to list, but none is above the limit now
        state.threshold = top
        state.high_count = 0


@inline
def _cut(twins: Cities, trails: ExactTrails, edge: int, top: float) -> None:
    if trails.levels.originals[edge] > top:
        _store(twins, trails, edge, top)
    if trails.levels.originals[edge] > trails.state[0].threshold:
        _list_as_high(trails, edge)


@routine
def _remove_floor(trails: ExactTrails) -> None:
    """Give every edge its own value, so that some may sink below what was the floor."""
    floor = trails.levels.scale[0].original_floor
    for edge in range(len(trails.levels.originals)):
        trails.levels.originals[edge] = max(trails.levels.originals[edge], floor)
    trails.levels.scale[0].original_floor = 0
    trails.state[0].alpha = np.nan
    if floor > trails.state[0].threshold:
        trails.state[0].threshold = np.inf


@routine
def _choose_unit(trails: ExactTrails, tau0: float) -> None:
    """Make the largest value 1. Evaporation calls for this each time that it has taken a factor of 10²⁸."""
    scale = trails.levels.scale[0]
    peak = scale.original_floor
    for value in trails.levels.originals:
        peak = max(peak, value)
    unit = max(peak * scale.unit, tau0, LOWEST_UNIT)
    factor = scale.unit / unit
    for edge in range(len(trails.levels.originals)):
        trails.levels.originals[edge] *= factor
    scale.unit = unit
    scale.original_floor *= factor
    trails.state[0].peak = peak * factor
    trails.state[0].threshold *= factor
    trails.state[0].alpha = np.nan
