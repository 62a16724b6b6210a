"""Vectors of 16 numbers for Numba kernels.

Auto-vectorised loops keep their state in memory; these values stay in registers. LLVM lowers them
to whatever the processor has (AVX2, AVX-512, NEON, SSE). Offsets count elements from the start of
a C-contiguous array and are not checked. Importing this module imports Numba.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

VECTOR = 16  # numbers in one
_TILE = 8  # a transposed square this wide fits the 16 registers of AVX2


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, VECTOR))


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, width: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), width)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(first, second, indices)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """The 16 elements from `offset` on."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _address(context, builder, array, values[0], values[1], VECTOR)
        return builder.load(address, align=4)

    return _Vector(array.dtype)(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write 16 elements from `offset` on."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = _address(context, builder, array, values[0], values[1], VECTOR)
        builder.store(values[2], address, align=4)

    return types.void(array, types.intp, vector), build


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        first = builder.insert_element(empty, values[0], ir.IntType(32)(0))
        return _shuffle(builder, first, empty, [0] * VECTOR)

    return _Vector(value)(value), build


@intrinsic
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Per integer lane, `then` if `left < right`, else `otherwise`."""

    def build(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", *values[:2]), *values[2:])

    return then(left, right, then, otherwise), build


def _lane_by_lane(instruction: Callable[..., Any]) -> Any:
    def operation(_: Any, left: Any, right: Any) -> Any:
        return left(left, right), lambda _, builder, __, values: instruction(builder, *values)

    return intrinsic(operation)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


maximum = _lane_by_lane(_larger)
add = _lane_by_lane(ir.IRBuilder.fadd)
multiply = _lane_by_lane(ir.IRBuilder.fmul)


@intrinsic
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """`left * right + addend` in float32, as one instruction where the processor has it."""

    def build(_: Any, builder: Any, __: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type] * 3)
        name = f"llvm.fmuladd.v{VECTOR}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return left(left, right, addend), build


@intrinsic
def transpose(
    _: Any, source: Any, start: Any, stride: Any, target: Any, to: Any, target_stride: Any
) -> Any:
    """Copy the 16 × 16 square at `start` to `to`, rows becoming columns."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        def cell(kind: Any, place: Any, row: int, column: int) -> Any:
            array, corner, step = place
            offset = builder.add(builder.mul(step, step.type(row)), step.type(column))
            return _address(context, builder, kind, array, builder.add(corner, offset), _TILE)

        for top in range(0, VECTOR, _TILE):
            for left in range(0, VECTOR, _TILE):
                rows = [
                    builder.load(cell(source, values[:3], top + row, left), align=4)
                    for row in range(_TILE)
                ]
                for row, vector in enumerate(_transposed(builder, rows)):
                    builder.store(vector, cell(target, values[3:], left + row, top), align=4)

    return types.void(source, types.intp, types.intp, target, types.intp, types.intp), build


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Swap the off-diagonal blocks of every square of side 8, then 4, then 2."""
    for size in (4, 2, 1):
        upper = [_TILE + i - size if i & size else i for i in range(_TILE)]
        lower = [_TILE + i if i & size else i + size for i in range(_TILE)]
        rows = [
            _shuffle(builder, rows[i & ~size], rows[i | size], lower if i & size else upper)
            for i in range(_TILE)
        ]
    return rows
