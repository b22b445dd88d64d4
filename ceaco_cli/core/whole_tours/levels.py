"""Trails as the sampler reads them: τ^α in single precision, called levels.

An edge's weight in Eq. 1 and 2 is max(level, floor) · appeal, and its trail is
τ = unit · max(level, floor)^(1/α). So all n² trails evaporate when `unit` shrinks, and are clamped from
below when `floor` rises. A colony's trail store keeps the levels up to date.
"""

import math
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals, Records, Weights, aligned_zeros, single
from ceaco_cli.core.machinery.powers import power
from ceaco_cli.core.rules import STEEP_XI, Rule, local_update
from ceaco_cli.core.whole_tours.graph import Graph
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
