"""Ants that build a whole tour on the candidate edges. Their tours are a population's first members."""

import math

from ceaco_cli.arrays import Cities, Reals, unsigned
from ceaco_cli.core.fast_preset.ants import ColonyState, choose_slot, update_trails
from ceaco_cli.core.machinery import rng
from ceaco_cli.core.rules import Rule
from ceaco_cli.jit import kernel
from ceaco_cli.problem.model.distances import distance

BETA_FACTOR = 8  # β is this many times a focused ant's, which is meant to leave the short edges
# An ant with no candidate left takes the nearest of this many unvisited cities each way along the best tour.
FALLBACK_CITIES = 50


@kernel
def build_tour(colony: ColonyState, rule: Rule, appeal: Reals, unvisited: Cities, order: Cities) -> None:
    """Fill in `order`. `unvisited` holds the links of some good tour, and is used up."""
    n = len(order)
    city = rng.below(colony.stream, n)
    for step in range(n):
        order[step] = city
        after, before = unvisited[city, 0], unvisited[city, 1]
        unvisited[after, 1] = before
        unvisited[before, 0] = after
        unvisited[city, 0] = n  # marks it as visited
        for slot in range(len(colony.allowed)):
            colony.allowed[slot] = unvisited[colony.neighbourhood.candidates[city, slot], 0] != n
        slot = choose_slot(colony, rule, appeal, city)
        if slot >= 0:
            city = unsigned(colony.neighbourhood.candidates[city, slot])
        elif step < n - 1:
            nearest = after
            shortest = math.inf
            for look in range(2 * min(FALLBACK_CITIES, n - step)):
                other = before if look & 1 else after
                length = distance(colony.neighbourhood.space, city, unsigned(other))
                if length < shortest:
                    nearest = other
                    shortest = length
                if look & 1:
                    after, before = unvisited[after, 0], unvisited[before, 1]
            city = unsigned(nearest)


@kernel
def lay_trails(colony: ColonyState, rule: Rule, length: float) -> None:
    """Update the trails at every city, for the tour in `colony`."""
    for city in range(len(colony.trails)):
        update_trails(colony, rule, unsigned(city), length)
