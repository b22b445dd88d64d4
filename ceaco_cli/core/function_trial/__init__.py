"""One trial of an algorithm that is a function: it returns a tour, or yields one after each iteration."""

import itertools
import numbers
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import lru_cache, partial
from types import CodeType, GeneratorType
from typing import Any

from ceaco_cli.arrays import Cities
from ceaco_cli.core.budget import Budget
from ceaco_cli.core.clock import OutOfTime, Watcher
from ceaco_cli.core.function_trial.function_meter import FunctionMeter
from ceaco_cli.core.meter import metered
from ceaco_cli.core.outcome import Outcome
from ceaco_cli.errors import InputError
from ceaco_cli.problem.instance import Instance

MAX_LAST_TOURS = 10  # a function that yields more after its budget is spent is taken to be in another loop
LAST_STEP_LOST = (
    "the function was still at work when its budget ended, so what follows its loop does not count. "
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
    the budget. A built-in one has a `last_resort` to give a tour, so they may do so from the start.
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
            _follow(itertools.chain(first, items), None if last_resort else answer, meter)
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


def _follow(tours: Iterator[Any], generator: object, meter: FunctionMeter) -> None:
    """Measure a function's tours until its budget is spent, and then those of its last step.

    One with no code below its loop has no such step. Any other either finishes, or is said to be cut off.
    """
    lines: list[tuple[CodeType, int]] = []
    with suppress(OutOfTime):
        for tour in tours:
            if meter.loop_has_ended:
                if _take_last_step(itertools.chain([tour], tours), meter, lambda: False):
                    return
                break
            lines = _waiting_lines(generator)
            meter.take(tour)
            if meter.has_reached_target:
                return
            if meter.is_spent:
                is_looping = partial(_waits_at, generator, lines)
                if not _has_more(lines) or _take_last_step(tours, meter, is_looping):
                    return
                break
        else:
            return
    if meter.loop_has_ended or _has_more(lines):
        meter.caution = meter.caution or LAST_STEP_LOST


def _waiting_lines(iterator: object) -> list[tuple[CodeType, int]]:
    """The line at which a generator waits, and those of the generators that it yields from."""
    lines = []
    while isinstance(iterator, GeneratorType) and iterator.gi_frame:
        lines.append((iterator.gi_code, iterator.gi_frame.f_lineno))
        iterator = iterator.gi_yieldfrom
    return lines


def _waits_at(generator: object, lines: list[tuple[CodeType, int]]) -> bool:
    return _waiting_lines(generator) == lines


def _has_more(lines: list[tuple[CodeType, int]]) -> bool:
    return any(itertools.starmap(_has_code_after_block, lines))


@lru_cache(64)
def _has_code_after_block(code: CodeType, line: int) -> bool:
    """Whether a later line is indented less than this one, or follows it at the top of the function."""
    indents: dict[int, int] = {}
    for number, _, column, _ in code.co_positions():
        if number and number > code.co_firstlineno and column:
            indents[number] = min(column, indents.get(number, column))
    own = indents.get(line, 0)
    later = [indent for number, indent in indents.items() if number > line]
    return any(indent < own or indent == min(indents.values()) for indent in later)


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
