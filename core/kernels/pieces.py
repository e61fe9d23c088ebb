"""Cuts a region into pieces, with a chance to cancel before each."""

import math
from collections.abc import Iterator

import numpy as np

from core.image import Array
from core.jobs import checkpoint

CYCLES = 30_000_000
"""The most work between two checkpoints: about 10 ms."""
_MASK_SIDE = 255


def flat_rows(pixels: Array) -> Array:
    """The pixels as a contiguous, read-only (rows, samples) array.

    numba would compile a kernel again for a writable or a strided one.
    """
    view = np.ascontiguousarray(pixels).reshape(len(pixels), math.prod(pixels.shape[1:]))
    view.flags.writeable = False
    return view


def tiles(padded: Array, out: Array, height: int, width: int) -> Iterator[tuple[Array, Array]]:
    """Matching views of both arrays, of nearly equal sizes up to that many output pixels."""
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
    """Each channel of each tile, as a contiguous plane and the part of `out` that it fills.

    Tiles are square, unless the window is longer than any mask, as one with depth can be. They are
    then drawn out the same way and keep their area, so that they are not mostly margin.
    """
    tall, wide = ((padded.shape[axis] - out.shape[axis]) // _MASK_SIDE + 1 for axis in (0, 1))
    for source, target in tiles(padded, out, side * tall // wide, side * wide // tall):
        for channel in range(out.shape[2]):
            checkpoint()
            yield flat_rows(source[..., channel]), target[:, :, channel]


def bands(padded: Array, out: Array, cycles: float) -> Iterator[tuple[Array, Array]]:
    """Pieces of both arrays as flat rows, for a kernel that spends about `cycles` on a sample."""
    pixels = int(CYCLES / (cycles * out.shape[2]))
    # A piece works its margins again, so it is neither much flatter nor much narrower than the
    # window.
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
