"""One trial: Algorithm 1 of the paper, of which ACS, MMAS and schemes A and B are special cases."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from ceaco_cli.arrays import Cities, Reals
from ceaco_cli.core import rng
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import Clock, OutOfTime, Watcher, most_iterations
from ceaco_cli.core.competition import Competition
from ceaco_cli.core.construction import Batch, Construction, EngineColony, Multicolony
from ceaco_cli.core.fast_preset import FocusedAnts
from ceaco_cli.core.guidance import UNGUIDED, Guidance
from ceaco_cli.core.history import History
from ceaco_cli.core.meetings import Meetings
from ceaco_cli.core.meter import Meter, metered
from ceaco_cli.core.outcome import Outcome, Step
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.core.processor import thread_map
from ceaco_cli.core.whole_tours import WholeTours
from ceaco_cli.problem.instance import Instance

BATCH_SECONDS = 0.05  # how long kernels may run between looks at the clock
CONSTRUCTIONS: dict[str, Construction] = {"full": WholeTours(), "focused": FocusedAnts()}


def construction_of(params: Parameters) -> Construction:
    return CONSTRUCTIONS[params.construction]


def search(
    instance: Instance,
    params: Parameters,
    budget: Budget,
    seed: int,
    watcher: Watcher | None = None,
    threads: int = 1,
    competition: type[Competition] = Competition,
    guidance: Guidance = UNGUIDED,
) -> Outcome:
    """Run one trial, with its colonies on that many threads. There is a tour however short the time."""
    clock = Clock(budget, watcher, params.tours_per_iteration)
    history = History(instance)
    meter = Meter(clock, history.series, instance.cities)
    if instance.cities <= 3:  # one tour, in two directions
        tour = np.arange(instance.cities, dtype=np.uint32)
        shorter = min(tour, tour[::-1], key=instance.tour_length)
        return meter.with_effort(history.outcome(shorter, clock.elapsed))
    streams = rng.streams(instance.digest, params.departures(), seed)
    construction = construction_of(params)
    arranged, order = construction.arrange(instance)
    # Only a time limit calls for this tour, and making it then would overrun the limit.
    last_resort = construction.tour_of_last_resort(instance, order) if budget.time_limit else order
    with thread_map(min(threads, params.colonies), clock.processor) as mapper, metered(meter):
        try:
            multicolony = construction.multicolony(arranged, order, params, streams, clock, mapper, guidance)
            meetings = Meetings(competition, instance, params, multicolony, order, streams)
        except OutOfTime:
            tour = last_resort
        else:
            _Trial(multicolony, order, meetings, params, budget, meter, history).run()
            tour = order[multicolony.best_tour]
    if params.local_search != "none":
        meter.local_searches[params.local_search] += history.iteration * params.tours_per_iteration
    return meter.with_effort(history.outcome(tour, clock.elapsed))


@dataclass
class _Trial:
    multicolony: Multicolony
    order: Cities  # the colonies' city i is the instance's city `order[i]`
    meetings: Meetings
    params: Parameters
    budget: Budget
    meter: Meter
    history: History
    announced_length: float = math.inf
    iteration_seconds: float = math.inf  # in the last batch

    def __post_init__(self) -> None:
        self.next_pooling = self.multicolony.pooling_period

    @property
    def clock(self) -> Clock:
        return self.meter.clock

    @property
    def target(self) -> float:
        return (self.budget.target or 0.0) * (1 + self.history.instance.tolerance)

    @property
    def is_unsolved(self) -> bool:
        return self.multicolony.best_length > self.target

    def run(self) -> None:
        self._charge_other_tours()
        self._hand_out_initial_tour()
        self._note_best()
        with suppress(OutOfTime):
            self._iterate()
        if self.is_unsolved:
            self.multicolony.pool()
            self._note_best()

    def _hand_out_initial_tour(self) -> None:
        """A tour that the user gave becomes the best of each colony that has no better one."""
        instance = self.history.instance
        if instance.initial_tour is None:
            return
        length = float(instance.tour_length(instance.initial_tour))
        tour = np.argsort(self.order).astype(np.uint32)[instance.initial_tour]
        self.multicolony.note(tour, length)
        for colony in self.multicolony.colonies:
            if length < colony.best_length:
                colony.adopt(tour, length)

    def _iterate(self) -> None:
        """Algorithm 1: the colonies build tours and update their trails, and meet whenever that is due."""
        while self.is_unsolved and self.clock.spent(self.history.iteration) < 1:
            self._run_colonies(self._next_batch())
            self._sample_and_pool()
            self._note_best()
            if self.is_unsolved and self.history.iteration == self.meetings.next_iteration:
                self._meet()

    def _next_batch(self) -> int:
        """How many iterations the colonies can run on their own, before anything else is due."""
        stop = min(
            self.clock.iterations, self.meetings.next_iteration, self.next_pooling, self.history.next_sample
        )
        affordable = min(BATCH_SECONDS, self.clock.remaining / 2) / self.iteration_seconds
        return int(min(max(1, affordable), stop - self.history.iteration))

    def _run_colonies(self, iterations: int) -> None:
        started = self.clock.elapsed
        lengths, diversities = _advance(self.multicolony, iterations, self.target, self.clock)
        ended = self.clock.elapsed
        self.history.extend(lengths.min(axis=0), self.params.tours_per_iteration, started, ended)
        self.meetings.observe(diversities)
        self.iteration_seconds = max(ended - started, 1e-9) / iterations

    def _sample_and_pool(self) -> None:
        """Measure the diversity, and let the fast preset pool its tours, if either is due."""
        multicolony = self.multicolony
        if self.history.iteration == self.history.next_sample:
            diversities = multicolony.map(lambda each: each.measure_diversity(), multicolony.colonies)
            budget = min(self.clock.iterations, self.clock.time_limit / self.iteration_seconds)
            self.history.sample(diversities, budget)
        if self.is_unsolved and self.history.iteration == self.next_pooling:
            multicolony.pool()
            self.next_pooling += multicolony.pooling_period

    def _meet(self) -> None:
        history = self.history
        self.meter.iteration = history.iteration
        if meeting := self.meetings.hold(history.iteration, self.clock.spent(history.iteration)):
            history.meetings.append(meeting)
        self._charge_other_tours()
        self._note_best()

    def _charge_other_tours(self) -> None:
        """Count the tours that a user's heuristic has made, or a user's step in a meeting."""
        history = self.history
        if self.meter.tours:
            each = self.params.tours_per_iteration
            history.other_tours = self.meter.tours
            history.tours = history.iteration * each + history.other_tours
            self.clock.iterations = most_iterations(self.budget, each, history.other_tours)

    def _note_best(self) -> None:
        length = self.multicolony.best_length
        seconds = self.clock.elapsed
        self.history.improve(length, seconds)
        if length < self.announced_length:
            self.announced_length = length
            step = Step(self.history.iteration, self.history.tours, seconds, length)
            self.clock.watcher.improved(self.order[self.multicolony.best_tour], step)


def _advance(multicolony: Multicolony, iterations: int, target: float, clock: Clock) -> tuple[Reals, Reals]:
    """Run every colony. Returns best lengths and diversities: a row a colony, a column an iteration."""

    def run(colony: EngineColony) -> Batch:
        clock.check()
        return colony.run(iterations, target)

    batches = multicolony.map(run, multicolony.colonies)
    done = min(len(batch.best_lengths) for batch in batches)  # fewer, if a colony has reached the target
    lengths = np.array([batch.best_lengths[:done] for batch in batches])
    # Of equally short tours the earliest counts, so that the batch's size has no bearing on the result.
    found = (lengths > lengths[:, -1:]).sum(axis=1)
    for index in np.argsort(found, kind="stable"):
        if len(batches[index].best_lengths) == done:
            multicolony.note(multicolony.colonies[index].best_tour, lengths[index, -1])
    return lengths, np.array([batch.diversities[:done] for batch in batches])


def warm_up(params: Parameters, instance: Instance) -> None:
    """Compile or load the kernels that such a trial needs, so that no trial's clock pays for it."""
    as_matrix = instance.weights is not None or not instance.route.is_plain
    _warm_up(params.construction, params.local_search != "none", as_matrix, instance.directed)


@cache
def _warm_up(construction: str, with_local_search: bool, as_matrix: bool, directed: bool) -> None:
    params = Parameters(
        ants=2,
        period=1,
        p=2,
        candidates=5,
        construction=construction,
        local_search="lk" if with_local_search else "none",
    )
    sample = np.random.default_rng(0).random((40, 40 if as_matrix else 2))
    if as_matrix and not directed:
        sample = sample + sample.T
    instance = Instance.from_matrix(sample) if as_matrix else Instance.from_coordinates(sample)
    search(instance, params, Budget(6), seed=0)
    construction_of(params).load_rare_kernels(directed)
