"""Order statistics of a window, and the choice of how to find them.

NaN is left out of the window. A footprint has at most 255 × 255 cells in any shape, so 16 bits can
count them. A footprint that spans frames has each row once for every frame, and so may be thousands
of rows tall.

Ranks count from 0. They are passed as a table `ranks[i, n]`: the ith wanted rank in a window that
has n values other than NaN.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.image import Array
from core.jobs import checkpoint
from core.kernels.linear.correlation import Correlation
from core.kernels.lookup import look_up
from core.kernels.pieces import tiles
from core.kernels.rank import buckets, comparing, cumulative, sliding, sorting, unrolled, walking
from core.kernels.rank.adaptive import median_sizes
from core.kernels.rank.extremes import extreme
from core.kernels.rank.trimming import mean_between

# The size of window, in bytes, from which each kind of histogram overtakes a sorting network.
_CUMULATIVE_EFFORT = 320
_BUCKETS_EFFORT = 1000
_SLIDING_EFFORT = 3200
_NETWORK_CELLS = 640
"""The most cells for a sorting network. Designing a larger one takes a noticeable time."""
_WALKING_OUTLINE = 600
"""The number of cells entering at each step above which counting bits beats a histogram."""
# A trimmed mean keeps a running sum if its window has more than this many cells, and more than this
# many times the cells of its outline. Otherwise each window is summed afresh.
_SUMMED_CELLS = 4000
_SUMMED_OUTLINES = 16
_COMPARED_BYTES = 5000
"""The largest window, in bytes, for which comparing every value beats a histogram."""


def median(padded: Array, footprint: Array, out: Array) -> None:
    """Fills `out` with each window's median. An even count gives the mean of the middle two."""
    counts = _counts(padded, footprint)
    ranks = _trimmed_ranks(_cells(footprint), footprint.size)
    if counts is None and unrolled.suits(footprint, out):
        unrolled.median(padded, out)
    elif counts is None and _cells(footprint) % 2:
        _select(padded, footprint, ranks[:1], counts, out[..., None])
    else:
        out[...] = _midway(*np.moveaxis(_select_two(padded, footprint, ranks, counts), -1, 0))


def trimmed_mean(padded: Array, footprint: Array, trim: int, out: Array) -> None:
    """Fills `out` with each window's mean without its `trim` least and `trim` greatest values.

    A window with too few values for that gives its median.
    """
    cells = _cells(footprint)
    trim = min(trim, (cells - 1) // 2)
    if _is_cumulative(padded, footprint):
        cumulative.mean_of_ranks(padded, trim, cells - 1 - trim, out)
        return
    if cells > _SUMMED_CELLS and cells > _SUMMED_OUTLINES * sliding.outline(footprint):
        sliding.mean_of_ranks(padded, footprint, _trimmed_ranks(cells, trim), out)
        return
    counts = _counts(padded, footprint)
    bounds = _select_two(padded, footprint, _trimmed_ranks(cells, trim), counts)
    mean_between(padded, footprint, trim, bounds, counts, out)


def percentile(padded: Array, footprint: Array, percent: float, out: Array) -> None:
    """Fills `out` with sorted[floor(percent/100 · (n − 1) + 0.5)] of each window's n values."""
    if percent in (0, 100):
        extreme(padded, footprint, np.fmax if percent else np.fmin, out)
        return
    if percent == 50 and padded.dtype.kind == "u" and unrolled.suits(footprint, out):
        unrolled.median(padded, out)
        return
    ranks = np.floor(percent / 100 * _top_ranks(_cells(footprint)) + 0.5).astype(np.int64)
    _select(padded, footprint, ranks[None], _counts(padded, footprint), out[..., None])


def share_at_most(
    padded: Array, shape: tuple[int, int], out: Array, *, low: float = 0.0, span: float = 1.0
) -> None:
    """Fills `out` with low + span·s, where s is the fraction of the window that is no greater than
    the value at its origin.
    """
    cells = shape[0] * shape[1]
    counts = out
    if padded.dtype == np.uint8 and cells > 255:
        cumulative.count_at_most(padded, out)
    elif cells * padded.itemsize > _COMPARED_BYTES:
        buckets.count_at_most(padded, out)
    else:
        counts = comparing.count_at_most(padded, shape)
    totals: Array | int = cells
    if (present := _counts(padded, np.ones(shape, bool))) is not None:
        totals = np.where(np.isnan(cumulative.at_origins(padded, out.shape)), np.nan, present)
        counts = np.minimum(counts, totals)  # Sorting takes NaN for infinity.
    elif counts.dtype == np.uint8:
        look_up(counts, (np.arange(256.0) * span / cells + low).astype(out.dtype)[None], out)
        return
    shares = np.multiply(counts, span, dtype=np.float64)
    shares /= totals
    np.add(shares, low, out=out)


def adaptive_median(padded: Array, max_size: int, out: Array) -> None:
    """Replaces each pixel that is an extreme of its window by the window's median, and keeps the
    rest.

    Each window first grows until least < median < greatest. One that reaches `max_size` without
    that gives its median.
    """
    for source, target in tiles(padded, out, 512, 3072 // out.shape[2]):
        _adapt(source, max_size, target)


def _adapt(padded: Array, max_size: int, out: Array) -> None:
    """Runs the adaptive median on one tile: finds each sample's window size, and then takes the
    medians of each size in turn.
    """
    reach = max_size // 2
    height, width = out.shape[:2]
    sizes = median_sizes(padded, max_size)
    medians = np.empty(out.shape, out.dtype)
    out[...] = padded[reach : reach + height, reach : reach + width]
    for size in range(3, int(sizes.max()) + 1, 2):
        checkpoint()
        skip = reach - size // 2
        chosen = sizes == size
        part = padded[skip : skip + height + size - 1, skip : skip + width + size - 1]
        # A few windows are cheaper to sort one by one than a median filter of the whole tile.
        if np.count_nonzero(chosen) * (size**2 + 10) < out.size * min(size**2 / 200, 4):
            _some_medians(part, size, np.unravel_index(np.flatnonzero(chosen), out.shape), out)
        else:
            median(np.ascontiguousarray(part), np.ones((size, size), bool), medians)
            # Blending the bits is many times faster than a masked copy, which mispredicts on noise.
            old = out.view(f"u{out.itemsize}")
            new = medians.view(f"u{out.itemsize}")
            old ^= (old ^ new) * chosen


def _some_medians(padded: Array, size: int, places: tuple[Array, ...], out: Array) -> None:
    """Writes the medians at the indices `places` only, by sorting each window separately."""
    windows = sliding_window_view(padded, (size, size), (0, 1))
    step = 2**20 // size**2
    for start in range(0, len(places[0]), step):
        checkpoint()
        some = tuple(axis[start : start + step] for axis in places)
        values = (
            windows[some]
            .reshape(-1, size**2)
            .astype(np.promote_types(padded.dtype, np.float32), copy=False)
        )
        values.sort()
        each = np.arange(len(values))
        counts = size**2 - np.count_nonzero(np.isnan(values), axis=1)
        out[some] = _midway(values[each, (counts - 1) // 2], values[each, counts // 2])


def _select(
    padded: Array, footprint: Array, ranks: Array, counts: Array | None, out: Array
) -> None:
    """Fills out[..., i] with the value of rank ranks[i, n] in each window, the fastest way."""
    cells = _cells(footprint)
    # With NaN, a network must put every rank up to the wanted one in order.
    effort = cells * padded.itemsize * (1 if counts is None else 2)
    if _is_cumulative(padded, footprint):
        cumulative.select(padded, ranks, out)
    elif _suits_columns(footprint) and effort > _BUCKETS_EFFORT:
        buckets.select(padded, ranks, counts, out)
    elif cells > _NETWORK_CELLS and sliding.outline(footprint) > _WALKING_OUTLINE:
        walking.select(padded, footprint, ranks, counts, out)
    elif effort > _SLIDING_EFFORT or cells > _NETWORK_CELLS:
        sliding.select(padded, footprint, ranks, out)
    else:
        sorting.select(padded, footprint, ranks, counts, out)


def _is_cumulative(padded: Array, footprint: Array) -> bool:
    """Returns whether the window is a large 8-bit rectangle, which suits `cumulative`."""
    large = footprint.size > _CUMULATIVE_EFFORT
    return padded.dtype == np.uint8 and large and _suits_columns(footprint)


def _suits_columns(footprint: Array) -> bool:
    """Returns whether the footprint is a full rectangle that column histograms can serve.

    A rectangle too tall for them is so narrow that a sliding histogram is cheap.
    """
    return len(footprint) <= buckets.MAX_ROWS and bool(footprint.all())


def _select_two(padded: Array, footprint: Array, ranks: Array, counts: Array | None) -> Array:
    """Returns the values of two ranks in each window, along a new last axis."""
    found = np.empty((*_result_shape(padded, footprint), 2), padded.dtype)
    _select(padded, footprint, ranks, counts, found)
    return found


def _counts(padded: Array, footprint: Array) -> Array | None:
    """Returns how many values of each window are not NaN, or None if the input has no NaN."""
    if padded.dtype.kind != "f" or not np.isnan(padded.min()):
        return None
    counts = np.empty(_result_shape(padded, footprint), np.float32)
    Correlation(footprint.astype(np.float64), np.uint8)((padded == padded).view(np.uint8), counts)
    return counts.astype(np.uint16)


@lru_cache(16)
def _trimmed_ranks(cells: int, trim: int) -> Array:
    """Returns the first and the last rank that a trim keeps, for each number of values.

    The middle one or two are always kept.
    """
    top = _top_ranks(cells)
    first = np.minimum(top // 2, trim)
    return np.stack([first, top - first])


def _top_ranks(cells: int) -> Array:
    """Returns the highest rank among n values, for n from 0 to `cells`."""
    return np.maximum(np.arange(-1, cells, dtype=np.int64), 0)


def _midway(low: Array, high: Array) -> Array:
    """Returns the mean of two values. Each is halved first, so that the sum cannot overflow."""
    half = np.promote_types(low.dtype, np.float32).type(0.5)
    with np.errstate(invalid="ignore"):
        return np.asarray(low * half + high * half)


def _cells(footprint: Array) -> int:
    return int(np.count_nonzero(footprint))


def _result_shape(padded: Array, footprint: Array) -> tuple[int, int, int]:
    return (
        padded.shape[0] - footprint.shape[0] + 1,
        padded.shape[1] - footprint.shape[1] + 1,
        padded.shape[2],
    )
