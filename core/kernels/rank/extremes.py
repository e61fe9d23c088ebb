"""Minimum and maximum filters under any footprint.

The extreme of a run of 2n cells is the extreme of two runs of n, so each doubling costs one pass.
Counting a cell twice does not change an extreme, so overlapping rectangles whose sides are powers
of two can cover any footprint.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import bands, tiles
from core.kernels.simd.vectors import (
    HALF_BLOCK,
    lanes,
    load,
    load_some,
    store,
    store_some,
    where,
    zeros,
)

_DIRECT_SIDES = 100
"""The sum of a rectangle's height and width up to which direct comparison beats doubling."""
Cover = dict[int, dict[int, list[tuple[int, int]]]]
"""The corners (y, x) of rectangles, keyed by log₂ of their width and then log₂ of their height."""
_FEW_CELLS = 25
"""The largest window, other than a rectangle, for which OpenCV's plain loop is the quickest."""


def extreme(padded: Array, footprint: Array, pick: np.ufunc, out: Array) -> None:
    """Fills `out` with each window's extreme. `pick` is np.fmin or np.fmax, which leave NaN out."""
    if padded.dtype.kind == "u" and sum(footprint.shape) <= _DIRECT_SIDES and footprint.all():
        for source, target in bands(padded, out, 4):
            _rectangle_extreme(source, out.shape[2], pick is np.fmin, target)
        return
    if padded.dtype.kind == "u" and footprint.size <= _FEW_CELLS:
        import cv2

        morph = cv2.erode if pick is np.fmin else cv2.dilate
        whole = morph(padded, footprint.astype(np.uint8), anchor=(0, 0)).reshape(padded.shape)
        out[...] = whole[: out.shape[0], : out.shape[1]]
        return
    cover = _cover(footprint.tobytes(), footprint.shape)
    height = max(128, 2 * footprint.shape[0])
    width = max(
        2**19 // (min(height, len(out)) * out.shape[2] * out.itemsize), 2 * footprint.shape[1]
    )
    for source, target in tiles(padded, out, height, width):
        _tile(source, cover, pick, target)


@kernel
def _rectangle_extreme(padded: Array, samples: int, least: bool, out: Array) -> None:
    """Finds each rectangle's extreme down the columns and then along the row, for integers in flat
    rows.
    """
    like = zeros(out, HALF_BLOCK)
    line = padded.shape[1]
    rows = len(padded) - len(out) + 1
    margin = line - out.shape[1]
    columns = np.empty(line + 2 * lanes(like), out.dtype)
    for y in range(len(out)):
        for x in range(0, line, lanes(like)):
            found = load_some(padded, y * line + x, like)
            for row in range(y + 1, y + rows):
                values = load_some(padded, row * line + x, like)
                if least:
                    found = where(values < found, values, found)
                else:
                    found = where(found < values, values, found)
            store(columns, x, found)
        for x in range(0, out.shape[1], lanes(like)):
            found = load(columns, x, like)
            for at in range(x + samples, x + margin + 1, samples):
                values = load(columns, at, like)
                if least:
                    found = where(values < found, values, found)
                else:
                    found = where(found < values, values, found)
            store_some(out, y * out.shape[1] + x, found, out.shape[1] - x)


def _tile(padded: Array, cover: Cover, pick: np.ufunc, out: Array) -> None:
    """Fills one tile by doubling: `wide` and `tall` hold the extremes of ever larger rectangles,
    and each rectangle of the cover is read from them when they reach its size.
    """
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
    """Covers a footprint with rectangles whose sides are powers of two.

    Each horizontal run is covered by one or two pieces of equal length. Pieces of one length that
    lie above one another form vertical runs, which are covered in the same way.
    """
    starts: dict[int, Array] = defaultdict(lambda: np.zeros(shape, bool))
    for y, x, across in _covering_pieces(np.frombuffer(cells, bool).reshape(shape)):
        starts[across][y, x] = True
    cover: Cover = {}
    for across, marked in starts.items():
        for x, y, down in _covering_pieces(marked.T):
            cover.setdefault(across, {}).setdefault(down, []).append((y, x))
    return cover


def _covering_pieces(marked: Array) -> list[tuple[int, int, int]]:
    """Returns (row, start, log₂ of the length) of pieces that together cover the marked cells."""
    pieces = []
    for row, start, end in runs(marked):
        power = (end - start).bit_length() - 1
        pieces += [(row, at, power) for at in {start, end - (1 << power)}]
    return pieces


def runs(marked: Array) -> list[tuple[int, int, int]]:
    """Returns (row, start, end) of each horizontal run of marked cells. The end is exclusive."""
    rows, edges = np.nonzero(np.diff(marked, prepend=False, append=False))
    return list(zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True))
