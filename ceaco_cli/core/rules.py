"""The trail rules `acs` and `mmas`, and the paper's equations for them. Both constructions use these."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.powers import powers
from ceaco_cli.jit import inline

STEEP_XI = 0.9  # above this, the usual form of Eq. 4 would lose τ0 beside a large trail
ZERO_DISTANCE = 0.01  # in η, zero counts as this share of the city's shortest positive distance


class Rule(NamedTuple):
    """One colony's constants and traits. Kernels go by the traits, never by the rule's name."""

    alpha: float
    beta: float
    rho: float
    initial_trail: float
    exploits: bool = False  # Eq. 1: with probability q0 an ant takes the heaviest edge
    q0: float = 0.0
    updates_locally: bool = False  # Eq. 4: an ant moves each trail that it crosses towards τ0
    xi: float = 0.0
    tau0: float = 0.0
    evaporates_everywhere: bool = False  # otherwise only on the tour that deposits
    limits_trails: bool = False  # Eq. 5 and 6
    best_deposits_every: int = 1  # iterations; in between, the iteration's best tour deposits


def acs(params: Parameters, cities: int, nearest_neighbour_length: float) -> Rule:
    """Ant Colony System: mostly greedy ants lower the trails that they cross, which the best tour renews."""
    tau0 = 1 / (cities * nearest_neighbour_length)
    return Rule(
        alpha=params.alpha,
        beta=params.beta,
        rho=params.acs_rho,
        initial_trail=tau0,
        exploits=True,
        q0=params.q0,
        updates_locally=True,
        xi=params.xi,
        tau0=tau0,
    )


def mmas(params: Parameters, cities: int, nearest_neighbour_length: float) -> Rule:
    """The paper's MAX-MIN Ant System. Stützle and Hoos's own is `algorithms/mmas2000.py`.

    Trails start at τmax and stay within limits. The iteration's best and the colony's best take turns.
    """
    return Rule(
        alpha=params.alpha,
        beta=params.beta,
        rho=params.mmas_rho,
        initial_trail=(1 - params.mmas_rho) / nearest_neighbour_length,
        evaporates_everywhere=True,
        limits_trails=True,
        best_deposits_every=2,
    )


RULES: dict[str, Callable[[Parameters, int, float], Rule]] = {"acs": acs, "mmas": mmas}


def colony_rule(name: str, params: Parameters, cities: int, nearest_neighbour_length: float) -> Rule:
    return RULES[name](params, cities, nearest_neighbour_length)


def relative_appeal(distances: Reals, beta: float) -> Reals:
    """η^β of Eq. 1 and 2, each row scaled so that its largest is 1. A choice goes by ratios within a row."""
    least = least_costs(distances)
    return powers(least / np.maximum(distances, least), beta)


def least_costs(distances: Reals) -> Reals:
    """A column with the least 1/η of each row: its shortest distance, or what a zero counts as."""
    shortest = np.min(distances, axis=1, keepdims=True, where=distances > 0, initial=1e300)
    return np.maximum(distances.min(axis=1, keepdims=True, initial=1e300), ZERO_DISTANCE * shortest)


@inline
def global_update(trail: float, rho: float, length: float) -> float:
    """Eq. 3, for an edge of the tour that deposits."""
    return (1 - rho) * trail + rho / length


@inline
def local_update(trail: float, xi: float, tau0: float) -> float:
    """Eq. 4, for an edge that an ant has crossed. In both forms, τ0 stays τ0 to the last bit."""
    if xi > STEEP_XI:
        return tau0 + (1 - xi) * (trail - tau0)
    return trail + xi * (tau0 - trail)


@inline
def trail_limits(rho: float, best_length: float, cities: int) -> tuple[float, float]:
    """Eq. 5 and 6, as printed: τmin and τmax."""
    tau_max = (1 - rho) / best_length
    return tau_max / (2 * cities), tau_max
