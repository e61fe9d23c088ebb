"""Finds the nearest visible pixel, from which a wholly transparent one takes its colour."""

import numpy as np

from core.image import Array
from core.kernels.compiling import kernel


@kernel
def nearest_visible(visible: Array, reach: int, top: int, left: int, out: Array) -> None:
    """Fills `out` with the flat index in `visible` of each pixel's nearest true pixel, or −1.

    `out` starts at (top, left) of `visible`. The search covers a square, `reach` to each side.
    Among equally near pixels, the one in the nearer row wins, then the upper, then the left.
    """
    height, width = visible.shape
    # The search is separable. First, a sweep each way finds the nearest visible column in each row.
    columns = np.full((height, width), -1, np.int32)
    for y in range(height):
        seen = -1
        for x in range(width):
            seen = x if visible[y, x] else seen
            if seen >= 0 and x - seen <= reach:
                columns[y, x] = seen
        seen = -1
        for x in range(width - 1, -1, -1):
            seen = x if visible[y, x] else seen
            nearer = columns[y, x] < 0 or seen - x < x - columns[y, x]
            if seen >= 0 and seen - x <= reach and nearer:
                columns[y, x] = seen
    # Then rows are tried outwards, until the vertical distance alone rules out a nearer pixel.
    for y in range(top, top + out.shape[0]):
        for x in range(left, left + out.shape[1]):
            found = -1
            least = 2 * reach * reach + 1
            down = 0
            while down <= reach and down * down < least:
                for row in (y - down, y + down):
                    if 0 <= row < height and columns[row, x] >= 0:
                        squared_distance = down * down + (columns[row, x] - x) ** 2
                        if squared_distance < least:
                            least = squared_distance
                            found = row * width + columns[row, x]
                down += 1
            out[y - top, x - left] = found
