"""The least or greatest value under any footprint.

The extreme of a run of 2n cells is that of two runs of n, so each doubling costs one pass. Counting
a cell twice does an extreme no harm, so overlapping rectangles whose sides are powers of two can
cover any footprint.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.pieces import tiles

_OPENCV_SIDE = 21
"""OpenCV's work on a rectangle grows with its side, and is less than ours up to this one."""
Cover = dict[int, dict[int, list[tuple[int, int]]]]
"""The corners (y, x) of rectangles, by the logarithms of their width and then of their height."""


def extreme(padded: Array, footprint: Array, pick: np.ufunc, out: Array) -> None:
    """`pick` is np.fmin or np.fmax, which leave NaN out."""
    if padded.dtype.kind == "u" and max(footprint.shape) <= _OPENCV_SIDE and footprint.all():
        import cv2

        checkpoint()
        extreme_of = cv2.erode if pick is np.fmin else cv2.dilate
        found = extreme_of(padded, footprint.view(np.uint8), anchor=(0, 0))
        out[...] = found.reshape(padded.shape)[: len(out), : out.shape[1]]
        return
    cover = _cover(footprint.tobytes(), footprint.shape)
    height = max(128, 2 * footprint.shape[0])
    width = max(
        2**19 // (min(height, len(out)) * out.shape[2] * out.itemsize), 2 * footprint.shape[1]
    )
    for source, target in tiles(padded, out, height, width):
        _tile(source, cover, pick, target)


def _tile(padded: Array, cover: Cover, pick: np.ufunc, out: Array) -> None:
    height, width = out.shape[:2]
    wide = padded
    found = None
    for across in range(max(cover) + 1):
        if across:
            half = 2 ** (across - 1)
            wide = pick(wide[:, :-half], wide[:, half:])
        tall = wide
        for down in range(max(cover.get(across, [-1])) + 1):
            if down:
                half = 2 ** (down - 1)
                tall = pick(tall[:-half], tall[half:])
            for y, x in cover[across].get(down, ()):
                checkpoint()
                part = tall[y : y + height, x : x + width]
                found = part if found is None else pick(found, part, out=out)
    if found is not out:
        out[...] = found


@lru_cache(16)
def _cover(cells: bytes, shape: tuple[int, int]) -> Cover:
    """Covers each run along a row by two equal powers of two, then each stack of those likewise."""
    starts: dict[int, Array] = defaultdict(lambda: np.zeros(shape, bool))
    for y, x, across in _halves(np.frombuffer(cells, bool).reshape(shape)):
        starts[across][y, x] = True
    cover: Cover = {}
    for across, marked in starts.items():
        for x, y, down in _halves(marked.T):
            cover.setdefault(across, {}).setdefault(down, []).append((y, x))
    return cover


def _halves(marked: Array) -> list[tuple[int, int, int]]:
    """(row, start, logarithm of the length) of pieces that together cover the marked cells."""
    pieces = []
    for row, start, end in runs(marked):
        power = (end - start).bit_length() - 1
        pieces += [(row, at, power) for at in {start, end - (1 << power)}]
    return pieces


def runs(marked: Array) -> list[tuple[int, int, int]]:
    """(row, start, end) of each stretch of marked cells."""
    rows, edges = np.nonzero(np.diff(marked, prepend=False, append=False))
    return list(zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True))
