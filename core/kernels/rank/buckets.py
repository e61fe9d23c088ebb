"""Ranks in a large rectangle at any depth, in a time that hardly depends on its size.

A tile is sorted once and dealt into 256 equal buckets. The cumulative histograms say which bucket
holds a window's rank, and a scan of that bucket's places for those inside the window finds the very
value.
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
"""Places are kept in 16 bits, and the tile of a window this tall still has fewer rows than that."""
_SCAN = 64
"""How many places are tested at once."""
_SCAN_BYTES = 2 * _SCAN
_LANES = np.arange(_SCAN, dtype=np.uint16)


def select(padded: Array, ranks: Array, counts: Array | None, out: Array) -> None:
    """Fills out[..., i] with rank ranks[i, n] of each window.

    With NaN, `counts` gives n; else it is every cell.
    """
    side = _side(padded, out)
    held = None if counts is None else planes(padded, counts, side)
    for plane, target in planes(padded, out, side):
        tile = _Sorted(plane)
        count = next(held)[1] if held else -1
        for index, table in enumerate(ranks):
            found = tile.values_at(np.broadcast_to(table[count], target.shape[:2]))
            target[..., index] = np.where(count == 0, np.nan, found) if held else found


def count_at_most(padded: Array, out: Array) -> None:
    """How many of the window's values are no greater than the one at its origin.

    NaN counts as infinity.
    """
    for plane, target in planes(padded, out, _side(padded, out)):
        target[...] = _Sorted(plane).counts_at_most(target.shape)


def _side(padded: Array, out: Array) -> int:
    """Larger tiles sort less margin, but have longer buckets to scan."""
    return min(128 + 2 * max(padded.shape[0] - out.shape[0], padded.shape[1] - out.shape[1]), 400)


class _Sorted:
    """A plane's values in order, with the place and the bucket of each."""

    def __init__(self, plane: Array) -> None:
        self._order, self._values = sort(plane)
        # A bucket holds a whole number of scans.
        self._size = _SCAN * math.ceil(plane.size / (256 * _SCAN))
        self._buckets = np.empty(plane.shape, np.uint8)
        self._ys = aligned(plane.size + _SCAN, np.uint16)
        self._xs = aligned(plane.size + _SCAN, np.uint16)
        _deal(self._order, self._size, self._buckets, self._ys, self._xs)
        checkpoint()

    def values_at(self, ranks: Array) -> Array:
        """For each window, the value that has its rank."""
        buckets, below = cumulative.find(self._buckets, ranks)
        checkpoint()
        rest = ranks.astype(np.uint32) - below
        _find(self._ys, self._xs, *self._window(ranks.shape), self._size, buckets, rest)
        return self._values.take(rest)

    def counts_at_most(self, shape: tuple[int, ...]) -> Array:
        """For each window, how many values are no greater than the one at its origin."""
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
def _deal(order: Array, size: int, buckets: Array, ys: Array, xs: Array) -> None:
    """Notes the bucket of each pixel, and the place (ys, xs) of each value in sorted order."""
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
    """Adds the window's values from the start of a bucket up to an index in the sorted tile."""
    numbers = load(_LANES, 0, zeros(ys, _SCAN_BYTES))
    for y in range(ends.shape[0]):
        for x in range(ends.shape[1]):
            end = np.int64(ends[y, x])
            count = 0
            for at in range(end - ends[y, x] % np.uint32(size), end, _SCAN):
                inside = (load(ys, at, numbers) - y < rows) & (load(xs, at, numbers) - x < columns)
                count += count_true(inside & (numbers < end - at))
            counts[y, x] += count
