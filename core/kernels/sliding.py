"""Ranks under any footprint at any depth, from a histogram that snakes over the region.

Each step changes only the cells at the footprint's edge: Huang, Yang and Tang, "A fast
two-dimensional median filtering algorithm" (1979). The bins are the distinct values of a tile, in
order, and NaN is the last of them.
"""

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import inner, kernel
from core.kernels.order import last_of_ties, sort
from core.kernels.pieces import CYCLES, planes
from core.kernels.vectors import add_lanes, lanes, load, zeros

_STRIDE_BYTES = 128
"""A cursor skips this much of the histogram at once."""


_TRUSTED = 2.0**12
"""A running sum starts afresh once it has held a value this many times those that it holds now."""
_SHRINK = 2.0**-17
"""Scales values so that a whole window of them adds up without overflow. It rounds nothing."""


def outline(footprint: Array) -> int:
    """How many cells enter the footprint at each step, along the better axis."""
    return min(len(_edges(each)[0]) for each in (footprint, footprint.T))


def select(padded: Array, footprint: Array, ranks: Array, out: Array) -> None:
    """Fills out[..., i] with rank ranks[i, n] of each window, where n of its values are not NaN."""
    _slide(padded, footprint, ranks, False, out)


def mean_of_ranks(padded: Array, footprint: Array, ranks: Array, out: Array) -> None:
    """The mean of the ranks from ranks[0, n] to ranks[1, n]."""
    _slide(padded, footprint, ranks, True, out[..., None])


def _slide(padded: Array, footprint: Array, ranks: Array, averages: bool, out: Array) -> None:
    down = _edges(footprint)
    right = _edges(footprint.T)
    # Nearly every move is up or down, so turn the image if fewer cells change sideways.
    if right.size < down.size:
        _slide(padded.swapaxes(0, 1), footprint.T, ranks, averages, out.swapaxes(0, 1))
        return
    for plane, target in planes(padded, out, max(96, min(2 * max(footprint.shape), 256))):
        codes, levels = _coded(plane)
        pitch = plane.shape[1]
        cells = np.argwhere(footprint) @ (pitch, 1)
        # A step up undoes a step down.
        moves = [
            each.astype(np.uint32)
            for each in (down @ (pitch, 1), down[::-1] @ (pitch, 1), right @ (1, pitch))
        ]
        found = np.empty(target.shape)
        summed = np.where(np.isfinite(levels), levels * _SHRINK, 0) if averages else levels[:0]
        step = max(1, CYCLES // (len(found) * (2 * down.size + 200)))
        for left in range(0, target.shape[1], step):
            checkpoint()
            end = min(left + step, target.shape[1])
            _snake(
                codes,
                pitch,
                levels,
                summed,
                cells,
                np.concatenate(moves, 1),
                len(down[0]),
                ranks,
                left,
                end,
                found,
            )
        target[...] = found


def _edges(footprint: Array) -> Array:
    """The cells (y, x) that leave on a step down, and those that enter, from the old corner."""
    change = np.diff(footprint.astype(np.int8), axis=0, prepend=0, append=0)
    return np.stack([np.argwhere(change > 0), np.argwhere(change < 0)])


def _coded(plane: Array) -> tuple[Array, Array]:
    """The number of each value's bin, and the bins' values."""
    order, values = sort(plane)
    last = last_of_ties(values)
    codes = np.empty(plane.size, np.uint32)
    codes[order] = np.cumsum(last, dtype=np.uint32) - last
    codes[np.isnan(plane).ravel()] = np.count_nonzero(last)
    return codes, np.append(values[last].astype(np.float64), np.nan)


@kernel
def _snake(
    codes: Array,
    pitch: int,
    levels: Array,
    summed: Array,
    cells: Array,
    moves: Array,
    edge: int,
    ranks: Array,
    left: int,
    end: int,
    out: Array,
) -> None:
    """Walks down one column and up the next, so that every move is of one pixel.

    A cursor follows each rank through the histogram, with a count of the values below it.
    Neighbouring windows have similar ranks, so it seldom goes far. `moves` holds the offsets that
    leave and those that enter, for a move down, up and right in turn; `edge` is the length of each
    of the first two parts.

    If there are `summed` values for the levels, it keeps their sum strictly between the two
    cursors, and gives the mean from one rank to the other.
    """
    nan = len(levels) - 1
    between = peak = 0.0
    bins = np.zeros(nan + 1 + _STRIDE_BYTES, np.uint16)
    for cell in cells:
        bins[codes[left + cell]] += 1
    low = high = below_low = below_high = y = 0
    for x in range(left, end):
        for visit in range(len(out)):
            if not visit:
                corner = y * pitch + x - 1
                first = 2 * edge
                last = moves.shape[1] if x > left else 0
            elif (x - left) % 2:
                y -= 1
                corner = y * pitch + x
                first = edge
                last = 2 * edge
            else:
                corner = y * pitch + x
                y += 1
                first = 0
                last = edge
            for index in range(np.uint64(first), np.uint64(last)):
                old = codes[np.uint64(corner) + moves[0, index]]
                new = codes[np.uint64(corner) + moves[1, index]]
                bins[old] -= 1
                bins[new] += 1
                # The sign bit of a difference, since a comparison becomes a branch or a spill.
                below_low += (old - low >> 63) - (new - low >> 63)
                below_high += (old - high >> 63) - (new - high >> 63)
            for index in range(np.uint64(first), np.uint64(last if len(summed) else first)):
                old = codes[np.uint64(corner) + moves[0, index]]
                new = codes[np.uint64(corner) + moves[1, index]]
                entering = summed[new] * ((low < new) & (new < high))
                between += entering - summed[old] * ((low < old) & (old < high))
            count = len(cells) - bins[nan]
            before = (low + 1, max(high, low + 1))
            low, below_low = _seek(bins, low, below_low, ranks[0, count])
            if len(ranks) > 1:
                high, below_high = _seek(bins, high, below_high, ranks[1, count])
            out[y, x, 0] = levels[low]
            if not len(summed):
                out[y, x, -1] = levels[high if len(ranks) > 1 else low]
                continue
            size = max(abs(summed[low]), abs(summed[high]))
            if not (np.isfinite(levels[low]) and np.isfinite(levels[high])):
                out[y, x, 0] = levels[low] + levels[high]
                peak = np.inf
                continue
            now = (low + 1, max(high, low + 1))
            if peak > _TRUSTED * size or now[0] >= before[1] or before[0] >= now[1]:
                between = _sum(bins, summed, now[0], now[1])
                peak = 0.0
            else:
                between += _sum(bins, summed, now[0], before[0])
                between += _sum(bins, summed, before[1], now[1])
            peak = max(peak, size)
            if low < high:
                lowest = below_low + bins[low] - ranks[0, count]
                highest = ranks[1, count] + 1 - below_high
                total = between + (
                    levels[low] * _SHRINK * lowest + levels[high] * _SHRINK * highest
                )
                out[y, x, 0] = total / ((ranks[1, count] + 1 - ranks[0, count]) * _SHRINK)


@inner
def _sum(bins: Array, values: Array, start: int, stop: int) -> float:
    """Of the values in the bins from `start` up to `stop`; negative if those run backwards."""
    total = 0.0
    for code in range(np.uint64(min(start, stop)), np.uint64(max(start, stop))):
        total += bins[code] * values[code]
    return total if start <= stop else -total


@inner
def _seek(bins: Array, code: int, below: int, rank: int) -> tuple[int, int]:
    """Moves a cursor to the bin that holds a rank, by long strides, short ones and single bins."""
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
    return code, below
