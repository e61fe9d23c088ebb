"""The compiled kernel of non-local means, for finite values. `denoising.likeness` defines the
weights.
"""

from typing import Any

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.simd.exponential import two_to_the
from core.kernels.simd.vectors import QUARTER_BLOCK, lanes, load, multiply_add, store, where, zeros

SPARE = QUARTER_BLOCK // 2
"""The number of spare samples that each row needs at its end, so that whole vectors fit."""


@kernel
def add_offsets(
    planes: Array,
    offsets: Array,
    patch: int,
    reach: int,
    terms: Array,
    series: tuple[Any, ...],
    sums: Array,
) -> None:
    """Adds to `sums` what each offset (down, across) and its opposite contribute to every pixel.

    `planes` is (colour, row, column), with the margins. `sums` has the same shape plus a last plane
    for the weights; its other planes sum weighted differences from the pixel. A pair's weight is 2
    to the power of terms[0] − terms[1]·Σd², at most 1, and 0 once that exponent is below terms[2].
    """
    zero = zeros(sums, QUARTER_BLOCK)
    step = lanes(zero)
    colours, height, pitch = planes.shape
    size = height * pitch
    rim = patch // 2
    margin = reach + rim
    # Σd² over a patch is separable. `squares` is a ring buffer of the last `patch` rows of d².
    # `columns` holds their column sums, which the weights then overwrite from the left.
    squares = np.zeros(patch * pitch, sums.dtype)
    columns = np.zeros(pitch, sums.dtype)
    for index in range(len(offsets)):
        down = offsets[index, 0]
        across = offsets[index, 1]
        offset = down * pitch + across
        # The columns of the output pixels, and of those that lie one offset before them.
        left = margin - max(across, 0)
        right = pitch - SPARE - margin + max(-across, 0)
        for y in range(margin - down - rim, height - reach):
            ring = y % patch * pitch
            for x in range(left - rim, right + rim, step):
                total = zero
                for at in range(y * pitch + x, colours * size, size):
                    difference = load(planes, at + offset, zero) - load(planes, at, zero)
                    total = multiply_add(difference, difference, total)
                store(squares, ring + x, total)
                # From the oldest row on, so that the rounding is the same wherever a tile starts.
                total = zero
                for at in range(ring + pitch + x, len(squares), pitch):
                    total = total + load(squares, at, zero)
                for at in range(x, ring + pitch, pitch):
                    total = total + load(squares, at, zero)
                store(columns, x, total)
            if y < margin - down + rim:
                continue
            start = (y - rim) * pitch
            for x in range(left, right, step):
                total = zero
                for column in range(x - rim, x + rim + 1):
                    total = total + load(columns, column, zero)
                exponent = multiply_add(total, -terms[1], terms[0])
                weight = two_to_the(where(exponent < 0, exponent, zero), series)
                store(columns, x - rim, where(terms[2] < exponent, weight, zero))
            for turn in range(2):
                # First the pixel, then the one at its offset.
                own = start + turn * offset
                other = start + (1 - turn) * offset
                for x in range(left, right, step):
                    weight = load(columns, x - rim, zero)
                    for at in range(x, colours * size, size):
                        difference = load(planes, other + at, zero) - load(planes, own + at, zero)
                        total = load(sums, own + at, zero)
                        store(sums, own + at, multiply_add(weight, difference, total))
                    at = colours * size + own + x
                    store(sums, at, load(sums, at, zero) + weight)
