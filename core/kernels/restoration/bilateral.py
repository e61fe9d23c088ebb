"""The bilateral filter, an edge-preserving mean.

Tomasi and Manduchi, "Bilateral filtering for gray and color images" (1998).
"""

import math
from typing import Any

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import CYCLES, tiles
from core.kernels.simd.exponential import FAINTEST, series_for, two_to_the
from core.kernels.simd.vectors import HALF_BLOCK, lanes, load, multiply_add, store, where, zeros

_SIDE = 256


def bilateral(
    padded: Array, sigma: float, sigma_range: float, out: Array, *, joint: bool = False
) -> None:
    """Fills `out` with each window's mean, weighted by Gaussians of distance and of difference in
    value.

    The window is a square of side 2·ceil(3σ) + 1. With `joint`, the difference is the Euclidean
    distance between two RGB colours, and the three samples share their weights.
    """
    reach = math.ceil(3 * sigma)
    largest = float(np.finfo(out.dtype).max)
    side = 2 * reach + 1
    # The half of the window that follows its centre.
    offsets = np.argwhere(np.ones((side, side)))[side**2 // 2 + 1 :] - reach
    # exp(−d²/2) is 2 to the power of −d²/ln 4.
    exponents = -np.square(offsets / sigma).sum(1) / math.log(4)
    exponents = np.maximum(exponents, 2 * FAINTEST).astype(out.dtype)
    scale = min(1 / math.sqrt(math.log(4)) / sigma_range, largest) if sigma_range else largest
    series = series_for(out.dtype)
    colours = 3 if joint else 1
    for source, target in tiles(padded, out, _SIDE, 2 * _SIDE):
        height, width, samples = source.shape
        inner = np.s_[:, reach : height - reach, reach : width - reach]
        count = max(CYCLES // (height * width * colours), 1)
        for first in range(0, samples, colours):
            planes = np.zeros((colours, height, width + HALF_BLOCK // out.itemsize), out.dtype)
            planes[..., :width] = np.moveaxis(source[..., first : first + colours], 2, 0)
            sums = np.zeros((colours + 1, *planes.shape[1:]), out.dtype)
            for start in range(0, len(offsets), count):
                checkpoint()
                some = slice(start, start + count)
                _add_pairs(planes, offsets[some], exponents[some], reach, scale, series, sums)
            # The 1 is the weight of the centre pixel, whose difference from itself is 0.
            centres = planes[inner]
            means = centres + sums[inner][:-1] / (1 + sums[inner][-1])
            target[..., first : first + colours] = np.moveaxis(means, 0, 2)


@kernel
def _add_pairs(
    planes: Array,
    offsets: Array,
    exponents: Array,
    reach: int,
    scale: float,
    series: tuple[Any, ...],
    sums: Array,
) -> None:
    """Adds to `sums` what each of the offsets contributes to every pixel.

    The weight between two pixels is symmetric, so each offset serves its opposite too. Both
    Gaussians are written as powers of two, so that one exponential gives their product.

    `planes` is (colour, row, column), with the margins and one spare vector in each row. `sums` has
    a further plane, for the weights. Its other planes sum weighted differences from the pixel,
    rather than values, so that a flat area stays exactly as it is.
    """
    zero = zeros(sums, HALF_BLOCK)
    step = lanes(zero)
    colours, height, pitch = planes.shape
    size = height * pitch
    end = colours * size
    weights = np.empty(pitch, sums.dtype)
    for y in range(height - reach):
        for index in range(len(offsets)):
            down = offsets[index, 0]
            across = offsets[index, 1]
            if y + down < reach:
                continue
            offset = down * pitch + across
            start = y * pitch + reach - max(across, 0)
            count = pitch - step - 2 * reach + abs(across)
            if colours == 1 and down:
                # The commonest case, in one pass. The two rows of sums do not overlap.
                for at in range(start, start + count, step):
                    difference = load(planes, at + offset, zero) - load(planes, at, zero)
                    scaled = difference * scale
                    exponent = (zero + exponents[index]) - scaled * scaled
                    counted = zero + FAINTEST < exponent
                    weight = where(counted, two_to_the(exponent, series), zero)
                    difference = where(counted, weight * difference, zero)
                    store(sums, at, load(sums, at, zero) + difference)
                    store(sums, at + offset, load(sums, at + offset, zero) - difference)
                    store(sums, at + end, load(sums, at + end, zero) + weight)
                    store(sums, at + end + offset, load(sums, at + end + offset, zero) + weight)
                continue
            for x in range(0, count, step):
                exponent = zero + exponents[index]
                for at in range(start + x, end, size):
                    difference = (load(planes, at + offset, zero) - load(planes, at, zero)) * scale
                    exponent = exponent - difference * difference
                # NaN and infinity fail this test too.
                counted = zero + FAINTEST < exponent
                store(weights, x, where(counted, two_to_the(exponent, series), zero))
            # First each pixel, then the one at its offset.
            for turn in range(2):
                own = start + turn * offset
                other = start + (1 - turn) * offset
                for x in range(0, count, step):
                    weight = load(weights, x, zero)
                    for at in range(x, end, size):
                        difference = load(planes, other + at, zero) - load(planes, own + at, zero)
                        difference = where(zero < weight, difference, zero)
                        total = multiply_add(weight, difference, load(sums, own + at, zero))
                        store(sums, own + at, total)
                    store(sums, end + own + x, load(sums, end + own + x, zero) + weight)
