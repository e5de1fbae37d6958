"""Matrix products for steps. A result is rounded in the same way wherever its position lies in a block."""

from collections.abc import Callable
from typing import Annotated, Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from gramloom.runtime.arrays import Floats32
from gramloom.runtime.dense_layer import LANES, ROWS, dense_layer
from gramloom.runtime.jit import inlined, unsigned
from gramloom.runtime.structs import Struct

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def in_panels(matrix: Floats32) -> Floats32:
    """[panel, row, column]: `LANES` columns at a time, which stay in the processor's cache while a block uses them."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % LANES)))
    return np.ascontiguousarray(padded.reshape(len(matrix), padded.shape[1] // LANES, LANES).transpose(1, 0, 2))


class Layer(Struct):
    panels: Annotated[Floats32, "panel", "input, then the bias", "column"]
    tile: Annotated[Floats32, "row", "column"]
    sums: Annotated[Floats32, "context", "unit"]

    @classmethod
    def of(cls, panels: Floats32, contexts: int) -> "Layer":
        tile, sums = np.zeros((ROWS, LANES), np.float32), np.zeros((contexts, len(panels) * LANES), np.float32)
        return cls(panels=panels, tile=tile, sums=sums)


@inlined
def apply_layer(layer: Layer, inputs: Floats32, count: int) -> None:
    """Set the first `count` rows of `sums` from the first columns of `inputs`. Both must have whole tiles of rows."""
    tile, by_input = layer.tile, inputs.T[: layer.panels.shape[1] - 1]
    for panel in range(len(layer.panels)):
        for start in range(0, count, ROWS):
            dense_layer(by_input, layer.panels[panel], tile, start, 0)
            for row in range(ROWS):
                sums = layer.sums[unsigned(start + row), panel * LANES :]
                for column in range(LANES):
                    sums[column] = tile[row, column]


def _dot(_: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = [context.make_array(first)(context, builder, argument) for argument in arguments]
        vectors = [builder.bitcast(array.data, _VECTOR.as_pointer()) for array in arrays]
        sums = cgutils.alloca_once_value(builder, _VECTOR(None))
        with cgutils.for_range(builder, builder.udiv(arrays[0].nitems, arrays[0].nitems.type(LANES))) as loop:
            factors = [builder.load(builder.gep(each, [loop.index]), align=4) for each in vectors]
            builder.store(builder.fadd(builder.load(sums), builder.fmul(*factors)), sums)
        total, half = builder.load(sums), LANES // 2
        while half:
            upper = ir.VectorType(ir.IntType(32), LANES)([(lane + half) % LANES for lane in range(LANES)])
            total, half = builder.fadd(total, builder.shuffle_vector(total, total, upper)), half // 2
        return builder.extract_element(total, ir.IntType(32)(0))

    return numba.float32(first, second), generate


dot: Callable[[Floats32, Floats32], np.float32] = intrinsic(_dot)
"""In a compiled loop: the inner product of two contiguous vectors whose length is a multiple of `LANES`."""
