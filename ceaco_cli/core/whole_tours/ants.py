"""One colony's iterations, compiled."""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Reals, Records, Weights, aligned_zeros, single, unsigned
from ceaco_cli.core import rng
from ceaco_cli.core.diversity import Scratch, diversity, new_scratch
from ceaco_cli.core.lanes import WIDTH, prefetch
from ceaco_cli.core.rules import Rule
from ceaco_cli.core.whole_tours.graph import Graph, edge_end
from ceaco_cli.core.whole_tours.sampler import GREEDY, View, follows, heading, next_move, open_all_blocks
from ceaco_cli.core.whole_tours.track import STOP, Track, lay_track, opposite, return_levels, weigh_legs
from ceaco_cli.core.whole_tours.trails import (
    Levels,
    Trails,
    is_linear,
    linearly_updated,
    locally_updated,
    update_globally,
)
from ceaco_cli.jit import inline, kernel, merged

PROGRESS = np.dtype([("iteration", np.int64), ("best_length", np.float64), ("tolerance", np.float64)])


class Ants(NamedTuple):
    tours: Cities  # ants × n
    lengths: Reals
    best_tour: Cities
    progress: Records  # one PROGRESS
    state: rng.State
    free: Weights  # the rest is scratch space
    open_blocks: Cities
    draws: Weights
    detours: Cities
    rows: Scratch


def new_ants(graph: Graph, count: int, tolerance: float, state: rng.State) -> Ants:
    """`tolerance` is the share by which rounding alone can make a tour seem shorter."""
    n = int(graph.cities)
    return Ants(
        tours=np.zeros((count, n), np.uint32),
        lengths=np.zeros(count),
        best_tour=np.zeros(n, np.uint32),
        progress=np.array([(0, np.inf, tolerance)], PROGRESS),
        state=state,
        free=aligned_zeros(int(graph.stride), np.float32),
        open_blocks=np.zeros(int(graph.stride) // WIDTH + 1, np.uint32),
        draws=aligned_zeros(n + 1, np.float32),
        detours=np.zeros(n, np.uint32),
        rows=new_scratch(count, n),
    )


@kernel
def run_iterations(
    graph: Graph,
    rule: Rule,
    trails: Trails,
    track: Track,
    ants: Ants,
    measure: int,
    target: float,
    lengths: Reals,
    diversities: Reals,
) -> int:
    """Fills in `lengths` and `diversities`, and returns the number of iterations run."""
    for iteration in range(len(lengths)):
        build_tours(graph, rule, trails.levels, track, ants)
        lengths[iteration], diversities[iteration] = finish_iteration(
            graph, rule, trails, track, ants, measure
        )
        if lengths[iteration] <= target:
            return iteration + 1
    return len(lengths)


@kernel
def build_tours(graph: Graph, rule: Rule, levels: Levels, track: Track, ants: Ants) -> None:
    """One ant after the other builds its tour, from a random city."""
    weigh_legs(graph, track, levels.values, levels.scale[0].floor, levels.scale[0].resting)
    for ant in range(len(ants.tours)):
        _prepare(rule.q0, ants.state, ants.free, ants.draws)
        open_all_blocks(ants.open_blocks)
        # Three calls, so that each kind of ant gets code of its own, with the others' branches folded away.
        if not (rule.exploits or rule.updates_locally):
            _build_tour(
                new_view(graph, track, levels, ants, ants.free, False, False), rule, levels, ants, ant
            )
        elif is_linear(rule):
            _build_tour(new_view(graph, track, levels, ants, ants.free, True, True), rule, levels, ants, ant)
        else:
            _build_tour(new_view(graph, track, levels, ants, ants.free, True, False), rule, levels, ants, ant)
    if rule.updates_locally:
        return_levels(track, levels.values)


@merged
def new_view(
    graph: Graph, track: Track, levels: Levels, ants: Ants, free: Weights, is_acs: bool, linear: bool
) -> View:
    scale = levels.scale[0]
    return View(
        is_acs,
        is_acs,
        linear,
        graph,
        track,
        levels.values,
        scale.floor,
        scale.resting,
        free,
        ants.open_blocks,
    )


@inline
def _build_tour(view: View, rule: Rule, levels: Levels, ants: Ants, ant: int) -> None:
    graph = view.graph
    legs = view.track.legs
    free = view.free
    tour = ants.tours[ant]
    draws = ants.draws
    state = ants.state
    city = rng.below(state, graph.cities)
    step = unsigned(0)
    detours = unsigned(0)
    length = 0.0
    while True:
        tour[step] = city
        free[city] = 0
        step += unsigned(1)
        leg, is_following = heading(view, city, draws[step])
        # No step along the track waits for the one before it, so the processor overlaps many.
        while is_following:
            city = unsigned(legs[leg].to)
            length += _cross_leg(view, rule, levels, leg)
            tour[step] = city
            free[city] = 0
            step = step + unsigned(1)
            leg = leg + unsigned(1)
            is_following = follows(view, leg, draws[step])
        if legs[leg].distance == STOP:  # the track's arrays end here, but the tour goes round
            leg = heading(view, city, draws[step])[0]
        if step == graph.cities:
            edge = unsigned(graph.edges[city, tour[0]])
        else:
            edge = next_move(view, rule, levels, city, leg, draws[step], state)
        leg = leg if legs[leg].edge == edge else opposite(graph, leg)
        if view.updates_locally and legs[leg].edge == edge:
            length += _cross_leg(view, rule, levels, leg)
        else:
            ants.detours[detours] = edge
            detours = detours + unsigned(1)
            prefetch(graph.distances, edge)
            if view.updates_locally:
                prefetch(graph.twins, edge)
        if step == graph.cities:
            ants.lengths[ant] = length + _cross_detours(view, rule, levels, ants.detours, detours)
            return
        city = edge_end(graph, city, edge)


@inline
def _cross_leg(view: View, rule: Rule, levels: Levels, leg: int) -> float:
    """Eq. 4 for a leg of the track. Returns its distance."""
    legs = view.track.legs
    if view.updates_locally:
        level = _updated(view, rule, levels, legs[leg].level)
        legs[leg].level = legs[view.track.twins[leg]].level = level
    return legs[leg].distance


@inline
def _cross_detours(view: View, rule: Rule, levels: Levels, edges: Cities, count: int) -> float:
    """Eq. 4 for an ant's other edges. Returns their length.

    Their data are seldom in the cache, so this waits until the tour is complete. That is exact, since an
    ant never weighs an edge that it has crossed.
    """
    graph = view.graph
    length = 0.0
    for detour in range(count):
        edge = edges[detour]
        length += graph.distances[edge]
        if view.updates_locally:
            level = _updated(view, rule, levels, max(view.levels[edge], view.floor))
            view.levels[edge] = view.levels[graph.twins[edge]] = level
    return length


@inline
def _updated(view: View, rule: Rule, levels: Levels, level: float) -> float:
    if view.is_linear:
        return linearly_updated(rule, view.resting, level)
    return locally_updated(rule, levels, view.resting, level)


@inline
def _prepare(q0: float, state: rng.State, free: Weights, draws: Weights) -> None:
    """Free every city and draw for every step at once, which vectorises."""
    counter = state[0]
    for step in range(len(draws)):
        counter += rng.STEP
        bits = rng.scramble(counter)
        draws[step] = single(GREEDY) if rng.to_unit(bits >> unsigned(32)) < single(q0) else rng.to_unit(bits)
    state[0] = counter
    for city in range(len(draws) - 1):
        free[city] = 1


@kernel
def finish_iteration(
    graph: Graph, rule: Rule, trails: Trails, track: Track, ants: Ants, measure: int
) -> tuple[float, float]:
    """Keep the best tour and let it deposit. Returns the colony's best length and its diversity."""
    progress = ants.progress[0]
    winner = 0
    progress.iteration += 1
    for ant in range(len(ants.lengths)):
        if ants.lengths[ant] < ants.lengths[winner]:
            winner = ant
    tour = ants.tours[winner]
    length = ants.lengths[winner]
    if length < progress.best_length * (1 - progress.tolerance):
        progress.best_length = length
        for position in range(len(tour)):
            ants.best_tour[position] = tour[position]
        lay_track(graph, track, trails.levels.values, trails.levels.scale[0].resting, ants.best_tour)
    if progress.iteration % rule.best_deposits_every == 0:
        tour = ants.best_tour
        length = progress.best_length
    if progress.best_length > 0:
        update_globally(graph, rule, trails, track, tour, length, progress.best_length)
    return progress.best_length, diversity(ants.tours, graph.directed, measure, ants.rows)
