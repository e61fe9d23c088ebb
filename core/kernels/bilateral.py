"""The edge-preserving mean.

Tomasi and Manduchi, "Bilateral filtering for gray and color images" (1998).
"""

import math
from typing import Any

import numpy as np

from core.image import Array
from core.kernels.compiling import inner, kernel
from core.kernels.pieces import CYCLES, bands, tiles
from core.kernels.vectors import (
    HALF_BLOCK,
    lanes,
    load_some,
    multiply_add,
    nearest_whole,
    power_of_two,
    store_some,
    where,
    zeros,
)

_FAINTEST = -100
"""Weights under 2 to this power count as 0. The centre's is 1."""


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
    exponents = np.maximum(exponents, 2 * _FAINTEST).astype(out.dtype)
    scale = min(1 / math.sqrt(math.log(4)) / sigma_range, largest) if sigma_range else largest
    # The Taylor series of 2^x, highest power first, as far as the type can tell for |x| ≤ ½.
    powers = range(6 if out.dtype == np.float32 else 12, -1, -1)
    series = np.array([math.log(2) ** power / math.factorial(power) for power in powers], out.dtype)
    cycles = exponents.size * out.itemsize / 4
    if joint:
        for source, target in tiles(padded, out, max(int(CYCLES / cycles / 512), 1), 256):
            planes = np.moveaxis(source, 2, 0).astype(out.dtype, order="C")
            made = np.empty((3, *target.shape[:2]), out.dtype)
            _average_jointly(planes, exponents, scale, series, made)
            target[...] = np.moveaxis(made, 0, 2)
        return
    for source, target in bands(padded.astype(out.dtype, copy=False), out, cycles):
        _average(source, exponents, scale, series, out.shape[2], target)


@inner
def _two_to_the(exponent: Any, series: Array, zero: Any) -> Any:
    whole = nearest_whole(exponent)
    weight = zero + series[0]
    for term in range(1, len(series)):
        weight = multiply_add(weight, exponent - whole, series[term])
    return weight * power_of_two(whole)


@kernel
def _average_jointly(
    planes: Array, exponents: Array, scale: float, series: Array, out: Array
) -> None:
    """As `_average`, from three planes (colour, row, column) into three."""
    zero = zeros(out, HALF_BLOCK)
    pitch = planes.shape[2]
    plane = planes.shape[1] * pitch
    side = len(exponents)
    _, height, width = out.shape
    for top in range(height):
        for left in range(0, width, lanes(zero)):
            corner = top * pitch + left
            middle = corner + side // 2 * (pitch + 1)
            red = load_some(planes, middle, zero)
            green = load_some(planes, middle + plane, zero)
            blue = load_some(planes, middle + 2 * plane, zero)
            reds = greens = blues = weights = zero
            for y in range(side):
                for x in range(side):
                    at = corner + y * pitch + x
                    r = load_some(planes, at, zero) - red
                    g = load_some(planes, at + plane, zero) - green
                    b = load_some(planes, at + 2 * plane, zero) - blue
                    exponent = multiply_add(r * scale, r * -scale, exponents[y, x])
                    exponent = multiply_add(g * scale, g * -scale, exponent)
                    exponent = multiply_add(b * scale, b * -scale, exponent)
                    weight = _two_to_the(exponent, series, zero)
                    counted = zero + _FAINTEST < exponent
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
    padded: Array, exponents: Array, scale: float, series: Array, channels: int, out: Array
) -> None:
    """Both Gaussians are written as powers of two, so that one exponential gives their product.

    The processor has no vector exponential: the exponent's whole part goes into the float's
    exponent bits, and `series` gives the rest. Differences from the centre are averaged, rather
    than values, so that flat ground stays exactly as it is.
    """
    zero = zeros(out, HALF_BLOCK)
    pitch = padded.shape[1]
    side = len(exponents)
    for top in range(out.shape[0]):
        for left in range(0, out.shape[1], lanes(zero)):
            corner = top * pitch + left
            total = zero
            weights = zero
            centre = load_some(padded, corner + side // 2 * (pitch + channels), zero)
            for y in range(side):
                for x in range(side):
                    step = load_some(padded, corner + y * pitch + x * channels, zero) - centre
                    exponent = multiply_add(step * scale, step * -scale, exponents[y, x])
                    weight = _two_to_the(exponent, series, zero)
                    # NaN and infinity fail this test too.
                    counted = zero + _FAINTEST < exponent
                    total = where(counted, multiply_add(weight, step, total), total)
                    weights = where(counted, weights + weight, weights)
            result = where(zero < weights, centre + total / weights, centre)
            store_some(out, top * out.shape[1] + left, result, out.shape[1] - left)
