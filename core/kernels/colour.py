"""Luminance, and colour maps."""

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel


@kernel
def add_colours(levels: Array, table: Array, top: int, out: Array) -> None:
    """Adds each level's RGB entry in `table` to that pixel's row of `out`, saturating at `top`."""
    for pixel in range(levels.size):
        level = levels[pixel]
        for colour in range(3):
            out[pixel, colour] = min(out[pixel, colour] + table[level, colour], np.uint64(top))


@kernel
def luminance_of(values: Array, samples: int, out: Array) -> None:
    """Fills `out` with the Rec. 601 luminance of flat, interleaved pixels.

    Integer coefficients keep a grey pixel's value exact, and pixels of equal luminance equal.
    """
    if samples == 3 and values.itemsize == 1:
        # Single precision holds these sums exactly, and a constant stride lets the loop vectorise.
        for pixel in range(out.size):
            total = np.int32(299) * np.int32(values[3 * pixel])
            total += np.int32(587) * np.int32(values[3 * pixel + 1])
            total += np.int32(114) * np.int32(values[3 * pixel + 2])
            out[pixel] = np.float32(np.int32(total)) / np.float32(1000)
        return
    for pixel in range(out.size):
        at = pixel * samples
        red = values[at]
        green = values[at + 1]
        blue = values[at + 2]
        if red == green == blue:
            out[pixel] = green
        else:
            out[pixel] = (299.0 * red + 587.0 * green + 114.0 * blue) / 1000.0
