"""Trails as the sampler reads them: τ^α in single precision, called levels.

An edge's weight in Eq. 1 and 2 is max(level, floor) · appeal, and its trail is
τ = unit · max(level, floor)^(1/α). So all n² trails evaporate when `unit` shrinks, and are clamped from
below when `floor` rises. A colony's trail store keeps the levels up to date.

The engine's colonies keep their trails as levels alone. There MMAS evaporates by the unit and keeps τmin by
the floor, while ACS leaves the unit alone and has a floor of 0.
"""

import math
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Reals, Records, Weights, aligned_zeros, single, unsigned
from ceaco_cli.core.powers import power
from ceaco_cli.core.rules import STEEP_XI, Rule, global_update, local_update, trail_limits
from ceaco_cli.core.whole_tours.graph import Graph
from ceaco_cli.core.whole_tours.track import Track, note_deposit, tighten_all_far_bounds
from ceaco_cli.jit import inline

MAX_LEVEL = 1e30  # Eq. 12 lets trails that no ant crosses grow without end

SCALE = np.dtype(
    [
        ("unit", np.float64),
        ("original_floor", np.float64),  # the floor of the originals
        ("floor", np.float32),
        ("resting", np.float32),  # where levels end up without deposits: τ0's in ACS, the floor in MMAS
    ]
)

RESCALE_LEVEL = 1e24  # as the unit shrinks, the level of τmax grows up to this


class Levels(NamedTuple):
    values: Weights  # by edge number
    scale: Records  # one SCALE
    originals: Reals  # τ/unit by edge number, for levels that underflow; empty if the store has no better


def new_levels(graph: Graph, with_originals: bool = False) -> Levels:
    size = len(graph.appeal)
    originals = aligned_zeros(size if with_originals else 0, np.float64)
    return Levels(aligned_zeros(size, np.float32), np.zeros(1, SCALE), originals)


@inline
def to_level(alpha: float, value: float) -> float:
    """The level of a trail, which is given in the unit."""
    return single(min(power(value, alpha), MAX_LEVEL))


@inline
def to_trail(alpha: float, unit: float, level: float) -> float:
    return unit * power(np.float64(level), 1 / alpha)


@inline
def is_linear(rule: Rule) -> bool:
    """Whether Eq. 4 may be applied to levels as if they were trails, by `linearly_updated`."""
    return rule.alpha == 1 and rule.xi <= STEEP_XI


@inline
def linearly_updated(rule: Rule, resting: float, level: float) -> float:
    return level + single(rule.xi) * (resting - level)


@inline
def locally_updated(rule: Rule, levels: Levels, resting: float, level: float) -> float:
    """Eq. 4, in levels."""
    if is_linear(rule):
        return linearly_updated(rule, resting, level)
    unit = levels.scale[0].unit
    trail = local_update(to_trail(rule.alpha, unit, level), rule.xi, rule.tau0)
    return to_level(rule.alpha, trail / unit)


@inline
def log_level(rule: Rule, levels: Levels, edge: int) -> float:
    """The logarithm of an edge's level, even if that has underflowed."""
    level = max(levels.values[edge], levels.scale[0].floor)
    if len(levels.originals) and level < 1e-30:
        return rule.alpha * math.log(max(levels.originals[edge], levels.scale[0].original_floor) + 1e-300)
    return math.log(level + 1e-300)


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
