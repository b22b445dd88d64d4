"""How trails change in ACS and MMAS (Eq. 3 to 6). Both kinds of construction use these."""

from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.jit import inline

ZERO_DISTANCE = 0.01  # in η, zero counts as this share of the city's shortest positive distance


class Rule(NamedTuple):
    """One colony's constants."""

    is_acs: bool
    alpha: float
    beta: float
    rho: float
    xi: float
    q0: float
    tau0: float
    initial_trail: float


def colony_rule(kind: str, params: Parameters, cities: int, nearest_neighbour_length: float) -> Rule:
    alpha, beta = params.alpha, params.beta
    if kind == "acs":
        tau0 = 1 / (cities * nearest_neighbour_length)
        return Rule(True, alpha, beta, params.acs_rho, params.xi, params.q0, tau0, tau0)
    initial_trail = (1 - params.mmas_rho) / nearest_neighbour_length
    return Rule(False, alpha, beta, params.mmas_rho, 0.0, 0.0, 0.0, initial_trail)


def relative_appeal(distances: Reals, beta: float) -> Reals:
    """η^β of Eq. 1 and 2, each row scaled so that its largest is 1. A choice goes by ratios within a row."""
    shortest = np.min(distances, axis=1, keepdims=True, where=distances > 0, initial=1e300)
    positive = np.maximum(distances, ZERO_DISTANCE * shortest)
    return (positive.min(axis=1, keepdims=True) / positive) ** beta


@inline
def power(value: float, exponent: float) -> float:
    return value if exponent == 1 else value**exponent


@inline
def global_update(trail: float, rho: float, length: float) -> float:
    """Eq. 3, for an edge of the tour that deposits."""
    return (1 - rho) * trail + rho / length


@inline
def local_update(trail: float, xi: float, tau0: float) -> float:
    """Eq. 4, for an edge that an ACS ant has crossed. In this form τ0 stays τ0 to the last bit."""
    return trail + xi * (tau0 - trail)


@inline
def trail_limits(rho: float, best_length: float, cities: int) -> tuple[float, float]:
    """Eq. 5 and 6, as printed: MMAS's τmin and τmax."""
    tau_max = (1 - rho) / best_length
    return tau_max / (2 * cities), tau_max
