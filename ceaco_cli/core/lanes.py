"""Sixteen float32 values as one SIMD value, and prefetching, for use inside kernels.

LLVM vectorises a sum only under fastmath, in an order that depends on the processor. Here the order is
spelt out, so a trial gives the same bits everywhere. `+` and `*` work lane by lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import int32_t, voidptr_t
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16
Lanes = Any

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDEX = ir.IntType(32)

_READ_DATA_AND_KEEP = [int32_t(0), int32_t(3), int32_t(1)]


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()


def padded(count: int) -> int:
    """The next multiple of the width."""
    return -(-count // WIDTH) * WIDTH


def _order(lanes: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, WIDTH), lanes)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _order(order))


def _add(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _at_most(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<=", a, b), _VECTOR([1.0] * WIDTH), _VECTOR(None))


def _lane_by_lane(emit: Callable[..., Any]) -> Any:
    def typer(_: Any, a: Any, b: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda _, builder, __, args: emit(builder, *args)

    return intrinsic(typer)


def _across_lanes(emit: Callable[..., Any]) -> Any:
    def fold(_: Any, builder: Any, __: Any, args: Any) -> Any:
        (vector,) = args
        for half in (8, 4, 2, 1):
            vector = emit(builder, vector, _shuffle(builder, vector, [i ^ half for i in range(WIDTH)]))
        return builder.extract_element(vector, _INDEX(0))

    return intrinsic(lambda _, lanes: (types.float32(_LANES), fold))


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    first = builder.gep(context.make_array(array_type)(context, builder, array).data, [start])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _define_operator(symbol: Any, operation: Any) -> None:
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: operation(a, b)) if a == b == _LANES else None
    )


maximum = _lane_by_lane(_larger)
at_most = _lane_by_lane(_at_most)  # 1 in each lane where a ≤ b, and otherwise 0
total = _across_lanes(_add)
peak = _across_lanes(_larger)
_define_operator(operator.add, _lane_by_lane(_add))
_define_operator(operator.mul, _lane_by_lane(lambda builder, a, b: builder.fmul(a, b)))


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + 16] of a contiguous float32 array."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=4)

    return (_LANES(array, types.uint64), emit) if array.dtype == types.float32 else None


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array[start : start + 16] = lanes, for a contiguous float32 array."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=4)

    return (types.none(array, types.uint64, _LANES), emit) if array.dtype == types.float32 else None


@intrinsic
def transpose(_: Any, array: Any) -> Any:
    """Transpose a contiguous float32 array of 16 × 16 in place."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        addresses = [_address(context, builder, array, args[0], _INDEX(row * WIDTH)) for row in range(WIDTH)]
        rows = [builder.load(address, align=4) for address in addresses]
        for distance in (1, 2, 4, 8):  # swap the off-diagonal squares of that size
            stays = [lane + WIDTH - distance if lane & distance else lane for lane in range(WIDTH)]
            moves = [lane + distance for lane in stays]
            for row in range(WIDTH):
                if not row & distance:
                    pair = rows[row], rows[row + distance]
                    rows[row] = builder.shuffle_vector(*pair, _order(stays))
                    rows[row + distance] = builder.shuffle_vector(*pair, _order(moves))
        for row, address in zip(rows, addresses, strict=True):
            builder.store(row, address, align=4)

    return (types.none(array), emit) if array.dtype == types.float32 else None


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One value in every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return _shuffle(builder, builder.insert_element(_VECTOR(None), args[0], _INDEX(0)), [0] * WIDTH)

    return _LANES(types.float32), emit


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    """The value in one lane."""
    return types.float32(_LANES, types.uint64), lambda _, builder, __, args: builder.extract_element(*args)


@intrinsic
def find(_: Any, lanes: Any, wanted: Any) -> Any:
    """The first lane in which two values agree, or 16."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        hits = builder.bitcast(builder.fcmp_ordered("==", *args), ir.IntType(WIDTH))
        return builder.zext(builder.cttz(hits, ir.IntType(1)(0)), ir.IntType(64))

    return types.uint64(_LANES, _LANES), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing array[index] of a contiguous array into the cache, without waiting for it."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, args[0]).data, [args[1]])
        signature = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        function = builder.module.declare_intrinsic("llvm.prefetch", [voidptr_t], signature)
        builder.call(function, [builder.bitcast(address, voidptr_t), *_READ_DATA_AND_KEEP])

    return types.none(array, types.uint64), emit
