"""One trial: Algorithm 1 of the paper, of which ACS, MMAS and schemes A and B are special cases."""

import hashlib
from collections.abc import Callable
from functools import cache

import numpy as np

from ceaco_cli.arrays import Reals
from ceaco_cli.core.budget import Budget, Clock, OutOfTime
from ceaco_cli.core.colony import World
from ceaco_cli.core.competition import Competition
from ceaco_cli.core.focused.colony import FocusedWorld
from ceaco_cli.core.full.colony import FullWorld
from ceaco_cli.core.neighbours import spatial_order
from ceaco_cli.core.outcome import History, Outcome
from ceaco_cli.core.parameters import Parameters
from ceaco_cli.jit import compiling
from ceaco_cli.problem.instance import Instance

WORLDS = {"full": FullWorld, "focused": FocusedWorld}
BATCH_SECONDS = 0.05  # how long kernels may run between looks at the clock


def search(
    instance: Instance,
    params: Parameters,
    budget: Budget,
    seed: int,
    heartbeat: Callable[[float], None] = lambda share: None,
) -> Outcome:
    """Run one trial. There is a tour however short the time."""
    clock, history = Clock(budget, heartbeat), History(instance.tolerance)
    order = tour = np.arange(instance.cities, dtype=np.uint32)
    if instance.cities <= 3:  # one tour, in two directions
        tour = min(order, order[::-1], key=instance.tour_length)
    else:
        if params.construction == "focused":
            order = spatial_order(instance)
        try:
            cities = instance.reordered(order) if params.construction == "focused" else instance
            world = WORLDS[params.construction](cities, params, _streams(instance, params, seed), clock)
        except OutOfTime:
            tour = order if params.construction == "focused" else spatial_order(instance)
        else:
            target = (budget.target or 0.0) * (1 + instance.tolerance)
            _run_colonies(world, Competition(world.colonies, params), clock, target, history)
            tour = order[world.best_tour]
    return history.outcome(instance, tour, clock.elapsed, params.ants * params.colonies)


def _run_colonies(
    world: World, competition: Competition, clock: Clock, target: float, history: History
) -> None:
    """Algorithm 1. Colonies are independent between meetings, so each runs many iterations at a stretch."""
    stretch, next_pooling = 1, world.pooling_period
    history.improve(world.best_length)
    while world.best_length > target and clock.spent(history.iteration) < 1:
        started = clock.elapsed
        stop = min(clock.iterations, competition.next_meeting, next_pooling, history.next_sample)
        count = int(min(stretch, stop - history.iteration))
        try:
            lengths, diversities = _advance(world, count, target, clock)
        except OutOfTime:
            break
        history.extend(lengths)
        competition.observe(diversities)
        if history.iteration == history.next_sample:
            history.sample([colony.measure_diversity() for colony in world.colonies])
        if history.iteration == next_pooling and world.best_length > target:
            world.pool()
            history.improve(world.best_length)
            next_pooling += world.pooling_period
        if history.iteration == competition.next_meeting and world.best_length > target:
            competition.meet(world.best_length, clock.spent(history.iteration))
        seconds_each = (clock.elapsed - started) / count
        stretch = max(1, int(min(BATCH_SECONDS, clock.remaining / 2) / seconds_each))
    if world.best_length > target:
        world.pool()
        history.improve(world.best_length)


def _advance(world: World, iterations: int, target: float, clock: Clock) -> tuple[Reals, Reals]:
    """Run every colony. Returns best lengths and diversities: a row a colony, a column an iteration."""
    batches = []
    for colony in world.colonies:
        clock.check()
        batches.append(colony.run(iterations, target))
        iterations = len(batches[-1].best_lengths)  # fewer, if that colony has reached the target
    lengths = np.array([batch.best_lengths[:iterations] for batch in batches])
    # Of equally short tours the earliest counts, so that the stretch has no bearing on the result.
    found = (lengths > lengths[:, -1:]).sum(axis=1)
    for index in np.argsort(found, kind="stable"):
        if len(batches[index].best_lengths) == iterations:
            world.note(world.colonies[index].best_tour, lengths[index, -1])
    return lengths, np.array([batch.diversities[:iterations] for batch in batches])


def _streams(instance: Instance, params: Parameters, seed: int) -> np.random.SeedSequence:
    """Each instance and parameter set draws its own numbers: rank-sum tests assume independent samples."""
    identity = f"{instance.digest} {sorted(params.departures().items())} {seed}"
    return np.random.SeedSequence(int.from_bytes(hashlib.sha256(identity.encode()).digest()))


def warm_up(params: Parameters) -> None:
    """Compile or load the kernels that these parameters need, so that no trial's clock pays for it."""
    _warm_up(params.construction, params.local_search != "none")


@cache
def _warm_up(construction: str, with_local_search: bool) -> None:
    params = Parameters(
        ants=2,
        period=1,
        p=2,
        candidates=5,
        construction=construction,
        local_search="lk" if with_local_search else "none",
    )
    with compiling():
        search(Instance.from_coordinates(np.random.default_rng(0).random((40, 2))), params, Budget(6), seed=0)
