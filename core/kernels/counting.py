"""Kernels for histograms: counting, merging, searching, and CLAHE's blending of curves."""

import numpy as np

from core.image import Array, Range
from core.kernels.compiling import kernel


@kernel
def count_bins(values: Array, start: float, width: float, counts: Array) -> int:
    """Adds values (count, colours) to the histograms `counts`, and returns how many were not
    finite.

    The bins are `width` wide from `start` on. The end bins take the values that lie beyond them.
    """
    last = counts.shape[1] - 1
    scale = 1.0 / width
    ignored = 0
    for index in range(values.shape[0]):
        for colour in range(values.shape[1]):
            value = values[index, colour]
            if np.isfinite(value):
                # The place is NaN if the bins span more than a float can hold.
                place = (value - start) * scale
                counts[colour, int(min(place, last)) if place > 0 else 0] += 1
            else:
                ignored += 1
    return ignored


@kernel
def merge_counts(
    a: Array, a_counts: Array, b: Array, b_counts: Array, keep: np.uint64
) -> tuple[Array, Array]:
    """Merges two sorted float64 arrays and their counts, adding up the counts of equal values.

    Each value is first masked with the bits `keep`, so values that differ only in the other bits
    become one.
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
    """Runs CLAHE's last pass: maps each value through the curves of the four nearest tiles, and
    blends the results bilinearly.

    `block` and `out` are flat rows. `curves` is (row, column, colour, bin), and `ys` and `xs` give
    each pixel's position in the grid of the tiles' centres. The bins' centres span `binned`, and a
    value between two of them is interpolated too. The curves' 0..1 is mapped to `onto`.
    """
    _, across, colours, bins = curves.shape
    real = out.dtype.type
    first, end = binned
    scale = (bins - 1) / (end - first) if end > first else 0.0
    on_levels = block.itemsize == 1 and first == 0 and end == 255 and bins == 256
    lo = real(onto[0])
    span = real(onto[1] - onto[0])
    size = colours * bins
    # For each sample: where its left tile's curve starts in `line`, and the weight of the right
    # tile.
    starts = np.empty(block.shape[1], np.uint32)
    right_weights = np.empty(block.shape[1], out.dtype)
    for x in range(block.shape[1]):
        starts[x] = int(xs[x // colours]) * size + x % colours * bins
        right_weights[x] = xs[x // colours] % 1
    # The curves are blended vertically once for each row, into `line`. `change` holds the
    # difference from each curve to the one on its right. The spare entry lets the last bin read one
    # further.
    line = np.zeros(across * size + 1, out.dtype)
    change = np.zeros(across * size + 1, out.dtype)
    used = range(np.uint64(int(xs[0]) * size), np.uint64(min(int(xs[-1]) + 2, across) * size))
    for y in range(len(block)):
        upper = curves[int(ys[y])].ravel()
        lower = curves[min(int(ys[y]) + 1, len(curves) - 1)].ravel()
        down = real(ys[y] % 1)
        for at in used:
            line[at] = upper[at] + down * (lower[at] - upper[at])
        for at in range(used.start, used.stop - np.uint64(size)):
            change[at] = line[at + np.uint64(size)] - line[at]
        values = block[y]
        shares = out[y]
        # Only one of the next two loops runs. Where each 8-bit level has its own bin, it is the
        # index.
        for x in range(len(values) if on_levels else 0):
            at = starts[x] + np.uint64(values[x])
            shares[x] = line[at] + right_weights[x] * change[at]
        for x in range(0 if on_levels else len(values)):
            place = (values[x] - first) * scale
            if place != place:
                shares[x] = np.nan
                continue
            place = min(max(place, 0.0), bins - 1)
            at = starts[x] + np.uint64(place)
            below = line[at] + right_weights[x] * change[at]
            above = line[at + np.uint64(1)] + right_weights[x] * change[at + np.uint64(1)]
            shares[x] = below + (place - int(place)) * (above - below)
        for x in range(len(shares)):
            shares[x] = lo + span * (real(1) if shares[x] > 1 else shares[x])


@kernel
def places(ordered: Array, values: Array, after_ties: bool) -> Array:
    """Returns what `np.searchsorted` would, for a finite, sorted float64 array `ordered`.

    A binary search of a long array misses the cache at most steps. An index of evenly spaced bins
    narrows each search to a step or two. `after_ties` selects the side "right".
    """
    bins = min(ordered.size, values.size) + 1
    width = ordered[-1] - ordered[0]
    scale = (bins - 1) / width if 1e-300 < width < np.inf else 0.0
    counts = np.zeros(bins + 1, np.int32)
    for value in ordered:
        counts[_bin(value, ordered[0], scale, bins) + 1] += 1
    starts = counts.cumsum()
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
