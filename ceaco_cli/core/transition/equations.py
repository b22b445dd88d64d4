"""Eq. 1 and 2 in their readable form. The built-in sampler draws from the same distribution, only faster."""

import math
from typing import Any

import numpy as np

from ceaco_cli.arrays import Ints, Reals
from ceaco_cli.errors import InputError


def paper_rule(ant: Any, cities: Ints, weights: Reals) -> int:
    """Eq. 1 as a transition rule: with probability q0 take the heaviest edge, and otherwise draw one.

    An ant that has visited all its candidates takes the heaviest edge too. A rule of your own may change the
    weights, and then call this one.

    Args:
        ant: The ant that is to move.
        cities: The cities that it may go to.
        weights: τ^α·η^β for each of them.

    Returns:
        A position in `cities`.

    Raises:
        InputError: If a weight is negative or not finite, or all are 0.
    """
    if ant.is_out_of_candidates or ant.random.random() < ant.q0:
        _checked_total(weights)
        return int(np.argmax(weights))
    return roulette(weights, ant.random.random())


def roulette(weights: Reals, draw: float) -> int:
    """Eq. 2: choose a position with a probability in proportion to its weight.

    Args:
        weights: One number for each position.
        draw: A uniform random number, at least 0 and below 1.

    Returns:
        The position on which the draw falls, when the weights lie end to end.

    Raises:
        InputError: If a weight is negative or not finite, all are 0, or the draw is out of range.
    """
    if not 0 <= draw < 1:
        raise InputError("the draw must be at least 0 and below 1")
    pointer = draw * _checked_total(weights)
    passed = 0.0
    for position in range(len(weights)):
        passed += weights[position]
        if pointer < passed:
            return position
    return int(np.argmax(weights))  # only weights below 10⁻³⁰⁸ round so far


def _checked_total(weights: Reals) -> float:
    total = 0.0
    has_negative = False
    for position in range(len(weights)):
        total += weights[position]
        has_negative |= weights[position] < 0
    if has_negative:
        raise InputError("a weight is negative")
    if total == 0:
        raise InputError("all weights are 0")
    if not total < math.inf:
        raise InputError("a weight is NaN or infinite")
    return total
