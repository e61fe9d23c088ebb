"""Erosion by a ball.

Sternberg, "Biomedical image processing" (1983).
"""

import math

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import CYCLES, tiles
from core.kernels.simd.vectors import HALF_BLOCK, lanes, least_lane, load, store, where, zeros

_WIDTH = 768
"""A row of so many sums, and the row that they read, stay in the first cache."""


def ball_depths(radius: float, unit: float) -> Array:
    """How far a ball's surface lies below its top, over a square; infinite outside the ball.

    `unit` is the difference in value that is as long as one pixel.
    """
    reach = math.floor(radius)
    y, x = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    squares = radius**2 - y * y - x * x
    return np.where(squares >= 0, (radius - np.sqrt(squares.clip(0))) * unit, np.inf)


def rolled(padded: Array, depths: Array, from_above: bool, out: Array) -> None:
    """The least of f + depth in each window; or `from_above`, the greatest of f − depth.

    NaN is left out of the window.
    """
    reach = len(depths) // 2
    quadrant = np.ascontiguousarray(depths[reach:, reach:], out.dtype)
    sign = out.dtype.type(-1 if from_above else 1)
    rows = max(int(4 * CYCLES / (quadrant.size * _WIDTH)), 1)
    for channel in range(out.shape[2]):
        for strip, columns in tiles(padded, out, len(out), _WIDTH):
            plane = np.fmin(strip[..., channel] * sign, np.inf, dtype=out.dtype, order="C")
            for source, target in tiles(plane, columns[..., channel], rows, _WIDTH):
                least = np.empty(target.shape, out.dtype)
                _erode(np.ascontiguousarray(source), quadrant, least)
                target[...] = np.where(least == np.inf, np.nan, least * sign)


@kernel
def _erode(plane: Array, quadrant: Array, out: Array) -> None:
    """The four cells at (±down, ±across) share a depth, so they are compared before it is added.

    Cells so deep that not even the row's least value could win there are passed over.
    """
    reach = len(quadrant) - 1
    width = out.shape[1]
    zero = zeros(out, HALF_BLOCK)
    pair = np.full(plane.shape[1] + 2 * lanes(zero), plane[0, -1], out.dtype)
    least = np.empty(width + lanes(zero), out.dtype)
    for y in range(out.shape[0]):
        least[:] = np.inf
        for down in range(reach + 1):
            upper = plane[y + reach - down]
            lower = plane[y + reach + down]
            for x in range(plane.shape[1]):
                pair[x] = upper[x] if upper[x] < lower[x] else lower[x]
            depths = quadrant[down]
            count = len(depths)
            while count and depths[count - 1] == np.inf:
                count -= 1
            for x in range(0, width, lanes(zero)):
                found = load(least, x, zero)
                lowest = found
                for at in range(
                    x + reach - count + 1, x + reach + count + lanes(zero), lanes(zero)
                ):
                    values = load(pair, at, zero)
                    lowest = where(values < lowest, values, lowest)
                floor = least_lane(lowest)
                ceiling = -least_lane(zero - found)
                for across in range(count):
                    if floor + depths[across] >= ceiling:
                        break
                    left = load(pair, x + reach - across, zero)
                    right = load(pair, x + reach + across, zero)
                    value = where(left < right, left, right) + depths[across]
                    found = where(value < found, value, found)
                store(least, x, found)
        for x in range(width):
            out[y, x] = least[x]
