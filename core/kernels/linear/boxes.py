"""The box filter, in a time that hardly depends on its size. Its results are float32 only.

Each column keeps a running sum in float64. Along the row there is a pyramid: level n holds the
means of 4ⁿ adjacent columns, each made from four means of the level before. A window is then a
weighted sum of a few of those means.
"""

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel
from core.kernels.pieces import bands
from core.kernels.simd.vectors import (
    HALF_BLOCK,
    absolute,
    aligned,
    cast,
    count_true,
    lanes,
    load,
    load_some,
    multiply_add,
    prefetch,
    row_pitch,
    store,
    store_some,
    where,
    zeros,
)

_TRUSTED = 2.0**16
"""A running sum is recomputed once it has held NaN, or a value this many times its mean."""


class Box:
    """A callable that computes weight·Σ f / divisor + offset over a rectangle.

    `exact` says that float32 holds every sum, so that only the division rounds.
    """

    def __init__(
        self, shape: tuple[int, ...], weight: float, divisor: float, offset: float, exact: bool
    ) -> None:
        self._rows, self._columns = shape
        levels = []
        starts = []
        start = 0
        while start < self._columns:
            # The longest mean that fits, if there is room for two: making a level costs four taps.
            rest = self._columns - start
            levels.append(min(rest.bit_length() - 1, max(self._columns.bit_length() - 2, 0)) // 2)
            starts.append(start)
            start += 4 ** levels[-1]
        self._levels = np.array(levels)
        self._starts = np.array(starts)
        scale = weight if exact else weight * self._rows / divisor
        self._weights = (4.0**self._levels * scale).astype(np.float32)
        self._exact = exact
        self._terms = (float(divisor if exact else scale * self._columns), float(offset))

    def __call__(self, padded: Array, out: Array) -> None:
        samples = out.shape[2]
        margin = (self._columns - 1) * samples
        width = 256 * max(4, margin // 64)
        pitch = row_pitch(width + margin + HALF_BLOCK, 4)
        means = aligned((self._levels[0] + 2) * pitch, np.float32)
        sums = aligned(pitch, np.float64)
        taps = self._levels * pitch + self._starts * samples
        for source, target in bands(padded, out, 3):
            _run(
                source,
                means,
                sums,
                taps,
                self._weights,
                samples,
                width,
                self._exact,
                *self._terms,
                target,
            )


@kernel
def _run(
    padded: Array,
    means: Array,
    sums: Array,
    taps: Array,
    weights: Array,
    samples: int,
    tile_width: int,
    exact: bool,
    scale: float,
    offset: float,
    out: Array,
) -> None:
    """Fills `out` in vertical strips, each narrow enough for its sums to stay in the cache.

    `means` has a row for each level of the pyramid, and a last one for the greatest magnitude that
    each column's sum has held. `taps` are the offsets in it that add up to one window. `scale` is
    the divisor if the sums are exact, and otherwise the mask's gain on a flat area.
    """
    zero = zeros(means, HALF_BLOCK)
    pitch = len(sums)
    line = padded.shape[1]
    step = lanes(zero)
    wide_zero = cast(zero, sums)
    peaks = len(means) - pitch
    rows = len(padded) - len(out) + 1
    margin = line - out.shape[1]
    share = 1.0 if exact else 1 / rows
    for left in range(0, out.shape[1], tile_width):
        width = min(tile_width, out.shape[1] - left)
        for y in range(len(out)):
            for x in range(0, width + margin, step):
                at = y * line + left + x
                total = wide_zero
                peak = zero
                stale = y == 0
                if y:
                    prefetch(padded, at + (rows + 1) * line, zero)
                    new = load_some(padded, at + (rows - 1) * line, zero)
                    old = load_some(padded, at - line, zero)
                    total = load(sums, x, wide_zero) + (cast(new, sums) - cast(old, sums))
                    peak = load(means, peaks + x, zero)
                    peak = where(peak < absolute(new), absolute(new), peak)
                    trusted = peak * (1 / _TRUSTED) <= absolute(cast(total * share, means))
                    stale = not exact and count_true(trusted) < step
                if stale:
                    # Subtracting a huge value leaves its rounding behind, and NaN never leaves.
                    total = wide_zero
                    peak = zero
                    for row in range(rows):
                        new = load_some(padded, at + row * line, zero)
                        total = total + cast(new, sums)
                        peak = where(peak < absolute(new), absolute(new), peak)
                store(sums, x, total)
                store(means, peaks + x, peak)
                store(means, x, total * share)
            # Each level's means are of four of the level before, `gap` apart.
            gap = samples
            for level in range(0, peaks - pitch, pitch):
                for at in range(level, level + width + margin - 4 * gap + samples, step):
                    first_two = multiply_add(
                        load(means, at, zero), 0.25, load(means, at + gap, zero) * 0.25
                    )
                    last_two = multiply_add(
                        load(means, at + 2 * gap, zero),
                        0.25,
                        load(means, at + 3 * gap, zero) * 0.25,
                    )
                    store(means, at + pitch, first_two + last_two)
                gap *= 4
            for x in range(0, width, step):
                # Summing differences from a base keeps a flat area exact, however the weights were
                # rounded.
                base = zero if exact else load(means, x + taps[0], zero)
                result = zero
                base = where(absolute(base) < np.inf, base, zero)
                for tap in range(len(taps)):
                    result = multiply_add(
                        load(means, x + taps[tap], zero) - base, weights[tap], result
                    )
                result = result / scale if exact else multiply_add(base, scale, result)
                prefetch(out, (y + 2) * out.shape[1] + left + x, zero)
                store_some(out, y * out.shape[1] + left + x, result + offset, width - x)
