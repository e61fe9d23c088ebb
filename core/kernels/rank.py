"""Order statistics of a window, and the choice of how to find them. NaN is left out of the window."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.image import Array
from core.jobs import checkpoint
from core.kernels import buckets, comparing, cumulative, sliding, sorting
from core.kernels.adaptive import median_sizes
from core.kernels.extremes import extreme
from core.kernels.linear import Correlation
from core.kernels.order import Ranks, midway

# Where each kind of histogram overtakes a sorting network, in the bytes of a window.
_CUMULATIVE_EFFORT, _BUCKETS_EFFORT, _SLIDING_EFFORT = 320, 1000, 3200
_NETWORK_CELLS = 1000
"""Designing a network for more cells takes a noticeable time."""
_COMPARED_BYTES = 5000
"""The largest window at which comparing every value beats a histogram."""


def median(padded: Array, footprint: Array, out: Array) -> None:
    """Of an even count, the mean of the middle two."""
    trimmed_mean(padded, footprint, footprint.size, out)


def trimmed_mean(padded: Array, footprint: Array, trim: int, out: Array) -> None:
    """The mean without the `trim` least and greatest values, or the median where too few would be left."""
    _select(padded, footprint, Ranks.trimmed(int(np.count_nonzero(footprint)), trim), out)


def percentile(padded: Array, footprint: Array, percent: float, out: Array) -> None:
    """sorted[floor(percent/100 · (n − 1) + 0.5)]"""
    if percent in (0, 100):
        extreme(padded, footprint, np.fmax if percent else np.fmin, out)
    else:
        _select(padded, footprint, Ranks.percentile(int(np.count_nonzero(footprint)), percent), out)


def share_at_most(padded: Array, shape: tuple[int, int], out: Array, *, low: float = 0.0, span: float = 1.0) -> None:
    """low + span · (the share of the window that is no greater than the value at its origin)."""
    cells, counts = shape[0] * shape[1], out
    if padded.dtype == np.uint8 and cells > 255:
        cumulative.count_at_most(padded, out)
    elif cells * padded.itemsize > _COMPARED_BYTES:
        buckets.count_at_most(padded, out)
    else:
        counts = comparing.count_at_most(padded, shape)
    totals: Array | int = cells
    if _has_nan(padded):
        origins = padded[(shape[0] - 1) // 2 :, (shape[1] - 1) // 2 :][: out.shape[0], : out.shape[1]]
        totals = np.where(np.isnan(origins), np.nan, _present(padded, np.ones(shape, bool), out))
        counts = np.minimum(counts, totals)  # Sorting takes NaN for infinity.
    shares = np.multiply(counts, span, dtype=np.float64)
    shares /= totals
    np.add(shares, low, out=out)


def adaptive_median(padded: Array, max_size: int, out: Array) -> None:
    """Grows each window until least < median < greatest, then keeps the pixel unless it is one of those extremes."""
    reach, (height, width) = max_size // 2, out.shape[:2]
    sizes, medians = median_sizes(padded, max_size), np.empty_like(out)
    out[...] = padded[reach : reach + height, reach : reach + width]
    for size in range(3, int(sizes.max()) + 1, 2):
        checkpoint()
        skip, chosen = reach - size // 2, sizes == size
        part = padded[skip : skip + height + size - 1, skip : skip + width + size - 1]
        if np.count_nonzero(chosen) * (size**2 + 10) < out.size * min(size**2 / 200, 4):
            _some_medians(part, size, np.unravel_index(np.flatnonzero(chosen), out.shape), out)
        else:
            median(np.ascontiguousarray(part), np.ones((size, size), bool), medians)
            # Blending the bits is many times faster than a masked copy, which mispredicts on noise.
            old, new = out.view(f"u{out.itemsize}"), medians.view(f"u{out.itemsize}")
            old ^= (old ^ new) * chosen


def _some_medians(padded: Array, size: int, places: tuple[Array, ...], out: Array) -> None:
    """Sorts the square window of each place by itself."""
    windows, step = sliding_window_view(padded, (size, size), (0, 1)), 2**20 // size**2
    for start in range(0, len(places[0]), step):
        checkpoint()
        some = tuple(axis[start : start + step] for axis in places)
        values = windows[some].reshape(-1, size**2).astype(np.promote_types(padded.dtype, np.float32), copy=False)
        values.sort()
        each, counts = np.arange(len(values)), size**2 - np.count_nonzero(np.isnan(values), axis=1)
        out[some] = midway(values[each, (counts - 1) // 2], values[each, counts // 2])


def _select(padded: Array, footprint: Array, ranks: Ranks, out: Array) -> None:
    cells, first, last = len(ranks.first) - 1, int(ranks.first[-1]), int(ranks.last[-1])
    rectangle, has_nan = cells == footprint.size, _has_nan(padded)
    # A network's cost grows with the bytes that it sorts, and more so if it must put many of them in order.
    effort = cells * padded.itemsize * (2 if has_nan or last - first > 1 else 1)
    if rectangle and padded.dtype == np.uint8 and effort > _CUMULATIVE_EFFORT:
        cumulative.select(padded, first, last, out)
    elif rectangle and last - first <= 1 and effort > _BUCKETS_EFFORT:
        buckets.select(padded, ranks, _present(padded, footprint, out) if has_nan else None, out)
    elif effort > _SLIDING_EFFORT or cells > _NETWORK_CELLS:
        sliding.select(padded, footprint, ranks, out)
    else:
        sorting.select(padded, footprint, ranks, _present(padded, footprint, out) if has_nan else None, out)


def _has_nan(padded: Array) -> bool:
    return padded.dtype.kind == "f" and bool(np.isnan(padded.min()))


def _present(padded: Array, footprint: Array, out: Array) -> Array:
    """How many values of each window are not NaN."""
    counts = np.empty(out.shape, np.float32)
    Correlation(footprint.astype(np.float64), np.uint8)((padded == padded).view(np.uint8), counts)
    return counts.astype(np.uint16)
