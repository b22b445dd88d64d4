"""Ants that change a few edges of their colony's tour, after Skinderowicz 2022 (arXiv:2203.02228).

Trails lie on candidate edges only, and change only at cities where an ant or its local search has been. So
nothing here passes over all n cities.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ceaco_cli.arrays import Cities, Reals, Weights, signed, unsigned
from ceaco_cli.core import rng
from ceaco_cli.core.local_search.descent import TAIL, Agenda, clear, descend, look_at
from ceaco_cli.core.local_search.moves import Neighbourhood, has_edge
from ceaco_cli.core.local_search.tour import UP, Tour, neighbour, steps, swap_paths, undo
from ceaco_cli.core.powers import power
from ceaco_cli.core.rules import Rule, global_update, local_update, trail_limits
from ceaco_cli.jit import inline, kernel, merged
from ceaco_cli.problem.distances import distance

LONGEST_RUN = 1000  # cities that an ant takes over from the tour after a new edge
# A repair ends after that many steps. For a plain constant, numba would compile the local search again.
MAX_REPAIR_STEPS = signed(1000)

BETA_FACTOR = 8  # β is this many times a focused ant's, which is meant to leave the short edges
# An ant with no candidate left takes the nearest of this many unvisited cities each way along the best tour.
FALLBACK_CITIES = 50


class ColonyState(NamedTuple):
    neighbourhood: Neighbourhood
    appeal: Reals  # n × k: η^β
    trails: Weights  # n × k: τ, times the first tour's length
    allowed: NDArray[np.bool_]  # scratch: the candidates that an ant may choose next
    tour: Tour
    agenda: Agenda
    stream: rng.State
    first_length: float
    new_edges: int


@kernel
def run_iterations(
    colony: ColonyState,
    rule: Rule,
    ants: int,
    length: float,
    target: float,
    tolerated: float,
    lengths: Reals,
    diversities: Reals,
) -> int:
    """Run an iteration for each entry of `lengths` and `diversities`, and return how many have run.

    An ant's changes are undone if they lengthen the tour by more than is `tolerated`.
    Diversity is the share of ants that local search did not lead back to the length they started from.
    """
    neighbourhood = colony.neighbourhood
    tour = colony.tour
    agenda = colony.agenda
    for iteration in range(len(lengths)):
        different = 0
        for _ in range(ants):
            tour.status[0].reversals = 0
            first_look = agenda.ends[TAIL]
            loss = walk(colony, rule)
            if neighbourhood.method:
                loss -= descend(neighbourhood, tour, agenda, MAX_REPAIR_STEPS, loss)
            clear(agenda)
            different += abs(loss) > neighbourhood.epsilon
            if loss > tolerated + neighbourhood.epsilon:
                undo(tour, signed(0))
            elif abs(loss) > neighbourhood.epsilon:  # rounding alone must not change the length
                length += loss
            if rule.alpha == 0:  # no ant reads the trails
                continue
            for look in range(max(first_look, agenda.ends[TAIL] - len(agenda.ring)), agenda.ends[TAIL]):
                update_trails(colony, rule, unsigned(agenda.ring[look & (len(agenda.ring) - 1)]), length)
        lengths[iteration] = length
        diversities[iteration] = different / ants
        if length <= target:
            return iteration + 1
    return len(lengths)


@merged
def walk(colony: ColonyState, rule: Rule) -> float:
    """One ant's changes, and how much longer they make the tour.

    From a random city the ant takes a new edge, then follows the old tour for a while, and so on. What it
    passes is lifted out of the old tour, which closes up behind it. Nothing is reversed.
    """
    neighbourhood = colony.neighbourhood
    tour = colony.tour
    space = colony.neighbourhood.space
    loss = 0.0
    city = rng.below(colony.stream, len(tour.cities))
    on = rng.next_bits(colony.stream) & unsigned(1)
    for _ in range(colony.new_edges):
        on = tour.status[0].forward if neighbourhood.directed else on
        for slot in range(len(colony.allowed)):
            colony.allowed[slot] = not has_edge(
                neighbourhood, tour, city, unsigned(neighbourhood.candidates[city, slot]), on
            )
        slot = choose_slot(colony, rule, colony.appeal, city)
        if slot < 0:
            break
        first = last = unsigned(neighbourhood.candidates[city, slot])
        # Log-uniform: short runs mend details, and long ones regroup clusters.
        run = int(LONGEST_RUN ** rng.uniform(colony.stream))
        for _ in range(min(run, steps(tour, first, city, on)) - 1):
            last = neighbour(tour, last, on)
        skipped = neighbour(tour, city, on)
        skipped_last = neighbour(tour, first, on ^ unsigned(1))
        after = neighbour(tour, last, on)
        for start, old, new in ((city, skipped, first), (skipped_last, first, after), (last, after, skipped)):
            loss += distance(space, start, new) - distance(space, start, old)
            look_at(colony.agenda, start)
            look_at(colony.agenda, old)
        swap_paths(tour, city, skipped, skipped_last, first, last)
        city = last
        on = unsigned(neighbour(tour, last, UP) != skipped)
    return loss


@inline
def choose_slot(colony: ColonyState, rule: Rule, appeal: Reals, city: int) -> int:
    """Eq. 1, 2 and 4 among the candidate edges that are allowed. −1 if there is none."""
    greedy = rng.uniform(colony.stream) < rule.q0
    choice = -1
    heaviest = total = 0.0
    for slot in range(len(colony.allowed)):
        if colony.allowed[slot]:
            weight = power(colony.trails[city, slot], rule.alpha) * appeal[city, slot]
            if greedy:
                if weight > heaviest:
                    choice = slot
                    heaviest = weight
            else:  # a weighted draw in one pass
                if rng.uniform(colony.stream) * (total + weight) >= total:
                    choice = slot
                total += weight
    if choice >= 0:
        colony.trails[city, choice] = local_update(colony.trails[city, choice], rule.xi, rule.tau0)
    return choice


@inline
def update_trails(colony: ColonyState, rule: Rule, city: int, length: float) -> None:
    """Eq. 3, 5 and 6 at one city, with k candidates in place of n cities."""
    trails = colony.trails[city]
    length = max(length / colony.first_length, 1e-12)
    tau_min, tau_max = trail_limits(rule.rho, length, len(trails))
    for slot, to in enumerate(colony.neighbourhood.candidates[city]):
        in_tour = has_edge(
            colony.neighbourhood, colony.tour, city, unsigned(to), colony.tour.status[0].forward
        )
        tau = global_update(trails[slot], rule.rho, length if in_tour else math.inf)
        if in_tour or rule.evaporates_everywhere:
            trails[slot] = min(max(tau, tau_min), tau_max) if rule.limits_trails else tau


@kernel
def build_tour(colony: ColonyState, rule: Rule, appeal: Reals, unvisited: Cities, order: Cities) -> None:
    """A whole tour in `order`, for a population. `unvisited` has some good tour's links, and is used up."""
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
