"""The plain sampler: at each step it gathers the cities that an ant may go to, and asks a transition rule.

The rule sees an `Ant`. numba takes named tuples, but has to be told of their methods.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import models, overload, overload_method, register_model, typeof_impl

from ceaco_cli.arrays import Cities, Ints, Reals, signed, unsigned
from ceaco_cli.core import rng
from ceaco_cli.core.lanes import WIDTH
from ceaco_cli.core.rules import Rule
from ceaco_cli.core.whole_tours.graph import LEAST_APPEAL, Graph, far_start, near_start, to_appeal
from ceaco_cli.core.whole_tours.sampler import UNDERFLOW
from ceaco_cli.core.whole_tours.trails import Levels, locally_updated, log_level, to_trail
from ceaco_cli.errors import InputError
from ceaco_cli.jit import cached_inline, inline, routine

STEP = np.dtype([("visited", np.int64), ("choices", np.int64), ("answer", np.int64)])


class Random(NamedTuple):
    """The colony's random stream, with the method `random()`."""

    state: rng.State


class Trails(NamedTuple):
    """τ, indexed by two cities."""

    edges: Cities
    levels: Levels
    alpha: float
    has_exact_originals: bool  # they lag behind the levels while ants apply Eq. 4


class Heuristic(NamedTuple):
    """η, indexed by two cities."""

    given: Reals  # empty for 1/d
    distances: Reals
    least_distances: Reals  # by city: what a distance of 0 counts as


class Ant(NamedTuple):
    tour: Ints  # the cities so far
    is_out_of_candidates: bool
    number: int  # among the colony's ants
    distances: Reals
    coordinates: Reals | None
    trails: Trails
    heuristic: Heuristic
    random: Random
    q0: float
    spent: float


def _random(self: Any) -> Any:
    return signed(rng.next_bits(self.state) >> unsigned(11)) * 2.0**-53


def _trail(view: Any, cities: Any) -> Any:
    start, end = cities
    edge = view.edges[start, end]
    scale = view.levels.scale[0]
    if start == end:
        return 0.0
    if view.has_exact_originals:
        return scale.unit * max(view.levels.originals[edge], scale.original_floor)
    if view.alpha == 0:
        raise InputError("with alpha=0 the ants see no trails; give the colony an alpha above 0")
    return to_trail(view.alpha, scale.unit, max(view.levels.values[edge], scale.floor))


def _eta(view: Any, cities: Any) -> Any:
    start, end = cities
    if len(view.given):
        return view.given[start, end]
    return 0.0 if start == end else 1 / max(view.distances[start, end], view.least_distances[start])


class _RandomType(types.NamedTuple):
    """A type of its own, or the method would hide the field `random` of every named tuple."""


register_model(_RandomType)(models.TupleModel)


@typeof_impl.register(Random)
def _type_of_random(value: Random, context: Any) -> _RandomType:
    return _RandomType([typeof_impl(value.state, context)], Random)


@overload_method(_RandomType, "random", jit_options={"forceinline": True})
def _choose_random(self: Any) -> Any:
    return _random


@overload(operator.getitem, jit_options={"boundscheck": True, "forceinline": True})
def _choose_getitem(view: Any, cities: Any) -> Any:
    return {Trails: _trail, Heuristic: _eta}.get(getattr(view, "instance_class", object))


class Scratch(NamedTuple):
    step: Any  # one STEP, which tells where a rule has failed
    tour: Ints
    unvisited: Cities  # its first n − `visited` entries, in no order
    places: Cities  # by city: where it stands in `unvisited`
    cities: Ints  # that the ant may go to
    weights: Reals
    row: Reals  # by city: the weight of the edge to it


def new_scratch(n: int) -> Scratch:
    tour, cities = np.zeros((2, n), np.int64)
    unvisited, places = np.zeros((2, n), np.uint32)
    return Scratch(np.zeros(1, STEP), tour, unvisited, places, cities, *np.zeros((2, n)))


def sampler_with(transition: Callable[..., int]) -> Callable[..., bool]:
    """The sampler, with a compiled transition rule built in."""

    @routine
    def build_tours(
        options: tuple[Any, ...],
        graph: Graph,
        rule: Rule,
        levels: Levels,
        ant: Ant,  # its tour is a view of all of `scratch.tour`, which a rule cannot change
        cities: Ints,  # such a view of `scratch.cities`
        scratch: Scratch,
        tours: Cities,
        lengths: Reals,
    ) -> bool:
        """Returns False at an answer that is out of range."""
        n = graph.cities
        step = scratch.step[0]
        for number in range(len(tours)):
            for city in range(n):
                scratch.unvisited[city] = scratch.places[city] = city
            first = city = rng.below(ant.random.state, n)
            length = 0.0
            for visited in range(unsigned(1), n):
                tours[number, visited - unsigned(1)] = scratch.tour[visited - unsigned(1)] = city
                _strike_out(scratch, city, n - visited)
                count, is_out_of_candidates = _gather(graph, rule, levels, scratch, city, n - visited)
                step.visited = visited
                now = Ant(ant.tour[:visited], is_out_of_candidates, ant.number + number, *ant[3:])
                step.choices = count
                step.answer = transition(now, cities[:count], scratch.weights[:count], *options)
                if not 0 <= step.answer < step.choices:
                    return False
                previous = city
                city = unsigned(scratch.cities[unsigned(step.answer)])
                length += _cross(graph, rule, levels, previous, city)
            tours[number, n - unsigned(1)] = city
            lengths[number] = length + _cross(graph, rule, levels, city, first)
        return True

    return build_tours


@inline
def _strike_out(scratch: Scratch, city: int, left: int) -> None:
    """Move a city to the place after the `left` unvisited ones."""
    last = scratch.unvisited[left]
    place = scratch.places[city]
    scratch.unvisited[place] = last
    scratch.places[last] = place
    scratch.places[city] = left


@cached_inline
def _gather(
    graph: Graph, rule: Rule, levels: Levels, scratch: Scratch, city: int, left: int
) -> tuple[int, bool]:
    """Fill in the cities and their weights. Returns how many they are, and whether no candidate is left."""
    floor = levels.scale[0].floor
    count = unsigned(0)
    start = near_start(graph, city)
    if graph.restricted:
        for edge in range(start, start + graph.near_count):
            # Written always, and kept only if unvisited: a branch here could not be predicted.
            to = graph.near[edge]
            scratch.cities[count] = to
            scratch.weights[count] = _weight(graph, levels, floor, edge)
            count += unsigned(scratch.places[to] < left)
    is_out_of_candidates = graph.restricted and count == 0
    if count == 0:
        count = left
        _gather_unvisited(graph, levels, scratch, city, left)
    if graph.has_raised_appeals or scratch.weights[0] < UNDERFLOW:
        _mend_tiny_weights(graph, rule, levels, scratch, city, count)
    return count, is_out_of_candidates


@inline
def _gather_unvisited(graph: Graph, levels: Levels, scratch: Scratch, city: int, left: int) -> None:
    floor = levels.scale[0].floor
    for place in range(left):
        scratch.cities[place] = scratch.unvisited[place]
    if left * WIDTH < graph.cities:
        for place in range(left):
            edge = graph.edges[city, scratch.unvisited[place]]
            scratch.weights[place] = _weight(graph, levels, floor, edge)
        return
    # The unvisited are in no order, so it is quicker to weigh the whole row first.
    for to in range(graph.cities):
        scratch.row[to] = _weight(graph, levels, floor, far_start(graph, city) + to)
    start = near_start(graph, city)
    for near in range(start, start + graph.near_count):  # near edges have numbers of their own
        scratch.row[graph.near[near]] = _weight(graph, levels, floor, near)
    for place in range(left):
        scratch.weights[place] = scratch.row[scratch.unvisited[place]]


@inline
def _weight(graph: Graph, levels: Levels, floor: float, edge: int) -> float:
    return np.float64(max(levels.values[edge], floor)) * graph.appeal[edge]


@inline
def _mend_tiny_weights(
    graph: Graph, rule: Rule, levels: Levels, scratch: Scratch, city: int, count: int
) -> None:
    """Work out again the weights that single precision cannot hold, as with a large β."""
    weights = scratch.weights
    least = graph.least_costs[city]
    heaviest = 0.0
    for place in range(count):
        edge = graph.edges[city, scratch.cities[place]]
        if graph.appeal[edge] == LEAST_APPEAL:
            weights[place] *= to_appeal(least / max(graph.costs[edge], least), rule.beta) / LEAST_APPEAL
        heaviest = max(heaviest, weights[place])
    if heaviest >= UNDERFLOW:
        return
    highest = -math.inf
    for place in range(count):
        edge = graph.edges[city, scratch.cities[place]]
        weights[place] = log_level(rule, levels, edge) - rule.beta * math.log(max(graph.costs[edge], least))
        highest = max(highest, weights[place])
    for place in range(count):
        weights[place] = math.exp(weights[place] - highest)


@cached_inline
def _cross(graph: Graph, rule: Rule, levels: Levels, start: int, end: int) -> float:
    """Eq. 4 for an edge. Returns its distance."""
    edge = graph.edges[start, end]
    if rule.updates_locally:
        scale = levels.scale[0]
        level = locally_updated(rule, levels, scale.resting, max(levels.values[edge], scale.floor))
        levels.values[edge] = levels.values[graph.twins[edge]] = level
    return graph.distances[edge]
