"""Where a paused generator stands in its code, and whether a last step may follow its loop."""

import dis
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType, GeneratorType
from typing import Any, NamedTuple


class Place(NamedTuple):
    """One instruction of a generator's code."""

    code: CodeType
    offset: int


def places_of(iterator: Any) -> tuple[Place, ...]:
    """The `yield` at which a generator waits, and those of the generators that it yields from."""
    places = []
    while isinstance(iterator, GeneratorType) and iterator.gi_frame:
        places.append(Place(iterator.gi_code, iterator.gi_frame.f_lasti))
        iterator = iterator.gi_yieldfrom
    return tuple(places)


def may_give_a_last_tour(places: tuple[Place, ...]) -> bool:
    """Whether the code has another `yield`, or returns a value. If not, there is no need to resume it."""
    return any(len(_exits(place.code)) > 1 for place in places)


def has_a_tour_after_its_loop(places: tuple[Place, ...]) -> bool:
    """Whether a `yield`, or a `return` of a value, stands below the present one and is indented no more."""
    for place in places:
        line, _, column, _ = list(place.code.co_positions())[place.offset // 2]
        for other_line, other_column in _exits(place.code):
            if other_line > (line or 0) and other_column <= (column or 0):
                return True
    return False


@lru_cache(maxsize=64)
def _exits(code: CodeType) -> list[tuple[int, int]]:
    """The line and column of each `yield`, and of each `return` of a value."""
    return [
        (each.positions.lineno or 0, each.positions.col_offset or 0)
        for each in _exit_instructions(code)
        if each.positions
    ]


def _exit_instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for previous, instruction in pairwise(dis.get_instructions(code)):
        returns_a_value = instruction.opname == "RETURN_VALUE" and previous.opname != "LOAD_CONST"
        if returns_a_value or instruction.opname == "YIELD_VALUE":
            yield instruction
