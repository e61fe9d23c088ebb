"""Histograms."""

import numpy as np

from core.image import Array, Range
from core.kernels.compiling import kernel


@kernel
def count_levels(values: Array, counts: Array) -> None:
    """Adds whole values (count, colours) to counts (colours, levels)."""
    for index in range(values.shape[0]):
        for colour in range(values.shape[1]):
            counts[colour, values[index, colour]] += 1


@kernel
def count_bins(values: Array, start: float, width: float, counts: Array) -> int:
    """Adds values (count, colours) to bins; the end bins take what lies beyond.

    Returns how many were not finite.
    """
    last = counts.shape[1] - 1
    scale = 1.0 / width
    ignored = 0
    for index in range(values.shape[0]):
        for colour in range(values.shape[1]):
            value = values[index, colour]
            if np.isfinite(value):
                counts[colour, int(min(max((value - start) * scale, 0.0), last))] += 1
            else:
                ignored += 1
    return ignored


@kernel
def merge_counts(
    a: Array, a_counts: Array, b: Array, b_counts: Array, keep: np.uint64
) -> tuple[Array, Array]:
    """Merges two sorted float64 lists and their counts.

    Only the bits `keep` of each value are kept, so values that differ in the others become one.
    """
    values = np.empty(a.size + b.size, np.float64)
    counts = np.empty(a.size + b.size, np.int64)
    a_cut = (a.view(np.uint64) & keep).view(np.float64)
    b_cut = (b.view(np.uint64) & keep).view(np.float64)
    i = j = size = 0
    while i < a.size or j < b.size:
        if j == b.size or (i < a.size and a_cut[i] <= b_cut[j]):
            value = a_cut[i]
            count = a_counts[i]
            i += 1
        else:
            value = b_cut[j]
            count = b_counts[j]
            j += 1
        if size and values[size - 1] == value:
            counts[size - 1] += count
        else:
            values[size] = value
            counts[size] = count
            size += 1
    return values[:size].copy(), counts[:size].copy()


@kernel
def blend_curves(
    block: Array, curves: Array, ys: Array, xs: Array, binned: Range, onto: Range, out: Array
) -> None:
    """CLAHE's last pass: each value through the curves of the four tiles round it, blended.

    `curves` is (row, column, colour, bin), and `ys` and `xs` place each pixel among the tiles'
    centres. The bins' middles span `binned`, and values between two of them are interpolated too.
    """
    last = curves.shape[3] - 1
    scale = last / (binned[1] - binned[0]) if binned[1] > binned[0] else 0.0
    lo, hi = onto
    for row in range(block.shape[0]):
        top = int(ys[row])
        bottom = min(top + 1, curves.shape[0] - 1)
        down = ys[row] - top
        for column in range(block.shape[1]):
            left = int(xs[column])
            right = min(left + 1, curves.shape[1] - 1)
            across = xs[column] - left
            for colour in range(block.shape[2]):
                place = (block[row, column, colour] - binned[0]) * scale
                if place != place:
                    out[row, column, colour] = np.nan
                    continue
                place = min(max(place, 0.0), last)
                share = 0.0
                for level, part in (
                    (int(place), 1 - place % 1),
                    (min(int(place) + 1, last), place % 1),
                ):
                    upper = (
                        curves[top, left, colour, level] * (1 - across)
                        + curves[top, right, colour, level] * across
                    )
                    lower = curves[bottom, left, colour, level] * (1 - across)
                    lower += curves[bottom, right, colour, level] * across
                    share += part * (upper * (1 - down) + lower * down)
                out[row, column, colour] = lo + (hi - lo) * min(share, 1.0)


@kernel
def places(ordered: Array, values: Array, after_ties: bool) -> Array:
    """As `np.searchsorted`, for finite, sorted float64.

    A binary search of a long list misses the cache at most steps. An index of evenly spaced bins
    leaves each search a step or two.
    """
    bins = min(ordered.size, values.size) + 1
    width = ordered[-1] - ordered[0]
    scale = (bins - 1) / width if 1e-300 < width < np.inf else 0.0
    starts = np.zeros(bins + 1, np.int32)
    for value in ordered:
        starts[_bin(value, ordered[0], scale, bins) + 1] += 1
    starts = starts.cumsum()
    out = np.empty(values.size, np.int64)
    for index, value in enumerate(values):
        at = _bin(value, ordered[0], scale, bins)
        low = starts[at]
        high = starts[at + 1]
        while low < high:
            middle = (low + high) // 2
            if ordered[middle] < value or (after_ties and ordered[middle] == value):
                low = middle + 1
            else:
                high = middle
        out[index] = low
    return out


@kernel
def _bin(value: float, first: float, scale: float, bins: int) -> int:
    place = (value - first) * scale
    return int(min(place, bins - 1)) if place > 0 else 0
