"""A length that no tour can beat: the bound of Held and Karp (1970).

A 1-tree is a tree through all cities but the first, together with two edges at that first city. Every tour is
a 1-tree, so no tour is shorter than the cheapest 1-tree. If each city adds a penalty to each of its edges,
all tours grow by the same amount. The cheapest 1-tree, less that amount, is therefore a bound whatever the
penalties are, and `ascent.py` improves them.
"""

import math
from collections.abc import Callable

from ceaco_cli.core.bound.ascent import ROUNDS, Ascent
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

# Every round measures all pairs of cities. At these sizes the bound takes a minute or so.
MAX_CITIES = 25_000  # arcs are numbered in 32 bits, so at most 65,535
MAX_SLOW_CITIES = 6_000  # on the globe, or directed


def check_size(instance: Instance) -> None:
    """Raise InputError if the instance's bound would take too long."""
    kind = " on the globe" if instance.on_globe else " with directed distances" if instance.directed else ""
    limit = MAX_SLOW_CITIES if kind else MAX_CITIES
    if instance.cities > limit:
        raise InputError(
            f"the bound for {instance.name} would take too long: it has {instance.cities:,} cities{kind}, "
            f"and the limit is {limit:,}. Leave out --bound; if you know the optimum, give it with --optimum"
        )


def lower_bound(instance: Instance, on_progress: Callable[[float], None] = lambda share: None) -> float:
    """A length that no tour of the instance is shorter than.

    Args:
        instance: Symmetric or directed. Its optimum, if known, is not used.
        on_progress: Often hears the share of the work done, from 0 to 1. It may raise to abandon the work.

    Returns:
        The Held-Karp bound, approached from below: an int where all distances are whole. For a directed
        instance it is at least the assignment bound.

    Raises:
        InputError: The instance has so many cities that it would take too long.
    """
    check_size(instance)
    if instance.cities <= 3:  # one tour, and its reverse
        tour = range(instance.cities)
        on_progress(1.0)
        return min(instance.tour_length(tour), instance.tour_length(tour[::-1]))
    _compile(instance.directed)
    rounds_done = 0
    ascent = Ascent(instance, lambda: on_progress(rounds_done / ROUNDS))
    while rounds_done < ROUNDS:
        ascent.run_round()
        rounds_done += 1
    on_progress(1.0)
    return max(0, math.ceil(ascent.bound)) if instance.integral else max(0.0, ascent.bound)


def _compile(directed: bool) -> None:
    sample = Instance.from_matrix([[0, 1, 1], [1, 0, 1], [2 if directed else 1, 1, 0]])
    Ascent(sample, lambda: None).run_round()
