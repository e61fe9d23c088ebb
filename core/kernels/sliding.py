"""Ranks under any footprint at any depth, from a histogram that snakes over the region.

Each step changes only the cells at the footprint's edge: Huang, Yang and Tang, "A fast two-dimensional median filtering
algorithm" (1979). The bins are the distinct values of a tile, in order, and NaN is the last of them.
"""

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import inner, kernel
from core.kernels.order import SHRINK, Ranks, sorting_order
from core.kernels.pieces import CYCLES, planes
from core.kernels.vectors import add_lanes, lanes, load, zeros

_STRIDE = 64
"""How many bins a cursor skips at once."""
_STRIDE_BYTES = 2 * _STRIDE


def select(padded: Array, footprint: Array, ranks: Ranks, out: Array) -> None:
    down, right = _edges(footprint), _edges(footprint.T)
    if right.size < down.size:
        select(padded.swapaxes(0, 1), footprint.T, ranks, out.swapaxes(0, 1))
        return
    sums = bool(ranks.last[-1] - ranks.first[-1] > 1)
    side = max(96, min(2 * max(footprint.shape), 320))
    for plane, target in planes(padded, out, side):
        (codes, levels), pitch = _coded(plane), plane.shape[1]
        cells = (np.argwhere(footprint) @ (pitch, 1)).astype(np.uint32)
        moves = (down @ (pitch, 1)).astype(np.uint32), (right @ (1, pitch)).astype(np.uint32)
        result = np.empty(target.shape)
        step = max(1, CYCLES // (len(result) * (2 * down.size + 200)))
        for left in range(0, target.shape[1], step):
            checkpoint()
            span = left, min(left + step, target.shape[1])
            _snake(codes, levels, cells, *moves, ranks.first, ranks.last, sums, *span, result)
        target[...] = result


def _edges(footprint: Array) -> Array:
    """The cells (y, x) that leave on a step down, and those that enter, counted from the window's old corner."""
    change = np.diff(footprint.astype(np.int8), axis=0, prepend=0, append=0)
    return np.stack([np.argwhere(change > 0), np.argwhere(change < 0)])


def _coded(plane: Array) -> tuple[Array, Array]:
    """The number of each value's bin, and the bins' values."""
    values = (plane if plane.dtype.kind == "u" else np.fmin(plane, np.inf)).ravel()
    order = sorting_order(values)
    values = values.take(order)
    last = np.append(values[1:] != values[:-1], True)
    codes = np.empty(plane.shape, np.uint32)
    codes.ravel()[order] = np.cumsum(last, dtype=np.uint32) - last
    codes[plane != plane] = np.count_nonzero(last)
    return codes, np.append(values[last].astype(np.float64), np.nan)


@kernel
def _snake(
    codes: Array,
    levels: Array,
    cells: Array,
    down: Array,
    right: Array,
    firsts: Array,
    lasts: Array,
    sums: bool,
    left: int,
    end: int,
    out: Array,
) -> None:
    """Follows the first and last wanted rank with two cursors, `low` and `high`, and counts the values below each."""
    flat, pitch, height = codes.reshape(codes.size), codes.shape[1], len(out)
    bins = np.zeros(len(levels) + _STRIDE, np.uint16)
    for cell in cells:
        bins[flat[left + cell]] += 1
    low = high = below_low = below_high = y = 0
    between, scale = 0.0, np.inf
    for x in range(left, end):
        downwards = (x - left) % 2 == 0
        for visit in range(height):
            if visit or x > left:
                # A step up undoes a step down.
                edges, leaving = (down, 0 if downwards else 1) if visit else (right, 0)
                y += 0 if not visit else 1 if downwards else -1
                corner = np.uint64(y * pitch + x - (1 if not visit else pitch if downwards else 0))
                for index in range(edges.shape[1]):
                    old, new = flat[corner + edges[leaving, index]], flat[corner + edges[1 - leaving, index]]
                    bins[old] -= 1
                    bins[new] += 1
                    below_low += (new < low) - (old < low)
                    if sums:
                        below_high += (new < high) - (old < high)
                        gained = levels[new] if (low <= new) & (new < high) else 0.0
                        lost = levels[old] if (low <= old) & (old < high) else 0.0
                        between += gained * SHRINK - lost * SHRINK

            count = len(cells) - bins[len(levels) - 1]
            first, last, old_low, old_high = firsts[count], lasts[count], low, high
            low, below_low = _seek(bins, low, below_low, first)
            if first == last and not sums:
                out[y, x] = levels[low]
                continue
            high, below_high = _seek(bins, high, below_high, last) if sums else _seek(bins, low, below_low, last)
            least, most = levels[low] * SHRINK, levels[high] * SHRINK
            size = abs(least) + abs(most)
            if not sums or not size < np.inf:
                out[y, x], scale = (least + most) / (2 * SHRINK), np.inf
                continue
            # A running sum remembers the rounding of the greatest values that it has held.
            if scale > 4096 * size:
                between, scale = _weigh(bins, levels, low, high), size
            else:
                between += _weigh(bins, levels, old_high, high) - _weigh(bins, levels, old_low, low)
                scale = max(scale, size)
            total = between - (first - below_low) * least + (last + 1 - below_high) * most
            out[y, x] = levels[low] if low == high else total / ((last - first + 1) * SHRINK)


@inner
def _weigh(bins: Array, levels: Array, start: int, end: int) -> float:
    """The sum of the values in those bins, negated if `end` comes first."""
    total, like = 0.0, zeros(bins, _STRIDE_BYTES)
    for block in range(min(start, end), max(start, end), _STRIDE):
        if add_lanes(load(bins, block, like)):
            for code in range(block, min(block + _STRIDE, max(start, end))):
                if bins[code]:
                    total += bins[code] * (levels[code] * SHRINK)
    return total if start <= end else -total


@inner
def _seek(bins: Array, code: int, below: int, rank: int) -> tuple[int, int]:
    """Moves a cursor to the bin that holds a rank, by long strides, short ones and single bins."""
    long, short = zeros(bins, _STRIDE_BYTES), zeros(bins, 16)
    while below > rank:
        code, below = (
            (code - _STRIDE, below - add_lanes(load(bins, code - _STRIDE, long))) if code > _STRIDE else (0, 0)
        )
    while below + add_lanes(load(bins, code, long)) <= rank:
        code, below = code + _STRIDE, below + add_lanes(load(bins, code, long))
    while below + add_lanes(load(bins, code, short)) <= rank:
        code, below = code + lanes(short), below + add_lanes(load(bins, code, short))
    while below + bins[code] <= rank:
        code, below = code + 1, below + bins[code]
    return code, below
