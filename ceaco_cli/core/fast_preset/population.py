"""The two uses of crossover: breeding a population, and gathering the best parts of many tours in one.

In an epoch, ants build a population, which is then bred while the temperature falls. A larger population
ends with a shorter tour and takes longer. So small ones come first, for those who stop early, and the last is
as large as the rest of the budget allows.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ceaco_cli.arrays import Cities, Ints, Reals
from ceaco_cli.core import rng
from ceaco_cli.core.clock import Clock
from ceaco_cli.core.fast_preset.crossover import (
    Population,
    Workspace,
    cross,
    marginal_entropies,
    new_workspace,
)
from ceaco_cli.core.fast_preset.footprint import (
    ANT_SECONDS,
    BREEDING_RATIO,
    iteration_seconds,
    largest_population,
)
from ceaco_cli.core.local_search.improve import LocalSearch
from ceaco_cli.core.local_search.tour import links_of
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.processor import Mapper

SPLICE_GAIN = 0.3  # the most that a splice is expected to gain, in units of the local scale
SCALE_RANK = 5
SCALE_SPREAD = 10  # no city's scale is more than this many times the median, or less
CHALLENGE_PASSES = 3

# Plans go by set costs and never by a measured speed, so that a budget in iterations repeats exactly.
CROSSING_SECONDS = 8e-8  # for one pair of parents, a city
MEMBER_SECONDS = 5e-6  # for one member over an epoch, a city
DIRECTED_MEMBER_SECONDS = 12e-6  # directed tours start longer and have fewer edges in common

FIRST_SIZE = 24
SMALLEST_SIZE = 6
GROWTH = 8
EARLY_GENERATIONS = 50
MOST_GENERATIONS = 150
LAST_SHARE = 0.95  # of the budget; focused ants have the rest
BUILDING_SHARE = 0.6  # of what an epoch has, at most
FIRST_TEMPERATURE = 0.15  # in units of the local scale
LAST_TEMPERATURE = 0.01
ROUND_CITIES = 100_000  # pairs times cities, between looks at the clock


class Breeder:
    """Crosses the tours of one instance. Each random stream is a share of the work, and may get a thread."""

    def __init__(
        self, local_search: LocalSearch, length: float, states: Sequence[rng.State], mapper: Mapper
    ) -> None:
        self.instance = local_search.instance
        self.local_search = local_search
        self.neighbourhood = local_search.neighbourhood(length)
        self.scales = local_scales(local_search.costs)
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
        self.breeder.neighbourhood = self.breeder.local_search.neighbourhood(length)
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


class EpochPlan(NamedTuple):
    size: int
    generations: int  # at most; in one, each member is crossed once
    built_by: float  # as a share of the budget


def plan_epoch(
    cities: int, params: Parameters, clock: Clock, spent: float, last_size: int, directed: bool
) -> EpochPlan | None:
    """The epoch that follows one of `last_size` tours, or None if the rest is better left to the ants."""
    share = LAST_SHARE - spent
    seconds = share * min(clock.time_limit, clock.iterations * iteration_seconds(cities, params))
    member_seconds = DIRECTED_MEMBER_SECONDS if directed else MEMBER_SECONDS
    affordable = int(seconds / (member_seconds * cities))
    largest = largest_population(cities, params)
    built_by = spent + BUILDING_SHARE * share
    early_size = max(FIRST_SIZE, GROWTH * last_size)
    if early_size < largest and affordable > (GROWTH + 2) * early_size:
        return EpochPlan(early_size, EARLY_GENERATIONS, built_by)
    size = min(affordable, largest)
    if size < max(2, min(SMALLEST_SIZE, params.population), last_size // 4):
        return None
    return EpochPlan(size, MOST_GENERATIONS, built_by)


def pairs_for(ants: int, cities: int) -> int:
    """How many pairs are crossed for that many focused ants."""
    return math.ceil(BREEDING_RATIO * ANT_SECONDS * ants / (CROSSING_SECONDS * cities))


class Epoch:
    """A population that cools until it has had its generations, or the budget is nearly spent."""

    def __init__(
        self,
        plan: EpochPlan,
        members: Sequence[Cities],
        incumbent: Incumbent,
        spent: float,
        random: np.random.Generator,
    ) -> None:
        self.incumbent = incumbent
        self.tours = incumbent.breeder.populate(members)
        self.rounds = mating_rounds(len(members), max(4, ROUND_CITIES // len(members[0])), random)
        self.crossings = plan.generations * len(members)
        self.crossed = 0
        self.start = spent

    def advance(self, pairs: int, spent: Callable[[], float]) -> bool:
        """Cross about that many pairs, and show the incumbent the result. False if the epoch is over."""
        incumbent = self.incumbent
        tours = self.tours
        goal = self.crossed + min(pairs, len(tours.lengths))
        while self.crossed < goal:
            progress = self._progress(spent())
            if progress >= 1:
                best, *others = np.argsort(tours.lengths, kind="stable")
                incumbent.challenge(tours.orders[best], [tours.links[other] for other in others])
                return False
            round_pairs = next(self.rounds)
            temperature = FIRST_TEMPERATURE * math.pow(LAST_TEMPERATURE / FIRST_TEMPERATURE, progress)
            incumbent.breeder.breed(tours, round_pairs, temperature)
            self.crossed += len(round_pairs)
        incumbent.learn(tours.links[round_pairs[0, 0]])
        if incumbent.is_beaten_by(tours.lengths.min()):
            incumbent.challenge(tours.orders[tours.lengths.argmin()])
        return True

    def _progress(self, spent: float) -> float:
        if spent >= LAST_SHARE:
            return 1.0
        return max(self.crossed / self.crossings, (spent - self.start) / (LAST_SHARE - self.start))


def mating_rounds(size: int, most: int, random: np.random.Generator) -> Iterator[Ints]:
    """Rounds of at most that many pairs, without end. Members take turns, and none is twice in a round."""
    count = max(1, min(most, size // 4))
    while True:
        ring = random.permutation(size)
        pairs = np.column_stack([ring, np.roll(ring, count)])
        for first in range(0, size, count):
            yield pairs[first : first + count]
