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
"""Up to this many rows and columns together, comparing each in registers beats doubling."""
Cover = dict[int, dict[int, list[tuple[int, int]]]]
"""The corners (y, x) of rectangles, by the logarithms of their width and then of their height."""


def extreme(padded: Array, footprint: Array, pick: np.ufunc, out: Array) -> None:
    """`pick` is np.fmin or np.fmax, which leave NaN out."""
    if padded.dtype.kind == "u" and sum(footprint.shape) <= _DIRECT_SIDES and footprint.all():
        for source, target in bands(padded, out, 4):
            _of_rectangle(source, out.shape[2], pick is np.fmin, target)
        return
    cover = _cover(footprint.tobytes(), footprint.shape)
    height = max(128, 2 * footprint.shape[0])
    width = max(
        2**19 // (min(height, len(out)) * out.shape[2] * out.itemsize), 2 * footprint.shape[1]
    )
    for source, target in tiles(padded, out, height, width):
        _tile(source, cover, pick, target)


@kernel
def _of_rectangle(padded: Array, channels: int, least: bool, out: Array) -> None:
    """Down the columns and then along the row, for whole numbers in flat rows."""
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
            for at in range(x + channels, x + margin + 1, channels):
                values = load(columns, at, like)
                if least:
                    found = where(values < found, values, found)
                else:
                    found = where(found < values, values, found)
            store_some(out, y * out.shape[1] + x, found, out.shape[1] - x)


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
