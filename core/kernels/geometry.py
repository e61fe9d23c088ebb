"""Resampling. The samples of a pixel are processed together, as the four lanes of one vector."""

import math

import numpy as np

from core.image import Array
from core.kernels.compiling import inlined, inner, kernel
from core.kernels.simd.vectors import load, load_some, multiply_add, store_some, zeros

_PIXEL_BYTES = 32
"""The size of four float64 lanes. With fewer samples, the spare lanes hold the next pixel's."""
NEAR = 5e-10
"""A position this close to a pixel's centre counts as on it, so that rounding error does not blend
in a neighbour.
"""

Bounds = tuple[int, int, int, int]
"""Top, left, bottom and right."""
Taps = tuple[Array, Array]
"""For each new position, the old positions that it reads, and their weights."""


@kernel
def resize(block: Array, down: Taps, across: Taps, samples: int, left: int, out: Array) -> None:
    """Resamples `block` into the flat rows of `out`, starting at the pixel `left`.

    Each output row is interpolated vertically into a buffer, and then horizontally. Taps of weight
    0 are skipped, so that their NaN does not spread.
    """
    row = np.zeros(block.shape[1] + 4)
    zero = zeros(row, _PIXEL_BYTES)
    positions, weights = across
    for y in range(len(out)):
        row[:] = 0
        for tap in range(down[0].shape[1]):
            weight = down[1][y, tap]
            source = block[down[0][y, tap]]
            if weight != 0:
                for x in range(source.size):
                    row[x] += weight * source[x]
        for x in range(len(positions)):
            total = zero
            for tap in range(positions.shape[1]):
                if weights[x, tap] != 0:
                    values = load(row, positions[x, tap] * samples, zero)
                    total = multiply_add(values, weights[x, tap], total)
            at = y * out.shape[1] + (left + x) * samples
            store_some(out, at, total, (len(positions) - x) * samples)


@inner
def _cubic(distance: float) -> float:
    """Returns the weight of Keys's cubic convolution, with a = −1/2, for distances up to 2."""
    d = abs(distance)
    return (1.5 * d - 2.5) * d * d + 1 if d < 1 else ((-0.5 * d + 2.5) * d - 4) * d + 2


@kernel
def warp(
    block: Array,
    span: Bounds,
    ys: tuple[float, float, float],
    xs: tuple[float, float, float],
    depths: tuple[float, float, float],
    reach: int,
    tile: Bounds,
    first_column: int,
    out: Array,
) -> None:
    """Computes one tile of a projective warp, from `reach` neighbours on each side of a position.

    Both arrays are flat rows. `block` holds the `span` of the input, and the tile is written into
    `out` from `first_column` on. `ys` and `xs` each give the input coordinate of the result's first
    pixel, and its change with each row and with each column. Both are divided by `depths`, which is
    given in the same way, and is 1 everywhere in an affine warp.

    A reach of 0 is nearest-neighbour, 1 is bilinear and 2 is bicubic. A neighbour of weight 0 is
    left out, so that its NaN does not spread.
    """
    zero = zeros(np.empty(0), _PIXEL_BYTES)
    line = block.shape[1]
    samples = line // (span[3] - span[1])
    width = tile[3] - tile[1]
    corner = span[0] * line + span[1] * samples
    # Adding a half before the floor selects the nearest pixel.
    shift = NEAR if reach else NEAR + 0.5
    is_whole_grey = samples == 1 and block.itemsize <= 2
    flat = block.ravel()
    starts = np.empty(width, np.int32)
    y_fractions = np.empty(width)
    x_fractions = np.empty(width)
    for row in range(len(out)):
        first_y = ys[0] + (tile[0] + row) * ys[1]
        first_x = xs[0] + (tile[0] + row) * xs[1]
        first_depth = depths[0] + (tile[0] + row) * depths[1]
        start = row * out.shape[1] + first_column * samples
        # The positions have a loop of their own, which the compiler can vectorise.
        for column in range(width):
            along = np.float64(np.int32(tile[1] + column))
            scale = 1 / (first_depth + along * depths[2])
            y = (first_y + along * ys[2]) * scale
            x = (first_x + along * xs[2]) * scale
            top = np.floor(y + shift)
            left = np.floor(x + shift)
            y_fractions[column] = y - top
            x_fractions[column] = x - left
            starts[column] = np.int32(top * line + left * samples - corner)
        if is_whole_grey and reach == 1:
            _blend_grey(flat, line, starts, y_fractions, x_fractions, out[row, first_column:])
            continue
        for column in range(width):
            at = starts[column]
            down = y_fractions[column]
            across = x_fractions[column]
            if reach == 1 and down > NEAR and across > NEAR:
                upper = load(block, at, zero) * (1 - across)
                upper = multiply_add(load(block, at + samples, zero), across, upper)
                lower = load(block, at + line, zero) * (1 - across)
                lower = multiply_add(load(block, at + line + samples, zero), across, lower)
                total = multiply_add(lower, down, upper * (1 - down))
            elif reach == 0:
                total = load(block, at, zero)
            else:
                total = zero
                for dy in range(1 - reach, 1 + reach) if down > NEAR else range(1):
                    part = zero
                    for dx in range(1 - reach, 1 + reach) if across > NEAR else range(1):
                        values = load_some(block, at + dy * line + dx * samples, zero)
                        part = multiply_add(values, _weight(dx, across, reach), part)
                    total = multiply_add(part, _weight(dy, down, reach), total)
            store_some(out, start + column * samples, total, (width - column) * samples)


@inlined
def _blend_grey(
    flat: Array, line: int, starts: Array, downs: Array, acrosses: Array, out: Array
) -> None:
    """Interpolates one row bilinearly in whole numbers of grey, which have no NaN to keep out."""
    for column in range(len(starts)):
        at = np.uint64(starts[column])
        under = at + np.uint64(line)
        down = downs[column] if downs[column] > NEAR else 0.0
        across = acrosses[column] if acrosses[column] > NEAR else 0.0
        upper = flat[at] * (1 - across) + flat[at + np.uint64(1)] * across
        lower = flat[under] * (1 - across) + flat[under + np.uint64(1)] * across
        out[column] = upper * (1 - down) + lower * down


@inner
def _weight(neighbour: int, fraction: float, reach: int) -> float:
    """Returns the weight of the pixel at offset `neighbour`, for a position `fraction` past pixel
    0.
    """
    if fraction <= NEAR:
        return 1.0
    return 1 - math.fabs(neighbour - fraction) if reach == 1 else _cubic(neighbour - fraction)
