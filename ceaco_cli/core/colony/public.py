"""A colony whose trail rule is written by its user."""

import math
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.colony.base import BaseColony, Setting
from ceaco_cli.core.colony.checks import as_candidate_lists, as_matrix, as_number, checked_instance, read_only
from ceaco_cli.core.colony.exact_store import ExactStore
from ceaco_cli.core.local_search.improve import LocalSearch, warm_up_local_search
from ceaco_cli.core.meter import Build, current_meter, off_the_clock
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.rules import Rule
from ceaco_cli.core.transition import sampler_for
from ceaco_cli.core.whole_tours import MAX_FULL_CITIES
from ceaco_cli.core.whole_tours.builder import Setup, TourBuilder, new_local_search
from ceaco_cli.core.whole_tours.graph import Graph
from ceaco_cli.core.whole_tours.trails import new_levels
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

SAMPLED_ANTS = 30  # for a trial's record of diversity, whose cost grows with the square of this
# A little over a half, so that it counts where one of two equally good edges is lost among faint ones.
LEAST_SHARE = 0.51

_setups: WeakValueDictionary[tuple[object, ...], Setup] = WeakValueDictionary()  # of living colonies


class Colony(BaseColony):
    """Ants that build tours by Eq. 1 and 2, over trails that you update.

    It runs on the exact sampler of the built-in algorithms. Cities are indices, 0 to n − 1. On a symmetric
    instance an edge has one trail for both ways.

    Args:
        instance: The problem, as `load` returns it and as your function receives it.
        seed: An int, or anything else that `numpy.random.default_rng` takes. Give each colony its own.
        ants: Tours built in each iteration.
        alpha: The exponent of the trail τ.
        beta: The exponent of the heuristic η.
        q0: The share of steps that take the heaviest edge instead of drawing one (Eq. 1).
        xi: The rate at which an ant moves each trail that it crosses towards `trail` (Eq. 4).
        candidates: If above 0, ants choose among that many nearest cities while any of them is unvisited.
            An n × k array names each city's k candidates, in place of the nearest.
        local_search: `"2opt"`, `"oropt"`, `"3opt"` or `"lk"`, applied to every tour built; or `"none"`.
        trail: The initial trail, and τ0 of Eq. 4. By default 1 / `nearest_neighbour_length`.
        heuristic: An n × n matrix, dense or sparse, in place of η = 1/d. Its diagonal is ignored. If the
            nearest cities leave out half of the weight that other candidates would have, you get a warning.
        transition: A function of `(ant, cities, weights)` in place of Eq. 1 and 2, such as `paper_rule`.
            numba compiles it. Give it options with `functools.partial`.

    Raises:
        InputError: If an argument is out of range or of the wrong shape, the instance is too large, or the
            transition rule cannot be compiled.
    """

    _store: ExactStore

    ants = Setting("Tours built in each iteration.")
    local_search = Setting("The local search that is applied to every tour built.")
    candidates = Setting("The length of the candidate lists, or 0.", "make a new Colony with candidates=")
    trail = Setting(
        "The initial trail, and τ0 of Eq. 4.",
        "use colony.clamp(x, x) to reset the trails, or make a new Colony with trail=",
    )

    def __init__(
        self,
        instance: Instance,
        seed: Any,
        *,
        ants: int = 30,
        alpha: float = 1,
        beta: float = 4,
        q0: float = 0,
        xi: float = 0,
        candidates: int | ArrayLike = 0,
        local_search: str = "none",
        trail: float | None = None,
        heuristic: ArrayLike | None = None,
        transition: Callable[..., Any] | None = None,
    ) -> None:
        self._instance = checked_instance(instance)
        near = as_candidate_lists(candidates, instance.cities) if _are_lists(candidates) else None
        count: Any = candidates if near is None else near.shape[1]
        params = Parameters(
            ants=ants, alpha=alpha, beta=beta, q0=q0, xi=xi, candidates=count, local_search=local_search
        )
        eta = None if heuristic is None else as_matrix("heuristic", heuristic, instance.cities)
        tau0 = None if trail is None else _as_tau0(trail)
        if instance.cities > MAX_FULL_CITIES:
            raise InputError(f"a colony takes up to {MAX_FULL_CITIES:,} cities, not {instance.cities:,}")
        state = _random_state(seed)
        if not isinstance(self, _WarmUpColony):
            warm_up_colony()
        setup = _setup_for(instance, params, eta, near)
        tau0 = tau0 or self._default_trail(setup.nearest_neighbour_length)
        rule = Rule(params.alpha, params.beta, 0.0, tau0, tau0=tau0)
        levels = new_levels(setup.graph, with_originals=True)
        self._builder = TourBuilder(setup, rule, levels, params.ants, state)
        self._builder.change("q0", params.q0)
        self._builder.change("xi", params.xi)
        self._builder.follow(setup.nearest_neighbour_tour)
        self._builder.sampler = sampler_for(transition, self._builder)
        self._transition = transition
        self._store = ExactStore(self._builder)
        self._settings: dict[str, Any] = {"ants": params.ants, "candidates": params.candidates, "trail": tau0}
        self._change_setting("local_search", params.local_search)
        self._has_built = False
        self._best_tour: Ints | None = None
        self._best_length = math.inf
        self._should_check_candidates = near is None and params.candidates > 0
        self._check_candidates()

    def __setattr__(self, name: str, value: Any) -> None:
        # Only a warning, since a subclass may keep something of its own under this name.
        if name == "transition" and callable(value) and value is not getattr(self, "_transition", value):
            warnings.warn("no ant reads colony.transition; make a new Colony with transition=", stacklevel=2)
        super().__setattr__(name, value)

    def build(self) -> tuple[Ints, Reals]:
        """Let each ant build a tour, one after another, each from a random city.

        Where every unvisited city has a weight of 0, the ant goes by whichever of τ and η is not 0.

        Returns:
            New arrays: the tours (ants × n), after any local search, and their lengths.

        Raises:
            InputError: If a transition rule fails, or returns a position that is out of range.
        """
        meter = current_meter()
        meter.allow_tours()
        builder = self._builder
        builder.resize(self._settings["ants"])
        if builder.sampler:
            builder.spent = meter.share_spent
        self._store.build_tours(meter.clock)
        if builder.local_search:
            builder.improve_tours(meter.clock)
            meter.local_searches[self._settings["local_search"]] += self._settings["ants"]
        if not self._has_built:  # every assignment to a colony is checked for a misspelt name
            self._has_built = True
        tours = builder.ants.tours.astype(np.int64)
        lengths = builder.ants.lengths.copy()
        winner = int(lengths.argmin())
        length = lengths.item(winner)
        meter.count(len(tours), Build(self, tours[winner], length, self._sample_diversity))
        if length < self._best_length * (1 - self._instance.tolerance):
            self._keep(tours[winner].copy(), length)
        return tours, lengths

    @property
    def best_length(self) -> float:
        return self._best_length

    @property
    def nearest_neighbour_length(self) -> float:
        return self._builder.setup.nearest_neighbour_length

    def forget_best(self) -> None:
        self._best_tour = None
        self._best_length = math.inf

    @property
    def heuristic(self) -> Any:
        """A read-only copy of the n × n matrix that stands in place of η = 1/d, or None if there is none.

        Assign a matrix between iterations to change η, or None to return to 1/d.

        Raises:
            InputError: If a matrix is of the wrong shape, or holds a negative or non-finite value beside its
                diagonal.
        """
        eta = self._builder.heuristic
        return None if eta is None else read_only(eta.copy())

    @heuristic.setter
    def heuristic(self, heuristic: ArrayLike | None) -> None:
        eta = None if heuristic is None else as_matrix("heuristic", heuristic, self._instance.cities)
        self._renew_graph(eta)
        self._check_candidates()

    def _default_trail(self, nearest_neighbour_length: float) -> float:
        return 1 / nearest_neighbour_length

    def _check_candidates(self) -> None:
        """Warn, once, if the nearest cities are not those to which a heuristic draws the ants."""
        if not self._should_check_candidates or self._builder.heuristic is None:
            return
        if ill_served := _count_ill_served(self._builder.graph):
            self._should_check_candidates = False
            warnings.warn(
                f"for {ill_served} of the cities, the {self._settings['candidates']} nearest leave out half "
                "or more of the heuristic's weight. Give candidates=0, or an n × k array whose rows name the "
                "cities of the largest η",
                stacklevel=3,
            )

    def _copy_of_best_tour(self) -> Ints | None:
        return None if self._best_tour is None else self._best_tour.copy()

    def _keep(self, tour: Ints, length: float) -> None:
        self._best_tour = tour
        self._best_length = length
        self._builder.follow(tour)

    def _diversity(self, kind: str) -> float:
        if not self._has_built:
            raise InputError("diversity is that of the last tours built; call build() first")
        return self._builder.diversity(kind)

    def _last_tours(self) -> Cities:
        if not self._has_built:
            raise InputError("entropy is that of the last tours built; call build() first")
        return self._builder.ants.tours

    def _sample_diversity(self) -> tuple[float, float, float]:
        return self._builder.all_diversities(SAMPLED_ANTS)

    def _setting(self, name: str) -> Any:
        return self._settings[name] if name in self._settings else getattr(self._builder.rule, name)

    def _change_setting(self, name: str, value: Any) -> None:
        if name == "local_search":
            if value != self._settings.get(name):
                self._builder.local_search = self._new_local_search(value)
            self._settings[name] = value
        elif name == "ants":
            self._settings[name] = value
        elif value != self._setting(name):
            self._builder.change(name, value)
            if name == "beta":
                self._renew_graph(self._builder.heuristic)

    def _renew_graph(self, heuristic: Reals | None) -> None:
        self._builder.renew_graph(heuristic, current_meter().clock)
        self._store.outdate_levels()

    def _new_local_search(self, method: str) -> LocalSearch | None:
        if method != "none":
            warm_up_local_search()
        return new_local_search(self._instance, method, self._settings["candidates"], current_meter().clock)


class _WarmUpColony(Colony):
    """The colony that `warm_up_colony` runs, which must not ask for a warm-up itself."""


@cache
def warm_up_colony() -> None:
    """Compile or load every kernel of a colony, so that none falls into a trial's time."""
    with off_the_clock():
        sample = Instance.from_coordinates(np.random.default_rng(0).random((20, 2)))
        colony = _WarmUpColony(sample, 0)
        colony.build()  # by the dense sampler
        colony.xi = 0.1
        tours, lengths = colony.build()
        colony.diversity("edges")
        colony.adopt(tours[0])
        colony.evaporate(0.5)
        colony.evaporate(0.5, tours[0])
        colony.deposit(tours, lengths)
        colony.set_trails_at(0, 1, 1.0)
        colony.clamp(0, 1)


def _setup_for(instance: Instance, params: Parameters, heuristic: Reals | None, near: Cities | None) -> Setup:
    """Colonies that see the same edges share them, which saves memory and room in the processor's cache."""
    clock = current_meter().clock
    if heuristic is not None or near is not None:
        return Setup(instance, params, clock, heuristic, near)
    key = (instance, params.beta, params.candidates)
    setup = _setups.get(key) or Setup(instance, params, clock)
    _setups[key] = setup
    return setup


def _count_ill_served(graph: Graph) -> int:
    """The cities whose candidates have half or less of the appeal that as many of their best edges have."""
    n = int(graph.cities)
    slots = int(graph.slots)
    count = int(graph.near_count)
    held = graph.appeal[: n * slots].reshape(n, slots).sum(axis=1)
    most_missed = np.minimum(graph.far_appeal_sum, count * graph.far_appeal_peak)
    suspects = np.flatnonzero(held < LEAST_SHARE * (held + most_missed))
    rows = graph.appeal[graph.edges[suspects]]
    best = np.partition(rows, n - count, axis=1)[:, n - count :].sum(axis=1) if count else 0
    return int((held[suspects] < LEAST_SHARE * best).sum())


def _are_lists(candidates: Any) -> bool:
    return isinstance(candidates, list | tuple) or getattr(candidates, "ndim", 0) > 0


def _as_tau0(trail: Any) -> float:
    tau0 = as_number("trail", trail)
    if tau0 == 0:
        raise InputError("trail must be above 0")
    return tau0


def _random_state(seed: Any) -> Any:
    try:
        random = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}") from None
    return random.integers(2**64, size=1, dtype=np.uint64)
