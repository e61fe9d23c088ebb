"""Counts the values of a small window that are no greater than the one at its origin."""

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import bands
from core.kernels.simd.vectors import BLOCK, lanes, load_some, store_some, where, zeros


def count_at_most(padded: Array, shape: tuple[int, int]) -> Array:
    """Returns, for each window, how many values are no greater than the one at its origin.

    The counts have the input's type, so that a vector holds as many counts as values. An 8-bit
    window may therefore have at most 255 cells.
    """
    height, width, samples = padded.shape
    counts = np.empty((height - shape[0] + 1, width - shape[1] + 1, samples), padded.dtype)
    for source, target in bands(padded, counts, shape[0] * shape[1] * padded.itemsize / 32):
        _count(source, *shape, samples, target)
    return counts


@kernel
def _count(padded: Array, rows: int, columns: int, samples: int, out: Array) -> None:
    zero = zeros(out, BLOCK)
    pitch = padded.shape[1]
    for top in range(out.shape[0]):
        for left in range(0, out.shape[1], lanes(zero)):
            corner = top * pitch + left
            count = zero
            origin = load_some(
                padded, corner + (rows - 1) // 2 * pitch + (columns - 1) // 2 * samples, zero
            )
            for y in range(rows):
                for x in range(columns):
                    value = load_some(padded, corner + y * pitch + x * samples, zero)
                    count = where(value <= origin, count + 1, count)
            store_some(out, top * out.shape[1] + left, count, out.shape[1] - left)
