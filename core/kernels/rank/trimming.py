"""The trimmed mean, given the least and the greatest value that it keeps.

The values strictly between those bounds need no sorting. The bounds themselves count as often as
the trim leaves them in.
"""

from functools import lru_cache

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import kernel
from core.kernels.pieces import CYCLES, flat_rows, tiles
from core.kernels.rank.extremes import runs
from core.kernels.simd.vectors import (
    QUARTER_BLOCK,
    cast,
    count_true,
    lanes,
    load_some,
    multiply_add,
    store_some,
    where,
    zeros,
)

_PIECE = 16
"""The length of the pieces that a footprint's rows are cut into. A full piece is added or skipped
in one step if its extremes show that it lies wholly between the bounds, or wholly beyond one.
"""
_SHRINK = 2.0**-17
"""A scale that keeps a window's sum from overflowing. As a power of two, it rounds nothing."""


def mean_between(
    padded: Array, footprint: Array, trim: int, bounds: Array, counts: Array | None, out: Array
) -> None:
    """Fills `out` with the trimmed mean of each window.

    The last axis of `bounds` holds the least and the greatest value that is kept. If the input has
    NaN, `counts` says how many other values each window holds.
    """
    pieces = _pieces(footprint.tobytes(), footprint.shape)
    cells = np.count_nonzero(footprint)
    samples = out.shape[2]
    counts = np.broadcast_to(cells, out.shape) if counts is None else counts
    height = max(128, len(footprint))
    for (source, target), (_, bound), (_, count) in zip(
        *(tiles(padded, each, height, 512) for each in (out, bounds, counts)), strict=True
    ):
        values = flat_rows(source.astype(out.dtype))
        if pieces[:, 2].max() == _PIECE:
            summaries = _summaries(values, samples)
        else:
            summaries = (values, values, values)  # No piece is long enough for them to be read.
        lows, highs, flat_counts = (
            flat_rows(each.astype(out.dtype)) for each in (bound[..., 0], bound[..., 1], count)
        )
        result = np.empty((len(target), target[0].size), out.dtype)
        step = max(1, 16 * CYCLES // (int(cells) * out.itemsize * result.shape[1]))
        for top in range(0, len(result), step):
            checkpoint()
            _average(
                values,
                *summaries,
                pieces,
                samples,
                trim,
                lows,
                highs,
                flat_counts,
                top,
                min(top + step, len(result)),
                result,
            )
        target[...] = result.reshape(target.shape)


@lru_cache(16)
def _pieces(cells: bytes, shape: tuple[int, int]) -> Array:
    """Cuts the footprint's runs into pieces, and returns them as rows of (y, x, length)."""
    spans = runs(np.frombuffer(cells, bool).reshape(shape))
    return np.array(
        [(y, x, min(_PIECE, end - x)) for y, start, end in spans for x in range(start, end, _PIECE)]
    )


def _summaries(values: Array, samples: int) -> tuple[Array, Array, Array]:
    """Returns the minimum, maximum and mean of the piece that starts at each sample.

    All three are NaN for a piece that holds a NaN.
    """
    least = greatest = flat = values.ravel()
    for power in range(_PIECE.bit_length() - 1):
        gap = samples << power
        least = np.minimum(least[:-gap], least[gap:])
        greatest = np.maximum(greatest[:-gap], greatest[gap:])
    # Added in the kernel's order, so that taking a piece whole changes no bit.
    mean = np.zeros_like(least)
    shares = flat / _PIECE
    with np.errstate(invalid="ignore"):
        for cell in range(_PIECE):
            mean += shares[cell * samples :][: len(mean)]
    return flat_rows(least[None]), flat_rows(greatest[None]), flat_rows(mean[None])


@kernel
def _average(
    values: Array,
    least: Array,
    greatest: Array,
    means: Array,
    pieces: Array,
    samples: int,
    trim: int,
    lows: Array,
    highs: Array,
    counts: Array,
    top: int,
    bottom: int,
    out: Array,
) -> None:
    """Fills the rows of `out` from `top` up to `bottom` with trimmed means.

    It sums each window's values between the bounds, and counts those at or beyond each bound. Among
    the `under` values at or below the lower bound, `trim` are dropped and the rest equal that
    bound. The same holds for the `over` values and the upper bound.
    """
    zero = zeros(out, QUARTER_BLOCK)
    wide = np.empty(0, np.float64)
    for y in range(top, bottom):
        for x in range(0, out.shape[1], lanes(zero)):
            at = y * out.shape[1] + x
            low = load_some(lows, at, zero)
            high = load_some(highs, at, zero)
            total = cast(zero, wide)
            under = zero
            over = zero
            for piece in range(len(pieces)):
                start = (y + pieces[piece, 0]) * values.shape[1] + x + pieces[piece, 1] * samples
                part = zero
                length = pieces[piece, 2]
                if length == _PIECE:
                    small = load_some(least, start, zero)
                    large = load_some(greatest, start, zero)
                    inside = (low < small) & (large < high)
                    if count_true(inside | (large <= low) | (high <= small)) == lanes(zero):
                        part = where(inside, load_some(means, start, zero), zero)
                        length = 0
                        under = where(large <= low, under + _PIECE, under)
                        over = where(high <= small, over + _PIECE, over)
                for cell in range(length):
                    value = load_some(values, start + cell * samples, zero)
                    part = where(
                        (low < value) & (value < high), multiply_add(value, 1 / _PIECE, part), part
                    )
                    under = where(value <= low, under + 1, under)
                    over = where(high <= value, over + 1, over)
                total = multiply_add(cast(part, wide), _PIECE * _SHRINK, total)
            total = total + cast(low, wide) * cast((under - trim) * _SHRINK, wide)
            total = total + cast(high, wide) * cast((over - trim) * _SHRINK, wide)
            kept = load_some(counts, at, zero) - 2 * trim
            mean = where(
                kept < 3, low * 0.5 + high * 0.5, cast(total / cast(kept * _SHRINK, wide), out)
            )
            store_some(out, at, where(low == high, low, mean), out.shape[1] - x)
