"""Ranks under any footprint and for any type, from a histogram that snakes over the region.

Each step changes only the cells at the footprint's edge: Huang, Yang and Tang, "A fast
two-dimensional median filtering algorithm" (1979). The bins are the distinct values of a tile, in
order, and NaN is the last of them.
"""

from typing import NamedTuple

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import inlined, kernel
from core.kernels.pieces import CYCLES, planes
from core.kernels.rank.order import last_of_ties, sort
from core.kernels.simd.vectors import add_lanes, lanes, load, zeros

_STRIDE_BYTES = 128
"""The number of bytes of the histogram that a cursor skips in one long stride."""
_TRUSTED = 2.0**12
"""A running sum is recomputed once it has held a value this many times larger than its present
ones, whose rounding error would otherwise remain.
"""
_SHRINK = 2.0**-17
"""A scale that keeps a window's sum from overflowing. As a power of two, it rounds nothing."""


class _Tile(NamedTuple):
    """A plane with each value replaced by the number of its bin."""

    codes: Array
    """The bin of each pixel, flattened, in rows that are `pitch` long."""
    pitch: int
    levels: Array
    """The value of each bin."""
    summed: Array
    """The value of each bin times _SHRINK, or 0 if not finite. Empty unless a mean is wanted."""


class _Window(NamedTuple):
    """A footprint as offsets into a tile's codes."""

    cells: Array
    leaving: Array
    """The cells that leave on a move down, then on a move up, and then on a move to the right."""
    entering: Array
    """The cells that enter on those moves, in the same order."""
    edge: int
    """How many cells leave on a move down or up."""


class _Move(NamedTuple):
    """A range of a window's `leaving` and `entering`, and the index that those offsets start from.

    Unsigned indices spare numba its test for negative ones.
    """

    origin: np.uint64
    first: np.uint64
    end: np.uint64


class _Cursor(NamedTuple):
    """A bin of the histogram, and how many of the window's values lie below it."""

    code: int
    below: int


class _Span(NamedTuple):
    """The bins from `start` up to `stop`."""

    start: int
    stop: int


def outline(footprint: Array) -> int:
    """Returns how many cells enter the footprint at each step, along the axis where fewer do."""
    return min(len(_edges(each)[0]) for each in (footprint, footprint.T))


def select(padded: Array, footprint: Array, ranks: Array, out: Array) -> None:
    """Fills out[..., i] with the value of rank ranks[i, n] in each window, where n of its values
    are not NaN.
    """
    _slide(padded, footprint, ranks, False, out)


def mean_of_ranks(padded: Array, footprint: Array, ranks: Array, out: Array) -> None:
    """Fills `out` with the mean of each window's values of ranks[0, n] to ranks[1, n]."""
    _slide(padded, footprint, ranks, True, out[..., None])


def _slide(padded: Array, footprint: Array, ranks: Array, averages: bool, out: Array) -> None:
    down = _edges(footprint)
    right = _edges(footprint.T)
    # Nearly every move is up or down, so transpose the image if fewer cells change sideways.
    if right.size < down.size:
        _slide(padded.swapaxes(0, 1), footprint.T, ranks, averages, out.swapaxes(0, 1))
        return
    for plane, target in planes(padded, out, max(96, min(2 * max(footprint.shape), 256))):
        codes, levels = _coded(plane)
        summed = np.where(np.isfinite(levels), levels * _SHRINK, 0) if averages else levels[:0]
        pitch = plane.shape[1]
        # A step up undoes a step down.
        steps = down @ (pitch, 1), down[::-1] @ (pitch, 1), right @ (1, pitch)
        leaving, entering = np.concatenate(steps, 1).astype(np.uint32, order="C")
        window = _Window(np.argwhere(footprint) @ (pitch, 1), leaving, entering, len(down[0]))
        found = np.empty(target.shape)
        step = max(1, CYCLES // (len(found) * (2 * down.size + 200)))
        for left in range(0, target.shape[1], step):
            checkpoint()
            end = min(left + step, target.shape[1])
            _snake(_Tile(codes, pitch, levels, summed), window, ranks, left, end, found)
        target[...] = found


def _edges(footprint: Array) -> Array:
    """Returns the cells (y, x) that leave on a step down, and those that enter, both relative to
    the window's corner before the step.
    """
    change = np.diff(footprint.astype(np.int8), axis=0, prepend=0, append=0)
    return np.stack([np.argwhere(change > 0), np.argwhere(change < 0)])


def _coded(plane: Array) -> tuple[Array, Array]:
    """Returns the number of each pixel's bin, and the value of each bin."""
    order, values = sort(plane)
    last = last_of_ties(values)
    codes = np.empty(plane.size, np.uint32)
    codes[order] = np.cumsum(last, dtype=np.uint32) - last
    codes[np.isnan(plane).ravel()] = np.count_nonzero(last)
    return codes, np.append(values[last].astype(np.float64), np.nan)


@kernel
def _snake(tile: _Tile, window: _Window, ranks: Array, left: int, end: int, out: Array) -> None:
    """Walks down one column and up the next, so that every move is of one pixel.

    A cursor follows each rank through the histogram. Neighbouring windows have similar values at a
    rank, so it seldom goes far. If the tile has `summed` values, their sum strictly between the two
    cursors is maintained too, and the result is the mean from one rank to the other.
    """
    levels = tile.levels
    nan = len(levels) - 1
    bins = np.zeros(nan + 1 + _STRIDE_BYTES, np.uint16)
    for cell in window.cells:
        bins[tile.codes[left + cell]] += 1
    low = high = _Cursor(0, 0)
    between = peak = 0.0
    for x in range(left, end):
        for visit in range(len(out)):
            upwards = (x - left) % 2 == 1
            y = len(out) - 1 - visit if upwards else visit
            if visit or x > left:
                move = _move_to(y * tile.pitch + x, visit == 0, upwards, tile.pitch, window)
                low, high = _exchange(bins, tile.codes, window, move, low, high)
                if len(tile.summed):
                    between = _exchange_in_sum(between, tile, window, move, low.code, high.code)
            count = len(window.cells) - bins[nan]
            before = _bins_between(low, high)
            low = _seek(bins, low, ranks[0, count])
            if len(ranks) > 1:
                high = _seek(bins, high, ranks[1, count])
            if not len(tile.summed):
                out[y, x, 0] = levels[low.code]
                out[y, x, -1] = levels[high.code if len(ranks) > 1 else low.code]
            elif np.isfinite(levels[low.code]) and np.isfinite(levels[high.code]):
                between, peak = _follow_cursors(bins, tile.summed, between, peak, before, low, high)
                wanted = ranks[0, count], ranks[1, count]
                out[y, x, 0] = _mean(bins, levels, between, low, high, wanted)
            else:
                # A bound that is infinite or NaN decides the mean. The infinite peak then has the
                # sum recomputed for the next window.
                out[y, x, 0] = levels[low.code] + levels[high.code]
                peak = np.inf


@inlined
def _move_to(corner: int, sideways: bool, upwards: bool, pitch: int, window: _Window) -> _Move:
    """Returns the move that brings the window's corner to the flat index `corner`."""
    if sideways:
        origin, first, end = corner - 1, 2 * window.edge, len(window.leaving)
    elif upwards:
        origin, first, end = corner, window.edge, 2 * window.edge
    else:
        origin, first, end = corner - pitch, 0, window.edge
    return _Move(np.uint64(origin), np.uint64(first), np.uint64(end))


@inlined
def _exchange(
    bins: Array, codes: Array, window: _Window, move: _Move, low: _Cursor, high: _Cursor
) -> tuple[_Cursor, _Cursor]:
    """Brings the histogram, and the counts below both cursors, up to date with a move."""
    below_low = low.below
    below_high = high.below
    for index in range(move.first, move.end):
        old = codes[move.origin + window.leaving[index]]
        new = codes[move.origin + window.entering[index]]
        bins[old] -= 1
        bins[new] += 1
        # The sign bit of a difference, since a comparison becomes a branch or a spill.
        below_low += (old - low.code >> 63) - (new - low.code >> 63)
        below_high += (old - high.code >> 63) - (new - high.code >> 63)
    return _Cursor(low.code, below_low), _Cursor(high.code, below_high)


@inlined
def _exchange_in_sum(
    between: float, tile: _Tile, window: _Window, move: _Move, low: int, high: int
) -> float:
    """Returns the sum of the values strictly between two bins, updated for a move."""
    for index in range(move.first, move.end):
        old = tile.codes[move.origin + window.leaving[index]]
        new = tile.codes[move.origin + window.entering[index]]
        entering = tile.summed[new] * ((low < new) & (new < high))
        between += entering - tile.summed[old] * ((low < old) & (old < high))
    return between


@inlined
def _bins_between(low: _Cursor, high: _Cursor) -> _Span:
    return _Span(low.code + 1, max(high.code, low.code + 1))


@inlined
def _follow_cursors(
    bins: Array,
    summed: Array,
    between: float,
    peak: float,
    before: _Span,
    low: _Cursor,
    high: _Cursor,
) -> tuple[float, float]:
    """Updates the sum between the cursors after they have moved.

    Returns that sum, and the greatest magnitude that it has held since it was last recomputed.
    """
    now = _bins_between(low, high)
    magnitude = max(abs(summed[low.code]), abs(summed[high.code]))
    if peak > _TRUSTED * magnitude or now.start >= before.stop or before.start >= now.stop:
        return _sum(bins, summed, now.start, now.stop), magnitude
    between += _sum(bins, summed, now.start, before.start)
    between += _sum(bins, summed, before.stop, now.stop)
    return between, max(peak, magnitude)


@inlined
def _mean(
    bins: Array, levels: Array, between: float, low: _Cursor, high: _Cursor, ranks: tuple[int, int]
) -> float:
    """Returns the mean of the values from one rank to another, which lie in the cursors' bins."""
    if low.code == high.code:
        return float(levels[low.code])
    first, last = ranks
    lowest = levels[low.code] * _SHRINK * (low.below + bins[low.code] - first)
    highest = levels[high.code] * _SHRINK * (last + 1 - high.below)
    return float((between + (lowest + highest)) / ((last + 1 - first) * _SHRINK))


@inlined
def _sum(bins: Array, values: Array, start: int, stop: int) -> float:
    """Sums the values in the bins from `start` up to `stop`, negated if start > stop."""
    total = 0.0
    for code in range(np.uint64(min(start, stop)), np.uint64(max(start, stop))):
        total += bins[code] * values[code]
    return total if start <= stop else -total


@inlined
def _seek(bins: Array, cursor: _Cursor, rank: int) -> _Cursor:
    """Moves a cursor to the bin that holds a rank, by long strides, short ones and single bins."""
    code, below = cursor
    long = zeros(bins, _STRIDE_BYTES)
    short = zeros(bins, 16)
    while below > rank:
        code = max(code - lanes(long), 0)
        below = below - add_lanes(load(bins, code, long)) if code else 0
    while below + add_lanes(load(bins, code, long)) <= rank:
        below += add_lanes(load(bins, code, long))
        code += lanes(long)
    while below + add_lanes(load(bins, code, short)) <= rank:
        below += add_lanes(load(bins, code, short))
        code += lanes(short)
    while below + bins[code] <= rank:
        below += bins[code]
        code += 1
    return _Cursor(code, below)
