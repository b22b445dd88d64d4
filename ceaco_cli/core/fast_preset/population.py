"""The two uses of crossover: breeding a population, and gathering the best parts of many tours in one."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.fast_preset.crossover import (
    Population,
    Workspace,
    cross,
    marginal_entropies,
    new_workspace,
)
from ceaco_cli.core.local_search.polisher import Polisher
from ceaco_cli.core.local_search.tour import links_of
from ceaco_cli.core.machinery import rng
from ceaco_cli.core.machinery.threads import Mapper

SPLICE_GAIN = 0.3  # the most that a splice is expected to gain, in units of the local scale
SCALE_RANK = 5
SCALE_SPREAD = 10  # no city's scale is more than this many times the median, or less
CHALLENGE_PASSES = 3


class Breeder:
    """Crosses the tours of one instance. Each random stream is a share of the work, and may get a thread."""

    def __init__(
        self, polisher: Polisher, length: float, states: Sequence[rng.State], mapper: Mapper
    ) -> None:
        self.instance = polisher.instance
        self.polisher = polisher
        self.neighbourhood = polisher.neighbourhood(length)
        self.scales = local_scales(polisher.costs)
        self.workspaces = [new_workspace(self.instance.cities, state) for state in states]
        self.map = mapper

    def populate(self, members: Sequence[Cities]) -> Population:
        """Lay tours out for crossing."""
        size = len(members)
        cities = self.instance.cities
        everyone = np.arange(cities, dtype=np.uint32)
        links = np.empty((size, cities, 2), np.uint32)
        link_lengths = np.empty((size, cities, 2), np.float32)
        positions = np.empty((size, cities), np.uint32)
        lengths = np.empty(size)
        for index, tour in enumerate(members):
            links[index] = links_of(tour)
            onward = self.instance.distances(everyone, links[index, :, :1])[:, 0]
            link_lengths[index, :, 0] = onward
            link_lengths[index, :, 1] = onward[links[index, :, 1]]
            positions[index, tour] = everyone
            lengths[index] = onward.sum()
        links_by_city = links.transpose(1, 2, 0).copy()
        return Population(
            links,
            link_lengths,
            np.array(members),
            positions,
            lengths,
            links_by_city,
            marginal_entropies(size),
        )

    def breed(self, tours: Population, pairs: Ints, temperature: float) -> None:
        """Cross pairs of members, none of which is in two. All see the edge counts from before the call."""

        def breed_share(share: int) -> Cities:
            workspace = self.workspaces[share]
            own = pairs[share :: len(self.workspaces)].copy()
            return workspace.changed_links[: self._cross(tours, tours.links, own, temperature, workspace)]

        members, cities = np.concatenate(self.map(breed_share, range(len(self.workspaces)))).T
        tours.links_by_city[cities, :, members] = tours.links[members, cities]

    def absorb(self, one: Population, donor: Cities) -> bool:
        """Let a population of one take whatever shortens it from a tour's links. Returns whether it did."""
        return self._cross(one, donor[None], np.zeros((1, 2), np.int64), 0.0, self.workspaces[0]) > 0

    def _cross(
        self, tours: Population, donors: Cities, pairs: Ints, temperature: float, workspace: Workspace
    ) -> int:
        return cross(
            self.neighbourhood, self.scales, tours, donors, pairs, temperature, SPLICE_GAIN, workspace
        )


class Incumbent:
    """The best tour so far. It takes whatever shortens it from the tours that it is shown."""

    def __init__(self, breeder: Breeder, tour: Cities, clock: Clock) -> None:
        self.breeder = breeder
        self.clock = clock
        self.own = breeder.populate([tour])
        self.tour = tour.copy()  # as of the last call of `settle`
        self.length = float(breeder.instance.tour_length(tour))

    def learn(self, links: Cities) -> None:
        self.breeder.absorb(self.own, links)

    def is_beaten_by(self, length: float) -> bool:
        return length < self.own.lengths[0] - self.breeder.neighbourhood.epsilon

    def challenge(self, tour: Cities, others: Sequence[Cities] = ()) -> None:
        """Let a tour learn from the links of `others` and of the incumbent, and take over if it is shorter.

        Its advantage may lie in many changes that only work together, which `learn` cannot take singly.
        """
        rival = self.breeder.populate([tour])
        for _ in range(CHALLENGE_PASSES):
            donors = takewhile(lambda _: self.clock.running(), [*others, self.own.links[0]])
            if not sum(self.breeder.absorb(rival, links) for links in donors):
                break
        self.learn(rival.links[0])
        if self.is_beaten_by(rival.lengths[0]):
            self.own = rival

    def settle(self) -> bool:
        """Bring `tour` and `length` up to date, and return whether the tour has become shorter."""
        instance = self.breeder.instance
        enough = self.length * (1 - instance.tolerance)
        if self.own.lengths[0] >= enough:
            return False
        # A sum of gains drifts, most of all where missing edges have come and gone.
        length = self.own.lengths[0] = float(instance.tour_length(self.own.orders[0]))
        if length >= enough:
            return False
        self.tour = self.own.orders[0].copy()
        self.length = length
        self.breeder.neighbourhood = self.breeder.polisher.neighbourhood(length)
        return True


def local_scales(costs: Reals) -> Reals:
    """How much a choice matters at each city: the gap between its nearest and its fifth nearest candidate.

    Unlike a mean edge, this is not thrown by far outliers, by missing edges or by a constant added to all.
    """
    gaps = costs[:, min(SCALE_RANK, costs.shape[1]) - 1] - costs[:, 0]
    if not gaps.any():
        return gaps
    usual = np.median(gaps[gaps > 0])
    return np.clip(gaps, usual / SCALE_SPREAD, usual * SCALE_SPREAD)
