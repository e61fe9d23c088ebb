"""Resampling. A pixel's channels travel together, as the four lanes of one vector."""

import math

import numpy as np

from core.image import Array
from core.kernels.compiling import inner, kernel
from core.kernels.simd.vectors import load, load_some, multiply_add, store_some, zeros

_PIXEL_BYTES = 32
NEAR = 5e-10
"""A place this near a pixel's centre is taken as on it, so that rounding blends nothing in."""

Bounds = tuple[int, int, int, int]
"""Top, left, bottom and right."""
Taps = tuple[Array, Array]
"""For each new position, the old positions that it reads, and their weights."""


@kernel
def resize(block: Array, down: Taps, across: Taps, channels: int, left: int, out: Array) -> None:
    """Fills the flat rows of `out` from the pixel `left` on, down the columns and then along."""
    row = np.zeros(block.shape[1] + 4)
    zero = zeros(row, _PIXEL_BYTES)
    places, weights = across
    for y in range(len(out)):
        row[:] = 0
        for tap in range(down[0].shape[1]):
            weight = down[1][y, tap]
            source = block[down[0][y, tap]]
            if weight != 0:
                for x in range(source.size):
                    row[x] += weight * source[x]
        for x in range(len(places)):
            total = zero
            for tap in range(places.shape[1]):
                if weights[x, tap] != 0:
                    values = load(row, places[x, tap] * channels, zero)
                    total = multiply_add(values, weights[x, tap], total)
            at = y * out.shape[1] + (left + x) * channels
            store_some(out, at, total, (len(places) - x) * channels)


@inner
def _cubic(distance: float) -> float:
    """Keys's weight."""
    d = abs(distance)
    return (1.5 * d - 2.5) * d * d + 1 if d < 1 else ((-0.5 * d + 2.5) * d - 4) * d + 2


@kernel
def warp(
    block: Array,
    span: Bounds,
    ys: tuple[float, float, float],
    xs: tuple[float, float, float],
    reach: int,
    tile: Bounds,
    first_column: int,
    out: Array,
) -> None:
    """Interpolates a tile of the result from the `reach` neighbours on each side of each place.

    Both arrays are flat rows. The block holds the `span` of the input, and the tile goes into `out`
    from `first_column` on. `ys` and `xs` give the place of the result's first pixel, and its change
    with each row and each column.

    A reach of 0 takes the nearest pixel. A neighbour of no weight is left out, so that its NaN does
    not spread.
    """
    zero = zeros(np.empty(0), _PIXEL_BYTES)
    line = block.shape[1]
    channels = line // (span[3] - span[1])
    width = tile[3] - tile[1]
    corner = span[0] * line + span[1] * channels
    shift = NEAR if reach else NEAR + 0.5
    starts = np.empty(width, np.int32)
    downs = np.empty(width)
    acrosses = np.empty(width)
    for row in range(len(out)):
        first_y = ys[0] + (tile[0] + row) * ys[1]
        first_x = xs[0] + (tile[0] + row) * xs[1]
        start = row * out.shape[1] + first_column * channels
        # The places have a loop of their own, which the compiler can vectorise.
        for column in range(width):
            along = np.float64(np.int32(tile[1] + column))
            y = first_y + along * ys[2]
            x = first_x + along * xs[2]
            top = np.floor(y + shift)
            left = np.floor(x + shift)
            downs[column] = y - top
            acrosses[column] = x - left
            starts[column] = np.int32(top * line + left * channels - corner)
        for column in range(width):
            at = starts[column]
            down = downs[column]
            across = acrosses[column]
            if reach == 1 and down > NEAR and across > NEAR:
                upper = load(block, at, zero) * (1 - across)
                upper = multiply_add(load(block, at + channels, zero), across, upper)
                lower = load(block, at + line, zero) * (1 - across)
                lower = multiply_add(load(block, at + line + channels, zero), across, lower)
                total = multiply_add(lower, down, upper * (1 - down))
            elif reach == 0:
                total = load(block, at, zero)
            else:
                total = zero
                for dy in range(1 - reach, 1 + reach) if down > NEAR else range(1):
                    part = zero
                    for dx in range(1 - reach, 1 + reach) if across > NEAR else range(1):
                        values = load_some(block, at + dy * line + dx * channels, zero)
                        part = multiply_add(values, _weight(dx, across, reach), part)
                    total = multiply_add(part, _weight(dy, down, reach), total)
            store_some(out, start + column * channels, total, (width - column) * channels)


@inner
def _weight(neighbour: int, place: float, reach: int) -> float:
    if place <= NEAR:
        return 1.0
    return 1 - math.fabs(neighbour - place) if reach == 1 else _cubic(neighbour - place)
