"""Finds where the adaptive median's window stops growing, without finding any median.

The median equals an extreme exactly when more than half the window does. So it is enough to keep a
summary: both extremes, how often each occurs, and how many values there are. A square grows by two
rows and two columns, whose summaries grow by two values, so every size costs the same.
"""

from typing import Any

import numpy as np

from core.image import Array
from core.jobs import checkpoint
from core.kernels.compiling import inner, kernel
from core.kernels.pieces import flat_rows, tiles
from core.kernels.simd.vectors import (
    LINE,
    aligned,
    count_true,
    lanes,
    load,
    load_some,
    row_pitch,
    store,
    where,
    zeros,
)

Summary = tuple[Any, Any, Any, Any, Any]
"""Five vectors: the least value, its count, the greatest value, its count, and the count of all
values other than NaN.
"""

_WAITING = 1
"""The mark of a window that is still growing. No real window has this size."""


def median_sizes(padded: Array, max_size: int) -> Array:
    """Returns, for each sample, the size of the window whose median replaces it, or 0 if it is
    kept.
    """
    reach = max_size // 2
    samples = padded.shape[2]
    real = np.promote_types(padded.dtype, np.float32)
    out = np.empty((padded.shape[0] - 2 * reach, padded.shape[1] - 2 * reach, samples), np.uint8)
    side = max(96, min(2 * max_size, 256))
    for source, target in tiles(padded, out, side, max(side // samples, reach)):
        values = flat_rows(source.astype(real))
        width = target.shape[1] * samples
        pitch = row_pitch(values.shape[1] + LINE, real.itemsize)
        summaries = aligned(15 * len(values) * pitch, real).reshape(15, -1)
        sizes = np.full((len(target), pitch), _WAITING, np.uint8)
        for radius in range(1, reach + 1):
            checkpoint()
            if not _grow(values, summaries, samples, reach, radius, width, sizes):
                break
        target[...] = sizes[:, :width].reshape(target.shape)
    return out


@kernel
def _grow(
    values: Array,
    summaries: Array,
    samples: int,
    reach: int,
    radius: int,
    width: int,
    sizes: Array,
) -> bool:
    """Grows the windows to `radius`, and returns whether any must grow further.

    `summaries` holds three sets of five planes, one plane for each part of a Summary. The sets
    describe the row, the column and the square centred on each sample. `sizes` holds _WAITING until
    a window stops growing.
    """
    zero = zeros(values, LINE)
    height, pitch = sizes.shape
    plane = summaries.shape[1]
    # Where each set of summaries starts.
    rows = 0
    columns = 5 * plane
    squares = 10 * plane
    step = lanes(zero)
    line = values.shape[1]
    margin = reach * samples
    beside = radius * samples
    # Each row grows by a value at either end.
    for y in range(len(values)):
        for x in range(0, width, step):
            at = rows + y * pitch + x
            centre = y * line + margin + x
            old = _read(summaries, at, zero) if radius > 1 else _single(values, centre, zero)
            ends = _join(
                _single(values, centre - beside, zero), _single(values, centre + beside, zero)
            )
            _write(summaries, at, _join(old, ends))
    waiting = 0
    for y in range(height):
        # The columns stay one radius behind, since the new rows bring the square's corners.
        for x in range(0, line, step):
            at = columns + y * pitch + x
            centre = (y + reach) * line + x
            if radius == 1:
                _write(summaries, at, _single(values, centre, zero))
            else:
                far = (radius - 1) * line
                ends = _join(
                    _single(values, centre - far, zero), _single(values, centre + far, zero)
                )
                _write(summaries, at, _join(_read(summaries, at, zero), ends))
        for x in range(0, width, step):
            at = y * pitch + x
            centre = (y + reach) * line + margin + x
            size = load(sizes, at, zero)
            if not count_true(size == _WAITING):
                continue
            if radius > 1:
                square = _read(summaries, squares + at, zero)
            else:
                square = _single(values, centre, zero)
            for side in (-1, 1):
                square = _join(
                    square, _read(summaries, rows + at + (reach + side * radius) * pitch, zero)
                )
                square = _join(
                    square, _read(summaries, columns + at + margin + side * beside, zero)
                )
            _write(summaries, squares + at, square)
            least, lows, greatest, highs, count = square
            value = load_some(values, centre, zero)
            replaced = zero + (2 * radius + 1)
            # The median is neither extreme while neither fills more than half of the window.
            found = (lows + lows <= count) & (highs + highs <= count) & (least < greatest)
            settled = where((least < value) & (value < greatest), zero, replaced)
            size = where(
                size == _WAITING, where(found, settled, replaced if radius == reach else size), size
            )
            store(sizes, at, size)
            waiting += count_true(size == _WAITING)
    return waiting > 0


@inner
def _single(values: Array, at: int, zero: Any) -> Summary:
    """Returns the summary of one value. NaN gives the empty summary, which changes nothing in a
    join.
    """
    value = load_some(values, at, zero)
    count = where(value == value, 1, zero)
    return (
        where(value == value, value, np.inf),
        count,
        where(value == value, value, -np.inf),
        count,
        count,
    )


@inner
def _join(a: Summary, b: Summary) -> Summary:
    """Returns the summary of the union of two sets of values that have no cell in common."""
    least = where(a[0] < b[0], a[0], b[0])
    greatest = where(b[2] < a[2], a[2], b[2])
    lows = where(a[0] == least, a[1], 0) + where(b[0] == least, b[1], 0)
    highs = where(a[2] == greatest, a[3], 0) + where(b[2] == greatest, b[3], 0)
    return least, lows, greatest, highs, a[4] + b[4]


@inner
def _read(planes: Array, at: int, like: Any) -> Summary:
    size = planes.shape[1]
    least = load(planes, at, like)
    lows = load(planes, at + size, like)
    greatest = load(planes, at + 2 * size, like)
    return (
        least,
        lows,
        greatest,
        load(planes, at + 3 * size, like),
        load(planes, at + 4 * size, like),
    )


@inner
def _write(planes: Array, at: int, summary: Summary) -> None:
    for part in range(5):
        store(planes, at + part * planes.shape[1], summary[part])
