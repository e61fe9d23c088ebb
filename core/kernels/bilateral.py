"""The edge-preserving mean.

Tomasi and Manduchi, "Bilateral filtering for gray and color images" (1998).
"""

import math
from typing import Any

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.exponential import FAINTEST, series_for, two_to_the
from core.kernels.pieces import CYCLES, bands, tiles
from core.kernels.vectors import (
    QUARTER_BLOCK,
    lanes,
    load,
    multiply_add,
    store_some,
    where,
    zeros,
)


def bilateral(
    padded: Array, sigma: float, sigma_range: float, out: Array, *, joint: bool = False
) -> None:
    """The mean weighted by a Gaussian of distance and by one of difference.

    The window is a square of side 2·ceil(3σ) + 1. With `joint`, the difference is the distance
    between two colours of three samples, which then share their weights.
    """
    reach = math.ceil(3 * sigma)
    largest = float(np.finfo(out.dtype).max)
    distances = np.arange(-reach, reach + 1) / sigma
    # exp(−d²/2) is 2 to the power of −d²/ln 4.
    exponents = -(distances**2 + distances[:, None] ** 2) / math.log(4)
    exponents = np.maximum(exponents, 2 * FAINTEST).astype(out.dtype)
    scale = min(1 / math.sqrt(math.log(4)) / sigma_range, largest) if sigma_range else largest
    series = series_for(out.dtype)
    cycles = exponents.size * out.itemsize / 4
    if joint:
        for source, target in tiles(padded, out, max(int(CYCLES / cycles / 512), 1), 256):
            planes = _with_room(np.moveaxis(source, 2, 0), out.dtype)
            made = np.empty((3, *target.shape[:2]), out.dtype)
            _average_jointly(planes, exponents, scale, series, made)
            target[...] = np.moveaxis(made, 0, 2)
        return
    for source, target in bands(padded, out, cycles):
        _average(_with_room(source, out.dtype), exponents, scale, series, out.shape[2], target)


def _with_room(values: Array, dtype: np.dtype[Any]) -> Array:
    """A contiguous copy, with room after its end for the rest of a vector."""
    copy = np.zeros(values.size + QUARTER_BLOCK, dtype)[: values.size].reshape(values.shape)
    copy[...] = values
    return copy


@kernel
def _average_jointly(
    planes: Array, exponents: Array, scale: float, series: tuple[Any, ...], out: Array
) -> None:
    """As `_average`, from three planes (colour, row, column) into three."""
    zero = zeros(out, QUARTER_BLOCK)
    pitch = planes.shape[2]
    plane = planes.shape[1] * pitch
    side = len(exponents)
    _, height, width = out.shape
    for top in range(height):
        for left in range(0, width, lanes(zero)):
            corner = top * pitch + left
            middle = corner + side // 2 * (pitch + 1)
            red = load(planes, middle, zero)
            green = load(planes, middle + plane, zero)
            blue = load(planes, middle + 2 * plane, zero)
            reds = greens = blues = weights = zero
            for y in range(side):
                for x in range(side):
                    at = corner + y * pitch + x
                    r = load(planes, at, zero) - red
                    g = load(planes, at + plane, zero) - green
                    b = load(planes, at + 2 * plane, zero) - blue
                    exponent = multiply_add(r * scale, r * -scale, exponents[y, x])
                    exponent = multiply_add(g * scale, g * -scale, exponent)
                    exponent = multiply_add(b * scale, b * -scale, exponent)
                    weight = two_to_the(exponent, series)
                    counted = zero + FAINTEST < exponent
                    reds = where(counted, multiply_add(weight, r, reds), reds)
                    greens = where(counted, multiply_add(weight, g, greens), greens)
                    blues = where(counted, multiply_add(weight, b, blues), blues)
                    weights = where(counted, weights + weight, weights)
            weights = where(zero < weights, weights, zero + 1)
            at = top * width + left
            store_some(out, at, red + reds / weights, width - left)
            store_some(out, at + height * width, green + greens / weights, width - left)
            store_some(out, at + 2 * height * width, blue + blues / weights, width - left)


@kernel
def _average(
    padded: Array,
    exponents: Array,
    scale: float,
    series: tuple[Any, ...],
    channels: int,
    out: Array,
) -> None:
    """Both Gaussians are written as powers of two, so that one exponential gives their product.

    Differences from the centre are averaged, rather than values, so that flat ground stays exactly
    as it is.
    """
    zero = zeros(out, QUARTER_BLOCK)
    pitch = padded.shape[1]
    side = len(exponents)
    for top in range(out.shape[0]):
        for left in range(0, out.shape[1], lanes(zero)):
            corner = top * pitch + left
            total = zero
            weights = zero
            centre = load(padded, corner + side // 2 * (pitch + channels), zero)
            for y in range(side):
                for x in range(side):
                    step = load(padded, corner + y * pitch + x * channels, zero) - centre
                    exponent = multiply_add(step * scale, step * -scale, exponents[y, x])
                    # NaN and infinity fail this test too.
                    counted = zero + FAINTEST < exponent
                    weight = where(counted, two_to_the(exponent, series), zero)
                    total = multiply_add(weight, where(counted, step, zero), total)
                    weights = weights + weight
            result = where(zero < weights, centre + total / weights, centre)
            store_some(out, top * out.shape[1] + left, result, out.shape[1] - left)
