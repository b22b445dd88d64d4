"""The trails of the engine's colonies, which are kept as levels alone, and their global update.

MMAS evaporates by shrinking the levels' unit, and keeps τmin by raising their floor. ACS leaves the unit
alone and has a floor of 0.
"""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Reals, unsigned
from ceaco_cli.core.rules import Rule, global_update, trail_limits
from ceaco_cli.core.whole_tours.graph import Graph
from ceaco_cli.core.whole_tours.levels import Levels, to_level, to_trail
from ceaco_cli.core.whole_tours.track import Track, note_deposit, tighten_all_far_bounds
from ceaco_cli.jit import inline

RESCALE_LEVEL = 1e24  # as the unit shrinks, the level of τmax grows up to this


class Trails(NamedTuple):
    levels: Levels
    base_unit: float  # in which colonies exchange trails
    ceiling: Reals  # one number, which no trail is above


@inline
def update_globally(
    graph: Graph, rule: Rule, trails: Trails, track: Track, tour: Cities, length: float, best_length: float
) -> None:
    """Eq. 3 for the tour that deposits; in MMAS, with evaporation everywhere and Eq. 5 and 6."""
    levels = trails.levels.values
    scale = trails.levels.scale[0]
    tau_min, tau_max = (
        trail_limits(rule.rho, best_length, graph.cities) if rule.limits_trails else (0.0, np.inf)
    )
    kept = 1 - rule.rho if rule.evaporates_everywhere else 1.0
    exceeds_tau_max = trails.ceiling[0] * kept > tau_max
    nears_overflow = kept < 1 and to_level(rule.alpha, tau_max / (scale.unit * kept)) > RESCALE_LEVEL
    if exceeds_tau_max or nears_overflow:
        _rescale(graph, rule, trails, track, tau_max / kept)
    old_unit = scale.unit
    old_floor = scale.floor
    scale.unit = old_unit * kept
    trails.ceiling[0] = tau_max
    if rule.limits_trails:
        scale.floor = scale.resting = max(old_floor, to_level(rule.alpha, tau_min / scale.unit))
    previous = tour[graph.cities - unsigned(1)]
    for city in tour:
        tau = to_trail(rule.alpha, old_unit, max(levels[graph.edges[previous, city]], old_floor))
        level = to_level(rule.alpha, min(global_update(tau, rule.rho, length), tau_max) / scale.unit)
        for start, end in ((previous, city), (previous, city) if graph.directed else (city, previous)):
            edge = graph.edges[start, end]
            note_deposit(
                graph, track, unsigned(start), edge, max(levels[edge], scale.resting), level, scale.resting
            )
            levels[edge] = level
        previous = city


@inline
def _rescale(graph: Graph, rule: Rule, trails: Trails, track: Track, cap: float) -> None:
    """Return to the base unit and cut all trails down to `cap`: MMAS's one pass over n² levels."""
    scale = trails.levels.scale[0]
    levels = trails.levels.values
    factor = to_level(rule.alpha, scale.unit / trails.base_unit)
    top = to_level(rule.alpha, cap / trails.base_unit)
    floor = scale.floor
    for edge in range(len(levels)):
        levels[edge] = min(max(levels[edge], floor) * factor, top)
    scale.unit = trails.base_unit
    scale.floor = scale.resting = min(floor * factor, top)
    tighten_all_far_bounds(graph, track, levels, scale.resting)
