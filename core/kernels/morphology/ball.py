"""Grey-scale erosion and dilation by a ball, for rolling-ball background subtraction.

Sternberg, "Biomedical image processing" (1983).
"""

import math

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import CYCLES, tiles
from core.kernels.simd.vectors import HALF_BLOCK, lanes, least_lane, load, store, where, zeros

_WIDTH = 768
"""The width of a strip. A row of its running minima, and the row that they read, fit in the L1
cache.
"""


def ball_depths(radius: float, unit: float) -> Array:
    """Returns how far a ball's surface lies below its top at each cell of a square, and infinity
    outside the ball.

    `unit` is the difference in value that counts as the length of one pixel.
    """
    reach = math.floor(radius)
    y, x = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    squares = radius**2 - y * y - x * x
    return np.where(squares >= 0, (radius - np.sqrt(squares.clip(0))) * unit, np.inf)


def erode_by_ball(padded: Array, depths: Array, from_above: bool, out: Array) -> None:
    """Fills `out` with each window's minimum of f + depth, or with `from_above` its maximum of f −
    depth.

    NaN is left out of the window.
    """
    reach = len(depths) // 2
    quadrant = np.ascontiguousarray(depths[reach:, reach:], out.dtype)
    sign = out.dtype.type(-1 if from_above else 1)
    rows = max(int(4 * CYCLES / (quadrant.size * _WIDTH)), 1)
    for sample in range(out.shape[2]):
        for strip, columns in tiles(padded, out, len(out), _WIDTH):
            # Negating turns dilation into erosion. NaN becomes infinity, which never wins a
            # minimum.
            plane = np.fmin(strip[..., sample] * sign, np.inf, dtype=out.dtype, order="C")
            for source, target in tiles(plane, columns[..., sample], rows, _WIDTH):
                least = np.empty(target.shape, out.dtype)
                _erode(np.ascontiguousarray(source), quadrant, least)
                target[...] = np.where(least == np.inf, np.nan, least * sign)


@kernel
def _erode(plane: Array, quadrant: Array, out: Array) -> None:
    """Fills `out` with each window's minimum of f + depth, given one quadrant of the depths.

    The four cells at (±down, ±across) share a depth, so their minimum is taken before it is added.
    Cells so deep that not even the row's least value could win there are skipped.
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
                # Depth grows with `across`. Once the least value in reach plus the depth is no
                # better than the worst minimum so far, no further cell can improve any lane.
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
