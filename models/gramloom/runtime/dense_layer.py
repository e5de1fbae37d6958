"""The gate's matrix product, as explicit vector instructions.

BLAS would round differently as the batch's shape changes, and start threads of its own. A plain loop is several times
slower, since LLVM cannot prove that it may keep the sums in registers.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from gramloom.runtime.arrays import Floats32

ROWS, LANES = 8, 16

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    inputs, weights, outputs = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args[:3], arguments, strict=False)
    )
    first_row, first_lane = arguments[3:]
    depth, width = builder.extract_value(inputs.shape, 0), builder.extract_value(weights.shape, 1)
    rows = [depth.type(row) for row in range(ROWS)]
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    multiply_add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f32")

    def lanes(array: Any, row: Any) -> Any:
        element = builder.gep(array.data, [builder.add(builder.mul(row, width), first_lane)])
        return builder.bitcast(element, _VECTOR.as_pointer())

    bias = builder.load(lanes(weights, depth), align=4)
    sums = [cgutils.alloca_once_value(builder, bias) for _ in rows]
    with cgutils.for_range(builder, depth) as loop:
        factor = builder.load(lanes(weights, loop.index), align=4)
        for row, total in zip(rows, sums, strict=True):
            place = [loop.index, builder.add(first_row, row)]
            value = builder.load(cgutils.get_item_pointer(context, builder, signature.args[0], inputs, place))
            builder.store(
                builder.call(multiply_add, [_in_every_lane(builder, value), factor, builder.load(total)]), total
            )
    for row, total in zip(rows, sums, strict=True):
        builder.store(builder.load(total), lanes(outputs, row), align=4)
    return context.get_dummy_value()


def _dense_layer(_: Any, inputs: Any, weights: Any, outputs: Any, first_row: Any, first_lane: Any) -> Any:
    return numba.void(inputs, weights, outputs, numba.int64, numba.int64), _generate


dense_layer: Callable[[Floats32, Floats32, Floats32, int, int], None] = intrinsic(_dense_layer)
"""In a compiled loop: a tile of ROWS by LANES of inputs.T @ weights[:-1] + weights[-1].

The arguments are inputs [n, any], contiguous weights [n + 1, width] and outputs [ROWS, width], and the tile's first row
and lane. Only the rows of `outputs` are counted from the tile's own first.
"""


def _add_lanes(_: Any, sums: Any, row: Any, addends: Any, addend_row: Any, first_lane: Any, least: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def lanes(argument: int) -> Any:
            kind, place = signature.args[argument], [arguments[argument + 1], arguments[4]]
            array = context.make_array(kind)(context, builder, arguments[argument])
            return builder.bitcast(cgutils.get_item_pointer(context, builder, kind, array, place), _VECTOR.as_pointer())

        total = builder.fadd(builder.load(lanes(0), align=4), builder.load(lanes(2), align=4))
        floor = _in_every_lane(builder, arguments[5])
        builder.store(builder.select(builder.fcmp_ordered(">", total, floor), total, floor), lanes(0), align=4)
        return context.get_dummy_value()

    return numba.void(sums, numba.int64, addends, numba.int64, numba.int64, numba.float32), generate


add_lanes: Callable[[Floats32, int, Floats32, int, int, Any], None] = intrinsic(_add_lanes)
"""In a compiled loop: sums[row] = max(sums[row] + addends[addend_row], least), for LANES columns from the first."""
