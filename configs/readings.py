"""Two other readings of the paper, which `verdicts-readings.toml` and `verdicts-mmas.toml` test."""

import itertools
from collections.abc import Iterator
from typing import Any

from ceaco_cli import Budget, Colony, Competition, Instance, blend_trails

RHO = 0.2  # of MMAS, in the paper's Table 2


class WeakerLearns(Competition):
    """Eq. 11 and 12 in one direction: of a pair, only the colony with the lower Q changes.

    `pairs` names the stronger colony first.
    """

    def swap_best_tours(self, first: int, second: int) -> None:
        stronger = self.colonies[first]
        weaker = self.colonies[second]
        if stronger.best_length < weaker.best_length:
            weaker.adopt(stronger.best_tour)

    def fuse_trails(self, first: int, second: int) -> None:
        stronger = self.colonies[first]
        weaker = self.colonies[second]
        share = self.q[first] / (self.q[first] + self.q[second])
        blend_trails(weaker, [weaker, stronger], [1, share])


def mmas(
    instance: Instance, seed: Any, budget: Budget, early: int = 500, later: str = "both"
) -> Iterator[Any]:
    """The paper's MMAS, in which two tours take turns to deposit during the first `early` iterations.

    `later` says which deposits from then on: the best of the "iteration", that of the "colony", or "both" in
    turn, as in the built-in MMAS.
    """
    colony = Colony(instance, seed)
    top = (1 - RHO) / colony.nearest_neighbour_length
    colony.clamp(top, top)
    for iteration in itertools.count(1):
        tours, lengths = colony.build()
        yield colony.best_tour

        takes_turns = iteration <= early or later == "both"
        colonys_best_deposits = iteration % 2 == 0 if takes_turns else later == "colony"
        colony.evaporate(RHO)
        if colonys_best_deposits:
            colony.deposit(colony.best_tour, RHO / colony.best_length)
        else:
            colony.deposit(tours[lengths.argmin()], RHO / lengths.min())
        top = (1 - RHO) / colony.best_length
        colony.clamp(top / (2 * instance.cities), top)
