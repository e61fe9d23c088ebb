"""Resampling."""

import math

from core.image import Array
from core.kernels.compiling import inner, kernel


@kernel
def resample_rows(block: Array, taps: Array, weights: Array, out: Array) -> None:
    """out[y] = Σ weights[y, k] · block[taps[y, k]], on flat rows."""
    for y in range(out.shape[0]):
        target = out[y]
        target[:] = 0
        for k in range(taps.shape[1]):
            weight = weights[y, k]
            row = block[taps[y, k]]
            if weight != 0:
                for x in range(target.size):
                    target[x] += weight * row[x]


@inner
def _weight(distance: float, reach: int) -> float:
    """Linear interpolation's for a reach of 1, and Keys's cubic for 2."""
    d = abs(distance)
    if reach == 1:
        return 1 - d
    return (1.5 * d - 2.5) * d * d + 1 if d < 1 else ((-0.5 * d + 2.5) * d - 4) * d + 2


@kernel
def sample(block: Array, ys: Array, xs: Array, top: int, left: int, reach: int, out: Array) -> None:
    """Values at (ys, xs), interpolated from the `reach` neighbours on each side.

    The block starts at (top, left), and holds all those neighbours. One of no weight is left out,
    so that its NaN does not spread.
    """
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            y = math.floor(ys[row, column])
            x = math.floor(xs[row, column])
            down = ys[row, column] - y
            across = xs[row, column] - x
            for channel in range(out.shape[2]):
                total = 0.0
                for dy in range(1 - reach, 1 + reach):
                    for dx in range(1 - reach, 1 + reach):
                        weight = _weight(dy - down, reach) * _weight(dx - across, reach)
                        if weight != 0:
                            total += weight * block[y - top + dy, x - left + dx, channel]
                out[row, column, channel] = total
