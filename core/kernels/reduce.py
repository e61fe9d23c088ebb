"""Reduces levels by area, for display."""

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.simd.vectors import (
    HALF_BLOCK,
    cast,
    lanes,
    load,
    load_some,
    store,
    store_some,
    zeros,
)


@kernel
def reduce_by(rows: Array, samples: int, factor: int, out: Array) -> None:
    """Fills `out` with the rounded means of `factor` × `factor` blocks of flat uint8 rows.

    The blocks at the right and bottom edges may be smaller. Each band of rows is first summed down
    its columns, and those sums are then added across, all the samples of a pixel at once.
    """
    line = rows.shape[1]
    width = line // samples
    sums = np.zeros(line + HALF_BLOCK, np.uint32)
    zero = zeros(sums, HALF_BLOCK)
    pixel = zeros(sums, 16)  # One pixel's samples, and perhaps some of the next pixel's.
    real = np.empty(0, np.float32)
    for y in range(out.shape[0]):
        height = min(factor, rows.shape[0] - y * factor)
        for x in range(0, line, lanes(zero)):
            total = zero
            for row in range(y * factor, y * factor + height):
                total = total + load_some(rows, row * line + x, zero)
            store(sums, x, total)
        full_scale = np.float32(1) / np.float32(factor * height)
        for x in range(out.shape[1]):
            count = min(factor, width - x * factor)
            scale = full_scale if count == factor else np.float32(1) / np.float32(count * height)
            square = pixel
            for column in range(x * factor, x * factor + count):
                square = square + load(sums, column * samples, pixel)
            at = (y * out.shape[1] + x) * samples
            means = cast(square, real) * scale + 0.5
            store_some(out, at, means, out.size - at)
