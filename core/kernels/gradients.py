"""Two derivative masks and a measure of their responses, in one pass."""

from functools import lru_cache

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import bands
from core.kernels.vectors import (
    HALF_BLOCK,
    absolute,
    lanes,
    load_some,
    multiply_add,
    square_root,
    store_some,
    where,
    zeros,
)

_OUTPUTS = ("magnitude", "sum", "max", "squared", "x", "y")
_MAGNITUDE, _SUM, _MAX, _SQUARED, _X, _Y = range(6)


def gradient(padded: Array, gx: Array, gy: Array, output: str, out: Array) -> None:
    """One of magnitude, sum, max, squared, x, y and direction, for two small zero-sum masks of whole numbers."""
    if output == "direction":
        across = np.empty_like(out)
        gradient(padded, gx, gy, "x", across)
        gradient(padded, gx, gy, "y", out)
        # In float64, so that the axes and diagonals are whole degrees.
        np.multiply(np.arctan2(out, across, dtype=np.float64), 180 / np.pi, out=out)
        return
    for source, target in bands(padded, out, 3):
        layout = gx.shape[1], source.shape[1], out.shape[2]
        pairs = _pairs(tuple(gx.flat), *layout), _pairs(tuple(gy.flat), *layout)
        _measure(source, *pairs, _OUTPUTS.index(output), padded.dtype.kind == "f", target)


@lru_cache(64)
def _pairs(cells: tuple[float, ...], columns: int, pitch: int, channels: int) -> Array:
    """The mask as rows of (plus, minus, weight): a sum of differences is exactly 0 on flat ground."""
    left, pairs = list(cells), []
    while max(left) > 0 > min(left):
        plus, minus = left.index(max(left)), left.index(min(left))
        weight = min(left[plus], -left[minus])
        left[plus] -= weight
        left[minus] += weight
        pairs.append([*(cell // columns * pitch + cell % columns * channels for cell in (plus, minus)), weight])
    return np.array(pairs, np.int64).reshape(-1, 3)


@kernel
def _measure(padded: Array, x_pairs: Array, y_pairs: Array, output: int, any_scale: bool, out: Array) -> None:
    zero = zeros(out, HALF_BLOCK)
    for row in range(out.shape[0]):
        for left in range(0, out.shape[1], lanes(zero)):
            at = row * padded.shape[1] + left
            x, y = zero, zero
            for pair in range(len(x_pairs)):
                step = load_some(padded, at + x_pairs[pair, 0], zero) - load_some(padded, at + x_pairs[pair, 1], zero)
                x = multiply_add(step, x_pairs[pair, 2], x)
            for pair in range(len(y_pairs)):
                step = load_some(padded, at + y_pairs[pair, 0], zero) - load_some(padded, at + y_pairs[pair, 1], zero)
                y = multiply_add(step, y_pairs[pair, 2], y)
            if output == _MAGNITUDE and any_scale:
                # Powers of two keep the squares from overflowing or vanishing, and round nothing.
                size = absolute(x) + absolute(y)
                scale = where(size < 2.0**-40, zero + 2.0**90, where(size < 2.0**40, zero + 1, zero + 2.0**-90))
                back = where(size < 2.0**-40, zero + 2.0**-90, where(size < 2.0**40, zero + 1, zero + 2.0**90))
                x, y = x * scale, y * scale
                result = square_root(multiply_add(x, x, y * y)) * back
            elif output == _MAGNITUDE:
                result = square_root(multiply_add(x, x, y * y))
            elif output == _SUM:
                result = absolute(x) + absolute(y)
            elif output == _MAX:
                x, y = absolute(x), absolute(y)
                result = where(x < y, y, where(y <= x, x, x + y))
            elif output == _SQUARED:
                result = multiply_add(x, x, y * y)
            else:
                result = x if output == _X else y
            store_some(out, row * out.shape[1] + left, result, out.shape[1] - left)
