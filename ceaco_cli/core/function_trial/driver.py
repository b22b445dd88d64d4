"""One trial of an algorithm that is a function: it returns a tour, or yields one after each iteration."""

import itertools
import numbers
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Any

from ceaco_cli.arrays import Cities
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import OutOfTime, Watcher
from ceaco_cli.core.function_trial import generators
from ceaco_cli.core.function_trial.function_meter import FunctionMeter
from ceaco_cli.core.meter import metered
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

MAX_LAST_TOURS = 10  # a function that yields more after its budget is spent is taken to be in another loop
LAST_STEP_LOST = (
    "the function was still at work when its budget ended, so the tour after its loop does not count. "
    "Loop with `for iteration in budget:`, and build no tours after that"
)


def run_function(
    call: Callable[[], Any],
    instance: Instance,
    budget: Budget,
    watcher: Watcher | None = None,
    last_resort: Callable[[], Cities] | None = None,
) -> Outcome:
    """Call a function, measure its tours and keep it to the budget.

    Once it has yielded a tour, its colonies stop even in mid-iteration when time is up, unless it loops over
    the budget. With a `last_resort` to give a tour, they may do so from the start.
    """
    instance.distance(0, 0)
    meter = FunctionMeter(instance, budget, watcher)
    if last_resort:
        meter.enforce_time_limit()
    with metered(meter), suppress(OutOfTime):
        answer = call()
        if not isinstance(answer, Iterator):
            return meter.outcome_of_one_tour(answer)
        with closing(_with_returned_value(answer)) as items:
            first = list(itertools.islice(items, 1))
            if first and isinstance(first[0], numbers.Number):  # the cities of one tour
                return meter.outcome_of_one_tour([*first, *itertools.islice(answer, instance.cities + 1)])
            _follow(itertools.chain(first, items), answer, meter)
    if meter.best_tour is not None:
        return meter.outcome(meter.best_tour)
    if last_resort:
        return meter.outcome(last_resort())
    raise InputError(meter.caution or "the function yielded no tour")


def _with_returned_value(items: Iterator[Any]) -> Generator[Any, None, None]:
    """What a generator yields, and then what it returns, if anything."""
    returned: Any = yield from items  # type: ignore[func-returns-value]
    if returned is not None:
        yield returned


def _follow(tours: Iterator[Any], generator: Iterator[Any], meter: FunctionMeter) -> None:
    """Measure a function's tours until its budget is spent, and then those of its last step."""
    places: tuple[generators.Place, ...] = ()
    finished = False
    try:
        for tour in tours:
            if meter.loop_has_ended:
                finished = _take_last_step(itertools.chain([tour], tours), meter, lambda: False)
                break
            places = generators.places_of(generator)
            meter.take(tour)
            if meter.has_reached_target:
                break
            if meter.is_spent and generators.may_give_a_last_tour(places):
                finished = _take_last_step(tours, meter, partial(_waits_at, generator, places))
            if meter.is_spent:
                break
        else:
            finished = True
    finally:
        was_cut_short = not finished and not meter.has_reached_target
        if was_cut_short and (meter.loop_has_ended or generators.has_a_tour_after_its_loop(places)):
            meter.caution = meter.caution or LAST_STEP_LOST


def _waits_at(generator: Iterator[Any], places: tuple[generators.Place, ...]) -> bool:
    return generators.places_of(generator) == places


def _take_last_step(tours: Iterator[Any], meter: FunctionMeter, is_looping: Callable[[], bool]) -> bool:
    """Let a function finish. Its tours count only if it does, so an endless loop gains no iteration."""
    meter.begin_last_step()
    last_tours: list[Cities] = []
    for tour in tours:
        if is_looping() or len(last_tours) == MAX_LAST_TOURS:
            return False
        last_tours.append(meter.checked(tour))
    meter.end_last_step(last_tours)
    return True
