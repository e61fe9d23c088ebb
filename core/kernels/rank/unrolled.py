"""The two commonest medians, 3×3 and 5×5.

Their sorting networks are compiled in, so that the values stay in registers.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import flat_rows
from core.kernels.rank.networks import GREATER, LESSER, design
from core.kernels.simd.emitting import INT64, check_bounds, primitive
from core.kernels.simd.vectors import REGISTER, lanes, prefetch, zeros

_WINDOWS = 6
"""The number of windows, one above another, that share a network."""


def suits(footprint: Array, out: Array) -> bool:
    """Returns whether `median` can handle this footprint and region.

    The last blocks overlap their neighbours instead of being partial, so the region must hold at
    least one whole block.
    """
    fits = len(out) >= _WINDOWS and out[0].nbytes >= REGISTER
    return fits and footprint.shape in ((3, 3), (5, 5)) and bool(footprint.all())


def median(padded: Array, out: Array) -> None:
    """Fills `out` with the 3×3 or 5×5 medians of an input that has no NaN."""
    rows = max(_WINDOWS, 2**24 // out[0].nbytes)
    for top in range(0, len(out), rows):
        checkpoint()
        _run(
            flat_rows(padded),
            out.shape[2],
            top,
            min(top + rows, len(out)),
            out.reshape(len(out), -1),
        )


@kernel
def _run(padded: Array, samples: int, top: int, bottom: int, out: Array) -> None:
    like = zeros(out, REGISTER)
    below = len(padded) - len(out)
    for row in range(top, bottom, _WINDOWS):
        y = min(row, len(out) - _WINDOWS)
        for left in range(0, out.shape[1], lanes(like)):
            x = min(left, out.shape[1] - lanes(like))
            for ahead in range(y + _WINDOWS, y + 2 * _WINDOWS):
                prefetch(out, ahead * out.shape[1] + x, like)
            if below == 2:
                _block(3, padded, out, y, x, samples)
            else:
                _block(5, padded, out, y, x, samples)


@primitive
def _block(_: Any, size: Any, padded: Any, out: Any, y: Any, x: Any, samples: Any) -> Any:
    """Writes one register of medians from (y, x) on, in each of the rows that share a network.

    The network is designed at compile time, and emitted as straight-line code.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        side = size.literal_value
        top, left, step = arguments[3:]
        network = design(np.ones((side, side), bool), (side**2 // 2,), _WINDOWS)
        vector = ir.VectorType(
            context.get_value_type(out.dtype), REGISTER * 8 // out.dtype.bitwidth
        )
        compare = builder.fcmp_ordered if out.dtype in types.real_domain else builder.icmp_unsigned

        def address(argument: int, row: int, column: int) -> Any:
            array = context.make_array(signature.args[argument])(
                context, builder, arguments[argument]
            )
            start = builder.mul(
                builder.add(top, top.type(row)), builder.extract_value(array.shape, 1)
            )
            at = builder.add(builder.add(start, left), builder.mul(step, step.type(column)))
            check_bounds(context, builder, signature.args[argument], array, at, INT64(vector.count))
            return builder.bitcast(builder.gep(array.data, [at]), vector.as_pointer())

        values: dict[int, Any] = {}
        for row, steps in enumerate(np.split(network.steps, network.ends[:-1])):
            for kind, first, second, lesser, greater in steps.tolist():
                for cell in {first, second} - values.keys():
                    values[cell] = builder.load(address(1, *divmod(cell, side)), align=1)
                a = values[first]
                b = values[second]
                if kind != GREATER:
                    values[lesser] = builder.select(compare("<", a, b), a, b)
                if kind != LESSER:
                    values[greater] = builder.select(compare("<", b, a), a, b)
            builder.store(values[network.results[row, 0]], address(2, row, 0), align=1)

    return types.void(size, padded, out, y, x, samples), emit
