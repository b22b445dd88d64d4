"""The names by which users read and change a colony."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.colony import store
from ceaco_cli.core.colony.checks import (
    as_edges,
    as_matrix,
    as_number,
    as_numbers,
    as_one_tour,
    as_tour,
    as_tour_rows,
    as_weights,
    read_only,
)
from ceaco_cli.core.diversity import MEASURES
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.settings import domain_of
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance


@cache
def _letters(name: str) -> str:
    """What a name has in common with its usual misspellings, such as `trials`, `Alpha` and `q_0`."""
    return "".join(sorted(name.lower().replace("_", "")))


_ASSIGNABLE = {
    _letters(name): name
    for name in ("trails", "heuristic", "alpha", "beta", "q0", "xi", "ants", "local_search")
}


class Setting:
    """A colony's parameter as an attribute. Assigning it takes effect, or raises with the remedy."""

    def __init__(self, meaning: str, remedy_if_fixed: str = "") -> None:
        rule = "It cannot be changed." if remedy_if_fixed else "It may be set between iterations."
        self.__doc__ = f"{meaning} {rule}"
        self.remedy_if_fixed = remedy_if_fixed

    def __set_name__(self, _: type, name: str) -> None:
        self.name = name

    def __get__(self, colony: Any, _: type) -> Any:
        return self if colony is None else colony._setting(self.name)

    def __set__(self, colony: Any, value: Any) -> None:
        if not self.remedy_if_fixed:
            colony._change_setting(self.name, domain_of(Parameters, self.name).check(self.name, value))
        elif value is not None and value != colony._setting(self.name):
            raise InputError(f"colony.{self.name} cannot be changed; {self.remedy_if_fixed}")


class BaseColony(ABC):
    """What the public `Colony` and the colonies of a `Competition` have in common."""

    _instance: Instance
    _store: store.TrailStore

    alpha = Setting("The exponent of the trail τ.")
    beta = Setting("The exponent of the heuristic η.")
    q0 = Setting("The share of steps that take the heaviest edge.")
    xi = Setting("The rate of the local update.")

    def __setattr__(self, name: str, value: Any) -> None:
        if name[:1] != "_" and (meant := _ASSIGNABLE.get(_letters(name), name)) != name:
            message = f"colony.{name} is a new attribute, which no ant reads; did you mean colony.{meant}?"
            warnings.warn(message, stacklevel=2)
        super().__setattr__(name, value)

    @property
    def best_tour(self) -> Any:
        """A copy of the best tour that the colony has built or adopted; None while it has none."""
        return self._copy_of_best_tour()

    @property
    @abstractmethod
    def best_length(self) -> float:
        """The length of `best_tour`; infinite while there is none."""

    @property
    @abstractmethod
    def nearest_neighbour_length(self) -> float:
        """L_nn, the length of the nearest-neighbour tour from city 0; 1 if that is 0."""

    def adopt(self, tour: ArrayLike) -> None:
        """Take a tour as the colony's best, even if it is longer.

        Args:
            tour: The cities' indices, in order.

        Raises:
            InputError: If it does not visit each city once.
        """
        order = as_tour(tour, self._instance.cities)
        self._keep(order, float(self._instance.tour_length(order)))

    @abstractmethod
    def forget_best(self) -> None:
        """Drop the best tour, as on a restart. The next iteration's best takes its place."""

    def evaporate(self, rho: float, tour: ArrayLike | None = None) -> None:
        """τ ← (1 − ρ)τ, everywhere or on one tour.

        Args:
            rho: The share that evaporates, from 0 to 1.
            tour: If given, only its edges evaporate, as in ACS.

        Raises:
            InputError: If `rho` is out of range, or the tour does not visit each city once.
        """
        kept = 1 - as_number("rho", rho, 1)
        if tour is not None:
            self._store.evaporate_tour(as_one_tour(tour, self._instance.cities), kept)
        elif kept == 0:
            self._store.clamp(0.0, 0.0)
        else:
            self._store.evaporate(kept)

    def deposit(self, tour: ArrayLike, amount: ArrayLike) -> None:
        """τ ← τ + amount on a tour's edges, both ways unless the instance is directed.

        Args:
            tour: One tour, or several as rows.
            amount: One number, or one for each tour.

        Raises:
            InputError: If a tour does not visit each city once, or an amount is negative or not finite.
                No trail has then changed.
        """
        tours = as_tour_rows(tour, self._instance.cities)
        self._store.deposit(tours, as_numbers("amount", amount, len(tours)))

    def clamp(self, low: float, high: float) -> None:
        """Bring every trail within limits, now. Later changes may leave them again.

        `clamp(x, x)` resets all trails to x.

        Args:
            low: τmin; 0 for no lower limit.
            high: τmax; `math.inf` for no upper limit.

        Raises:
            InputError: If a limit is negative or not a number, or `low` is above `high`.
        """
        low = as_number("low", low)
        high = as_number("high", high, math.inf)
        if low > high:
            raise InputError(f"low ({low:g}) is above high ({high:g})")
        self._store.clamp(low, high)

    @property
    def trails(self) -> Reals:
        """τ as an n × n array with a diagonal of 0. It is a read-only copy; assign a matrix to change them.

        Raises:
            InputError: If a matrix is of the wrong shape, holds a negative or non-finite value beside its
                diagonal, or is not symmetric though the instance is.
        """
        matrix = self._store.trails_of(self._store.edge_numbers())
        np.fill_diagonal(matrix, 0)
        return read_only(matrix)

    @trails.setter
    def trails(self, trails: ArrayLike) -> None:
        matrix = as_matrix("trails", trails, self._instance.cities)
        if not self._instance.directed and not np.array_equal(matrix, matrix.T):
            if not np.allclose(matrix, matrix.T, rtol=1e-6, atol=0):
                raise InputError("trails must be symmetric, as the instance is; try (trails + trails.T) / 2")
            matrix = (matrix + matrix.T) / 2
        self._store.assign_matrix(matrix)

    def trails_at(self, starts: ArrayLike, ends: ArrayLike) -> Reals:
        """Read some trails without copying all n².

        Args:
            starts: The cities at which the edges begin.
            ends: The cities at which they end.

        Returns:
            τ of each edge.

        Raises:
            InputError: If these are not equally many city indices.
        """
        first, second = as_edges(starts, ends, self._instance.cities)
        return self._store.trails_of(self._store.edge_numbers()[first, second]) * (first != second)

    def set_trails_at(self, starts: ArrayLike, ends: ArrayLike, trails: ArrayLike) -> None:
        """Set some trails, both ways unless the instance is directed.

        Args:
            starts: The cities at which the edges begin.
            ends: The cities at which they end.
            trails: One τ, or one for each edge. Of two for the same edge, the later counts.

        Raises:
            InputError: If these are not equally many city indices, or a trail is negative or not finite.
        """
        first, second = as_edges(starts, ends, self._instance.cities)
        values = as_numbers("trails", trails, len(first))
        is_edge = first != second
        self._store.assign(first[is_edge], second[is_edge], values[is_edge])

    def diversity(self, kind: str = "positions") -> float:
        """How much the last iteration's tours differ from one another.

        Args:
            kind: `"positions"` for Eq. 7 on the tours as built; `"aligned"` for Eq. 7 once each starts at
                city 0; `"edges"` for the share of edges that two tours do not have in common.

        Returns:
            The mean over all pairs of tours, from 0 to 1.

        Raises:
            InputError: If the kind is unknown, or no tours have been built.
        """
        if not isinstance(kind, str) or kind not in MEASURES:
            kind = domain_of(Parameters, "diversity").check("diversity", kind)
        return self._diversity(kind)

    def entropy(self) -> float:
        """Shannon's entropy of the edges in the last iteration's tours, which falls as the colony converges.

        Returns:
            −Σ p·log₂ p, where p is an edge's share of all the ants' steps. It is log₂ n when all ants have
            built the same tour, and log₂(n · ants) when no two share an edge.

        Raises:
            InputError: If no tours have been built, or the ants are the fast preset's, which keep none.
        """
        starts = self._last_tours().astype(np.int64)
        ends = np.roll(starts, -1, axis=1)
        if not self._instance.directed:
            starts, ends = np.minimum(starts, ends), np.maximum(starts, ends)
        _, uses = np.unique(starts * self._instance.cities + ends, return_counts=True)
        # Not NumPy's logarithm, which differs with the processor.
        return math.fsum(
            edges * count / starts.size * math.log2(starts.size / count)
            for count, edges in enumerate(np.bincount(uses).tolist())
            if edges
        )

    def branching_factor(self, cutoff: float = 0.05) -> float:
        """The λ-branching factor (Gambardella and Dorigo 1995), which tells when trails have converged.

        Args:
            cutoff: λ. An edge counts if its trail is above that share of the way from the least to the
                greatest trail of its city's candidates (or of all its edges, without `candidates`).

        Returns:
            The mean number of such edges a city. It falls to 2, or to 1 on a directed instance.

        Raises:
            InputError: If `cutoff` is not from 0 to 1.
        """
        share = as_number("cutoff", cutoff, 1)
        trails = self._store.trails_of(self._store.eligible_edges())
        least = trails.min(axis=1, keepdims=True, initial=math.inf)
        greatest = trails.max(axis=1, keepdims=True, initial=0)
        return float((trails - least > share * (greatest - least)).sum() / len(trails))

    @abstractmethod
    def _copy_of_best_tour(self) -> Ints | None: ...

    @abstractmethod
    def _keep(self, tour: Ints, length: float) -> None:
        """Make a checked tour the colony's best."""

    @abstractmethod
    def _diversity(self, kind: str) -> float: ...

    @abstractmethod
    def _last_tours(self) -> Cities: ...

    @abstractmethod
    def _setting(self, name: str) -> Any: ...

    @abstractmethod
    def _change_setting(self, name: str, value: Any) -> None:
        """Change a setting to a value that has been checked."""


def blend_trails(
    targets: BaseColony | Sequence[BaseColony], sources: Sequence[BaseColony], weights: ArrayLike
) -> None:
    """Replace colonies' trails by weighted sums of colonies' trails, without making n × n copies.

    Every sum uses the trails from before the call. `blend_trails(a, [a, b], [0.5, 0.5])` gives `a` the mean
    of both, and `blend_trails([a, b], [a, b], [[1, 0.3], [0.7, 1]])` lets each gain from the other.

    Args:
        targets: The colony whose trails are replaced, or several.
        sources: The colonies whose trails are added up. Targets may be among them.
        weights: A number for each source; with several targets, a row of them for each.

    Raises:
        InputError: If the colonies differ in their number of cities, a target is named twice, or the weights
            are of the wrong shape, negative or not finite.
    """
    targets = [targets] if isinstance(targets, BaseColony) else list(targets)
    colonies = [*targets, *sources]
    if not targets or not sources or not all(isinstance(each, BaseColony) for each in colonies):
        raise InputError("blend_trails takes one or more colonies as targets, and a list of them as sources")
    if len({(each._instance.cities, each._instance.directed) for each in colonies}) > 1:
        raise InputError("blend_trails takes colonies of one instance")
    if len({id(each) for each in targets}) < len(targets):
        raise InputError("blend_trails got the same colony twice as a target")
    rows = as_weights(weights, len(targets), len(sources))
    if len({each._store.layout for each in colonies}) == 1:
        store.blend([each._store for each in targets], [each._store for each in sources], rows)
        return
    matrices = [each.trails for each in sources]
    for target, row in zip(targets, rows, strict=True):
        target.trails = sum(weight * matrix for weight, matrix in zip(row, matrices, strict=True))
