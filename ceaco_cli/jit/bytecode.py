"""What a function's code refers to."""

import dis
from collections.abc import Iterator
from types import CodeType


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The instructions of a function's code and of its inner functions."""
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def names_in(code: CodeType) -> set[str]:
    """The global names and attributes that a function's code mentions, also in its inner functions."""
    return {step.argval for step in instructions(code) if step.opcode in dis.hasname}
