"""One of the engine's colonies, as a `Competition` sees it."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ceaco_cli.arrays import Cities, Ints
from ceaco_cli.core.colony.base import BaseColony
from ceaco_cli.core.construction import EngineColony, Multicolony
from ceaco_cli.core.diversity import MEASURES
from ceaco_cli.core.parameters import ENGINE_KEYS
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

_FIXED = {*ENGINE_KEYS, "rho", "trail", "heuristic"} - {"alpha", "beta", "q0", "xi"}


class CompetingColony(BaseColony):
    """Gives an engine's colony the public names, and speaks of cities by the instance's own indices."""

    def __init__(
        self, instance: Instance, multicolony: Multicolony, colony: EngineColony, order: Cities
    ) -> None:
        self._order = order  # the colony's city i is the instance's city `order[i]`
        self._instance = instance
        self._multicolony = multicolony
        self._colony = colony
        self._store = colony.store

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _FIXED:
            raise InputError(
                f"colony.{name} cannot be changed in a Competition, whose colonies take new values of alpha, "
                "beta, q0 and xi only; set a parameter for the whole trial, or write a function on Colony"
            )
        super().__setattr__(name, value)

    @property
    def kind(self) -> str:
        """`"acs"` or `"mmas"`."""
        return self._colony.kind

    @property
    def best_length(self) -> float:
        return self._colony.best_length

    @property
    def nearest_neighbour_length(self) -> float:
        return self._multicolony.nearest_neighbour_length

    def forget_best(self) -> None:
        self._colony.forget_best()

    @cached_property
    def _places(self) -> Ints:
        """For each of the instance's cities, the index by which the colony knows it."""
        return np.argsort(self._order)

    def _copy_of_best_tour(self) -> Ints | None:
        if self.best_length == math.inf:
            return None
        return self._order[self._colony.best_tour].astype(np.int64)

    def _keep(self, tour: Ints, length: float) -> None:
        self._colony.adopt(self._places[tour].astype(np.uint32), length)
        self._multicolony.note(self._colony.best_tour, length)

    def _diversity(self, kind: str) -> float:
        return dict(zip(MEASURES, self._colony.measure_diversity(), strict=True))[kind]

    def _last_tours(self) -> Cities:
        if (tours := self._colony.last_tours()) is None:
            raise InputError("the fast preset's ants keep no tours, so they have no entropy; use diversity()")
        return tours

    def _setting(self, name: str) -> Any:
        return getattr(self._colony.rule, name)

    def _change_setting(self, name: str, value: Any) -> None:
        if value == self._setting(name):
            return
        if name == "xi" and not self._colony.rule.tau0:
            raise InputError(f"an {self.kind} colony has no local update; set xi where colony.kind is 'acs'")
        self._colony.change(name, value)


def swap_best_tours(first: CompetingColony, second: CompetingColony) -> None:
    """Unlike two calls of `adopt`, this measures no tour again, and allows for a colony that has none."""
    one, other = first._colony, second._colony
    received = [(other.best_tour.copy(), other.best_length), (one.best_tour.copy(), one.best_length)]
    for colony, (tour, length) in zip((one, other), received, strict=True):
        if length == math.inf:
            colony.forget_best()
        else:
            colony.adopt(tour, length)
