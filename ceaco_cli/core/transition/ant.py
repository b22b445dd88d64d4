"""What a transition rule sees of an ant. numba takes named tuples, but has to be told of their methods."""

import operator
from typing import Any, NamedTuple

from numba import types
from numba.extending import models, overload, overload_method, register_model, typeof_impl

from ceaco_cli.arrays import Cities, Ints, Reals, signed, unsigned
from ceaco_cli.core.machinery import rng
from ceaco_cli.core.whole_tours.levels import Levels, to_trail
from ceaco_cli.errors import InputError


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
