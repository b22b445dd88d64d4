"""Catches `colony.trails[i, j] += x` and its like, which would change a copy and so do nothing.

A copy that is held in a variable may be changed freely, so the array cannot be read-only. Only the code that
asks for it tells the two apart.
"""

import dis
import random
import sys
from types import CodeType, FrameType

import numpy as np

from ceaco_cli.errors import InputError

_STORES = {"STORE_SUBSCR", "STORE_SLICE"}
_METHODS_IN_PLACE = {"fill", "put", "sort"}
_FUNCTIONS_IN_PLACE = {"at", "copyto", "fill_diagonal", "place", "put", "putmask", "shuffle"}
# Whose functions those are. A queue has a `put` too, and a user's class may have a `shuffle`.
_MODULES = (np, np.random, random)
_CLASSES = (np.ufunc, np.random.Generator, np.random.RandomState, random.Random)
_VARIABLES = ("LOAD_FAST", "LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "STORE_FAST_LOAD_FAST")
_ATTRIBUTES = {"LOAD_ATTR", "LOAD_METHOD"}
MAX_PLACES = 1024

_harmless: dict[tuple[int, int], CodeType] = {}  # places that have been checked; the code keeps its id taken


def refuse_change_in_place(name: str, remedy: str) -> None:
    """To be called by a property that returns a copy. Raises if its caller is about to change that."""
    caller = sys._getframe(2)
    place = (id(caller.f_code), caller.f_lasti)  # a code object is slow to hash
    if place in _harmless:
        return
    if _changes_in_place(caller):
        raise InputError(f"colony.{name} is a copy, so changing it in place does nothing; {remedy}")
    if len(_harmless) >= MAX_PLACES:
        _harmless.clear()
    _harmless[place] = caller.f_code


def _changes_in_place(caller: FrameType) -> bool:
    code = caller.f_code
    instructions = list(dis.get_instructions(code))
    index = max(index for index, each in enumerate(instructions) if each.offset <= caller.f_lasti)
    start = _start(instructions[index])
    if instructions[index].opname not in _ATTRIBUTES or None in start:
        return False
    # `colony.trails[i][j] = x` is a store into an expression that starts where `colony.trails` does.
    if any(each.opname in _STORES and _start(each) == start for each in instructions[index:]):
        return True
    first = min(place for place, each in enumerate(instructions[: index + 1]) if _start(each) == start)
    before = [each for each in instructions[:first] if each.opname not in ("PUSH_NULL", "EXTENDED_ARG")]
    if _loads(before[-1], _FUNCTIONS_IN_PLACE):
        owner = _value_of(before[:-1], caller)
        if isinstance(owner, _CLASSES) or any(owner is module for module in _MODULES):
            return True
    after = instructions[index + 1]
    return _loads(after, _METHODS_IN_PLACE) or _names_out(code, after)


def _value_of(instructions: list[dis.Instruction], frame: FrameType) -> object:
    """What the last of these instructions has loaded, if that is a name such as `self.random`; else None."""
    *earlier, last = instructions
    if last.opname in _ATTRIBUTES:
        return getattr(_value_of(earlier, frame), last.argval, None)
    if not last.opname.startswith(_VARIABLES):
        return None
    name = last.argval[-1] if isinstance(last.argval, tuple) else last.argval  # some instructions take two
    return frame.f_locals.get(name, frame.f_globals.get(name))


def _start(instruction: dis.Instruction) -> tuple[int | None, int | None]:
    """The line and column at which the instruction's expression begins."""
    positions = instruction.positions or dis.Positions()
    return positions.lineno, positions.col_offset


def _loads(instruction: dis.Instruction, attributes: set[str]) -> bool:
    return instruction.opname in _ATTRIBUTES and instruction.argval in attributes


def _names_out(code: CodeType, instruction: dis.Instruction) -> bool:
    """Whether this names a call's keywords, of which the last is `out`."""
    if instruction.opname not in ("KW_NAMES", "LOAD_CONST") or instruction.arg is None:
        return False
    keywords = code.co_consts[instruction.arg]
    return isinstance(keywords, tuple) and keywords[-1:] == ("out",)
