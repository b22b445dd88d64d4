"""A user's transition rule, compiled into the plain sampler."""

import inspect
import random
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, cast
from weakref import WeakKeyDictionary

import numba
import numpy as np
from numba.core.errors import NumbaError

from ceaco_cli.arrays import Reals
from ceaco_cli.core.meter import current_meter, off_the_clock
from ceaco_cli.core.transition import sampler
from ceaco_cli.core.transition.sampler import Ant, Heuristic, Random, Trails
from ceaco_cli.core.whole_tours.ants import Ants
from ceaco_cli.core.whole_tours.builder import Setup, TourBuilder
from ceaco_cli.errors import InputError
from ceaco_cli.jit import routine
from ceaco_cli.jit.user_functions import compile_with_callees, explain, identity

ARGUMENTS = ("ant", "cities", "weights")
MOST_KEPT = 32  # compiled rules; a search for rules may try thousands in one process


class _Compiled(NamedTuple):
    build_tours: Callable[..., bool]
    transition: Any  # kept for the large arrays that it refers to, of which the code holds only addresses
    uses_global_generators: bool


_compiled: dict[object, _Compiled] = {}  # by the rule's identity and the types of the arguments
_distances: WeakKeyDictionary[Setup, Reals] = WeakKeyDictionary()


class PlainSampler:
    """Builds one colony's tours by a transition rule, which may be a `functools.partial` with options.

    Options are arguments of the compiled code, so a new value needs no compilation.
    """

    def __init__(self, transition: Callable[..., Any], builder: TourBuilder) -> None:
        self.function, self.options = _without_options(transition)
        self.name = f"the transition rule {self.function.__name__}"
        setup = builder.setup
        points = setup.instance.coordinates
        self.coordinates = None if points is None else _read_only(np.ascontiguousarray(points, np.float64))
        self.distances = _distance_matrix(setup)
        self.scratch = sampler.new_scratch(setup.instance.cities)
        self.compiled = self._compile(self._arguments(builder, builder.ants, 0))

    def __call__(self, builder: TourBuilder, ants: Ants, first: int) -> None:
        """Build the tours of some of the colony's ants, of which the first has that number."""
        step = self.scratch.step[0]
        if self.compiled.uses_global_generators:
            seed_numba(int(ants.state[0]) % 2**32)
        try:
            is_valid = self.compiled.build_tours(*self._arguments(builder, ants, first))
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            cause = "it returned None" if cause.endswith("got None") else cause
            raise InputError(f"{self.name} failed at len(ant.tour) = {step['visited']}: {cause}") from None
        if not is_valid:
            raise InputError(
                f"{self.name} returned {step['answer']} for {step['choices']} cities. "
                "It must return a position in `cities`, from 0 to len(cities) - 1, and not a city"
            )

    def _arguments(self, builder: TourBuilder, ants: Ants, first: int) -> tuple[Any, ...]:
        """What the compiled sampler takes."""
        graph = builder.graph
        rule = builder.rule
        levels = builder.levels
        has_exact_originals = len(levels.originals) > 0 and not rule.updates_locally
        given = np.empty((0, 0)) if builder.heuristic is None else builder.heuristic
        ant = Ant(
            tour=_read_only(self.scratch.tour),
            is_out_of_candidates=False,
            number=first,
            distances=self.distances,
            coordinates=self.coordinates,
            trails=Trails(graph.edges, levels, rule.alpha, has_exact_originals),
            heuristic=Heuristic(given, self.distances, graph.least_costs),
            random=Random(ants.state),
            q0=rule.q0,
            spent=builder.spent,
        )
        cities = _read_only(self.scratch.cities)
        return self.options, graph, rule, levels, ant, cities, self.scratch, ants.tours, ants.lengths

    def _compile(self, arguments: tuple[Any, ...]) -> _Compiled:
        with off_the_clock():
            types = tuple(map(numba.typeof, arguments))
            key = (identity(self.function), types)
            if key not in _compiled:
                if len(_compiled) == MOST_KEPT:
                    del _compiled[next(iter(_compiled))]
                _compiled[key] = self._compile_afresh(types)
            return _compiled[key]

    def _compile_afresh(self, types: tuple[Any, ...]) -> _Compiled:
        """Counting references would make a step much slower, so only a rule that makes arrays gets that."""
        with suppress(Exception):
            return self._compile_as(types, may_allocate=False)
        try:
            return self._compile_as(types, may_allocate=True)
        except InputError:
            raise
        except Exception as error:
            cause = explain(error)
            hint = " The instance has no coordinates." if self.coordinates is None and "none" in cause else ""
            raise InputError(f"numba cannot compile {self.name}: {cause}{hint}") from None

    def _compile_as(self, types: tuple[Any, ...], may_allocate: bool) -> _Compiled:
        options, _, _, _, ant, cities, *_ = types
        transition = compile_with_callees(self.function, may_allocate)
        rule_types = (ant, cities, numba.float64[::1], *options)
        transition.compile(rule_types)
        returned = transition.overloads[rule_types].signature.return_type
        if not isinstance(getattr(returned, "type", returned), numba.types.Integer):
            raise InputError(f"{self.name} must return a position in `cities` as an int, not {returned}")
        transition.disable_compile()
        build_tours = cast(Any, sampler.sampler_with(transition)).compile(types)
        uses_global_generators = "_random_state" in transition.overloads[rule_types].library.get_llvm_str()
        if uses_global_generators:
            seed_numba(0)  # which compiles it
        return _Compiled(build_tours, transition, uses_global_generators)


@routine
def seed_numba(seed: int) -> None:
    """Compiled code has its own `np.random` and `random` in each thread, which nothing else seeds."""
    np.random.seed(seed)
    random.seed(seed ^ 1)


def _without_options(transition: Any) -> tuple[Any, tuple[Any, ...]]:
    """The plain function, and the values of its further parameters in their order."""
    keywords: dict[str, Any] = {}
    while isinstance(transition, partial) and not transition.args:
        keywords = transition.keywords | keywords
        transition = transition.func
    function = getattr(transition, "py_func", transition)
    if not inspect.isfunction(function):
        raise InputError(f"transition must be a function of (ant, cities, weights), not {transition!r}")
    try:
        bound = inspect.signature(function).bind(*ARGUMENTS, **keywords)
    except TypeError as error:
        raise InputError(f"cannot use {function.__name__}(ant, cities, weights): {error}") from None
    bound.apply_defaults()
    options = list(bound.arguments.items())[len(ARGUMENTS) :]
    return transition, tuple(_for_numba(name, value) for name, value in options)


def _for_numba(name: str, option: Any) -> Any:
    value = np.array(option) if isinstance(option, list) else option
    try:
        numba.typeof(value)
    except (ValueError, NumbaError):
        raise InputError(
            f"numba cannot take the option {name}, a {type(option).__name__}; use numbers, texts or arrays"
        ) from None
    return value


def _distance_matrix(setup: Setup) -> Reals:
    """n × n, and shared by the colonies of a setup."""
    if setup not in _distances:
        n = setup.instance.cities
        matrix = np.empty((n, n))
        for block in current_meter().clock.blocks(n, n):
            matrix[block] = setup.graph.distances[setup.graph.edges[block]]
        _distances[setup] = _read_only(matrix)
    return _distances[setup]


def _read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view
