"""Ranks in a large rectangle of any type, in a time that hardly depends on its size.

A tile is sorted once and divided into 256 buckets of equal count. The 8-bit histograms of
`cumulative`, run on the bucket numbers, say which bucket holds a window's rank. A scan of that
bucket's positions, counting those inside the window, then finds the exact value.
"""

import math

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import planes
from core.kernels.rank import cumulative
from core.kernels.rank.order import last_of_ties, sort
from core.kernels.simd.vectors import aligned, count_true, find_true, load, zeros

MAX_ROWS = 2**14
"""The tallest window. Positions are kept in 16 bits, which suffice for such a window's tile."""
_SCAN = 64
"""The number of positions that are tested at once."""
_SCAN_BYTES = 2 * _SCAN
_LANES = np.arange(_SCAN, dtype=np.uint16)


def select(padded: Array, ranks: Array, counts: Array | None, out: Array) -> None:
    """Fills out[..., i] with the value of rank ranks[i, n] in each window.

    `counts` gives n, the number of values that are not NaN. If it is None, n is the number of
    cells.
    """
    side = _side(padded, out)
    count_planes = None if counts is None else planes(padded, counts, side)
    for plane, target in planes(padded, out, side):
        tile = _Sorted(plane)
        count = next(count_planes)[1] if count_planes else -1
        for index, table in enumerate(ranks):
            found = tile.values_at(np.broadcast_to(table[count], target.shape[:2]))
            target[..., index] = np.where(count == 0, np.nan, found) if count_planes else found


def count_at_most(padded: Array, out: Array) -> None:
    """Fills `out` with how many of each window's values are no greater than the one at its origin.

    NaN counts as infinity.
    """
    for plane, target in planes(padded, out, _side(padded, out)):
        target[...] = _Sorted(plane).counts_at_most(target.shape)


def _side(padded: Array, out: Array) -> int:
    """Returns the side of a tile. Larger tiles sort less margin, but scan longer buckets."""
    return min(128 + 2 * max(padded.shape[0] - out.shape[0], padded.shape[1] - out.shape[1]), 400)


class _Sorted:
    """A plane's values in order, with the position and the bucket of each."""

    def __init__(self, plane: Array) -> None:
        self._order, self._values = sort(plane)
        # A bucket holds a whole number of scans.
        self._size = _SCAN * math.ceil(plane.size / (256 * _SCAN))
        self._buckets = np.empty(plane.shape, np.uint8)
        self._ys = aligned(plane.size + _SCAN, np.uint16)
        self._xs = aligned(plane.size + _SCAN, np.uint16)
        _fill_buckets(self._order, self._size, self._buckets, self._ys, self._xs)
        checkpoint()

    def values_at(self, ranks: Array) -> Array:
        """Returns, for each window, the value at its entry in `ranks`."""
        buckets, below = cumulative.find(self._buckets, ranks)
        checkpoint()
        rest = ranks.astype(np.uint32) - below
        _find(self._ys, self._xs, *self._window(ranks.shape), self._size, buckets, rest)
        return self._values.take(rest)

    def counts_at_most(self, shape: tuple[int, ...]) -> Array:
        """Returns, for each window, how many values are no greater than the one at its origin."""
        # `ends` is the index in sorted order just past each pixel's ties. The whole buckets before
        # it are counted by the histograms, and the rest by a scan.
        changes = np.flatnonzero(last_of_ties(self._values)) + 1
        ends = np.empty(self._buckets.shape, np.uint32)
        ends.ravel()[self._order] = np.repeat(changes, np.diff(changes, prepend=0))
        ends = cumulative.at_origins(ends, shape).copy()
        checkpoint()
        counts = cumulative.count_below(self._buckets, ends // self._size)
        _count(self._ys, self._xs, *self._window(shape), self._size, ends, counts)
        return counts

    def _window(self, shape: tuple[int, ...]) -> tuple[int, int]:
        return len(self._buckets) - shape[0] + 1, len(self._buckets[0]) - shape[1] + 1


@kernel
def _fill_buckets(order: Array, size: int, buckets: Array, ys: Array, xs: Array) -> None:
    """Records the bucket of each pixel, and the position (ys, xs) of each value in sorted order."""
    width = np.uint32(buckets.shape[1])
    for bucket in range(256):
        for index in range(bucket * size, min((bucket + 1) * size, len(order))):
            y = np.uint32(order[index]) // width
            x = np.uint32(order[index] - y * width)
            ys[index] = y
            xs[index] = x
            buckets[y, x] = bucket


@kernel
def _find(
    ys: Array, xs: Array, rows: int, columns: int, size: int, buckets: Array, ranks: Array
) -> None:
    """Replaces each rank within a bucket by its index in the sorted tile."""
    like = zeros(ys, _SCAN_BYTES)
    for y in range(ranks.shape[0]):
        for x in range(ranks.shape[1]):
            at = buckets[y, x] * size
            rest = np.int64(ranks[y, x])
            while True:
                # Unsigned differences wrap, so one comparison tests both ends.
                inside = (load(ys, at, like) - y < rows) & (load(xs, at, like) - x < columns)
                if rest < count_true(inside):
                    break
                at = at + _SCAN
                rest = rest - count_true(inside)
            ranks[y, x] = at + find_true(inside, rest)


@kernel
def _count(
    ys: Array, xs: Array, rows: int, columns: int, size: int, ends: Array, counts: Array
) -> None:
    """Adds to `counts` each window's values that lie in the bucket of its entry in `ends`, before
    that index of the sorted tile.
    """
    numbers = load(_LANES, 0, zeros(ys, _SCAN_BYTES))
    for y in range(ends.shape[0]):
        for x in range(ends.shape[1]):
            end = np.int64(ends[y, x])
            count = 0
            for at in range(end - ends[y, x] % np.uint32(size), end, _SCAN):
                inside = (load(ys, at, numbers) - y < rows) & (load(xs, at, numbers) - x < columns)
                count += count_true(inside & (numbers < end - at))
            counts[y, x] += count
