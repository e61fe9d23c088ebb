"""The exact Euclidean distance transform, at any size.

Meijster, Roerdink and Hesselink, "A general algorithm for computing distance transforms in linear
time" (2000). Squared distances are 64-bit integers, so only the final square root rounds. OpenCV's
transform works in 32 bits, which round distances of some thousands and overflow at 65,536.
"""

import numpy as np
from numpy.typing import DTypeLike

from core.image import Array
from core.kernels.compiling import inlined, kernel
from core.kernels.frequency.spectra import in_bands
from core.kernels.pieces import flat_rows


def distances(plane: Array, dtype: DTypeLike) -> Array:
    """Returns each pixel's distance to the nearest 0 of a uint8 plane.

    If the plane has no 0, distances are measured to the pixels just outside it.
    """
    if plane.all():
        return distances(np.pad(plane, 1), dtype)[1:-1, 1:-1]
    vertical = np.empty(plane.shape, np.uint32)
    _down_columns(flat_rows(plane), vertical)
    out = np.empty(plane.shape, dtype)
    in_bands(lambda rows: _along_rows(vertical[rows], out[rows]), *plane.shape)
    return out


@kernel
def _down_columns(plane: Array, out: Array) -> None:
    """Fills `out` with the distance to the nearest 0 in the same column, by a sweep down and one
    up.

    A column without a 0 gets more than any true distance.
    """
    height, width = plane.shape
    for x in range(width):
        out[0, x] = height + width if plane[0, x] else 0
    for y in range(1, height):
        marks, above, row = plane[y], out[y - 1], out[y]
        for x in range(width):
            row[x] = (above[x] + 1) * (marks[x] != 0)
    for y in range(height - 2, -1, -1):
        below, row = out[y + 1], out[y]
        for x in range(width):
            row[x] = min(row[x], np.uint32(below[x] + 1))


@kernel
def _along_rows(vertical: Array, out: Array) -> None:
    """Turns the vertical distances into Euclidean ones, row by row.

    Each run of object pixels is solved by itself, together with the 0 at either end, since no
    column beyond that 0 can offer a nearer one.
    """
    width = out.shape[1]
    envelope = np.empty((3, width), np.int64)
    columns, heights, starts = envelope[0], envelope[1], envelope[2]
    for y in range(len(out)):
        row, found = vertical[y], out[y]
        x = 0
        while x < width:
            if not row[np.uint64(x)]:
                found[np.uint64(x)] = 0
                x += 1
                continue
            first = x
            while x < width and row[np.uint64(x)]:
                x += 1
            top = _lower_envelope(
                row, max(first - 1, 0), min(x + 1, width), columns, heights, starts
            )
            for at in range(x - 1, first - 1, -1):
                while starts[np.uint64(top)] > at:
                    top -= 1
                across = at - columns[np.uint64(top)]
                found[np.uint64(at)] = np.sqrt(across * across + heights[np.uint64(top)])


@inlined
def _lower_envelope(
    row: Array, first: int, end: int, columns: Array, heights: Array, starts: Array
) -> int:
    """Builds the lower envelope of the parabolas (x − column)² + row[column]², as a stack.

    Each parabola on it has its column, its height at that column, and the x from which it is the
    lowest. Returns the index of the top of the stack. Unsigned indices spare numba its test for
    negative ones.
    """
    top = -1
    for column in range(first, end):
        height = np.int64(row[np.uint64(column)]) ** 2
        start = first
        while top >= 0:
            last = np.uint64(top)
            # The new parabola is below the last one wherever x·slope > gap.
            slope = 2 * (column - columns[last])
            gap = column * column - columns[last] * columns[last] + height - heights[last]
            if starts[last] * slope <= gap:
                start = int(np.int64(np.uint64(gap) // np.uint64(slope))) + 1
                break
            top -= 1
        if start < end:
            top += 1
            columns[np.uint64(top)] = column
            heights[np.uint64(top)] = height
            starts[np.uint64(top)] = start
    return top
