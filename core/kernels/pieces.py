"""Cuts a region into pieces, with a chance to cancel before each.

Kernels take `padded`, the input with its margins, and fill `out`. Both are (rows, columns,
samples), and the difference between their shapes gives the size of the window.
"""

import math
from collections.abc import Iterator

import numpy as np

from core.image import Array
from core.jobs import checkpoint

CYCLES = 30_000_000
"""The most processor cycles to spend between two checkpoints: about 10 ms."""
_MASK_SIDE = 255
"""The longest side that a mask can have."""


def flat_rows(pixels: Array) -> Array:
    """Returns the pixels as a contiguous, read-only array of shape (rows, columns × samples).

    A writable or strided array is another type to numba, which would compile the kernel again.
    """
    view = np.ascontiguousarray(pixels).reshape(len(pixels), math.prod(pixels.shape[1:]))
    view.flags.writeable = False
    return view


def tiles(padded: Array, out: Array, height: int, width: int) -> Iterator[tuple[Array, Array]]:
    """Yields matching views of `padded` and `out`, in nearly equal tiles of at most `height` ×
    `width` output pixels.
    """
    rows, columns = out.shape[:2]
    down = math.ceil(rows / max(height, 1))
    across = math.ceil(columns / max(width, 1))
    below = padded.shape[0] - rows
    beside = padded.shape[1] - columns
    for y in range(down):
        top = rows * y // down
        bottom = rows * (y + 1) // down
        for x in range(across):
            left = columns * x // across
            right = columns * (x + 1) // across
            checkpoint()
            yield padded[top : bottom + below, left : right + beside], out[top:bottom, left:right]


def planes(padded: Array, out: Array, side: int) -> Iterator[tuple[Array, Array]]:
    """Yields, for each tile and each sample of a pixel, a contiguous plane of the input and the
    part of `out` that it fills.

    Tiles are square, unless the window is longer than any mask, as one that spans frames can be.
    They are then stretched in the same direction and keep their area, so that they are not mostly
    margin.
    """
    tall, wide = ((padded.shape[axis] - out.shape[axis]) // _MASK_SIDE + 1 for axis in (0, 1))
    for source, target in tiles(padded, out, side * tall // wide, side * wide // tall):
        for sample in range(out.shape[2]):
            checkpoint()
            yield flat_rows(source[..., sample]), target[:, :, sample]


def bands(padded: Array, out: Array, cycles: float) -> Iterator[tuple[Array, Array]]:
    """Yields matching pieces of `padded` and `out` as flat rows, sized for a kernel that spends
    about `cycles` on each sample.

    A piece of `out` that is not contiguous is yielded as a copy, and written back afterwards.
    """
    pixels = int(CYCLES / (cycles * out.shape[2]))
    # Each piece processes its margins again, so it should be neither much flatter nor much narrower
    # than the window.
    rows = padded.shape[0] - out.shape[0] + 1
    columns = padded.shape[1] - out.shape[1] + 1
    height = max(pixels // out.shape[1], min(rows, len(out), pixels // max(256, 4 * columns)), 1)
    for source, target in tiles(padded, out, height, pixels // height):
        if target.flags.c_contiguous:
            yield flat_rows(source), target.reshape(len(target), -1)
        else:
            piece = target.copy()
            yield flat_rows(source), piece.reshape(len(piece), -1)
            target[...] = piece
